"""The perpetuity's first flow is grown at one rate, and it is capitalised with another."""

from exactdcf.audit.find.capital import multiplied
from exactdcf.audit.find.expressions import links, same
from exactdcf.audit.find.terminal import (
    Perpetuity,
    growth_in,
)
from exactdcf.audit.judging import Slips, first_flow_slips
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Number

WRONG = {"A13": "Forecast growth", "B13": 0.06, "B24": "=G10*(1+B13)/(B22-B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}
_DEEPEST, _WIDEST = 3, 8


@AuditRule(Stage.TERMINAL_VALUE, 63, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    return first_flow_slips(reading, _slips, WARNING)


def _slips(reading: FoundValuation, p: Perpetuity) -> Slips:
    for _, part in (each for factor in p.numerator for each in multiplied(reading.algebra, factor, depth=1)):
        if growth_in(part) or (isinstance(part.node, Number) and 1 < part.value < 1.2):
            by = percent(part.value - 1)
            yield reading.last_flow * part.value, f"grows the last flow by {by}, not by its own growth"
    parts = list(p.numerator)
    for _ in range(_DEEPEST):  # however the step to the next flow is written, and over how many cells
        parts = [link for part in parts for link in links(reading.algebra.source(part))]
        for rate in (part.value for part in parts if 0 < part.value < 1 and not same(part.value, p.g)):
            yield (
                reading.last_flow * (1 + rate),
                f"grows the last flow by {percent(rate)}, not by its own growth",
            )
            yield (
                reading.last_flow * (1 + rate) * (1 + p.g),
                f"grows the last flow by {percent(rate)}, and then again",
            )
        parts = [part for part in parts[:_WIDEST] if abs(part.value) > abs(reading.last_flow)]
