"""The flow to the firm deducts the tax on the profit after interest, so the tax shield counts twice."""

import math

from exactdcf.audit.find.cash_flow import BEFORE_INTEREST, BuiltFlow, FlowKind, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.fixes import swapped
from exactdcf.audit.rewrites import RowEdit, about, redefined, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Ref

WRONG = {"A13": "Profit before tax", "C13:G13": "=C4-$B$20*$B$18", "C5:G5": "=C13*$B$19"}
RIGHT = {"C5:G5": "=C4*$B$19"}
_NO_INTEREST = BEFORE_INTEREST | {Meaning.DEPRECIATION, Meaning.TAX}


@AuditRule(Stage.CASH_FLOW, 110, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash, wacc = cash_flow_of(reading), built_rates(reading)[0].wacc
    if cash.kind is not FlowKind.FIRM or cash.start not in BEFORE_INTEREST or (wacc and not wacc.tax):
        return  # with no tax in the WACC, these are capital cash flows
    if edits := cash.each(_on_profit_after_interest):
        rows = [row for row, _ in edits]
        if graph_of(reading.book).downstream([rows[0].place]).isdisjoint(reading.through | {*reading.cells}):
            return  # the workbook leaves the tax out, and only the fix of that brought it in
        message = (
            f"The tax in {rows[0].place} is on the profit after interest. The WACC already counts the tax "
            "that interest saves, so the flow to the firm takes the tax on EBIT."
        )
        yield about(rows, WARNING, message, rewritten(edits))


def _on_profit_after_interest(flow: BuiltFlow) -> list[RowEdit]:
    every = [row for row in (*flow.rows, *flow.below) if row.amount]
    taxes = [row for row in every if row.meaning is Meaning.TAX]
    if len(taxes) != 1 or any(row.meaning in (Meaning.TAX_SHIELD, Meaning.INTEREST) for row in every):
        return []
    tax, ebit = taxes[0], next((row for row in every if row.meaning is Meaning.EBIT), None)
    inside = tax.inside(lambda part: part.meaning in (None, Meaning.TAX, Meaning.OTHER))
    interest = [part for part in inside if part.meaning is Meaning.INTEREST and part.amount]
    base = next((part for part in inside if part.meaning is Meaning.EBT), None)
    if base is None:
        saved = interest and all(part.amount > 0 for part in interest)
        return [_with(tax, interest[0], None)] if saved else []
    ebit = ebit or next((part for part in base.parts if part.meaning is Meaning.EBIT), None)
    shown = base.parts and all(part.meaning in _NO_INTEREST for part in base.parts)
    if interest or shown or (ebit and math.isclose(abs(ebit.expr.value), abs(base.expr.value))):
        return []  # the shield is taken out again, or there is none
    return [_with(tax, base, ebit) if ebit else (tax, None)]


def _with(tax: Summand, old: Summand, new: Summand | None) -> RowEdit:
    """The tax by its own formula, with one amount in that replaced or, for None, left out."""
    origin = tax.cells[-1]
    fixes = swapped(tax.algebra, origin, old.expr.node, Ref.to(new.place)) if new else rewritten([(old, [])])
    same_units = abs(tax.weight_of(origin)) == abs(tax.weight)
    return (
        redefined(tax, tax.weight_of(origin), fixes[origin])
        if origin in fixes and same_units
        else (tax, None)
    )
