"""The D&A that is added back is not the D&A that the profit is after, or EBIT and EBITDA are one figure."""

from exactdcf.audit.find.cash_flow import (
    AFTER_DEPRECIATION,
    AFTER_INTEREST,
    BuiltFlow,
    CashFlowReading,
    cash_flow_of,
)
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.nearby import in_line, titled
from exactdcf.audit.find.summands import Summand, label_of, meaning_of
from exactdcf.audit.find.working_capital import earlier
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rewrites import about, replaced, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Ref
from exactdcf.grid import Place

WRONG = {"A13": "Depreciation and amortisation", "C13:G13": "=C3*0.08", "C4:G4": "=C3*0.26-C13"}
RIGHT = {"C6:G6": "=C13"}
_LEAST = 0.015  # of the flow's profit
_MOST_READERS = 8
_NEAR = 16  # rows
_OTHER_NAME = {Meaning.EBIT: Meaning.EBITDA, Meaning.EBITDA: Meaning.EBIT}


@AuditRule(Stage.CASH_FLOW, 52, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    if cash.start not in AFTER_DEPRECIATION:
        return
    if (found := cash.each(_two_figures)) and 2 * len(found) > len(cash.flows):
        added, charged = found[0]
        message = (
            f"The flow adds back D&A of {amount(abs(added.expr.value))} in {added.place}, and the profit is "
            f"after {amount(sum(abs(row.expr.value) for row in charged))} in "
            f"{' and '.join(str(row.place) for row in charged)}. Add back what was deducted."
        )
        edits = (
            replaced(row, [(each.expr.value, Ref.to(each.place)) for each in rows]) for row, rows in found
        )
        yield about([row for row, _ in found], WARNING, message, rewritten(edits), certain=False)
    elif (twins := cash.each(_two_names)) and (
        2 * len(twins) > len(cash.flows) or _is_past(cash, twins[0][0])
    ):
        row, other = twins[0]
        how = "deducted twice" if row.meaning is Meaning.EBITDA else "added back, though never deducted"
        message = (
            f"{row.label!r} in {row.place} equals {label_of(reading.book, other)!r} in {other}. "
            f"If that is its right name, D&A is {how}."
        )
        alike = (each for flow in cash.flows for each in flow.below if each.meaning is row.meaning)
        yield about([*(row for row, _ in twins), *alike], WARNING, message, {})


def _is_past(cash: CashFlowReading, row: Summand) -> bool:
    """The forecast follows the last reported year."""
    return not any(row.place in each.cells for flow in cash.flows for each in (*flow.rows, *flow.below))


def _two_figures(flow: BuiltFlow) -> list[tuple[Summand, list[Summand]]]:
    """The D&A that is added back, and the rows of it that the profit is after."""
    added = flow.of(Meaning.DEPRECIATION)
    if (
        len(added) != 1
        or not added[0].amount > 0
        or flow.start is None
        or not same(abs(added[0].weight), flow.unit)
    ):
        return []
    if added[0].labels[-1:] and meaning(added[0].labels[-1]) is not Meaning.DEPRECIATION:
        return []  # a link to the wrong row, which is reported as that
    rows, whole = _charged(flow)
    charged = list({row.cells[-1]: row for row in rows if row.cells}.values())
    gap = sum(abs(row.expr.value) for row in charged) - abs(added[0].expr.value)
    # More may be added back than is shown, since costs often hold some. An unknown row may be the rest.
    explained = not whole if gap < 0 else any(row.amount > 0 for row in flow.of(None, Meaning.OTHER))
    same_units = all(abs(row.weight) < 2 * flow.unit and abs(row.weight) > flow.unit / 10 for row in charged)
    if not charged or explained or not same_units or abs(gap) < _LEAST * abs(flow.start.expr.value):
        return []
    return [(added[0], charged)]


def _charged(flow: BuiltFlow) -> tuple[list[Summand], bool]:
    """The D&A on the way to EBIT, or from there back to EBITDA, and whether that is all there is."""
    every = [row for row in (*flow.rows, *flow.below) if row.weight > 0]
    if rows := [row for row in flow.below if row.meaning is Meaning.DEPRECIATION and row.amount < 0]:
        return rows, any(row.meaning is Meaning.EBITDA for row in every)
    for ebit in (row for row in every if row.meaning is Meaning.EBIT):
        algebra = ebit.algebra
        for cell in (c for own in ebit.cells for c in graph_of(algebra.book).dependents(own)[:_MOST_READERS]):
            if meaning_of(algebra.book, cell) is Meaning.EBITDA:
                parts = Summand.at(algebra, cell).parts
                return [
                    part for part in parts if part.meaning is Meaning.DEPRECIATION and part.amount > 0
                ], True
        own = ebit.cells[-1] if ebit.cells else ebit.place
        above = in_line(algebra.book, own, Meaning.DEPRECIATION, sides=(-1,))
        near = [algebra.cell(c) for c in above if abs(own.row - c.row) + abs(own.column - c.column) < _NEAR]
        if near:  # EBIT is forecast by its margin, and its statement shows what that is after
            total = max(near, key=lambda link: abs(link.value))
            return [Summand(algebra, total, flow.unit, total)], False
    return [], False


def _two_names(flow: BuiltFlow) -> list[tuple[Summand, Place]]:
    """A profit that the flow calls EBIT and another row EBITDA, or the reverse."""
    if not any(row.amount > 0 for row in flow.of(Meaning.DEPRECIATION)):
        return []
    profits = [row for row in (*flow.rows, *flow.below) if row.meaning in _OTHER_NAME and row.weight > 0]
    past = (each for row in profits if row.meaning is Meaning.EBITDA for each in earlier(row)[:1])
    # A past EBITDA that is built up from EBIT equals it wherever that year's D&A was left empty.
    reported = (row for row in past if not any(part.meaning is Meaning.EBIT for part in row.parts))
    rows = (row for row in (*profits, *reported) if row.expr.value)
    return next(([(row, cell)] for row in rows if (cell := _under_the_other_name(row))), [])


def _under_the_other_name(row: Summand) -> Place | None:
    """In the same year. An "operating profit" from which its statement goes on to take D&A is EBITDA."""
    book, name = row.algebra.book, row.meaning and _OTHER_NAME.get(row.meaning)
    own = year_of(book, row.place)
    for _, first in titled(book, name) if own and name else ():
        year = year_of(book, first)
        cell = moved(first, year.step, own.year - year.year) if year and own else None
        if cell and cell not in row.cells and same(book.number(cell) or 0, row.expr.value):
            after = next(in_line(book, cell, Meaning.DEPRECIATION, *AFTER_INTEREST, sides=(1,)), None)
            before_it = after and meaning_of(book, after) is Meaning.DEPRECIATION
            if name is Meaning.EBITDA or not before_it or "ebit" in label_of(book, cell).lower():
                return cell
    return None
