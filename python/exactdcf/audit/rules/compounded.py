"""A row of present values multiplies the flows by (1 + rate)^t, where it should divide them."""

import re

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import CellValue, factors
from exactdcf.audit.find.factors import PRESENT, Factors
from exactdcf.audit.find.feeding import by_line
from exactdcf.audit.find.lines import span
from exactdcf.audit.find.summands import label_of
from exactdcf.audit.find.timing import discounting_lines
from exactdcf.audit.rule import ERROR, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.nodes import Binary, Node
from exactdcf.grid import Place

WRONG = {"C12:G12": "=C10*(1+$B$22)^C2"}
RIGHT = {"C12:G12": "=C10/(1+$B$22)^C2"}

_TIMES_A_POWER = re.compile(r"\*\(+1 ?\+[^()]*\)\^")
_FUTURE = labels.words(r"future|\bfv\b|compound|forward")
_MOST_TRIED = 500


@AuditRule(Stage.MECHANICS, 67, ERROR, WRONG, RIGHT, "discount-timing", hides_valuation=True)
def check(audited: AuditedBook) -> Findings:
    book = audited.book
    algebra = (
        audited.readings[0].algebra if audited.readings and not audited.mended else WorkbookAlgebra(book)
    )
    suspects = [cell for cell, text in book.formulas.items() if _TIMES_A_POWER.search(text)][:_MOST_TRIED]
    suspects += [cell for line in discounting_lines(book) for cell in line]
    known = Factors(algebra, {})
    found = {cell: each for cell in suspects if (each := _divided(known, cell))}
    for line in by_line(book, found):
        periods = [found[cell][0] for cell in line]
        if len(set(periods)) > 2 and periods == sorted(periods):
            message = f"The present values in {span(line)} multiply by 1 + the rate. Divide by it."
            yield Finding(ERROR, line[0], message, fixes={cell: found[cell][1] for cell in line})


def _divided(known: Factors, cell: Place) -> tuple[float, Node] | None:
    """The periods for which a present value is compounded, and its formula as it should be."""
    algebra = known.algebra
    book, formula, name = algebra.book, algebra.formula(cell), label_of(algebra.book, cell)
    if formula is None or not PRESENT.search(name) or _FUTURE.search(name):
        return None
    match list(factors(formula)), formula.node:
        case [(1, CellValue() as flow), (1, grown)], Binary("*", left, right):
            factor = known.of(grown)
            if factor and factor.periods < 0 and not PRESENT.search(label_of(book, flow.target)):
                named = labels.named(book, algebra.cells(factor.last_rate.expr), labels.DISCOUNT_RATE)
                return (-factor.periods, Binary("/", left, right)) if named else None
    return None
