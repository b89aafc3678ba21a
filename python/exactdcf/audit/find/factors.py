"""Discount factors: whatever is nothing but powers of (1 + rate), in one formula or over many cells."""

import re
from dataclasses import dataclass, field, replace
from itertools import islice

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import CellValue, Expr, Power, Product, Sum, factors, raised, summands
from exactdcf.audit.find.lines import ACROSS, DOWN, Step, moved
from exactdcf.formulas.book import Book
from exactdcf.grid import Place

_DEEPEST = 25  # cells within cells, before Python's stack is given back
_MOST_SUMMANDS = 6
_WIDEST, _FARTHEST = 12, 40  # cells from a label to its figure
_MOST_RATES = 1_500  # a longer running product is a series of returns, not a discount factor
_OTHER_RATE = labels.words(
    labels.GROWTH.pattern + r"|inflat|\bcpi\b|\bvat\b|\bgst\b|tax|margin|mark.?up|escalat"
)
PRESENT = labels.words(r"\bn?pv\b|present|discounted|\bdcf\b|today|presente|actu[ae]l|barwert|现值")
_PRESENT_FLOW = labels.words(r"^(pv|present value|discounted)(?!.*(termin|tv|residual|continu))")
FACTOR = labels.words(r"(discount\w*|pv|present value|descuento).*factor|factor.*descuento|\bpvif\b|^df$")


@dataclass(frozen=True, eq=False)
class Rate:
    """A rate of discount. `expr` is where it enters a formula, if it stands there on its own."""

    value: float
    place: Place  # the cell that it comes from, or else the formula that holds it
    base: Expr | None  # 1 + rate; None if only typed factors imply it
    expr: Expr | None

    @property
    def key(self) -> tuple[Place | None, str]:
        """Equal for the same rate, however often it is referred to."""
        return self.place if isinstance(self.expr, CellValue) else None, f"{self.value:.12g}"


@dataclass(frozen=True, eq=False, slots=True)
class Factor:
    """The product of (1 + rate) ** -periods over some rates. Negative periods compound.

    `lean` is above zero if the powers stand below the line, whatever their periods: a flow of today, or one
    that today's date has overtaken, is still discounted.
    """

    powers: dict[object, tuple[Rate, float]] = field(default_factory=dict)  # the periods at each rate
    lean: int = 0
    periods: float = 0.0
    value: float = 1.0

    @staticmethod
    def at(rate: Rate, periods: float) -> "Factor":
        return Factor(
            {rate.key: (rate, periods)}, 1 if periods >= 0 else -1, periods, raised(1 + rate.value, -periods)
        )

    def discounts(self, side: int) -> bool:
        """Whether to multiply (1) or to divide (-1) by this is to discount."""
        return self.periods * side > 0 or self.lean * side > 0

    def times(self, other: "Factor", power: float = 1) -> "Factor":
        powers = dict(self.powers)
        for key, (rate, periods) in other.powers.items():
            rate, before = powers.get(key, (rate, 0.0))
            powers[key] = rate, before + periods * power
        lean = self.lean + (other.lean if power > 0 else -other.lean)
        return Factor(
            powers, lean, self.periods + other.periods * power, self.value * raised(other.value, power)
        )

    @property
    def rates(self) -> list[Rate]:
        return [rate for rate, _ in self.powers.values()]

    @property
    def last_rate(self) -> Rate:
        return next(reversed(self.powers.values()))[0]


class _TooDeepError(Exception):
    def __init__(self, place: Place) -> None:
        self.place = place


