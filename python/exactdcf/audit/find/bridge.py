"""The way up from a valuation to the equity's value and the price per share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from weakref import WeakKeyDictionary

from exactdcf.audit.find import labels
from exactdcf.audit.find.balances import ITEMS, OWED, UNTOLD, Recognised, label_after, recognised, usual_value
from exactdcf.audit.find.expressions import CellValue, Expr, Product, Sum, factors, links, product
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.summands import Summand, is_unit, label_of, meaning_of, split
from exactdcf.audit.find.years import year_of
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Percent, Place

__all__ = ["ITEMS", "OWED", "BridgeReading", "bridge_of", "size_of"]
_RESULTS = Meaning.FIRM_VALUE, Meaning.EQUITY_VALUE, Meaning.PRICE
_PER_SHARE = labels.words(r"per.share|/ ?share|\b[ed]ps\b")
_METHOD = labels.words(r"\b[ul]?fcf[fe]?\b|(perpetu\w+|gordon) growth|exit multiple")
_NO_COUNT = labels.words(
    r"%|/|\bx\b|\bfx\b|exchange|rate|ratio|multiple|times|upside|premium|return|moic|index|invest|cost"
    r"|\b(usd|eur|gbp|inr|cny|rmb|jpy|hkd|chf|cad)|years?\b|months|\bper\b|\bunits?\b|\bin\b"
)
_FEWEST_SHARES = 12  # an unnamed divisor below this is rather a rate of exchange, or a count of methods
_MOST_TRIED = 60  # cells that follow from a valuation
_MOST_READERS = 12  # of each
_MOST_LINKS = 40
_DEEPEST = 3  # subtotals within an item


@dataclass(frozen=True)
class BridgeReading:
    """price = (valuation + items) · scale / shares. What could not be read is None, and `why` says so.

    The items' amounts are in the units of the flows. `value` is where the valuation enters the last sum
    on the way, and `cells` are those on the way, the valuation first.
    """

    cells: tuple[Place, ...]
    items: tuple[Summand, ...] = ()
    value: Summand | None = None
    equity: Place | None = None
    price: Place | None = None
    shares: Summand | None = None
    scale: float = 1.0
    called_equity: bool = False  # by a label, and not only because debt was deducted
    guessed: bool = False  # no label says that the price is one, or that it divides by shares
    grown: bool = False  # the value is raised on the way, as it is to a later date
    bypassed: Place | None = None  # an equity value, with its debt deducted, that the price does not use
    netted: tuple[Summand, ...] = ()  # the subtotals, such as net debt, whose parts are among the items

    @property
    def why(self) -> str | None:
        """Why the bridge cannot be judged; None if it can."""
        if self.price and not self.shares:
            return "the valuation is per share from the start, so it has no bridge"
        if not self.equity and not self.price:
            return "no equity value or price per share follows from the valuation"
        if self.unknown and not self.of(*OWED):
            return f"no label says what {self.unknown[0].place} is, on the way to the equity's value"
        return None

    @property
    def unknown(self) -> list[Summand]:
        """What is deducted without a label that tells what it is."""
        return [item for item in self.items if item.meaning in UNTOLD and min(item.weight, item.amount) < 0]

    def to_turn(self, wrong: list[Summand]) -> list[Summand]:
        """Where to turn the signs of some items. A subtotal that is as it is called is turned whole."""
        for whole in self.netted:
            places = {part.place for part in _opened(whole, 0) if part.amount}
            if places <= {item.place for item in wrong} and _is_as_called(whole):
                wrong = [whole, *(item for item in wrong if item.place not in places)]
        return wrong

    def is_sure_of(self, item: Summand) -> bool:
        """Whether its own label names it, and its sum is not called the firm's value, which may add debt."""
        called = _called(item.algebra.book, item.within.at) if item.within else None
        of_the_firm = called is Meaning.FIRM_VALUE and item.within and item.within.at in self.cells
        return not isinstance(item, Recognised) and not of_the_firm

    def of(self, *meanings: Meaning) -> list[Summand]:
        return [item for item in self.items if item.meaning in meanings]


_READ: WeakKeyDictionary[FoundValuation, BridgeReading] = WeakKeyDictionary()


def bridge_of(reading: FoundValuation) -> BridgeReading:
    """The nearest price per share that follows from a valuation, or else the equity's value."""
    if reading not in _READ:
        ways = _ways_up(reading)
        best = max(ways, key=_rank)
        best = _reported(reading, best, ways)
        other = max(ways, key=lambda way: _rank(way)[2:])
        if not (best.price or best.items) and _is_per_share(reading):
            best = BridgeReading((reading.place,), price=reading.place)
        _READ[reading] = replace(best, bypassed=other.equity if other.of(*OWED) and not best.items else None)
    return _READ[reading]


def size_of(reading: FoundValuation) -> float:
    """What a balance is large or small against: the usual value, in the units of the bridge."""
    value = bridge_of(reading).value
    return abs(value.expr.value * usual_value(reading) / reading.stated) if value and reading.stated else 0.0


