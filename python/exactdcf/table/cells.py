"""Cells as a live spreadsheet hands them over, and as messages show them."""

import math
from datetime import date, datetime
from numbers import Number
from typing import Any

import numpy as np

from exactdcf.grid import Cell, CellError, Grid, Percent

# Through COM an error is an integer: this base plus Excel's own number for it (XlCVError).
_COM_ERROR_BASE = -2146828288
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2048: "#UNKNOWN!",
    2049: "#FIELD!",
    2050: "#CALC!",
    2051: "#BUSY!",
}
_ERROR_TEXTS = frozenset(_ERRORS.values())
_LONGEST_SHOWN = 60


def from_host(value: Any) -> Cell:
    """One value from xlwings, LibreOffice or Python as a cell. An error never becomes a number or a blank."""
    if value is None or (type(value) is float and math.isfinite(value)):  # nearly every cell
        return value
    if isinstance(value, np.generic):
        value = value.astype("datetime64[D]").item() if isinstance(value, np.datetime64) else value.item()
    if value is None or isinstance(value, bool | CellError):
        return value
    if isinstance(value, str):
        text = value.strip()
        return CellError(text) if text in _ERROR_TEXTS else value if text else None
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, float | Number) and not isinstance(value, complex):
        return _number(value)
    return str(value)


def _number(value: Any) -> Cell:
    if isinstance(value, int) and value - _COM_ERROR_BASE in _ERRORS:
        return CellError(_ERRORS[value - _COM_ERROR_BASE])
    try:
        number = value if isinstance(value, Percent) else float(value)
    except (OverflowError, ValueError):
        return CellError("#NUM!")
    return number if math.isfinite(number) else CellError("#NUM!")


def host_grid(
    rows: Any, source: str | None = None, sheet: str | None = None, top: int = 1, left: int = 1
) -> Grid:
    """The grid of a range's values: a list of rows, one flat row, or the scalar that one cell comes as."""
    if not _is_sequence(rows):
        rows = [[rows]]
    elif not any(map(_is_sequence, rows)):
        rows = [rows]
    cells = [[from_host(value) for value in (row if _is_sequence(row) else [row])] for row in rows]
    return Grid(cells, source, sheet, top, left)


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def shown(cell: Cell) -> str:
    """A cell as a person sees it, on one short line."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, Percent):
        return f"{cell * 100:.10g}%"
    if isinstance(cell, int | float):
        return f"{cell:.12g}"
    if isinstance(cell, CellError):
        return cell.code
    text = "" if cell is None else str(cell)
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 4 * _LONGEST_SHOWN]).split())
    return text if len(text) <= _LONGEST_SHOWN else f"{text[: _LONGEST_SHOWN - 3]}..."


def quoted(cell: Cell) -> str:
    """A cell inside a sentence: text stands in quotes."""
    return f"'{shown(cell)}'" if isinstance(cell, str) else shown(cell)
