"""Amounts that a valuation should read and does not, found by their labels."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

from exactdcf.audit.find.labels import words
from exactdcf.audit.find.lines import ACROSS, Step, moved
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.summands import Summand, meaning_of
from exactdcf.audit.find.years import YearHeading, year_of
from exactdcf.formulas.book import Book
from exactdcf.grid import Place

_FARTHEST = 40  # rows
_WIDEST = 12  # cells from a label to its figure
_BESIDE = 7  # a figure further from its label is one of a table of periods
_MOST_TITLES = 30
_LONGEST_LABEL = 60
_LONGEST_ROW = 30
_OF_FLOWS = words(r"(cash.?flows?|cfs?)\b")  # such a statement lists what is borrowed under the debt's name
_TITLES: WeakKeyDictionary[Book, dict[Meaning | None, list[Place]]] = WeakKeyDictionary()


def step_at(book: Book, cell: Place) -> Step:
    """The way to a cell's next period."""
    year = year_of(book, cell)
    return year.step if year else ACROSS


def in_line(book: Book, cell: Place, *wanted: Meaning, sides: tuple[int, ...] = (-1, 1)) -> Iterator[Place]:
    """The numbers of these kinds that stand in a cell's own period, the nearest first."""
    step, year = (0, 1) if step_at(book, cell)[0] else (1, 0), year_of(book, cell)
    for other in (moved(cell, step, side * distance) for distance in range(1, _FARTHEST) for side in sides):
        if book.number(other) and meaning_of(book, other) in wanted:
            own = year_of(book, other)
            if (own and own.year) == (year and year.year):
                yield other


def first_year(reading: FoundValuation) -> YearHeading | None:
    """That of the first flow after today."""
    cell = next((flow.cell for flow in reading.flows if flow.time > 0), None)
    link = reading.algebra.cell(cell) if cell else None
    cells = Summand(reading.algebra, link, 1, link).cells if link else []
    years = [year for each in cells if (year := year_of(reading.book, each))]
    return max(years, key=lambda year: year.is_calendar, default=None)


def titles(book: Book, wanted: Meaning) -> list[Place]:
    """The labels of a kind."""
    if book not in _TITLES:
        _TITLES[book] = {}
        for sheet in book.sheets.values():
            for at, text in sheet.values.items():
                if isinstance(text, str) and len(text) < _LONGEST_LABEL:
                    _TITLES[book].setdefault(meaning(text), []).append(Place(sheet.name, *at))
    return _TITLES[book].get(wanted, [])[:_MOST_TITLES]


def titled(book: Book, wanted: Meaning) -> Iterator[tuple[str, Place]]:
    """Each label of a kind, with the first number after it."""
    for title in titles(book, wanted):
        after = (moved(title, ACROSS, distance) for distance in range(1, _WIDEST))
        cell = next((cell for cell in after if isinstance(book.shown(cell), float)), None)
        if cell and meaning_of(book, cell) is wanted:
            yield str(book.value(title)), cell


def copied_from(book: Book, figure: float, wanted: Meaning) -> Iterator[tuple[str, Place]]:
    """Each label of a kind that has a typed figure in its row, with the cell there."""
    for label, first in titled(book, wanted):
        row = (moved(first, ACROSS, far) for far in range(_LONGEST_ROW))
        same = (cell for cell in row if abs(book.number(cell) or 0) == abs(figure) > 0)
        yield from ((label, cell) for cell in same if meaning_of(book, cell) is wanted)


def balance_today(reading: FoundValuation, wanted: Meaning) -> Place | None:
    """Today's debt or cash: a total if there is one, and of a row of years the last before the forecast."""
    book, first, found = reading.book, first_year(reading), []
    own = reading.place.sheet
    for label, cell in titled(book, wanted):
        year = year_of(book, cell)
        if year and book.number(moved(cell, (0, 1))) is not None:
            if not first or first.is_calendar != year.is_calendar:
                continue
            cell = moved(cell, year.step, first.year - 1 - year.year)
        in_a_row = all(book.number(moved(cell, ACROSS, far)) for far in (1, 2))
        remote = all(book.value(moved(cell, ACROSS, -far)) is None for far in range(1, _BESIDE))
        undated, a_rate = not year and (in_a_row or remote), abs(book.number(cell) or 0) < 1
        moves = wanted is Meaning.DEBT and _OF_FLOWS.match(cell.sheet or "") and cell.sheet != own
        if book.number(cell) and meaning_of(book, cell) is wanted and not moves:
            found.append(((a_rate, undated, "total" not in label.lower(), cell.sheet != own), cell))
    return min(found, key=lambda each: each[0])[1] if found else None
