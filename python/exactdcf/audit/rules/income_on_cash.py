"""The flow to the firm holds what the cash earns, and the bridge adds that cash as well."""

from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.cash_flow import BEFORE_INTEREST, FlowKind, cash_flow_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage

WRONG = {"A13": "Interest income", "C13:G13": 8, "C4:G4": "=C3*0.18+C13"}
RIGHT = {"C4:G4": "=C3*0.18"}
_EARNED = words(
    r"^(?!.*(before|excl|\bnet\b|expense))"
    r".*((interest|investment|financ\w+|treasury) income|income (from|on) (investment|cash|deposit))"
    r"|^\W*other income\W*$"
)
_LEAST = 0.02  # of the flow


@AuditRule(Stage.CASH_FLOW, 104, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    added = [item for item in bridge_of(reading).of(Meaning.CASH, Meaning.INVESTMENTS) if item.amount > 0]
    if cash.kind is not FlowKind.FIRM or not cash.flows or not added:
        return
    flow = cash.flows[0]
    if not flow.start or flow.start.meaning not in (Meaning.EBITDA, Meaning.EBIT, Meaning.NOPAT):
        return
    rows = [*flow.rows, *flow.start.inside(lambda row: not any(map(_EARNED.search, row.labels)))]
    if any(row.meaning in (Meaning.INTEREST, Meaning.EBT, Meaning.NET_INCOME) for row in rows):
        return  # it is worked back from a profit after interest, which may take the income out again
    earned = [
        row for row in rows if row.meaning not in BEFORE_INTEREST and any(map(_EARNED.search, row.labels))
    ]
    if earned and sum(row.amount for row in earned) > _LEAST * abs(sum(row.amount for row in flow.rows)):
        first = earned[0]
        label, cell = next(
            pair for pair in zip(first.labels, first.cells, strict=True) if _EARNED.search(pair[0])
        )
        message = (
            f"The flow to the firm holds {label!r} from {cell}, and the bridge adds the cash in "
            f"{added[0].place}. If that cash earns it, it counts twice: leave the income out."
        )
        yield Finding(WARNING, first.place, message, (*first.cells, *flow.start.cells), certain=False)
