"""The perpetuity grows from an earlier flow than the last."""

from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.terminal import Perpetuity
from exactdcf.audit.judging import Slips, first_flow_slips
from exactdcf.audit.rule import ERROR, AuditRule, Findings, FoundValuation, Stage

WRONG = {"B24": "=F10*(1+B23)/(B22-B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}


@AuditRule(Stage.TERMINAL_VALUE, 64, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    return first_flow_slips(reading, _slips)


def _slips(reading: FoundValuation, p: Perpetuity) -> Slips:
    cells = reading.cells[-2::-1]
    cells += [moved(cells[-1], reading.step, -1)] if cells and reading.step else []
    return (
        (reading.algebra.cell(cell).value * grown, f"grows from the earlier flow in {cell}")
        for grown in (1 + p.g, 1)
        for cell in cells
    )
