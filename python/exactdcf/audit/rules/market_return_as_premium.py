"""The CAPM multiplies beta by the market's return, not by that return less the risk-free rate."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import links, same, summands
from exactdcf.audit.find.rates import BuiltRate
from exactdcf.audit.find.roles import Role, role, roles
from exactdcf.audit.fixes import replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Binary

WRONG = {"A16": "Expected market return", "B16": 0.1}
RIGHT = {"B17": "=B14+B15*(B16-B14)"}
_HIGHEST_PREMIUM = 0.075  # a lower figure may be a premium under the wrong label


@AuditRule(Stage.COST_OF_CAPITAL, 2, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, capm = reading.algebra, built.capm
    if capm is None or roles(algebra, capm.premium)[-1:] != [Role.MARKET]:
        return None
    market, free = capm.premium, capm.risk_free
    if any(same(link.value, capm.beta.value) for link in links(free)):
        return None  # rf·(1 − beta) + beta·Rm
    taken_off = (part for sign, part in summands(algebra.source(market)) if sign == -1)
    ke = algebra.formula(market.at)
    if market.value <= free.value or any(taken_off) or (ke and any(sign == -1 for sign, _ in summands(ke))):
        return None
    cells = algebra.cells(market)
    if labels.named(reading.book, cells[-1:], Role.PREMIUM.pattern):
        return None  # such as "Market return (Rm - Rf)"
    message = (
        f"The cost of equity takes beta times the market's return of {percent(market.value)} in {cells[-1]}. "
        f"The premium is that return less the risk-free rate: {percent(market.value - free.value)}."
    )
    sure = market.value > max(_HIGHEST_PREMIUM, free.value + 0.03) and role(algebra, free) is Role.RISK_FREE
    fixes = replaced(algebra, [(market, Binary("-", typed(market), typed(free)))])
    return Finding(ERROR if sure else WARNING, market.at, message, tuple(cells), fixes, certain=sure)
