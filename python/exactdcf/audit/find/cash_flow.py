"""The way down from a valuation into its flows: each as a sum of labelled rows, and whose flows they are."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import groupby, takewhile
from statistics import median
from typing import TypeVar
from weakref import WeakKeyDictionary

from exactdcf.audit.find import labels
from exactdcf.audit.find.bridge import OWED, bridge_of
from exactdcf.audit.find.expressions import Product, Sum, factors, links, product
from exactdcf.audit.find.lines import step_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.roles import Role, role
from exactdcf.audit.find.summands import FLOWS, Summand, split
from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.audit.find.years import year_of
from exactdcf.grid import Place

BEFORE_INTEREST = frozenset({Meaning.EBITDA, Meaning.EBIT, Meaning.NOPAT})
AFTER_INTEREST = frozenset({Meaning.EBT, Meaning.NET_INCOME})
PROFITS = BEFORE_INTEREST | AFTER_INTEREST
AFTER_DEPRECIATION = PROFITS - {Meaning.EBITDA}
STARTS = PROFITS | {Meaning.REVENUE, Meaning.GROSS_PROFIT, Meaning.OPERATING_FLOW}
OF_A_PERIOD = (
    STARTS | FLOWS | {Meaning.TAX, Meaning.DEPRECIATION, Meaning.CAPEX, Meaning.WORKING_CAPITAL_CHANGE}
)
FINANCING = frozenset({Meaning.BORROWING, Meaning.DEBT, Meaning.NET_DEBT})
_SUBTOTALS = FLOWS | {None, Meaning.OPERATING_FLOW, Meaning.REINVESTMENT}
_MOST_OPENED = 40  # cells, in one flow
_MOST_BUILT = 150  # flows
_MINOR = 0.1  # of a profit: a row with no known label that is smaller is part of it
_FIRST_TRIED = 3  # flows: what none of these has is no mistake of a whole row
_KEPT = labels.words(r"re.?invest|retention|plough|plow")
_INVESTING = labels.words(
    r"^(?!.*(income|gain|sale|dispos|proceeds|return|credit|di(sin)?vest))"
    r".*(invest|pp ?&? ?e\b|fixed asset|property)"
)
_OTHER_ITEM = labels.words(
    r"^(?!.*(tax|interest|financ)).*((stock|share|equity).?(based|comp)|\bsbc\b|acquisition|impairment"
    r"|provision|restructuring|deferred rev|change in|intangible|software)"
)
_Found = TypeVar("_Found")


class FlowKind(Enum):
    FIRM = "cash flows to the firm"
    EQUITY = "cash flows to equity"
    EARNINGS = "earnings"
    UNKNOWN = "cash flows"


@dataclass(frozen=True, eq=False)
class BuiltFlow:
    """One period's flow as its rows."""

    rows: tuple[Summand, ...]

    def of(self, *meanings: Meaning | None) -> list[Summand]:
        return [row for row in self.rows if row.meaning in meanings]

    @property
    def unknown(self) -> list[Summand]:
        """The rows that may be tax, interest or D&A, since their labels do not say what else they are."""
        return [row for row in self.of(None, Meaning.OTHER) if not any(map(_OTHER_ITEM.search, row.labels))]

    @property
    def other_investment(self) -> list[Summand]:
        """The rows that may stand for capex under another name."""
        rows = self.of(None, Meaning.INVESTMENTS, Meaning.REINVESTMENT)
        return [row for row in rows if _INVESTING.search("".join(row.labels[:1]))]

    @property
    def start(self) -> Summand | None:
        """The profit that it is built on; failing that, the operating flow or the revenue."""
        rows = [row for row in self.rows if row.meaning in STARTS and row.weight > 0]
        return max(rows, key=lambda row: (row.weight > self.unit / 2, row.meaning in PROFITS), default=None)

    @property
    def unit(self) -> float:
        """The weight of a row that counts in full: 1, unless the flow is grown from these rows, or a stub."""
        return max(abs(row.weight) for row in self.rows)

    @cached_property
    def below(self) -> list[Summand]:
        """What its profit is made of, down to EBITDA or revenue."""

        def opens(row: Summand) -> bool:
            return row.meaning is None or (row.meaning in AFTER_DEPRECIATION and row.weight > 0)

        return self.start.inside(opens) if self.start and opens(self.start) else []

    @property
    def may_be_after_interest(self) -> bool:
        """Of a flow built on net income: not if its formulas show all costs, and none is interest."""
        shown = {row.meaning for row in self.below if row.amount and (row.meaning or not row.parts)}
        return bool(shown & {None, Meaning.INTEREST}) or shown.isdisjoint(BEFORE_INTEREST)


