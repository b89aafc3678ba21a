"""Whether a row of a flow is a change in working capital, and which way round it was taken."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.labels import title, words
from exactdcf.audit.find.lines import ACROSS, DOWN, moved
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.nearby import in_line, step_at, titled
from exactdcf.audit.find.summands import FLOWS, Summand, label_of, meaning_of
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, Scenario
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Place

BALANCES = frozenset({Meaning.WORKING_CAPITAL, Meaning.CURRENT_ASSET, Meaning.CURRENT_LIABILITY})
WORKING = BALANCES | {Meaning.WORKING_CAPITAL_CHANGE}
_OF_OTHER_STATEMENTS = (
    *FLOWS,
    *(Meaning.OPERATING_FLOW, Meaning.NET_INCOME, Meaning.CAPEX, Meaning.WORKING_CAPITAL_CHANGE),
)
_BALANCE_TOTAL = words(r"^\W*total (\S+ )?(assets|liabilities)")
_LONGEST_STATEMENT = 30  # rows
_DEEPEST = 3
_MOST_YEARS_BACK = 6
_MOST_FOLLOWED = 2_000  # formulas behind one change
_LARGEST_AREA = 60
_MOST_YEARS = 15  # of a statement
_OPERATING_ACTIVITIES = words(r"^\W*(cash ?flows? from )?operating activities\W*$")
_LONGEST_SECTION = 15  # rows
_LINK_TO_A_STATEMENT = words(
    r"=([-+]?)'?\[\d+\](cfs?|cash ?flows?( statement)?)'?![$\w]+$"
)  # in another file


class Difference(NamedTuple):
    """A balance, less what it was a period before."""

    now: Summand
    before: Summand

    @property
    def releases_cash(self) -> bool | None:
        """Whether a rise in working capital adds to the flow here; None if the labels do not tell."""
        votes = set(_votes(self.now))
        return votes.pop() if len(votes) == 1 else None


def differences(rows: Sequence[Summand], depth: int = _DEEPEST) -> list[Difference]:
    """Those among some rows, and within the others."""
    by_cell = {row.cells[0]: row for row in rows if row.cells}
    found = [
        Difference(row, before)
        for cell, row in by_cell.items()
        if (before := by_cell.get(moved(cell, step_at(row.algebra.book, cell), -1)))
        and same(row.weight, -before.weight)
    ]
    paired = {row for pair in found for row in pair}
    others = [row for row in rows if depth and row not in paired and row.meaning in (None, *WORKING)]
    return found + [pair for row in others for pair in differences(row.parts, depth - 1)]


def _votes(balance: Summand) -> Iterator[bool]:
    if balance.meaning in (Meaning.CURRENT_ASSET, Meaning.CURRENT_LIABILITY):
        if balance.amount:
            yield (balance.amount > 0) == (balance.meaning is Meaning.CURRENT_ASSET)
    elif assets := [part for part in balance.parts if part.meaning is Meaning.CURRENT_ASSET and part.amount]:
        yield from (part.amount > 0 for part in assets)
    elif _is_only_owed(balance):
        yield from (part.amount < 0 for part in balance.parts if part.meaning is Meaning.CURRENT_LIABILITY)
    elif balance.meaning is Meaning.WORKING_CAPITAL:
        yield balance.weight > 0


def _is_only_owed(balance: Summand) -> bool:
    """Whether a balance adds up payables and their like, and nets nothing against them."""
    parts = [part for part in balance.parts if part.amount]
    owed = sum(part.meaning is Meaning.CURRENT_LIABILITY for part in parts)
    return 2 * owed > len(parts) and {part.weight for part in parts} == {balance.chain[-1][0]}


def on_a_balance_sheet(book: Book, cell: Place) -> bool:
    """By the totals below a cell: a cash flow statement lists changes under the balances' own names."""
    down = DOWN if step_at(book, cell)[1] else ACROSS
    for name in (label_of(book, moved(cell, down, far)) for far in range(1, _LONGEST_STATEMENT)):
        if _BALANCE_TOTAL.search(name):
            return True
        if meaning(name) in _OF_OTHER_STATEMENTS:
            break
    return False


