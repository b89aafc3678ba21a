"""The valuation date has overtaken some flows, as happens where that date is TODAY()."""

from itertools import islice

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import Expr, links, same
from exactdcf.audit.find.timing import YEAR_END, timing_cells
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Call, Ref

WRONG = {"C2:G2": "=C1-2027"}
RIGHT = {"C2:G2": "=C1-2025"}


@AuditRule(Stage.DISCOUNTING, 110, WARNING, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    past = [flow for flow in reading.flows if flow.time < 0 and flow.amount]
    if not past:
        yield from _year_end_passed(reading)
    else:
        cells = tuple(flow.place for flow in past)
        # Several valuations may count from one date, and that is one cause.
        dates = (cell for cell in reading.book.formulas if "TODAY(" in reading.book.formulas[cell].upper())
        place = next(
            (cell for cell in islice(dates, 5) if reading.place in graph_of(reading.book).downstream([cell])),
            cells[0],
        )
        message = (
            "Some flows are dated before the valuation date, so they are compounded. The impact is that of "
            "leaving them out. If the date is TODAY(), type the date that was meant."
        )
        impact = -sum(flow.present for flow in past)
        yield Finding(WARNING, place, message, cells, impact=impact, certain=False)


def _year_end_passed(reading: FoundValuation) -> Findings:
    """YEARFRAC has no sign, so the time since the year ended counts as time until it ends."""
    algebra, first = reading.algebra, next((flow for flow in reading.flows if flow.amount), reading.flows[0])
    parts: list[Expr] = [algebra.cell(cell) for cell in timing_cells(algebra, first)]
    parts += [link for part in parts for link in links(algebra.source(part))]
    for source in map(algebra.source, parts):
        match source.node:
            case Call("YEARFRAC", (Ref() as start, Ref() as end, *_)):
                earlier, later = sorted((start.place, end.place), key=lambda cell: algebra.cell(cell).value)
                formulas = (
                    reading.book.formulas.get(cell, "") for cell in algebra.cells(algebra.cell(later))
                )
                today = any("TODAY(" in formula.upper() for formula in formulas)
                ended = labels.named(reading.book, [earlier], YEAR_END) and not labels.named(
                    reading.book, [later], YEAR_END
                )
                is_the_stub = any(same(first.time, source.value / by) for by in (1, 2))
                if source.value and is_the_stub and (today or ended):
                    message = (
                        f"The date in {later} is after the year's end in {earlier}. YEARFRAC in {source.at} "
                        "counts the time since then as still to come. Type the date that was meant."
                    )
                    yield Finding(WARNING, source.at, message, (later, earlier), certain=False)
                    return
