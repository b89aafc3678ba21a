"""The flows stand under quarters or months, and each is discounted by a whole year's rate.

Or only the first is a quarter's, and takes a whole year.
"""

import re
from datetime import date
from itertools import pairwise

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.lines import ACROSS, moved, span
from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.audit.find.timing import timing_cells
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.book import Book
from exactdcf.grid import Place

WRONG = {"C1:G1": ["Q1 2026", "Q2 2026", "Q3 2026", "Q4 2026", "Q1 2027"], "B21": 5000}
RIGHT = {"C2:G2": [0.25, 0.5, 0.75, 1, 1.25], "B24": "=SUM(D10:G10)*(1+B23)/(B22-B23)"}

_QUARTER = labels.words(r"(?<![a-z])(?:q|qtr ?|quarter )([1-4])|^([1-4])q")
_PER_PERIOD = labels.words(r"quarter|month|per period")
_CONVERTED = re.compile(r"/ ?(4|12)\b|\^")
_LEAST_RATE = 0.045  # a lower one may be a quarter's
_FARTHEST = 80  # lines from the flows to their headings
_DAYS = {4: range(84, 99), 12: range(28, 32)}


@AuditRule(Stage.DISCOUNTING, 93, WARNING, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    book, rate = reading.book, reading.periods[-1].rate
    in_a_row = len({cell[:2] for cell in reading.cells}) == 1  # the years' totals may stand between them
    step = reading.step or (ACROSS if in_a_row else None)
    if len(reading.cells) < 4 or not step or not same(reading.length, 1) or not rate.value > _LEAST_RATE:
        return
    cells = reading.algebra.cells(rate.expr)
    yield from _a_quarter_first(reading)
    formulas = (book.formulas.get(cell, "") for cell in cells or [rate.place])
    if labels.named(book, cells, _PER_PERIOD) or any(map(_CONVERTED.search, formulas)):
        return
    up, first = ((0, 1), reading.cells[0].column) if step[0] else ((1, 0), reading.cells[0].row)
    lines = ([moved(cell, up, -far) for cell in reading.cells] for far in range(1, min(first, _FARTHEST)))
    if in_a_year := next((found for line in lines if (found := _in_a_year(book, line))), None):
        if in_a_year == 1:
            return
        message = (
            f"The flows in {span(reading.cells)} are {'a quarter' if in_a_year == 4 else 'a month'} apart, "
            f"and each period is discounted by {percent(rate.value)}, which looks like a year's rate. "
            "The impact is that of taking the rate, and any growth for ever, as a year's."
        )
        items = (*reading.flows, *reading.terminals)
        impact = sum(_present(item, in_a_year, reading.last_flow) - item.present for item in items)
        timing = (cell for flow in reading.flows[1:] for cell in timing_cells(reading.algebra, flow))
        others = (*timing, *cells, reading.place)
        yield Finding(WARNING, others[0], message, others, impact=impact, certain=False)


def _a_quarter_first(reading: FoundValuation) -> Findings:
    book, (first, second) = reading.book, reading.cells[:2]
    year = year_of(book, second)
    if not year or not year.is_calendar or not reading.step or reading.periods[0].time != 1:
        return
    heading = book.value(moved(year.cell, reading.step, -1))
    if (
        isinstance(heading, str)
        and _QUARTER.search(heading)
        and reading.flows[0].amount < reading.flows[1].amount / 2
    ):
        message = (
            f"The first flow, in {first}, is one quarter's, and takes a whole year. "
            "So every flow is discounted nine months too long."
        )
        later = sum(item.present for item in reading.items if item.time > 0)
        impact = later * ((1 + reading.periods[0].rate.value) ** 0.75 - 1)
        yield Finding(WARNING, first, message, (reading.place,), impact=impact, certain=False)


def _in_a_year(book: Book, headings: list[Place]) -> int | None:
    """How many periods make a year; None if these cells are no headings of periods."""
    if book.value(headings[-1]) is None:
        return None
    shown = [book.shown(cell) for cell in headings]
    if len(dates := [each for each in shown if isinstance(each, date)]) == len(shown):
        gaps = {(later - earlier).days for earlier, later in pairwise(dates)}
        return next((count for count, days in _DAYS.items() if gaps <= set(days)), 1)
    quarters = [int(found[1] or found[2]) for each in shown if (found := _QUARTER.search(str(each)))]
    if len(quarters) == len(shown):
        return 4 if all(later == earlier % 4 + 1 for earlier, later in pairwise(quarters)) else 1
    years = [each for each in shown if isinstance(each, float) and 1980 < each < 2200]
    return 1 if len(years) == len(shown) and all(b - a == 1 for a, b in pairwise(years)) else None


def _present(item: DiscountedAmount, in_a_year: int, last_flow: float) -> float:
    """With the rate spread over the year. So is the growth of a perpetuity that starts from the last flow."""
    amount, p = item.amount, item.perpetuity
    if p and -1 < p.g < p.rate.value and same(p.first, last_flow * (1 + p.g)):
        rate, growth = (1 + p.rate.value) ** (1 / in_a_year), (1 + p.g) ** (1 / in_a_year)
        amount *= growth / (rate - growth) * (p.rate.value - p.g) / (1 + p.g)
    return float(amount * abs(item.factor.value) ** (1 / in_a_year))
