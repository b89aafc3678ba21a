"""The flow to the firm is after interest, which the WACC and the debt in the bridge already charge for."""

from exactdcf.audit.find.bridge import OWED, bridge_of
from exactdcf.audit.find.cash_flow import AFTER_INTEREST, BuiltFlow, FlowKind, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import in_line
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rewrites import RowEdit, about, dropped, replaced, rewritten
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.formulas.nodes import Ref

WRONG = {"A13": "Interest", "C13:G13": "=$B$20*$B$18", "C10:G10": "=C4-C5+C6-C7-C9-C13"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7-C9"}


@AuditRule(Stage.CASH_FLOW, 90, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    if cash.kind is not FlowKind.FIRM or any(row.amount > 0 for row in cash.of(Meaning.INTEREST)):
        return
    if edits := cash.each(_after_interest):
        rows = [row for row, _ in edits]
        deducted = rows[0].meaning is Meaning.INTEREST
        how = (
            f"deducts the interest in {rows[0].place}"
            if deducted
            else f"is built on {rows[0].place}, after interest"
        )
        message = f"The flow to the firm {how}. The WACC and the bridge already charge for the debt."
        sure = deducted and any(item.amount for item in bridge_of(reading).of(*OWED))
        yield about(rows, ERROR if sure else WARNING, message, rewritten(edits))


def _after_interest(flow: BuiltFlow) -> list[RowEdit]:
    def charged(rows: list[Summand] | tuple[Summand, ...]) -> list[Summand]:
        found = (row for row in rows if row.meaning is Meaning.INTEREST and row.amount < 0)
        return [row for row in found if "lease" not in row.label.lower()]

    if rows := charged(flow.rows):
        return [dropped(row) for row in rows]
    start = flow.start
    below = start.parts if start and start.meaning is Meaning.NET_INCOME else flow.below
    added_back = (row for row in (*flow.unknown, *below) if row.amount > 0)
    if start is None or any(row.meaning is Meaning.INTEREST or row in flow.rows for row in added_back):
        return []
    if start.meaning is Meaning.NET_INCOME and flow.may_be_after_interest:
        nopat = next(in_line(start.algebra.book, start.place, Meaning.NOPAT), None)
        return [replaced(start, [(1, Ref.to(nopat))]) if nopat else (start, None)]
    profits = [row for row in (start, *flow.below) if row.weight > 0]
    if any(row.meaning not in AFTER_INTEREST and AFTER_INTEREST & set(row.meanings) for row in profits):
        return []  # a link to the wrong row, which is reported as that
    for row in (row for row in profits if row.meaning in AFTER_INTEREST):
        ebit = next((part for part in row.parts if part.meaning is Meaning.EBIT), None)
        if charged(row.parts) or not row.parts:
            return [replaced(row, [(1, Ref.to(ebit.place))]) if ebit else (row, None)]
    year = year_of(start.algebra.book, start.cells[-1]) if start.cells else None
    years = (year_of(start.algebra.book, row.place) for row in charged(flow.below))
    # A past year's interest only stands behind a figure from which the forecast grows.
    return [(start, None)] if any(not (year and own) or own.year >= year.year for own in years) else []
