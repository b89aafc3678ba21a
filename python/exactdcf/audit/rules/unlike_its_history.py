"""A subtotal is forecast from other rows, or with other signs, than those that give its past figures."""

from collections.abc import Iterator
from itertools import islice

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.cash_flow import STARTS
from exactdcf.audit.find.expressions import CellValue, summands
from exactdcf.audit.find.feeding import feeding_of
from exactdcf.audit.find.lines import Step, copies_of, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import first_year, in_line
from exactdcf.audit.find.summands import FLOWS, Summand, label_of, meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.rewrites import dropped, rewritten, turned
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.nodes import Binary, Node, Ref, walk
from exactdcf.grid import Place

WRONG = {
    "A13": "Operating costs",
    "B13:G13": "=B3*0.82",
    "B4": 180,
    "B6": 50,
    "C4:G4": "=C3-C13-C6",
}
RIGHT = {"C4:G4": "=C3-C13"}

_SUBTOTALS = (STARTS - {Meaning.OPERATING_FLOW}) | {Meaning.WORKING_CAPITAL}
_ROUNDED = 2e-3  # of the subtotal
_LEAST = 0.02  # of it: a smaller row could fit by chance, and hardly matters
_MOST_ROWS = 15

Signs = dict[Place, int]  # the rows of a sum, by their cells in the first year of the forecast


@AuditRule(Stage.MECHANICS, 105, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book = audited.book
    first = first_year(audited.readings[0]) if audited.readings else None
    for cell in book.select(feeding_of(audited).first_copies, _only_adds) if first else ():
        year = year_of(book, cell)
        if year and first and year.year - first.year in (0, 1):
            algebra = feeding_of(audited).algebra
            named = year.year == first.year and meaning_of(book, cell) in _SUBTOTALS
            if named or _has_other_rows(algebra, cell, year.step):
                yield from _compared(algebra, cell, year.step)


def _has_other_rows(algebra: WorkbookAlgebra, cell: Place, step: Step) -> bool:
    """Whether the period before is a sum too, of nearly the same rows. Any label will then do."""
    now = set(_signs(algebra, cell, step))
    before = {moved(row, step) for row in _signs(algebra, moved(cell, step, -1), step)}
    return len(now & before) > 1 and len(now ^ before) == 1 and meaning_of(algebra.book, cell) not in FLOWS


def _only_adds(tree: Node) -> bool:
    return not any(isinstance(part, Binary) and part.op not in "+-" for part in walk(tree))


def _compared(algebra: WorkbookAlgebra, cell: Place, step: Step) -> Iterator[Finding]:
    book, signs = algebra.book, _signs(algebra, cell, step)
    past = [back for back in (1, 2) if book.number(moved(cell, step, -back))]
    if not 1 < len(signs) <= _MOST_ROWS or not past:
        return

    def fits(rows: Signs) -> bool:
        return any(
            all(_gives(book, cell, rows, step, back, alike) for back in past) for alike in (False, True)
        )

    def matters(row: Place) -> bool:
        return all(_share(book, row, cell, step, back) > _LEAST for back in (0, *past))

    if fits(signs):
        return
    near = (*_between(min(signs), cell, step), *islice(in_line(book, cell, Meaning.DEPRECIATION), 1))
    summed = (moved(row, step) for row in _signs(algebra, moved(cell, step, -1), step))
    between = (row for row in dict.fromkeys((*summed, *near)) if row not in (*signs, cell))
    changes = [(row, sign) for row in signs for sign in (0, -signs[row])]
    changes += [(row, sign) for row in between if meaning_of(book, row) not in _SUBTOTALS for sign in (1, -1)]
    for row, sign in changes:
        if matters(row) and fits(signs | {row: sign}):
            how = "leaves out" if row not in signs else "adds" if signs[row] > 0 else "deducts"
            then = "take it in" if row not in signs else "have it the other way round" if sign else "do not"
            message = (
                f"{label_of(book, cell)!r} in {cell} {how} {label_of(book, row)!r} in {row.cell}. "
                f"The past figures in its row {then}."
            )
            line = copies_of(book, cell, step)
            fixes = _like_the_past(algebra, line, step, row, sign, row in signs)
            yield Finding(WARNING, cell, message, tuple(line), fixes, certain=False)
            return


def _signs(algebra: WorkbookAlgebra, cell: Place, step: Step) -> Signs:
    """Empty unless the formula only adds and subtracts cells of its own period."""
    signs = Signs()
    for sign, part in summands(algebra.formula(cell) or algebra.cell(cell)):
        axis = 2 if step[1] else 1
        if not isinstance(part, CellValue) or (part.target.sheet, part.target[axis]) != (
            cell.sheet,
            cell[axis],
        ):
            return {}
        signs[part.target] = sign
    return signs


def _between(top: Place, cell: Place, step: Step) -> list[Place]:
    rows = cell.row - top.row + cell.column - top.column
    return [moved(top, (abs(step[1]), abs(step[0])), far) for far in range(min(rows, 2 * _MOST_ROWS))]


def _share(book: Book, row: Place, cell: Place, step: Step, back: int) -> float:
    part, whole = (book.number(moved(each, step, -back)) or 0.0 for each in (row, cell))
    return abs(part / whole) if whole else 0.0


def _gives(book: Book, cell: Place, rows: Signs, step: Step, back: int, signed_alike: bool) -> bool:
    """Whether the rows add up to a past figure. Costs may have been shown with the other sign then."""
    total = 0.0
    for row, sign in rows.items():
        then, now = (book.number(moved(row, step, -far)) or 0.0 for far in (back, 0))
        total += sign * (-then if signed_alike and then * now < 0 else then)
    stated = book.number(moved(cell, step, -back)) or 0.0
    return abs(total - stated) <= _ROUNDED * abs(stated)


def _like_the_past(
    algebra: WorkbookAlgebra, line: list[Place], step: Step, row: Place, sign: int, taken: bool
) -> Fixes:
    fixes: Fixes = {}
    for index, cell in enumerate(line):
        own, tree = moved(row, step, index), algebra.tree(cell)
        if taken:
            parts = Summand.at(algebra, cell).parts
            fixes |= rewritten((turned if sign else dropped)(part) for part in parts if part.place == own)
        elif tree:
            fixes[cell] = Binary("+" if sign > 0 else "-", tree, Ref.to(own))
    return fixes