@dataclass(frozen=True)
class CashFlowReading:
    """`flows` are those that are built from rows, and a terminal year's own. One that only grows is not.

    `named` is what the labels call them, and `kind` what they are, by those labels or else by their rows.
    `why` says why their rows cannot be judged, and is None if they can.
    """

    flows: tuple[BuiltFlow, ...]
    named: FlowKind
    kind: FlowKind
    why: str | None

    def of(self, *meanings: Meaning | None) -> list[Summand]:
        """The rows of these kinds that are not zero, over all periods."""
        return [row for flow in self.flows for row in flow.of(*meanings) if row.amount]

    @property
    def start(self) -> Meaning | None:
        """What the flows are built on."""
        return next((flow.start.meaning for flow in self.flows if flow.start), None)

    @property
    def least_unit(self) -> float:
        return min(flow.unit for flow in self.flows)

    def each(self, find: Callable[[BuiltFlow], list[_Found]]) -> list[_Found]:
        """What a search finds in all the flows, if it finds anything in the first few."""
        first = [found for flow in self.flows[:_FIRST_TRIED] for found in find(flow)]
        return first and first + [found for flow in self.flows[_FIRST_TRIED:] for found in find(flow)]

    def against(self, meaning: Meaning, sign: int, within_profit: bool = False) -> list[Summand]:
        """The rows of a kind that lack their sign: in every period, or where their formula is the odd one.

        A row whose own figure only turns its sign in some periods may be right, as after a disposal.
        """
        periods = [
            [row for row in (*flow.rows, *(flow.below if within_profit else ())) if row.meaning is meaning]
            for flow in self.flows
        ]
        totals = [(rows, sign * sum(row.amount for row in rows)) for rows in periods]
        shown = {each for rows, total in totals if total > 0 for row in rows for each in _signs(row)}
        wrong = [row for rows, total in totals if total < 0 for row in rows if sign * row.amount < 0]
        if shown:
            return [row for row in wrong if not shown.isdisjoint(_signs(row))]
        return wrong if 2 * sum(total < 0 for _, total in totals) >= len(totals) else []


def _signs(row: Summand) -> Iterator[bool | tuple[bool, ...]]:
    """Whether a row's figure is positive and, of a product, whether each cell that it multiplies is."""
    if row.amount:
        yield row.expr.value > 0
        origin = row.chain[-1][1]
        sums = [part for _, part in factors(origin) if isinstance(part, Sum) and part.parts[1:]]
        if isinstance(origin, Product) and not sums and len(read := list(links(origin))) > 1:
            yield tuple(link.value > 0 for link in read)


_READ: WeakKeyDictionary[FoundValuation, CashFlowReading] = WeakKeyDictionary()


def cash_flow_of(reading: FoundValuation) -> CashFlowReading:
    if reading not in _READ:
        _READ[reading] = _read(reading)
    return _READ[reading]


