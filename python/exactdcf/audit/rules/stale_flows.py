"""The flows that are discounted were typed in, and differ from those that the workbook computes."""

from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.lines import moved, span
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import titled
from exactdcf.audit.find.summands import Summand, meaning_of
from exactdcf.audit.find.years import YearHeading, year_of
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Node, Ref
from exactdcf.grid import Place

WRONG = {
    "A13": "Free cash flow",
    "C13:G13": [120, 125, 130, 136, 140],
    "C12:G12": "=C13*C11",
    "B24": "=G13*(1+B23)/(B22-B23)",
}
RIGHT = {"C13:G13": "=C10"}
_ROUNDED, _ALIKE = 0.01, 0.5  # a gap between these is that of an earlier version
_NAMES = (Meaning.FIRM_FLOW, Meaning.EQUITY_FLOW, Meaning.FLOW)


@AuditRule(Stage.CASH_FLOW, 1, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    book, algebra = reading.book, reading.algebra
    if len(reading.cells) < 3 or any(
        algebra.formula(algebra.cells(algebra.cell(c))[-1]) for c in reading.cells[:3]
    ):
        return
    typed = [Summand.at(algebra, cell).cells[-1] for cell in reading.cells]
    years, called = [year for cell in typed if (year := year_of(book, cell))], meaning_of(book, typed[0])
    if len(years) < len(typed) or called not in _NAMES:
        return
    kinds = _NAMES if called is Meaning.FLOW else (called, Meaning.FLOW)
    lines = [
        line for kind in kinds for _, cell in titled(book, kind) if (line := _computed(book, cell, years))
    ]
    gaps = {
        tuple(line): next((gap for gap in (_ROUNDED, _ALIKE) if _within(book, typed, line, gap)), None)
        for line in lines
        if graph_of(book).downstream(typed).isdisjoint(line)
        and line[-1] not in reading.discounting.discounted
    }
    if _ROUNDED not in gaps.values() and (line := next((list(each) for each in gaps if gaps[each]), [])):
        message = f"The flows in {span(typed)} are typed, and differ from those computed in {span(line)}."
        fixes: dict[Place, Node] = {cell: Ref.to(other) for cell, other in zip(typed, line, strict=True)}
        yield Finding(WARNING, typed[0], message, tuple(line), fixes, certain=False)


def _computed(book: Book, start: Place, years: list[YearHeading]) -> list[Place]:
    """The cells of a row under the same years, if all are formulas."""
    own = year_of(book, start)
    line = [moved(start, own.step, year.year - own.year) for year in years] if own else []
    return line if all(cell in book.formulas for cell in line) else []


def _within(book: Book, typed: list[Place], line: list[Place], gap: float) -> bool:
    return all(same(book.number(a) or 0, book.number(b) or 0, gap) for a, b in zip(typed, line, strict=True))
