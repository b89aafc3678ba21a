"""The range of a sum or an NPV leaves out the first or the last flows. A warning if that may be meant."""

import math

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.lines import headers, moved, shape, span
from exactdcf.audit.find.reading import range_call
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import resized, swapped
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Node, Ref, rewrite
from exactdcf.grid import Place

WRONG = {"B26": "=SUM(C12:F12)+B25"}
RIGHT = {"B26": "=SUM(C12:G12)+B25"}
_ADDING = ("SUM", "NPV", "XNPV", "SUMPRODUCT")
_NOT_A_PERIOD = labels.words(r"termin|total|\btv\b|\bsum\b|norm|perp|steady|cagr")
_MOST_LEFT_OUT = 50
_MOST_SLIPPED = 2
_IMMATERIAL = 0.02


@AuditRule(Stage.DISCOUNTING, 40, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    found = range_call(reading.flows[-1], _ADDING)
    if found is None or len(reading.periods) < 2:
        return
    call, at, lines = found
    severity, after = _missing_at_the_end(reading, lines[0])
    before = _missing_at_the_start(reading, lines[0])
    if not before and not after:
        return
    if before and (not after or severity == ERROR):
        present = before[0] in reading.discounting.discounted
        sure = not any(map(graph_of(reading.book).dependents, before)) if present else bool(reading.terminals)
        severity = ERROR if sure else WARNING
    if not reading.terminals and len(before) + len(after) > _MOST_SLIPPED:
        severity = WARNING  # may be the value of some years only
        if not before and abs(reading.flows[-1].present) * len(after) < _IMMATERIAL * abs(reading.stated):
            return  # a century of flows, and then some more

    def widened(part: Node) -> Node | None:
        return resized(part, len(before), len(after)) if isinstance(part, Ref) and part in lines else None

    left_out = " and ".join(span(cells) for cells in (before[::-1], after) if cells)
    message = f"{call.name} takes {lines[0]} and leaves out {left_out}, where the forecast goes on."
    fixes = swapped(reading.algebra, at, call, rewrite(call, widened))
    yield Finding(severity, at, message, (*before, *after), fixes)


def _beyond(reading: FoundValuation, ref: Ref, direction: int) -> list[Place]:
    """The cells that carry a range on, past its end (1) or before its start (-1), and are left out."""
    book = reading.book
    step = (0, direction) if ref.height == 1 else (direction, 0)
    edge = ref.end if direction == 1 else ref.place
    found: list[Place] = []
    while (
        len(found) < _MOST_LEFT_OUT and book.number(cell := moved(edge, step)) and cell not in reading.through
    ):
        trio = [moved(edge, step, -1), edge, cell][::direction]
        copied = shape(book, cell) is not None and shape(book, cell) == shape(book, edge)
        alike = (cell in reading.discounting.discounted) == (edge in reading.discounting.discounted)
        title = labels.heading(book, cell) if step[1] else labels.label(book, cell)
        if not (copied or (alike and any(headers(book, trio)))) or _NOT_A_PERIOD.search(title):
            break
        found.append(edge := cell)
    return found


def _missing_at_the_end(reading: FoundValuation, ref: Ref) -> tuple[str, list[Place]]:
    left_out = _beyond(reading, ref, 1)
    unused = not any(graph_of(reading.book).dependents(cell) for cell in left_out)
    if not reading.terminals:
        return ERROR if unused and set(left_out) <= set(reading.discounting.discounted) else WARNING, left_out
    terminal = max(reading.terminals, key=lambda item: abs(item.amount))
    gap = int((terminal.time - reading.periods[-1].time) / reading.length + 0.1)
    if p := terminal.perpetuity:
        values = [reading.book.number(cell) or 0.0 for cell in left_out]
        if same(p.first, reading.last_flow * (1 + p.g)) or (values and same(p.first, values[0])):
            return ERROR, []  # the perpetuity takes over right where the range stops
        grown = [index for index, value in enumerate(values, start=1) if same(p.first, value * (1 + p.g))]
        gap = grown[-1] if grown else gap
    if not 0 < gap <= len(left_out):
        return ERROR, []
    # A column with no year, after those with one, may be a terminal year.
    beyond_the_years = year_of(reading.book, ref.place) and not year_of(reading.book, left_out[0])
    return WARNING if beyond_the_years else ERROR, left_out[:gap]


def _missing_at_the_start(reading: FoundValuation, ref: Ref) -> list[Place]:
    """History stands before a forecast too, so only a present value or the header can tell."""
    book, left_out = reading.book, _beyond(reading, ref, -1)
    if left_out and left_out[0] in reading.discounting.discounted:
        return left_out[: max(int(reading.periods[0].time / reading.length - 0.4), 0)]
    late = max((item.time for item in reading.terminals), default=math.inf) - reading.periods[-1].time
    for count in range(1, min(len(left_out), 3) + 1):
        line = [*left_out[:count][::-1], *book.filled(ref)[:2]]
        periods = [labels.period_of(book, header[0]) for header in headers(book, line)]
        if (1, "") in periods and (late == count or not reading.terminals):
            return left_out[:count]
    return []
