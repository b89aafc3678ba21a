"""The terminal value is built on a flow's present value, and is then discounted again."""

from exactdcf.audit.find.discounting import Term
from exactdcf.audit.find.expressions import CellValue, Expr, links
from exactdcf.audit.find.lines import ACROSS, moved, shape
from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.audit.fixes import replaced, typed
from exactdcf.audit.rule import ERROR, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Place

WRONG = {"B24": "=G12*(1+B23)/(B22-B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}
_MOST_TERMINALS, _MOST_READERS = 4, 20
_DEEPEST = 5  # cells from the terminal value's present value down to the flow's


# It comes first, since a fix that restores a present value would shrink this perpetuity.
@AuditRule(Stage.DISCOUNTING, 4, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    present = {cell for flow in reading.flows for cell in flow.trail.cells()}
    last = reading.cells[-1:] + [moved(cell, reading.step) for cell in reading.cells[-1:] if reading.step]
    present |= {each for cell in last for each in _present_values(reading, cell)}  # the sum may miss them
    for item in reading.terminals[:_MOST_TERMINALS]:
        for link in _built_on(reading, item, present)[:1]:
            match reading.discounting.terms(link.target):
                case [Term(pieces=[(1, CellValue() as flow)], discounts=[_, *_]) as own]:
                    if _is_discounted_again(reading, item, own):
                        message = (
                            f"The terminal value in {item.place} is built on the present value in "
                            f"{link.target}, and is then discounted again. "
                            f"Build it on the flow in {flow.target}."
                        )
                        fixes = replaced(reading.algebra, [(link, typed(flow))])
                        yield Finding(ERROR, link.at, message, (item.place,), fixes)


def _present_values(reading: FoundValuation, flow: Place) -> list[Place]:
    readers = graph_of(reading.book).dependents(flow)[:_MOST_READERS]
    found = [cell for cell in readers if cell in reading.discounting.discounted]
    return [
        cell
        for cell in found
        if shape(reading.book, cell) == shape(reading.book, moved(cell, reading.step or ACROSS, -1))
    ]


def _built_on(reading: FoundValuation, item: DiscountedAmount, present: set[Place]) -> list[CellValue]:
    """The references to a flow's present value, in the formulas behind a terminal value."""
    top = reading.algebra.formula(item.perpetuity.spread.at if item.perpetuity else item.place)
    steps: list[Expr] = [step for step in item.trail.steps() if step.at == (top and top.at)]
    behind = list(links(steps[0] if steps else top or item.trail.expr))
    for _ in range(_DEEPEST):
        behind = [link for link in behind if link.target in reading.discounting.discounted]
        if found := [link for link in behind if link.target in present]:
            return found if len({link.target for link in found}) == 1 else []
        behind = [link for each in behind for link in links(reading.algebra.formula(each.target) or each)]
    return []


def _is_discounted_again(reading: FoundValuation, item: DiscountedAmount, flow: Term) -> bool:
    """For about as long as the flow was: a half year more or less only moves it to the year's end."""
    again = [part for part in item.term.discounts if part not in flow.discounts]
    periods = sum(side * found.periods for side, part in again if (found := reading.discounting.factor(part)))
    if len(again) < len(item.term.discounts):  # all is multiplied out, with any compounding on the way
        periods = item.time - flow.factor.periods
    return bool(again) and periods >= flow.factor.periods - 0.6 * reading.length and not 0 < periods < 1.4
