"""A batch of plain models whose rows would not fit the cache, so that storing a row costs more than its sums.

The fast path finds the firm's value, and the quick check reconciles that with rows that last for one block.
The solver runs only when another result is read.
"""

from dataclasses import replace
from math import prod
from typing import Any, NamedTuple

import numpy as np

from exactdcf.core import fast_check, fast_path
from exactdcf.core.arrays import snapshot
from exactdcf.core.batching import FAST_PATH_CELLS, blocks, cut, part_of
from exactdcf.core.rows import Row, Timeline
from exactdcf.core.solver import Solution, solve
from exactdcf.core.theories import at_ku, theory_named
from exactdcf.core.validation import ValidatedInputs

_LEAST_CELLS = 500_000


class LargeBatch(NamedTuple):
    given: ValidatedInputs
    firm: Row
    shield_value: Row | None  # None if it is discounted at Ku: it then drops out of every method's rate

    def solution(self) -> Solution:
        """The solver's rows, around the value that was already reported."""
        solved = solve(self.given)
        return replace(solved, firm=solved.model.time.grow(self.firm))

    def surely_reconciled(self) -> bool:
        first = part_of(self.given, next(blocks(self.given.scenarios, self.given.n)))
        return fast_check.reconciles(solve(first), self._rows_of, self.given.scenarios)

    def _rows_of(self, index: tuple[slice, ...]) -> dict[str, Any]:
        """A block's rows, as the quick check takes them."""
        rows = {
            key: np.moveaxis(np.asarray(own), -1, 0) for key, own in part_of(self.given, index).arrays.items()
        }
        growth = rows["growth"][0] if "growth" in rows else None
        time = Timeline(self.given.n, growth=growth, extra=int(growth is not None))
        per_debt, shield_rate = fast_path.shield_terms(self.given, rows)

        def by_period(rate: Row) -> Row:
            return time.hold(rate) if len(rate) > 1 else np.broadcast_to(rate, (len(fcf), *rate.shape[1:]))

        fcf, firm = time.grow(rows["fcf"]), time.grow(cut(self.firm, index))
        debt = time.grow(np.broadcast_to(rows["debt"], (time.n + 1, *rows["debt"].shape[1:])))
        found: dict[str, Any] = {key: by_period(rows[key]) for key in ("ku", "kd", "tax")}
        found |= {"growth": growth, "fcf": fcf, "debt": debt, "firm": firm}
        if self.given.theories[0] != "ku":
            shields = 0 * firm if self.shield_value is None else time.grow(cut(self.shield_value, index))
            found |= {
                "rate": by_period(shield_rate),
                "flow": by_period(per_debt) * debt[:-1],
                "shields": shields,
            }
        return found


def large_batch(given: ValidatedInputs) -> LargeBatch | None:
    """None if the batch is small, or if the fast path does not apply or has a doubt."""
    if not given.scenarios or prod(given.scenarios) * given.n < _LEAST_CELLS or not fast_path.applies(given):
        return None
    given = replace(given, arrays={key: snapshot(array) for key, array in given.arrays.items()})
    firm = np.empty((given.n + 1, *given.scenarios))
    shields = None if theory_named(given.theories[0], None).rate is at_ku else np.empty_like(firm)
    for index in blocks(given.scenarios, given.n, FAST_PATH_CELLS):
        if fast_path.value_today(part_of(given, index), cut(firm, index), cut(shields, index)) is None:
            return None
    return LargeBatch(given, firm, shields)
