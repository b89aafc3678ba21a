"""From a forecast's drivers to its statements, and from those to the solver's inputs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from exactdcf.core.analyst import loans
from exactdcf.core.analyst.draft import Draft
from exactdcf.core.analyst.operations import DAYS_IN_A_YEAR, Operations
from exactdcf.core.analyst.tax_rules import restated_assets, rule_rates
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.forecast import DAYS, OPENING_ASSETS, OPENING_CLAIMS, OPENING_SHEET
from exactdcf.core.fields.operations import RECORDS as OPERATING_ROWS
from exactdcf.core.forecast.cash_budget import Drivers, Opening, forecast
from exactdcf.core.notes import when
from exactdcf.core.rates import per_period, per_year
from exactdcf.core.route import HORIZON_KEYS, KD_KEYS, PROFIT_KEYS, SHARE_KEYS, WHOLE_YEAR_KEYS
from exactdcf.core.rows import Row, join
from exactdcf.core.taxes import ebit_taxes

_ROUNDING = 1e-12  # of the largest amounts in the statements
_YEARS_RUNNING = 3


def set_forecast(draft: Draft, operations: Operations) -> None:
    _check_ranges(draft)
    term = draft.take("loan_term") if "loan_term" in draft else 1.0  # without one, there is no such loan
    opening = _opening(draft, term)
    drivers = _drivers(draft, operations, opening.sheet)
    drivers, rules = _with_tax_rules(draft, operations, drivers)
    s = draft.statements = forecast(drivers, opening, term, rules)
    rounding = _ROUNDING * (np.abs(s["total_assets"]) + np.abs(s["revenue"]) + s["debt"]).max(axis=0)
    debt = np.where(s["debt"] > rounding, s["debt"], 0.0)
    if not draft.inputs.first(KD_KEYS):
        problem = "Kd is missing, and the firm owes {:,.6g}{when}. Add it, or the Interest rate."
        draft.time.refuse(debt > 0, "kd", problem, debt, first_date=0)
    _set_flows(draft, s)
    _set_financing(draft, s, debt, drivers.long_rate[1:])
    draft.assumptions += _assumptions(draft, s)
    draft.warnings += _warnings(draft, s, drivers.time, rounding)
    idle = (key for key in draft.inputs.among([*OPERATING_ROWS, "ebit"]) if key not in draft.used)
    draft.unused |= {key: "a forecast works this out from its other drivers" for key in idle if _counts(key)}


def _counts(key: str) -> bool:
    """Whether an operating row that was not used could be taken for one that was."""
    return key not in ("base_revenue", "revenue_growth", "unit_price", "volume", "useful_life")


def _check_ranges(draft: Draft) -> None:
    for key in draft.inputs.among(SHARE_KEYS):
        share = draft.given.row(key)
        problem = f"{FIELDS[key].label} is {{:.4g}}%{{when}}. It must be from 0% to 100%."
        failing = (share < 0) | (share > 1)
        draft.time.refuse(failing, key, problem, 100 * share, first_date=1 if len(share) > 1 else None)
    for key in draft.inputs.among(WHOLE_YEAR_KEYS) if draft.years is None else ():
        years = draft.given.full_row(key)
        draft.refuse(years % 1 != 0, key, f"{FIELDS[key].label} is {{:g}}. Give whole years.", years)


def _opening(draft: Draft, loan_term: Any) -> Opening:
    assets, claims = draft.total(OPENING_ASSETS), draft.total(OPENING_CLAIMS)
    if keys := draft.inputs.among(OPENING_SHEET):
        problem = (
            "The opening balance sheet does not balance: assets are {0:,.10g}, and liabilities and equity "
            "{1:,.10g}, a gap of {2:,.6g}. Correct it, or add what is missing to Opening other net assets."
        )
        size = sum(np.abs(draft.take(key)) for key in keys)
        gap = assets - claims
        draft.refuse(np.abs(gap) > _ROUNDING * size, keys[0], problem, assets, claims, gap)
    sheet = {key.removeprefix("opening_"): draft.total([key]) for key in OPENING_SHEET}
    term = draft.take("remaining_term") if "remaining_term" in draft else loan_term
    losses = np.abs(draft.total(["opening_tax_losses"]))
    return Opening(sheet, losses, draft.total(["prior_net_income"]), term)


def _drivers(draft: Draft, operations: Operations, sheet: Mapping[str, Any]) -> Drivers:
    nothing = draft.level(0.0)

    def dated(row: Any, today: Any = 0.0) -> Row:
        return join(draft.level(today, 1), nothing if row is None else nothing + row)

    def balance(key: str, otherwise: Any = 0.0) -> Row:
        return draft.take(key) if key in draft else draft.level(otherwise, draft.given.n + 1)

    def rate(annual: Any) -> Row:
        return dated(per_period(annual, draft.years))

    revenue = operations.revenue
    assert revenue is not None
    problem = "Revenue is {:,.6g}{when}. It must be zero or more."
    draft.time.refuse(revenue < 0, draft.inputs.first(["revenue", "volume"]), problem, revenue, first_date=1)
    cogs = nothing if operations.cogs is None else operations.cogs
    opex = operations.amount_and_share("opex")
    if opex is None and draft.inputs.first(PROFIT_KEYS):
        ebitda = operations.ebit if operations.ebitda is None else operations.ebitda
        assert ebitda is not None
        opex = revenue - cogs - ebitda
        draft.assumptions.append("Opex is what Revenue leaves after COGS and the profit that is given.")
    held = {}
    for key, days in DAYS.items():
        yearly = (revenue if key == "receivables" else cogs) / operations.years
        held[key] = dated(draft.total([days]) / DAYS_IN_A_YEAR * yearly, sheet[key])
        if days not in draft and np.any(sheet[key]):
            draft.warnings.append(f"There are no {FIELDS[days].label}, so the opening {key} fall to zero.")
    long_rate = draft.total(["interest_rate"])
    if "interest_rate" not in draft and draft.inputs.first(KD_KEYS):
        long_rate = loans.cost(draft, "debt")
    return Drivers(
        revenue=dated(revenue),
        cogs=dated(cogs),
        opex=dated(opex),
        depreciation=dated(operations.depreciation),
        capex=dated(operations.capex, np.abs(draft.total(["initial_investment"]))),
        other_net_assets=balance("other_net_assets", sheet["other_net_assets"]),
        minimum_cash=balance("minimum_cash"),
        planned_equity=dated(draft.total(["planned_equity"]), draft.total(["initial_equity"])),
        debt_share=balance("debt_share"),
        payout=dated(draft.total(["payout"])),
        surplus_payout=dated(draft.total(["surplus_payout"])),
        long_rate=rate(long_rate),
        short_rate=rate(draft.take("short_term_rate") if "short_term_rate" in draft else long_rate),
        deposit_rate=rate(draft.total(["deposit_rate"])),
        tax_rate=dated(draft.take("tax")),
        time=operations.times,
        **held,
    )


def _with_tax_rules(draft: Draft, operations: Operations, d: Drivers) -> tuple[Drivers, dict[str, Row]]:
    """The drivers with any restated depreciation, and the rules by date. The solver gets them by period."""
    rates = rule_rates(draft)
    if "inflation_adjustment" in rates:
        more = draft.level(0.0) + restated_assets(draft, operations, rates["inflation_adjustment"])[1]
        d = d._replace(depreciation=join(d.depreciation[:1], d.depreciation[1:] + more))
    draft.derived |= rates
    if "interest_cap" in rates:
        on_ebit = draft.inputs.word("interest_cap_base") == "EBIT"
        draft.derived["cap_base"] = np.maximum(d.revenue - d.cogs - d.opex - on_ebit * d.depreciation, 0)[1:]
        rates["interest_limit"] = rates["interest_cap"] * draft.derived["cap_base"]
    return d, {key: join(draft.level(0.0, 1), row) for key, row in rates.items()}


def _rules_on(draft: Draft, capital: Row) -> dict[str, Row]:
    """The rows of the tax rules, for a firm with that capital whose EBIT includes any restatement."""
    rules = dict(draft.derived)
    if "inflation_adjustment" in rules:
        rules["restated"] = -rules["inflation_adjustment"] * capital[:-1]
    return rules | {"capital": capital} if "presumptive_rate" in rules else rules


def _set_flows(draft: Draft, s: Mapping[str, Row]) -> None:
    """EVA and residual income start from EBIT and the capital, so they check the cash budget's flows."""
    draft.put("fcf", s["fcf"][1:])
    ebit = s["ebit"] + s.get("restatement", 0.0)
    draft.put("ebit", (ebit + s["interest_income"])[1:])
    draft.derived = _rules_on(draft, s["invested_capital"])
    draft.put("invested_capital", s["invested_capital"])
    draft.pass_on("tax", "opening_tax_losses")
    draft.put("salvage_value", s["securities"][-1] + draft.total(["salvage_value"]))
    if not draft.inputs.first(OPENING_SHEET):  # a going concern was paid for earlier, so it has no NPV
        draft.put("initial_fcf", s["fcf"][0])
    if draft.inputs.first(HORIZON_KEYS) == "growth":
        rows = {"ebit": ebit[1:], "tax": draft.take("tax")}
        rows |= {key: draft.take(key) for key in draft.inputs.among(["opening_tax_losses"])}
        rows |= _rules_on(draft, s["invested_capital"] - s["securities"])
        relief = ebit_taxes(rows).relief  # which does not last
        growth = per_period(draft.take("growth"), None if draft.years is None else draft.years[-1])
        draft.put("terminal_fcf", (s["operating_fcf"][-1] - relief) * (1 + growth))


