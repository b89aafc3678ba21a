"""Flows to equity are discounted at the cost of equity, and the debt is then deducted again."""

from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.cash_flow import FlowKind, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.roles import Role, role
from exactdcf.audit.rewrites import about, dropped, rewritten
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {
    "A10": "Cash flow to equity",
    "A13": "Interest after tax",
    "C13:G13": "=$B$20*$B$18*(1-$B$19)",
    "C10:G10": "=C4-C5+C6-C7-C9-C13",
    "A22": "Discount rate",
    "B22": "=B17",
}
RIGHT = {"B28": "=B26+B27"}


@AuditRule(Stage.BRIDGE, 40, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash, built = cash_flow_of(reading), built_rates(reading)[0]
    rows = [item for item in bridge_of(reading).of(Meaning.DEBT, Meaning.NET_DEBT) if item.amount < 0]
    at_ke = bool(built.formula and built.ke)
    at_wacc = built.is_wacc or (not at_ke and role(reading.algebra, built.rate.expr) is Role.WACC)
    if rows and cash.kind is FlowKind.EQUITY and not at_wacc:
        message = (
            f"The flows are the shareholders', after the lenders are paid, so their value is the equity's. "
            f"The debt in {rows[0].place} is deducted from it again."
        )
        sure = cash.named is FlowKind.EQUITY and at_ke and bool(cash.flows)
        yield about(rows, ERROR if sure else WARNING, message, rewritten(map(dropped, rows)), sure)
