"""Capex is deducted from a profit after D&A, and D&A is not added back. A warning if no formula shows it."""

from exactdcf.audit.find.cash_flow import AFTER_DEPRECIATION, BuiltFlow, CashFlowReading, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import in_line, titled
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.rewrites import about, followed, rewritten
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.formulas.nodes import Ref
from exactdcf.grid import Place

WRONG = {"C4:G4": "=C3*0.23-C6", "C10:G10": "=C4-C5-C7-C9"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7-C9"}


@AuditRule(Stage.CASH_FLOW, 50, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    found = [] if any(row.amount > 0 for row in cash.of(Meaning.DEPRECIATION)) else cash.each(_missing)
    if found:
        rows, (_, cell, shown) = [capex for capex, _, _ in found], found[0]
        message = (
            f"The flow is after the D&A in {cell}, and after the capex in {rows[0].place} too, so it pays "
            "for the assets twice. Add D&A back, unless that capex is already net of it."
        )
        edits = [followed(row, [(reading.algebra.cell(at).value, Ref.to(at))]) for row, at, _ in found]
        sure = shown and not any(part.amount > 0 for part in rows[0].parts)
        yield about(rows, ERROR if sure else WARNING, message, rewritten(edits))
    elif _never_added_back(cash) and (shown_in := next(titled(reading.book, Meaning.DEPRECIATION), None)):
        rows = cash.of(Meaning.CAPEX)
        message = (
            f"The flow deducts the capex in {rows[0].place} from a profit after D&A, and the D&A in "
            f"{shown_in[1]} is not added back. Add it, unless that capex is already net of it."
        )
        yield about(rows, WARNING, message, {})


def _never_added_back(cash: CashFlowReading) -> bool:
    others = cash.of(Meaning.DEPRECIATION, Meaning.REINVESTMENT)
    others += [row for flow in cash.flows for row in flow.unknown if row.amount > 0]
    others += [row for flow in cash.flows[:1] for row in flow.below if row.meaning is Meaning.EBITDA]
    capex = cash.of(Meaning.CAPEX)
    gross = bool(capex) and not any(part.amount > 0 for part in capex[0].parts)
    return gross and cash.start in AFTER_DEPRECIATION and not others


def _missing(flow: BuiltFlow) -> list[tuple[Summand, Place, bool]]:
    """The capex, the D&A, and whether the formulas show that to be deducted."""
    capex = flow.of(Meaning.CAPEX)
    unknown = any(row.amount > 0 for row in (*flow.unknown, *flow.of(Meaning.REINVESTMENT)))
    if not capex or unknown or not flow.start:
        return []
    rows = [
        row for row in (*flow.rows, *flow.below) if row.meaning is Meaning.DEPRECIATION and row.amount < 0
    ]
    if len(rows) == 1:
        return [(capex[0], rows[0].place, True)]
    if not rows and any(row.meaning is Meaning.EBITDA for row in flow.below):
        return []  # whatever its label, the profit is before D&A
    # Capex that comes from a statement is gross, like the D&A that stands there with it.
    own = (capex[0].place, *capex[0].cells[1:])
    near = (cell for at in own for cell in in_line(capex[0].algebra.book, at, Meaning.DEPRECIATION))
    cell = next(near, None) if flow.start.meaning in AFTER_DEPRECIATION else None
    return [(capex[0], cell, False)] if cell else []
