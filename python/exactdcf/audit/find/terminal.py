"""Finding the terminal value within an amount: a perpetuity by its formula, anything else by its label."""

import math
from dataclasses import dataclass, replace
from enum import Enum

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.discounting import Discounting, Term, Trail
from exactdcf.audit.find.expressions import (
    CellValue,
    Expr,
    Parts,
    Power,
    Product,
    Sum,
    factors,
    product,
    same,
    summands,
    total,
)
from exactdcf.audit.find.factors import Factor
from exactdcf.audit.find.lines import moved, shape, step_of
from exactdcf.formulas.nodes import Call, Unary
from exactdcf.grid import Place

_MOST_STEPS = 400
_ROUNDED = 1e-3
_MOST_CELLS = 7  # from the discounted amount down to the terminal value's own formula
TERMINAL = labels.words(
    r"(terminal|continu\w+|residual|horizon|exit|perpetu\w+|reversion\w*) (\w+ )?val|\btv\b"
    r"|^\W*(entry\W*)?exit$"
    r"|^perpetuity$|^terminal$|val(or|eur|ore) (terminal|r[eé]sidu|de continuidad)|^perpetuidade?$"
    r"|restwert|endwert|fortführungswert|ewige rente|终值"
)
_SOMETHING_ELSE = labels.words(
    r"\+|&|\b(incl\w*|and|plus|with|before|excl\w*|total|fcf\w*|flows?|growth rate)\b"
    r"|\btv (revenue|sales|unit|shipment|subscri|ad)"
)
_MULTIPLE = labels.words(r"multiple|m[uú]ltiplo|\bt?ev ?/|\bp/e\b|\bexit\b")


class AmountKind(Enum):
    FLOW = "flow"
    PERPETUITY = "perpetuity"
    MULTIPLE = "exit multiple"
    GIVEN = "terminal value"


@dataclass(frozen=True)
class Perpetuity:
    """`first` / (`rate` − `growth`), or what stands in its place: `spread` is the divisor as it was typed."""

    first: float
    numerator: tuple[Expr, ...]
    spread: Expr
    rate: Expr
    growth: Expr | None

    @property
    def g(self) -> float:
        return self.growth.value if self.growth else 0.0


@dataclass(frozen=True, eq=False)
class DiscountedAmount:
    """An amount that goes into a valuation: `weight` times `size`, and then discounted by `factor`."""

    kind: AmountKind
    weight: float
    size: float
    factor: Factor
    term: Term
    trail: Trail
    cell: Place | None = None  # for a terminal value, the cell that holds just that
    perpetuity: Perpetuity | None = None

    @property
    def amount(self) -> float:
        return self.weight * self.size

    @property
    def time(self) -> float:
        return round(self.factor.periods, 9) + 0.0

    @property
    def present(self) -> float:
        return self.amount * self.factor.value

    @property
    def place(self) -> Place:
        return self.cell or (self.perpetuity.spread if self.perpetuity else self.trail.expr).at


Amounts = list[DiscountedAmount]


def whole(term: Term) -> DiscountedAmount:
    """A term as one flow."""
    size = product(term.pieces, term.trail.expr.at).value
    return DiscountedAmount(AmountKind.FLOW, term.sign, size, term.factor, term, term.trail)


