"""The perpetuity carries a negative flow on for ever, though nobody would keep such a firm going."""

from exactdcf.audit.find.search import is_priced
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount

WRONG = {"A13": "One-off outlay", "C13:G13": [0, 0, 0, 0, 300], "C10:G10": "=C4-C5+C6-C7-C9-C13"}
RIGHT = {"B24": "=(G10+G13)*(1+B23)/(B22-B23)"}


@AuditRule(Stage.TERMINAL_VALUE, 74, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    match reading.terminals:
        case [item] if (p := item.perpetuity) and p.first < 0 and item.amount < 0 and is_priced(reading):
            last = reading.flows[-1].place
            if any(period.amount > 0 for period in reading.periods[-3:]):  # else the whole forecast loses
                message = (
                    f"The perpetuity in {p.spread.at} pays out {amount(-p.first)} a year for ever, though "
                    f"the years before {last} bring cash in. Start it from a normal year."
                )
                yield Finding(WARNING, last, message, (item.place,), certain=False)
