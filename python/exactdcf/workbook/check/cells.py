"""Checking the cells of one of our workbooks against what they should hold.

The workbook is described again, given the inputs that it now has, and computed. Each of its cells is then
judged alone, with the right values in all the others, so a fault is never blamed on the cells that follow it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from exactdcf import figures
from exactdcf.core.errors import InputError
from exactdcf.core.methods import METHODS, TOLERANCE
from exactdcf.fault import Fault
from exactdcf.files.grids import book_from_grids
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, Scenario, evaluate
from exactdcf.formulas.formats import as_value
from exactdcf.formulas.values import NAME, Value
from exactdcf.grid import CellError, Grid, Place
from exactdcf.table.model import ModelTable
from exactdcf.workbook.check.align import Sheets, find, same_formula
from exactdcf.workbook.check.stale_layout import (
    REBUILD,
    add_typed_cells,
    departure,
    misplaced,
    other_horizon,
    own_verdict,
)
from exactdcf.workbook.kit.compute import compute
from exactdcf.workbook.kit.guards import GUARDS
from exactdcf.workbook.kit.layout import Layout
from exactdcf.workbook.kit.marks import FORMAT, Mark
from exactdcf.workbook.kit.pages import PageCell
from exactdcf.workbook.kit.reading import POSITION, READ
from exactdcf.workbook.kit.references import HEADER_ROW, INPUTS, LABELS, TODAY
from exactdcf.workbook.model.build import arranged
from exactdcf.workbook.model.shapes import of_shape, shape_of
from exactdcf.workbook.templates import catalog

MOST_FAULTS = 20


@dataclass
class _Cell:
    """One of our cells, as it should be and as it is."""

    ours: Place
    place: Place
    entry: PageCell
    shown: Value
    formula: str | None
    computed: Value = None  # what its own formula gives from the right values


def check_cells(grids: Sequence[Grid], table: ModelTable, mark: Mark) -> list[Fault]:
    layout = _described(mark, table)
    if 0 < (room := layout.timeline.room) < len(table.dates) - 1:
        problem = f"The sheets have room for {room} periods, and Inputs has more."
        return [Fault(f"{problem} To extend them, {REBUILD}.", None, None)]
    others = [grid for grid in grids if grid is not table.grid]
    sheets = {
        name: find(page, [table.grid] if name == INPUTS else others, table.dates, bool(room))
        for name, page in layout.pages.items()
        if mark.format > 1 or name not in (READ, GUARDS)
    }
    if fault := other_horizon(layout, sheets):
        return [fault]
    cells = list(_cells(layout, sheets))
    add_typed_cells(layout, sheets[INPUTS])
    right = compute(layout.pages.values())
    own = {cell.ours: cell.shown for cell in cells}
    cells = list(_judged(cells, layout, mark.format < FORMAT))
    settled = [cell for cell in cells if cell.ours.sheet not in layout.trials]
    if any(cell.formula for cell in cells):
        wrong = _wrong_formulas(cells, layout, grids, right, sheets)
    else:
        wrong = _wrong_values(settled, layout, right, own)
    faults = [_fault(cell, layout, right, table) for cell in wrong[:MOST_FAULTS]]
    if len(wrong) > MOST_FAULTS:
        more = f"{len(wrong) - MOST_FAULTS:,} more cells are wrong, from here on. To fix them, {REBUILD}."
        faults.append(Fault(more, wrong[MOST_FAULTS].place, None))
    return (
        faults
        or [*misplaced(layout, sheets[INPUTS], table)]
        or [*departure(layout, table, mark.format)]
        or [*own_verdict(layout, own, table), *_staleness(settled, layout)]
    )


def _judged(cells: list[_Cell], layout: Layout, is_earlier: bool) -> Iterator[_Cell]:
    """Some results follow from where cells stand, or from an earlier format's checks, not from the inputs.

    We cannot say what those should be. They are faulted only for having lost their formula.
    """
    positions = {(spot.sheet, spot.row) for key, spot in layout.spots.items() if key.startswith(POSITION)}
    has_formulas, checks = any(cell.formula for cell in cells), layout.spots["all_pass"].sheet
    for cell in cells:
        sheet, row = cell.ours.sheet, cell.ours.row
        is_check = (sheet == checks or row < HEADER_ROW) and not isinstance(cell.entry.value, float)
        unknown = sheet == GUARDS or (sheet, row) in positions or (is_earlier and is_check)
        if not unknown or (has_formulas and not cell.formula):
            yield cell


def _described(mark: Mark, table: ModelTable) -> Layout:
    periods, where = len(table.dates) - 1, table.grid.source
    if mark.format > FORMAT or (mark.template and mark.template not in catalog.TITLES):
        problem = "A later release of exactdcf built this workbook. Upgrade exactdcf to check its cells."
        raise InputError(problem, where=where)
    shape = mark.shape
    if mark.template:
        template = catalog.describe(mark.template, mark.format)
        layout = arranged(template, mark.template, mark.addin, format=mark.format)
        if periods == layout.timeline.last or template.room:
            return layout
        shape = shape_of(template)  # it was extended or cut, so only the standard sheets are known
    try:
        return arranged(of_shape(shape, periods), None, mark.addin, format=mark.format)
    except InputError:
        problem = f"The last line of Summary does not describe this workbook. Delete it, and {REBUILD}."
        raise InputError(problem, where=where) from None


def _cells(layout: Layout, sheets: Sheets) -> Iterator[_Cell]:
    """The cells to check. On the way, the layout's inputs take the values that the workbook has."""
    for name, found in sheets.items():
        for at, entry in sorted(layout.pages[name].cells.items()) if found else ():
            assert found
            if (place := found.place(*at)) is None:
                entry.value = None if entry.typed and name == INPUTS else entry.value
                continue
            shown = as_value(found.grid.at(place.row, place.column))
            formula = (found.grid.formulas or {}).get((place.row, place.column))
            still_linked = entry.formula and "!" in (formula or "")  # to a paper's table, from Inputs
            if entry.typed and not still_linked:
                entry.value, entry.formula = None if shown == "" else shown, None
            elif entry.formula or isinstance(entry.value, float):
                yield _Cell(Place(name, *at), place, entry, shown, formula)


