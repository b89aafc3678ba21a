"""The WACC takes a negative cost of debt or tax rate, from an expense that is shown with a minus sign."""

from exactdcf.audit.find.expressions import Product
from exactdcf.audit.find.rates import BuiltRate
from exactdcf.audit.find.roles import Role, ingredients
from exactdcf.audit.fixes import replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Unary

WRONG = {"A13": "Interest expense", "B13": -30, "B18": "=B13/B20"}
RIGHT = {"B18": "=-B13/B20"}


@AuditRule(Stage.COST_OF_CAPITAL, 6, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra = reading.algebra
    for kind, name, least in ((Role.KD, "cost of debt", -0.002), (Role.TAX, "tax rate", -0.05)):
        if (part := built.parts.get(kind)) and part.value < least:
            if kind is Role.KD:  # the cost after tax only passes the sign on
                part = ingredients(algebra, algebra.source(part), (Role.KD, Role.TAX)).get(kind, part)
            source = algebra.source(part)
            sure = kind is Role.KD and isinstance(source, Product)
            message = (
                f"The {name} in {source.at} is {percent(part.value)}. Check the sign of "
                "the expense that it comes from."
            )
            wrong = source if sure else part
            fixes = replaced(algebra, [(wrong, Unary("-", typed(wrong)))])
            return Finding(
                ERROR if sure else WARNING, wrong.at, message, tuple(algebra.cells(part)), fixes, certain=sure
            )
    return None
