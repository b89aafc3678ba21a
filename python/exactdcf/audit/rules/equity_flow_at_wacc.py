"""Cash flows to equity are discounted at the WACC, not at the cost of equity."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.bridge import OWED, bridge_of
from exactdcf.audit.find.cash_flow import FlowKind, cash_flow_of
from exactdcf.audit.find.factors import Rate
from exactdcf.audit.find.rates import COPIED, built_rates
from exactdcf.audit.find.roles import Role, roles
from exactdcf.audit.fixes import anchored, rerated, typed
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent

WRONG = {"A10": "Free cash flow to equity", "A26": "Equity value", "B28": "=B26+B27"}
RIGHT = {"C11:G11": "=1/(1+$B$17)^C2", "B24": "=G10*(1+B23)/(B17-B23)"}
_WACC = labels.words(r"wacc|weighted.*cost")


@AuditRule(Stage.COST_OF_CAPITAL, 21, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    flows, built = cash_flow_of(reading), built_rates(reading)[0]
    rate, ke = built.rate, built.ke
    if FlowKind.EQUITY not in (flows.kind, flows.named) or flows.kind is FlowKind.FIRM:
        return
    if not (built.is_wacc or (ke and built.formula)) and flows.named is FlowKind.EQUITY:
        yield from _at_a_typed_wacc(reading, rate)
    if not (built.wacc and ke and rate.value < ke.value - COPIED):
        return
    if built.beside and not built.link:
        return
    named, owed = flows.named is FlowKind.EQUITY, bridge_of(reading).of(*OWED)
    if not named and (owed or not (bridge_of(reading).price or bridge_of(reading).equity)):
        return  # they are meant as a firm's or an asset's, so any mistake is in their rows
    message = (
        "The flows are the shareholders', after interest, and are discounted at the "
        f"WACC of {percent(rate.value)}. "
        f"That counts the cheap debt twice. They take the cost of equity, {percent(ke.value)}."
    )
    fixes = rerated(reading, anchored(typed(ke))) if len(reading.rates) == 1 else {}
    cells = (rate.place, *reading.algebra.cells(rate.expr), *reading.cells[:1])
    sure = named and bool(fixes) and not owed and flows.kind is FlowKind.EQUITY
    yield Finding(
        ERROR if sure else WARNING, next(iter(fixes), rate.place), message, cells, fixes, certain=sure
    )


def _at_a_typed_wacc(reading: FoundValuation, rate: Rate) -> Findings:
    algebra = reading.algebra
    cells = algebra.cells(rate.expr)
    called = [cell for cell in cells if labels.named(reading.book, [cell], _WACC)]
    if called and Role.KE not in roles(algebra, rate.expr):
        message = (
            f"The flows are the shareholders', and the rate in {called[-1]} is labelled as the WACC. "
            "They take the cost of equity."
        )
        yield Finding(WARNING, called[-1], message, (*cells, *reading.cells[:1]), certain=False)