def _is_per_share(reading: FoundValuation) -> bool:
    flow = reading.flows[-1].cell
    return bool(flow and _PER_SHARE.search(label_of(reading.book, flow)))


def _reported(reading: FoundValuation, best: BridgeReading, ways: list[BridgeReading]) -> BridgeReading:
    """Of a row of prices, one for each year's balances, the only one that the workbook goes on to use."""
    if not (first := best.price) or not year_of(reading.book, first):
        return best
    row = [way for way in ways if way.price and (way.price.sheet, way.price.row) == (first.sheet, first.row)]
    used = [way for way in row if graph_of(reading.book).dependents(way.cells[-1])]
    return used[0] if len(used) == 1 and _rank(used[0]) == _rank(best) else best


def _rank(bridge: BridgeReading) -> tuple[bool, ...]:
    ends_on_equity = not bridge.price and bridge.equity == bridge.cells[-1]
    named, owed = bool(bridge.price) and not bridge.guessed, bool(bridge.of(*OWED))
    return named, bool(bridge.price), bool(bridge.equity or owed), owed, ends_on_equity


def _ways_up(reading: FoundValuation) -> list[BridgeReading]:
    graph, start = graph_of(reading.book), BridgeReading(())
    found = [_step(reading, start, reading.place) or BridgeReading((reading.place,))]
    seen = {reading.place}
    for below in found:
        step = _step_per_share if below.price else _step
        for cell in graph.dependents(below.cells[-1])[:_MOST_READERS]:
            if cell not in seen and len(seen) < _MOST_TRIED and (above := step(reading, below, cell)):
                seen.add(cell)
                found.append(above)
    return found


def _step(reading: FoundValuation, below: BridgeReading, cell: Place) -> BridgeReading | None:
    """The bridge carried on to a cell; None unless that adds to the value, scales it or shares it out."""
    algebra, name = reading.algebra, _called(reading.book, cell)
    formula = algebra.formula(cell)

    def carries(expr: Expr) -> bool:
        if not below.cells:
            return reading.discounting.rate_in(expr) is not None
        return any(link.target == below.cells[-1] for link in links(expr))

    if formula is None or (below.cells and any(islice(links(formula), _MOST_LINKS, None))):
        return None  # a statistic of many valuations
    back = name is Meaning.FIRM_VALUE and below.called_equity and len(list(links(formula))) > 1
    if back or not carries(formula):  # the way back from the equity to the firm rightly adds the debt
        return None
    whole, scale, shares, guessed = formula, 1.0, None, False
    while isinstance(whole, Product) or (isinstance(whole, Sum) and [s for s, _ in whole.parts] == [1]):
        if isinstance(whole, Sum):
            whole = whole.parts[0][1]
            continue
        parts = list(factors(whole))
        inner = next((part for part in parts if part[0] == 1 and carries(part[1])), None)
        if inner is None:
            return None
        rest = [part for part in parts if part is not inner]
        if any(reading.discounting.factor(part) for _, part in rest) and not below.cells:
            break
        counts = [Summand(algebra, part, 1, part) for side, part in rest if side == -1]
        counts = [recognised(reading, count, frozenset({Meaning.SHARES})) for count in counts]
        shares = shares or _shares(counts, name)
        if not shares and (below.items or below.called_equity) and name is not Meaning.FIRM_VALUE:
            shares = _unnamed_shares(reading, counts, cell)
            guessed = shares is not None
        others = [(side, part) for side, part in rest if not shares or part is not shares.expr]
        if not shares and any(
            s == -1 and isinstance(p, CellValue) and not is_unit(p.value) for s, p in others
        ):
            return None  # a ratio, such as a multiple or a weight
        whole, scale = inner[1], scale * product(others, cell).value
    summands = list(split(algebra, whole, 1) if below.cells else _outermost(reading, whole))
    values = [each for each in summands if carries(each.expr) and (below.cells or each.meaning not in ITEMS)]
    share = sum(each.weight for each in values) if below.cells else 1.0
    if not values or not share > 0 or not scale > 0:
        return None
    added = [recognised(reading, each) for each in summands if each not in values]
    added = [each for each in added if not _is_a_value(reading, each)]
    if any(each.meaning in (Meaning.PRICE, Meaning.EQUITY_VALUE) for each in added):
        return None  # a comparison with the market
    added = [replace(each, weight=each.weight / below.scale) for each in added]
    items = [recognised(reading, item) for each in added for item in _opened(each, 0)]
    equity = name is Meaning.EQUITY_VALUE or any(item.meaning in OWED for item in items)
    return BridgeReading(
        (*below.cells, cell),
        (*below.items, *items),
        values[0] if added or shares or not below.items else below.value,
        cell if (equity and (items or not below.equity)) or (items and below.equity) else below.equity,
        cell if shares else None,
        shares,
        below.scale * scale,
        below.called_equity or name is Meaning.EQUITY_VALUE,
        guessed,
        below.grown or (share * scale > 1 and not is_unit(share * scale)),
        netted=(*below.netted, *(each for each in added if each not in items)),
    )


