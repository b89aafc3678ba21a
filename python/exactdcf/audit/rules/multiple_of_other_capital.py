"""The exit multiple prices the equity while the flows are the firm's, or the other way round."""

from exactdcf.audit.find.bridge import OWED, bridge_of
from exactdcf.audit.find.cash_flow import FlowKind, cash_flow_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import meaning_of
from exactdcf.audit.find.terminal import exit_multiple
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage

WRONG = {"A13": "Net income", "G13": 140, "A23": "Exit P/E", "B23": 15, "B24": "=B23*G13"}
RIGHT = {"B24": "=B23*G13+B20"}


@AuditRule(Stage.TERMINAL_VALUE, 68, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    for item in reading.terminals if len(reading.terminals) < 3 and reading.one_flow_a_period else ():
        found = exit_multiple(reading.algebra, item)
        cells = reading.algebra.cells(found[1]) if found else []
        if not cells or sum(each.term is item.term for each in reading.terminals) > 1:
            continue  # the debt of that year may stand beside it
        figure, flows = meaning_of(reading.book, cells[-1]), cash_flow_of(reading)
        owed = any(each.amount < 0 for each in bridge_of(reading).of(*OWED))
        if figure is Meaning.NET_INCOME and flows.kind is FlowKind.FIRM and owed:
            problem = "is of net income, so it prices the equity. The debt is then deducted from it again"
        elif figure in (Meaning.EBITDA, Meaning.EBIT) and flows.named is FlowKind.EQUITY and not owed:
            problem = (
                "prices the whole firm, while the flows are the shareholders'. Deduct the debt of that year"
            )
        else:
            continue
        yield Finding(
            WARNING, item.place, f"The multiple in {item.place} {problem}.", tuple(cells), certain=False
        )
