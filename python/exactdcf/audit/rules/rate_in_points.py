"""The discount rate is typed as 10 for 10%, and is added to 1 as it stands."""

import re

from exactdcf.audit.find import labels
from exactdcf.audit.rule import ERROR, WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import number
from exactdcf.formulas.book import Book
from exactdcf.formulas.nodes import Binary, Node, Number, Ref, rewrite, walk
from exactdcf.grid import Place

WRONG = {"B22": 9.4, "B24": "=G10*(1+B23)/(B22/100-B23)"}
RIGHT = {"C11:G11": "=1/(1+$B$22/100)^C2"}

_RAISED = re.compile(r"\(1 ?\+ ?[^()/%*]+\)\^")
_POINTS = 2, 50
_SURELY = 4  # a lower figure may be a rate that bad data put at several hundred per cent
_MOST_TRIED = 500


@AuditRule(Stage.MECHANICS, 67, ERROR, WRONG, RIGHT, "discount-timing", hides_valuation=True)
def check(audited: AuditedBook) -> Findings:
    book = audited.book
    suspects = [cell for cell, text in book.formulas.items() if _RAISED.search(text)][:_MOST_TRIED]
    rates = {cell: ref for cell in suspects if (ref := _rate_in_points(book, cell))}
    for rate in dict.fromkeys(each.place for each in rates.values()):
        cells = [cell for cell in rates if rates[cell].place == rate]
        fixes = {cell: _as_a_fraction(tree, rates[cell]) for cell in cells if (tree := book.tree(cell))}
        points = book.number(rate) or 0.0
        message = (
            f"The rate in {rate} is {number(points)}, and {cells[0]} adds it to 1 as it stands. "
            f"That discounts at {100 * points:,.0f}% a period. Divide it by 100."
        )
        sure = points >= _SURELY
        yield Finding(ERROR if sure else WARNING, cells[0], message, (rate,), fixes, certain=sure)


def _rate_in_points(book: Book, cell: Place) -> Ref | None:
    for node in walk(book.tree(cell) or Number(0)):
        match node:
            case Binary("/", _, Binary("^", Binary("+", Number(1), Ref() as rate), _)) if rate.is_cell:
                named = labels.named(book, [rate.place], labels.DISCOUNT_RATE)
                if named and _POINTS[0] < (book.number(rate.place) or 0) < _POINTS[1]:
                    return rate
    return None


def _as_a_fraction(tree: Node, rate: Ref) -> Node:
    new: dict[Node, Node] = {
        Binary("+", Number(1), rate): Binary("+", Number(1), Binary("/", rate, Number(100)))
    }
    return rewrite(tree, new.get)
