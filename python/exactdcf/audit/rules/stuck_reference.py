"""Every period reads one period's figure, though that row has one for each: a $ too many."""

from exactdcf.audit.find.cash_flow import OF_A_PERIOD
from exactdcf.audit.find.feeding import feeding_of, unwrapped
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.lines import Step, moved, span
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import label_of, meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Binary, Node, Number, Ref, rewrite, walk
from exactdcf.grid import Place

WRONG = {"A13": "Capex % of revenue", "C13:G13": [0.08, 0.07, 0.065, 0.06, 0.055], "C7:G7": "=C3*$C$13"}
RIGHT = {"C7:G7": "=C3*C13"}

_LONGEST = 400
_SUMMED = words(r"cumul|total|since|index")
_YEARLY = words(rf"^(?!.*({_SUMMED.pattern})).*(growth|inflation|yoy)")
_MOST_HISTORY = 6  # years
_A_RATIO = words(r"^(?!.*(base|index|\d{4})).*(%|margin|ratio)")


@AuditRule(Stage.MECHANICS, 75, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, graph = audited.book, graph_of(audited.book)
    for cell in feeding_of(audited).first_copies:
        year = year_of(book, cell)
        if year is None or moved(cell, year.step) not in book.formulas:
            continue
        if finding := _never_moves_on(book, cell, year.step):
            yield finding
            continue
        again = {ref.place for ref in graph.precedents(moved(cell, year.step)) if ref.is_cell}
        read = [ref.place for ref in graph.precedents(cell) if ref.is_cell and not ref.name]
        stuck = {
            each: (own.step, year.year - own.year)
            for each in again.intersection(read)
            if (own := year_of(book, each)) and 0 <= year.year - own.year < _MOST_HISTORY
        }
        lines = {each: _readers(book, cell, year.step, each) for each in sorted(stuck)}
        lines = {
            each: line for each, line in lines.items() if _is_passed_over(book, each, *stuck[each], line)
        }
        for first, line in list(lines.items())[:1]:
            fixes: Fixes = {}
            for index, reader in enumerate(line):
                new: dict[Place, Node] = {
                    each: Ref.to(moved(each, step, late + index))
                    for each, (step, late) in stuck.items()
                    if each in lines and late + index
                }
                if new and (tree := book.tree(reader)):
                    fixes[reader] = _relinked(tree, new)
            message = (
                f"All of {span(line)} read {first}, one period's {label_of(book, first)!r}. "
                "The later periods have figures of their own, which they pass over."
            )
            repeated = cell in feeding_of(audited).discounted  # the family of `flow-repeated`
            yield Finding(WARNING, line[1], message, tuple(line), fixes, rule="short-range" * repeated)


def _never_moves_on(book: Book, cell: Place, step: Step) -> Finding | None:
    """A year's growth, or its change in working capital, that is always taken from the base year."""
    match unwrapped(book.tree(cell)):
        case Binary("*", Ref() as base, Binary("+", Number(1), Ref() as rate)):
            fits = base.place == moved(cell, step, -1) and bool(_YEARLY.search(label_of(book, rate.place)))
        case Binary("-", Ref() as one, Ref() as other):
            base, now = (other, one) if other.fixed else (one, other)
            changes = meaning_of(book, cell) is Meaning.WORKING_CAPITAL_CHANGE
            fits = (
                changes
                and base.place == moved(now.place, step, -1)
                and not _SUMMED.search(label_of(book, cell))
            )
        case _:
            return None
    line = _readers(book, cell, step, base.place) if fits else []
    if len(line) < 3 or book.shape(line[-1]) != book.shape(cell):
        return None
    trees = ((index, each, book.tree(each)) for index, each in enumerate(line))
    fixes = {
        c: _relinked(tree, {base.place: Ref.to(moved(base.place, step, i))})
        for i, c, tree in trees
        if tree and i
    }
    message = (
        f"All of {span(line)} start from {base.place}, where each should start from the period before it."
    )
    return Finding(WARNING, line[1], message, tuple(line), fixes, certain=False)


def _relinked(tree: Node, new: dict[Place, Node]) -> Node:
    return rewrite(tree, lambda part: new.get(part.place) if isinstance(part, Ref) and part.is_cell else None)


def _readers(book: Book, first: Place, step: Step, source: Place) -> list[Place]:
    line, readers = [first], set(graph_of(book).dependents(source))
    while len(line) < _LONGEST and (cell := moved(line[-1], step)) in readers and year_of(book, cell):
        line.append(cell)
    return line


def _is_passed_over(book: Book, source: Place, step: Step, late: int, line: list[Place]) -> bool:
    """Whether the row of `source` goes on with other figures, that are not the line's.

    They must go unused, unless the line is an amount of each period that stays the same share of it.
    A line that starts `late` after the source may rightly keep its figure, unless it is such a share.
    """
    graph, later = graph_of(book), [moved(source, step, late + index) for index in range(1, len(line))]
    values = [book.number(cell) for cell in later]
    if len(line) < 3 or None in values or set(values) == {book.number(source)}:
        return False
    unread = sum(set(graph.dependents(cell)) <= set(later) for cell in later)
    return (
        ((not late and 2 * unread > len(later)) or _is_a_share(book, source, line))
        and graph.downstream(line[1:]).isdisjoint(later)
        and not set(later) & set(line)
    )


def _is_a_share(book: Book, source: Place, line: list[Place]) -> bool:
    """Not of capex: D&A rightly takes a share of one year's."""
    kind, whole, tree = meaning_of(book, source), book.number(source) or 0.0, unwrapped(book.tree(line[1]))
    if isinstance(tree, Binary) and tree.op == "/" and tree.right == Ref.to(source):
        varies = isinstance(tree.left, Ref) and tree.left.top != source.row
        return varies and kind is Meaning.REVENUE and bool(_A_RATIO.search(label_of(book, line[1])))
    if not isinstance(tree, Binary) or tree.op != "*" or Ref.to(source) not in (tree.left, tree.right):
        return False
    grown = any(isinstance(part, Binary) and part.op == "^" for part in walk(tree))
    shares = [abs((book.number(cell) or 0) / whole) for cell in line] if abs(whole) > 1 else [1.0]
    own = meaning_of(book, line[1])
    return own in OF_A_PERIOD and kind not in (own, Meaning.CAPEX) and not grown and max(shares) < 1
