"""A firm's first year of flows is counted as today's, so every year is discounted one too few."""

from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.lines import moved, shape
from exactdcf.audit.find.reading import range_call
from exactdcf.audit.find.timing import timing_cells
from exactdcf.audit.find.today import closing_balance
from exactdcf.audit.judging import SLACK
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage

WRONG = {"C2:G2": [0, 1, 2, 3, 4]}
RIGHT = {"C2:G2": [1, 2, 3, 4, 5]}


@AuditRule(Stage.DISCOUNTING, 95, WARNING, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    if not reading.terminals or not reading.one_flow_a_period or range_call(reading.flows[0], ("XNPV",)):
        return
    before = moved(reading.cells[0], reading.step, -1) if reading.step else None
    first, second, *rest = (
        *(item for item in reading.others if before and item.cell == before),
        *reading.flows,
    )
    if first.time or not same(second.time, 1) or not rest or closing_balance(reading):
        return
    year = first.cell and shape(reading.book, first.cell)
    built_alike = year and second.cell and year == shape(reading.book, second.cell) and first.amount > 0
    if not built_alike and not 0 < second.amount / 2 < first.amount < 2 * second.amount:
        return
    if any(item.time > reading.periods[-1].time + SLACK for item in reading.terminals):
        shifted = 0.0
    else:
        shifted = sum(item.present for item in reading.terminals)
    present = shifted + sum(item.present for item in (first, second, *rest))
    message = (
        f"The flow in {first.place} is a whole year's, and is not discounted. If that year is over, leave it "
        "out. If it is still to come, count the periods from 1: the impact is that of doing so."
    )
    cells = timing_cells(reading.algebra, first)
    impact = present * (1 / (1 + reading.periods[-1].rate.value) - 1)
    yield Finding(
        WARNING,
        (*cells, reading.place)[0],
        message,
        (*cells, *first.trail.cells()),
        impact=impact,
        certain=False,
    )
