"""How far a valuation could be read, from its cash flow to its price."""

import math
from collections.abc import Callable

from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.cash_flow import cash_flow_of
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.stages import (
    ONLY_DISCOUNTING,
    cost_of_capital_unread,
    discounting_unread,
    terminal_value_unread,
)
from exactdcf.audit.findings import STAGES
from exactdcf.grid import Place

_UNREAD: dict[str, Callable[[FoundValuation], str | None]] = {
    "cash_flow": lambda reading: cash_flow_of(reading).why,
    "cost_of_capital": cost_of_capital_unread,
    "discounting": discounting_unread,
    "terminal_value": terminal_value_unread,
    "bridge": lambda reading: bridge_of(reading).why,
}


def bridge_cells(reading: FoundValuation) -> tuple[Place | None, Place | None]:
    """The cells of the equity value and of the price per share."""
    return bridge_of(reading).equity, bridge_of(reading).price


def stages_with_numbers(reading: FoundValuation) -> list[str]:
    """Those that can be judged though the valuation shows an error value, since it starts elsewhere."""
    bridge = bridge_of(reading)
    figures = {
        "cash_flow": [flow.size for flow in reading.flows],
        "cost_of_capital": [rate.value for rate in reading.rates],
        "bridge": [row.amount for row in (*bridge.items, bridge.shares) if row] if bridge.items else [],
    }
    return [stage for stage, each in figures.items() if any(each) and all(map(math.isfinite, each))]


def is_mostly_numbers(reading: FoundValuation) -> bool:
    """Whether an error value spares the factors, the terminal value and the last three flows."""
    figures = [item.factor.value for item in reading.items]
    figures += [item.amount for item in (*reading.flows[-3:], *reading.terminals)]
    return math.isnan(reading.stated) and all(map(math.isfinite, figures))


def unchecked_stages(
    original: FoundValuation, fixed: FoundValuation | None, rewritten: bool
) -> dict[str, str]:
    """The stages that no rule could judge, each with the reason. Rules see the valuation as `fixed`.

    One that is `rewritten` could be read only with a suggested formula in its own cell.
    """
    if fixed is None and original.book.number(original.place) is None:
        judged = stages_with_numbers(original)
        reasons = {stage: _UNREAD[stage](original) for stage in judged}
        return {s: why for s in STAGES if (why := reasons.get(s, "the valuation shows an error value"))}
    if fixed is None:
        if not original.proved:
            why = discounting_unread(original)
        elif not original.stated:
            why = "the valuation is zero"
        else:
            why = "the valuation could not be read again after a fix: make the fixes, and audit it again"
        return dict.fromkeys(STAGES, why)
    reasons = {stage: _UNREAD[stage](fixed) for stage in STAGES}
    if rewritten:
        reasons["discounting"] = f"{fixed.place} could be read only with its suggested formula"
        reasons["terminal_value"] = terminal_value_unread(fixed).removesuffix(ONLY_DISCOUNTING)
    return {stage: why for stage, why in reasons.items() if why}