def _same(one: Value, other: Value, entry: PageCell, layout: Layout) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        amount = layout.values("tolerance")[0] if entry.look.format.startswith("#") else None
        floor = amount if isinstance(amount, float) else TOLERANCE
        return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=floor if entry.formula else 0)
    return (one or "") == (other or "") or (isinstance(one, CellError) and isinstance(other, CellError))


def _wrong_formulas(
    cells: list[_Cell], layout: Layout, grids: Sequence[Grid], ours: Book, sheets: Sheets
) -> list[_Cell]:
    book = book_from_grids(grids)
    for cell in cells:
        values = book.sheets[cell.place.sheet or ""].values
        values[cell.place.row, cell.place.column] = as_value(cell.entry.value)
    unmoved = all(cell.place == cell.ours for cell in cells)
    wrong = []
    for cell in cells:
        entry, cell.computed = cell.entry, cell.shown
        right = as_value(entry.value)
        looks_right = _same(cell.shown, right, entry, layout)
        if cell.formula is None:
            # Excel gives the formula of a spilled array in its first cell only.
            needs_none = not entry.formula or (
                entry.array is not None and cell.ours.column > entry.array.left
            )
            is_wrong = not (needs_none and looks_right)
        elif (
            looks_right
            or (unmoved and cell.formula == entry.formula)
            or same_formula(ours.tree(cell.ours), book.tree(cell.place), sheets)
        ):
            is_wrong = False
        else:
            cell.computed = _evaluated(book, cell.place)
            is_wrong = cell.computed != NAME and not _same(cell.computed, right, entry, layout)
        if is_wrong:
            wrong.append(cell)
    return wrong


def _evaluated(book: Book, place: Place) -> Value:
    """A formula's result, or #NAME? where it calls or names something that only Excel knows."""
    tree = book.tree(place)
    try:
        return NAME if tree is None else evaluate(book, tree, place)
    except NotComputable:
        return NAME


