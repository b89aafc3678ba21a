"""The year that a cell stands under, or beside where the years run down."""

import re
from bisect import bisect_left
from datetime import date
from typing import NamedTuple
from weakref import WeakKeyDictionary

from exactdcf.audit.find import labels
from exactdcf.audit.find.lines import ACROSS, DOWN, Step, moved
from exactdcf.formulas.book import Book, Lines, Position, Sheet
from exactdcf.grid import Place

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAY = rf"(?:(?:fye?|as (?:of|at|on)) )?(?:\d\d?(?:st|th)?[ -])?{_MONTH}"
_CALLED = r"fye?|cy|[aef]|(?:fiscal )?year|fiscal|actual|forecast|projected|est\w*|budget|año"
_YEAR = labels.words(
    rf"^(?:{_CALLED}|{_DAY}|[\d/.-]+[/.-])?[ ',.-]*(?:\d\d?, ?)?((?:19|20)\d\d)(?!\d)"
    rf"|^(?:fye?|cy|{_DAY}|\d\d?/\d\d?/|(?=\d\d[aefp]$))[ '’-]*(\d\d)(?![\d,])"
    r"|^(?:year|yr|y|period|año) ?(\d\d?)$"
)
_PART_OF_A_YEAR = labels.words(r"\bq[1-4]|[1-4]q|\bh[12]\b|[12]h\b|\b[lt]tm\b")
_QUARTER = labels.words(r"^\W*(three months|3 months|quarter end|q[1-4]\b|q[1-4]\W?(fy)?\d|[1-4]q)")
_MARK = labels.words(r"\d[ (-]*([aefp])[a-z]*\)?$")
_LONGEST = 24
_FEW_PERIODS = 15
_FARTHEST = 150  # cells up to a heading
_SERIALS = 32_000, 75_000  # of the dates from 1987 to 2105
_HEADER_DEPTH = 4  # lines that one header may take: years, dates, and the periods' numbers


class YearHeading(NamedTuple):
    """A cell of a header. `step` leads to the next year, and `form` is how the header is written."""

    year: int
    cell: Place
    step: Step
    form: str
    mark: str  # a for actual, e, f or p for a forecast, or none

    @property
    def actual(self) -> bool:
        return self.mark == "a"

    @property
    def forecast(self) -> bool:
        return self.mark in ("e", "f", "p")

    @property
    def is_calendar(self) -> bool:
        """If not, the periods are numbered."""
        return self.year > 1900

    @property
    def header(self) -> Place:
        """The same for all the years of one header: where its year 0 would stand."""
        return moved(self.cell, self.step, -self.year)


class _Headers(NamedTuple):
    cells: dict[Position, YearHeading | None]  # None for a heading that is no year, such as Terminal or Q1
    lines: Lines


_HEADERS: WeakKeyDictionary[Sheet, dict[Step, _Headers]] = WeakKeyDictionary()


def year_of(book: Book, place: Place) -> YearHeading | None:
    """The nearest heading above a cell or to its left, if that is a year."""
    sheet = book.sheets[place.sheet or ""]
    if sheet not in _HEADERS:
        _HEADERS[sheet] = _headers(book, sheet)
    found = []
    for step, (cells, lines) in _HEADERS[sheet].items():
        own, other = (place.row, place.column) if step == ACROSS else (place.column, place.row)
        line = (lines.columns if step == ACROSS else lines.rows).get(other, [])
        stop = bisect_left(line, own)
        near = [at for at in line[max(stop - _HEADER_DEPTH, 0) : stop] if line[stop - 1] - at < _HEADER_DEPTH]
        years = [year for at in near[::-1] if (year := cells[(at, other) if step == ACROSS else (other, at)])]
        if years:
            found.append((own - near[-1], max(years, key=lambda year: year.is_calendar)))
    return min(found, key=lambda each: each[0])[1] if found else None


