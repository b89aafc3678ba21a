"""The WACC is made of the right inputs, but is not E/V·Ke + D/V·Kd·(1 − T).

A warning if it lacks the weights or the debt, or lies outside its costs.
"""

import math
from itertools import permutations

from exactdcf.audit.find import labels
from exactdcf.audit.find.capital import tax_in, weighted_costs
from exactdcf.audit.find.expressions import Product, factors, links, same
from exactdcf.audit.find.rates import BuiltRate, costs_in
from exactdcf.audit.find.roles import BEFORE_TAX, Role, role, roles
from exactdcf.audit.fixes import one_less, replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Binary, Node, rewrite

WRONG = {"B22": "=(B21/(B20+B21)*B17+B20/(B20+B21)*B18)*(1-B19)"}
RIGHT = {"B22": "=B21/(B20+B21)*B17+B20/(B20+B21)*B18*(1-B19)"}
_NEARLY = 0.2
_LOWEST, _HIGHEST = (
    0.55,
    1.2,
)  # times the costs: tax lowers the one, and net cash lifts a WACC above the other
_HIGHEST_TAX = 0.45  # a higher figure may be 1 − T


@AuditRule(Stage.COST_OF_CAPITAL, 14, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    if whole := _taxed_whole(reading, built) or _incomplete(reading, built):
        return whole
    return _unlike_its_parts(reading, built) or _times_the_tax(reading, built) or _no_average(reading, built)


def _unlike_its_parts(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, formula, wacc = reading.algebra, built.formula, built.wacc
    parts = {kind: typed(part) for kind, part in built.parts.items()}
    if formula is None or (weights := _weights(parts)) is None or (wacc and not wacc.adds_up):
        return None
    if labels.named(reading.book, [formula.at], BEFORE_TAX):
        return None
    debt: Node = Binary("*", weights[1], parts[Role.KD])
    debt = Binary("*", debt, one_less(parts[Role.TAX])) if Role.TAX in parts else debt
    right = Binary("+", Binary("*", weights[0], parts[Role.KE]), debt)
    value, total = algebra.number(right, formula.at), algebra.number(Binary("+", *weights), formula.at)
    # Weights that miss one have a rule of their own, which needs a WACC that it can read.
    if not abs(value - formula.value) > 1e-4 or not same(total, 1, 1e-3 if wacc else _NEARLY):
        return None
    if wacc and len(wacc.tax_factors) == (Role.TAX in parts) and same(wacc.ke, built.parts[Role.KE].value):
        return None  # costs times weights, so it is the labels that disagree
    message = (
        f"The WACC in {formula.at} is {percent(formula.value)}. The cost of "
        "equity and the cost of debt after "
        f"tax, each times its weight, give {percent(value)}."
    )
    return Finding(ERROR, formula.at, message, fixes=replaced(algebra, [(formula, right)]))


def _times_the_tax(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    """Kd·T for Kd·(1 − T), whatever the weights are called and however many there are."""
    algebra, wacc = reading.algebra, built.wacc
    if not wacc or wacc.tax_factors or len(wacc.debt.costs) != 2:
        return None
    costs = {role(algebra, cost): cost for side, cost in wacc.debt.costs if side == 1}
    if costs.keys() != {Role.KD, Role.TAX} or not 0 < (tax := costs[Role.TAX]).value < _HIGHEST_TAX:
        return None
    message = (
        f"The WACC in {wacc.place} multiplies the cost of debt by the tax rate of {percent(tax.value)}. "
        "After tax, the cost is 1 less that rate, times the cost before tax."
    )
    return Finding(ERROR, tax.at, message, fixes=replaced(algebra, [(tax, one_less(typed(tax)))]))


def _no_average(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    """However it is written, a weighted average lies between the costs that it reads."""
    algebra, used = reading.algebra, built.rate.expr
    if built.wacc or used is None or Role.WACC not in roles(algebra, used):
        return None
    read, at = costs_in(algebra, used), algebra.source(used).at
    if not read.keys() >= {Role.KE, Role.KD} or read.keys() & {Role.WACC, Role.OTHER_PREMIUM}:
        return None
    ke, kd = read[Role.KE].value, read[Role.KD].value
    if not 0 < kd < ke or _LOWEST * kd <= used.value <= _HIGHEST * ke:
        return None
    message = (
        f"The WACC in {at} is {percent(used.value)}. That is no average of a cost of equity of "
        f"{percent(ke)} and a cost of debt of {percent(kd)}: check its weights and brackets."
    )
    return Finding(WARNING, at, message, certain=False)


def _taxed_whole(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    """(E/V·Ke + D/V·Kd)·(1 − T), whatever the weights and the tax rate are called."""
    algebra, used = reading.algebra, built.formula or built.rate.expr
    formula = algebra.source(used) if used else None
    parts = [part for side, part in factors(formula) if side == 1] if isinstance(formula, Product) else []
    for costs, factor in permutations(parts) if len(parts) == 2 else ():
        tax, inner = tax_in(algebra, factor), weighted_costs(algebra, algebra.source(costs))
        if not (formula and tax and tax.value and inner and inner.adds_up) or inner.tax_factors:
            continue
        sources = inner.equity, inner.debt
        kinds = [[role(algebra, cost) for _, cost in source.costs] for source in sources]
        if kinds != [[Role.KE], [Role.KD]] or not same(formula.value, costs.value * factor.value):
            continue
        ke, kd = (source.costs[0][1] for source in sources)
        taxed: dict[Node, Node] = {typed(kd): Binary("*", typed(kd), typed(factor))}
        right = rewrite(typed(algebra.source(costs)), taxed.get)
        value = inner.equity.weight * ke.value + inner.debt.weight * kd.value * factor.value
        message = (
            f"The WACC in {formula.at} takes tax off the cost of equity too. Only interest saves tax, "
            f"so it is {percent(value)}, not {percent(formula.value)}."
        )
        mended = same(algebra.number(right, formula.at), value)
        fixes = replaced(algebra, [(formula, right)]) if mended else {}
        return Finding(ERROR, formula.at, message, fixes=fixes, certain=bool(fixes))
    return None


def _incomplete(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    """A rate that is called a WACC, and adds or averages the two costs, or weights the equity's alone."""
    algebra, used = reading.algebra, built.rate.expr
    if built.wacc or used is None or Role.WACC not in roles(algebra, used):
        return None
    formula = algebra.source(used)
    parts = list(links(formula))
    kinds, values = [role(algebra, part) for part in parts], [part.value for part in parts]
    if len(parts) != 2 or Role.KE not in kinds:
        return None
    if Role.KD in kinds and any(same(formula.value, sum(values) / count) for count in (1, 2)):
        problem = "takes the costs of equity and debt without their weights"
    elif Role.EQUITY_SHARE in kinds and max(values) < 0.99 and same(formula.value, math.prod(values)):
        problem = "is the equity's part alone, and leaves out the debt's"
    else:
        return None
    return Finding(WARNING, formula.at, f"The WACC in {formula.at} {problem}.", certain=False)


def _weights(parts: dict[Role, Node]) -> tuple[Node, Node] | None:
    """Of equity and of debt."""
    equity, debt = parts.get(Role.EQUITY_SHARE), parts.get(Role.DEBT_SHARE)
    if Role.DEBT in parts and Role.EQUITY in parts:
        whole = Binary("+", parts[Role.DEBT], parts[Role.EQUITY])
        return equity or Binary("/", parts[Role.EQUITY], whole), debt or Binary("/", parts[Role.DEBT], whole)
    if Role.DEBT in parts or Role.EQUITY in parts:
        return None
    if equity:
        return equity, debt or one_less(equity)
    return (one_less(debt), debt) if debt else None