def _wrong_values(cells: list[_Cell], layout: Layout, right: Book, own: dict[Place, Value]) -> list[_Cell]:
    """In a copy that holds values only, a cell is wrong if it does not follow from those that it reads."""
    shown = Scenario(right, {place: _constant(value) for place, value in own.items()}, stale=())
    wrong = []
    for cell in cells:
        tree, cell.computed = right.tree(cell.ours), cell.shown
        follows = right.value(cell.ours) if tree is None else shown.evaluate(tree, cell.ours)
        if not any(
            _same(cell.shown, value, cell.entry, layout) for value in (follows, right.value(cell.ours))
        ):
            wrong.append(cell)
    return wrong


def _constant(value: Value) -> Value:
    """A value that a scenario will not take for a formula."""
    return f" {value}" if isinstance(value, str) and value.startswith("=") else value


def _fault(cell: _Cell, layout: Layout, right: Book, table: ModelTable) -> Fault:
    entry, ours = cell.entry, cell.ours
    label = layout.entry(Place(ours.sheet, ours.row, LABELS)).value
    date = ours.column - TODAY
    dated = ours.sheet not in layout.undated and 0 <= date < len(table.dates)
    name = "the verdict" if ours.row < HEADER_ROW else f'"{str(label).strip()}"'
    what = f"{name} at {table.dates[date]}" if dated else name
    found = _text(cell.computed, entry)
    if cell.formula:
        problem = f"The formula of {what} was changed, and gives {found}."
    elif cell.shown is None:
        problem = f"The cell of {what} was emptied."
    else:
        problem = f"{found} was typed over the {'formula' if entry.formula else 'constant'} of {what}."
    effect, moves = _effect(cell, layout, right)
    message = f"{problem} The right value is {_text(as_value(entry.value), entry)}. {moves}"
    return Fault(f"{message} Put back what was there, or {REBUILD}.", cell.place, effect)


def _effect(cell: _Cell, layout: Layout, right: Book) -> tuple[float | None, str]:
    """By how much this cell alone moves today's value, by the method that it moves most."""
    changed, moves = Scenario(right, {cell.ours: _constant(cell.computed)}), {}
    for key, method in METHODS.items():
        if (
            f"today_{key}" in layout.spots
            and (before := right.number(layout.place(f"today_{key}"))) is not None
        ):
            after = changed.value(layout.place(f"today_{key}"))
            if isinstance(after, CellError) or (key != "wacc_traditional" and not isinstance(after, float)):
                return None, f'It leaves the method "{method.label}" without a value.'
            moves[method.label] = after - before if isinstance(after, float) else 0.0
    label, effect = max(moves.items(), key=lambda move: abs(move[1]), default=("", 0.0))
    if abs(effect) <= (right.number(layout.place("tolerance")) or 0) / 1000:
        return 0.0, "It has no effect on today's firm value."
    return effect, f'Its effect on today\'s value is {"+" * (effect > 0)}{figures.gap(effect)}, by "{label}".'


def _text(value: Value, entry: PageCell) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value * 100:.8g}% ({value:.10g})" if "%" in entry.look.format else f"{value:.10g}"
    return value.code if isinstance(value, CellError) else f'"{(value or "")[:60]}"'


def _staleness(cells: list[_Cell], layout: Layout) -> Iterator[Fault]:
    if any(cell.shown == NAME for cell in cells):  # saved where the add-in was missing
        return
    numbers = [
        cell for cell in cells if isinstance(cell.shown, float) and isinstance(cell.entry.value, float)
    ]
    if not all(_same(cell.shown, as_value(cell.entry.value), cell.entry, layout) for cell in numbers):
        yield Fault(
            "The formulas are sound, but the numbers stored with them come from earlier inputs. "
            "Recalculate the workbook in Excel or LibreOffice (Ctrl+Alt+F9 or Ctrl+Shift+F9), and save it.",
            None,
            None,
        )
