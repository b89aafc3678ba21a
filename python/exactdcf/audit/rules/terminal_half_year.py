"""With flows in mid-year, an exit multiple is discounted like the last of them.

A note for a perpetuity that is not.
"""

from exactdcf.audit.find.terminal import AmountKind, DiscountedAmount
from exactdcf.audit.judging import SLACK, Objection, in_mid_year, retimed
from exactdcf.audit.rule import NOTE, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import count

WRONG = {"C2:G2": [0.5, 1.5, 2.5, 3.5, 4.5], "A23": "Exit multiple", "B23": 8, "B24": "=B23*(G4+G6)"}
RIGHT = {"B25": "=B24/(1+B22)^5"}


@AuditRule(Stage.TERMINAL_VALUE, 56, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    return retimed(reading, _judge) if in_mid_year(reading) else iter(())


def _judge(reading: FoundValuation, item: DiscountedAmount) -> Objection:
    last = reading.periods[-1].time
    averaged = any(each.perpetuity and each.term is item.term for each in reading.terminals)
    if abs(item.time - last) <= SLACK and item.kind is AmountKind.MULTIPLE and not averaged:
        return WARNING, (
            f"is discounted {count(item.time, 'period')}, like the last mid-year flow. A multiple gives "
            "a price at the end of that year, half a period later."
        )
    if abs(item.time - last - 0.5) <= SLACK and item.kind is AmountKind.PERPETUITY:
        return NOTE, (
            "is discounted from the end of the last year, while the flows come in mid-year. "
            f"If the perpetuity's do too, it takes the last flow's {count(last, 'period')}."
        )
    return None
