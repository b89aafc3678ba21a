"""A terminal value is computed, and nothing then uses it."""

from itertools import islice

from exactdcf.audit.find.amounts import split
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.factors import figures_of, titles
from exactdcf.audit.find.inputs import is_idle
from exactdcf.audit.find.terminal import TERMINAL, AmountKind
from exactdcf.audit.fixes import discounted
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Binary, Node, Ref

WRONG = {"B26": "=SUM(C12:G12)"}
RIGHT = {"B26": "=SUM(C12:G12)+B25"}
_MOST_TRIED = 20


@AuditRule(Stage.TERMINAL_VALUE, 30, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    book, last, tree = reading.book, reading.periods[-1], reading.algebra.tree(reading.place)
    if reading.terminals or not reading.cells or tree is None or not same(reading.scale, 1):
        return
    graph, discounting = graph_of(book), reading.discounting
    near = graph.dependents(reading.cells[-1])[:_MOST_TRIED]
    near += [
        cell
        for title in islice(titles(book, TERMINAL), _MOST_TRIED)
        for cell in figures_of(book, title)
        if cell.sheet == reading.place.sheet
    ]
    for cell in (*near, *(far for each in near for far in graph.dependents(each)[:_MOST_TRIED])):
        if cell in reading.through or not is_idle(reading.algebra, cell, among=discounting.discounted):
            continue
        match split(discounting, terms) if (terms := discounting.terms(cell)) else []:
            case [item] if item.kind is not AmountKind.FLOW and item.time and abs(item.time - last.time) <= 1:
                message = f"The terminal value is discounted in {cell}, and nothing adds it to the flows."
                added: Node = Ref.to(cell)
            case [item] if (
                item.perpetuity
                and not item.time
                and same(item.perpetuity.first, reading.last_flow * (1 + item.perpetuity.g))
            ):
                message = (
                    f"A terminal value is computed in {cell}, and nothing discounts it "
                    "or adds it to the flows."
                )
                added = discounted(Ref.to(cell), last.factor)
            case _:
                continue
        yield Finding(WARNING, reading.place, message, (cell,), {reading.place: Binary("+", tree, added)})
        return
