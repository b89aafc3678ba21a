"""A binomial tree, and the prices of its two states.

A tree is one array for each date. Entry j of date t is the node reached by j down moves, so the highest
comes first, and its successors are entries j and j + 1 of the next date.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactdcf.calculators.arguments import one
from exactdcf.core.errors import InputError
from exactdcf.core.field_types import ANY_RATE, NOT_NEGATIVE, POSITIVE
from exactdcf.core.rows import Row

Trees = Mapping[str, Sequence[NDArray[Any]]]
_LARGEST_LOG = 650  # e to this power is a little short of the largest float


class StatePrices(NamedTuple):
    """What is paid today for 1 in the next period: if the move is `up`, and if it is `down`."""

    up: float
    down: float


class Moves(NamedTuple):
    up: float
    down: float

    def risk_neutral(self, growth: float, source: str) -> float:
        """q, the probability of an up move at which the expected move is `growth`."""
        q = (growth - self.down) / (self.up - self.down)
        if not 1e-12 < q < 1 - 1e-12:
            raise InputError(
                f"These rates allow arbitrage: the risk-neutral probability would be {q:.4g}, and it must be "
                f"between 0 and 1. {source} is {growth:.6g}, which must lie between down, {self.down:g}, "
                f"and up, {self.up:g}. Check that the rates are per period.",
                key="risk_free",
            )
        return q

    def powers(self, start: float, periods: int) -> tuple[Row, Row]:
        """Two rows whose product, `ups[-t - 1:] * downs[: t + 1]`, is what `start` becomes at date t."""
        if periods * math.log(max(self.up, 1)) + math.log(max(start, 1)) > _LARGEST_LOG:
            problem = f"{periods:,} up moves of {self.up:g} are too large to compute."
            raise InputError(f"{problem} Shorter periods need smaller moves.", key="up")
        steps = np.arange(periods + 1.0)
        ups: Any = start * self.up ** (periods - steps)
        return ups, np.power(self.down, steps)


def moves(up: Any, down: Any) -> Moves:
    up, down = one("up", up, POSITIVE), one("down", down, NOT_NEGATIVE)
    if up <= down:
        problem = f"up is {up:g} and down is {down:g}. up must be the greater."
        raise InputError(f"{problem} Each is a factor: a rise of 40% is 1.4.", key="up")
    return Moves(up, down)


def prices_of(probability: float, rate: float) -> Row:
    """The weights of a node's two successors. `np.correlate(nodes, prices)` rolls a whole date back."""
    return np.array([probability / (1 + rate), (1 - probability) / (1 + rate)])


def trees_of(dates_backwards: Iterable[Mapping[str, NDArray[Any]]]) -> Trees:
    dates = list(dates_backwards)[::-1]
    return MappingProxyType({key: tuple(date[key] for date in dates) for key in dates[0]})


def state_prices(up: float, down: float, risk_free: float) -> StatePrices:
    """The prices that value any claim on an asset whose value moves by `up` or by `down` in one period.

    They are q / (1 + Rf) and (1 − q) / (1 + Rf), with q = (1 + Rf − down) / (up − down): the only two that
    price both the asset and a safe bond. The real probabilities play no part.

    Args:
        up: the factor by which the asset rises, such as 1.4.
        down: the factor by which it falls.
        risk_free: the safe rate for the period.

    Raises:
        InputError: if the rates allow arbitrage.

    Example:
        >>> prices = state_prices(1.4, 0.9, 0.05)
        >>> round(350 * prices.up + 0 * prices.down, 2)  # a call at 1,050 on an asset worth 1,000
        100.0
    """
    rf = one("risk_free", risk_free, ANY_RATE)
    return StatePrices(*prices_of(moves(up, down).risk_neutral(1 + rf, "1 + risk_free"), rf).tolist())
