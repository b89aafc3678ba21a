"""Inputs that a table lacks, and that stand beside it or on another sheet, where they are not read."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from exactdcf.core.errors import InputError
from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.bridge import ASSETS, CLAIMS
from exactdcf.grid import Cell, Grid, Place
from exactdcf.table import vocabulary
from exactdcf.table.blocks import TableBlock
from exactdcf.table.cells import quoted, shown
from exactdcf.table.labels import read_label
from exactdcf.table.model import Ignored
from exactdcf.table.remarks import is_filler, is_number, rough_number
from exactdcf.table.rows import AFTER_HORIZON, NAMED
from exactdcf.table.search import blocks_in
from exactdcf.table.valuation_date import names_valuation_date
from exactdcf.table.view import LineCells, View

_DATE = "valuation_date"
_SINGLE = {key for key, field in FIELDS.items() if field.shape is Shape.SINGLE}
_ONE_VALUE = _SINGLE - {"ke"} | {*NAMED, "ku", "kd", "interest_rate", "tax", "period_length"}
_MOST_LISTED = 20
_FURTHEST_VALUE = 4  # cells after its label
# How the mark of a workbook that we built begins, and that of the Reconciliation sheet.
_OUR_WORKBOOK = "exactdcf workbook, format "
_OUR_SHEET = "Written by exactdcf"


class _UnreadInput(NamedTuple):
    key: str
    label: Cell
    place: Place
    number: float | None


def unread_beside(block: TableBlock, given: Collection[str], own: Collection[Place]) -> list[Ignored]:
    """Those on the table's own sheet. `own` are the cells of the table's labels and first date."""
    grid = block.view.grid
    views = [block.view, View.of(grid)] if block.view.down else [block.view]
    found = {item.place: item for view in views for item in _unread_in(view, given)}
    outside = [item for place, item in found.items() if place not in own]
    return _listed(outside, grid, given, "outside the table")


def unread_elsewhere(grids: Sequence[Grid], home: Grid, given: Collection[str]) -> list[Ignored]:
    """Those on the other sheets. What we wrote there is a result, and another table's rows are its own."""
    others = [grid for grid in grids if grid is not home and not str(grid.at(2, 1)).startswith(_OUR_SHEET)]
    first_cells = (cell for grid in grids for row in grid.rows for cell in islice(row, 8))
    if not others or any(isinstance(cell, str) and cell.startswith(_OUR_WORKBOOK) for cell in first_cells):
        return []
    ignored = []
    for grid in others:
        found = list(_unread_in(View.of(grid), given))
        if found and not any(block.complete and block.convincing for block in blocks_in(grid)):
            ignored += _listed(found, grid, given, f"on the sheet {shown(grid.sheet)}")
    return ignored[:_MOST_LISTED]


def _unread_in(view: View, given: Collection[str]) -> Iterator[_UnreadInput]:
    wanted = _ONE_VALUE.difference(given)
    for line, cells in view.lines.items():
        for position, cell in cells.items():
            if not isinstance(cell, str):
                continue
            key = view.keys.get((line, position)) or (_DATE if names_valuation_date(cell) else None)
            if key and (key in wanted or key == _DATE) and not read_label(cell).guess:
                value = _one_value(cells, position, key)
                if value is not None:
                    yield _UnreadInput(key, cell, view.place(line, position), rough_number(value))


def _one_value(cells: LineCells, label: int, key: str) -> Cell:
    """The one value that follows a label, perhaps after a gap or a unit. A row of them is something else."""
    for position in range(label + 1, label + _FURTHEST_VALUE + 1):
        cell = cells.get(position)
        if cell is not None and not is_filler(cell):
            fits = rough_number(cell) is not None or key in (*NAMED, _DATE)
            return cell if fits and not is_number(cells.get(position + 1)) else None
    return None


def _listed(unread: list[_UnreadInput], grid: Grid, given: Collection[str], where: str) -> list[Ignored]:
    ends = [item for item in unread if item.key in AFTER_HORIZON and read_label(item.label).exact]
    has_end = not vocabulary.ENDS.isdisjoint(given)
    if ends and not has_end:
        problem = (
            f"{quoted(ends[0].label)} stands outside the table, which would then end with no value. Move it "
            "in with the other labels. If the flows do end there, add a Terminal value of 0."
        )
        raise InputError(problem, where=grid.where(ends[0].place))
    priced = {*CLAIMS, *ASSETS, *(() if has_end else vocabulary.ENDS)}
    return [
        Ignored(f"{shown(label)}, {where}", place, number, key if key in priced else None)
        for key, label, place, number in unread[:_MOST_LISTED]
    ]