def _set_financing(draft: Draft, s: Mapping[str, Row], debt: Row, long_rate: Row) -> None:
    """From here on the model has a schedule of debt, as if it had been typed."""
    rows = {"debt": debt, "cfe": s["cfe"][1:], "tax_shields": s["tax_shields"][1:]}
    arrays = {key: np.moveaxis(row, 0, -1) for key, row in rows.items()}
    given = draft.given
    draft.given = replace(given, inputs=given.inputs.replace(**arrays), arrays=given.arrays | arrays)
    paid = np.where(debt[:-1] > 0, s["interest"][1:] / debt[:-1], long_rate)
    draft.beside["rate_paid"] = per_year(paid, draft.years)


def _assumptions(draft: Draft, s: Mapping[str, Row]) -> Iterator[str]:
    yield (
        "Short-term loans cover an operating deficit, and long-term loans and new equity the rest. A surplus "
        "is invested, and counts when it is paid out."
    )
    if "debt_share" not in draft:
        yield "There is no Debt share, so the owners pay for every investment deficit."
    if "payout" in draft and "prior_net_income" not in draft and draft.inputs.first(OPENING_SHEET):
        yield "There is no Prior net income, so the first period pays no dividend."
    if np.any(s["securities"][0] > 0):
        held = draft.figure(s["securities"][0], ", {:,.2f},")
        yield f"Today's surplus cash{held} is held as securities. It is part of the enterprise value."
    if np.any(s["securities"] > 0) and draft.route.rate:
        yield "The cost of retained cash is the value that a surplus would add if it counted when earned."
    if draft.years is not None and "payout" in draft:
        yield "Each period's dividend is Payout times the net income of the period before."
    if draft.inputs.first(HORIZON_KEYS) == "growth" and not draft.inputs.first(["ronic", "terminal_fcf"]):
        yield "Growth grows the last operating FCF, which leaves out securities and any relief from losses."
    if np.any(s["securities"][-1] > 0) and draft.route.rate:
        closing = draft.figure(s["securities"][-1], " of {:,.2f}")
        yield f"The closing securities{closing} are added to the last FCF and CFE that are valued."
    if draft.inputs.first(OPENING_SHEET) and np.any(s["ccf"][0] < -_ROUNDING * s["total_assets"][0]):
        raised = draft.figure(-s["ccf"][0], ", {:,.2f},")
        yield f"What lenders and owners pay in today{raised} is in the firm, and so in its value."


