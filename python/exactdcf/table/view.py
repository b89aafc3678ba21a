"""A grid seen so that time runs along its lines, whether the years run across, down or right to left."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import NamedTuple

from exactdcf.core.errors import InputError
from exactdcf.core.inputs import plain_name
from exactdcf.core.methods import METHODS
from exactdcf.core.result_keys import DATE_ROWS, PERIOD_ROWS, SINGLE_RESULTS
from exactdcf.grid import Cell, Grid, Place
from exactdcf.table.labels import key_or_header

LineCells = dict[int, Cell]  # the cells that are not blank, by position, in order
LineSpot = tuple[int, int]  # a line, and a position on it
_MOST_SPILLS = 100
# The labels of DCF_TABLE's rows, in their order. Any may be absent, and notes follow them.
_SPILLED: tuple[Cell, ...] = (
    "Result",
    *(DATE_ROWS | PERIOD_ROWS).values(),
    *(method.label for method in METHODS.values()),
    *SINGLE_RESULTS.values(),
)
EXAMPLES_TITLE = "Exact DCF functions"  # in A1 of the sheet that users copy to get the named LAMBDAs
_SIMULATION = ("simulate", "simular", "correlate", "correlacionar")


def is_simulation(first: Cell) -> bool:
    """Whether a row with this first cell states a distribution or a correlation. It is not in the table."""
    return isinstance(first, str) and len(first) < 20 and plain_name(first) in _SIMULATION


def _remove_spills(lines: dict[int, LineCells]) -> None:
    """DCF_TABLE's results often stand by the table that they come from, under labels such as Debt and Ku."""
    corners = [(row, column) for row, line in lines.items() for column in line if line[column] == "Result"]
    for top, left in corners[:_MOST_SPILLS]:
        if lines.get(top + 1, {}).get(left) != DATE_ROWS["firm_value"] or top not in lines:
            continue
        right = next(column for column in count(left) if column not in lines[top])
        row, to_come = top, iter(_SPILLED)
        # A label out of that order was typed under the spill, and stays.
        while (label := lines.get(row, {}).get(left)) in to_come or label == "Note":
            lines[row] = {column: cell for column, cell in lines[row].items() if not left <= column < right}
            if not lines[row]:
                del lines[row]
            row += 1


def _remove_computed_ke(lines: dict[int, LineCells], grid: Grid) -> None:
    """KE_GENERAL's row is a result of the table above it, though its label is that of an input."""
    calls = [spot for spot, text in (grid.formulas or {}).items() if "KE_GENERAL(" in text.upper()]
    for row, column in calls[:_MOST_SPILLS]:
        across = [(row, at) for at in lines.get(row, ())]
        down = [(at, column) for at, line in lines.items() if column in line]
        for spots in (across, down):
            texts = [(r, c) for r, c in spots if (r, c) < (row, column) and isinstance(lines[r][c], str)]
            labels = [(r, c) for r, c in texts if key_or_header(str(lines[r][c])) == "ke"]
            run = (spot for spot in spots if spot >= (row, column))
            results = list(takewhile(lambda spot: not isinstance(lines[spot[0]][spot[1]], str), run))
            if labels and len(results) > 1:
                for r, c in (labels[-1], *results):
                    del lines[r][c]
                    if not lines[r]:
                        del lines[r]
                break


def _keys(lines: dict[int, LineCells]) -> dict[LineSpot, str]:
    return {
        (row, column): key
        for row, line in lines.items()
        for column, cell in line.items()
        if isinstance(cell, str) and (key := key_or_header(cell))
    }


@dataclass(frozen=True)
class View:
    grid: Grid
    lines: dict[int, LineCells]  # in order
    keys: dict[tuple[int, int], str]  # by line and position: the cells that name an input or a header
    down: bool = False
    origins: Mapping[LineSpot, Place] = field(default_factory=dict)  # of the cells that were moved or added

    @classmethod
    def of(cls, grid: Grid) -> "View":
        if grid.at(1, 1) == EXAMPLES_TITLE:  # its figures are no part of the user's model
            return cls(grid, {}, {})
        lines = {}
        for row, cells in enumerate(grid.rows, grid.top):
            line: LineCells = {
                column: cell
                for column, cell in enumerate(cells, grid.left)
                if cell is not None and not (isinstance(cell, str) and not cell.strip(" \t\r\n\xa0\u200b"))
            }
            if line and not is_simulation(next(iter(line.values()))):
                lines[row] = line
        _remove_spills(lines)
        _remove_computed_ke(lines, grid)
        return cls(grid, lines, _keys(lines))

    def rearranged(
        self, moves: Mapping[LineSpot, LineSpot | None], added: Mapping[LineSpot, tuple[Cell, LineSpot]]
    ) -> "View":
        """A view with cells moved, dropped or added. Messages still name the cells that the user typed.

        Each added cell comes with the spot that stands for it.
        """
        cells, origins = {}, {}
        for line, row in self.lines.items():
            for position, cell in row.items():
                if spot := moves.get((line, position), (line, position)):
                    cells[spot], origins[spot] = cell, self.place(line, position)
        for spot, (cell, source) in added.items():
            cells[spot], origins[spot] = cell, self.place(*source)
        lines: dict[int, LineCells] = {}
        for line, position in sorted(cells):
            lines.setdefault(line, {})[position] = cells[line, position]
        return View(self.grid, lines, _keys(lines), self.down, origins)

    def turned(self) -> "View":
        lines: dict[int, LineCells] = {}
        for row, line in self.lines.items():
            for column, cell in line.items():
                lines.setdefault(column, {})[row] = cell
        keys = {(column, row): key for (row, column), key in self.keys.items()}
        return View(self.grid, dict(sorted(lines.items())), dict(sorted(keys.items())), down=True)

    def from_the_right(self) -> "View":
        lines = {
            row: {-column: line[column] for column in reversed(line)} for row, line in self.lines.items()
        }
        return View(self.grid, lines, {(row, -column): key for (row, column), key in self.keys.items()})

    def place(self, line: int, position: int) -> Place:
        if origin := self.origins.get((line, position)):
            return origin
        row, column = (position, line) if self.down else (line, abs(position))
        return Place(self.grid.sheet, row, column)

    def error(self, problem: str, line: int, position: int) -> InputError:
        return InputError(problem, where=self.grid.where(self.place(line, position)))


class Entry(NamedTuple):
    """A cell that is not blank, and its position on its line."""

    position: int
    cell: Cell
