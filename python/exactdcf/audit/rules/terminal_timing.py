"""The terminal value is discounted from another date than the last flow's."""

from exactdcf.audit.find.terminal import AmountKind, DiscountedAmount
from exactdcf.audit.judging import SLACK, Objection, is_discounted_twice, periods_late, retimed
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import count, number

WRONG = {"B25": "=B24/(1+B22)^6"}
RIGHT = {"B25": "=B24/(1+B22)^5"}


@AuditRule(Stage.TERMINAL_VALUE, 54, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    return retimed(reading, _judge)


def _judge(reading: FoundValuation, item: DiscountedAmount) -> Objection:
    late, first = periods_late(reading, item), reading.periods[0]
    if not late or is_discounted_twice(reading, item):
        return None
    sure = reading.step and reading.one_flow_a_period and abs(late) >= 1 - SLACK
    in_advance = first.time == 0 and first.amount > 0
    if item.kind is not AmountKind.PERPETUITY and (late > 1 + SLACK or (late > 0 and in_advance)):
        sure = False  # a sale some years after the last flow, or rents that are paid in advance
    periods = f"{count(item.time, 'period')}, where the last flow takes {number(reading.periods[-1].time)}"
    return ERROR if sure else WARNING, f"is discounted {periods}. It is a value at the date of that flow."
