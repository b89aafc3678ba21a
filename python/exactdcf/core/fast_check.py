"""The reconciliation of a large batch, a period at a time, so that it keeps no rows.

In every scenario and period, each method's own flow and the gain in value must add up to the return that its
own rate requires. What a method of methods.py misses the value by is those gaps, discounted at Ku, so a bound
on them is a bound on it. This never finds fault: where it has a doubt, methods.py judges each scenario.
"""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any

import numpy as np

from exactdcf.core import methods
from exactdcf.core.batching import blocks, cut, parts
from exactdcf.core.rows import Row, once
from exactdcf.core.solver import Solution

_LEAST_BATCH = 1000
_LINE = 8  # numbers in a cache line
_BLOCK = 8000  # scenarios, whose rows fit the cache. Past 10,000 the BLAS would start threads for each sum


def surely_reconciled(s: Solution) -> bool:
    m = s.model
    if s.firm[0].size < _LEAST_BATCH or not methods.has_usual_shields(s) or "cfe" in m.rows:
        return False
    rows: dict[str, Any] = {"ku": m.rates.ku, "kd": m.debt.kd, "tax": m.rates.tax, "growth": m.time.growth}
    rows |= {"fcf": m.fcf, "ts": m.tax_shields, "interest": m.debt.interest}
    rows |= {"debt": m.debt.market, "firm": s.firm}
    if s.shield_rate is not m.rates.ku or s.shield_flow is not m.tax_shields:
        rows |= {"rate": s.shield_rate, "flow": s.shield_flow, "shields": s.shield_value}
    return reconciles(next(parts(s))[1], partial(cut, rows), m.given.scenarios)


def reconciles(
    first: Solution, rows_of: Callable[[tuple[slice, ...]], dict[str, Any]], scenarios: tuple[int, ...]
) -> bool:
    """Whether the rows of every block surely reconcile. `first` is the solution of a few scenarios."""
    # The formulas below are not those behind the rates and flows that are reported, so these are tried too.
    if not methods.verdict(first, methods.applicable(first))[1].all():
        return False
    with np.errstate(all="ignore"):
        return all(_holds(**rows_of(index)) for index in blocks(scenarios, 0, _BLOCK))


def _holds(
    ku: Row,
    kd: Row,
    tax: Row,
    growth: Any,
    fcf: Row,
    debt: Row,
    firm: Row,
    interest: Row | None = None,
    ts: Row | None = None,
    **theory: Row,
) -> bool:
    """Without stored rows of `interest` and `ts`, they are Kd·D and T·Kd·D."""
    last, level = len(fcf) - 1, all(len(once(row)) == 1 for row in (ku, kd, tax))
    shape = (len(firm), *np.broadcast(firm[0], debt[0], kd[0], tax[0]).shape)
    firm, debt = np.broadcast_to(firm, shape), np.broadcast_to(debt, shape)
    equity, later_equity, shield, at_ccf_wacc, at_ke, spare = _scratch(6, shape[1:])
    np.subtract(firm[-1], debt[-1], out=later_equity)
    bound = 0.0
    for t in reversed(range(len(fcf))):
        if t == last or not level:
            at_ku, at_kd, after_tax = 1 + ku[t], 1 + kd[t], 1 + kd[t] * (1 - tax[t])
            spread, saved, least_factor = ku[t] - kd[t], tax[t] * kd[t], at_ku.min()
        value, owed, owed_later, flow = firm[t], debt[t], debt[t + 1], fcf[t]
        np.subtract(value, owed, out=equity)
        if ts is None:
            np.multiply(saved, owed, out=shield)
        else:
            shield[...] = ts[t]
        _due(value, at_ku, firm[t + 1], at_ccf_wacc)
        _due(equity, at_ku, later_equity, at_ke)
        at_ke += np.multiply(spread, owed, out=spare)
        if theory:
            adjustment = (ku[t] - theory["rate"][t]) * theory["shields"][t] + theory["flow"][t] - shield
            at_ccf_wacc -= adjustment
            at_ke -= adjustment
        at_traditional = np.add(_due(owed, after_tax, owed_later, spare), at_ke, out=spare)
        squares = _missed(at_traditional, flow)
        squares += _missed(np.subtract(at_ccf_wacc, shield, out=spare), flow)  # at the WACC for FCF
        cfd = _due(owed, at_kd, owed_later, spare)
        if interest is not None:
            cfd = interest[t] + owed - owed_later
            squares += _missed(spare, cfd)
        at_ke += cfd  # CFE is CCF less CFD
        ccf = np.add(shield, flow, out=shield)
        squares += _missed(at_ccf_wacc, ccf) + _missed(at_ke, ccf)
        factor = least_factor
        if growth is not None and t == last:  # a perpetuity, whose values must grow as its flows do
            squares += _missed((1 + growth) * value, firm[-1]) + _missed((1 + growth) * owed, owed_later)
            squares, factor = 3 * squares, min((ku[t] - growth).min(), factor)  # three gaps may add up
        bound, least = (np.sqrt(squares) + bound) / factor, value.min()
        # Two methods may miss on opposite sides.
        if not 2 * bound <= methods.TOLERANCE * (least if least > 0 else np.abs(value).min()):
            return False
        equity, later_equity = later_equity, equity
    return True


def _scratch(count: int, shape: tuple[int, ...]) -> Row:
    """Room for some vectors, from the start of a cache line. New ones for each sum are far slower."""
    size = count * prod(shape)
    room = np.empty(size + _LINE)
    start = -room.ctypes.data // room.itemsize % _LINE
    return room[start : start + size].reshape(count, *shape)


def _due(value: Row, factor: Row, later: Row, out: Row) -> Row:
    """The flow that earns a value its rate, given what it is worth a period later."""
    np.multiply(value, factor, out=out)
    out -= later
    return out


def _missed(due: Row, received: Row) -> Any:
    """The sum of the squares of the gaps, whose root is above any one of them. It overwrites `due`."""
    due -= received
    return np.vdot(due, due)
