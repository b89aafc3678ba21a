"""The terminal value is added twice in full, or once for each flow."""

from exactdcf.audit.find.reading import second_copy
from exactdcf.audit.fixes import replaced, without
from exactdcf.audit.rule import ERROR, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.nodes import Binary, Call, Ref

WRONG = {"B26": "=SUM(C12:G12)+B25+B24*G11"}
RIGHT = {"B26": "=SUM(C12:G12)+B25"}


@AuditRule(Stage.TERMINAL_VALUE, 40, ERROR, WRONG, RIGHT, "terminal-value", evident=True)
def check(reading: FoundValuation) -> Findings:
    if extra := second_copy(reading):
        shared = {id(step) for item in reading.items if item is not extra for step in item.trail.steps()}
        own = next((step for step in extra.trail.steps() if id(step) not in shared), extra.trail.expr)
        fixes = without(reading.algebra, own, "+")
        message = f"The terminal value in {extra.place} is counted twice."
        place = own.at if fixes else reading.place
        yield Finding(ERROR, place, message, (extra.place,), fixes, -extra.present)
    elif len(reading.terminals) > 2 and len({(item.place, item.present) for item in reading.terminals}) == 1:
        item, *copies = reading.terminals
        for step in item.trail.steps():
            match step.node:
                case Call("SUM" | "SUMPRODUCT", (Binary("+", Ref() as line, Ref() as cell),)):
                    line, cell = (cell, line) if line.is_cell else (line, cell)
                    message = (
                        f"The terminal value in {item.place} is added to each of the flows in {line}, so it "
                        f"counts {len(reading.terminals)} times. Add it after the bracket."
                    )
                    fixes = replaced(reading.algebra, [(step, Binary("+", Call("SUM", (line,)), cell))])
                    yield Finding(ERROR, step.at, message, (item.place,), fixes, -item.present * len(copies))
