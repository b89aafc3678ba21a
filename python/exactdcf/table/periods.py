"""How long each period is, by the header's dates."""

import re
from collections.abc import Callable, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from exactdcf.core.errors import InputError
from exactdcf.table.cells import quoted
from exactdcf.table.dates import DateKind, Moment, as_date, moment, year_of
from exactdcf.table.header import SPELLINGS, Header
from exactdcf.table.labels import MONTHS_IN_PERIOD, read_label


class DateStep(NamedTuple):
    """From one date to the next."""

    years: float | None  # None if the header does not say
    binding: bool = True  # a Period length must agree with it
    regular: bool = True  # a whole number of months, or of periods
    problem: str | None = None  # what is wrong, unless a Period length accounts for it


_SKIPS = "The header jumps from {0} to {1}. Add what is missing"
_UNKNOWN_YEAR_END = DateStep(
    None, problem="The header does not say how long it is from {0} to {1}. Use dates"
)


def possible_steps(
    header: Header, check: Callable[[list[DateStep]], list[DateStep]] = list
) -> list[list[DateStep]]:
    """The steps under each convention that reads the header and passes `check`. With none, it is refused."""
    readings, errors = [], []
    for moments in _readings(header):
        try:
            readings.append(check(_steps(header, moments)))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    return readings


def period_lengths(header: Header, given: Sequence[float] | None) -> list[float]:
    """Each period's length in years: those `given`, checked against the dates, or else the dates' own."""
    readings = possible_steps(header, lambda steps: _checked(header, steps, given))
    if given:
        return list(given)
    regular = [steps for steps in readings if all(step.regular for step in steps[1:] or steps)]
    first, *others = regular or readings
    if any(steps != first for steps in others):
        problem = (
            f"The header's dates, such as {header.names[1]}, can be read in two ways. "
            "Write them as 2025-12-31, or add a Period length."
        )
        raise header.error(problem, 1)
    usual = next((step.years for step in first if step.years), 1.0)
    return [step.years or usual for step in first]


def _readings(header: Header) -> list[list[Moment]]:
    """The header under each convention that can read all of it."""
    cells = [header.above(position) for position in header.positions]
    doubtful = any(isinstance(cell, str) and re.search("[0-9][-/. ]+[0-9]", cell) for cell in cells)
    ways = [(True, True), (False, True), (True, False)] if doubtful else [(True, True)]
    tried = [[moment(cell, *way) for cell in cells] for way in ways]
    whole = [[when for when in moments if when] for moments in tried if None not in moments]
    if not whole:
        date = max(moments.index(None) for moments in tried)
        raise header.error(f"The header has {quoted(cells[date])}, which is not a date. {SPELLINGS}", date)
    return whole


def _steps(header: Header, moments: list[Moment]) -> list[DateStep]:
    _check_start(header, moments)
    moments = _in_one_calendar(moments)
    months = MONTHS_IN_PERIOD.get(read_label(header.above(header.corner)).name)
    fractions = any(when.kind is DateKind.COUNT and when.at % 1 for when in moments)
    steps: list[DateStep] = []
    for date, (start, end) in enumerate(pairwise(moments), 1):
        before, name = header.names[date - 1 : date + 1]
        kinds = {start.kind, end.kind}
        if date == 1 and start.kind is DateKind.TODAY and len(kinds) == 2:
            step = DateStep(None)
        elif DateKind.TODAY in kinds or (DateKind.COUNT in kinds and len(kinds) == 2):
            raise header.error(f"The header has {name} after {before}. Use one kind of date.", date)
        elif DateKind.COUNT in kinds:
            step = _count_step(start, end, end.months or months, fractions)
        elif date == 1 and kinds == {DateKind.YEAR} and start.at == end.at:  # what is left of this year?
            step = DateStep(None, problem="The header has {1} twice. Correct it")
        else:
            step = _calendar_step(start, end, "fy" in (before + name).lower())
        if step.years is not None and step.years <= 0:
            what = f"goes back from {before} to {name}" if step.years else f"has {name} twice"
            raise header.error(f"The header {what}. Dates must run forward from the valuation date.", date)
        if kinds == {DateKind.PART} and steps and 1 != step.years == 2 * (steps[-1].years or 0):
            step = step._replace(problem=_SKIPS)  # Jan, Feb, Apr
        steps.append(step)
    if len(steps) > 1 and steps[0].problem and len({step.years for step in steps}) == 1 and steps[0].years:
        return [DateStep(steps[0].years)] * len(steps)  # 0, 5, 10 skips nothing
    return steps