def _read(reading: FoundValuation) -> CashFlowReading:
    opener, unread = _Opener(), []
    flows: list[BuiltFlow] = []
    for summands in takewhile(lambda _: len(flows) <= _MOST_BUILT, _periods(reading)):
        if _is_built(rows := opener.flow(summands)):
            flows.append(BuiltFlow(tuple(rows)))
        else:
            unread += rows
    named = {Meaning.FIRM_FLOW: FlowKind.FIRM, Meaning.EQUITY_FLOW: FlowKind.EQUITY}
    called = next((named[name] for name in opener.names if name in named), FlowKind.UNKNOWN)
    found = CashFlowReading(tuple(flows), called, called, None)
    if len(flows) > _MOST_BUILT and (kind := _kind(reading, found)) is not FlowKind.EARNINGS:
        return replace(found, flows=(), kind=kind, why=f"more than {_MOST_BUILT} flows are built from rows")
    whole = tuple(flow for flow in flows if not _is_a_difference(flow))  # a stub: the year, less its start
    if 2 * len(whole) < len(flows):
        return replace(found, flows=(), why="the flows are the difference of two forecasts")
    found = replace(found, flows=whole)
    if not flows:
        paid_out = bool(unread) and all(row.meaning is Meaning.DIVIDENDS for row in unread)
        typed = all(not row.cells or reading.algebra.tree(row.cells[-1]) is None for row in unread)
        why = "the flows are typed, or grow from a typed number" if typed else None
        why = why or "no row of the flows is labelled as revenue, a profit or an operating cash flow"
        return replace(found, kind=FlowKind.EQUITY if paid_out else called, why=why)
    if found.start is Meaning.REVENUE and all(len(flow.rows) == 1 for flow in flows):
        return replace(found, flows=(), why="the flows are a share of revenue, with no rows of their own")
    return replace(found, kind=_kind(reading, found))


def _is_a_difference(flow: BuiltFlow) -> bool:
    return any(row.meaning in PROFITS and row.weight < -0.6 * flow.unit for row in flow.rows)


def _is_built(rows: list[Summand]) -> bool:
    """On a row that is known, or on a large unknown one, beside capex and D&A."""
    if any(row.meaning in STARTS and row.weight > 0 for row in rows):
        return True
    named = {Meaning.CAPEX, Meaning.DEPRECIATION} <= {row.meaning for row in rows}
    return named and rows[0].meaning in (None, *FLOWS) and rows[0].weight > 0 and rows[0].amount > 0


def _is_only_a_profit(flow: BuiltFlow) -> bool:
    """Less its tax at most. A share that comes off a profit after tax is reinvestment."""
    start = flow.start
    if start is None or start.meaning not in PROFITS:
        return False
    read = (link.target for row in flow.rows for link in links(row.term))
    if labels.named(start.algebra.book, read, _KEPT):
        return False
    others = [row for row in flow.rows if row.amount and row.meaning is not Meaning.TAX]
    if start.meaning is Meaning.EBT:
        others = [row for row in others if row.meaning or abs(row.amount) > _MINOR * abs(start.amount)]
    taxed = start.meaning in (Meaning.NOPAT, Meaning.NET_INCOME)
    return all(row.meaning in PROFITS and (row.weight > 0 or not taxed) for row in others)


def _kind(reading: FoundValuation, found: CashFlowReading) -> FlowKind:
    if all(map(_is_only_a_profit, found.flows)) and median(flow.unit for flow in found.flows) > 0.999:
        return FlowKind.EARNINGS
    if found.named is not FlowKind.UNKNOWN:
        return found.named
    interest = sum(row.amount for row in found.of(Meaning.INTEREST))
    if found.start in AFTER_INTEREST:
        if interest > 0:
            return FlowKind.FIRM
        if not found.flows[0].may_be_after_interest:
            return FlowKind.UNKNOWN
        return FlowKind.FIRM if _is_valued_as_a_firm(reading) else FlowKind.EQUITY
    if interest < 0 or found.of(*FINANCING):
        return FlowKind.FIRM if bridge_of(reading).of(*OWED) else FlowKind.EQUITY
    return FlowKind.FIRM if found.start in BEFORE_INTEREST else FlowKind.UNKNOWN


