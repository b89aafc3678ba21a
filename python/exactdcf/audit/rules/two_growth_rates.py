"""The perpetuity's first flow is grown at one rate, and it is capitalised with another."""

from exactdcf.audit.find.capital import multiplied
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


@AuditRule(Stage.TERMINAL_VALUE, 63, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    return first_flow_slips(reading, _slips, WARNING)


def _slips(reading: FoundValuation, p: Perpetuity) -> Slips:
    for _, part in (each for factor in p.numerator for each in multiplied(reading.algebra, factor, depth=1)):
        if growth_in(part) or (isinstance(part.node, Number) and 1 < part.value < 1.2):
            by = percent(part.value - 1)
            yield reading.last_flow * part.value, f"grows the last flow by {by}, not by its own growth"
