"""Reading one cell as a valuation: which of its amounts are flows, and which are terminal values."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.discounting import Discounting, Term
from exactdcf.audit.find.expressions import CellValue, Expr, Product, factors, links
from exactdcf.audit.find.lines import moved, shape, step_of
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.terminal import AmountKind, DiscountedAmount, Splitter, whole
from exactdcf.audit.find.undiscounted import VALUE, as_valuation
from exactdcf.audit.find.years import year_of
from exactdcf.grid import Place

_LOOKED_INTO = 12  # the largest amounts, among which a terminal value must be
_MOST_COMPARED = 60
_TERMINAL_SIZE = 4  # times the largest flow


def read(discounting: Discounting, place: Place) -> FoundValuation | None:
    """The cell as a valuation; None unless it has two flows, or one and a terminal value."""
    terms = discounting.terms(place)
    if not terms:
        return None
    if sum(1 for term in terms if term.factor.powers) > 1:
        items = _without_false_terminals(split(discounting, terms))
    elif VALUE.search(label := labels.label(discounting.algebra.book, place)):
        items = as_valuation(discounting.algebra, label, split(discounting, terms))
    else:
        return None
    items = _with_cells(items)
    flows = [i for i in items if i.kind is AmountKind.FLOW and i.factor.powers]
    dated = {flow.time for flow in flows if flow.amount}
    terminals = [item for item in items if item.kind is not AmountKind.FLOW]
    ends = {item.term for item in terminals}  # a 0 that is added to one of these is no year of the forecast
    flows = [f for f in flows if f.amount or (f.time not in dated and (f.cell or f.term not in ends))]
    flows.sort(key=lambda flow: flow.time)
    others = [i for i in items if i.kind is AmountKind.FLOW and not i.factor.powers and i.amount]
    if kind := _unnamed_terminal(discounting.algebra, flows, terminals):
        last = max((flow for flow in flows if flow.time == flows[-1].time), key=lambda flow: flow.amount)
        flows.remove(last)
        terminals.append(replace(last, kind=kind))
    for item in [] if terminals else [i for i in others if is_exit_multiple(discounting.algebra, i, flows)]:
        others.remove(item)
        terminals.append(replace(item, kind=AmountKind.MULTIPLE))
    if len(flows) < (1 if terminals else 2) or (terminals and not dated):
        return None
    return FoundValuation(discounting, place, tuple(flows), tuple(terminals), tuple(others))


def split(discounting: Discounting, terms: list[Term]) -> list[DiscountedAmount]:
    """The flows and terminal values in some terms."""
    rates = list({rate.value for term in (terms[0], *terms[-3:]) for rate in term.factor.rates[-3:]})
    rates += list({term.factor.last_rate.value for term in terms[:50] if term.factor.powers})
    if not rates:  # nothing is discounted, so only a label can tell the rate of a level perpetuity
        used = (link for term in terms[:50] for _, piece in term.pieces for link in links(piece))
        rates = [
            link.value
            for link in used
            if labels.named(discounting.algebra.book, [link.target], labels.DISCOUNT_RATE)
        ]
    splitter = Splitter(discounting, rates, _scales(terms))
    items = [whole(term) for term in terms]
    by_size = sorted(items, key=lambda item: -math.inf if math.isnan(item.size) else -abs(item.size))
    suspects = {*by_size[:_LOOKED_INTO], *items[-3:]}
    return [part for item in items for part in (splitter.split(item.term) if item in suspects else [item])]


def _scales(terms: list[Term]) -> set[Place]:
    """The cells that multiply amounts of many dates, as a multiple of the whole value does."""
    dates = defaultdict(set)
    for term in terms[:_MOST_COMPARED]:
        for _, piece in term.pieces:
            if isinstance(piece, CellValue):
                dates[piece.target].add(term.factor.periods)
    return {cell for cell, each in dates.items() if len(each) > 3}


def _without_false_terminals(items: list[DiscountedAmount]) -> list[DiscountedAmount]:
    """A label can belong to a block beside the flows. An amount of their size is then still a flow."""
    given = [item for item in items if item.kind is AmountKind.GIVEN]
    largest = max((abs(item.amount) for item in items if item.kind is not AmountKind.FLOW), default=0.0)
    small = [item for item in given if abs(item.amount) < largest / _TERMINAL_SIZE]
    if len({item.time for item in given}) > 2:
        second = sorted(abs(item.amount) for item in given)[-2]
        small = [item for item in given if abs(item.amount) < max(largest, 2 * second)]
    return [replace(item, kind=AmountKind.FLOW, cell=None) if item in small else item for item in items]


def _with_cells(items: list[DiscountedAmount]) -> list[DiscountedAmount]:
    """Give each flow its cell: the largest, apart from units and scales that all flows share."""

    def own(item: DiscountedAmount) -> list[CellValue]:
        parts = item.term.pieces if item.trail is item.term.trail else ((1, item.trail.expr),)
        return [link for side, part in parts if side == 1 for link in links(part)]

    found = {item: own(item) for item in items if item.kind is AmountKind.FLOW}
    shared = Counter(target for each in found.values() for target in {link.target for link in each})

    def placed(item: DiscountedAmount) -> DiscountedAmount:
        best = max(
            found.get(item, ()), key=lambda link: (shared[link.target] < 3, abs(link.value)), default=None
        )
        return replace(item, cell=best.target) if best else item

    return [placed(item) for item in items]


def _unnamed_terminal(
    algebra: WorkbookAlgebra, flows: list[DiscountedAmount], terminals: list[DiscountedAmount]
) -> AmountKind | None:
    """What the last amount is, if it dwarfs the flows and is not built like them."""
    if len(flows) < 3:
        return None
    *rest, last = sorted(flows, key=lambda flow: (flow.time, flow.amount))
    if not last.amount > _TERMINAL_SIZE * max(abs(flow.amount) for flow in rest):
        return None
    formula = algebra.formula(last.cell) if last.cell else None
    multiple = isinstance(formula, Product) and any(_like_a_multiple(*part) for part in factors(formula))
    if last.time == rest[-1].time and len({flow.time for flow in rest}) == len(rest):
        return AmountKind.MULTIPLE if multiple else AmountKind.GIVEN
    years = [each.cell and year_of(algebra.book, each.cell) for each in (rest[-1], last)]
    if not terminals and formula is None and last.cell and years[0] and not years[1]:
        return AmountKind.GIVEN  # pasted beside the last year, under no year of its own
    if terminals or not multiple or not last.cell or not rest[-1].cell:
        return None
    return (
        AmountKind.MULTIPLE if shape(algebra.book, last.cell) != shape(algebra.book, rest[-1].cell) else None
    )


def is_exit_multiple(
    algebra: WorkbookAlgebra, item: DiscountedAmount, flows: Sequence[DiscountedAmount]
) -> bool:
    """Whether an amount is a multiple of a figure that stands in the last flow's period."""
    cells = [flow.cell for flow in flows[-3:]]
    step, last = step_of(cells), cells[-1] if cells else None
    parts = list(factors(algebra.source(item.trail.expr)))
    if step is None or last is None or len(parts) != 2 or not item.amount > abs(flows[-1].amount):
        return False
    return any(
        _like_a_multiple(*multiple)
        and cell.sheet == last.sheet
        and (cell.column == last.column if step[1] else cell.row == last.row)
        and algebra.book.number(moved(cell, step, -1)) is not None
        for multiple, (_, figure) in (parts, parts[::-1])
        for cell in algebra.cells(figure)
    )


def _like_a_multiple(side: int, part: Expr) -> bool:
    return side == 1 and _TERMINAL_SIZE <= part.value <= 60
