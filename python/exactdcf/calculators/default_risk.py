"""Risky debt on a binomial tree: what debt, equity and tax shields are worth when the owners may default."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exactdcf.calculators.arguments import one, several
from exactdcf.calculators.binomial import Moves, Trees, moves, prices_of, trees_of
from exactdcf.core.errors import InputError
from exactdcf.core.field_types import ANY_RATE, NOT_NEGATIVE, POSITIVE, SHARE, Limits
from exactdcf.core.roots import find_root
from exactdcf.core.rows import Row

_PROBABILITY = Limits("above 0% and below 100%", above=0, below=1)
_CLAIMS = ("unlevered_value", "tax_shield_value", "debt", "equity")
_FLOWS = ("fcf", "tax_shields", "cfd", "cfe")  # to each of those claims


class _Date(NamedTuple):
    """One date's nodes, if there was no default before. Each tuple has a row for each of _CLAIMS."""

    ebit: Row
    paying: int  # so many of the highest nodes do not default
    payoffs: tuple[Row, ...]  # the flow and the value after it
    going_on: tuple[Row, ...]  # the value after the flow, but for a default here

    def by_key(self) -> dict[str, Any]:
        default = np.arange(len(self.ebit)) >= self.paying
        unlevered, shields, debt, equity = self.going_on
        values = (unlevered, shields * ~default, np.where(default, unlevered, debt), equity * ~default)
        flows = (payoff - value for payoff, value in zip(self.payoffs, values, strict=True))
        return dict(
            zip(("ebit", "default", *_FLOWS, *_CLAIMS), (self.ebit, default, *flows, *values), strict=True)
        )


class _IndebtedFirm(NamedTuple):
    ebit: float
    moves: Moves
    p: float
    q: float
    risk_free: float
    tax: float
    promised: Row
    interest: Row

    def dates_backwards(self) -> Iterator[_Date]:
        n = len(self.promised)
        (ups, downs), prices = self.moves.powers(self.ebit, n), prices_of(self.q, self.risk_free)
        unlevered, shields, debt, equity = np.zeros((4, n + 1))
        for t, promised, interest in zip(
            range(n, 0, -1), self.promised[::-1], self.interest[::-1], strict=True
        ):
            ebit = ups[-t - 1 :] * downs[: t + 1]
            fcf, ts = ebit * (1 - self.tax), self.tax * np.minimum(interest, ebit)
            firm, saved, lent = fcf + unlevered, ts + shields, promised + debt
            owned = fcf + ts + equity - promised
            # Equity rises with EBIT, so the lowest nodes default. Zero but for rounding is no default.
            paying = int(np.count_nonzero(owned >= -1e-13 * promised))
            saved[paying:], lent[paying:], owned[paying:] = 0, firm[paying:], 0
            yield _Date(ebit, paying, (firm, saved, lent, owned), (unlevered, shields, debt, equity))
            unlevered, shields = np.correlate(firm, prices), np.correlate(saved, prices)
            debt, equity = np.correlate(lent, prices), np.correlate(owned, prices)
        today = (unlevered, shields, debt, equity)
        yield _Date(ups[-1:], 1, today, today)


@dataclass(frozen=True)
class RiskyDebt:
    """Today's values, and the rates that each claim is expected to earn in the first period.

    A rate is None where its claim is worth nothing.

    Attributes:
        unlevered_value: Vu, the value of the FCF.
        tax_shield_value: VTS, the value of the shields, which stop at default.
        debt: D, at market value.
        equity: E. Vu + VTS = D + E.
        kd: what lenders expect to earn. This is the rate for a WACC.
        ke: what the owners expect to earn.
        shield_rate: ψ, what the shields earn. Ku·Vu + ψ·VTS = Kd·D + Ke·E.
        promised_yield: what lenders earn to maturity if they are paid in full.
        risk_neutral_probability: q, of an up move.
    """

    unlevered_value: float
    tax_shield_value: float
    debt: float
    equity: float
    kd: float | None
    ke: float | None
    shield_rate: float | None
    promised_yield: float | None
    risk_neutral_probability: float
    _firm: _IndebtedFirm = field(repr=False, compare=False)

    @cached_property
    def trees(self) -> Trees:
        """`trees[key][t][j]` is the node at date t after j down moves, with no default before it.

        The keys are `ebit`, `default`, the flows `fcf`, `tax_shields`, `cfd` and `cfe`, and the values after
        those flows: `unlevered_value`, `tax_shield_value`, `debt` and `equity`.
        """
        return trees_of(map(_Date.by_key, self._firm.dates_backwards()))

    @cached_property
    def shield_rates_by_date(self) -> tuple[float | None, ...]:
        """For each of dates 1 to N, the rate per period that discounts its expected shield to today."""
        firm = self._firm
        real, neutral = (self._expected_shields(probability) for probability in (firm.p, firm.q))
        return tuple(
            float((1 + firm.risk_free) * (at_p / at_q) ** (1 / t) - 1) if at_q else None
            for t, (at_p, at_q) in enumerate(zip(real, neutral, strict=True), 1)
        )

    def _expected_shields(self, probability: float) -> Iterator[float]:
        reached = np.ones(1)
        for default, shields in zip(self.trees["default"][1:], self.trees["tax_shields"][1:], strict=True):
            reached = np.convolve(reached, [probability, 1 - probability]) * ~default
            yield float(reached @ shields)


