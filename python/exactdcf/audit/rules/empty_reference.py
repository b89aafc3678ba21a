"""A row of the forecast, or the debt or cash, is zero because it reads an empty cell."""

from exactdcf.audit.find.cash_flow import OF_A_PERIOD
from exactdcf.audit.find.expressions import CellValue, factors, summands
from exactdcf.audit.find.feeding import Feeding, by_line, feeding_of
from exactdcf.audit.find.labels import title
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import first_year
from exactdcf.audit.find.summands import label_of, meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.audit.rules import missing_anchor, wrong_year
from exactdcf.formulas.book import Book
from exactdcf.grid import Place

WRONG = {"C7:G7": "=C3*$B$13"}
RIGHT = {"B13": 0.06}

_BALANCES = (Meaning.DEBT, Meaning.NET_DEBT, Meaning.CASH)
_MOST_TRIED = 500


@AuditRule(Stage.MECHANICS, 130, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding = audited.book, feeding_of(audited)
    if not audited.readings or not book.number(audited.readings[0].place):
        return  # a template that is not filled in yet
    first = first_year(audited.readings[0])
    zeros = [cell for cell in feeding.formulas if book.number(cell) == 0][:_MOST_TRIED]
    found = {}
    for cell in zeros:
        kind, year = meaning_of(book, cell), year_of(book, cell)
        forecast = first and year and year.is_calendar == first.is_calendar and year.year >= first.year
        matters = kind in _BALANCES or (kind in OF_A_PERIOD and forecast)
        if matters and (empty := _empty(feeding, cell)) and _is_astray(book, cell, empty):
            found[cell] = empty
    if found:  # a rule that knows why the reference went astray has said so
        causes = (each for rule in (missing_anchor, wrong_year) for each in rule.check.findings(audited))
        explained = {cell for each in causes for cell in (*each.cells, *each.fixes)}
        found = {cell: empty for cell, empty in found.items() if cell not in explained}
    for line in by_line(book, found)[:1]:
        cell = line[0]
        message = f"{label_of(book, cell)!r} in {cell} is zero, since it reads {found[cell]}, which is empty."
        yield Finding(WARNING, cell, message, (*found, *found.values()), certain=False)


def _empty(feeding: Feeding, cell: Place) -> Place | None:
    """The empty cell that a formula repeats or multiplies by."""
    book, formula = feeding.algebra.book, feeding.algebra.formula(cell)
    terms = list(summands(formula)) if formula else []
    parts = (
        (part for _, part in factors(terms[0][1]) if isinstance(part, CellValue)) if len(terms) == 1 else ()
    )
    return next((part.target for part in parts if book.value(part.target) is None), None)


def _is_astray(book: Book, cell: Place, empty: Place) -> bool:
    """Whether it is in no labelled row, or just past its row's figures. Else it is an input that is nil."""
    if not title(book, empty, across=True):
        return True
    if meaning_of(book, cell) in _BALANCES:
        return bool(book.number(moved(empty, ACROSS, -1))) and year_of(book, empty) is None
    return _ends_early(book, empty)


def _ends_early(book: Book, empty: Place) -> bool:
    """Whether its row has figures for three periods running, and none after them."""
    row = book.sheets[empty.sheet or ""].lines.rows.get(empty.row, [])
    last = Place(empty.sheet, empty.row, max(row, default=0))
    return last.column < empty.column and all(book.number(moved(last, ACROSS, -far)) for far in range(3))