def _warnings(draft: Draft, s: Mapping[str, Row], times: Row, rounding: Any) -> Iterator[str]:
    if at := when((s["dividends"] > rounding) & (s["new_equity"] > rounding), draft.time, 0):
        yield f"Dividends are paid while new equity is raised {at}. Lower Payout, or raise Debt share."
    elapsed = times.reshape(len(times), -1)[:, 0]
    year_ends = np.unique([np.abs(elapsed - year).argmin() for year in range(int(elapsed[-1] + 0.01) + 1)])
    rises = np.diff(s["short_term_debt"][year_ends], axis=0) > rounding
    running = np.zeros((len(times), *rises.shape[1:]), dtype=bool)
    for year in range(_YEARS_RUNNING, len(year_ends)):
        running[year_ends[year]] = rises[year - _YEARS_RUNNING : year].all(axis=0)
    if at := when(running, draft.time, 0):
        yield (
            f"Short-term debt has risen three years running {at}: it is paying for a lasting deficit. "
            "Consider Planned equity."
        )
    if at := when(s["fixed_assets"] < -rounding, draft.time, 0):
        yield f"Fixed assets are negative {at}: more is written off than was bought. Check D&A and Capex."
    if np.any(s["tax_losses"][-1] > rounding):
        yield "Tax losses are still unused at the horizon. They are given no value."
