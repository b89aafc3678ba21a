"""A formula multiplies or divides by a bare 1, and then adds a rate: 1 + r has lost its brackets."""

import re
from contextlib import suppress

from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.rule import ERROR, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, evaluate
from exactdcf.formulas.nodes import Binary, Node, Number, Ref, rewrite
from exactdcf.grid import Place

WRONG = {"C12:G12": "=C10/1+$B$22^C2"}
RIGHT = {"C12:G12": "=C10/(1+$B$22)^C2"}

_BARE_ONE = re.compile(r"[*/] ?1 ?[-+]")
_LARGEST_RATE = 0.6


@AuditRule(Stage.MECHANICS, 66, ERROR, WRONG, RIGHT, hides_valuation=True)
def check(audited: AuditedBook) -> Findings:
    book, feeding = audited.book, feeding_of(audited)
    suspects = (
        cell for cell, text in book.formulas.items() if _BARE_ONE.search(text) and cell not in book.arrays
    )
    fixes = {cell: fix for cell in suspects if (fix := _bracketed(book, cell))}
    for line in by_line(book, fixes):
        if any(cell in feeding for cell in line):
            message = (
                f"{line[0]} multiplies or divides by 1, and adds or subtracts a rate afterwards. "
                "The 1 and the rate belong together in brackets."
            )
            yield Finding(ERROR, line[0], message, fixes={cell: fixes[cell] for cell in line})


def _bracketed(book: Book, cell: Place) -> Node | None:
    def is_rate(node: Node) -> bool:
        with suppress(NotComputable):
            value = evaluate(book, node, cell) if isinstance(node, Ref) else None
            return isinstance(value, float) and 0 < abs(value) < _LARGEST_RATE
        return False

    def bracketed(node: Node) -> Node | None:
        match node:
            case Binary("+" | "-" as op, left, Binary("^", rate, periods)) if is_rate(rate):
                return _in_place_of_one(left, Binary("^", Binary(op, Number(1), rate), periods))
            case Binary("+" | "-" as op, left, rate) if is_rate(rate):
                return _in_place_of_one(left, Binary(op, Number(1), rate))
        return None

    tree = book.tree(cell)
    return fixed if tree and (fixed := rewrite(tree, bracketed)) != tree else None


def _in_place_of_one(node: Node, new: Node) -> Node | None:
    """A sum or a product that ends on `*1` or `/1`, with that 1 replaced."""
    match node:
        case Binary("*" | "/" as op, left, Number(1)):
            return Binary(op, left, new)
        case Binary("+" | "-" as op, left, right) if last := _in_place_of_one(right, new):
            return Binary(op, left, last)
    return None
