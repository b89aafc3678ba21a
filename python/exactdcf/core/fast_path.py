"""The solver's recursion for the value of a plain model, tuned for large batches.

It keeps no row unless asked, reads flows where they lie, and leaves one rate as one number. It never refuses
anything: where it has a doubt it gives None, and the solver values that block or says what is wrong.
"""

from typing import Any

import numpy as np

from exactdcf.core.field_types import LARGEST_AMOUNT
from exactdcf.core.fields import FIELDS
from exactdcf.core.rows import Row, within
from exactdcf.core.theories import TheoryInputs, theory_named
from exactdcf.core.validation import ValidatedInputs

_PLAIN = frozenset({"fcf", "debt", "ku", "kd", "tax", "risk_free", "theory", "terminal_value", "growth"})


def applies(given: ValidatedInputs) -> bool:
    name = given.theories[0]
    return (
        given.route.plain
        and given.inputs.values.keys() <= _PLAIN
        and not given.inputs.implied_kd
        and set(given.theories) == {name} != {"ke"}
        and ("risk_free" in given.arrays or not theory_named(name, None).needs_risk_free)
    )


def shield_terms(given: ValidatedInputs, rates: dict[str, Row]) -> tuple[Row, Row]:
    """The theory's flow for each unit of debt, and its discount rate."""
    theory, kd, tax = theory_named(given.theories[0], rates.get("theory")), rates["kd"], rates["tax"]
    unit = TheoryInputs(rates["ku"], kd, rates.get("risk_free"), tax, ts=tax * kd, debt=1.0)
    return theory.flow(unit), theory.rate(unit)


def value_today(
    given: ValidatedInputs, firm: Row | None = None, shield_value: Row | None = None
) -> Row | None:
    """Today's value. The rows `firm` and `shield_value` are filled in, if they are given."""
    arrays = given.arrays
    for key, array in arrays.items():
        least, greatest = FIELDS[key].bounds
        if FIELDS[key].percent:
            least, greatest = max(least, -0.5), min(greatest, 1.0)
        if not within(array, least, greatest):
            return None
    rates = {key: np.asarray(array, dtype=np.float64) for key, array in arrays.items() if FIELDS[key].percent}
    fcf, debt = (np.asarray(arrays[key], dtype=np.float64) for key in ("fcf", "debt"))
    ku, n = rates["ku"], given.n
    per_debt, shield_rate = shield_terms(given, rates)

    unlevered, shields = np.zeros(given.scenarios), np.zeros(given.scenarios)
    if "growth" in rates:
        growth = rates["growth"][..., 0]
        to_ku, to_shield_rate = ku[..., -1] - growth, shield_rate[..., -1] - growth
        if min(to_ku.min(), to_shield_rate.min()) < 1e-9:
            return None
        unlevered += fcf[..., -1] * (1 + growth) / to_ku
        shields += per_debt[..., -1] * debt[..., -1] / to_shield_rate
    elif "terminal_value" in arrays:
        unlevered += arrays["terminal_value"][..., 0]

    def keep(date: int) -> None:
        if firm is not None:
            np.add(unlevered, shields, out=firm[date])
        if shield_value is not None:
            shield_value[date] = shields

    with np.errstate(all="ignore"):
        at_ku = _by_period(1 / (1 + ku), n)
        flows, balances, shares = _by_period(fcf, n), _by_period(debt, n), _by_period(per_debt, n)
        if shield_rate is ku and firm is None:  # one rate, so one recursion
            unlevered += shields
            for t in reversed(range(n)):
                unlevered += flows[t]
                unlevered += np.multiply(shares[t], balances[t], out=shields)
                unlevered *= at_ku[t]
        else:
            at_shield_rate = at_ku if shield_rate is ku else _by_period(1 / (1 + shield_rate), n)
            keep(n)
            for t in reversed(range(n)):
                unlevered += flows[t]
                unlevered *= at_ku[t]
                shields += shares[t] * balances[t]
                shields *= at_shield_rate[t]
                keep(t)
            unlevered += shields
    return unlevered if within(unlevered, -LARGEST_AMOUNT, LARGEST_AMOUNT) else None


def _by_period(array: Row, n: int) -> Any:
    return [array[..., 0]] * n if array.shape[-1] == 1 else array.transpose(-1, *range(array.ndim - 1))
