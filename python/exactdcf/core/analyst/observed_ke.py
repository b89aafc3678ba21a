"""From an observed cost of equity to Ku, and to the leverage that today's debt amounts to.

Each is one unknown. Every trial is an exact valuation, so nothing here iterates the recursion itself.
"""

from typing import Any

import numpy as np

from exactdcf.core import methods
from exactdcf.core.analyst.draft import Draft
from exactdcf.core.rates import ke_is_linear, per_year
from exactdcf.core.roots import find_root
from exactdcf.core.rows import Mask, Row
from exactdcf.core.solver import Solution, solve
from exactdcf.core.taxes import TAX_RULES

_MOST_LEVERAGE, _MOST_NET_CASH = 1 - 1e-9, -50.0
_RESIDUAL = 1e-9


def _trial(draft: Draft) -> tuple[Solution, Any, Any]:
    """A valuation that refuses nothing, and where it would: for too low a rate, and for another reason."""
    failures: list[tuple[str, Mask]] = []
    solution = solve(draft.for_solver(failures=failures))
    too_low: Any = False
    other: Any = False
    for key, failing in failures:
        if key in ("growth", "ku"):
            too_low = too_low | failing
        elif key not in ("ebit", *TAX_RULES):  # shields not earned are refused once the rate is known
            other = other | failing
    return solution, too_low, other


def _first_ke(solution: Solution, draft: Draft) -> Any:
    with np.errstate(all="ignore"):
        ke = np.maximum(methods.cost_of_equity(solution)[0], -1.0)
        return per_year(ke, None if draft.years is None else draft.years[0])


def _set_ku(draft: Draft, ke: Row) -> None:
    """The one Ku, for all periods, that gives `ke` in the first."""
    if "leverage" in draft.arrays and ke_is_linear(draft.for_solver()):
        draft.put("ke", ke)
        return

    def excess(ku: Row) -> Any:
        draft.put("ku", ku)
        solution, too_low, too_high = _trial(draft)
        if "leverage" not in draft.arrays:
            too_high = too_high | (solution.equity[0] <= 0)
        return np.where(too_low, -np.inf, np.where(too_high, np.inf, _first_ke(solution, draft) - ke))

    low = np.maximum(np.minimum(ke, 0) - 0.05, -0.999)
    draft.put("ku", find_root(excess, low, 2 * np.abs(ke) + 0.3, draft.given.scenarios))


def solve_at_ke(draft: Draft, ke: Row) -> Solution:
    """The model with its weights or its schedule, whose first period's cost of equity is `ke`."""
    _set_ku(draft, ke)
    solution = solve(draft.for_solver())
    if "ku" in draft.arrays:
        problem = (
            "No Ku gives a cost of equity of {:.2%} with this debt: the equity would be worth too little. "
            "Check the debt and its units, or give Ku or a WACC instead."
        )
        missed = ~(np.abs(_first_ke(solution, draft) - ke) <= _RESIDUAL)
        draft.refuse(missed, draft.route.rate, problem, ke)
    return solution


def solve_at_own_weights(draft: Draft, ke: Row, debt: Row) -> Solution:
    """The circular WACC: the leverage L at which today's debt is L times the value that L leads to."""
    size = np.where(debt == 0, 1.0, np.abs(debt))

    def excess(leverage: Row) -> Any:
        draft.put("leverage", leverage)
        _set_ku(draft, ke)
        solution, too_low, other = _trial(draft)
        return np.where(too_low | other, np.inf, (leverage * solution.firm[0] - debt) / size)

    low, high = np.where(debt < 0, _MOST_NET_CASH, 0.0), np.where(debt > 0, _MOST_LEVERAGE, 0.0)
    leverage = find_root(excess, low, high, draft.given.scenarios)
    draft.put("leverage", leverage)
    solution = solve_at_ke(draft, ke)
    problem = (
        "Debt of {:,.6g} is more than the firm is worth at any weights, so there is no WACC. "
        "Check its units, or add a target Leverage or the Market cap."
    )
    missed = ~(np.abs(leverage * solution.firm[0] - debt) <= _RESIDUAL * size)
    draft.refuse(missed, draft.route.debts[0], problem, debt)
    return solution
