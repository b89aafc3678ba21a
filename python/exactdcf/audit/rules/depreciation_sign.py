"""D&A is subtracted from a profit that is already after D&A, where it should be added back."""

from exactdcf.audit.find.cash_flow import AFTER_DEPRECIATION, BuiltFlow, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.rewrites import about, rewritten, turned
from exactdcf.audit.rule import ERROR, AuditRule, Findings, FoundValuation, Stage

WRONG = {"C10:G10": "=C4-C5-C6-C7-C9"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7-C9"}


@AuditRule(Stage.CASH_FLOW, 30, ERROR, WRONG, RIGHT, evident=True)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    rows = cash.against(Meaning.DEPRECIATION, 1)
    if (
        rows
        and cash.start in AFTER_DEPRECIATION
        and all(abs(row.weight) > 0.9 * cash.least_unit for row in rows)
    ):
        how = "is negative and is added" if rows[0].weight > 0 else "is subtracted"
        message = (
            f"D&A in {rows[0].place} {how}, and {cash.start.value} is already after D&A. "
            "It is deducted twice, where it should be added back."
        )
        yield about(rows, ERROR, message, rewritten(map(turned, rows)))
    elif len(rows := cash.each(_taken_from_ebit)) > 2:
        message = f"The EBITDA is EBIT less the D&A in {rows[0].place}. It is EBIT plus D&A."
        yield about(rows, ERROR, message, rewritten(map(turned, rows)))


def _taken_from_ebit(flow: BuiltFlow) -> list[Summand]:
    parts = flow.start.parts if flow.start and flow.start.meaning is Meaning.EBITDA else []
    built = {part.meaning for part in parts} == {Meaning.EBIT, Meaning.DEPRECIATION}
    rows = [part for part in parts if built and part.meaning is Meaning.DEPRECIATION]
    return rows if all(row.amount < 0 for row in rows) else []
