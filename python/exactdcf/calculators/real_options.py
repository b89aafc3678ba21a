"""The options to defer, abandon or expand a project whose value follows a binomial tree."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactdcf.calculators.arguments import PERIODS, finite, one
from exactdcf.calculators.binomial import Moves, Trees, moves, prices_of, trees_of
from exactdcf.core.errors import InputError
from exactdcf.core.field_types import ANY_RATE, NOT_NEGATIVE, POSITIVE, Limits
from exactdcf.core.rows import Row

# Exercise gives a·V + b. Each kind has the terms that it needs, and from them a and b.
_KINDS: dict[str, tuple[tuple[str, ...], Callable[..., tuple[float, float]]]] = {
    "defer": (("cost",), lambda cost: (1, -cost)),
    "abandon": (("salvage",), lambda salvage: (-1, salvage)),
    "expand": (("share", "cost"), lambda share, cost: (share, -cost)),
}
_PAYOUT = Limits("from 0% to below 100%", least=0, below=1)


class _Option(NamedTuple):
    value: float
    moves: Moves
    q: float
    risk_free: float
    periods: int
    per_value: float
    fixed: float

    def dates_backwards(self) -> Iterator[tuple[Row, Row]]:
        """What exercising gives at each node, and what waiting is worth. The node takes the better."""
        ups, downs = self.moves.powers(self.value, self.periods)
        ups, prices = self.per_value * ups, prices_of(self.q, self.risk_free)
        waiting: Row = np.zeros(self.periods + 1)
        for t in range(self.periods, -1, -1):
            exercised = ups[-t - 1 :] * downs[: t + 1] + self.fixed
            yield exercised, waiting
            waiting = np.correlate(np.maximum(exercised, waiting), prices)


@dataclass(frozen=True)
class RealOption:
    """An option, as it stands today.

    Attributes:
        option_value: to defer, the worth of the right to invest. Otherwise, what the option adds.
        exercise_now: whether exercising today is better than waiting.
        risk_neutral_probability: q, of an up move.
    """

    option_value: float
    exercise_now: bool
    risk_neutral_probability: float
    _option: _Option = field(repr=False, compare=False)

    @cached_property
    def trees(self) -> Trees:
        """`trees[key][t][j]` is `value`, `option_value` or `exercise` at date t, after j down moves."""
        ups, downs = self._option.moves.powers(self._option.value, self._option.periods)
        return trees_of(
            {
                "value": ups[-len(waiting) :] * downs[: len(waiting)],
                "option_value": np.maximum(exercised, waiting),
                "exercise": exercised > waiting,
            }
            for exercised, waiting in self._option.dates_backwards()
        )


def real_option(
    kind: str,
    value: float,
    up: float,
    down: float,
    risk_free: float,
    periods: int,
    cost: float | None = None,
    salvage: float | None = None,
    share: float | None = None,
    payout: float = 0.0,
) -> RealOption:
    """Value an option that may be exercised once, at any date from today to the last. Rates are per period.

    Waiting is worth E_q[next option value] / (1 + Rf), with q = ((1 + Rf)·(1 − payout) − d) / (u − d).

    Args:
        kind: "defer" gives V − cost on exercise, "abandon" salvage − V, and "expand" share·V − cost.
        value: V, the project's value today, without the option.
        up: the factor by which V rises in a period, such as 1.5.
        down: the factor by which it falls.
        risk_free: the safe rate.
        periods: how long the option lasts.
        cost: of investing, or of expanding.
        salvage: what abandoning brings.
        share: what expanding adds to V, such as 0.5.
        payout: the share of its value that the project pays out each period, which one who waits forgoes.

    Raises:
        InputError: if the rates allow arbitrage, or a term is missing or belongs to another kind.

    Example:
        >>> option = real_option("defer", 2200, 1.5, 0.5, 0.10, 1, cost=1600, payout=1 / 11)
        >>> round(option.option_value, 2), option.exercise_now
        (772.73, False)
    """
    name = kind.strip().lower() if isinstance(kind, str) else ""
    if name not in _KINDS:
        raise InputError(f"kind is {repr(kind)[:60]}. Use one of: {', '.join(_KINDS)}.", key="kind")
    needed, exercise = _KINDS[name]
    terms = {"cost": cost, "salvage": salvage, "share": share}
    for key, term in terms.items():
        if (term is None) == (key in needed):
            problem = f"needs {key}. Add it" if term is None else f"has no {key}. Leave it out"
            raise InputError(f"The option to {name} {problem}.", key=key)
    move, rf = moves(up, down), one("risk_free", risk_free, ANY_RATE)
    growth = (1 + rf) * (1 - one("payout", payout, _PAYOUT))
    q = move.risk_neutral(growth, "(1 + risk_free) x (1 - payout)")
    line = exercise(*(one(key, terms[key], NOT_NEGATIVE) for key in needed))
    option = _Option(one("value", value, POSITIVE), move, q, rf, int(one("periods", periods, PERIODS)), *line)
    with np.errstate(all="ignore"):
        ((exercised, waiting),) = deque(option.dates_backwards(), maxlen=1)
    worth = finite(np.maximum(exercised, waiting), "risk_free")
    return RealOption(float(worth[0]), bool(exercised[0] > waiting[0]), q, option)
