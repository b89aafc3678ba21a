"""Which column is today. A table with history, or with none for today, is laid out again to start there."""

import re
from dataclasses import replace
from datetime import timedelta

from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS
from exactdcf.grid import Cell
from exactdcf.table import vocabulary
from exactdcf.table.blocks import TableBlock
from exactdcf.table.dates import DateKind, Moment, as_date, moment, status_of, year_of
from exactdcf.table.forecast import is_forecast, sure_keys
from exactdcf.table.header import Header, heads
from exactdcf.table.history import last_reported, past_rows
from exactdcf.table.labels import HEADER
from exactdcf.table.lines import LabelledLine
from exactdcf.table.own_figures import is_borrowing
from exactdcf.table.valuation_date import stated_days
from exactdcf.table.view import LineSpot

_GROWN = ("fcf", "cfe", "revenue")  # one number in a forecast column is that year's, which growth carries on
_LAST_ACTUAL = "(last|latest)(actual|historical|reported)(year)?"
_BEFORE_TODAY = frozenset(["past", "today"])


def from_today(block: TableBlock) -> TableBlock:
    """The block with a header whose first date is the valuation date."""
    block = _with_terminal_year(block)
    header = block.header
    dates = [moment(header.above(position)) for position in header.positions]
    if not dates[0]:
        return block
    lines = block.labelled_lines()
    marks = _marks(header, dates, lines)
    flows = [line for line in lines if line.key in vocabulary.OWN_FLOWS and line.numbers]
    flows = flows or [line for line in lines if line.key in vocabulary.FLOWS and line.numbers]
    first = [line.numbers[header.positions[0]] for line in flows if header.positions[0] in line.numbers]
    past = [date for date, mark in enumerate(marks) if mark == "actual"]
    if "forecast" in marks and not past and first and min(first) > 0:  # 2023, 2024, 2025E
        past = list(range(marks.index("forecast")))
    if not past and is_forecast(sure_keys(lines)) and (reported := last_reported(lines)):
        past = list(range(reported + 1))
    if past and past[-1] < len(dates) - 1:
        invests_today = past == [0] and (_is_zero(dates[0]) or (first and max(first) < 0))
        return block if invests_today else _after_history(block, lines, past[-1])
    scheduled = any(
        line.key in ("debt", "net_debt", "invested_capital", "foreign_debt")
        and not (is_borrowing(line) or line.loose or line.label.guess)  # only a sure label moves today
        and header.positions[0] in line.numbers
        and line.is_row
        and (line.label.exact or "initial" not in line.terms)
        for line in lines
    )
    today = _date_before(header, dates[0], marks[0], lines, block.has_solver_inputs)
    if today is None and first and min(first) > 0 and not scheduled and _is_unmarked_forecast(block, lines):
        today, name = _date_before(header, dates[0], "forecast", lines, False), header.names[0]
        doubt = f"{name} is taken to be the first year of the forecast. If it is over, write {name}A."
        block = replace(block, doubts=(doubt,)) if today else block
    if not first or today is None:
        return block
    opening = _opening_debt(lines) if scheduled else None
    return _with_today(block, lines, today, opening) if opening or not scheduled else block


def _is_unmarked_forecast(block: TableBlock, lines: list[LabelledLine]) -> bool:
    """Whether bare years head whole rows of flows, in a table without the solver's own inputs."""
    rows = [line for line in lines if line.key and line.is_row]
    whole = {line.key for line in rows if line.numbers.keys() >= set(block.header.positions)}
    # A balance, or a row that starts later, shows that the first column is the base of the others.
    is_even = all(line.key in whole and FIELDS[line.key or ""].shape is not Shape.BALANCE for line in rows)
    is_built = is_even and whole & {"ebit", "ebitda", "nopat", "cogs", "opex"}
    is_dated = any(list(stated_days(line)) for line in lines)
    is_other = block.has_solver_inputs or is_dated or is_forecast(sure_keys(lines))
    return bool(whole & vocabulary.OWN_FLOWS or is_built) and block.header.names_years and not is_other