class Splitter:
    """Splits a term into its terminal values and the flows that they were added to."""

    def __init__(self, discounting: Discounting, rates: list[float], scales: set[Place]) -> None:
        self.discounting, self.algebra, self.rates = discounting, discounting.algebra, rates
        self._steps, self._scales = 0, scales  # those cells are no exit multiples
        # Cells that hold no terminal value, each with the depth from which it was searched.
        self._plain = discounting.searched.setdefault(frozenset(rates), {})

    def split(self, term: Term) -> Amounts:
        self._steps = 0
        return self._product(product(term.pieces, term.trail.expr.at), whole(term), 0) or [whole(term)]

    def _split(self, expr: Expr, outer: DiscountedAmount, weight: float, depth: int) -> Amounts:
        """The items of `expr`, or none if it holds no terminal value."""
        self._steps += 1
        if self._steps > _MOST_STEPS or not isinstance(expr, CellValue | Product | Sum):
            return []
        if isinstance(expr, CellValue) and depth and self._plain.get(expr.target, math.inf) <= depth:
            return []
        item = _within(outer, expr, weight)
        if isinstance(expr, CellValue):
            return self._cell(expr, item, depth)
        if isinstance(expr, Product):
            return self._product(expr, item, depth)
        parts = [(sign, part, self._split(part, item, sign, depth)) for sign, part in expr.parts]
        if not any(items for _, _, items in parts):
            return []
        return [each for sign, part, items in parts for each in items or [_within(item, part, sign)]]

    def _cell(self, link: CellValue, item: DiscountedAmount, depth: int) -> Amounts:
        if link.value == 0 or link.target in self.discounting.discounted:
            return []
        formula = self.algebra.formula(link.target)
        found = self._split(formula, item, 1, depth + 1) if formula and depth < _MOST_CELLS else []
        name = labels.respelt(labels.label(self.algebra.book, link.target))
        named = TERMINAL.search(name) and not _SOMETHING_ELSE.search(name.split("(")[0])
        named = named and (formula is not None or not _is_multiple(self.algebra, link))
        unbracketed = any(i.perpetuity and i.perpetuity.first == i.perpetuity.g for i in found)
        averaged = found and formula and isinstance(formula.node, Call) and formula.node.name == "AVERAGE"
        if named or unbracketed or averaged or self._ends_a_roll_back(link):
            # What is averaged with a terminal value, or added to it in a cell of that name, is one too.
            found = [
                replace(i, kind=AmountKind.GIVEN) if i.kind is AmountKind.FLOW and _large(i, found) else i
                for i in found
            ]
            found = found or [replace(item, kind=AmountKind.GIVEN)]
        ends = [each for each in found if each.kind is not AmountKind.FLOW]
        # A rate that is left over, outside brackets that are missing, is no flow.
        if len(ends) == 1 and ends[0].cell is None and all(abs(i.size) < 1 for i in found if i not in ends):
            size = sum(each.amount for each in found) / item.weight if item.weight else link.value
            return [replace(ends[0], weight=item.weight, size=size, cell=link.target)]
        if not found and self._steps <= _MOST_STEPS:
            self._plain[link.target] = depth
        return found

    def _ends_a_roll_back(self, link: CellValue) -> bool:
        """Whether this is the last V of a line of V[t-1] = (FCF + V[t]) / (1 + WACC)."""
        step, book = step_of([link.at, link.target]), self.algebra.book
        known, factor = self.discounting.discounted, self.discounting.factor
        if step is None or link.at not in known or factor(self.algebra.cell(link.at)):
            return False
        earlier = moved(link.at, step, -1)
        return earlier in known and shape(book, earlier) == shape(book, link.at)

    def _product(self, expr: Product, item: DiscountedAmount, depth: int) -> Amounts:
        parts = tuple(factors(expr))
        if found := self._perpetuity(parts, item):
            return [found]
        for index, (side, part) in enumerate(parts):
            if side == 1 and not abs(part.value) < 1e-9 and not self.discounting.factor(part):
                others = parts[:index] + parts[index + 1 :]
                factor, kept = self._adjusted(item.factor, others)
                weight = product(kept, expr.at).value
                if items := self._split(part, replace(item, factor=factor), weight, depth):
                    return items
        numerators = [p for side, p in parts if side == 1 and self._scales.isdisjoint(self.algebra.cells(p))]
        if len(numerators) > 1 and any(_is_multiple(self.algebra, part) for part in numerators):
            return [replace(item, kind=AmountKind.MULTIPLE)]
        return []

    def _adjusted(self, factor: Factor, parts: Parts) -> tuple[Factor, Parts]:
        """The half year that `*(1+WACC)^0.5` gives back belongs to the discounting."""
        kept = []
        for side, part in parts:
            found = self.discounting.factor(part) if isinstance(self.algebra.source(part), Power) else None
            if found and all(self._is_rate(rate.value) for rate in found.rates):
                factor = factor.times(found, side)
            else:
                kept.append((side, part))
        return factor, tuple(kept)

    def _is_rate(self, value: float) -> bool:
        return any(same(value, rate) for rate in self.rates)

    def _perpetuity(self, parts: Parts, item: DiscountedAmount) -> DiscountedAmount | None:
        for side, spread in parts:
            if side == -1 and (found := self._rate_and_growth(spread, parts)):
                factor, kept = self._adjusted(item.factor, parts)
                numerator = tuple(part for side, part in kept if side == 1)
                shrunk = [(side, p) for side, p in kept if side == 1 or (isinstance(p, Sum) and p.value > 1)]
                first = product(shrunk, spread.at).value
                if found[1] is None and abs(first) <= 1:
                    return None  # such as growth over a return on capital that equals the rate
                perpetuity = Perpetuity(first, numerator, spread, *found)
                size = product(kept, spread.at).value
                return replace(
                    item, kind=AmountKind.PERPETUITY, size=size, factor=factor, perpetuity=perpetuity
                )
        return None

    def _rate_and_growth(self, spread: Expr, beside: Parts) -> tuple[Expr, Expr | None] | None:
        if self._is_rate(spread.value) and spread.value:
            parts = list(summands(spread))
            return (parts[0][1], parts[1][1]) if len(parts) == 2 and not parts[1][1].value else (spread, None)
        source = self.algebra.source(spread)
        if not isinstance(source, Sum) or len(source.parts) != 2:
            return None
        (_, one), (sign, other) = source.parts
        if abs(one.value) >= 1 or abs(other.value) >= 1:
            return None
        book, cells = self.algebra.book, self.algebra.cells
        grown = [g.value for side, part in beside if side == 1 and (g := growth_in(part))]

        def is_growth(part: Expr) -> bool:
            by_use = part.value in grown and not self._is_rate(part.value)
            return by_use or labels.named(book, cells(part), labels.GROWTH)

        if self._is_rate(other.value) and is_growth(one):
            return other, one
        known = self._is_rate(one.value) or labels.named(book, cells(one), labels.DISCOUNT_RATE)
        growing = is_growth(other)
        if sign == -1:
            return (one, other) if known or growing or 0 <= other.value < 0.06 < one.value < 0.3 else None
        if known and any(side == 1 and same(part.value, 1 - other.value) for side, part in beside):
            return one, total(
                [(-1, other)], other.at, other.node and Unary("-", other.node)
            )  # a rate of decline
        return (one, other) if known and growing else None


