"""What an amount in the bridge is, and the rows of the statements that it really reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import CellValue, same
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.nearby import titled
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.summands import FLOWS, Summand, is_unit, meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, Scenario
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Ref
from exactdcf.grid import Place

OWED = frozenset({Meaning.DEBT, Meaning.NET_DEBT, Meaning.NET_CASH, Meaning.LIABILITIES})
ITEMS = OWED | {Meaning.CASH, Meaning.INVESTMENTS, Meaning.CLAIM}
UNTOLD = FLOWS | {None, Meaning.OTHER, Meaning.FIRM_VALUE, Meaning.BORROWING}
_BY_ITS_FIGURE = Meaning.DEBT, Meaning.NET_DEBT, Meaning.CASH, Meaning.SHARES
_QUOTED = labels.words(r"current|market|today|last|clos|\bcmp\b|^\W*(share |stock )?price\W*$")
_LEAST_QUOTE = 0.15  # less is rather a rate, in a table beside the label
_MOST_INTEREST = 0.2  # a year, on a balance
_USUAL_YEARS, _MOST_YEARS = 20, 60  # of the largest flow, in a value
_DATE = labels.words(r"\bq[1-4]|[1-4]q|\b(fy)?20\d\d\b|\bfy ?\d\d")
_MOVEMENT = labels.words(
    r"opening|beginning|\bbop\b|chang|increas|cash ?flow|repay|issu|draw|net income|total (assets|liab)"
)


@dataclass(frozen=True, eq=False)
class Recognised(Summand):
    """An amount whose nearest label does not say what it is. `called` is the text that does."""

    kind: Meaning | None = None
    called: str = ""

    @cached_property
    def meaning(self) -> Meaning | None:
        return self.kind

    @cached_property
    def meanings(self) -> list[Meaning]:
        return [self.kind] if self.kind else []

    @property
    def label(self) -> str:
        return self.called


def recognised(reading: FoundValuation, row: Summand, wanted: frozenset[Meaning] = ITEMS) -> Summand:
    """The row, as one of the wanted kinds if anything in the workbook says that it is."""
    if row.meaning not in wanted:
        for text in _names(reading, row):
            if (kind := meaning(text)) in wanted:
                return Recognised(row.algebra, row.expr, row.weight, row.term, row.within, kind, text)
    return row


def _names(reading: FoundValuation, row: Summand) -> Iterator[str]:
    """All that a row may be called, the surest first. The label to its left may be another block's."""
    book = reading.book
    yield from reversed(row.labels)
    for _, link in row.chain:
        if isinstance(link, CellValue) and isinstance(link.node, Ref) and link.node.name:
            yield link.node.name
    yield from (text for cell in row.cells if (text := label_after(book, cell)))
    if not row.meanings:  # in a table of firms or of cases, the column names it
        yield from (labels.heading(book, cell) for cell in row.cells if not year_of(book, cell))
    if row.meaning not in UNTOLD or not row.amount or row.parts:
        return
    size = abs(row.chain[-1][1].value)
    wacc = built_rates(reading)[0].wacc
    if wacc and wacc.debt.size and same(size, wacc.debt.size.value) and not is_unit(size):
        yield "Debt"
    for kind in () if is_unit(size) else _BY_ITS_FIGURE:
        yield from (text for text, cell in titled(book, kind) if same(abs(book.number(cell) or 0), size))


def label_after(book: Book, cell: Place) -> str:
    """The text to the right of a figure, in a block whose labels all stand there."""

    def is_labelled(place: Place) -> bool:
        after = book.value(moved(place, ACROSS))
        return book.number(place) is not None and isinstance(after, str)

    if not is_labelled(cell) or not any(is_labelled(moved(cell, (way, 0))) for way in (-1, 1)):
        return ""
    before = moved(cell, ACROSS, -1)
    taken = is_labelled(moved(before, ACROSS, -1)) or not isinstance(book.value(before), str)
    free = book.number(moved(cell, ACROSS, 2)) is None or is_labelled(moved(cell, ACROSS, 2))
    return str(book.value(moved(cell, ACROSS))) if taken and free else ""


def is_dated(book: Book, cell: Place) -> bool:
    """Whether a figure stands under a year, a quarter or a date."""
    year = year_of(book, cell)
    return bool(year and year.step[1] and year.is_calendar) or bool(_DATE.search(labels.heading(book, cell)))


def is_only_cash(item: Summand) -> bool:
    """Whether all that it holds are balances of cash and the like, with one sign."""
    rows = [row for row in item.parts or [item] if row.amount]
    kinds = {row.meanings[-1] if row.meanings else None for row in rows}
    liquid = Meaning.CASH in kinds and kinds <= {Meaning.CASH, Meaning.INVESTMENTS, Meaning.OTHER}
    return liquid and all(row.amount * item.amount > 0 < row.chain[-1][1].value for row in rows)


def feeds_the_flows(reading: FoundValuation, cell: Place) -> bool:
    """Whether a balance is counted in the flows already: as working capital, or by its interest."""
    return not graph_of(reading.book).downstream([cell]).isdisjoint(reading.cells)


def is_in_the_flows(reading: FoundValuation, cell: Place) -> bool:
    """Whether a balance reaches the flows in another way than by its interest, as in working capital."""
    held, fixes = reading.book.number(cell), reading.algebra.fixes
    if not held or not feeds_the_flows(reading, cell):
        return False
    now, more = (Scenario(reading.book, {**fixes, cell: held * times}) for times in (1, 2))
    readers = graph_of(reading.book).dependents(cell)
    working = [each for each in readers if meaning_of(reading.book, each) is Meaning.WORKING_CAPITAL]

    def rise(each: Place) -> float:
        return (more.number(each) or 0) - (now.number(each) or 0)

    try:
        moves = [*(abs(rise(flow)) for flow in reading.cells[:2]), *map(rise, working[:1])]
    except NotComputable:
        return True
    return max(moves) > _MOST_INTEREST * abs(held)


def usual_value(reading: FoundValuation) -> float:
    """The size to expect of the value. A negative one, or one that growth blows up, tells nothing of that."""
    flow = max(abs(period.amount) for period in reading.periods)
    return reading.stated if 0 < reading.stated <= _MOST_YEARS * flow else _USUAL_YEARS * flow


def quotes(reading: FoundValuation) -> list[tuple[Place, float]]:
    """The market's prices of a share that the workbook shows."""
    return [
        (cell, quote)
        for text, cell in titled(reading.book, Meaning.PRICE)
        if _QUOTED.search(text)
        and cell not in reading.discounting.discounted
        and (quote := reading.book.number(cell) or 0) > _LEAST_QUOTE
    ]


def market_caps(reading: FoundValuation) -> list[Place]:
    """The market's values of the equity that the workbook shows."""
    caps = [cell for text, cell in titled(reading.book, Meaning.EQUITY_VALUE) if "market" in text.lower()]
    return [cell for cell in caps if cell not in reading.discounting.discounted and reading.book.number(cell)]


def sources(item: Summand) -> list[Summand]:
    """An item and the rows that it adds up. One that is rolled forward, or a plug, is taken as it is."""

    def opens(row: Summand) -> bool:
        rolled = any(_MOVEMENT.search(label) for part in row.parts for label in part.labels[:1])
        return row.meaning in ITEMS | {None} and not rolled

    return [item, *item.inside(opens)] if opens(item) else [item]
