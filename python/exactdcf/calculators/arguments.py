"""The calculators' arguments as checked numbers."""

from contextlib import suppress
from numbers import Number
from typing import Any

import numpy as np

from exactdcf.core.arrays import percentage
from exactdcf.core.errors import InputError
from exactdcf.core.field_types import ANY_AMOUNT, LARGEST_AMOUNT, Limits
from exactdcf.core.rows import Row

MOST_PERIODS = 10_000
PERIODS = Limits(f"a whole number from 1 to {MOST_PERIODS:,}", least=1, most=MOST_PERIODS, whole=True)


def one(name: str, given: Any, limits: Limits = ANY_AMOUNT) -> float:
    """One number. Where `limits` speak of percentages, one above 100% needs its sign, as in "150%"."""
    signed = None if type(given) is float else percentage(given)
    number = given if type(given) is float else signed
    if number is None and isinstance(given, Number) and not isinstance(given, bool | complex):
        number = float(given) if abs(given) <= LARGEST_AMOUNT else None  # type: ignore[arg-type]
    if number is None or not abs(number) <= LARGEST_AMOUNT:
        shown = "blank" if given is None else repr(given)[:60]
        raise InputError(f"{name} is {shown}. Give one number, of at most {LARGEST_AMOUNT:g}.", key=name)
    if "%" in limits.words and signed is None and abs(number) > 1:
        problem = f"{name} is {number:g}, which would be {number:,.0%}. Did you mean {number:g}%?"
        raise InputError(f"{problem} Write it with a % sign, or as {number / 100:g}.", key=name)
    inside = limits.above < number < limits.below and limits.least <= number <= limits.most
    if not inside or (limits.whole and number % 1):
        raise InputError(f"{name} is {number:g}. It must be {limits.words}.", key=name)
    return number


def several(name: str, given: Any, limits: Limits = ANY_AMOUNT, length: int | None = None) -> Row:
    """A list of numbers. With a `length`, one number stands for that many."""
    items = given.tolist() if hasattr(given, "tolist") else given
    items = items if isinstance(items, list | tuple | range) else [items]
    if not 0 < len(items) <= MOST_PERIODS:
        raise InputError(f"{name} has {len(items):,} numbers. Give from 1 to {MOST_PERIODS:,}.", key=name)
    if length is not None and len(items) not in (1, length):
        raise InputError(f"{name} has {len(items):,} numbers. Give one, or {length:,}.", key=name)
    if len(items) == 1:
        return np.full(length or 1, one(name, items[0], limits))
    if all(type(item) is float for item in items):  # the extremes of a long list speak for it
        with suppress(InputError):
            row = np.array(items)
            for extreme in (row.min(), row.max()):
                one(name, float(extreme), limits)
            return row
    return np.array([one(f"{name}, number {i},", item, limits) for i, item in enumerate(items, 1)])


def finite(row: Row, names: str) -> Row:
    if not np.isfinite(row).all():
        raise InputError(f"The result is too large to compute. Check {names}: rates are per period.")
    return row
