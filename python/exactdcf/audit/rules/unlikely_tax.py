"""The tax in every flow is over half of EBIT, next to nothing, or taken at a negative or empty rate."""

from statistics import median

from exactdcf.audit.find.cash_flow import BuiltFlow, cash_flow_of
from exactdcf.audit.find.expressions import links
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent

WRONG = {"C5:G5": "=C4*$B$19/100"}
RIGHT = {"C5:G5": "=C4*$B$19"}
_LOWEST, _HIGHEST = 0.01, 0.55


@AuditRule(Stage.CASH_FLOW, 27, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    found = [each for flow in cash_flow_of(reading).flows if (each := _taxed(flow))]
    if not found or not all(_is_unlikely(*each) for each in found):
        return
    rows, share = [row for row, _ in found], median(share for _, share in found)
    origin = rows[0].term if rows[0].meaning is Meaning.EBIT else rows[0].chain[-1][1]
    read = (cell for link in links(origin) for cell in reading.algebra.cells(link))
    message = f"The tax in {origin.at} comes to {percent(share)} of EBIT. Check its formula and its rate."
    cells = (*(cell for row in rows for cell in row.cells), *read)
    yield Finding(WARNING, origin.at, message, cells, certain=False)


def _taxed(flow: BuiltFlow) -> tuple[Summand, float] | None:
    """The tax or the profit after it, where a formula takes that from EBIT, and the tax's share of EBIT."""
    start = flow.start
    rows = start.parts if start and start.meaning is Meaning.NOPAT else flow.rows
    profits = [row for row in rows if row.meaning is Meaning.EBIT]
    taxes = [row for row in rows if row.meaning is Meaning.TAX]
    if not start or len(profits) != 1 or len(taxes) > 1 or not profits[0].expr.value > 0:
        return None
    (ebit,) = profits
    if taxes:
        on_ebit = any(link.target in ebit.cells for link in links(taxes[0].chain[-1][1]))
        return (taxes[0], abs(taxes[0].amount / ebit.amount)) if on_ebit and ebit.amount else None
    if start.meaning is Meaning.NOPAT and ebit.cells[0] not in start.cells:
        return start, 1 - start.expr.value / ebit.expr.value
    capex = flow.of(Meaning.CAPEX)
    if (
        start is ebit
        and capex
        and ebit.term is not ebit.expr
        and ebit.weight > 1.05 * abs(capex[0].weight) > 0
    ):
        return ebit, 1 - ebit.weight / abs(capex[0].weight)
    return None


def _is_unlikely(row: Summand, share: float) -> bool:
    if share == 0:  # a rate of 0 may be meant, and losses may be carried forward
        return any(row.algebra.book.value(link.target) is None for link in links(row.chain[-1][1]))
    return not _LOWEST < share < _HIGHEST
