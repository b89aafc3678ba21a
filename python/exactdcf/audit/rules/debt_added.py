"""Debt, or another claim ahead of the shareholders, is added to the firm's value."""

from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.rewrites import about, rewritten, turned
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import amount

WRONG = {"B28": "=B26+B20+B27"}
RIGHT = {"B28": "=B26-B20+B27"}


@AuditRule(Stage.BRIDGE, 20, ERROR, WRONG, RIGHT, evident=True)
def check(reading: FoundValuation) -> Findings:
    bridge = bridge_of(reading)
    debts = bridge.of(Meaning.DEBT)
    rows = [item for item in debts if item.amount > 0] if sum(item.amount for item in debts) > 0 else []
    # Net debt and minorities can truly be negative, so their sign as they were first shown decides.
    rows += [
        item
        for item in bridge.of(Meaning.NET_DEBT, Meaning.CLAIM)
        if item.amount > 0 and item.chain[-1][0] > 0 and item.weight > 0 and "asset" not in item.label.lower()
    ]
    if not rows or not (bridge.price or bridge.called_equity):
        return
    first = rows[0]
    message = (
        f"{first.label!r} in {first.place} adds {amount(first.amount)} to the equity. It must be deducted."
    )
    plain = first.meaning is Meaning.DEBT and "cash" not in first.label.lower()
    plain = plain and first.place not in reading.discounting.discounted  # else it may be a loan's subsidy
    cash = [item for item in bridge.of(Meaning.CASH) if item.amount < 0 and plain]
    sure = plain and bridge.is_sure_of(first) and bool(cash or bridge.called_equity or not bridge.guessed)
    if cash:
        rows += cash
        message += f" The cash in {cash[0].place} is deducted, and must be added."
    rows = bridge.to_turn(rows)
    if rows[0] in bridge.netted:
        message = (
            f"{rows[0].label!r} in {rows[0].place} has the wrong sign: debt is added, and cash deducted."
        )
    yield about(rows, ERROR if sure else WARNING, message, rewritten(map(turned, rows)), sure or bool(cash))
