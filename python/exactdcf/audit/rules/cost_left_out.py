"""A profit deducts all the costs of its statement but one."""

from itertools import product, takewhile
from statistics import mode

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.cash_flow import PROFITS
from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.lines import DOWN, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import in_line
from exactdcf.audit.find.summands import Summand, label_of, meaning_of
from exactdcf.audit.rewrites import RowEdit, followed, rewritten
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Ref
from exactdcf.grid import Place

WRONG = {
    "A40:A45": ["Sales", "Cost of sales", "SG&A", "R&D", "Depreciation", "Operating profit"],
    "C40:G40": "=C3",
    "C41:G41": "=C40*0.57",
    "C42:G42": "=C40*0.15",
    "C43:G43": "=C40*0.05",
    "C44:G44": "=C6",
    "C45:G45": "=C40-C41-C42-C44",
    "C4:G4": "=C45",
}
RIGHT = {"C45:G45": "=C40-C41-C42-C43-C44"}

_COST = words(
    r"^(?!.*(total|%|margin|growth|/|income|tax|interest|financ|non.?op|except|unusual|one.?(off|time)"
    r"|restruct|impair|non.?rec|of which|incl|excl|stock|share|amort|deprec|\bper\b))"
    r".*(cogs|\bcosts?\b|\bexp(ense|\b)|\bsg ?&? ?a\b|\b[rg] ?& ?[da]\b|research|selling|marketing|admin)"
)
_TOTAL = words(r"^\W*total (operating (expense|cost)|opex)")
_OPENED = (None, Meaning.OTHER, Meaning.GROSS_PROFIT, Meaning.EBITDA)
_LONGEST = 30  # rows of a statement
_LEAST = 0.02  # of the profit
_ROUNDED = 5e-5  # of revenue
_MOST_OTHERS = 5


@AuditRule(Stage.MECHANICS, 107, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding, seen = audited.book, feeding_of(audited), set()
    profits = (c for c in feeding.first_copies if meaning_of(book, c) in (Meaning.EBITDA, Meaning.EBIT))
    for first in profits:
        algebra = feeding.algebra
        if not (found := _left_out(algebra, first)) or found[1][:2] in seen:
            continue
        cost, cell = found
        seen.add(cell[:2])
        (line,) = by_line(book, (each for each in feeding.formulas if each[:2] == first[:2]))[:1]
        every = [each for profit in line if (each := _left_out(algebra, profit))]
        message = (
            f"{label_of(book, first)!r} in {first} deducts {cost.place} and the other costs beside it, "
            f"but not {label_of(book, cell)!r} in {cell}."
        )
        fixes = rewritten(_deducted(*each) for each in every)
        sums = (row.within.at for row, _ in every if row.within)
        yield Finding(WARNING, first, message, (*line, *sums, cell), fixes, certain=False)


def _left_out(algebra: WorkbookAlgebra, profit: Place) -> tuple[Summand, Place] | None:
    """The last cost that a profit deducts, and the one that it does not."""
    book, whole = algebra.book, Summand.at(algebra, profit)

    def opens(row: Summand) -> bool:
        return row.meaning in _OPENED and len(row.parts) > 1

    rows = [row for row in whole.inside(opens) if row.cells and abs(row.weight) == 1 and not opens(row)]
    costs = [row for row in rows if row.amount < 0 and _COST.search(row.labels[-1])]
    totals = [row for row in rows if row.amount < 0 and _TOTAL.search(row.labels[-1])]
    if len(costs) < 2 and not totals:
        return None
    costs += totals
    usual = mode(row.cells[-1].column for row in costs)  # a cost that is held flat comes from a past year
    last = max(costs, key=lambda row: (row.cells[-1].column == usual, row.cells[-1]))
    top = next(in_line(book, last.cells[-1], Meaning.REVENUE, sides=(-1,)), None)
    if top is None or top.column != last.cells[-1].column:
        return None
    read = graph_of(book).upstream([profit]) | {cell for row in whole.inside(opens) for cell in row.cells}
    column = [cell for far in range(1, _LONGEST) if book.number(cell := moved(top, DOWN, far))]
    block = list(takewhile(lambda cell: meaning_of(book, cell) not in PROFITS, column))
    unread = [c for c in block if c not in read and _COST.search(label_of(book, c))]
    in_a_total = max((abs(row.expr.value) for row in totals), default=0) + _ROUNDED * _size(book, top)
    unread = [c for c in unread if _size(book, c) > in_a_total]
    unread = [c for c in unread if not _is_no_cost_of_its_own(algebra, c, costs)]
    if len(unread) != 1 or len(block) == len(column) or last.cells[-1] not in block:
        return None
    (cell,), bottom = unread, column[len(block)]
    if not _LEAST * abs(whole.amount) < abs(book.number(cell) or 0):
        return None
    if bottom in whole.cells or bottom in read:
        return None if _is_added_anywhere(book, cell) else (last, cell)
    taken = {row.cells[-1]: row.amount for row in rows}
    return (last, cell) if _adds_up(book, top, block, bottom, taken | {cell: -_size(book, cell)}) else None


def _size(book: Book, cell: Place) -> float:
    return abs(book.number(cell) or 0.0)


def _is_no_cost_of_its_own(algebra: WorkbookAlgebra, cell: Place, costs: list[Summand]) -> bool:
    """A subtotal, or another name for a cost that is deducted, or a share of one."""
    own = Summand.at(algebra, cell)
    deducted = {each for row in costs for each in row.cells}
    repeated = any(abs(row.expr.value) == abs(own.amount) for row in costs)
    return repeated or len(own.parts) > 1 or any(part.place in deducted for part in own.parts)


def _is_added_anywhere(book: Book, cell: Place) -> bool:
    """Whether any formula of its own column reads it, other than a ratio."""
    readers = (each for each in graph_of(book).dependents(cell) if each[:2] != cell[:2])
    readers = (each for each in readers if (each.sheet, each.column) == (cell.sheet, cell.column))
    return any("/" not in book.formulas.get(each, "") for each in readers)


def _adds_up(book: Book, top: Place, block: list[Place], bottom: Place, taken: dict[Place, float]) -> bool:
    """Whether the statement's own profit is after these rows, and any of its others with either sign."""
    others = [_size(book, cell) for cell in block if cell not in taken]
    gap = _size(book, top) + sum(taken.get(cell, 0.0) for cell in block) - (book.number(bottom) or 0.0)
    return len(others) <= _MOST_OTHERS and any(
        abs(gap + sum(sign * size for sign, size in zip(signs, others, strict=True)))
        <= _ROUNDED * _size(book, top)
        for signs in product((-1, 0, 1), repeat=len(others))
    )


def _deducted(last: Summand, cell: Place) -> RowEdit:
    return followed(last, [(-last.algebra.cell(cell).value, Ref.to(cell))])
