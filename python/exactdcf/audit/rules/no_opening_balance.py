"""A going concern's first change in working capital is taken from an empty cell."""

from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.cash_flow import BuiltFlow, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import in_line
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.find.working_capital import WORKING, differences
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.rewrites import dropped, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.nodes import Ref

WRONG = {"B8": None}
RIGHT = {"B8": "=B3*0.1"}
_MOST = 0.7


@AuditRule(Stage.CASH_FLOW, 75, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    flows, book = cash_flow_of(reading).flows, reading.book
    rows = flows[0].of(*WORKING) if flows and reading.terminals else []
    pairs = [pair for pair in differences(rows) if pair.now.amount and pair.now.meaning in WORKING]
    blank = [pair for pair in pairs if book.value(pair.before.place) is None]
    if blank and (any(in_line(book, blank[0].before.place, Meaning.REVENUE)) or _is_going(reading)):
        now, how = blank[0].now, f"is taken from {blank[0].before.place}, which is empty"
        fixes: Fixes = {pair.before.place: Ref.to(pair.now.place) for pair in blank}
    elif len(rows) == 1 and not differences(rows) and _is_the_balance(rows[0], flows) and _is_going(reading):
        now, how, fixes = rows[0], "has no opening balance", rewritten([dropped(rows[0])])
    else:
        return
    message = (
        f"The first change in working capital {how}, though the firm is not new. So the whole "
        f"{amount(abs(now.expr.value))} counts in one period. Give today's balance. "
        "The impact is that of no change."
    )
    yield Finding(WARNING, now.expr.at, message, (now.place, *rows[0].cells), fixes, certain=False)


def _is_the_balance(row: Summand, flows: tuple[BuiltFlow, ...]) -> bool:
    """Whether the next period's change is taken from this very figure."""
    pairs = differences(flows[1].of(*WORKING)) if len(flows) > 1 else []
    return bool(row.amount) and any(pair.before.place in row.cells for pair in pairs)


def _is_going(reading: FoundValuation) -> bool:
    """A firm with a share price, whose first year's profit is already most of the second's."""
    profits = [flow.start.expr.value for flow in cash_flow_of(reading).flows[:2] if flow.start]
    return len(profits) == 2 and 0 < _MOST * profits[1] < profits[0] and bool(bridge_of(reading).price)
