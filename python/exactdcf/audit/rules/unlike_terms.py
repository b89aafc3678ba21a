"""A sum adds figures that are not in one unit: thousands to millions, or a percentage to an amount."""

from exactdcf.audit.find.expressions import CellValue, summands
from exactdcf.audit.find.feeding import Feeding, feeding_of, is_a_sum
from exactdcf.audit.find.lines import copies_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import in_line, step_at
from exactdcf.audit.find.summands import label_of
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import amount
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Percent, Place

WRONG = {"A13": "Rent", "C13:G13": 12_000_000, "C4:G4": "=C3*0.2-C6*0.2-C13"}
RIGHT = {"C13:G13": 12}

_FAR = 100
_MOST_TRIED = 500


@AuditRule(Stage.MECHANICS, 125, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding, said = audited.book, feeding_of(audited), set[Place]()
    for first in list(book.select(feeding.first_copies, is_a_sum))[:_MOST_TRIED]:
        if first in said or not (found := _odd_term(feeding, first)):
            continue
        line = copies_of(book, first, step_at(book, first))
        terms = [each[0].target for cell in line if (each := _odd_term(feeding, cell))]
        if len(terms) == len(line) > 2 and said.isdisjoint(graph_of(book).upstream([first])):
            said.update(line)
            term, why = found
            message = f"{first} adds {label_of(book, term.target)!r} in {term.target}, which is {why}."
            yield Finding(WARNING, first, message, (*line, *terms), certain=False)


def _odd_term(feeding: Feeding, cell: Place) -> tuple[CellValue, str] | None:
    """A rate that is added to one amount, or a term that dwarfs both the others and the period's revenue."""
    book, formula = feeding.algebra.book, feeding.algebra.formula(cell)
    terms = [part for _, part in summands(formula) if abs(part.value) > 0] if formula else []
    if len(terms) < 2:
        return None
    *rest, largest = sorted(terms, key=lambda part: abs(part.value))
    if not isinstance(largest, CellValue) or abs(largest.value) < _FAR * abs(rest[-1].value):
        return None
    match rest:
        case [CellValue() as rate] if abs(rate.value) < 1 < abs(largest.value):
            if isinstance(book.shown(rate.target), Percent):
                return rate, "a percentage, to an amount"
    sales = next((abs(book.number(each) or 0) for each in in_line(book, cell, Meaning.REVENUE)), 0.0)
    if sales / _FAR < abs(rest[-1].value) <= sales < abs(largest.value) / _FAR:
        return largest, f"{amount(largest.value)}, beside revenue of {amount(sales)}. Check its units"
    return None
