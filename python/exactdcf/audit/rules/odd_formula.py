"""One period's formula has another reference or sign than those beside it, which agree."""

from contextlib import suppress

from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.find.lines import ACROSS, DOWN, Step, moved, shape
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.addresses import filler
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, evaluate
from exactdcf.formulas.graph import references
from exactdcf.formulas.nodes import Binary, Node, Number, Ref, walk
from exactdcf.grid import Place

WRONG = {"E7": "=D3*0.06"}
RIGHT = {"E7": "=E3*0.06"}


@AuditRule(Stage.MECHANICS, 100, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding = audited.book, feeding_of(audited)
    cells, discounted = feeding.formulas, feeding.discounted  # other rules judge those
    used = set(cells)
    odd = (cell for cell in cells if _stands_out(book, cell))
    fixes = {
        cell: fix for cell in odd if cell not in discounted and (fix := _like_the_others(book, cell, used))
    }
    for line in by_line(book, fixes):
        message = f"The formula in {line[0]} differs from those beside it, which agree."
        yield Finding(WARNING, line[0], message, fixes={cell: fixes[cell] for cell in line}, certain=False)


def _stands_out(book: Book, cell: Place) -> bool:
    """Whether it stands between or after two formulas that agree. This spares most cells a closer look."""
    (sheet, row, column), originals = cell, book.originals
    own = originals.get(cell)
    for down, across in (ACROSS, DOWN):
        before = Place(sheet, row - down, column - across)
        if (
            originals.get(before) is not own
            and (usual := book.shape(before))
            and usual
            in (book.shape(Place(sheet, row + far * down, column + far * across)) for far in (1, -2))
        ):
            return True
    return False


def _like_the_others(book: Book, cell: Place, used: set[Place]) -> Node | None:
    year = year_of(book, cell)
    if year is None:
        return None
    before, after = moved(cell, year.step, -1), moved(cell, year.step)
    usual = shape(book, before)
    last = year_of(book, after) is None and all(
        usual == shape(book, moved(before, year.step, -i)) for i in (1, 2)
    )
    if usual is None or usual == shape(book, cell) or not (last or usual == shape(book, after)):
        return None
    if shape(book, cell) in (shape(book, moved(cell, year.step, far)) for far in (-2, 2)):
        return None  # two formulas that take turns
    own, right = book.tree(cell), book.parse(filler(book.formulas[before])(*year.step), cell, single=True)
    if own is None or right in (own, Ref.to(before)):
        return None
    lines = [_amounts_read(book, tree, year.step) for tree in (own, right)]
    if last and (len(lines[0]) != len(lines[1]) or lines[0] == lines[1]):
        return None  # the last year may have rates and a formula of its own
    plug = not last and all(lines) and lines[0].isdisjoint(lines[1]) and abs(book.number(cell) or 0) > 1
    plug = plug and before in used and not _in_its_row(own, cell)  # else it is where the forecast starts
    if not plug and _numbers(own) != _numbers(right):
        return None  # a number in a formula is an assumption, and may change
    if any(isinstance(part, Ref) and part.width > 1 and part.top == cell.row for part in walk(right)):
        return None  # years that add up their quarters are no copies of each other
    if _in_its_row(own, cell) > 1 and not _in_its_row(right, cell):
        return None  # nor is a year that adds up its halves
    with suppress(NotComputable):
        if evaluate(book, right, cell) == book.value(cell):
            return None
    simple = all(isinstance(part, Ref | Number | Binary) for part in walk(own))
    alike = [type(part) for part in walk(own)] == [type(part) for part in walk(right)]
    if last:
        return right if alike and not isinstance(own, Ref) and len(lines[0] - lines[1]) == 1 else None
    return (
        right
        if alike or plug or (simple and {p for p in walk(own) if isinstance(p, Ref)} < set(walk(right)))
        else None
    )


def _amounts_read(book: Book, tree: Node, step: Step) -> set[object]:
    """The lines from which a formula takes amounts, as against rates."""
    refs = (ref for ref in references(tree) if abs(book.number(ref.place) or 0) > 1)
    return {(ref.sheet, ref.left if step[0] else ref.top) for ref in refs}


def _in_its_row(tree: Node, cell: Place) -> int:
    return sum(
        isinstance(part, Ref) and (part.sheet, part.top) == (cell.sheet, cell.row) for part in walk(tree)
    )


def _numbers(tree: Node) -> list[Node]:
    return [part for part in walk(tree) if isinstance(part, Number)]
