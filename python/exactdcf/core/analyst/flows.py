"""The flows that the solver values: typed, grown or built, with what is paid or received once."""

from typing import Any

import numpy as np

from exactdcf.core.analyst.choices import signed_as
from exactdcf.core.analyst.draft import Draft
from exactdcf.core.analyst.operations import Operations, grown, without_blanks
from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS
from exactdcf.core.route import GROWTH_KEYS, HORIZON_KEYS, OUTLAY_KEYS, RECEIVED_KEYS
from exactdcf.core.rows import Row
from exactdcf.core.taxes import ebit_taxes


def set_flows(draft: Draft, operations: Operations) -> None:
    flows = draft.route.flows
    if flows == "operations":
        draft.put("fcf", _built(draft, operations))
    elif flows != "invested_capital":
        base = draft.take("base_fcf") if "base_fcf" in draft else None
        growth = draft.inputs.first(
            ["forecast_growth", "growth"] if flows not in draft else ["forecast_growth"]
        )
        draft.put("fcf", grown(draft, flows, base, growth))
    if flows != "cfe" and "invested_capital" in draft and "ebit" in draft:
        draft.pass_on("ebit", "invested_capital", "tax", "opening_tax_losses")
    _outlay(draft)
    if received := draft.inputs.among(RECEIVED_KEYS):
        draft.put("salvage_value", draft.total(received))
        labels = " and ".join(FIELDS[key].label for key in received)
        draft.assumptions.append(f"{labels}: received at the last date, with no tax to pay.")
        if end := draft.inputs.first(HORIZON_KEYS):
            draft.warnings.append(
                f"{labels}: counted on top of the value after the horizon, from {FIELDS[end].label}. "
                "A firm that goes on does not also sell its assets: keep one if they are the same."
            )


def _built(draft: Draft, operations: Operations) -> Row:
    """FCF = NOPAT + D&A − capex − the increase in working capital."""
    profit = _nopat(draft, operations)
    if "invested_capital" in draft:
        draft.assumptions.append("FCF is NOPAT less the increase in Invested capital.")
        return profit - np.diff(draft.take("invested_capital"), axis=0)
    fixed, working = reinvestment(draft, operations)
    other = np.diff(draft.take("other_net_assets"), axis=0) if "other_net_assets" in draft else 0.0
    draft.assumptions.append(
        "FCF is built as operating profit after tax, plus D&A, less capex and the increase in working "
        "capital." + " Working capital does not change, as none is given." * (working is None)
    )
    _note_level_rows(draft)
    return np.asarray(profit - fixed - (0.0 if working is None else working) - other)


def _note_level_rows(draft: Draft) -> None:
    flows = (key for key in draft.inputs.values if key in draft.used and FIELDS[key].shape is Shape.FLOW)
    if draft.given.n > 1 and (level := [key for key in flows if draft.is_one_number(key)]):
        draft.assumptions.append(
            f"One number holds in every period: {', '.join(FIELDS[key].label for key in level)}."
        )
        idle = {*draft.inputs.among(GROWTH_KEYS)} - draft.used
        draft.unused |= dict.fromkeys(
            sorted(idle), "it grows only Revenue or FCF. Give the other rows year by year"
        )


def _nopat(draft: Draft, operations: Operations) -> Row:
    inputs = draft.inputs
    if "nopat" in draft and not ("ebit" in draft and "tax" in draft):
        return without_blanks(draft, "nopat", draft.take("nopat"))
    ebit = operations.ebit
    assert ebit is not None
    if "ebit" in draft and operations.whole("nopat"):
        draft.cross_check("nopat", "ebit", ebit=None)
    if (
        "ebit" in draft
        and operations.whole("ebitda")
        and inputs.first(["depreciation", "depreciation_share"])
    ):
        draft.cross_check("ebitda", "ebit", ebit=None, ebit_margin=None, nopat=None)
    if "tax" not in draft:
        return ebit - operations.cost("operating_tax")
    draft.cross_check("operating_tax", "tax", tax=None)
    rows = {"ebit": ebit, "tax": draft.take("tax"), "opening_tax_losses": draft.total(["opening_tax_losses"])}
    taxes = ebit_taxes(draft.beside | draft.derived | rows)
    draft.beside |= {"ebit": ebit, "relief": taxes.relief}
    if np.any(ebit < 0) or np.any(rows["opening_tax_losses"]):
        draft.assumptions.append(
            "A loss pays no tax and gets no refund. It is carried forward without limit."
        )
    return ebit - taxes.due


