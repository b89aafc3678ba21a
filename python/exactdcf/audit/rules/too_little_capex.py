"""Every flow adds back over five times as much D&A as it spends on capex, and the firm goes on for ever."""

from exactdcf.audit.find.cash_flow import BuiltFlow, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.rewrites import about
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import amount

WRONG = {"C7:G7": "=C3*0.06/1000"}
RIGHT = {"C7:G7": "=C3*0.06"}
_TIMES = 5
_LEAST = 0.05  # of the flow


@AuditRule(Stage.CASH_FLOW, 85, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    if any(item.perpetuity for item in reading.terminals) and cash.flows and all(map(_runs_down, cash.flows)):
        capex, added = cash.of(Meaning.CAPEX), cash.of(Meaning.DEPRECIATION)
        message = (
            f"The flow spends {amount(abs(capex[0].expr.value))} on capex in {capex[0].place}, and adds back "
            f"D&A of {amount(abs(added[0].expr.value))}. No firm keeps that up: check the units, and that "
            "the flow pays for all that it writes off."
        )
        yield about([*capex, *added], WARNING, message, {})


def _runs_down(flow: BuiltFlow) -> bool:
    spent, added = (
        sum(row.amount for row in flow.of(kind)) for kind in (Meaning.CAPEX, Meaning.DEPRECIATION)
    )
    others = sum(min(row.amount, 0) for row in flow.of(None, Meaning.OTHER, Meaning.REINVESTMENT))
    material = added > _LEAST * abs(sum(row.amount for row in flow.rows))
    return material and spent < 0 and -_TIMES * (spent + others) < added
