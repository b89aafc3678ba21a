"""The flows are added up as they stand. Their present values are never taken."""

from exactdcf.audit.find.lines import span, step_of
from exactdcf.audit.find.reading import range_call
from exactdcf.audit.fixes import Fixes, swapped, typed
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Call, Ref
from exactdcf.grid import Place

WRONG = {"B26": "=SUM(C10:G10)+B25"}
RIGHT = {"B26": "=SUM(C12:G12)+B25"}


@AuditRule(Stage.DISCOUNTING, 16, ERROR, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    cells, rate = reading.cells, reading.periods[0].rate
    if len(cells) < 3 or any(flow.term.discounts for flow in reading.flows):
        return
    graph = graph_of(reading.book)
    readers = [[each for each in graph.dependents(cell) if _discounts_only(reading, each)] for cell in cells]
    present = [each[0] for each in readers if each]
    fixes: Fixes = {}
    match range_call(reading.flows[0], ("SUM",)):
        case call, at, [line] if len(present) > 2 and all(readers[-len(present) :]) and step_of(present):
            fixes = swapped(reading.algebra, at, line, Ref.to(present[0], present[-1]))
        case call, at, [line] if rate.expr and len(call.args) == 1:
            fixes = swapped(reading.algebra, at, call, Call("NPV", (typed(rate.expr), line)))
    message = f"The flows in {span(cells)} are added up without being discounted."
    if present:
        message += f" Their present values stand in {span(present)}."
    impact = sum(flow.amount * ((1 + rate.value) ** -t - 1) for t, flow in enumerate(reading.flows, start=1))
    sure = present or any(item.time for item in reading.terminals)
    yield Finding(
        ERROR if sure else WARNING, next(iter(fixes), reading.place), message, (reading.place,), fixes, impact
    )


def _discounts_only(reading: FoundValuation, cell: Place) -> bool:
    """Whether a cell holds the present value of one amount, and is no part of the valuation."""
    if cell in reading.through or cell not in reading.discounting.discounted:
        return False
    terms = reading.discounting.terms(cell) or []
    return len(terms) == 1 and len(terms[0].pieces) == 1