def reinvestment(draft: Draft, operations: Operations) -> tuple[Row, Row | None]:
    """Each period's increase in fixed assets, and in working capital if that is given."""
    fixed = draft.level(0.0) + _net_investment(draft, operations)
    return fixed, _working_capital_increase(draft, operations)


def _net_investment(draft: Draft, operations: Operations) -> Any:
    """Capex less depreciation."""
    if operations.capex is None:
        if "net_investment" in draft:
            return _signed(draft, "net_investment", "If it is a divestment, give Capex and D&A instead.")
        if (of_growth := operations.of_revenue_increase("net_investment_of_growth")) is not None:
            return of_growth
        if "reinvestment_rate" in draft:
            return draft.take("reinvestment_rate") * _nopat(draft, operations)
    capex, depreciation = operations.capex, operations.depreciation
    if capex is None and depreciation is None:
        draft.warnings.append("There is no Capex and no D&A, so they are taken to cancel. Add them if not.")
    elif capex is None and not draft.inputs.first(["initial_investment", "initial_fcf"]):
        draft.warnings.append("D&A is added back, and there is no Capex: the firm never invests. Add it.")
    elif depreciation is None and not draft.inputs.first(["ebitda", "ebitda_margin"]):
        draft.warnings.append("There is no D&A to add back, so Capex is taken as net of it. Add D&A if not.")
    return (0.0 if capex is None else capex) - (0.0 if depreciation is None else depreciation)


def _working_capital_increase(draft: Draft, operations: Operations) -> Row | None:
    stated = draft.inputs.first(["working_capital_increase", "working_capital_change"])
    balances = "working_capital" in draft and not draft.is_one_number("working_capital")
    if stated and not balances:
        remedy = (
            "Label it Increase in working capital, positive when it uses cash, or Decrease in working "
            "capital."
        )
        return draft.take(stated) if stated.endswith("increase") else _signed(draft, stated, remedy)
    if operations.working_capital is not None:
        return np.diff(operations.working_capital, axis=0)
    if "working_capital_increase_share" in draft:
        return operations.of_revenue("working_capital_increase_share", cost=True)
    return operations.of_revenue_increase("working_capital_of_growth")


def _signed(draft: Draft, key: str, remedy: str) -> Row:
    """A use of cash that may truly be negative. It is signed as the other uses are, or is in doubt."""
    row, label = draft.take(key), FIELDS[key].label
    total = row.sum(axis=0)
    other = signed_as(draft, key)
    bracketed = draft.given.full_row(other).sum(axis=0) < 0 if other else np.False_
    problem = (
        f"The sign of {label} is in doubt. Its figures add up to {{0:,.6g}}: read as an increase, they "
        f"change the FCF by {{1:+,.6g}}, and read as a cash flow by {{0:+,.6g}}. {remedy}"
    )
    draft.refuse(np.where(bracketed, total > 0, total < 0), key, problem, total, -total)
    how = "negative, as the costs are," if bracketed.any() else "positive"
    draft.assumptions.append(f"{label} is {how} where it uses cash.")
    return np.where(bracketed, -row, row)


def _outlay(draft: Draft) -> None:
    """Today's flow. It is in the NPV, and never in the firm's value."""
    paid = draft.inputs.among(OUTLAY_KEYS)
    if "initial_fcf" in draft and (not paid or draft.take("initial_fcf").any()):
        draft.pass_on("initial_fcf")
        if paid:
            draft.cross_check(paid[0], "initial_fcf", initial_fcf=None)
            draft.used.update(paid[1:])
    elif paid:
        outlay = sum(np.abs(draft.take(key)) for key in paid)
        if "initial_working_capital" not in draft and draft.route.flows == "operations":
            outlay = outlay + _working_capital_bought(draft)
        draft.put("initial_fcf", -outlay)
    if "issue_costs" in draft and "initial_fcf" not in draft.arrays:
        draft.unused["issue_costs"] = "it lowers the NPV, which needs an Initial investment"
    elif "issue_costs" in draft:
        draft.beside["issue_costs"] = np.abs(draft.take("issue_costs"))
        draft.assumptions.append("Issue costs are paid today, and are not deductible.")


def _working_capital_bought(draft: Draft) -> Any:
    """A project that has no sales yet must also pay for the working capital that it starts with."""
    if "working_capital" not in draft or "base_revenue" in draft:
        return 0.0
    draft.assumptions.append("Today's Working capital is part of the outlay.")
    return draft.take("working_capital")[0]