def _step_per_share(reading: FoundValuation, below: BridgeReading, cell: Place) -> BridgeReading | None:
    """The bridge carried on from a price, to a cell that adds or deducts balances per share."""
    formula, count = reading.algebra.formula(cell), below.shares.expr.value if below.shares else 0.0
    summands = list(islice(split(reading.algebra, formula, 1), _MOST_LINKS)) if formula else []
    added = [each for each in summands if each.place != below.price]
    if [each.weight for each in summands if each not in added] != [1] or not added:
        return None
    items: list[Summand] = []
    for each in added:
        rows = [each] if each.meaning in ITEMS and not each.parts else each.parts
        if not rows or not all(is_unit(row.weight * count) for row in rows):
            return None
        rows = [replace(rows[0], term=each.term, within=each.within)] if len(rows) == 1 else rows
        rows = [replace(row, weight=row.weight * count / below.scale) for row in rows]
        items += [item for row in rows for item in _opened(recognised(reading, row), 0)]
    if not all(item.meaning in ITEMS for item in items):
        return None
    return replace(below, cells=(*below.cells, cell), items=(*below.items, *items), price=cell)


def _called(book: Book, cell: Place) -> Meaning | None:
    """A result may be named after its method, as in `Value of the firm (FCFE)`."""
    if label_of(book, cell).lower() == "share":
        return Meaning.PRICE
    names = (meaning(_METHOD.sub("", text)) for text in (label_after(book, cell), label_of(book, cell)))
    return next((name for name in names if name in _RESULTS), meaning_of(book, cell))


def _outermost(reading: FoundValuation, whole: Expr) -> Iterator[Summand]:
    """The summands of the valuation's own formula. Its present values are left whole."""
    waiting: list[Summand] = [Summand(reading.algebra, whole, 1, whole)]
    while waiting:
        each = waiting.pop()
        total = each.expr
        signed = total.parts if isinstance(total, Sum) else ()
        parts = [Summand(reading.algebra, part, each.weight * sign, part, total) for sign, part in signed]
        if any(
            not reading.discounting.rate_in(p.expr) or (p.expr.node and p.meaning in ITEMS) for p in parts
        ):
            waiting += parts[::-1]
        elif reading.discounting.rate_in(total) or each.meaning in ITEMS or each.weight < 0:
            yield each


def _shares(divisors: list[Summand], result: Meaning | None) -> Summand | None:
    """The divisor that is called shares or, of a result that is called a price, an unnamed one."""
    for count in divisors:
        if Meaning.SHARES in (*count.meanings, *(part.meaning for part in count.parts)):
            return count
    others = (count for count in divisors if count.expr.node and result is Meaning.PRICE)
    counts = [count for count in others if count.cells or not is_unit(count.expr.value)]
    counts = [count for count in counts if count.meaning in (None, Meaning.OTHER)]
    return min(counts, key=lambda count: is_unit(count.expr.value), default=None)


def _unnamed_shares(reading: FoundValuation, divisors: list[Summand], result: Place) -> Summand | None:
    """What an equity is divided by is its shares, unless something says that the result is a ratio."""
    counts = [count for count in divisors if not is_unit(count.expr.value)]
    if len(counts) != 1 or isinstance(reading.book.shown(result), Percent):
        return None
    (count,) = counts
    ratio = any(_NO_COUNT.search(label.partition("(")[0]) for label in count.labels)
    named = count.meaning is not None or not (count.cells or count.expr.node)
    ours = any(cell in reading.discounting.discounted for cell in count.cells)
    return None if ratio or named or ours or not count.expr.value >= _FEWEST_SHARES else count


def _is_a_value(reading: FoundValuation, each: Summand) -> bool:
    """Whether this is another valuation that is added to ours, or averaged with it."""
    if each.meaning in ITEMS or each.weight < 0:
        return False
    return each.meaning is Meaning.FIRM_VALUE or reading.discounting.rate_in(each.expr) is not None


def _opened(item: Summand, depth: int) -> list[Summand]:
    """An item, or the debt and the cash that it nets."""
    if item.meaning in (None, Meaning.NET_DEBT, Meaning.NET_CASH) and depth < _DEEPEST:
        parts = [each for part in item.parts for each in _opened(part, depth + 1)]
        known = [part for part in parts if part.meaning in ITEMS]
        if any(part.meaning in OWED for part in known) or (known and item.meaning is None):
            return parts
    return [item]


def _is_as_called(whole: Summand) -> bool:
    """Whether net debt rises with the debt in it, and net cash falls."""
    debt = sum(part.amount for part in _opened(whole, 0) if part.meaning is Meaning.DEBT) * whole.weight
    return whole.meaning is (Meaning.NET_DEBT if debt > 0 else Meaning.NET_CASH)
