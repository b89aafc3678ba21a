"""The flow to the firm holds borrowing, repayments or dividends. Those only share it out."""

from exactdcf.audit.find.cash_flow import FINANCING, BuiltFlow, FlowKind, cash_flow_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.rewrites import about, dropped, rewritten
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {"A13": "Repayment of debt", "C13:G13": 20, "C10:G10": "=C4-C5+C6-C7-C9-C13"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7-C9"}
_OF_OTHERS = words(r"minorit|controlling|\bnci\b|customer|advance|collect|receiv|associate")


@AuditRule(Stage.CASH_FLOW, 100, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    rows = [row for flow in cash.flows for row in _financing(flow) if "lease" not in row.label.lower()]
    rows = [row for row in rows if abs(row.weight) > 0.9 * cash.least_unit]  # a share may be a tax shield
    once = len({row.within for row in rows}) < 2 and all(row.meaning is Meaning.DEBT for row in rows)
    if not once and cash.kind is FlowKind.FIRM:  # debt that enters once is the bridge's
        message = (
            f"The flow to the firm holds {rows[0].label!r} in {rows[0].place}. "
            "What goes to or comes from lenders and shareholders is no part of it."
        )
        sure = all(
            row.meaning in (Meaning.BORROWING, Meaning.DIVIDENDS) and not _OF_OTHERS.search(row.label)
            for row in rows
        )
        yield about(rows, ERROR if sure else WARNING, message, rewritten(map(dropped, rows)), sure)


def _financing(flow: BuiltFlow) -> list[Summand]:
    """But for what is taken out again, as where the flow is worked back from the one to equity."""
    rows = [row for row in flow.of(*FINANCING, Meaning.DIVIDENDS) if row.amount]
    return [row for row in rows if not any(other.amount == -row.amount for other in rows)]
