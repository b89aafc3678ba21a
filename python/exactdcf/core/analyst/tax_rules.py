"""A cap on interest, presumptive income and inflation-adjusted statements, as rows for core/taxes.py."""

from typing import Any

import numpy as np

from exactdcf.core.analyst.draft import Draft
from exactdcf.core.analyst.flows import reinvestment
from exactdcf.core.analyst.operations import Operations
from exactdcf.core.errors import InputError
from exactdcf.core.fields import FIELDS
from exactdcf.core.inputs import Inputs
from exactdcf.core.rates import per_period
from exactdcf.core.route import Route
from exactdcf.core.rows import Row, join, running_total
from exactdcf.core.taxes import TAX_RULES


def _rates(draft: Draft, keys: list[str]) -> dict[str, Row]:
    rates, inputs = {}, draft.inputs
    if "interest_cap" in keys:
        rates["interest_cap"] = draft.take("interest_cap")
        draft.used.add("interest_cap_base")
        draft.assumptions.append(
            f"Interest is deducted up to Interest cap times {inputs.word('interest_cap_base')}. The rest is "
            "carried forward without limit."
        )
    if "presumptive_rate" in keys:
        rates["presumptive_rate"] = draft.take("presumptive_rate") * (
            1 if draft.years is None else draft.years
        )
        draft.assumptions.append(
            "Taxable income is at least Presumptive rate times opening book equity. That floor's excess over "
            "income is deductible for five periods."
        )
    if "inflation_adjustment" in keys:
        key = "inflation_adjustment" if "inflation_adjustment" in draft.given.arrays else "inflation"
        _require(
            key in draft, "inflation_adjustment", "Inflation", "Add it, or give the rate in place of yes."
        )
        rates["inflation_adjustment"] = per_period(draft.take(key), draft.years)
        draft.assumptions.append(
            "Tax is on statements restated for inflation: what it takes off debt is a taxed gain, and what "
            "it takes off working capital a loss."
        )
    return rates


def _switched_on(inputs: Inputs) -> list[str]:
    return [key for key in inputs.among(TAX_RULES) if not inputs.is_word(key) or inputs.word(key) == "yes"]


def rules_that_apply(inputs: Inputs, route: Route) -> tuple[list[str], str]:
    """Their keys, and why they cannot change the shields, if they cannot. Some still change the FCF."""
    why = "" if route.flows == "forecast" else _why_shields_are_fixed(inputs, route)
    on_flows = _tax_is_worked_out(inputs, route)
    return [key for key in _switched_on(inputs) if not why or (on_flows and key != "interest_cap")], why


def rule_rates(draft: Draft) -> dict[str, Row]:
    """The rate of each rule that applies, in each period."""
    keys, why = rules_that_apply(draft.inputs, draft.route)
    draft.unused |= {key: why for key in _switched_on(draft.inputs) if key not in keys}
    if "interest_cap" not in keys and "interest_cap_base" in draft:
        draft.unused["interest_cap_base"] = "it needs an Interest cap that is used"
    draft.used.update(keys)
    return _rates(draft, keys)


def set_tax_rules(draft: Draft, operations: Operations) -> None:
    rows, route = rule_rates(draft), draft.route
    keys, why_no_shields = rules_that_apply(draft.inputs, route)
    if not keys:
        return
    if keys != ["inflation_adjustment"]:
        _require(operations.ebit is not None, keys[0], "EBIT", "Add it, or EBITDA and D&A.")
    written_up: Any = 0.0
    more_depreciation: Any = 0.0
    if (inflation := rows.get("inflation_adjustment")) is not None:
        written_up, more_depreciation = restated_assets(draft, operations, inflation)
        rows["restated"] = -more_depreciation - inflation * _monetary_assets(draft, operations)[:-1]
    if "interest_cap" in rows:
        on_ebit = draft.inputs.word("interest_cap_base") == "EBIT"
        base = operations.ebit - more_depreciation if on_ebit else operations.ebitda
        _require(
            base is not None, "interest_cap", "EBITDA", "Add it or D&A, or set Interest cap base to EBIT."
        )
        rows["cap_base"] = np.maximum(np.asarray(base), 0)
    if "presumptive_rate" in rows:
        rows["capital"] = _capital(draft, operations, written_up)
    draft.derived |= rows
    if not why_no_shields and operations.ebit is not None:
        draft.put("ebit", operations.ebit)
        draft.pass_on("opening_tax_losses")
    elif draft.route.flows == "operations":  # only the FCF is theirs to change
        draft.beside |= {key: draft.derived.pop(key) for key in rows}


def _why_shields_are_fixed(inputs: Inputs, route: Route) -> str:
    if route.flows == "cfe":
        return "the flows to equity are already after tax"
    if route.rate == "wacc":
        return "the WACC already says what the tax shields are worth. Give Ku or Ke, and Debt at each date"
    if "tax_shields" in inputs:
        return "Tax shields are given"
    return (
        "" if route.indebted and "tax" in inputs else "it changes the shields, which need Debt and Tax rate"
    )


def _tax_is_worked_out(inputs: Inputs, route: Route) -> bool:
    from_ebit = "tax" in inputs and ("nopat" not in inputs or "ebit" in inputs)
    return from_ebit and route.flows in ("operations", "invested_capital", "forecast")


def _require(present: bool, key: str, what: str, remedy: str) -> None:
    if not present:
        raise InputError(f"{FIELDS[key].label} needs {what}, which is missing. {remedy}", key=key)


def _monetary_assets(draft: Draft, operations: Operations) -> Row:
    """Working capital at each date. Inventory counts, as its restatement is at once a cost of sales."""
    if operations.working_capital is not None:
        return operations.working_capital
    today = np.abs(draft.total(["initial_working_capital"]))
    today = draft.take("working_capital")[0] if "working_capital" in draft else today
    increase = reinvestment(draft, operations)[1] if draft.route.flows == "operations" else None
    return running_total(today, draft.level(0.0) if increase is None else increase)


def restated_assets(draft: Draft, operations: Operations, inflation: Row) -> tuple[Any, Any]:
    """What restatement adds to the fixed assets at each date, and to each period's depreciation."""
    if not operations.depreciates_by_life:
        if _tax_is_worked_out(draft.inputs, draft.route):
            draft.warnings.append(
                "Inflation adjustment restates depreciation only if it comes from Useful life. Here it is "
                "deducted as it stands."
            )
        return 0.0, 0.0
    index = np.cumprod(join(draft.level(1.0, 1), 1 + inflation), axis=0)
    assets: Any = 0.0
    depreciation: Any = 0.0
    for t, outlay, written_off in operations.vintages():
        rise = join(0 * index[:t], index[t:] / index[t] - 1)
        assets = assets + rise * outlay * (1 - written_off)
        depreciation = depreciation + rise[1:] * outlay * np.diff(written_off, axis=0)
    return assets, depreciation


def _capital(draft: Draft, operations: Operations, written_up: Any) -> Row:
    if "invested_capital" in draft:
        return draft.take("invested_capital")
    known = draft.route.flows == "operations" and "initial_investment" in draft
    _require(known, "presumptive_rate", "Invested capital", "Add its balances, or an Initial investment.")
    fixed = running_total(np.abs(draft.take("initial_investment")), reinvestment(draft, operations)[0])
    return np.asarray(
        fixed + written_up + _monetary_assets(draft, operations) + draft.total(["other_net_assets"])
    )
