"""The terminal value is discounted to today, and then discounted again."""

from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.audit.judging import Objection, is_discounted_twice, retimed
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import count, number

WRONG = {"B26": "=SUM(C12:G12)+B25*G11"}
RIGHT = {"B26": "=SUM(C12:G12)+B25"}


@AuditRule(Stage.TERMINAL_VALUE, 52, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    return retimed(reading, _judge)


def _judge(reading: FoundValuation, item: DiscountedAmount) -> Objection:
    if not is_discounted_twice(reading, item):
        return None
    periods = f"{count(item.time, 'period')}, where the last flow takes {number(reading.periods[-1].time)}"
    return (
        ERROR if reading.step and reading.one_flow_a_period else WARNING,
        f"is discounted twice: {periods}.",
    )
