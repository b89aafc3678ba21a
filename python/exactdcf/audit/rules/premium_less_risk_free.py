"""The risk-free rate is taken off a figure that is a premium already."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import (
    Sum,
    links,
    same,
)
from exactdcf.audit.find.rates import BuiltRate
from exactdcf.audit.find.roles import Role, role
from exactdcf.audit.fixes import replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent

WRONG = {"B17": "=B14+B15*(B16-B14)"}
RIGHT = {"B17": "=B14+B15*B16"}
_USUAL_PREMIUM = 0.04  # if this much is left, the figure is a return under the wrong label
_LOWEST_RETURN = 0.08
_RETURN = labels.words(r"return")


@AuditRule(Stage.COST_OF_CAPITAL, 3, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, capm = reading.algebra, built.capm
    if capm is None:
        return None
    match gap := algebra.source(capm.premium):
        case Sum(parts=((1, premium), (-1, free))) if same(free.value, capm.risk_free.value):
            cells = algebra.cells(premium)
            twice = any(same(each.value, free.value) for each in links(algebra.source(premium)))
            low = gap.value < _USUAL_PREMIUM or premium.value < _LOWEST_RETURN
            low = low and not labels.named(reading.book, cells, _RETURN)
            if role(algebra, premium) is Role.PREMIUM and (twice or low):
                message = (
                    f"{cells[0]} is a premium of {percent(premium.value)} over the risk-free rate. "
                    f"That rate is taken off it again, which leaves {percent(gap.value)}."
                )
                return Finding(
                    WARNING, gap.at, message, tuple(cells), replaced(algebra, [(gap, typed(premium))])
                )
    return None
