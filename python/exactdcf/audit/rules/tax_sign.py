"""Tax on a profit adds to the flow."""

from dataclasses import replace

from exactdcf.audit.find.cash_flow import BEFORE_INTEREST, PROFITS, BuiltFlow, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.rewrites import about, rewritten, turned
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {"C10:G10": "=C4+C5+C6-C7-C9"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7-C9"}


@AuditRule(Stage.CASH_FLOW, 20, ERROR, WRONG, RIGHT, evident=True)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    if cash.start is Meaning.NET_INCOME and len(rows := cash.each(_added_to_profit)) > 2:
        message = f"The tax in {rows[0].place} adds to the profit, so net income is above the pretax profit."
        sure = rows[0].meaning is Meaning.TAX and bool(_bases(rows[0]))
        yield about(rows, ERROR if sure else WARNING, message, rewritten(map(turned, rows)), sure)
    if cash.start not in BEFORE_INTEREST:
        return  # tax may be added back to net income, to be taken afresh
    profitable = tuple(flow for flow in cash.flows if flow.start and flow.start.amount > 0)
    rows = replace(cash, flows=profitable).against(Meaning.TAX, -1, within_profit=True)
    bases = [_bases(row) for row in rows]
    if rows and all(part.expr.value > 0 and part.weight > 0 for base in bases for part in base):
        message = f"The tax in {rows[0].place} raises the cash flow, though the firm makes a profit."
        sure = all(bases)
        losses = (row for flow in cash.flows if flow not in profitable for row in flow.of(Meaning.TAX))
        rows += [row for row in losses if any(part.weight > 0 for part in _bases(row))]
        yield about(rows, ERROR if sure else WARNING, message, rewritten(map(turned, rows)), sure)


def _bases(tax: Summand) -> list[Summand]:
    return [part for part in tax.parts if part.meaning in PROFITS]


def _added_to_profit(flow: BuiltFlow) -> list[Summand]:
    """Tax, or a share of the profit before tax, which is all that stands between that and net income."""
    match flow.start.parts if flow.start else ():
        case [before, tax] if before.meaning is Meaning.EBT and tax.meaning in (None, Meaning.TAX):
            share = [part.meaning for part in tax.parts] == [Meaning.EBT]
            return [tax] if (share or tax.meaning) and 0 < tax.amount < before.amount else []
    return []