def quarter_of(book: Book, place: Place) -> str:
    """The nearest heading above a cell, if that is a quarter: by its name, or as a date among quarters'."""
    sheet = book.sheets[place.sheet or ""]
    rows = sheet.lines.columns.get(place.column, [])
    stop, year_in = bisect_left(rows, place.row), 0
    for row in reversed(rows[max(stop - _FARTHEST, 0) : stop]):
        if year_in - row >= _HEADER_DEPTH:
            break
        cell = Place(place.sheet, row, place.column)
        if not (read := _read(book, sheet, cell[1:])) and not isinstance(book.value(cell), str):
            continue
        if isinstance(shown := book.shown(cell), str) and _QUARTER.search(shown):
            return shown
        if isinstance(shown, date):
            beside = (book.shown(moved(cell, ACROSS, side)) for side in (-1, 1))
            gaps = [abs(day.toordinal() - shown.toordinal()) for day in beside if isinstance(day, date)]
            if gaps and all(80 < gap < 100 for gap in gaps):
                return f"{shown:%Y-%m-%d}"
        if read and (year := year_of(book, moved(cell, DOWN))) and year.is_calendar and year.cell == cell:
            year_in = year_in or row
    return ""


def _headers(book: Book, sheet: Sheet) -> dict[Step, _Headers]:
    read = {at: each for at in sheet.values if (each := _read(book, sheet, at))}
    found = {}
    for step in (ACROSS, DOWN):
        cells: dict[Position, YearHeading | None] = {}
        for at, (year, form, mark) in read.items():
            place = Place(sheet.name, *at)
            first = read.get((at[0] - step[0] * (year - 1), at[1] - step[1] * (year - 1)), (0,))
            if form == "number" and _FEW_PERIODS < year < 1900 and first[0] != 1:
                continue  # figures such as days of sales may rise by one too
            # A statement as it is filed has an empty column between its years.
            spaced = step == ACROSS and year > 1900
            far = 1 + (spaced and not any((at[0], at[1] + side) in sheet.values for side in (-1, 1)))
            line = [(at[0] + step[0] * i, at[1] + step[1] * i * far) for i in range(-2, 3)]
            gaps = [read[other][0] - year if other in read else None for other in line]
            for way in (1, -1) if year > 1900 else (1,):
                fits = "".join("x" if gap == way * i else " " for i, gap in enumerate(gaps, start=-2))
                if "xxx" in fits or (form != "number" and "xx" in fits[1:4]):
                    cells[at] = YearHeading(year, place, (step[0] * way, step[1] * way * far), form, mark)
            if at in cells or (form != "number" and 0 in (gaps[1], gaps[3])):
                cells |= {other: None for other in line[1:4] if other in sheet.values and other not in cells}
        found[step] = _Headers(cells, Lines(cells))
    return found


def _read(book: Book, sheet: Sheet, at: Position) -> tuple[int, str, str] | None:
    """The year in a cell, how it is written, and its mark. A quarter is year 0."""
    value = sheet.values[at]
    if isinstance(value, float):
        if _SERIALS[0] < value < _SERIALS[1] and isinstance(
            shown := book.shown(Place(sheet.name, *at)), date
        ):
            return shown.year, "date", ""
        counts = value.is_integer() and (1980 < value < 2200 or 0 <= value < 60)
        return (int(value), "number", "") if counts else None
    if not isinstance(value, str) or len(text := value.strip()) > _LONGEST:
        return None
    if _PART_OF_A_YEAR.search(text):
        return 0, "part", ""
    if not (found := _YEAR.match(text)):
        return None
    year = int(found[1] or found[3]) if not found[2] else 2000 + int(found[2])
    year += bool(re.match(rf" ?[-/–] ?(20)?{(year + 1) % 100:02}(?![\d/.-])", text[found.end() :]))  # 2024-25
    dated = re.search(rf"{_MONTH}|\d[/.-]\d", text, re.IGNORECASE)
    return year, "date" if dated else "text", mark[1].lower() if (mark := _MARK.search(text)) else ""
