"""The flow leaves out its capex, tax or working capital. An error if the row stands unused above the sum."""

from functools import partial

from exactdcf.audit.find.cash_flow import PROFITS, BuiltFlow, FlowKind, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import in_line
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.find.working_capital import WORKING, differences
from exactdcf.audit.rewrites import RowEdit, about, followed, rewritten
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Ref
from exactdcf.grid import Place

WRONG = {"C10:G10": "=C4-C5+C6-C9"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7-C9"}
_NEAR = 6  # rows from the sum's own


@AuditRule(Stage.CASH_FLOW, 80, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash, start = cash_flow_of(reading), cash_flow_of(reading).start
    if cash.kind is FlowKind.EARNINGS:
        return
    present = {row.meaning for flow in cash.flows for row in flow.rows}
    if present <= PROFITS | {Meaning.TAX}:
        return  # a share of the profit is reinvested, in place of the rows
    gross = start in (Meaning.EBITDA, Meaning.OPERATING_FLOW) or any(
        row.amount > 0 for row in cash.of(Meaning.DEPRECIATION)
    )
    untaxed = start in (Meaning.EBIT, Meaning.EBITDA) and all(
        [row.weight for row in flow.of(start)] == [flow.unit]
        and all(abs(row.weight) == flow.unit for row in flow.of(Meaning.CAPEX))
        for flow in cash.flows
    )
    missing = {
        Meaning.TAX: untaxed and Meaning.TAX not in present,
        Meaning.CAPEX: gross
        and not any(flow.other_investment for flow in cash.flows)
        and present.isdisjoint({Meaning.CAPEX, Meaning.REINVESTMENT}),
        Meaning.WORKING_CAPITAL_CHANGE: present.isdisjoint(
            {*WORKING, Meaning.REINVESTMENT, Meaning.OPERATING_FLOW}
        ),
    }
    for wanted in (wanted for wanted, is_missing in missing.items() if is_missing):
        others = (
            flow.unknown if wanted is Meaning.TAX else flow.of(None, Meaning.OTHER) for flow in cash.flows
        )
        if any(row.amount < 0 for rows in others for row in rows):
            continue  # it may stand there under another name
        if found := cash.each(partial(_beside, wanted)):
            yield _finding(wanted, found)
            return  # two fixes of one formula would undo each other
        if wanted is not Meaning.WORKING_CAPITAL_CHANGE and reading.terminals:
            rows = [flow.rows[-1] for flow in cash.flows]
            built = "a profit before tax" if wanted is Meaning.TAX else "a profit before D&A"
            yield about(rows, WARNING, f"The flow is {built}, and {wanted.value} is never deducted.", {})


def _beside(wanted: Meaning, flow: BuiltFlow) -> list[tuple[Summand, Place]]:
    """The last row that counts in full, and the row that is left out of its block."""
    rows = [row for row in flow.rows if row.term is row.expr and row.within and abs(row.weight) == flow.unit]
    if not rows or not (whole := rows[-1].within):
        return []
    own = [row.place for row in flow.rows if row.place.sheet == whole.at.sheet]

    def distance(cell: Place) -> int:
        return abs(cell.row - whole.at.row) + abs(cell.column - whole.at.column)

    reach = max(_NEAR, *map(distance, own), 0)
    cell = next(in_line(rows[-1].algebra.book, whole.at, wanted, sides=(-1,)), None)
    return [(rows[-1], cell)] if cell and distance(cell) <= reach else []


def _finding(wanted: Meaning, found: list[tuple[Summand, Place]]) -> Finding:
    algebra, cells = found[0][0].algebra, [cell for _, cell in found]
    edits = [_deducted(wanted, *each) for each in found]
    unused = not any(map(graph_of(algebra.book).dependents, cells))
    message = f"The flow leaves out {wanted.value}, which stands in {cells[0]}."
    fixes = rewritten(edits)
    place = next(iter(fixes), cells[0])
    return Finding(ERROR if unused else WARNING, place, message, tuple(cells), fixes, certain=bool(fixes))


def _deducted(wanted: Meaning, row: Summand, cell: Place) -> RowEdit:
    left_out = Summand.at(row.algebra, cell)
    if wanted is not Meaning.WORKING_CAPITAL_CHANGE:
        return followed(row, [(-left_out.amount, Ref.to(cell))])
    ways = {pair.releases_cash for pair in differences([left_out])}
    return (
        followed(row, [(-1 if True in ways else 1, Ref.to(cell))])
        if ways in ({True}, {False})
        else (row, None)
    )