def risky_debt(
    ebit: float,
    up: float,
    down: float,
    probability: float,
    ku: float,
    risk_free: float,
    tax: float,
    principal: ArrayLike,
    interest: ArrayLike,
) -> RiskyDebt:
    """Value a firm's debt, equity and tax shields when it may default. Rates are per period.

    Each value is E_q[flow + next value] / (1 + Rf), with q = ((1 + Rf)·E_p[move] / (1 + Ku) − d) / (u − d).
    At a node FCF = EBIT·(1 − T) and TS = T·min(interest, EBIT). The owners default if FCF + TS − promised +
    their continuing equity is below zero. Lenders then take the unlevered firm, and the shields stop.

    Args:
        ebit: today's EBIT, which is also the cash flow before tax. The first flow is one move away.
        up: the factor by which EBIT rises in a period, such as 1.4.
        down: the factor by which it falls.
        probability: p, the real probability of an up move.
        ku: the return required of the firm without debt.
        risk_free: the safe rate.
        tax: the tax rate.
        principal: what is promised to be repaid at each of dates 1 to N. The firm ends at N.
        interest: what is promised at each of those dates, or one amount for all.

    Raises:
        InputError: if the rates allow arbitrage.

    Example:
        >>> firm = risky_debt(1000, 1.4, 0.9, 0.5, 0.15, 0.05, 0, [900], [150])
        >>> [round(x, 4) for x in (firm.debt, firm.equity, firm.kd, firm.promised_yield)]
        [900.0, 100.0, 0.0833, 0.1667]
    """
    move, p = moves(up, down), one("probability", probability, _PROBABILITY)
    rf, mean = one("risk_free", risk_free, ANY_RATE), p * move.up + (1 - p) * move.down
    growth = (1 + rf) * mean / (1 + one("ku", ku, ANY_RATE))
    q = move.risk_neutral(growth, "The expected move x (1 + risk_free) / (1 + ku)")
    repaid, paid = several("principal", principal, NOT_NEGATIVE), several("interest", interest, NOT_NEGATIVE)
    if len(paid) not in (1, len(repaid)):
        problem = f"interest has {len(paid):,} dates and principal has {len(repaid):,}."
        raise InputError(f"{problem} Give both for each date, with 0 where nothing is due.", key="principal")
    paid = np.broadcast_to(paid, repaid.shape)
    start, tax = one("ebit", ebit, POSITIVE), one("tax", tax, SHARE)
    firm = _IndebtedFirm(start, move, p, q, rf, tax, repaid + paid, paid)

    first, today = deque(firm.dates_backwards(), maxlen=2)
    unlevered, shields, debt, equity = values = [float(row[0]) for row in today.payoffs]
    _, shield_rate, kd, ke = (
        float(payoff @ [p, 1 - p] / value - 1) if value else None
        for payoff, value in zip(first.payoffs, values, strict=True)
    )
    promised_yield = _yield(firm.promised, debt) if debt else None
    return RiskyDebt(unlevered, shields, debt, equity, kd, ke, shield_rate, promised_yield, q, firm)


def _yield(promised: Row, price: float) -> float:
    """The one rate at which the promised payments are worth `price`, found as log(1 + rate)."""
    dates = np.flatnonzero(promised) + 1
    logs = np.log(promised[dates - 1] / price)
    bound = abs(np.logaddexp.reduce(logs)) + 1  # beyond it, even all at date 1 would miss the price
    return float(np.expm1(find_root(lambda x: -np.logaddexp.reduce(logs - x * dates), -bound, bound, ())))
