"""A firm's terminal value, its present value or the flow that it grows from is a typed number."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import Expr, same
from exactdcf.audit.find.search import is_priced
from exactdcf.audit.find.terminal import TERMINAL, AmountKind, DiscountedAmount
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.nodes import Number
from exactdcf.grid import Place

WRONG = {"B24": 1500}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}
_MEANT = labels.words(r"normal|steady|stable|sustain|salvage|sale|liquidat|scrap")
_ROUNDED = 0.01


@AuditRule(Stage.TERMINAL_VALUE, 72, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    algebra, last = reading.algebra, reading.flows[-1].cell
    if last is None or _typed(reading, algebra.cell(last)) or len(reading.flows) < 3:
        return  # typed flows go with a typed end
    if reading.book.find("All_Checks_Pass") or not is_priced(reading):
        return
    for item in reading.terminals:
        if cell := _typed_whole(reading, item):
            message = (
                f"The terminal value in {cell} is typed, so it does not follow the forecast or the rate."
            )
            yield Finding(WARNING, cell, message, (item.place,), certain=False)
        elif (p := item.perpetuity) and not same(p.first, reading.last_flow * (1 + p.g), _ROUNDED):
            flow = max(p.numerator, key=lambda part: abs(part.value))
            if abs(flow.value) > 2 and (cell := _typed(reading, flow)):
                message = (
                    f"The perpetuity in {p.spread.at} starts from {amount(flow.value)}, typed in {cell}. "
                    f"The last flow is {amount(reading.last_flow)}, in {last}."
                )
                yield Finding(WARNING, cell, message, (item.place,), certain=False)


def _typed_whole(reading: FoundValuation, item: DiscountedAmount) -> Place | None:
    named = item.kind is AmountKind.GIVEN and labels.named(reading.book, item.trail.cells(), TERMINAL)
    large = abs(item.amount) > 2 * abs(reading.periods[-1].amount)
    return _typed(reading, reading.algebra.cell(item.cell)) if named and large and item.cell else None


def _typed(reading: FoundValuation, expr: Expr) -> Place | None:
    """The cell in which a figure is typed, unless a label says that it is an assumption."""
    cells, source = reading.algebra.cells(expr), reading.algebra.source(expr)
    if labels.named(reading.book, cells, _MEANT):
        return None
    if isinstance(source.node, Number):
        return source.at
    return cells[-1] if cells and reading.algebra.tree(cells[-1]) is None else None
