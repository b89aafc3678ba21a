"""The perpetuity grows from the sum of the present values, not from the last flow."""

from exactdcf.audit.fixes import gordon, typed
from exactdcf.audit.rule import ERROR, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.nodes import Ref

WRONG = {"H12": "=SUM(C12:G12)", "B24": "=H12*(1+B23)/(B22-B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}


@AuditRule(Stage.TERMINAL_VALUE, 10, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    first, last = reading.terminals[:1], reading.flows[-1].cell
    p = first[0].perpetuity if first else None
    if p is None or p.growth is None or last is None or len(reading.terminals) != len(reading.flows):
        return
    if len({item.place if item.cell else item.size for item in reading.terminals}) > 2 and all(
        item.perpetuity and item.perpetuity.spread is p.spread for item in reading.terminals
    ):
        at, right = p.spread.at, gordon(Ref.to(last), typed(p.rate), typed(p.growth))
        message = f"The perpetuity in {at} grows from the sum of the present values, not from the last flow."
        yield Finding(ERROR, at, message, fixes={at: right})
