"""A SUM, AVERAGE or MEDIAN misses the last of its list. A warning unless like formulas take it in."""

import re
from collections.abc import Iterator

from exactdcf.audit.find import labels
from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.find.lines import ACROSS, DOWN, Step, moved, shape
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import resized
from exactdcf.audit.rule import ERROR, WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Call, Node, Ref, rewrite, walk
from exactdcf.grid import Place

WRONG = {
    "J15:J18": [1.1, 1.3, 1.0, 1.4],
    "J19": "=AVERAGE(J15:J17)",
    "J20": "=MEDIAN(J15:J18)",
    "B15": "=J19",
}
RIGHT = {"J19": "=AVERAGE(J15:J18)"}
_GATHERING = ("SUM", "AVERAGE", "MEDIAN", "GEOMEAN")
_MAY_GATHER = re.compile("|".join(_GATHERING), re.IGNORECASE)
_A_RESULT = labels.words(
    r"total|average|\bavg|mean|median|\bnet\b|\bsum\b|%|margin|growth|memo|check|of which"
)
_MOST_MISSED = 2
_MOST_TRIED = 300  # ranges with a number right after them, that no formula beside them explains


@AuditRule(Stage.MECHANICS, 110, ERROR, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, cells = audited.book, feeding_of(audited).formulas
    discounted = feeding_of(audited).discounted  # `short-range` is about those
    found: dict[Place, tuple[Call, Ref, Ref, bool]] = {}
    left = _MOST_TRIED
    for cell in cells:
        for call, ref in () if cell in discounted else _ranges(book, cell):
            step = DOWN if ref.width == 1 else ACROSS
            if not (missed := _carried_on(book, cell, ref, step)):
                continue
            if longer := _as_the_others(book, cell, ref, step, len(missed)):
                found[cell] = call, ref, longer, True
            elif (left := left - 1) > 0 and _is_forgotten(book, cell, ref, missed):
                found[cell] = call, ref, resized(ref, 0, len(missed)), False
    for line in by_line(book, found):
        call, ref, longer, sure = found[line[0]]
        why = "as the formulas beside it do" if sure else "where its list ends"
        message = f"{call.name} takes {ref}. It should run on to {longer.end.cell}, {why}."
        fixes = {}
        for cell in line:
            new: dict[Node, Node] = {found[cell][1]: found[cell][2]}
            fixes[cell] = rewrite(book.tree(cell) or call, new.get)
        sure = sure and year_of(book, ref.place) is None  # in a statement, a row may count in some years only
        yield Finding(ERROR if sure else WARNING, line[0], message, (longer.end,), fixes, certain=sure)


def _ranges(book: Book, cell: Place) -> Iterator[tuple[Call, Ref]]:
    """The rows and columns that a formula gathers, each alone."""
    tree = book.tree(cell) if _MAY_GATHER.search(book.formulas.get(cell, "")) else None
    for call in walk(tree) if tree else ():
        match call:
            case Call(name, (Ref() as ref,)) if name in _GATHERING and (ref.height == 1) != (ref.width == 1):
                yield call, ref


def _carried_on(book: Book, cell: Place, ref: Ref, step: Step) -> list[Place]:
    """The numbers right after a range, that are no results and that its formula does not read."""
    found: list[Place] = []
    read = graph_of(book).precedents(cell)
    while len(found) <= _MOST_MISSED and book.number(after := moved(ref.end, step, len(found) + 1)):
        gathers = any(each.contains(ref.end) for each in graph_of(book).precedents(after) if not each.is_cell)
        if after == cell or gathers or any(each.contains(after) for each in read):
            break
        if _A_RESULT.search(labels.title(book, after, across=step == DOWN)):
            break
        found.append(after)
    return found


def _as_the_others(book: Book, cell: Place, ref: Ref, step: Step, most: int) -> Ref | None:
    """The range as long as a like one in the same formula, or in a formula beside it."""
    sideways = (step[1], step[0])
    own, same_list = year_of(book, ref.place), year_of(book, ref.end)
    if own and same_list and own.year != same_list.year:
        return None  # an average may take any number of years
    near = [cell, *(moved(cell, way, far) for way in (sideways, step) for far in (-1, 1))]
    for other in (each for place in near for _, each in _ranges(book, place) if each.sheet == ref.sheet):
        start = other.top == ref.top if step == DOWN else other.left == ref.left
        more = other.height - ref.height if step == DOWN else other.width - ref.width
        if start and 0 < more <= min(most, _MOST_MISSED) and (other.width == 1) == (step == DOWN):
            running = any(shape(book, place) == shape(book, cell) for place in near[3:])
            return None if running else resized(ref, 0, more)
    return None


def _is_forgotten(book: Book, cell: Place, ref: Ref, missed: list[Place]) -> bool:
    """Whether the rest of a list stands between the range and its result, and nothing else reads it."""
    step = DOWN if ref.width == 1 else ACROSS
    ends = cell in (moved(missed[-1], step), moved(missed[-1], step, 2)) and len(missed) <= _MOST_MISSED
    years = year_of(book, ref.place), year_of(book, missed[0])
    if not ends or (years[0] and years[1] and years[0].year != years[1].year):
        return False
    return not any(map(graph_of(book).dependents, missed))
