"""A discount rate read as a WACC: the weights, the costs of equity and debt, and the tax."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from itertools import product as combinations

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import (
    CellValue,
    Expr,
    Parts,
    Product,
    Sum,
    constant,
    factors,
    product,
    same,
    summands,
    total,
)
from exactdcf.audit.find.factors import Rate
from exactdcf.audit.find.roles import Role, role
from exactdcf.grid import Place

_MOST_SOURCES = 5  # of capital
_DEEPEST = 4
_ROUNDED = 1e-3
_GEARING = labels.words(r"d ?/ ?e\b|debt.{0,4}(to|/).{0,4}equity|gearing")
_WEIGHT = labels.words(r"weight|proportion|%|peso")
_MARKET = labels.words(r"market|\brm\b|mercado")


@dataclass(frozen=True)
class Source:
    """One kind of capital in a WACC. `size` is its amount, where the weight is computed from one."""

    weight: float
    size: Expr | None
    total: Expr | None
    costs: Parts  # multiplied together, they are its cost
    share: Expr  # the weight, or its numerator

    @property
    def cost(self) -> Expr:
        return product(self.costs, self.share.at)


@dataclass(frozen=True)
class WaccReading:
    """WACC = ke·(1 − leverage) + kd·(1 − tax)·leverage. All that is not equity counts as debt."""

    expr: Expr
    equity: Source
    debt: Source
    tax_factors: tuple[Expr, ...]  # each (1 − T) that the cost of debt is multiplied by
    ke: float
    kd: float
    tax: float
    weights: float = 1.0  # their sum

    @property
    def adds_up(self) -> bool:
        return abs(self.weights - 1) < _ROUNDED

    @property
    def place(self) -> Place:
        return self.expr.at

    @property
    def leverage(self) -> float:
        return 1 - self.equity.weight

    @property
    def amount(self) -> float | None:
        """Of debt, where the weights are computed from amounts."""
        whole = self.equity.total or self.debt.total
        return whole.value * self.leverage if whole and whole.value > 10 else None


@dataclass(frozen=True)
class Relevering:
    """The term of a cost of equity that grows with D/E: in a beta, or as (Ku − Kd)·D/E."""

    tax_factor: Expr | None
    of_beta: bool


def multiplied(algebra: WorkbookAlgebra, expr: Expr, side: int = 1, depth: int = _DEEPEST) -> Parts:
    """The factors of a product, through the cells that hold parts of it."""
    source = _factored(algebra.source(expr))
    if not isinstance(source, Product) or not depth:
        return ((side, expr),)
    return tuple(
        each for inner, part in factors(source) for each in multiplied(algebra, part, side * inner, depth - 1)
    )


def _factored(expr: Expr) -> Expr:
    """Kd − Kd·T as Kd·(1 − T)."""
    match expr:
        case Sum(parts=((1, cost), (-1, Product(parts=((1, one), (1, other)))))) if cost.node:
            for again, tax in ((one, other), (other, one)):
                if again.node == cost.node:
                    tax_factor = total([(1, constant(1.0, expr.at)), (-1, tax)], expr.at)
                    return product([(1, cost), (1, tax_factor)], expr.at)
    return expr


def tax_in(algebra: WorkbookAlgebra, expr: Expr) -> Expr | None:
    """The T of (1 − T)."""
    match algebra.source(expr):
        case Sum(parts=((1, one), (-1, tax))) if one.value == 1 and 0 <= tax.value < 0.75:
            return tax
    return None


def capital_of(algebra: WorkbookAlgebra, rate: Rate) -> WaccReading | None:
    """None unless the rate adds up costs times weights, and the weights add up to one."""
    if rate.expr:
        found = weighted_costs(algebra, algebra.source(rate.expr), rate.value)
    elif rate.base:
        terms: list[Parts] = [((1, part),) for _, part in summands(rate.base) if part.value != 1]
        found = _weighted(algebra, rate.base, terms, rate.value)
    else:
        return None
    return found if found and found.adds_up else None


def weighted_costs(algebra: WorkbookAlgebra, expr: Expr, value: float | None = None) -> WaccReading | None:
    """A formula as costs times weights. Where those do not add up to one, labels must tell the costs."""
    return _weighted(algebra, expr, _terms(algebra, expr), expr.value if value is None else value)


def _weighted(algebra: WorkbookAlgebra, expr: Expr, terms: list[Parts], value: float) -> WaccReading | None:
    if not 2 <= len(terms) <= _MOST_SOURCES:
        return _ku_less_shields(algebra, expr)
    options = [list(_sources(algebra, term, _DEEPEST)) for term in terms]
    choices = islice(combinations(*([s for s in each if s.weight <= 1] for each in options)), 2_000)
    fitting = [sources for sources in choices if abs(sum(source.weight for source in sources) - 1) < _ROUNDED]
    kinds = {Role.KE, Role.KD}
    if not fitting and len(terms) == 2:
        fitting = [pair for pair in combinations(*options) if {_cost_of(algebra, s) for s in pair} == kinds]
    if not fitting and len(terms) == 3:  # with preferred shares, say
        weighed = [
            [s for s in each if labels.named(algebra.book, algebra.cells(s.share), _WEIGHT)]
            for each in options
        ]
        fitting = [each for each in combinations(*weighed) if {_cost_of(algebra, s) for s in each} >= kinds]
    if not fitting:
        return None
    # 1 − T can equal a weight, so a weight of that form is the last choice.
    sources = min(
        fitting, key=lambda found: sum(tax_in(algebra, source.share) is not None for source in found)
    )
    tax_factors = {id(source): _tax_factors(algebra, source) for source in sources}

    def is_debt(source: Source) -> bool:
        cells = [cell for _, cost in source.costs for cell in algebra.cells(cost)[:1]]
        taxed = bool(tax_factors[id(source)]) and _cost_of(algebra, source) is not Role.KE
        return taxed or labels.named(algebra.book, cells, labels.DEBT) or _cost_of(algebra, source) is Role.KD

    equity = max(sources, key=lambda source: (not is_debt(source), source.weight > 0.2, source.cost.value))
    debt = max((s for s in sources if s is not equity), key=lambda source: (is_debt(source), source.weight))
    if equity.size is None and debt.total:  # its weight is 1 − D/V, so its amount stands only in V
        amounts = (part for _, part in summands(algebra.source(debt.total)))
        size = next((part for part in amounts if same(part.value, debt.total.value * equity.weight)), None)
        equity = replace(equity, size=size)
    ke, leverage = equity.cost.value, 1 - equity.weight
    tax = 1 - tax_factors[id(debt)][0].value if tax_factors[id(debt)] else 0.0
    after_tax = (value - ke * equity.weight) / leverage if leverage > 1e-3 else debt.cost.value
    weights = sum(source.weight for source in sources)
    return WaccReading(expr, equity, debt, tax_factors[id(debt)], ke, after_tax / (1 - tax), tax, weights)


def _cost_of(algebra: WorkbookAlgebra, source: Source) -> Role | None:
    """What the cost is called, if it is one cell, with or without (1 − T)."""
    costs = [cost for _, cost in source.costs if role(algebra, cost) is Role.KD or not tax_in(algebra, cost)]
    return role(algebra, costs[0]) if len(costs) == 1 else None


def _ku_less_shields(algebra: WorkbookAlgebra, expr: Expr) -> WaccReading | None:
    """WACC = Ku − T·Kd·D/V, through the cells that hold the tax shield or the interest."""
    parts = [(sign, part) for sign, part in summands(expr) if part.value != 1]
    if [sign for sign, _ in parts] != [1, -1]:
        return None
    ku, saved = parts[0][1], list(factors(algebra.source(parts[1][1])))
    below = [part for side, part in saved if side == -1]
    shield = product([each for each in saved if each[0] == 1], expr.at)
    for depth in range(1, _DEEPEST + 1):  # no deeper than it takes, since the debt may be a product too
        pieces = multiplied(algebra, shield, depth=depth)
        rates = [part for side, part in pieces if side == 1 and 0 < part.value < 1]
        if len(rates) == 2 and len(pieces) == 3 and len(below) == 1 and below[0].value > 0:
            break
    else:
        return None
    owed, value = next(part for _, part in pieces if part not in rates), below[0]
    kd, tax = sorted(rates, key=lambda rate: rate.value)
    leverage = owed.value / value.value
    if not 0 <= leverage < 1:
        return None
    ke = (ku.value - kd.value * leverage) / (1 - leverage)
    equity = Source(1 - leverage, None, value, ((1, constant(ke, expr.at)),), value)
    debt = Source(leverage, owed, value, ((1, kd),), owed)
    return WaccReading(expr, equity, debt, (), ke, kd.value, tax.value)


def _tax_factors(algebra: WorkbookAlgebra, source: Source) -> tuple[Expr, ...]:
    parts = (each for side, cost in source.costs for each in multiplied(algebra, cost, side))
    return tuple(part for side, part in parts if side == 1 and tax_in(algebra, part))


def _terms(algebra: WorkbookAlgebra, expr: Expr) -> list[Parts]:
    """The terms of a sum, also of one over a common denominator: (E·Ke + D·Kd) / V."""
    if isinstance(expr, Sum):
        parts = list(summands(expr))
        return [((1, part),) for _, part in parts] if all(sign == 1 for sign, _ in parts) else []
    parts = list(factors(expr))
    above = [part for side, part in parts if side == 1]
    if len(above) != 1 or len(parts) != 2 or not isinstance(top := algebra.source(above[0]), Sum):
        return []
    return [(*term, *(part for part in parts if part[0] == -1)) for term in _terms(algebra, top)]


def _sources(algebra: WorkbookAlgebra, term: Parts, depth: int) -> Iterator[Source]:
    """Each way to read a product as a weight times a cost, those within its own formula first."""
    parts = [each for side, part in term for each in factors(part, side)]
    deeper: list[Parts] = []
    for i, (side, part) in enumerate(parts):
        if side == -1:
            continue
        rest = tuple(parts[:i] + parts[i + 1 :])
        inner = algebra.source(part)
        ratio = list(factors(inner))
        size, whole = (ratio[0][1], ratio[1][1]) if [side for side, _ in ratio] == [1, -1] else (None, None)
        found = [Source(part.value, size, whole, rest, part)]
        found += [
            Source(part.value / under.value, part, under, rest[:j] + rest[j + 1 :], part)
            for j, (other, under) in enumerate(rest)
            if other == -1 and under.value
        ]
        if len(rest) > 2 and role(algebra, part) in (Role.KE, Role.KD):  # price times shares, over the total
            taxed = tuple(each for each in rest if each[0] == 1 and tax_in(algebra, each[1]))
            above = product([each for each in rest if each[0] == 1 and each not in taxed], part.at)
            below = product([(1, each) for side, each in rest if side == -1], part.at)
            if below.value and len(below.parts) == 1:
                found.append(
                    Source(above.value / below.value, above, below.parts[0][1], ((1, part), *taxed), above)
                )
        yield from (
            s for s in found if s.costs and 0 <= s.weight <= Role.GEARING.most and 0 <= s.cost.value < 0.7
        )
        if depth and isinstance(inner, Product) and size is None:
            deeper.append(((1, inner), *rest))
    yield from (source for each in deeper for source in _sources(algebra, each, depth - 1))


def relevering(algebra: WorkbookAlgebra, expr: Expr) -> Relevering | None:
    """How a cost of equity is raised for leverage, if its formula does that."""
    waiting: list[tuple[Expr, bool]] = [(expr, False)]
    for _ in range(60):
        if not waiting:
            break
        part, added_to_one = waiting.pop(0)
        source = algebra.source(part)
        if isinstance(source, Sum):
            terms = [term for sign, term in summands(source) if sign == 1]
            waiting += [(term, any(other.value == 1 for other in terms)) for term in terms]
        elif isinstance(source, Product):
            parts = multiplied(algebra, source, depth=2)
            above = [factor for side, factor in parts if side == 1]
            tax_factor = next((factor for factor in above if tax_in(algebra, factor)), None)
            premium = any(_is_premium(algebra, factor) for factor in above)
            cells = [cell for factor in above for cell in algebra.cells(factor)]
            geared = any(side == -1 and isinstance(factor, Sum | CellValue) for side, factor in parts)
            premium = premium and not any(factor.value > 1 and isinstance(factor, Sum) for factor in above)
            if (geared or labels.named(algebra.book, cells, _GEARING)) and (added_to_one or premium):
                return Relevering(tax_factor, added_to_one)
            waiting += [(factor, False) for factor in above]
    return None


def _is_premium(algebra: WorkbookAlgebra, expr: Expr) -> bool:
    """Whether this is Ku − Kd."""
    match algebra.source(expr):
        case Sum(parts=((1, ku), (-1, kd))):
            of_market = labels.named(algebra.book, algebra.cells(ku), _MARKET)
            return 0 < kd.value < ku.value < 0.7 and not of_market
    return False
