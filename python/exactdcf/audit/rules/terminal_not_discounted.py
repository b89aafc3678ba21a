"""The terminal value is added as it stands, without being discounted."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.amounts import is_exit_multiple
from exactdcf.audit.find.expressions import (
    same,
)
from exactdcf.audit.find.factors import PRESENT
from exactdcf.audit.find.terminal import AmountKind, DiscountedAmount
from exactdcf.audit.judging import Objection, retimed
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import count

WRONG = {"B26": "=SUM(C12:G12)+B24"}
RIGHT = {"B26": "=SUM(C12:G12)+B25"}
_AT_THE_END = labels.words(r"terminal|exit|continu|r[eé]sidu|restwert|endwert|\btv\b")


@AuditRule(Stage.TERMINAL_VALUE, 50, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    return retimed(reading, _judge)


def _judge(reading: FoundValuation, item: DiscountedAmount) -> Objection:
    last, book, cells = reading.periods[-1], reading.book, item.trail.cells()
    if item.time or (item.kind is AmountKind.GIVEN and labels.named(book, cells, PRESENT)):
        return None
    scale = item.weight / (reading.scale or 1)
    if 0.8 < scale / last.factor.value < 1.2 and not same(abs(scale), 1) and not same(scale, 0.5):
        return None  # multiplied by a factor that was typed or computed some other way
    sure = (same(scale, 1) or same(scale, 0.5)) and all(other.time == 0 for other in reading.terminals)
    if item.kind is AmountKind.MULTIPLE and not labels.named(book, cells, _AT_THE_END):
        if not is_exit_multiple(reading.algebra, item, reading.flows):
            return None  # another business, valued today
        sure = False
    if item.kind is AmountKind.GIVEN:
        sure = sure and item.amount > 2 * abs(last.amount)
    elif item.perpetuity:  # unless it grows from a flow that is already a present value
        sure = sure and abs(item.perpetuity.first) > (1 + last.factor.value) / 2 * abs(reading.last_flow)
    return ERROR if sure else WARNING, (
        f"is added without being discounted. It is a value at the end of the forecast, "
        f"{count(last.time, 'period')} away."
    )
