"""The last flow is grown into the perpetuity's first by something other than 1 + growth.

A warning if a terminal year that has grown already is grown again.
"""

from exactdcf.audit.find.expressions import Sum, same
from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.terminal import Perpetuity, growth_in
from exactdcf.audit.fixes import without
from exactdcf.audit.judging import Slips, first_flow_slips
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of

WRONG = {"B24": "=G10*(1+B23)^2/(B22-B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}


@AuditRule(Stage.TERMINAL_VALUE, 62, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    yield from first_flow_slips(reading, _slips)
    for item in reading.terminals if reading.step and reading.one_flow_a_period else ():
        if item.perpetuity and item.time <= reading.periods[-1].time + 0.5:
            yield from _terminal_year_grown(reading, item.perpetuity)


def _slips(reading: FoundValuation, p: Perpetuity) -> Slips:
    last = reading.last_flow
    yield last * (1 + p.rate.value), "grows the last flow at the discount rate"
    yield last * (1 + p.g) ** 2, "grows the last flow twice"
    yield last * (1 - p.g), "takes growth off the last flow"
    yield last / (1 + p.g), "divides the last flow by 1 + growth"
    yield last * p.g, "starts from the growth in the last flow alone"
    if len(p.numerator) == 1 and isinstance(p.numerator[0], Sum):
        yield last + p.g, "adds growth to the last flow"
        yield last + 1 + p.g, "adds 1 + growth to the last flow"
    yield p.g, "lacks the brackets round 1 + growth"
    yield last * (1 + p.g) ** len(reading.flows), "grows the last flow once for each period of the forecast"


def _terminal_year_grown(reading: FoundValuation, p: Perpetuity) -> Findings:
    """The flow after the last is built on rows that are the last year's times 1 + growth."""
    algebra, step = reading.algebra, reading.step
    grown = [part for part in p.numerator if (growth := growth_in(part)) and same(growth.value, p.g)]
    if not step or not grown or len(p.numerator) != 2 or same(p.first, reading.last_flow * (1 + p.g) ** 2):
        return
    bases = [cell for part in p.numerator for cell in algebra.cells(part)]
    for flow in (moved(reading.cells[-1], step, distance) for distance in (1, 2)):
        if flow not in bases or same(algebra.cell(flow).value, reading.last_flow):
            continue
        for cell in sorted(graph_of(reading.book).upstream([flow]), key=str):
            in_line = cell.sheet == flow.sheet and (
                cell.column == flow.column if step[1] else cell.row == flow.row
            )
            before = next(filter(None, (reading.book.number(moved(cell, step, -n)) for n in (1, 2))), 0)
            if in_line and abs(before) > 2 and same(algebra.cell(cell).value, before * (1 + p.g)):
                message = (
                    f"The flow in {flow} is that of the year after the forecast: {cell} has grown already. "
                    f"The perpetuity in {p.spread.at} grows it again."
                )
                yield Finding(WARNING, grown[0].at, message, (flow,), without(algebra, grown[0], "*"))
                return
