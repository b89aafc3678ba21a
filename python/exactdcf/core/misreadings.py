"""Inputs that can be valued as they are given, but were likely meant otherwise."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS
from exactdcf.core.validation import ValidatedInputs

_YEAR = re.compile(r"(?<![\d.])(19|20)\d\d(?!\d)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LABELS_TRIED = 100
# A terminal value is plainly a rate if it is no larger than the first, and some flow is this many times it.
LARGEST_RATE, FLOWS_OVER_RATE = 0.2, 50
RATE_FOR_AMOUNT = "Terminal value looks like a growth rate, but is read as an amount. Give a rate as Growth."


def is_of_a_rates_size(amounts: Any, flows: Any) -> bool:
    size = max(np.max(amounts), -np.min(amounts).astype(float))
    return bool(0 < size <= LARGEST_RATE and np.nanmax(np.abs(flows)) > FLOWS_OVER_RATE * size)


def misreadings(given: ValidatedInputs) -> Iterator[str]:
    arrays = given.arrays
    flows = next((arrays[key] for key in ("fcf", "cfe", "ebit", "revenue") if key in arrays), 0.0)
    if "terminal_value" in arrays and is_of_a_rates_size(arrays["terminal_value"], flows):
        yield RATE_FOR_AMOUNT
    for key, raw in given.inputs.values.items():
        if type(raw) is float or (type(raw) is list and not given.scenarios) or key not in given.arrays:
            continue
        label, shape = FIELDS[key].label, FIELDS[key].shape
        if shape is not Shape.SINGLE and hasattr(raw, "axes") and _newest_first(raw.axes[-1]):
            yield (
                f"{label} runs from {raw.axes[-1][0]} back to {raw.axes[-1][-1]}, but its first entry is "
                "taken as the earliest. Reverse its order."
            )
        if given.scenarios:
            yield from _of_a_batch(key, raw, given)


def _of_a_batch(key: str, raw: Any, given: ValidatedInputs) -> Iterator[str]:
    label, shape, own = FIELDS[key].label, FIELDS[key].shape, np.shape(raw)
    if hasattr(raw, "columns") and own[1] == 1 and own[0] > 1:
        if shape is Shape.FLOW or own[0] == given.n + (shape is Shape.BALANCE):
            yield (
                f"{label} is a DataFrame of one column, so it is read as {own[0]} scenarios of one number "
                "each. If its rows are years, pass the column itself."
            )
    elif hasattr(raw, "columns") and own[0] > 1 and _has_years(raw.index) and not _has_years(raw.columns):
        if shape is not Shape.SINGLE:
            yield (
                f"{label} has years down its rows, but each row is read as a scenario and each column as a "
                "period. Transpose it with .T."
            )
    elif shape is Shape.SINGLE and FIELDS[key].percent and _runs_over_time(raw, given):
        yield (
            f"{label} looks like a row by period, but it is one number: its entries are read as "
            f"{own[-1]} scenarios. If they are by period, give the last one alone."
        )
    elif len(own) != 1 or own[0] == 1 or given.scenarios[-1:] != own:
        return
    elif shape is Shape.SINGLE:
        alone = all(array.shape[0] == 1 for other, array in given.arrays.items() if other != key)
        if alone and FIELDS[key].percent and given.scenarios == (given.n,):
            yield (
                f"{label} has {own[0]} numbers, as many as there are periods, but it is one number: they are "
                f"read as {own[0]} scenarios. If they are by period, give the last one alone."
            )
    elif shape is not Shape.FLOW and np.ptp(given.arrays[key]) != 0:
        yield (
            f"{label} has {own[0]} numbers, which are read by period, though there are {own[0]} scenarios "
            f"too. One for each scenario has the shape ({own[0]}, 1), and a row by period (1, {own[0]})."
        )


def _runs_over_time(raw: Any, given: ValidatedInputs) -> bool:
    """Whether it has the shape of one row by period, or years or dates for its labels."""
    if np.shape(raw)[-1:] in ((), (1,)):
        return False
    if not hasattr(raw, "axes"):
        return np.shape(raw) == given.scenarios == (1, given.n)
    return _has_years(raw.axes[-1])


def _has_years(axis: Any) -> bool:
    return all(_YEAR.search(str(label)) for label in axis[:_LABELS_TRIED])


def _newest_first(axis: Any) -> bool:
    labels = axis.tolist()
    if any(isinstance(label, str) for label in labels):
        labels = _times_in([str(label) for label in labels])
    try:
        return len(labels) > 1 and all(earlier > later for earlier, later in pairwise(labels))
    except TypeError:
        return False


def _times_in(labels: list[str]) -> list[tuple[int, ...]]:
    """Numbers that sort as the labels' dates do. A label with no number, such as TTM, is left out."""
    parts = [_parts_of(label) for label in labels if re.search(r"\d", label)]
    day_first = any(len(before) == 2 and before[0] > len(_MONTHS) for _, before in parts)
    times = [(*from_year, *(before[::-1] if day_first else before)) for from_year, before in parts]
    return [time for time, _ in groupby(times)]


def _parts_of(label: str) -> tuple[list[int], list[int]]:
    """The year with what follows it, and the numbers before it. With no full year, the last number is it."""
    year = _YEAR.search(label)
    numbers = [int(number) for number in re.findall(r"\d{1,9}", label)]
    start = len(re.findall(r"\d{1,9}", label[: year.start()])) if year else len(numbers) - 1
    month = [number for number, name in enumerate(_MONTHS, 1) if name in label.lower()]
    return [numbers[start], *month, *numbers[start + 1 :]], numbers[:start]
