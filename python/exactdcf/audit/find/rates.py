"""A valuation's discount rates, each read down to the WACC and the CAPM that it is built from."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from weakref import WeakKeyDictionary

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.capital import WaccReading, weighted_costs
from exactdcf.audit.find.capm import Capm, capm_of
from exactdcf.audit.find.expressions import Expr, Product, Sum, links, same
from exactdcf.audit.find.factors import Rate, figures_of, titles
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.roles import AFTER_TAX, BEFORE_TAX, Ingredients, Role, ingredients, role, roles
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Node, Ref
from exactdcf.grid import Place

COPIED = 0.001  # a typed rate this near to a computed one is a copy of it
_MOST_RATES = 40
_MOST_TITLES = 60
_COSTS = {Role.KE, Role.KD}
_OF_A_WACC = (Role.KE, Role.KD, Role.TAX, Role.DEBT, Role.EQUITY, Role.DEBT_SHARE, Role.EQUITY_SHARE)


@dataclass(frozen=True)
class BuiltRate:
    """How a rate is built. For a typed rate, that is how the WACC beside it is: see `beside`."""

    rate: Rate
    formula: Expr | None = None  # of the WACC, or else of the cost of equity
    wacc: WaccReading | None = None  # its weights need not add up to one
    parts: Ingredients = field(default_factory=dict)  # of a WACC, even a malformed one
    ke: Expr | None = None
    capm: Capm | None = None
    beside: Place | None = None
    link: dict[Place, Node] = field(default_factory=dict)  # what a fix needs to reach a typed copy

    @property
    def is_wacc(self) -> bool:
        return bool(self.wacc or self.parts)


_BUILT: WeakKeyDictionary[FoundValuation, list[BuiltRate]] = WeakKeyDictionary()
_COMPUTED: WeakKeyDictionary[WorkbookAlgebra, list[Place]] = WeakKeyDictionary()


def built_rates(reading: FoundValuation) -> list[BuiltRate]:
    """Those of the periods, and then those of the perpetuities."""
    if reading not in _BUILT:
        rates = reading.rates[:_MOST_RATES]
        for p in (item.perpetuity for item in reading.terminals[:4]):
            if p and not any(same(p.rate.value, rate.value) for rate in rates):
                rates.append(
                    Rate(p.rate.value, (reading.algebra.cells(p.rate) or [p.rate.at])[-1], None, p.rate)
                )
        _BUILT[reading] = [_built(reading, rate) for rate in rates]
    return _BUILT[reading]


def _built(reading: FoundValuation, rate: Rate) -> BuiltRate:
    algebra = reading.algebra
    if rate.expr is None or not isinstance(algebra.source(rate.expr), Sum | Product):
        return _typed(reading, rate)
    linked = (cell for cell in algebra.cells(rate.expr) if cell not in reading.book.formulas)
    link = {cell: algebra.fixes[cell] for cell in linked if cell in algebra.fixes}
    # A scenario's rate may be the WACC plus a point, and a later year's a step away from it.
    near = list(islice(links(algebra.source(rate.expr)), 4))
    if any(role(algebra, each) is Role.KD for each in near):
        near = []  # a WACC that was not read: its cost of equity is not the rate
    near += [far for each in near for far in islice(links(algebra.source(each)), 4)]
    candidates = (rate.expr, *(each for each in near if role(algebra, each) in (Role.WACC, Role.KE)))
    found = next(filter(None, (_read(algebra, rate, expr) for expr in candidates)), None)
    return _through_a_typed_ke(algebra, replace(found, link=link)) if found else _unread(algebra, rate)


def _unread(algebra: WorkbookAlgebra, rate: Rate) -> BuiltRate:
    """Whatever the rate's own formula is, a cost of equity that enters it can be judged."""
    ke = costs_in(algebra, rate.expr).get(Role.KE)
    return BuiltRate(rate, ke=ke, capm=capm_of(algebra, ke) if ke else None)


def costs_in(algebra: WorkbookAlgebra, expr: Expr | None) -> Ingredients:
    """The nearest cell of each role that a formula reads, also through others. Costs are not looked into."""
    found: Ingredients = {}
    waiting = [expr] if expr else []
    for each in waiting:
        for link in islice(links(algebra.source(each)), _MOST_RATES):
            if kind := role(algebra, link):
                found.setdefault(kind, link)
            if kind not in _COSTS and len(waiting) < _MOST_RATES:
                waiting.append(link)
    return found


def _through_a_typed_ke(algebra: WorkbookAlgebra, built: BuiltRate) -> BuiltRate:
    """With the CAPM of the cell that the WACC's cost of equity was copied from, if it was."""
    cells = algebra.cells(built.ke) if built.is_wacc and not built.capm else []
    if not cells or not built.ke or algebra.tree(cells[-1]) is not None:
        return built
    for cell in map(algebra.cell, labelled(algebra, Role.KE)):
        capm = capm_of(algebra, cell) if abs(cell.value - built.ke.value) <= COPIED else None
        if capm and cell.target not in graph_of(algebra.book).downstream(cells[-1:]):
            return replace(built, ke=cell, capm=capm, link=built.link | {cells[-1]: Ref.to(cell.target)})
    return built


