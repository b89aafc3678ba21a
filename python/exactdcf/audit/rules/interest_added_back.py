"""Interest is added to a profit that is before interest, or is added to net income with no tax off it."""

from exactdcf.audit.find.cash_flow import AFTER_INTEREST, BEFORE_INTEREST, BuiltFlow, FlowKind, cash_flow_of
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.rewrites import about, dropped, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {"A13": "Interest expense", "C13:G13": "=$B$20*$B$18", "C10:G10": "=C4-C5+C6-C7-C9+C13*(1-$B$19)"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7-C9"}
_OF_ANOTHER_KIND = words(r"lease|income|shield|sav")
_AFTER_TAX = words(r"tax|1 ?[-–−] ?t")


@AuditRule(Stage.CASH_FLOW, 92, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash, wacc = cash_flow_of(reading), built_rates(reading)[0].wacc
    if cash.start in BEFORE_INTEREST and (rows := cash.each(_never_deducted)):
        message = (
            f"The flow adds the interest in {rows[0].place} to {cash.start.value}, "
            "from which it was never deducted."
        )
        yield about(rows, WARNING, message, rewritten(map(dropped, rows)), certain=False)
    elif cash.kind is FlowKind.FIRM and wacc and wacc.tax and (rows := cash.each(_untaxed)):
        message = (
            f"The flow adds the interest in {rows[0].place} back to net income in full. The WACC already "
            "counts the tax that interest saves, so add it back after tax."
        )
        yield about(rows, WARNING, message, {})


def _added(flow: BuiltFlow) -> list[Summand]:
    """A smaller share of the interest is the tax that it saves."""
    rows = flow.of(Meaning.INTEREST)
    if len(rows) != 1 or any(map(_OF_ANOTHER_KIND.search, rows[0].labels)):
        return []
    share = min(abs(row.weight) for row in (*rows, *rows[0].parts) if row.meaning is Meaning.INTEREST)
    return rows if rows[0].amount > 0 and share > flow.unit / 2 else []


def _never_deducted(flow: BuiltFlow) -> list[Summand]:
    after = any({Meaning.INTEREST, *AFTER_INTEREST} & set(row.meanings) for row in flow.below)
    return [] if after or not flow.start or AFTER_INTEREST & set(flow.start.meanings) else _added(flow)


def _untaxed(flow: BuiltFlow) -> list[Summand]:
    """The very figure that net income is after."""
    if not flow.start or flow.start.meaning is not Meaning.NET_INCOME:
        return []
    if flow.of(Meaning.TAX, Meaning.TAX_SHIELD) or any(row.amount < 0 for row in flow.unknown):
        return []
    charged = {cell for row in flow.below if row.meaning is Meaning.INTEREST for cell in row.cells}
    return [
        row
        for row in _added(flow)
        if same(abs(row.weight), flow.unit) and charged & set(row.cells)
        if not any(map(_AFTER_TAX.search, row.labels))
    ]
