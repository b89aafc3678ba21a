"""A sum takes in a subtotal together with the rows that it adds up."""

from exactdcf.audit.find.cash_flow import PROFITS
from exactdcf.audit.find.expressions import CellValue, summands
from exactdcf.audit.find.feeding import Feeding, by_line, feeding_of, is_a_sum
from exactdcf.audit.find.lines import copies_of
from exactdcf.audit.find.nearby import step_at
from exactdcf.audit.find.summands import Summand, meaning_of
from exactdcf.audit.rewrites import dropped, rewritten
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import few
from exactdcf.grid import Place

WRONG = {"J15:J19": [-500, 30, "=J15+J16", 20, "=SUM(J15:J18)"], "B28": "=B26+J19"}
RIGHT = {"J19": "=SUM(J17:J18)"}


@AuditRule(Stage.MECHANICS, 120, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding = audited.book, feeding_of(audited)
    firsts = [cell for cell in book.select(feeding.first_copies, is_a_sum) if _counted_twice(feeding, cell)]
    copies = {cell: None for first in firsts for cell in copies_of(book, first, step_at(book, first))}
    found = {cell: rows for cell in copies if (rows := _counted_twice(feeding, cell))}
    for line in by_line(book, found):
        subtotal, *parts = found[line[0]]
        message = (
            f"The sum in {line[0]} takes {subtotal.place}, and also {few([row.place for row in parts], 3)}, "
            "which that already holds."
        )
        whole = len(parts) > 1  # else it is open which of the two is meant
        fixes = rewritten(dropped(row) for cell in line for row in found[cell][1:]) if whole else {}
        yield Finding(WARNING, line[0], message, (*line, subtotal.place), fixes, certain=bool(fixes))


def _counted_twice(feeding: Feeding, cell: Place) -> list[Summand]:
    """The subtotal, and then its rows: all of them or, of a profit, the profit that it starts from."""
    algebra = feeding.algebra
    rows = {row.place: row for row in Summand.at(algebra, cell).parts if row.cells and row.term is row.expr}
    for place, row in reversed(rows.items()):
        parts = [(sign, part) for sign, part in summands(algebra.formula(place) or row.expr) if part.value]
        inside = [
            other
            for sign, part in parts
            if isinstance(part, CellValue) and (other := rows.get(part.target))
            if other is not row and other.weight * row.weight * sign > 0
        ]
        profits = inside and {meaning_of(algebra.book, each.place) for each in (row, inside[0])} <= PROFITS
        if len(parts) > 1 and (len(inside) == len(parts) or profits):
            return [row, *inside]
    return []
