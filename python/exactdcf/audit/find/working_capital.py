"""Whether a row of a flow is a change in working capital, and which way round it was taken."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.lines import ACROSS, DOWN, moved
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.nearby import step_at
from exactdcf.audit.find.summands import FLOWS, Summand, label_of
from exactdcf.formulas.book import Book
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
