"""The cash that the workbook shows is not added, though the debt is deducted or is less than the cash."""

from exactdcf.audit.find.balances import feeds_the_flows, is_in_the_flows
from exactdcf.audit.find.bridge import OWED, BridgeReading, bridge_of, size_of
from exactdcf.audit.find.cash_flow import FlowKind, cash_flow_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import balance_today, copied_from
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.judging import is_of_the_firm
from exactdcf.audit.rewrites import Terms, followed, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.nodes import Ref

WRONG = {"B28": "=B26-B20"}
RIGHT = {"B28": "=B26-B20+B27"}
_LEAST = 0.01  # of the value. Less may be the cash that the business needs
_MOST = 3  # times the value. More is in other units
_GROSS = words(r"total|long|short|borrowings|gross")


@AuditRule(Stage.BRIDGE, 80, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge, cell = bridge_of(reading), balance_today(reading, Meaning.CASH)
    if bridge.why or not bridge.value or not cell or cell in reading.through:
        return
    cash = reading.algebra.cell(cell).value
    terms: Terms = [(1, Ref.to(cell))]
    if _adds_no_cash(reading, bridge, cash):
        counted = is_in_the_flows
        place, message = (
            cell,
            (
                f"The debt is deducted in full, and the cash of {amount(cash)} in {cell} is not added. "
                "Add what the business does not need."
            ),
        )
    elif bridge.price and _takes_nothing(reading, bridge):
        counted = feeds_the_flows
        if debt := balance_today(reading, Meaning.DEBT):
            owed = reading.algebra.cell(debt).value
            cash, terms = cash - abs(owed), [*terms, (-owed, Ref.to(debt))]
        place, message = (
            bridge.price,
            (
                f"The price leaves out {amount(cash)} of cash in {cell}{', net of debt' * bool(debt)}. "
                "Add it, unless the flows hold all that it earns."
            ),
        )
    else:
        return
    if _LEAST * size_of(reading) < cash < _MOST * size_of(reading) and not counted(reading, cell):
        fixes = rewritten([followed(bridge.value, terms)])
        cells = (
            *bridge.cells[1:],
            *(i.place for i in bridge.items if not i.amount or i.meaning in OWED),
            cell,
        )
        yield Finding(WARNING, place, message, cells, fixes, certain=False)


def _adds_no_cash(reading: FoundValuation, bridge: BridgeReading, cash: float) -> bool:
    """Whether the whole debt is deducted, and nothing that is added could hold the cash."""
    owed = [item for item in bridge.of(*OWED) if item.amount]
    rows = [row for item in bridge.items for row in item.parts or [item] if row.amount]
    if any(each.amount > 0 for each in reading.others) or any(Meaning.CASH in row.meanings for row in rows):
        return False
    if not all(row.amount < 0 or (row.meaning is Meaning.INVESTMENTS and row.amount < cash) for row in rows):
        return False
    return (
        bool(owed)
        and all(_is_gross(item, cash) for item in owed)
        and cash_flow_of(reading).named is not FlowKind.EQUITY
    )


def _is_gross(debt: Summand, cash: float) -> bool:
    """What is called net debt may only repeat the whole debt, or be typed from it."""
    if debt.meanings[-1:] == [Meaning.DEBT]:
        return debt.amount < 0
    if any(copied_from(debt.algebra.book, cash - debt.amount, Meaning.DEBT)):
        return False
    figures = [row.chain[-1][1].value for row in debt.parts or [debt]]
    twins = (label for each in figures for label, _ in copied_from(debt.algebra.book, each, Meaning.DEBT))
    return debt.amount < 0 and any(map(_GROSS.search, twins))


def _takes_nothing(reading: FoundValuation, bridge: BridgeReading) -> bool:
    """Its rows are empty, or it has none and the flows may have paid the lenders, as earnings have."""
    if reading.others or any(item.amount for item in bridge.items):
        return False
    return bool(bridge.items) or not is_of_the_firm(reading)
