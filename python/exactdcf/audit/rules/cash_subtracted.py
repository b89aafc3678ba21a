"""Cash is deducted on the way to the equity's value, where it should be added.

A warning if it is called net debt.
"""

from exactdcf.audit.find.balances import is_only_cash
from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.rewrites import about, rewritten, turned
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import amount

WRONG = {"B28": "=B26-B20-B27"}
RIGHT = {"B28": "=B26-B20+B27"}
_LIQUID = words(r"marketable|term invest")


@AuditRule(Stage.BRIDGE, 30, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge = bridge_of(reading)
    deducted = [item for item in bridge.of(Meaning.NET_DEBT) if item.amount < 0 and not bridge.why]
    for item in filter(is_only_cash, deducted):
        message = (
            f"The net debt in {item.place} holds only cash, and takes {amount(-item.amount)} off the equity. "
            "Net debt is the debt less the cash. The impact is that of adding the cash."
        )
        yield about([item], WARNING, message, rewritten([turned(item)]), certain=False)
    # Net cash that is below zero is rightly added, and lowers the equity.
    net = [
        item for item in bridge.of(Meaning.NET_CASH) if item.weight < 0 and "debt" not in item.label.lower()
    ]
    cash = bridge.of(Meaning.CASH) + net
    liquid = [
        item for item in bridge.of(Meaning.INVESTMENTS) if item.amount < 0 and _LIQUID.search(item.label)
    ]
    if liquid and not bridge.why and sum(item.amount for item in cash) >= 0:
        message = f"{liquid[0].label!r} in {liquid[0].place} is deducted. Like cash, it adds to the equity."
        yield about(liquid, WARNING, message, rewritten(map(turned, liquid)), certain=False)
    if bridge.why or not sum(item.amount for item in cash) < 0:
        return
    rows = [item for item in (*cash, *bridge.of(Meaning.INVESTMENTS)) if item.amount < 0]
    message = (
        f"The cash in {rows[0].place} takes {amount(-rows[0].amount)} off the equity. "
        "It belongs to the shareholders, and must be added."
    )
    overdrawn = any(item.chain[-1][0] > 0 and item.weight > 0 for item in cash)
    sure = not overdrawn and all(map(bridge.is_sure_of, cash))
    rows = bridge.to_turn(rows)
    yield about(rows, ERROR if sure else WARNING, message, rewritten(map(turned, rows)), sure)
