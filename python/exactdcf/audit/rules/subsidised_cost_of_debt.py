"""The cost of debt is a subsidised rate, or is below the risk-free rate.

A note if it hardly moves the WACC.
"""

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.inputs import cost_of_debt, meant_for_a_blank
from exactdcf.audit.find.rates import COPIED, BuiltRate, labelled
from exactdcf.audit.find.roles import Role
from exactdcf.audit.fixes import replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import NOTE, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent

WRONG = {"A18": "Cost of debt (subsidised loan)", "B18": 0.02}
RIGHT = {"A18": "Cost of debt", "B18": 0.06}
_SUBSIDISED = labels.words(r"subsidi|concession|soft loan|below.market|preferential|subvencion")
_MATERIAL = 0.0025  # of the WACC


@AuditRule(Stage.COST_OF_CAPITAL, 18, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, book, wacc = reading.algebra, reading.book, built.wacc
    if not wacc or not wacc.adds_up or not wacc.leverage or not wacc.tax_factors:
        return None
    kd = cost_of_debt(algebra, wacc)
    if kd is None or not algebra.cells(kd) or not same(kd.value, wacc.kd, 1e-6):
        return None
    if meant_for_a_blank(algebra, Role.KD, kd):
        return None
    cells, free = algebra.cells(kd), built.capm.risk_free if built.capm else None
    named = labels.named(book, cells, _SUBSIDISED)
    if not named and not (free and kd.value < free.value - COPIED):
        return None
    rates = (algebra.cell(cell) for cell in labelled(algebra, Role.KD))
    market = next((each for each in rates if "market" in labels.label(book, each.target).lower()), free)
    market = market if market and market.value > kd.value else None
    why = (
        "is a subsidised rate"
        if named
        else f"is below the risk-free rate of {percent(free.value if free else 0)}"
    )
    message = (
        f"The cost of debt of {percent(kd.value)} in {cells[-1]} {why}. A WACC "
        "takes what lenders would charge "
        "today. A cheap loan is worth what it saves until it is repaid: add that to the value."
    )
    if market:
        message += f" The impact is that of {percent(market.value)}."
    gap = (market.value - kd.value) * wacc.leverage * (1 - wacc.tax) if market else 0.0
    if not named and gap < _MATERIAL / 5:
        return None
    fixes = replaced(algebra, [(kd, typed(market))]) if market else {}
    return Finding(
        WARNING if named or gap > _MATERIAL else NOTE, kd.at, message, tuple(cells), fixes, certain=False
    )
