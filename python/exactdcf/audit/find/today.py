"""What a workbook shows of where today is: the date of its balances, and the years that are only reported."""

import re
from datetime import date
from itertools import takewhile

from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.factors import figures_of, titles
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import first_year, titled
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.years import YearHeading, quarter_of, year_of
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Place

_QUARTER = re.compile(r"(?:q([1-4])|([1-4])q)[ ']?(?:fy)?(?:20)?(\d\d)", re.IGNORECASE)
_FORECASTS = re.compile(r"[*^]|/(?!1000)|AVERAGE|TREND|FORECAST|GROWTH", re.IGNORECASE)
_VALUATION_DATE = re.compile(r"^\W*(valuation date|date of valuation)", re.IGNORECASE)
_APRIL = 4
_LEAST_ROWS = 2  # formulas behind a flow that is built from statements
_QUARTERS = 4
_MOST_YEARS = 150
_MOST_FOLLOWED = 3_000


def is_yearly(reading: FoundValuation, first: float = 1) -> bool:
    """Whether the flows stand side by side, the first that far away and each other a period later."""
    return bool(
        len(reading.cells) > 2
        and reading.step
        and same(reading.length, 1)
        and reading.periods[0].time == first
    )


def first_calendar_year(reading: FoundValuation) -> YearHeading | None:
    year = first_year(reading)
    return year if year and year.is_calendar else None


def quarter_end(book: Book, cell: Place) -> float | None:
    """A cell that names a quarter, such as Q424, as the time of its end: 2025.0."""
    found = _QUARTER.fullmatch(str(book.value(cell)).strip())
    return 2000 + int(found[3]) + int(found[1] or found[2]) / 4 if found else None


def balance_date(reading: FoundValuation) -> tuple[float, Place] | None:
    """The end of the quarter that is typed beside the cash, and the cell that holds it."""
    book = reading.book
    used = [item.cells[-1] for item in bridge_of(reading).of(Meaning.CASH, Meaning.DEBT) if item.cells]
    for cell in (*used, *(cell for _, cell in titled(book, Meaning.CASH))):
        for note in (moved(cell, ACROSS), moved(cell, ACROSS, 2)):
            if end := quarter_end(book, note):
                return end, note
            if book.value(note) is not None and not isinstance(book.shown(note), date):
                break
    return None


def valuation_date(reading: FoundValuation) -> tuple[int, Place] | None:
    """The year of a typed date of that name, and its cell. Until April, the last fiscal year may run on."""
    book = reading.book
    cells = [cell for title in titles(book, _VALUATION_DATE) for cell in figures_of(book, title)[:1]]
    for cell in cells:
        day, origin = book.shown(cell), reading.algebra.cells(reading.algebra.cell(cell))[-1]
        if (
            isinstance(day, date)
            and origin not in book.formulas
            and (len(cells) == 1 or cell.sheet == reading.place.sheet)
        ):
            return day.year - (day.month < _APRIL), cell
    return None


def reported_flows(reading: FoundValuation) -> list[Place]:
    """The first flows that only add up typed figures, where the last does not.

    They must follow a like year, or add up quarters: a forecast may well start from typed figures.
    """
    book, cells, graph = reading.book, reading.cells, graph_of(reading.book)
    found = list(takewhile(lambda cell: _is_reported(book, cell), cells[:_MOST_YEARS]))
    if not 0 < len(found) < len(cells) or reading.step is None:
        return []
    quarterly = any(
        ref.width == _QUARTERS for cell in graph.upstream(found[:1]) for ref in graph.precedents(cell)
    )
    return found if quarterly or _is_reported(book, moved(cells[0], reading.step, -1)) else []


def reported_balance(reading: FoundValuation, year: int) -> Place | None:
    """The bridge's typed cash or debt, if it stands under a year that is no forecast and ends a history."""
    book = reading.book
    for item in bridge_of(reading).of(Meaning.CASH, Meaning.DEBT):
        for cell in item.cells[-1:]:
            own = year_of(book, cell) if cell not in book.formulas and not quarter_of(book, cell) else None
            if own and own.year == year and not own.forecast:
                beside = [year_of(book, moved(cell, own.step, side)) for side in (-1, 1)]
                if [each.year for each in beside if each] == [year - 1]:
                    return cell
    return None


def closing_balance(reading: FoundValuation) -> Place | None:
    """The bridge's typed cash or debt, if it is of the last flow's year and no flow is a forecast."""
    book, cells = reading.book, reading.cells
    last = year_of(book, cells[-1]) if 2 < len(cells) < _MOST_YEARS else None
    if not last or not last.is_calendar or last.forecast:
        return None
    for item in bridge_of(reading).of(Meaning.CASH, Meaning.DEBT):
        year = year_of(book, item.cells[-1]) if item.cells and item.cells[-1] not in book.formulas else None
        if year and year.year == last.year and not year.forecast and year.header != last.header:
            return item.cells[-1] if all(_is_reported(book, cell) for cell in cells) else None
    return None


def skipped_forecasts(reading: FoundValuation) -> list[Place]:
    """The forecast years between the last that is reported and the first flow, the latest first."""
    book, step = reading.book, reading.step or ACROSS
    before = (moved(reading.cells[0], step, -back) for back in range(1, _MOST_YEARS))
    line = list(takewhile(lambda cell: book.number(cell) is not None, before))
    skipped = list(takewhile(lambda cell: cell in book.formulas and not _is_reported(book, cell), line))
    return skipped if any(_is_reported(book, cell) for cell in line[len(skipped) :][:1]) else []


def _is_reported(book: Book, cell: Place) -> bool:
    graph = graph_of(book)
    if cell not in book.formulas or _FORECASTS.search(book.formulas[cell]):
        return False
    behind = graph.upstream([cell])
    computed = [each for each in behind if graph.precedents(each)] if len(behind) < _MOST_FOLLOWED else []
    return len(computed) >= _LEAST_ROWS and not any(
        _FORECASTS.search(book.formulas[each]) for each in computed
    )
