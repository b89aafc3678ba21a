"""Which of the cells that hold a present value are the workbook's valuations.

A valuation is where the flows and the terminal value first come together. The subtotals before it, and the
equity, the price per share and the tables of sensitivities after it, are not valuations of their own.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, product, takewhile

from exactdcf.audit.find import labels
from exactdcf.audit.find.amounts import read
from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.discounting import Discounting
from exactdcf.audit.find.expressions import CellValue, Expr, Product, Sum, factors, same
from exactdcf.audit.find.factors import figures_of, titles
from exactdcf.audit.find.lines import ACROSS, DOWN, moved, shape
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.audit.find.uncircled import is_helper
from exactdcf.audit.find.undiscounted import VALUE
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Ref
from exactdcf.grid import Place

MOST_VALUATIONS = 100
_MOST_STEPS = 400_000  # of all the cells that are tried
_MAIN = labels.words(r"enterprise|firm|\bt?ev\b|operating assets|\bnpv\b|net present|empresa|企业价值")
_SIDE_CALCULATION = labels.words(r"lease|debt|bond|commitment|loan|option|\bnol|coupon")
_ASIDE = labels.words(r"\bblank\b|sensitiv|\bold\b|backup")  # of a sheet
POINT = "Point at the result with --value, and at its parts with --flows and --rate."


@dataclass(frozen=True)
class AuditedBook:
    """A workbook, and what the search found in it."""

    book: Book
    readings: list[FoundValuation]
    finished: bool = True  # else it has more valuations
    cut: tuple[Place, ...] = ()  # the cells that a helper sheet of `uncircle` solves for
    mended: tuple[Place, ...] = ()  # the cells without whose fixes no valuation could be found


def find_valuations(discounting: Discounting) -> tuple[list[FoundValuation], bool]:
    """The valuations, the main one first; and whether those are all of them."""
    candidates, finished = _candidates(discounting)
    if not any(reading.terminals for reading in candidates.values()):
        candidates |= _called_a_value(discounting)
    found = [reading for reading in candidates.values() if not _repeats(reading, candidates)]
    found = _without_tables(_without_subtotals(found))
    if any(reading.terminals for reading in found):
        found = [
            r for r in found if r.terminals or not _SIDE_CALCULATION.search(f"{r.place.sheet} {r.label}")
        ]
    found = [reading for reading in found if not _is_a_check(reading)] or found
    parts = {cell for reading in found for cell in reading.through - {reading.place}}

    def rank(reading: FoundValuation) -> tuple[bool, ...]:
        hidden, part = reading.book.sheets[reading.place.sheet or ""].hidden, reading.place in parts
        aside = bool(_ASIDE.search(reading.place.sheet or ""))
        doubtful = hidden, aside, reading.stated == 0, not reading.terminals, part, not reading.proved
        dead_end = len(found) <= MOST_VALUATIONS and not is_priced(reading)
        return *doubtful, dead_end, not _MAIN.search(reading.label)

    found = sorted(found, key=rank)
    if own := _of_our_own(found):
        return [own], True
    return found[:MOST_VALUATIONS], finished and len(found) <= MOST_VALUATIONS


def is_priced(reading: FoundValuation) -> bool:
    """Whether a valuation leads on to the equity or to a price."""
    return bool(bridge_of(reading).price or bridge_of(reading).called_equity)


def _candidates(discounting: Discounting) -> tuple[dict[Place, FoundValuation], bool]:
    found: dict[Place, FoundValuation] = {}
    later: set[Place] = set()  # the values at later dates, of a valuation that rolls back
    copies: Counter[object] = Counter()
    for place in discounting.algebra.book.formulas:
        if place not in discounting.discounted or place in later or is_helper(place):
            continue
        formula = discounting.algebra.formula(place)
        if not formula or not _adds(discounting, formula) or _is_outrun(discounting.algebra.book, place):
            continue
        # The rows of a simulation are one formula. More of them than can be listed would add nothing.
        pattern = place.sheet, shape(discounting.algebra.book, place)
        if copies[pattern] > MOST_VALUATIONS:
            continue
        if discounting.steps > _MOST_STEPS:
            return found, False
        reading = read(discounting, place)
        if reading and _is_dated(reading):
            found[place] = reading
            later |= (again := _discounted_again(reading))
            copies[pattern] += not again
    return {place: each for place, each in found.items() if later.isdisjoint(_as_they_stand(each))}, True


def _called_a_value(discounting: Discounting) -> dict[Place, FoundValuation]:
    """Where no flow is discounted, only a label points at a valuation."""
    book = discounting.algebra.book
    cells = (
        cell for title in islice(titles(book, VALUE), MOST_VALUATIONS) for cell in figures_of(book, title)
    )
    readings = (read(discounting, cell) for cell in cells if cell in book.formulas)
    return {each.place: each for each in readings if each and not each.flows[-1].term.discounts}


def _is_outrun(book: Book, place: Place) -> bool:
    """Whether a cell is a running total, and the one beside it takes in more."""
    refs = graph_of(book).precedents(place)
    for step, direction in product((ACROSS, DOWN), (1, -1)):
        beside = moved(place, step, direction)
        for own, other in zip(refs, graph_of(book).precedents(beside), strict=False):
            corners = own.place, own.end
            longer = other != own and all(map(other.contains, corners))
            if (longer or other == Ref.to(place)) and shape(book, beside) == shape(book, place):
                return True
    return False


def _is_dated(reading: FoundValuation) -> bool:
    """Flows at several dates. With one date, it takes more to tell a slip from an average of betas."""
    if sum(1 for period in reading.periods if period.time) > 1:
        return True
    if not reading.flows[-1].term.discounts:
        return len(reading.flows) > 1
    if len(reading.flows) == 1:
        later = any(item.time > reading.flows[0].time for item in reading.terminals)
        return later or _has_a_neighbour(reading)
    rate = reading.periods[0].rate
    cells = reading.algebra.cells(rate.expr) if reading.step else []
    named = labels.named(reading.book, cells, labels.DISCOUNT_RATE)
    return not reading.others and (named or any(item.perpetuity for item in reading.terminals))


def _has_a_neighbour(reading: FoundValuation) -> bool:
    """Whether the only flow has earlier ones beside it that nothing adds up."""
    graph = graph_of(reading.book)
    before = [moved(cell, step, -1) for cell in reading.flows[0].trail.cells()[:1] for step in (ACROSS, DOWN)]
    return any(cell in reading.discounting.discounted and not graph.dependents(cell) for cell in before)


def _adds(discounting: Discounting, expr: Expr) -> bool:
    """Whether a formula adds a present value to something. If not, it only scales or repeats one."""
    if isinstance(expr, Sum):
        if len(expr.parts) > 1:
            return discounting.rate_in(expr) is not None
        return any(_adds(discounting, part) for _, part in expr.parts)
    if isinstance(expr, Product):
        return any(side == 1 and _adds(discounting, part) for side, part in factors(expr))
    return False


def _discounted_again(reading: FoundValuation) -> set[Place]:
    """The cells that are discounted together with an earlier flow: V[t] in (FCF + V[t]) / (1 + WACC)."""
    if len(reading.flows[-1].term.discounts) < 2:
        return set()
    steps, factor = reading.flows[-1].trail.steps(), reading.discounting.factor
    discounts = (isinstance(s, Product) and any(factor(part) for _, part in factors(s)) for s in steps)
    first = next((index for index, found in enumerate(discounts) if found), len(steps))
    return {step.at for step in steps[first:]} - {reading.place, steps[min(first, len(steps) - 1)].at}


def _as_they_stand(reading: FoundValuation) -> set[Place]:
    """The result, and the cells that it adds up without discounting them further."""
    steps = takewhile(lambda step: isinstance(step, CellValue | Sum), reading.flows[0].trail.steps())
    return {reading.place, *(step.target for step in steps if isinstance(step, CellValue))}


def _identity(items: Iterable[DiscountedAmount]) -> frozenset[object]:
    return frozenset(item.cell or (item.place, item.time) for item in items)


def _repeats(reading: FoundValuation, found: dict[Place, FoundValuation]) -> bool:
    """Whether a cell only carries on from a valuation, as the equity or an average of two methods does."""
    flows = _identity(reading.flows)
    for place in reading.through - {reading.place}:
        if (inner := found.get(place)) is None:
            continue
        if not inner.terminals:
            if not reading.terminals and flows == _identity(inner.flows):
                return True
        elif (
            flows <= _identity(inner.flows) or reading.others or any(i.weight < 0 for i in reading.terminals)
        ):
            return True
        elif not same(reading.scale, inner.scale):
            return True  # scenarios weighted by their chances; a plain sum of parts is a valuation
    return False


def _without_subtotals(found: list[FoundValuation]) -> list[FoundValuation]:
    flows = {reading: _identity(reading.flows) for reading in found}
    holding = defaultdict(list)
    for reading in sorted(found, key=lambda reading: -len(reading.flows)):
        for flow in flows[reading]:
            holding[flow].append(reading)

    def is_part(part: FoundValuation, whole: FoundValuation) -> bool:
        if not flows[part] <= flows[whole] or whole is part:
            return False
        if len(part.flows) == 1 and not part.only_a_perpetuity:
            return len(whole.flows) > 1
        if not part.terminals:
            return bool(whole.terminals) or flows[part] < flows[whole]
        later = part.flows[-1].cell == whole.flows[-1].cell and part.flows[-1].time < whole.flows[-1].time
        return later and flows[part] < flows[whole] and bool(whole.terminals)

    return [r for r in found if not any(is_part(r, other) for other in holding[next(iter(flows[r]))])]


def _without_tables(found: list[FoundValuation]) -> list[FoundValuation]:
    """Leave out the cells of a table that values the same flows at other rates."""
    groups = defaultdict(list)
    for reading in found:
        groups[_identity(reading.flows[:2])].append(reading)
    dropped: set[Place] = set()
    for group in groups.values():
        places = {reading.place for reading in group}
        dropped |= {
            moved(place, step, offset)
            for place in places
            for step in (ACROSS, DOWN)
            if moved(place, step) in places and moved(place, step, -1) in places
            for offset in (-1, 0, 1)
        }
    tables = {reading for reading in found if reading.place in dropped}
    tables = {reading for reading in tables if any(item.perpetuity for item in reading.terminals)} or tables
    kept = [reading for reading in found if reading.place not in dropped]
    valued = [reading for reading in kept if reading.terminals]
    own = ([reading for reading in group if reading in tables] for group in groups.values())
    middles = [table[len(table) // 2] for table in own if table]
    return [*(each for each in middles if not valued or _stands_alone(each, valued)), *kept]


def _stands_alone(reading: FoundValuation, others: list[FoundValuation]) -> bool:
    """Whether a sheet computes flows of its own, and no other valuation stands on it or reads them."""
    last = reading.flows[-1].cell
    origin = reading.algebra.cells(reading.algebra.cell(last))[-1] if last else None
    if origin is None or origin.sheet != reading.place.sheet or not reading.terminals:
        return False
    readers = graph_of(reading.book).downstream([origin])
    return not any(other.place in readers or other.place.sheet == origin.sheet for other in others)


def _is_a_check(reading: FoundValuation) -> bool:
    """Whether the amounts cancel, as those of two methods do. An NPV that was brought to zero is no check."""
    size = sum(abs(item.size * item.factor.value) for item in reading.items)
    return abs(reading.stated) < 1e-8 * size and not reading.one_flow_a_period


def _of_our_own(found: list[FoundValuation]) -> FoundValuation | None:
    """A workbook that exactdcf wrote values one firm, and names the cell. The rest is that by other means."""
    book = found[0].book if found else None
    named = book.find("Value_APV") if book and book.find("All_Checks_Pass") else None
    value = book.number(named.place) if book and named else None
    first = found[0] if value else None  # at a target leverage, only the unlevered value is a plain sum
    return next((reading for reading in found if value and same(reading.stated, value, 1e-6)), first)
