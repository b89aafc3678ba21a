"""A table's header: which of its cells are the dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from exactdcf.core.errors import InputError
from exactdcf.core.inputs import plain_name
from exactdcf.grid import Cell, Place
from exactdcf.table import limits, vocabulary
from exactdcf.table.cells import shown
from exactdcf.table.dates import DateKind, moment, year_of
from exactdcf.table.labels import read_label
from exactdcf.table.view import View

SPELLINGS = "Write periods as 0, 1, 2, as years such as 2025 or FY25, as Q1 2025 or Jan-25, or as 2025-12-31."
WIDEST_GAP = 3  # empty columns between two dates
_MOST_BEFORE = 12  # columns between the labels and the first date


def _is_date(cell: Cell) -> bool:
    return bool(moment(cell) or moment(cell, day_first=False, spans=False))


def heads(cell: Cell, pattern: str) -> bool:
    """Whether a header's cell is of the kind that one of the vocabulary's patterns describes."""
    return isinstance(cell, str) and re.search(pattern, plain_name(cell[:100])) is not None


def _date_positions(view: View, line: int, corner: int) -> list[int]:
    """Where the dates stand after the header's first cell. One that cannot be read is among them."""
    cells = view.lines[line]
    start = corner + 1
    while not _is_date(cells.get(start)):
        if start > corner + _MOST_BEFORE or read_label(cells.get(start)).exact:
            return []
        start += 1
    positions = [start]
    while len(positions) <= limits.PERIODS + 1:
        last = positions[-1]
        after = next((at for at in range(last + 1, last + WIDEST_GAP + 2) if at in cells), None)
        if after is None or not (
            _is_date(cells[after]) or (after == last + 1 and _is_mistyped_date(cells, after))
        ):
            break
        positions.append(after)
    return positions


def _is_mistyped_date(cells: dict[int, Cell], position: int) -> bool:
    """Whether what follows the dates is a date mistyped, and not the head of a column of notes."""
    cell = cells[position]
    if read_label(cell).key:
        return False
    if not isinstance(cell, str) or _is_date(cells.get(position + 1)) or heads(cell, vocabulary.LAST_COLUMN):
        return True
    other = heads(cell, vocabulary.ASIDE_COLUMN) or heads(cell, vocabulary.TERMINAL_COLUMN)
    return not other and len(cell) <= 12 and (cell.startswith("#") or any(map(str.isdigit, cell)))


@dataclass(frozen=True)
class Header:
    view: View
    line: int
    corner: int  # the position of `Year`
    positions: Sequence[int]  # of the N + 1 dates
    after_history: bool = False  # what stands under the first date has happened, and is no outlay

    @classmethod
    def at(cls, view: View, line: int, corner: int) -> "Header":
        return cls(view, line, corner, _date_positions(view, line, corner))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(shown(self.above(position)) for position in self.positions)

    @property
    def place(self) -> Place:
        return self.view.place(self.line, self.corner)

    @property
    def has_periods(self) -> bool:
        return len(self.positions) > 1

    def check_size(self) -> None:
        if len(self.positions) > limits.PERIODS + 1:
            problem = f"The table has more than {limits.PERIODS:,} periods, which is the limit. Use fewer."
            raise self.error(problem, -1)
        if not self.has_periods:
            problem = "The header needs the valuation date and at least one period after it, a cell each. "
            raise self.view.error(problem + SPELLINGS, self.line, self.corner)

    def above(self, position: int) -> Cell:
        return self.view.lines[self.line].get(position)

    def error(self, problem: str, date: int) -> InputError:
        return self.view.error(problem, self.line, self.positions[date])

    @cached_property
    def dates(self) -> dict[int, int]:
        """The date, from 0 to N, at each position that has one."""
        return {position: date for date, position in enumerate(self.positions)}

    def date_named(self, number: int) -> int | None:
        """The date that a label means by 2030 or by year 5. That after the last one counts too."""
        years = [int(found[-1]) if (found := re.findall("[0-9]+", name)) else -1 for name in self.names]
        for date, year in enumerate([*years, years[-1] + 1]):
            if number == year or (number >= 20 and year >= 20 and number % 100 == year % 100):
                return date
        if number >= 1900 and 1900 <= years[1] == number + 1:
            return 0
        return number if number <= len(years) else None

    @property
    def counts_from_one(self) -> bool:
        first = moment(self.above(self.positions[0]))
        return first is not None and first.kind is DateKind.COUNT and first.at == 1

    @property
    def names_years(self) -> bool:
        last = moment(self.above(self.positions[-1]))
        first = moment(self.above(self.positions[1]))
        return all(when and (when.kind is DateKind.YEAR or year_of(when)) for when in (first, last))