def exit_multiple(algebra: WorkbookAlgebra, item: DiscountedAmount) -> tuple[Expr, Expr] | None:
    """The multiple and the figure that it multiplies, if a terminal value is their product."""
    parts = tuple(factors(algebra.source(item.trail.expr)))
    if (
        len(parts) != 2
        or any(side == -1 for side, _ in parts)
        or not same(algebra.source(item.trail.expr).value, item.size, _ROUNDED)
    ):
        parts = item.term.pieces if item.trail is item.term.trail else ()
    match sorted(parts, key=lambda part: (not _is_multiple(algebra, part[1]), abs(part[1].value))):
        case [(1, multiple), (1, figure)] if not item.perpetuity and 1 < multiple.value < 100:
            return multiple, figure
    return None


def _is_multiple(algebra: WorkbookAlgebra, expr: Expr) -> bool:
    book, cells = algebra.book, algebra.cells(expr)
    shown_as_one = any(book.format(cell).strip('"\\_) ').lower().endswith("x") for cell in cells)
    return 1 < expr.value < 100 and (shown_as_one or labels.named(book, cells, _MULTIPLE))


def growth_in(part: Expr) -> Expr | None:
    """The g of (1 + g)."""
    if isinstance(part, Sum) and len(part.parts) == 2 and part.parts[0][1].value == 1 and part.value > 1:
        return part.parts[1][1]
    return None


def _within(outer: DiscountedAmount, expr: Expr, weight: float) -> DiscountedAmount:
    trail = outer.trail if expr is outer.trail.expr else Trail(expr, outer.trail)
    return replace(outer, weight=outer.weight * weight, size=expr.value, trail=trail)


def _large(item: DiscountedAmount, items: Amounts) -> bool:
    return item.amount > 0.25 * max(abs(other.amount) for other in items)
