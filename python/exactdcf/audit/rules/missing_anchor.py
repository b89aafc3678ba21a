"""A reference to one assumption lacks its $, and slid onto other cells when its formula was copied."""

from collections.abc import Iterator
from contextlib import suppress

from exactdcf.audit.find import labels
from exactdcf.audit.find.feeding import feeding_of
from exactdcf.audit.find.lines import ACROSS, DOWN, Step, copies_of, moved, span
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.rule import ERROR, WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, evaluate
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import (
    FIXED,
    FIXED_LEFT,
    FIXED_RIGHT,
    FIXED_TOP,
    Binary,
    Call,
    Node,
    Number,
    Ref,
    rewrite,
    walk,
)
from exactdcf.formulas.values import agree
from exactdcf.grid import Place

WRONG = {"C5:G5": "=C4*B19"}
RIGHT = {"C5:G5": "=C4*$B$19"}


@AuditRule(Stage.MECHANICS, 70, ERROR, WRONG, RIGHT, hides_valuation=True)
def check(audited: AuditedBook) -> Findings:
    book, cells = audited.book, feeding_of(audited).formulas
    as_written = not audited.mended and any(each.flows[-1].term.discounts for each in audited.readings[:1])
    discounted = feeding_of(audited).discounted if as_written else ()  # `empty-rate` is about those
    used, seen = set(cells), set()
    starts = feeding_of(audited).first_copies
    for cell in book.select(starts, lambda tree: any(ref.fixed != FIXED for ref in _operands(tree))):
        if cell in seen:
            continue
        year = year_of(book, cell)
        step = DOWN if year and year.step[0] else ACROSS
        if cell in discounted or all(moved(cell, step, side) not in book.formulas for side in (1, -1)):
            continue
        if step == ACROSS and all(_is_in_a_row(book, ref) for ref in graph_of(book).precedents(cell)):
            continue
        line = copies_of(book, cell, step)
        seen.update(line)
        slid = [ref for ref in _operands(book.tree(line[0])) if _slides(book, ref, line, step)]
        if slid and not used.isdisjoint(line[1:]):
            finding = _finding(book, line, step, slid)
            if any(_changes(book, *fix) for fix in finding.fixes.items()):
                yield finding


def _changes(book: Book, cell: Place, fix: Node) -> bool:
    """A reference may slide in a branch of IF that only the first period takes."""
    with suppress(NotComputable):
        return book.number(cell) in (None, 0) or not agree(evaluate(book, fix, cell), book.value(cell), 1e-12)
    return True


def _multipliers(tree: Node | None) -> Iterator[Ref]:
    """The cells that multiply or divide, also as 1 + g or 1 - t. One that is only added may well be blank."""
    for part in walk(tree) if tree else ():
        if isinstance(part, Binary) and part.op in "*/^":
            for side in (part.left, part.right):
                match side:
                    case Ref() as ref if ref.is_cell:
                        yield ref
                    case Binary("+" | "-", Number(1), Ref() as ref) if ref.is_cell:
                        yield ref


def _operands(tree: Node | None) -> list[Ref]:
    """The single cells that a formula reads, and the rows of which it takes an average."""
    parts = list(walk(tree)) if tree else []
    averages = (part.args for part in parts if isinstance(part, Call) and part.name in ("AVERAGE", "MEDIAN"))
    rows = [
        ref for ref, *rest in filter(None, averages) if isinstance(ref, Ref) and ref.height == 1 and not rest
    ]
    cells = [part for part in parts if isinstance(part, Ref) and part.is_cell]
    return list(dict.fromkeys([*cells, *(ref for ref in rows if not ref.fixed & FIXED_RIGHT)]))


def _is_in_a_row(book: Book, ref: Ref) -> bool:
    """Whether a reference is fixed, or reads a row of figures that its copies can move along."""
    goes_on = book.number(moved(ref.end, ACROSS)) is not None
    return bool(ref.fixed & FIXED_LEFT) or (goes_on and not _is_in_a_list(book, ref))


def _is_in_a_list(book: Book, ref: Ref) -> bool:
    """Whether it is one of several assumptions side by side, each under a name of its own."""
    cells = [moved(ref.place, ACROSS, far) for far in range(3)]
    names = {name for cell in cells if isinstance(name := book.value(moved(cell, DOWN, -1)), str)}
    if len(names) < len(cells) or any(char.isdigit() for name in names for char in name):
        return False
    return all(map(book.number, cells))


def _slides(book: Book, ref: Ref, line: list[Place], step: Step) -> bool:
    if len(line) < 2 or ref.name or ref.fixed & (FIXED_TOP if step == DOWN else FIXED_LEFT):
        return False
    if step == ACROSS and _is_in_a_list(book, ref) and len(line) > 2:
        return year_of(book, line[0]) is not None and ref in _multipliers(book.tree(line[0]))
    if not book.number(ref.end) or (step == ACROSS and book.number(moved(ref.end, step)) is not None):
        return False
    if not ref.is_cell:
        rolling = ref.place[:2] == line[0][:2]
        return step == ACROSS and len(line) > 2 and not rolling and book.number(ref.place) is not None
    in_a_row = step == ACROSS and book.number(moved(ref.place, step, -1)) is not None
    target = ref.place == moved(line[-1], step) and len(line) > 2  # that the row fades to
    added = ref not in _multipliers(book.tree(line[0]))
    in_a_table = any(book.number(moved(ref.place, (side, 1))) is not None for side in (-1, 1))
    once = added and (step == DOWN or in_a_table or _is_in_its_period(book, line[0], ref.place))
    if not target and (in_a_row or once):
        return False
    later = [moved(ref.place, step, i) for i in range(1, len(line))]
    if step == DOWN and not target:  # down a list of assumptions, each with a label of its own
        names = {labels.title(book, cell, across=True) for cell in (ref.place, *later)}
        return year_of(book, ref.place) is None and len(names) > 1 and not any(map(str.isdigit, _ends(names)))
    return 2 * sum(book.number(cell) is None for cell in later) > len(later)


def _is_in_its_period(book: Book, cell: Place, read: Place) -> bool:
    """If so, what is read may be meant for that period alone."""
    own, other = year_of(book, cell), year_of(book, read)
    aligned = read.row == cell.row if own and own.step[0] else read.column == cell.column
    return bool(own and other and own.year == other.year) or (aligned and read.sheet == cell.sheet)


def _ends(names: set[str]) -> list[str]:
    """The last character of each label: a digit, in a list by year."""
    return [name.rstrip(" AEFP)")[-1:] for name in names]


def _finding(book: Book, line: list[Place], step: Step, slid: list[Ref]) -> Finding:
    fixes: Fixes = {}
    for index, cell in enumerate(line):
        new: dict[Node, Node] = {
            Ref.to(moved(r.place, step, index), moved(r.end, step, index)): Ref.to(
                r.place, r.end, fixed=FIXED
            )
            for r in slid
        }
        if index and (tree := book.tree(cell)):
            fixes[cell] = rewrite(tree, new.get)
    first, second = slid[0].place, moved(slid[0].place, step)
    message = (
        f"{line[0]} reads {slid[0]}. Its copies in {span(line[1:])} read {second.cell} and on, "
        f"since the reference has no $."
    )
    scales = slid[0] in _multipliers(book.tree(line[0])) and not _is_in_a_list(book, slid[0])
    sure = len(line) > 2 and scales and not _is_in_its_period(book, line[0], first)
    return Finding(ERROR if sure else WARNING, line[1], message, (*line, first), fixes, certain=sure)