class Factors:
    """Tells the factors of a book from its other cells, and remembers them."""

    def __init__(self, algebra: WorkbookAlgebra, typed: dict[Place, Factor]) -> None:
        self.algebra = algebra
        self._factors: dict[Place, Factor | None] = dict(typed)

    def of(self, expr: Expr) -> Factor | None:
        """`expr` as powers of (1 + rate), if that is all it is."""
        pending: list[Place] = []
        while True:
            try:
                if not pending:
                    return self._factor(expr, 0)
                self._factors.pop(pending[-1], None)
                self._cell_factor(pending[-1], 0)
                pending.pop()
            except _TooDeepError as deep:
                self._factors |= dict.fromkeys(pending[-1:])  # a long loop must not lead back to it
                pending.append(deep.place)

    def _cell_factor(self, place: Place, depth: int) -> Factor | None:
        if place not in self._factors:
            if depth > _DEEPEST:
                raise _TooDeepError(place)
            formula = self.algebra.formula(place)
            self._factors[place] = None
            try:
                self._factors[place] = self._factor(formula, depth + 1) if formula else None
            except _TooDeepError:
                del self._factors[place]
                raise
        return self._factors[place]

    def _factor(self, expr: Expr, depth: int) -> Factor | None:
        if isinstance(expr, CellValue):
            return self._cell_factor(expr.target, depth)
        if isinstance(expr, Sum):
            (sign, first), *others = expr.parts or [(0, expr)]
            return self._factor(first, depth) if sign == 1 and not others else self._one_plus(expr)
        if isinstance(expr, Power):
            base = self._factor(expr.base, depth) or self._typed_base(expr.base)
            if base is None:
                return None
            negated = isinstance(expr.exponent, Sum) and [sign for sign, _ in expr.exponent.parts] == [-1]
            return replace(
                Factor().times(base, expr.exponent.value), lean=-base.lean if negated else base.lean
            )
        if not isinstance(expr, Product):
            return None
        whole = Factor()
        for side, part in factors(expr):
            if factor := self._factor(part, depth):
                whole = whole.times(factor, side)
            elif part.value != 1:
                return None
        return whole if 0 < len(whole.powers) <= _MOST_RATES else None

    def _one_plus(self, expr: Sum) -> Factor | None:
        if expr.value <= 0.5 or expr.value >= 3 or len(expr.parts) > _MOST_SUMMANDS:
            return None
        parts = list(summands(expr))
        one = next(
            (part for sign, part in parts if sign == 1 and type(part) is Expr and part.value == 1), None
        )
        rest = [(sign, part) for sign, part in parts if part is not one]
        if one is None or not rest or rest[0][0] < 0:
            return None
        alone = rest[0][1] if len(rest) == 1 else None
        cells = self.algebra.cells(alone)
        names = [labels.label(self.algebra.book, cell) for cell in cells]
        other = any(map(_OTHER_RATE.search, names[:1])) and not any(map(labels.DISCOUNT_RATE.search, names))
        if other and not self._is_meant_to_discount(expr):
            return None
        return Factor.at(Rate(expr.value - 1, cells[-1] if cells else expr.at, expr, alone), -1)

    def _is_meant_to_discount(self, base: Sum) -> bool:
        """Whether 1 + rate is that of an NPV, or all that a present value or a factor is divided by."""
        if base.node is None:
            return "NPV(" in self.algebra.book.formulas.get(base.at, "").upper()
        match self.algebra.formula(base.at):
            case Product(parts=((1, CellValue() | Expr(value=1)), (-1, Power() as below))) if (
                below.base is base
            ):
                label = labels.label(self.algebra.book, base.at)
                return bool(FACTOR.search(label) or _PRESENT_FLOW.search(label))
        return False

    def _typed_base(self, base: Expr) -> Factor | None:
        """The 1.08 of `1.08^t`."""
        if not 1 < base.value < 1.6 or isinstance(self.algebra.source(base), Sum | Product | Power):
            return None
        place = base.target if isinstance(base, CellValue) else base.at
        return Factor.at(Rate(base.value - 1, place, base, None), -1)


def typed_factors(book: Book) -> dict[Place, Factor]:
    """Factors typed from a table. Only their label tells them from other numbers."""
    lines = (_typed_line(book, title, step) for title in titles(book, FACTOR) for step in (ACROSS, DOWN))
    return {place: factor for line in lines for place, factor in line.items()}


class _Titles(dict[re.Pattern[str], list[Place]]):
    """A book's labels by pattern. Each of its valuations asks for the same ones."""


def titles(book: Book, pattern: re.Pattern[str]) -> list[Place]:
    """The cells that hold a label of this kind."""
    known: _Titles = book.derived.setdefault(_Titles, _Titles())
    if pattern not in known:
        known[pattern] = [
            Place(sheet.name, *position)
            for sheet in book.sheets.values()
            for position, text in sheet.values.items()
            if isinstance(text, str) and len(text) < 60 and pattern.search(text)
        ]
    return known[pattern]


def figures_of(book: Book, title: Place) -> list[Place]:
    """The first number to the right of a label, and one right below it."""
    after = [moved(title, ACROSS, distance) for distance in range(1, _WIDEST)]
    if all(book.value(cell) is None for cell in after):  # it may stand under the last year of a long forecast
        far = (moved(title, ACROSS, distance) for distance in range(_WIDEST, _FARTHEST))
        after = list(islice((cell for cell in far if book.value(cell) is not None), 1))
    cells = *islice((cell for cell in after if book.number(cell) is not None), 1), moved(title, DOWN)
    return [cell for cell in cells if book.number(cell) is not None]


def _typed_line(book: Book, title: Place, step: Step) -> dict[Place, Factor]:
    found: dict[Place, Factor] = {}
    factor, before = Factor(), 1.0
    for distance in range(1, 100):
        place = moved(title, step, distance)
        value = book.number(place)
        if not found and value in (None, 1.0) and distance < _WIDEST:
            continue
        if value is None or not 0.5 * before < value < before or place in book.formulas:
            break
        rate = Rate(before / value - 1, place, None, None)
        factor = found[place] = factor.times(Factor.at(rate, 1))
        before = value
    return found if len(found) > 2 else {}
