"""The perpetuity grows from earnings or another row, while the forecast discounts a cash flow."""

from exactdcf.audit.find.capital import multiplied
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import meaning_of
from exactdcf.audit.find.terminal import (
    Perpetuity,
)
from exactdcf.audit.judging import Slips, first_flow_slips
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {"B24": "=G4*(1+B23)/(B22-B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}
_EARNINGS = {Meaning.REVENUE, Meaning.EBITDA, Meaning.EBIT, Meaning.NOPAT, Meaning.NET_INCOME}
_ROWS = {Meaning.CAPEX, Meaning.DEPRECIATION, Meaning.TAX, Meaning.WORKING_CAPITAL_CHANGE, Meaning.CASH}


@AuditRule(Stage.TERMINAL_VALUE, 65, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    return first_flow_slips(reading, _slips, WARNING)


def _slips(reading: FoundValuation, p: Perpetuity) -> Slips:
    algebra = reading.algebra
    inner = (part for factor in p.numerator for _, part in multiplied(algebra, factor, depth=1))
    for part in (*p.numerator, *inner):
        for cell in algebra.cells(part)[-1:]:
            if (
                (kind := meaning_of(reading.book, cell))
                and kind in _EARNINGS | _ROWS
                and cell not in algebra.cells(algebra.cell(reading.flows[-1].place))
            ):
                why = ", before the investment that growth needs" * (kind in _EARNINGS)
                for grown in (1 + p.g, 1):
                    yield part.value * grown, f"grows from {kind.value} in {cell}{why}"
