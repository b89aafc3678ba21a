"""D&A is added to EBITDA, which is before it, or the same D&A is added back or deducted twice."""

from itertools import combinations

from exactdcf.audit.find.cash_flow import PROFITS, BuiltFlow, cash_flow_of
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand, meaning_of
from exactdcf.audit.fixes import typed
from exactdcf.audit.rewrites import RowEdit, about, dropped, rewritten, turned
from exactdcf.audit.rule import ERROR, AuditRule, Findings, FoundValuation, Stage
from exactdcf.formulas.nodes import Binary, Number

WRONG = {"C10:G10": "=C4-C5+C6-C7-C9+C6"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7-C9"}


@AuditRule(Stage.CASH_FLOW, 40, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    if found := cash_flow_of(reading).each(_twice):
        rows = [row for _, (row, _) in found]
        message = f"D&A in {rows[0].place} {found[0][0]}"
        yield about(rows, ERROR, message, rewritten(edit for _, edit in found))


def _twice(flow: BuiltFlow) -> list[tuple[str, RowEdit]]:
    every = [row for row in (*flow.rows, *flow.below) if abs(row.weight) > flow.unit / 2 and row.amount]
    rows = [row for row in every if row.meaning is Meaning.DEPRECIATION]
    added, deducted = [row for row in rows if row.amount > 0], [row for row in rows if row.amount < 0]
    if (pair := _same(added)) and len(added) > len(deducted):
        if pair[1] in flow.rows:
            return [("is added back twice.", dropped(pair[1]))]
        whole = pair[1].within
        if deducted and not (whole and meaning_of(pair[1].algebra.book, whole.at) in PROFITS):
            return []  # it cancels out, as where one cost is the rest that makes a margin come true
        return [("is added to the profit, where it is a cost, and then added back.", turned(pair[1]))]
    if (pair := _same(deducted)) and len(added) == 1 and same(_size(added[0]), _size(pair[0])):
        return [("is deducted twice, and added back once.", dropped(pair[0]))]
    names = [row.meaning for row in every if row.weight > 0 or row.meaning is None]
    if deducted or len(added) != 1 or Meaning.EBITDA not in names or {None, Meaning.EBIT} & set(names):
        return []
    ebitda, (row,) = next(row for row in every if row.meaning is Meaning.EBITDA), added
    problem = f"is added to the EBITDA in {ebitda.place}, from which it was never deducted."
    taxed = sum(each.weight for each in flow.rows if each.place == ebitda.place) or ebitda.weight
    taxed /= abs(row.weight)
    shares = [part for each in (ebitda, row) for part in each.parts if len(each.parts) == 1]
    if any(0.1 < abs(part.weight) < 0.9 and part.meaning is not Meaning.REVENUE for part in shares):
        return []  # either may be after tax, whatever its label
    if same(taxed, 1):
        return [(problem, dropped(row))]
    shield = Binary("*", typed(row.term), Number(round(1 - taxed, 10)))
    return [(f"{problem} Only the tax that it saves belongs there.", (row, [(1, shield)]))]


def _size(row: Summand) -> float:
    return abs(row.expr.value)


def _same(rows: list[Summand]) -> tuple[Summand, Summand] | None:
    """Two that come from one cell, in two terms."""
    pairs = combinations(rows, 2)
    return next(((a, b) for a, b in pairs if a.cells[-1:] == b.cells[-1:] and a.term is not b.term), None)
