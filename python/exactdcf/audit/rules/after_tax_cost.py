"""The cost of debt after tax is made of that cost and the tax rate, but is not Kd·(1 − T)."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.rates import BuiltRate
from exactdcf.audit.find.roles import AFTER_TAX, Role, ingredients
from exactdcf.audit.fixes import one_less, replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import ERROR, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Binary

WRONG = {"A13": "After-tax cost of debt", "B13": "=B18*B19", "B22": "=(B21*B17+B20*B13)/(B20+B21)"}
RIGHT = {"B13": "=B18*(1-B19)"}

_KEPT = labels.words(r"1 ?[-–−]|shield|factor|after|complement")  # the rate's cell holds 1 − T


@AuditRule(Stage.COST_OF_CAPITAL, 5, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, costs = reading.algebra, built.wacc.debt.costs if built.wacc else ()
    cost = costs[0][1] if len(costs) == 1 else built.parts.get(Role.KD)
    if cost is None or not labels.named(reading.book, algebra.cells(cost), AFTER_TAX):
        return None
    formula = algebra.source(cost)
    parts = ingredients(algebra, formula, (Role.KD, Role.TAX))
    if len(parts) != 2:
        return None
    kd, tax = parts[Role.KD], parts[Role.TAX]
    if not algebra.cells(tax) or labels.named(reading.book, algebra.cells(tax), _KEPT):
        return None
    right = kd.value * (1 - abs(tax.value))
    if min(tax.value, kd.value) < 0 or any(
        same(formula.value, each, 2e-3) for each in (right, right * (1 - tax.value))
    ):
        return None  # a negative rate, and tax taken twice, have rules of their own
    message = (
        f"The cost of debt after tax in {formula.at} is {percent(formula.value)}. "
        f"{percent(kd.value)} times 1 less the tax rate is {percent(right)}."
    )
    fixes = replaced(algebra, [(formula, Binary("*", typed(kd), one_less(typed(tax))))])
    return Finding(ERROR, formula.at, message, fixes=fixes)
