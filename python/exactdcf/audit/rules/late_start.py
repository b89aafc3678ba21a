"""Periods are counted from a date two or more of them before the first flow, or mid-years from 1.5."""

from exactdcf.audit.find.timing import timing_cells
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import count, number

WRONG = {"C2:G2": "=C1-2010"}
RIGHT = {"C2:G2": "=C1-2025"}


@AuditRule(Stage.DISCOUNTING, 100, WARNING, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    first = reading.periods[0]
    early = first.time - reading.length
    allowed = 0.95 if reading.terminals and not reading.others else 1.5  # a project may take a year to build
    if first.time == 1.5 and reading.terminals and not reading.others and reading.length == 1:
        allowed, early = 0, 1  # half a year was added where it is taken off
    short = reading.terminals and reading.length < 0.6 and reading.one_flow_a_period  # quarters or halves
    if (
        len(reading.periods) > 2
        and early > (max(1.5 * reading.length, 0.3) if short else allowed * max(reading.length, 1))
        and len(first.factor.powers) == 1
    ):
        message = (
            f"The first flow is discounted {number(first.time)} periods. Check the date that they count "
            f"from. The impact is that of a first flow {count(first.time - early, 'period')} away."
        )
        later = sum(item.present for item in reading.items if item.time > 0)
        impact = later * ((1 + first.rate.value) ** early - 1)
        place = first.rate.base.at if first.rate.base else reading.place
        yield Finding(
            WARNING,
            place,
            message,
            tuple(timing_cells(reading.algebra, reading.flows[0])),
            impact=impact,
            certain=False,
        )
