"""The cash that the workbook shows is not added, though the debt is deducted or is less than the cash."""

import math

from exactdcf.audit.find.balances import feeds_the_flows
from exactdcf.audit.find.bridge import BridgeReading, bridge_of
from exactdcf.audit.find.cash_flow import FlowKind, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import balance_today
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.summands import Summand, meaning_of
from exactdcf.audit.rewrites import Terms, followed, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.nodes import Ref

WRONG = {"B28": "=B26-B20"}
RIGHT = {"B28": "=B26-B20+B27"}
_LEAST = 0.01  # of the value. Less may be the cash that the business needs


@AuditRule(Stage.BRIDGE, 80, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge, cell = bridge_of(reading), balance_today(reading, Meaning.CASH)
    if bridge.why or not bridge.value or not cell or cell in reading.through:
        return
    cash = reading.algebra.cell(cell).value
    terms: Terms = [(1, Ref.to(cell))]
    if _deducts_only_debt(reading, bridge):
        place, message = (
            cell,
            (
                f"The debt is deducted in full, and the cash of {amount(cash)} in {cell} is not added. "
                "Add what the business does not need."
            ),
        )
    elif bridge.price and _takes_nothing(reading, bridge):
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
    if _LEAST < cash / (bridge.value.expr.value or math.inf) < 1 and not feeds_the_flows(reading, cell):
        fixes = rewritten([followed(bridge.value, terms)])
        cells = (*bridge.cells[1:], *(item.place for item in bridge.items if not item.amount), cell)
        yield Finding(WARNING, place, message, cells, fixes, certain=False)


def _deducts_only_debt(reading: FoundValuation, bridge: BridgeReading) -> bool:
    names = {name for item in bridge.items for name in _origin(item)}
    parts = [part for item in bridge.items for part in item.parts]
    netted = any(each.amount > 0 for each in reading.others) or any(part.amount > 0 for part in parts)
    of_equity = cash_flow_of(reading).kind is FlowKind.EQUITY
    return names - {Meaning.CLAIM} == {Meaning.DEBT} and not netted and not of_equity


def _origin(item: Summand) -> list[Meaning]:
    """What it is called on its way, but for net debt that only repeats the whole debt."""
    gross = item.meanings[-1:] == [Meaning.DEBT]
    return [name for name in item.meanings if not (gross and name is Meaning.NET_DEBT)] or [Meaning.OTHER]


def _takes_nothing(reading: FoundValuation, bridge: BridgeReading) -> bool:
    """Its rows are empty, or it has none and the flows may have paid the lenders, as earnings have."""
    if reading.others or any(item.amount for item in bridge.items):
        return False
    of_the_firm = (
        built_rates(reading)[0].is_wacc or meaning_of(reading.book, reading.place) is Meaning.FIRM_VALUE
    )
    kind = cash_flow_of(reading).kind
    return bool(bridge.items) or not (kind is FlowKind.FIRM or (kind is FlowKind.UNKNOWN and of_the_firm))