def _opening_debt(lines: list[LabelledLine]) -> tuple[LabelledLine, LabelledLine] | None:
    """A row of closing balances, and the line that says what they start from."""
    debts = [line for line in lines if line.key == "debt" and line.numbers]
    rows = [line for line in debts if line.is_row and "initial" not in line.terms]
    if len(rows) != 1 or len(debts) > 2 or rows[0].header.positions[0] not in rows[0].numbers:
        return None
    row, other = rows[0], next((line for line in debts if line is not rows[0]), None)
    if other is None:
        return (row, row) if row.header.counts_from_one and len(set(row.numbers.values())) == 1 else None
    return (row, other) if other.terms & {"initial", "today"} or other.label.numbers == (0,) else None


def _is_zero(when: Moment | None) -> bool:
    return when is not None and when.kind is DateKind.COUNT and when.at == 0


def _marks(header: Header, dates: list[Moment | None], lines: list[LabelledLine]) -> list[str]:
    """For each date, `actual`, `forecast` or nothing: by its own cell, or by a line of such words by it."""
    marks = list[str]()
    over = [line.last for line in lines if line.last and re.fullmatch(_LAST_ACTUAL, line.label.name)]
    near = [line.cells for line in lines if abs(line.line - header.line) == 1 and not line.numbers]
    for position, when in zip(header.positions, dates, strict=True):
        words = [status_of(cells.get(position)) for cells in near]
        words += [status_of(header.above(header.corner))]
        counted = when and when.kind is DateKind.COUNT and when.at <= 0
        counted = counted or (when and when.kind is DateKind.TODAY and "actual" in marks)  # 2024A, LTM
        counted = counted or (when and when.kind is DateKind.COUNT and any(when.at <= year for year in over))
        marks.append("actual" if counted else (when and when.status) or next(filter(None, words), ""))
    if "forecast" in marks and marks[0] == "actual":  # a heading that spans its columns stands in the first
        start = marks.index("forecast")
        if "actual" not in marks[1:] and not (dates[0] and (dates[0].status or _is_zero(dates[0]))):
            marks[:start] = ["actual"] * start
    years = [when and (year_of(when) if when.kind is DateKind.COUNT else when) for when in dates]
    ends = [year and year.kind is not DateKind.TODAY and as_date(year) for year in years]
    for day in (day for line in lines for day in stated_days(line)):
        if day in ends[1:-1] and "actual" not in marks:
            marks[: ends.index(day) + 1] = ["actual"] * (ends.index(day) + 1)
    return marks


def _date_before(header: Header, first: Moment, mark: str, lines: list[LabelledLine], stored: bool) -> Cell:
    """The name of the valuation date, if the first column is a forecast."""
    if first.kind is DateKind.COUNT and first.at in (0.5, 1):
        return "0"
    year = year_of(first) if first.kind is DateKind.COUNT else first
    if year is None or year.kind is DateKind.TODAY:
        return None
    end, is_year = as_date(year), year.kind is DateKind.YEAR
    flows = [line.numbers.get(header.positions[0], 0) for line in lines if line.key == "fcf"]
    has_outlay = any(line.key == "initial_investment" and not line.is_row for line in lines)
    is_forecast = mark == "forecast" or (has_outlay and min(flows, default=0) > 0 and not stored)
    for line in lines:
        if line.key == "discount_periods" or line.label.key == HEADER:  # 0.5 or 1 under the first year
            is_forecast |= line.is_row and 0 < line.numbers.get(header.positions[0], 0) <= 1
        for day in stated_days(line):
            if first.kind is DateKind.DAY and day < end:
                return day
            is_forecast |= is_year and (day + timedelta(1)).timetuple()[:3] in [
                (end.year, 1, 1),
                (end.year, 1, 2),
            ]
    if not is_forecast:
        return None
    return str(end.year - 1) if is_year and "fy" not in header.names[0].lower() else "Today"


def _is_one_value(line: LabelledLine) -> bool:
    """Whether a line holds one value right after its label, which belongs to no column."""
    first = line.header.positions[0]
    if line.is_row or first not in line.cells or line.line == line.header.line:
        return False
    if line.key is None or FIELDS[line.key].shape is not Shape.FLOW:
        return line.label.key != HEADER or len(line.cells) <= 2
    return line.key not in _GROWN or not line.terms.isdisjoint(_BEFORE_TODAY) or bool(line.label.numbers)


