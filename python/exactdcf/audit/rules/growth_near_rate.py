"""Growth for ever is not below the rate. A warning within two points of it and above half of it.

Also a warning from 8% on, unless the risk-free rate is within two points of that.
"""

from exactdcf.audit.find.expressions import Expr
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.audit.fixes import Fixes, swapped
from exactdcf.audit.judging import is_annuity
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import number, percent
from exactdcf.formulas.nodes import Number

WRONG = {"B23": 0.12}
RIGHT = {"B23": 0.02}
NARROWEST_SPREAD = 0.02
_TOO_FAST = 0.08


@AuditRule(Stage.TERMINAL_VALUE, 70, ERROR, WRONG, RIGHT, "terminal-value", explains_errors=True)
def check(reading: FoundValuation) -> Findings:
    if (wacc := built_rates(reading)[0].wacc) and wacc.ke == 0:
        return  # the rate is what is wrong, and `unlikely-input` says so
    for item in reading.terminals:
        if (p := item.perpetuity) is None or p.growth is None or is_annuity(reading, item):
            continue
        rate = p.rate.value
        if rate <= 0 and reading.algebra.fixes:
            continue  # the workbook does not show this rate: an earlier fix led to it
        if not p.g > max(rate - NARROWEST_SPREAD + 1e-9, rate / 2):
            yield from _above_the_economy(reading, item, p.growth)
            continue
        severity, how, why = ERROR, "not below", "Such a perpetuity has no value, whatever the formula gives."
        if p.g < rate:
            severity, how = WARNING, "close to"
            why = f"The perpetuity is worth {number(1 / (rate - p.g))} times its first flow."
        cells, lower = reading.algebra.cells(p.growth), round(max(rate - NARROWEST_SPREAD, rate / 2), 4)
        message = (
            f"Growth for ever of {percent(p.g)} is {how} the rate of {percent(rate)}. {why} "
            f"Any impact is that of growth at {percent(lower)}: choose a figure that the economy can keep up."
        )
        place = cells[0] if cells else p.growth.at
        fixes: Fixes = (
            {place: Number(lower)} if cells else swapped(reading.algebra, place, p.growth.node, Number(lower))
        )
        yield Finding(severity, place, message, (item.place,), fixes, certain=False)


def _above_the_economy(reading: FoundValuation, item: DiscountedAmount, growth: Expr) -> Findings:
    """The risk-free rate stands for the economy's growth, with its inflation."""
    capm = built_rates(reading)[0].capm
    place = (*reading.algebra.cells(growth), growth.at)[0]
    if not capm and growth.value >= _TOO_FAST:
        message = f"Growth for ever of {percent(growth.value)} is more than most economies keep up."
        yield Finding(WARNING, place, message, (item.place,), certain=False)
    elif capm and _TOO_FAST <= growth.value > capm.risk_free.value + NARROWEST_SPREAD:
        message = (
            f"Growth for ever of {percent(growth.value)} is far above the risk-free rate of "
            f"{percent(capm.risk_free.value)}, so the firm would outgrow the economy. Any impact is that of "
            "growth at that rate."
        )
        fixes: Fixes = {place: Number(capm.risk_free.value)} if place != growth.at else {}
        yield Finding(WARNING, place, message, (item.place,), fixes, certain=False)