def _is_valued_as_a_firm(reading: FoundValuation) -> bool:
    """At the WACC, and with the debt then deducted."""
    built = built_rates(reading)[0]
    at_wacc = built.is_wacc or (not built.ke and role(reading.algebra, built.rate.expr) is Role.WACC)
    return at_wacc and any(item.amount < 0 for item in bridge_of(reading).of(*OWED))


def _periods(reading: FoundValuation) -> Iterator[list[Summand]]:
    """The summands of each date's flow, and then of each perpetuity's first."""
    algebra, scale = reading.algebra, reading.scale or 1.0

    def summands(flow: DiscountedAmount) -> Iterable[Summand]:
        if flow.trail is flow.term.trail:
            return split(algebra, product(flow.term.pieces, flow.trail.expr.at), flow.weight / scale)
        return split(
            algebra, flow.trail.expr, flow.weight / scale, flow.trail.before and flow.trail.before.expr
        )

    def period(flow: DiscountedAmount) -> tuple[float, int]:
        """A row's flows are told apart by their place too, since a slip may give them all one time."""
        return flow.time, places.get(flow.cell, 0)

    cells = [flow.cell for flow in reading.flows]
    years = {year.year for cell in cells[:2] if cell and (year := year_of(reading.book, cell))}
    places = {cell: at for at, cell in enumerate(cells)} if step_of(cells) and len(years) > 1 else {}
    for _, flows in groupby(reading.flows, key=period):
        yield [each for flow in flows for each in summands(flow) if each.amount]
    for item in reading.terminals:
        if item.perpetuity and item.perpetuity.numerator:
            first = max(item.perpetuity.numerator, key=lambda part: abs(part.value))
            yield list(split(algebra, first, 1))


class _Opener:
    """Opens subtotals down to the rows that say what they are. Each is opened once, in the first flow."""

    def __init__(self) -> None:
        self.names: list[Meaning] = []  # of the subtotals, the outermost first
        self._earlier: set[Place] = set()
        self._opened: set[Place] = set()
        self._left = 0

    def flow(self, summands: list[Summand]) -> list[Summand]:
        self._earlier |= self._opened
        self._opened, self._left = set(), _MOST_OPENED
        if all(each.cells and each.cells[-1] in self._earlier for each in summands):
            return []
        self._opened.update(each.cells[-1] for each in summands if each.cells)
        return self._rows(summands, alone=True)

    def _rows(self, summands: list[Summand], alone: bool) -> list[Summand]:
        """`alone` says that nothing was added to these on the way down."""
        if len(summands) > 1 and summands[0].cells and all(s.cells == summands[0].cells for s in summands):
            summands = [replace(summands[0], weight=sum(each.weight for each in summands))]  # X + X·g
        return [row for each in summands for row in self._open(each, alone and len(summands) == 1)]

    def _open(self, each: Summand, alone: bool) -> list[Summand]:
        self.names += [name for name in each.meanings if name in FLOWS]
        if alone and each.cells and each.cells[-1] in self._earlier:
            return []
        self._left -= 1
        mislabelled = alone and each.meaning not in (*STARTS, Meaning.DIVIDENDS)
        if not (each.meaning in _SUBTOTALS or mislabelled) or self._left < 0 or not each.parts:
            return [each]
        rows = self._rows(each.parts, alone)
        trunk = any(row.meaning in STARTS and row.weight >= abs(each.weight) / 2 for row in rows)
        trunk &= each.meaning is not Meaning.REINVESTMENT  # that may be the rise in revenue, over a ratio
        if trunk or (alone and each.meaning is not Meaning.OPERATING_FLOW):
            return rows
        in_full = all(abs(part.weight) == abs(each.chain[-1][0]) for part in each.parts)
        named = (
            any(row.meaning not in (None, Meaning.REVENUE) for row in rows)
            and each.meaning is not Meaning.OPERATING_FLOW
        )
        return rows if named and in_full and len(each.parts) > 1 else [each]
