"""A block of live cells as they are shown: exact numbers, percentages, dates and errors.

Neither platform gives all four in one read, and each falls short in its own way.
"""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby, product
from typing import Any

import xlwings as xw

from exactdcf.excel import macros
from exactdcf.formulas import formats
from exactdcf.formulas.values import ERROR_CODES
from exactdcf.grid import CellError, Percent

CellRows = list[list[Any]]


def as_rows(raw: Any, width: int) -> CellRows:
    """One cell comes bare, and on a Mac so does one row."""
    if not isinstance(raw, list | tuple):
        return [[raw]]
    if isinstance(raw[0], list | tuple):
        return [list(row) for row in raw]
    return [list(raw[start : start + width]) for start in range(0, len(raw), width)]


def values_on_windows(sheet: xw.Sheet, band: xw.Range) -> CellRows:
    width = band.shape[1]
    try:
        values = as_rows(band.raw_value, width)
    except Exception:  # Value overflows on a number that is too large for its date format
        values = as_rows(band.api.Value2, width)
    if any(isinstance(cell, Decimal) for row in values for cell in row):
        values = _exact(values, as_rows(band.api.Value2, width))

    top, left = band.row, band.column
    for row, column, code in number_formats(sheet, band):
        cells, at = values[row - top], column - left
        if "%" in code and isinstance(cells[at], float):
            cells[at] = formats.shown(cells[at], code, date1904=False)
    return values


def number_formats(sheet: xw.Sheet, area: xw.Range) -> Iterator[tuple[int, int, str]]:
    """The row, the column and the format of each cell that has one."""
    book = sheet.book
    for line in macros.lines(book.app, "FormatBlocks", book.name, sheet.name, area.address):
        *box, code = line.split(" ", 4)
        top, left, height, width = map(int, box)
        yield from product(range(top, top + height), range(left, left + width), [code])


def values_on_mac(sheet: xw.Sheet, band: xw.Range) -> CellRows:
    """Excel for Mac drops the errors from a block of values, or crashes on them, so they are read around."""
    left, width = band.column, band.shape[1]
    displayed = as_rows(band.api.string_value.get(), width)
    values: CellRows = []
    for has_suspect, group in groupby(displayed, lambda texts: any(map(_may_be_error, texts))):
        rows, first = list(group), band.row + len(values)
        if has_suspect:
            values += [list(_around_errors(sheet, row, left, texts)) for row, texts in enumerate(rows, first)]
        else:
            values += _read_on_mac(sheet, first, left, len(rows), width)
    return [
        [_as_displayed(cell, text) for cell, text in zip(cells, texts, strict=True)]
        for cells, texts in zip(values, displayed, strict=True)
    ]


def _exact(values: CellRows, values2: CellRows) -> CellRows:
    """Value knows dates, but rounds a cell formatted as currency to four places. Value2 does neither."""
    return [
        [cell if isinstance(cell, date) else number for cell, number in zip(*pair, strict=True)]
        for pair in zip(values, values2, strict=True)
    ]


def _read_on_mac(sheet: xw.Sheet, row: int, column: int, height: int, width: int) -> CellRows:
    area = sheet.range((row, column), (row + height - 1, column + width - 1))
    return _exact(as_rows(area.raw_value, width), as_rows(area.api.value2.get(), width))


def _around_errors(sheet: xw.Sheet, row: int, left: int, texts: list[Any]) -> Iterator[Any]:
    for suspect, run in groupby(enumerate(texts, left), lambda pair: _may_be_error(pair[1])):
        cells = list(run)
        if not suspect:
            yield from _read_on_mac(sheet, row, cells[0][0], 1, len(cells))[0]
            continue
        for column, text in cells:
            # Alone, a cell is safe to read. #### is a narrow column, and errors have other names abroad.
            cell = CellError(text) if text in ERROR_CODES else _read_on_mac(sheet, row, column, 1, 1)[0][0]
            yield cell if isinstance(cell, CellError | float | int | str | date) else CellError("#VALUE!")


def _may_be_error(text: Any) -> bool:
    return isinstance(text, str) and text.startswith("#")


def _as_displayed(cell: Any, text: Any) -> Any:
    """A format can also put a % sign after 40 without scaling it, and that is not 4,000%."""
    if not isinstance(cell, float) or "%" not in str(text):
        return cell
    units = re.search(r"\d+", text)
    return cell if abs(cell) >= 1 and units and abs(int(units[0]) - abs(cell)) < 1 else Percent(cell)
