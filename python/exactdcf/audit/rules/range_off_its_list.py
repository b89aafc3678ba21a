"""A SUM or an AVERAGE takes in its list's heading or median, or passes over its first row."""

from collections.abc import Collection

from exactdcf.audit.find import labels
from exactdcf.audit.find.feeding import by_line, feeding_of, unwrapped
from exactdcf.audit.find.lines import DOWN, moved
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import resized
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Call, Node, Ref, names
from exactdcf.grid import Place

WRONG = {"J15:J18": [1.1, 1.3, 1.0, 1.4], "J19": "=MAX(J15:J18)", "B15": "=AVERAGE(J15:J19)"}
RIGHT = {"B15": "=AVERAGE(J15:J18)"}

_GATHERING = names("SUM AVERAGE MEDIAN")
_STATISTICS = names("AVERAGE MEDIAN MIN MAX")
_A_RESULT = labels.words(r"total|\bnet\b|%|margin|growth|memo|rate|days|ratio|number|count|units")
_APART = 3  # a figure that is so many times the total is of another kind


@AuditRule(Stage.MECHANICS, 112, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, found = audited.book, {}
    for cell in book.select(feeding_of(audited).formulas, _gathered):
        if (
            (call := unwrapped(book.tree(cell)))
            and (ref := _gathered(call))
            and (slip := _slip(book, cell, ref))
        ):
            found[cell] = Call(call.name, (slip[0],)) if isinstance(call, Call) else call, ref, slip[1]
    for line in by_line(book, found):
        _, ref, how = found[line[0]]
        fixes: dict[Place, Node] = {cell: found[cell][0] for cell in line}
        yield Finding(WARNING, line[0], f"{line[0]} takes {ref}, which {how}.", fixes=fixes, certain=False)


def _gathered(tree: Node | None, functions: Collection[str] = _GATHERING) -> Ref | None:
    """The column that is all that a formula gathers."""
    match unwrapped(tree):
        case Call(name, (Ref() as ref,)) if name in functions and ref.width == 1 and ref.height > 1:
            return ref
    return None


def _slip(book: Book, cell: Place, ref: Ref) -> tuple[Ref, str] | None:
    """The range as it should be, and what is wrong with it."""
    first, last = ref.place, Place(ref.sheet, ref.bottom, ref.left)
    year = year_of(book, moved(first, DOWN))
    if year and year.cell == first and year.is_calendar and not year.step[0] and book.number(first):
        return resized(ref, -1, 0), f"holds the year in {first.cell}"
    if last != cell and (inner := _gathered(book.tree(last), _STATISTICS)) and inner.place == first:
        return resized(ref, 0, -1), f"holds {last.cell}, a result of the same list"
    before, above = moved(first, DOWN, -1), moved(first, DOWN, -2)
    if not book.number(before) or book.number(above) is not None or graph_of(book).dependents(before):
        return None  # the list does not begin there, or its first row has another use
    named = labels.title(book, before, across=True)
    alike = book.format(before) == book.format(first) and (before in book.formulas) == (
        first in book.formulas
    )
    alike = alike and abs(book.number(before) or 0) < _APART * abs(book.number(cell) or 0)
    heading = (year := year_of(book, first)) and (year.cell == before or year.step[0])
    if cell == moved(last, DOWN) and named and alike and not heading and not _A_RESULT.search(named):
        return resized(ref, 1, 0), f"leaves out {named!r} in {before.cell}"
    return None
