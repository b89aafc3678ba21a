"""Capex adds to the flow, as where a negative figure is subtracted. A warning if it is a net figure."""

from statistics import median

from exactdcf.audit.find.cash_flow import AFTER_DEPRECIATION, CashFlowReading, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.find.working_capital import differences
from exactdcf.audit.rewrites import about, rewritten, turned
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {"C7:G7": "=-C3*0.06"}
RIGHT = {"C10:G10": "=C4-C5+C6+C7-C9"}


@AuditRule(Stage.CASH_FLOW, 10, ERROR, WRONG, RIGHT, evident=True)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    if rows := cash.against(Meaning.CAPEX, -1):
        how = "is negative and is subtracted" if rows[0].weight < 0 else "is added"
        message = f"Capex in {rows[0].place} {how}, so to invest raises the cash flow. It must lower it."
        sure = not any(part.amount < 0 for row in rows for part in row.parts)
        both = cash.against(Meaning.DEPRECIATION, 1) if cash.start in AFTER_DEPRECIATION else []
        if both:  # one cause, and to turn only one of them would do harm
            message += f" D&A in {both[0].place} is the wrong way round too."
        rows += both
        yield about(rows, ERROR if sure else WARNING, message, rewritten(map(turned, rows)), sure)
    elif rows := _other_investment(cash):
        how = "is negative, and is subtracted" if rows[0].weight < 0 else "adds to every flow"
        message = f"{rows[0].labels[0]!r} in {rows[0].place} {how}."
        yield about(rows, WARNING, message, rewritten(map(turned, rows)), certain=False)
    elif reading.terminals and (rows := _turned_in_some_years(cash)):
        message = (
            f"Capex in {rows[0].place} brings in about as much cash as it uses in other years. "
            "Check its sign, unless assets are sold."
        )
        yield about(rows, WARNING, message, rewritten(map(turned, rows)), certain=False)


def _other_investment(cash: CashFlowReading) -> list[Summand]:
    """Rows that stand for capex under another name, and add to the flow in every period."""
    rows = [row for flow in cash.flows for row in flow.other_investment if row.amount > 0]
    rows = [row for row in rows if row.weight < 0 or not _may_be_net(row)]
    return rows if len(rows) >= len(cash.flows) and not cash.of(Meaning.CAPEX) else []


def _may_be_net(row: Summand) -> bool:
    """Whether it is rightly an inflow, as a difference may be. One that follows revenue upwards is not."""
    if pairs := differences(row.parts, 0):
        return any(pair.now.meaning is not Meaning.REVENUE or pair.now.weight < 0 for pair in pairs)
    return any(part.amount < 0 for part in row.parts)


def _turned_in_some_years(cash: CashFlowReading) -> list[Summand]:
    """Of a going concern with one row of capex."""
    rows = cash.of(Meaning.CAPEX)
    spent = [-row.amount for row in rows if row.amount < 0]
    if len(spent) < 2 or len({row.label for row in rows}) > 1 or len(rows) > len(cash.flows):
        return []
    return [row for row in rows if median(spent) / 2 < row.amount < 2 * median(spent)]