def _check_start(header: Header, moments: list[Moment]) -> None:
    history = [
        date
        for date, when in enumerate(moments)
        if when.status == "actual" or (when.kind is DateKind.COUNT and when.at <= 0)
    ]
    if len(history) > 1 and history[-1] < len(moments) - 1 and moments[0].at < moments[history[-1]].at:
        problem = (
            f"The header starts at {header.names[0]}, but the forecast starts after "
            f"{header.names[history[-1]]}. The first date is the valuation date: remove the earlier ones."
        )
        raise header.error(problem, 0)


def _checked(header: Header, steps: list[DateStep], given: Sequence[float] | None) -> list[DateStep]:
    for date, step in enumerate(steps, 1):
        names = header.names[date - 1], header.names[date]
        length = given[date - 1] if given else None
        if length is not None and (step.years is None or agree(length, step.years)):
            continue
        if step.problem:
            raise header.error(f"{step.problem.format(*names)}, or give that period's Period length.", date)
        if length is not None and step.binding:
            problem = (
                f"Period length is {length:g} for {names[1]}, but that is {step.years:.4g} years after "
                f"{names[0]}. Fix one of them, or remove Period length to have it taken from the dates."
            )
            raise InputError(problem, key="period_length", date=date)
    return steps


def agree(length: float, years: float) -> bool:
    """Within what rounding, day counts and 52-week years explain."""
    return abs(length - years) <= min(0.005, years / 10) + 0.02 * years


def _in_one_calendar(moments: list[Moment]) -> list[Moment]:
    """Bare numbers as years where they are years, and names that recur (Q4, Q1) put in order."""
    counts = [when for when in moments[1:] if when.kind is DateKind.COUNT]
    if all(map(year_of, counts)):
        moments = [(when.kind is DateKind.COUNT and year_of(when)) or when for when in moments]
        if moments[0].kind is DateKind.COUNT and moments[0].at == 0:
            moments[0] = Moment(DateKind.TODAY)
    ordered = moments[:1]
    for when in moments[1:]:
        before = ordered[-1]
        if when.cycle and before.kind is not DateKind.TODAY and before.at - when.at >= when.cycle / 2:
            turns = int((before.at - when.at) / when.cycle + 0.5)
            when = when._replace(at=min(when.at + turns * when.cycle, 9000 * 12))
        ordered.append(when)
    return ordered


def _count_step(start: Moment, end: Moment, months: int | None, fractions: bool) -> DateStep:
    count = end.at - start.at
    years = round(count * (months or 12) / 12, 12) if fractions else count * (months or 12) / 12
    if fractions or count <= 0:
        return DateStep(years)
    if count > 1:
        return DateStep(years, problem=_SKIPS)
    return DateStep(years, binding=months is not None)


def _calendar_step(start: Moment, end: Moment, fiscal: bool) -> DateStep:
    months = int(end.at - start.at)
    if not (start.day or end.day):
        if start.kind is end.kind is DateKind.YEAR:  # a name such as 2025 leaves room for a stub
            return DateStep(months / 12, binding=False, problem=_SKIPS if months > 12 else None)
        if start.months == end.months and end.months != 1 and months > (end.months or 0):
            return DateStep(months / 12, regular=False, problem=_SKIPS)
        if start.months == 1 and end.kind is DateKind.YEAR and fiscal:
            return _UNKNOWN_YEAR_END
        return DateStep(months / 12, regular=months in (1, 3, 6, 12))
    if fiscal and DateKind.YEAR in (start.kind, end.kind):
        return _UNKNOWN_YEAR_END
    first, last = as_date(start), as_date(end)
    first_ends, last_ends = ((day + timedelta(1)).day == 1 for day in (first, last))
    if first.day == 1 and last_ends:  # 1 January opens the year that 31 December closes
        months += 1
    elif not (first.day == last.day or (last_ends if first.day > last.day else first_ends)):
        return DateStep((last - first).days / 365, regular=False)
    return DateStep(months / 12, binding=DateKind.YEAR not in (start.kind, end.kind))
