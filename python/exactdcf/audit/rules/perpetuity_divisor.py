"""A growing perpetuity is not divided by the rate less growth.

A warning if it is divided by the rate alone.
"""

from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.terminal import DiscountedAmount, Perpetuity, growth_in
from exactdcf.audit.fixes import Fixes, replaced, swapped, typed
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Binary, Number, walk

WRONG = {"B24": "=G10*(1+B23)/(B22+B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}


# It comes early, since the growth that is left outside the brackets reads as one more flow.
@AuditRule(Stage.DISCOUNTING, 5, ERROR, WRONG, RIGHT, "terminal-value", evident=True)
def check(reading: FoundValuation) -> Findings:
    for item in reading.terminals:
        if fixes := _bracketed(reading, item):
            (cell,) = fixes
            message = f"The perpetuity in {cell} lacks the brackets round the rate less growth."
            yield Finding(ERROR, cell, message, (item.place,), fixes)
        elif (p := item.perpetuity) and (found := _wrong_divisor(reading, p)):
            severity, problem, fixes = found
            message = f"The perpetuity in {p.spread.at} {problem}"
            yield Finding(severity, next(iter(fixes), p.spread.at), message, (item.place,), fixes)


def _bracketed(reading: FoundValuation, item: DiscountedAmount) -> Fixes:
    """`first / rate - growth`: no amount of money is that of a rate, so the two belong together."""
    algebra, at = reading.algebra, item.perpetuity.spread.at if item.perpetuity else item.place
    at = algebra.cells(algebra.cell(at))[-1]
    for part in walk(algebra.tree(at) or Number(0)):
        match part:
            case Binary("-", Binary("/", first, rate), growth):
                r, g = algebra.number(rate, at), algebra.number(growth, at)
                if 0 < g < r < 0.5 and abs(algebra.number(first, at)) > 1 and abs(item.size) > 1:
                    return swapped(algebra, at, part, Binary("/", first, Binary("-", rate, growth)))
    return {}


def _wrong_divisor(reading: FoundValuation, p: Perpetuity) -> tuple[str, str, Fixes] | None:
    algebra = reading.algebra
    if p.growth:
        if same(p.spread.value, p.rate.value - p.g) or not abs(p.g) > 0:
            return None
        spread = algebra.source(p.spread)
        fixes = swapped(algebra, spread.at, spread.node, Binary("-", typed(p.rate), typed(p.growth)))
        if p.spread.value * p.first > 0 > p.first * (p.rate.value - p.g) or p.first * reading.last_flow < 0:
            return None  # both signs are turned round, or growth is above the rate
        return ERROR, f"divides by {percent(p.spread.value)}, not by the rate less growth.", fixes
    growth = next(filter(None, map(growth_in, p.numerator)), None)
    if growth is None or not same(p.first, reading.last_flow * (1 + growth.value)):
        return None
    spread_node = Binary("-", typed(p.rate), typed(growth))
    fixes = replaced(algebra, [(p.spread, spread_node)])
    return WARNING, f"grows by {percent(growth.value)} once, and is then divided by the rate alone.", fixes
