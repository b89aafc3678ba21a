"""The perpetuity grows from earnings or another row, while the forecast discounts a cash flow."""

from dataclasses import replace

from exactdcf.audit.find.capital import multiplied
from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import meaning_of
from exactdcf.audit.find.terminal import (
    Perpetuity,
)
from exactdcf.audit.judging import Slips, first_flow_slips
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {"B24": "=G4*(1+B23)/(B22-B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}
_EARNINGS = {Meaning.REVENUE, Meaning.EBITDA, Meaning.EBIT, Meaning.NOPAT, Meaning.NET_INCOME}
_FLOWS = {Meaning.FLOW, Meaning.FIRM_FLOW, Meaning.EQUITY_FLOW, Meaning.OPERATING_FLOW}
_ROWS = {Meaning.CAPEX, Meaning.DEPRECIATION, Meaning.TAX, Meaning.WORKING_CAPITAL_CHANGE, Meaning.CASH}


@AuditRule(Stage.TERMINAL_VALUE, 65, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    yield from first_flow_slips(reading, _slips, WARNING)
    for finding in first_flow_slips(reading, _other_flow, WARNING):
        yield replace(finding, certain=False)  # either row may be the one that was meant


def _other_flow(reading: FoundValuation, p: Perpetuity) -> Slips:
    """A whole row of flows beside those that are discounted."""
    book, step, last = reading.book, reading.step, reading.cells[-1:]
    inner = (part for factor in p.numerator for _, part in multiplied(reading.algebra, factor, depth=1))
    for cell in (cell for part in inner for cell in reading.algebra.cells(part)):
        if step and cell.sheet == last[0].sheet and cell != last[0] and meaning_of(book, cell) in _FLOWS:
            in_line = cell.column == last[0].column if step[1] else cell.row == last[0].row
            if in_line and all(book.number(moved(cell, step, -back)) for back in (1, 2)):
                yield (book.number(cell) or 0) * (1 + p.g), f"grows from {cell}, a row that is not discounted"


def _slips(reading: FoundValuation, p: Perpetuity) -> Slips:
    algebra = reading.algebra
    inner = (part for factor in p.numerator for _, part in multiplied(algebra, factor, depth=1))
    for part in (*p.numerator, *inner):
        for cell in algebra.cells(part)[-1:]:
            if (
                (kind := meaning_of(reading.book, cell))
                and kind in _EARNINGS | _ROWS
                and cell not in algebra.cells(algebra.cell(reading.flows[-1].place))
            ):
                why = ", before the investment that growth needs" * (kind in _EARNINGS)
                for grown in (1 + p.g, 1):
                    yield part.value * grown, f"grows from {kind.value} in {cell}{why}"
