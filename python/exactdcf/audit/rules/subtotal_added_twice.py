"""A SUM takes in a subtotal together with the rows that it adds up."""

from exactdcf.audit.find.expressions import CellValue, summands
from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.rewrites import dropped, rewritten
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Call, Ref
from exactdcf.grid import Place

WRONG = {"J15:J19": [-500, 30, "=J15+J16", 20, "=SUM(J15:J18)"], "B28": "=B26+J19"}
RIGHT = {"J19": "=SUM(J17:J18)"}
_LONGEST = 15


@AuditRule(Stage.MECHANICS, 120, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    formulas = feeding_of(audited).formulas
    sums = audited.book.select(formulas, lambda tree: isinstance(tree, Call) and tree.name == "SUM")
    found = {cell: rows for cell in sums if (rows := _counted_twice(audited, cell))}
    for line in by_line(audited.book, found):
        subtotal, *parts = found[line[0]]
        message = (
            f"The SUM in {line[0]} takes {subtotal.place}, and also {parts[0].place.cell} and the other rows "
            "that this adds up. They count twice."
        )
        fixes = rewritten(dropped(row) for cell in line for row in found[cell][1:])
        yield Finding(WARNING, line[0], message, (*line, subtotal.place), fixes, certain=bool(fixes))


def _counted_twice(audited: AuditedBook, cell: Place) -> list[Summand]:
    """The subtotal, and then its rows."""
    algebra = audited.readings[0].algebra
    match algebra.tree(cell) if len(graph_of(audited.book).precedents(cell)) == 1 else None:
        case Call("SUM", (Ref() as ref,)) if ref.width == 1 and 2 < ref.height <= _LONGEST:
            rows = {row.place: row for row in Summand.at(algebra, cell).parts}
            for place, row in reversed(rows.items()):
                parts = [part for _, part in summands(algebra.formula(place) or row.expr) if part.value]
                inside = [rows.get(part.target) if isinstance(part, CellValue) else None for part in parts]
                if len(parts) > 1 and None not in inside:
                    return [row, *filter(None, inside)]
    return []
