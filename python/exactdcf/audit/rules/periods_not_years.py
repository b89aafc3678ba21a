"""The flows stand under consecutive years, and their periods are not a year apart."""

from itertools import pairwise

from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.functions import DAYS_IN_YEAR
from exactdcf.audit.find.lines import span
from exactdcf.audit.find.timing import timing_cells
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import few, number

WRONG = {"C2:G2": [0.5, 1, 1.5, 2, 2.5]}
RIGHT = {"C2:G2": [1, 2, 3, 4, 5]}


@AuditRule(Stage.DISCOUNTING, 92, WARNING, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    periods, length = reading.periods, reading.length
    days = same(length * DAYS_IN_YEAR, 1, 1e-4)  # XNPV takes the years' numbers for dates
    if (
        len(periods) < 4
        or not reading.one_flow_a_period
        or not (days or (reading.terminals and 0.2 < length < 0.8))
    ):
        return
    years = [
        year.year for cell in reading.cells if (year := year_of(reading.book, cell)) and year.is_calendar
    ]
    if len(years) == len(periods) and all(later - earlier == 1 for earlier, later in pairwise(years)):
        first, rate = periods[0].time, periods[-1].rate.value
        late = {period.time: first + index - period.time for index, period in enumerate(periods)}
        items = (*reading.flows, *reading.terminals)
        impact = sum(i.present * ((1 + rate) ** -late.get(i.time, late[periods[-1].time]) - 1) for i in items)
        message = (
            f"The flows in {span(reading.cells)} are a year apart, and are discounted for "
            f"{few([number(period.time) for period in periods])} periods. Each should take "
            "one more than the one before."
        )
        message += " XNPV needs dates, and takes the years' numbers for days." * days
        cells = tuple(cell for flow in reading.flows[1:] for cell in timing_cells(reading.algebra, flow))
        yield Finding(
            WARNING,
            (*cells, reading.place)[0],
            message,
            (*cells, reading.place),
            impact=impact,
            certain=False,
        )
