"""A formula reads a row of another name, while one of its own name stands in the same list."""

from exactdcf.audit.find.expressions import CellValue, links, summands
from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.find.labels import TAX, subject, title, words
from exactdcf.audit.find.lines import DOWN, copies_of, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import step_at
from exactdcf.audit.find.summands import label_of, meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Node, Ref, rewrite, walk
from exactdcf.grid import Place

WRONG: dict[str, object] = {"J15:J16": ["Rent % of revenue", "Wages % of revenue"], "K15:K16": [0.3, 0.52]}
WRONG |= {"A13": "Wages", "C13:G13": "=C3*$K$15", "C4:G4": "=C3*(1-$K$15)-C13"}
RIGHT = {"C13:G13": "=C3*$K$16"}
_NEAR = (1, -1, 2, -2)
_FAR = [side * rows for rows in range(1, 21) for side in (1, -1)]
_ALIKE = 30  # the larger figure over the smaller
_SUMMARY = words(r"average|\bavg|mean|median|total|select|chosen|case")
_MOST_TRIED = 1_000


@AuditRule(Stage.CASH_FLOW, 6, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding, found = audited.book, feeding_of(audited), {}
    for cell in feeding.first_copies[:_MOST_TRIED]:
        formula = feeding_of(audited).algebra.formula(cell)
        read = list(links(formula)) if formula and len(list(summands(formula))) == 1 else []
        name = subject(label_of(book, cell)) if 0 < len(read) < 5 else None
        if name and len(read) == 2 and meaning_of(book, cell) is Meaning.NOPAT:
            name = TAX  # is what comes off
        if not name or any(name <= subject(label_of(book, link.target)) for link in read):
            continue
        repeats = len(read) == 1 and abs(read[0].value) == abs(book.number(cell) or 0)
        # Of a product, only a rate or a ratio is named after the result.
        for link in (link for link in read if repeats or 0 < abs(link.value) < 1):
            right = _namesake(book, cell, link, name, exact=repeats)
            if right and (
                right not in feeding or _is_a_link(book, cell, link) or (name == TAX and len(read) == 2)
            ):
                found[cell] = link, right
    for cell, *_ in by_line(book, found):
        link, right = found[cell]
        message = (
            f"{label_of(book, cell)!r} in {cell} reads {label_of(book, link.target)!r} in {link.target}. "
            f"{label_of(book, right)!r} stands in {right.cell}."
        )
        line = copies_of(book, cell, step_at(book, cell))
        fixes = _moved(book, line, link.target, right.row - link.target.row)
        yield Finding(WARNING, cell, message, (*line, link.target, right), fixes, certain=False)


def _is_a_link(book: Book, cell: Place, link: CellValue) -> bool:
    """Whether a cell brings in another sheet's row of years. If both kinds are known, that is `wrong-row`."""
    repeats = link.target.sheet != cell.sheet and abs(link.value) == abs(book.number(cell) or 0)
    known = meaning_of(book, cell) and meaning_of(book, link.target)
    return repeats and not known and year_of(book, link.target) is not None


def _namesake(book: Book, cell: Place, link: CellValue, name: frozenset[str], exact: bool) -> Place | None:
    """A like figure beside the one that is read, which has the reader's name where that one has another."""
    read = subject(label_of(book, link.target))
    year = year_of(book, link.target)
    if year and not year.step[0] and not title(book, link.target, across=True):
        return None  # a total with no label: the text above it names its column
    if not read or read <= name or not link.value or (exact and read & name):
        return None
    for other in (moved(link.target, DOWN, far) for far in (_FAR if _is_a_link(book, cell, link) else _NEAR)):
        value, called = book.number(other), subject(label_of(book, other))
        if value and other[:2] != cell[:2] and name == called and (abs(value) < 1) == (abs(link.value) < 1):
            derived = other in book.formulas and other in graph_of(book).downstream([cell, link.target])
            derived = derived or bool(_SUMMARY.search(label_of(book, link.target)))
            if 1 / _ALIKE < abs(value / link.value) < _ALIKE and value != link.value and not derived:
                return other
    return None


def _moved(book: Book, line: list[Place], read: Place, rows: int) -> Fixes:
    fixes: Fixes = {}
    for cell in line:
        if tree := book.tree(cell):
            refs = (ref for ref in walk(tree) if isinstance(ref, Ref) and ref.is_cell)
            new: dict[Node, Node] = {
                ref: Ref.to(moved(ref.place, DOWN, rows), fixed=ref.fixed)
                for ref in refs
                if ref.place[:2] == read[:2]
            }
            fixes[cell] = rewrite(tree, new.get)
    return fixes