def _with_today(
    block: TableBlock, lines: list[LabelledLine], today: Cell, opening: tuple[LabelledLine, ...] | None
) -> TableBlock:
    """Make room for the valuation date: all that stands before the dates, or under none, moves back."""
    header, first = block.header, block.header.positions[0]
    undated = {line.line for line in lines if _is_one_value(line)}
    moves: dict[LineSpot, LineSpot | None] = {
        (line, at): (line, at - 1)
        for line, cells in block.view.lines.items()
        for at in cells
        if at < first or line in undated
    }
    corner = (header.line, header.corner)
    added = {(header.line, first - 1): (today, corner)}
    said = f"There is no column for today, which is taken to be one period before {header.names[0]}."
    if opening:
        row, source = opening
        at = min(source.numbers)
        moves |= {(source.line, position): None for position in source.cells if source is not row}
        added[row.line, first - 1] = (source.cells[at], (source.line, at))
        said += f" The debt then is the first figure of '{source.text}'."
    if header.names[0] in ("0.5", "0,5"):  # the header counts to the middle of each year
        added |= {(header.line, at): (str(n), (header.line, at)) for n, at in enumerate(header.positions, 1)}
        line = max(block.view.lines) + 1
        added |= {(line, block.labels - 1): ("Timing", corner), (line, first - 1): ("mid-period", corner)}
        said = f"The header starts at {header.names[0]}, so the flows are taken to arrive mid-year."
    view = block.view.rearranged(moves, added)
    header = Header(view, header.line, header.corner - 1, [first - 1, *header.positions])
    said = f"Today is the valuation date, {today}." if not isinstance(today, str) else said
    return replace(block, view=view, header=header, labels=block.labels - 1, said=(*block.said, said))


def _after_history(block: TableBlock, lines: list[LabelledLine], today: int) -> TableBlock:
    """Drop the columns before today. A value that stood in the first for want of another place is kept."""
    header = block.header
    first, now = header.positions[0], header.positions[today]
    undated = {line.line for line in lines if not line.is_row and first in line.cells}
    moves: dict[LineSpot, LineSpot | None] = {
        (line, at): (line, at + now - first) if line in undated else None
        for line, cells in block.view.lines.items()
        for at in cells
        if line in block.lines and at >= first and (at < now or line in undated)
    }
    history = past_rows(lines, today) if is_forecast(sure_keys(lines)) else {}
    ended = [line for line, row in history.items() if row.ends_today]
    moves |= {(line, at): None for line in ended for at in block.view.lines[line]}
    view = block.view.rearranged(moves, {}) if today or ended else block.view
    said = f"Today is the end of {header.names[today]}. Flows up to then are history, and do not count."
    header = Header(view, header.line, header.corner, header.positions[today:], after_history=True)
    return replace(block, view=view, header=header, said=(*block.said, said), history=(*history.values(),))


def _with_terminal_year(block: TableBlock) -> TableBlock:
    """A terminal column that builds its own flow, or has its own WACC, is the last period."""
    header = block.header
    after, last = header.positions[-1] + 1, header.names[-1]
    if block.has_solver_inputs or not heads(header.above(after), vocabulary.TERMINAL_COLUMN):
        return block
    lines = [line for line in block.labelled_lines() if line.key and line.numbers]
    keys, there = {line.key for line in lines}, {line.key for line in lines if after in line.numbers}
    builds = keys.isdisjoint(vocabulary.OWN_FLOWS) and any(
        FIELDS[key or ""].shape is not Shape.SINGLE for key in there
    )
    year = re.fullmatch(r"(\D*)(\d+)(\D*)", last)
    if not (year and "growth" in keys and "terminal_value" not in keys and (builds or "wacc" in there)):
        return block
    name = f"{year[1]}{int(year[2]) + 1}{year[3]}"
    view = block.view.rearranged({}, {(header.line, after): (name, (header.line, after))})
    said = f"The terminal column is valued as a last period, {name}, whose flow then grows for ever."
    header = Header(view, header.line, header.corner, [*header.positions, after])
    return replace(block, view=view, header=header, said=(*block.said, said))
