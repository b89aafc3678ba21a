"""One input as an array of numbers, and the check of each number."""

from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactdcf.core.errors import InputError, scenario_name
from exactdcf.core.field_types import LARGEST_AMOUNT, Shape
from exactdcf.core.fields import FIELDS
from exactdcf.core.inputs import Inputs, Percent
from exactdcf.core.route import GROWTH_KEYS
from exactdcf.core.rows import Row, Timeline, within

# Rows that may stop early, and the growth that then fills them.
FILLED_BY = {
    "revenue": GROWTH_KEYS,
    "fcf": ("forecast_growth",),
    "cfe": ("forecast_growth",),
}
# A blank in these is filled, or may not be needed.
NEEDED_IN_PART = ("revenue", *GROWTH_KEYS, "ebitda", "nopat")
_BLOCK_CELLS = 20_000
_TOO_LARGE = f"The limit is {LARGEST_AMOUNT:g}: use larger units."


def as_array(key: str, raw: Any, inputs: Inputs) -> NDArray[Any]:
    """An input as an array whose last axis is time. An array of numbers is not copied."""
    label, shape = FIELDS[key].label, FIELDS[key].shape
    if hasattr(raw, "filled") and np.any(raw.mask):  # numpy would read the numbers under the mask
        raw = raw.tolist()
    try:
        array = np.asarray(raw)
    except (ValueError, TypeError):
        raise InputError(f"{label} has rows of different lengths. Make them equal.", key=key) from None
    # Among numbers, numpy would read True as 1.
    plain = array.dtype.kind in "fiu" and not (isinstance(raw, list | tuple) and bool in map(type, raw))
    if not plain:
        array = np.asarray(raw, dtype=object)
    if shape is Shape.SINGLE or array.ndim == 0:
        array = array[..., np.newaxis]
    return array if plain else _converted(key, array, inputs)


def _converted(key: str, items: NDArray[np.object_], inputs: Inputs) -> Row:
    label, shape = FIELDS[key].label, FIELDS[key].shape
    numbers = np.empty(items.shape)
    for index, item in np.ndenumerate(items):
        number = percentage(item)
        if number is None and isinstance(item, Number) and not isinstance(item, bool | complex):
            try:
                number = float(item)  # type: ignore[arg-type]
            except (OverflowError, ValueError):
                number = np.inf
        if item is None and _may_have_blanks(key, inputs):
            number = np.nan
        if number is None:
            first = _first_date(shape, items.shape[-1])
            date = None if first is None else first + index[-1]
            when = "" if date is None else f" in {Timeline(items.shape[-1], inputs.dates).name(date)}"
            problem = (
                f"{label} is blank{when}. Give a number there, and 0 if zero is meant."
                if item is None
                else f"{label} is {repr(item)[:60]}{when}, which is not a number. Give a number there."
            )
            raise InputError(
                problem, key=key, date=date, where=scenario_name(index[:-1]) if index[:-1] else None
            )
        numbers[index] = number
    return numbers


def checked_row(key: str, array: NDArray[Any], n: int, inputs: Inputs) -> Row:
    row = _time_first(array)
    least, greatest = FIELDS[key].bounds
    if FIELDS[key].percent:
        greatest = min(greatest, 1.0)
    if not within(row, least, greatest):
        with np.errstate(all="ignore"):
            _examine(key, row, n, inputs)
    return row


class _Snapshot(np.ndarray[Any, np.dtype[np.float64]]):
    """A copy that no caller holds."""


def snapshot(array: NDArray[Any]) -> Row:
    """An input as it is now, whatever its caller does to it later. Its row needs no further copy."""
    return np.moveaxis(_time_first(array), 0, -1).view(_Snapshot)


def _time_first(array: NDArray[Any]) -> Row:
    """A copy. A large batch is turned a block at a time, so that it is read from memory only once."""
    if array.ndim == 1:
        return array.astype(np.float64)
    turned = array.transpose(-1, *range(array.ndim - 1))
    if isinstance(array, _Snapshot):
        return np.asarray(turned)
    if array.size <= _BLOCK_CELLS:
        return turned.astype(np.float64, order="C")
    row, step = np.empty(turned.shape), max(_BLOCK_CELLS // array[0].size, 64)
    for start in range(0, len(array), step):
        row[:, start : start + step] = turned[:, start : start + step]
    return row


def numbers_of(key: str, inputs: Inputs) -> Row:
    """One input by itself, checked, with time first."""
    return checked_row(key, as_array(key, inputs.values[key], inputs), 1, inputs)


def _examine(key: str, row: Row, n: int, inputs: Inputs) -> None:
    field = FIELDS[key]
    label, percent, first_date = field.label, field.percent, _first_date(field.shape, len(row))
    time = Timeline(n, inputs.dates)
    problem = f"{label} is {{}}{{when}}, which is not a number. Give a number there."
    blank = np.isnan(row) & _may_have_blanks(key, inputs)
    time.refuse(~np.isfinite(row) & ~blank, key, problem, row, first_date=first_date)
    if percent and not inputs.high_rates:
        problem = (
            f"{label} is {{0:g}}{{when}}, which would be {{1:,.0f}}%. Did you mean {{0:g}}%? "
            "Write it with a % sign, or as {2:g}."
        )
        unsure = (np.abs(row) > 1) & ~_with_percent_sign(inputs.values[key], row)
        time.refuse(unsure, key, problem, row, row * 100, row / 100, first_date=first_date)
    (least, greatest), rule = field.bounds, field.range.rule or f"It must be {field.range.words}."
    problem = f"{label} is {{:g}}{'%' if percent else ''}{{when}}. "
    shown = row * 100 if percent else row
    time.refuse(np.abs(row) > LARGEST_AMOUNT, key, problem + _TOO_LARGE, shown, first_date=first_date)
    time.refuse((row < least) | (row > greatest), key, problem + rule, shown, first_date=first_date)


def _with_percent_sign(raw: Any, row: Row) -> NDArray[np.bool_]:
    if isinstance(raw, np.ndarray) and raw.dtype.kind in "fiu":
        return np.zeros(row.shape, dtype=bool)
    meant = [percentage(item) for item in np.asarray(raw, dtype=object).flat]
    return np.isin(row, [rate for rate in meant if rate is not None])


def _first_date(shape: Shape, length: int) -> int | None:
    if length == 1 and shape is not Shape.FLOW:
        return None
    return 0 if shape is Shape.BALANCE else 1


def percentage(item: object) -> float | None:
    """The rate that an item states with a % sign, if it does."""
    if isinstance(item, Percent):
        return float(item)
    if isinstance(item, str) and item.rstrip().endswith("%"):
        try:
            return float(item.rstrip()[:-1]) / 100
        except ValueError:
            return None
    return None


def _may_have_blanks(key: str, inputs: Inputs) -> bool:
    return key in NEEDED_IN_PART or bool(inputs.first(FILLED_BY.get(key, ())))


def padded(key: str, array: NDArray[Any], n: int, inputs: Inputs) -> NDArray[Any]:
    """A row that stops early, with blanks for its growth to fill."""
    if array.shape[-1] >= n or not inputs.first(FILLED_BY.get(key, ())):
        return array
    return np.concatenate([array, np.full((*array.shape[:-1], n - array.shape[-1]), np.nan)], axis=-1)