def _read(algebra: WorkbookAlgebra, rate: Rate, expr: Expr) -> BuiltRate | None:
    formula = algebra.source(expr)
    wacc, parts = weighted_costs(algebra, formula), ingredients(algebra, formula, _OF_A_WACC)
    if not wacc and len(missing := _COSTS - parts.keys()) == 1 and _has_both_weights(parts):
        parts |= {
            kind: algebra.cell(cell) for kind in missing for cell in _nearest(algebra, kind, formula.at)
        }
    parts = parts if parts.keys() >= _COSTS else {}
    if wacc:
        ke = max((cost for _, cost in wacc.equity.costs), key=lambda cost: role(algebra, cost) is Role.KE)
        if len(wacc.equity.costs) > 1 and role(algebra, ke) is not Role.KE:
            ke = wacc.equity.cost
    else:
        ke = parts.get(Role.KE, expr)
    capm = capm_of(algebra, ke)
    if not wacc and any(role(algebra, link) is Role.WACC for link in links(formula)):
        parts = {}  # a scenario's step away from a WACC is no malformed one
    if wacc or parts or (capm and role(algebra, capm.beta) is Role.BETA):
        return BuiltRate(rate, formula, wacc, parts, ke, capm)
    called = Role.KE in roles(algebra, expr) and isinstance(formula, Sum | Product)
    return BuiltRate(rate, formula, ke=ke, capm=capm) if called else None


def _has_both_weights(parts: Ingredients) -> bool:
    return parts.keys() >= {Role.DEBT_SHARE, Role.EQUITY_SHARE} or parts.keys() >= {Role.DEBT, Role.EQUITY}


def _nearest(algebra: WorkbookAlgebra, kind: Role, wacc: Place) -> list[Place]:
    """The cost that a WACC's formula lacks, if its sheet has that, and just once."""
    cells = [cell for cell in labelled(algebra, kind) if cell.sheet == wacc.sheet]
    cells = [cell for cell in cells if not labels.named(algebra.book, [cell], AFTER_TAX)] or cells
    return cells[:1] if len({algebra.cell(cell).value for cell in cells}) == 1 else []


def _typed(reading: FoundValuation, rate: Rate) -> BuiltRate:
    algebra, cells = reading.algebra, reading.algebra.cells(rate.expr)
    if rate.base and rate.expr is None and isinstance(rate.base, Sum):  # 1 + the terms of a WACC
        return BuiltRate(rate)
    computed = [] if role(algebra, rate.expr) in (Role.KE, Role.KU) else computed_waccs(algebra)
    copied = [cell for cell in computed if abs(algebra.cell(cell).value - rate.value) <= COPIED]
    if not copied and (found := _copy_of_a_ke(algebra, rate)):
        return found
    near = copied[:1] or [cell for cell in computed if cell.sheet == rate.place.sheet] or computed
    if len(near) != 1 or not (copied or _is_meant_for(reading, near[0], cells)):
        return BuiltRate(rate)
    found = _read(algebra, rate, algebra.cell(near[0])) or BuiltRate(rate)
    free = copied and cells and near[0] not in graph_of(reading.book).downstream(cells[-1:])
    return replace(found, beside=near[0], link={cells[-1]: Ref.to(near[0])} if free else {})


def _copy_of_a_ke(algebra: WorkbookAlgebra, rate: Rate) -> BuiltRate | None:
    """A typed rate as the cost of equity that was copied into it, if one was."""
    cells = algebra.cells(rate.expr)
    for ke in map(algebra.cell, labelled(algebra, Role.KE) if cells else ()):
        near = abs(ke.value - rate.value) <= COPIED / 2
        copied = near and ke.target not in graph_of(algebra.book).downstream(cells[-1:])
        if copied and (found := _read(algebra, rate, ke)):
            return replace(found, link={cells[-1]: Ref.to(ke.target)})
    return None


def _is_meant_for(reading: FoundValuation, wacc: Place, typed: list[Place]) -> bool:
    """Not if a switch chooses between the two, or if the WACC serves another valuation."""
    reached = graph_of(reading.book).downstream([wacc])
    if not reached.isdisjoint(typed) or wacc in graph_of(reading.book).downstream(typed[-1:]):
        return False
    return reading.place in reached or reached.isdisjoint(reading.discounting.discounted)


def computed_waccs(algebra: WorkbookAlgebra) -> list[Place]:
    """The cells that are called a WACC or a discount rate, and compute a WACC, each value once."""
    if algebra not in _COMPUTED:
        found: dict[float, Place] = {}
        named = islice(titles(algebra.book, labels.DISCOUNT_RATE), _MOST_TITLES)
        for cell in (cell for title in named for cell in figures_of(algebra.book, title)):
            expr = algebra.cell(cell)
            built = _read(algebra, Rate(expr.value, cell, None, expr), expr)
            if built and built.is_wacc and not labels.named(algebra.book, [cell], BEFORE_TAX):
                found.setdefault(round(expr.value, 9), algebra.cells(expr)[-1])
        _COMPUTED[algebra] = list(found.values())
    return _COMPUTED[algebra]


def labelled(algebra: WorkbookAlgebra, kind: Role) -> Iterator[Place]:
    """The figures that stand right after, or right below, a label of this kind."""
    found = islice(titles(algebra.book, kind.pattern), _MOST_TITLES)
    for cell in (algebra.cell(cell) for title in found for cell in figures_of(algebra.book, title)):
        if cell.value and role(algebra, cell) is kind:
            yield cell.target