def earlier(row: Summand) -> list[Summand]:
    """The row's figures of the periods before, the latest first. Each counts as the row's own does."""
    algebra, found = row.algebra, []
    for cell in row.cells:
        before = (moved(cell, step_at(algebra.book, cell), -back) for back in range(1, _MOST_YEARS_BACK))
        links = [algebra.cell(each) for each in takewhile(algebra.book.number, before)]
        links = [
            link for link in links if label_of(algebra.book, link.target) == label_of(algebra.book, cell)
        ]
        found += [Summand(algebra, link, row.weight_of(cell), link) for link in links]
    return found


def response_to_statement(row: Summand) -> float:
    """What the flow gains as working capital brings more cash in a cash flow statement; 0 if none is read.

    The sign is found by recalculating, so it holds through any links, sums, ratios and averages.
    """
    algebra, book, graph = row.algebra, row.algebra.book, graph_of(row.algebra.book)
    formulas = graph.upstream(row.cells[:1]) | set(row.cells[:1])
    if not row.cells or len(formulas) > _MOST_FOLLOWED:
        return 0.0
    areas = (
        ref for cell in formulas for ref in graph.precedents(cell) if ref.height * ref.width < _LARGEST_AREA
    )
    read = {cell for ref in areas for cell in book.filled(ref)} | {row.cells[-1]}
    typed = [cell for cell in read if book.number(cell) and not graph.precedents(cell)]
    sources = {cell: _reported_as(algebra, cell) for cell in typed if meaning_of(book, cell) in WORKING}
    values = {cell: algebra.cell(cell).value for cell, sign in sources.items() if sign}
    more = {cell: value + sources[cell] * abs(value) / 100 for cell, value in values.items()}
    with suppress(NotComputable):
        if more and (after := Scenario(book, {**algebra.fixes, **more}).number(row.cells[0])) is not None:
            before = algebra.cell(row.cells[0]).value
            return 0.0 if same(after, before) else row.weight_of(row.cells[0]) * (after - before)
    return 0.0


def _reported_as(algebra: WorkbookAlgebra, cell: Place) -> int:
    """1 if a typed figure is a cash flow statement's, or a copy of one; -1 if a copy with its sign turned."""
    book, value = algebra.book, algebra.cell(cell).value
    if _is_reported(algebra, cell) or _is_under_operating_activities(book, cell):
        return 1
    if link := _LINK_TO_A_STATEMENT.match(book.formulas.get(cell, "")):
        return -1 if link[1] == "-" else 1
    lines = (first for _, first in titled(book, Meaning.WORKING_CAPITAL_CHANGE) if first[:2] != cell[:2])
    for other in (moved(first, ACROSS, far) for first in lines for far in range(_MOST_YEARS)):
        if abs(book.number(other) or 0) == abs(value) and _is_reported(algebra, other):
            return 1 if book.number(other) == value else -1
    return 0


def _is_reported(algebra: WorkbookAlgebra, cell: Place) -> bool:
    """Whether a statement adds a cell to net income, as it does D&A, to get the operating cash flow."""
    book = algebra.book
    start, added = (
        next(in_line(book, cell, kind, sides=(-1,)), None)
        for kind in (Meaning.NET_INCOME, Meaning.DEPRECIATION)
    )
    if start is None or added is None or added < start:
        return False
    heading = next(in_line(book, start, Meaning.OPERATING_FLOW, sides=(-1,)), None)  # a data feed's order
    if heading and start.row - heading.row in (1, 2):
        return True
    total = next(in_line(book, cell, Meaning.OPERATING_FLOW, sides=(1,)), None)
    if total is None:
        return False
    whole = Summand.at(algebra, total)
    parts = whole.inside(lambda part: part.meaning in (None, *WORKING))
    return not parts or any(cell in part.cells and part.weight > 0 for part in parts)


def _is_under_operating_activities(book: Book, cell: Place) -> bool:
    """Whether it is an item of working capital in an extract from a statement, under that heading."""
    above = (moved(cell, DOWN, -far) for far in range(1, min(_LONGEST_SECTION, cell.row)))
    headed = (
        _OPERATING_ACTIVITIES.search(title(book, each, True)) for each in above if not book.number(each)
    )
    return meaning_of(book, cell) in (Meaning.CURRENT_ASSET, Meaning.CURRENT_LIABILITY) and any(headed)
