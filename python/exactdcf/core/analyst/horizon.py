"""What follows the last date: a typed value, growth, growth that must be paid for, or a multiple."""

import numpy as np

from exactdcf.core.analyst.draft import Draft
from exactdcf.core.analyst.operations import Operations
from exactdcf.core.combinations import multiple_lacks
from exactdcf.core.errors import InputError
from exactdcf.core.fields import FIELDS
from exactdcf.core.rates import per_period
from exactdcf.core.route import HORIZON_KEYS
from exactdcf.core.rows import Row
from exactdcf.core.taxes import RELIEF_ENDS


def set_horizon(draft: Draft, operations: Operations) -> None:
    leader = draft.inputs.first(HORIZON_KEYS)
    draft.pass_on("terminal_value", "growth")
    if leader == "exit_multiple":
        _exit_multiple(draft, operations)
    elif "exit_multiple" in draft and (lack := multiple_lacks(draft.route, draft.inputs)):
        draft.unused["exit_multiple"] = lack.problem
    elif leader:
        draft.cross_check("exit_multiple", leader, **{leader: None}, ronic=None, terminal_fcf=None)
    if leader == "growth" and "terminal_fcf" in draft:
        draft.pass_on("terminal_fcf")
        draft.cross_check("ronic", "terminal_fcf", terminal_fcf=None)
    elif leader == "growth" and "ronic" in draft:
        _value_driver(draft, operations)
    elif leader == "growth":
        _without_relief(draft)
    elif leader:
        why = f"it needs Growth, and {FIELDS[leader].label} is given instead"
        draft.unused |= dict.fromkeys(draft.inputs.among(["ronic", "terminal_fcf"]), why)
    if leader and draft.route.flows != "cfe":
        _keep_multiples_base(draft)


def _without_relief(draft: Draft) -> None:
    """Tax that was saved once, by what was carried into the last period, is not saved for ever."""
    if np.any(relief := draft.beside.get("relief", 0.0)):
        growth = per_period(draft.take("growth"), None if draft.years is None else draft.years[-1])
        draft.put("terminal_fcf", (draft.row("fcf")[-1] - relief) * (1 + growth))
        draft.assumptions.append(RELIEF_ENDS)


def _keep_multiples_base(draft: Draft) -> None:
    """For the implied multiple. That is no part of the value, so the rows that it reads stay memos."""
    aside = draft.copy()
    try:
        last = _last(aside, Operations(aside), draft.inputs.multiple_of)
    except InputError:
        return
    if last is not None:
        draft.beside["multiple_base"] = last


def _last(draft: Draft, operations: Operations, key: str) -> Row | None:
    """The last period's figure of a row, for a whole year."""
    if draft.statements and key in ("fcf", "ebit", "ebitda"):
        s = draft.statements
        row: Row | None = (
            s["operating_fcf"] if key == "fcf" else s["ebit"] + s["depreciation"] * (key != "ebit")
        )
    elif key == "fcf":
        row = draft.row("fcf") if "fcf" in draft.arrays else None
    elif key in draft and not np.isnan(draft.given.full_row(key)[-1]).any():
        row = draft.take(key)
    elif key == "nopat":
        row = (
            None
            if operations.ebit is None or "tax" not in draft
            else operations.ebit * (1 - draft.take("tax"))
        )
    else:
        row = getattr(operations, key)
    if row is None:
        return None
    only_a_stub = draft.given.n == 1 or draft.years is None
    return np.asarray(row[-1] if only_a_stub else row[-1] / operations.years[-1])


def _exit_multiple(draft: Draft, operations: Operations) -> None:
    key = draft.inputs.multiple_of
    label, last = FIELDS[key].label, _last(draft, operations, key)
    if last is None:
        problem = f"Exit multiple needs the last {label}, which is missing. Add it, or give a Terminal value."
        raise InputError(problem, key="exit_multiple")
    problem = f"Exit multiple has no meaning on a last {label} of {{:,.6g}}. Give a Terminal value instead."
    draft.refuse(last <= 0, "exit_multiple", problem, last)
    value = draft.take("exit_multiple") * last
    draft.put("terminal_value", value)
    draft.used.add("multiple_of")
    draft.assumptions.append(
        f"The terminal value{draft.figure(value, ' of {:,.2f}')} is Exit multiple times the last year's "
        f"{label}."
        + " It stands at the last date, with no half period."
        * draft.for_solver().inputs.mid_period
    )


def _value_driver(draft: Draft, operations: Operations) -> None:
    """To grow at g, a firm that earns RONIC on new capital reinvests g / RONIC of its NOPAT."""
    nopat = _last(draft, operations, "nopat")
    if nopat is None:
        raise InputError(
            "RONIC needs the last NOPAT, which is missing. Add it, or EBIT and Tax rate.", key="ronic"
        )
    growth, years = draft.take("growth"), operations.years[-1]
    if draft.given.n > 1:
        nopat = nopat * years
    flow = nopat * (1 + per_period(growth, years)) * (1 - growth / draft.take("ronic"))
    draft.put("terminal_fcf", flow)
    draft.assumptions.append(
        f"The first flow after the horizon{draft.figure(flow, ', {:,.2f},')} is NOPAT x (1 + g) x (1 - "
        "g/RONIC)."
    )
