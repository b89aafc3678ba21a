"""An input of the WACC is far from any that a market gives, so its formula or its source may be wrong."""

from collections.abc import Iterator

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import Expr, links
from exactdcf.audit.find.inputs import inputs_of, meant_for_a_blank
from exactdcf.audit.find.rates import BuiltRate, labelled
from exactdcf.audit.find.roles import Role
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import number, percent
from exactdcf.formulas.nodes import Call, Number, walk

WRONG = {"A13": "Interest expense", "B13": 30, "B18": "=B13/(B20-350)"}
RIGHT = {"B18": "=B13/B20"}

_PREMIUMS, _BETAS, _HIGHEST_TAX = (0.015, 0.16), (0.1, 4.0), 0.5
_LEAST_LEVERAGE = 0.02
_MARGIN = 0.01
_USUAL_YIELDS, _WIDEST_SPREAD = (0.03, 0.08), 0.03


@AuditRule(Stage.COST_OF_CAPITAL, 19, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra = reading.algebra
    if any(meant_for_a_blank(algebra, kind, part) for kind, part in inputs_of(algebra, built)):
        return None  # `wrong-input` says so
    for name, part, problem in _unlikely(algebra, built):
        cells = algebra.cells(part) or [part.at]
        read = [cell for link in links(algebra.source(part)) for cell in algebra.cells(link)]
        message = f"The {name} in {cells[-1]} is {problem}. Check what it is computed from."
        return Finding(WARNING, cells[-1], message, (*cells, *read), certain=False)
    return None


def _unlikely(algebra: WorkbookAlgebra, built: BuiltRate) -> Iterator[tuple[str, Expr, str]]:
    if capm := built.capm:
        if not _PREMIUMS[0] < capm.premium.value < _PREMIUMS[1]:
            yield "market's premium", capm.premium, f"{percent(capm.premium.value)}, where 4% to 10% is usual"
        if meant := _decimal_slip(algebra, capm.risk_free.value):
            problem = f"{percent(capm.risk_free.value)}, where the cost of debt suggests {percent(meant)}"
            yield "risk-free rate", capm.risk_free, problem
        beta = algebra.source(capm.beta)
        estimated = any(isinstance(part, Call) for part in walk(beta.node or Number(0)))  # data may give any
        if not estimated and not _BETAS[0] < capm.beta.value < _BETAS[1]:
            yield "beta", capm.beta, f"{number(capm.beta.value)}, where 0.5 to 2 is usual"
    if (wacc := built.wacc) and wacc.ke == 0 and wacc.equity.costs:
        yield "cost of equity", wacc.equity.costs[0][1], "empty or zero"
    elif wacc and wacc.adds_up and wacc.leverage > _LEAST_LEVERAGE:
        if wacc.tax > _HIGHEST_TAX:
            yield "tax rate", built.parts.get(Role.TAX, wacc.expr), percent(wacc.tax)
        elif wacc.kd > wacc.ke + _MARGIN:
            kd = built.parts.get(Role.KD) or wacc.debt.costs[0][1]
            source = next(
                (link for link in links(algebra.source(kd)) if abs(link.value - wacc.kd) < 1e-9), kd
            )
            above = f"above the cost of equity of {percent(wacc.ke)}, though lenders are paid first"
            yield "cost of debt", source, f"{percent(wacc.kd)} before tax, {above}"


def _decimal_slip(algebra: WorkbookAlgebra, risk_free: float) -> float | None:
    """Ten or a hundred times the rate, if that is a usual yield, and the firm borrows at a little more."""
    meant = (risk_free * times for times in (10, 100))
    for rate in (each for each in meant if _USUAL_YIELDS[0] < each < _USUAL_YIELDS[1]):
        costs = (algebra.cell(cell).value for cell in labelled(algebra, Role.KD))
        if any(-_MARGIN < cost - rate < _WIDEST_SPREAD for cost in costs):
            return rate
    return None
