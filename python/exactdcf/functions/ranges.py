"""The arguments of a cell function, as a spreadsheet hands them over, and its results as rows of cells."""

from typing import Any

from exactdcf.core.errors import InputError
from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS
from exactdcf.core.inputs import Inputs
from exactdcf.core.misreadings import is_of_a_rates_size
from exactdcf.core.rows import Row
from exactdcf.core.valuation import evaluate
from exactdcf.grid import Cell, CellError, Percent
from exactdcf.table.cells import from_host
from exactdcf.table.numbers import typed_number

Cells = list[list[Any]]
UNDEFINED = "#DIV/0! This rate is undefined: the value that it would be a return on is zero."
ROW_FUNCTIONS = {
    "KE_GENERAL": "ke",
    "WACC_FCF": "wacc_fcf",
    "WACC_CCF": "wacc_ccf",
    "VALUE_APV": "firm_value",
    "DCF_VALUE_APV": "firm_value",
}
RATE_FOR_VALUE = (
    "This looks like a growth rate, but this argument is an amount. Leave it out, and give the rate as "
    "growth, which comes next. If so small an amount is meant, add it to the last flow instead."
)
_ROW_ARGUMENTS = ("fcf", "debt", "ku", "kd", "tax", "theory", "terminal_value", "growth", "risk_free")


def line(name: str, given: Any) -> tuple[list[Any], bool]:
    """The cells of a row, a column or a single value, and whether they run down."""
    if hasattr(given, "tolist"):
        given = given.tolist()
    if not isinstance(given, list | tuple):
        given = [given]
    down = False
    if given and all(isinstance(row, list | tuple) for row in given):
        down = len(given) > 1
        if down and any(len(row) != 1 for row in given):
            size = f"{len(given)} rows by {max(map(len, given))} columns"
            raise InputError(f"This range is {size}. Select one row or one column.", where=name)
        given = [row[0] for row in given] if down else given[0]
    return [cell if type(cell) is float else _cell(name, i, cell) for i, cell in enumerate(given)], down


def _cell(name: str, index: int, given: Any) -> Cell:
    cell = from_host(given)
    if isinstance(cell, CellError):
        raise InputError(
            f"The cell holds {cell.code}. Fix that error first.", where=f"{name}, cell {index + 1}"
        )
    if not isinstance(cell, str):
        return cell
    number = typed_number(cell)
    return cell.strip() or None if number is None else number


def single(name: str, given: Any) -> Any:
    """What one cell holds; None if it is blank."""
    cells, _ = line(name, given)
    if len(cells) > 1:
        raise InputError(f"This range has {len(cells)} cells. Give one cell or one number.", where=name)
    return cells[0] if cells else None


def singles(**arguments: Any) -> dict[str, Any]:
    """Those of some one-cell arguments that are not blank."""
    cells = {name: single(name, given) for name, given in arguments.items()}
    return {name: cell for name, cell in cells.items() if cell is not None}


def number(name: str, given: Any, default: float | None = None) -> float:
    cell = single(name, given)
    cell = default if cell is None else cell
    if not isinstance(cell, float) or not abs(cell) < 1e30:
        raise InputError(f"This is {'blank' if cell is None else repr(cell)}. Give a number.", where=name)
    return cell


def row_function(name: str, *arguments: Any) -> Cells:
    """What one of ROW_FUNCTIONS gives: a row of the valuation, in the direction in which `fcf` runs."""
    values: dict[str, Any] = {}
    first_dates: dict[str, int] = {}  # the date of each range's first cell
    down = None
    for key, given in zip(_ROW_ARGUMENTS, arguments, strict=False):
        if given is None:
            continue
        shape = FIELDS[key].shape
        cells, runs_down = ([single(key, given)], False) if shape is Shape.SINGLE else line(key, given)
        first_dates[key] = 0 if shape is Shape.BALANCE else 1
        if len(cells) > 1:
            down = runs_down if down is None else down
            if cells[0] is None and shape is not Shape.BALANCE:  # it stands under the valuation date
                cells, first_dates[key] = cells[1:], 0
                _require_full_row(key, cells, values)
        if len(cells) > 1 or (cells and cells[0] is not None):
            values[key] = cells if len(cells) > 1 or shape is Shape.FLOW else cells[0]
    try:
        row = listed(getattr(evaluate(Inputs(values)), ROW_FUNCTIONS[name]))
    except InputError as error:
        if error.key not in values:
            raise
        cell = "" if error.date is None else f", cell {error.date - first_dates[error.key] + 1}"
        raise error.at(f"{error.key}{cell}") from None
    if _is_plainly_a_rate(values.get("terminal_value"), values["fcf"]):
        raise InputError(RATE_FOR_VALUE, where="terminal_value")
    return [[cell] for cell in row] if down else [row]


def _is_plainly_a_rate(amount: float | None, flows: list[float]) -> bool:
    """Growth follows the terminal value among the arguments, so one comma too few puts it there."""
    if isinstance(amount, Percent) and abs(amount) <= 1:
        return True
    return is_of_a_rates_size(amount or 0.0, flows)


def _require_full_row(key: str, cells: list[Any], values: dict[str, Any]) -> None:
    """A blank and one rate is a row with a gap, unless the model has just one period."""
    if len(cells) == 1 and len(values.get("fcf", cells)) > 1:
        problem = f"{FIELDS[key].label} is blank here. Give one number, or one for each period."
        raise InputError(problem, where=f"{key}, cell 1")


def listed(row: Row) -> list[Any]:
    return [UNDEFINED if entry is None else entry for entry in row.tolist()]
