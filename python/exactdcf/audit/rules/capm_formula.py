"""The cost of equity has the CAPM's inputs, but is not the risk-free rate plus beta times the premium."""

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.capm import capm_of
from exactdcf.audit.find.expressions import Expr, same, summands, total
from exactdcf.audit.find.inputs import unused
from exactdcf.audit.find.rates import BuiltRate, labelled
from exactdcf.audit.find.roles import Ingredients, Role, ingredients, role
from exactdcf.audit.fixes import replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Binary, Node

WRONG = {"B17": "=(B14+B16)*B15"}
RIGHT = {"B17": "=B14+B15*B16"}
_INPUTS = (Role.RISK_FREE, Role.BETA, Role.PREMIUM, Role.MARKET)
_BOTH = {Role.PREMIUM, Role.MARKET}


@AuditRule(Stage.COST_OF_CAPITAL, 4, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra = reading.algebra
    if built.ke is None:
        return None
    formula = algebra.source(built.ke)
    terms = list(summands(formula))
    extra = [part for sign, part in terms if sign == 1 and role(algebra, part) is Role.OTHER_PREMIUM]
    core = total((term for term in terms if term[1] not in extra), formula.at) if extra else formula
    parts = ingredients(algebra, core, _INPUTS)
    sure = Role.BETA in parts  # a rate may be built up without one
    if Role.RISK_FREE in parts and Role.BETA not in parts and (left := unused(algebra, Role.BETA)):
        parts[Role.BETA] = algebra.cell(left)
    if parts.keys() >= _BOTH and _takes_off(algebra, formula, parts[Role.PREMIUM]):
        del parts[Role.MARKET]  # the premium stands where the risk-free rate belongs
        sure = False
    if Role.BETA not in parts or len(parts.keys() & _BOTH) != 1 or Role.TAX in parts:
        return None
    beta, market = parts[Role.BETA], parts.get(Role.MARKET)
    free_rates = [
        algebra.cell(cell) for cell in labelled(algebra, Role.RISK_FREE) if cell.sheet == beta.at.sheet
    ]
    free = parts.get(Role.RISK_FREE) or (
        free_rates[0] if len({cell.value for cell in free_rates}) == 1 else None
    )
    if free is None or (market and same(core.value, free.value + beta.value * market.value)):
        return None
    premium = Binary("-", typed(market), typed(free)) if market else typed(parts[Role.PREMIUM])
    if not market and same(core.value, free.value + beta.value * (parts[Role.PREMIUM].value - free.value)):
        return None  # the return of the market, under the label of its premium
    right: Node = Binary("+", typed(free), Binary("*", typed(beta), premium))
    for each in extra:
        right = Binary("+", right, typed(each))
    ke = algebra.number(right, formula.at)
    if same(ke, formula.value, 2e-3):
        return _wrong_premium(algebra, parts)
    message = (
        f"The cost of equity in {formula.at} is {percent(formula.value)}. By the CAPM it is the risk-free "
        f"rate plus beta times the premium over that rate{', and the further premiums' * bool(extra)}: "
        f"{percent(ke)}."
    )
    fixes = replaced(algebra, [(formula, right)])
    return Finding(ERROR if sure else WARNING, formula.at, message, fixes=fixes, certain=sure)


def _takes_off(algebra: WorkbookAlgebra, ke: Expr, premium: Expr) -> bool:
    capm = capm_of(algebra, ke)
    return bool(capm and (-1, premium) in summands(algebra.source(capm.premium)))


def _wrong_premium(algebra: WorkbookAlgebra, inputs: Ingredients) -> Finding | None:
    """A premium in a cell of its own, that is made of the two returns."""
    formula = algebra.source(inputs[Role.PREMIUM]) if Role.PREMIUM in inputs else None
    parts = ingredients(algebra, formula, (Role.RISK_FREE, Role.MARKET)) if formula else {}
    if formula is None or len(parts) != 2:
        return None
    market, free = parts[Role.MARKET], parts[Role.RISK_FREE]
    if same(formula.value, market.value - free.value, 2e-3):
        return None
    message = (
        f"The premium in {formula.at} is {percent(formula.value)}. The market's "
        "return less the risk-free rate "
        f"is {percent(market.value - free.value)}."
    )
    return Finding(
        ERROR,
        formula.at,
        message,
        fixes=replaced(algebra, [(formula, Binary("-", typed(market), typed(free)))]),
    )
