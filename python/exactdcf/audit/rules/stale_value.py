"""The bridge starts from a typed enterprise value, or from a part of the flows' value."""

import math
from itertools import islice

from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.expressions import links, same
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import titled
from exactdcf.audit.find.summands import meaning_of
from exactdcf.audit.fixes import Fixes, replaced
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Ref

WRONG = {"A13": "Enterprise value", "B13": 1600, "B28": "=B13-B20+B27"}
RIGHT = {"B13": "=B26"}

_LATER = words(r"exit|terminal|future|year|\d")
_ROUNDED, _ALIKE = 0.005, 0.5  # a gap between these is that of an earlier version


@AuditRule(Stage.BRIDGE, 2, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    book, bridge, stated = reading.book, bridge_of(reading), reading.book.number(reading.place) or 0.0
    for _, cell in () if bridge.equity or bridge.price else titled(book, Meaning.FIRM_VALUE):
        value = book.number(cell) or 0.0
        if cell in book.formulas or same(value, stated, _ROUNDED) or not same(value, stated, _ALIKE):
            continue
        if any(
            meaning_of(book, reader) is Meaning.EQUITY_VALUE for reader in graph_of(book).dependents(cell)
        ):
            message = (
                f"The equity is taken from the {amount(value)} typed in {cell}. "
                f"The flows give {amount(stated)} in {reading.place}."
            )
            fixes: Fixes = {cell: Ref.to(reading.place)}
            yield Finding(WARNING, cell, message, (reading.place,), fixes, certain=False)
            return
    if not bridge.equity and not bridge.price:
        yield from islice(_from_a_part(reading), 1)


def _from_a_part(reading: FoundValuation) -> Findings:
    """An equity value of today that reads the terminal value or the forecast's, and not their sum."""
    book, graph, algebra = reading.book, graph_of(reading.book), reading.algebra
    parts = {cell for item in reading.terminals for cell in (item.place, *item.trail.cells())} - {
        reading.place
    }
    sizes = [size for item in reading.terminals if item.perpetuity for size in (item.amount, item.present)]
    forecast = sum(item.present for item in reading.flows) if sizes else math.nan
    fed = graph.downstream([reading.place])
    for label, cell in titled(book, Meaning.EQUITY_VALUE):
        formula = algebra.formula(cell)
        if not formula or cell in fed or _LATER.search(label) or reading.place in graph.downstream([cell]):
            continue
        read = [link for link in links(formula) if parts.intersection(algebra.cells(link))]
        read = [link for link in read if any(same(link.value, size) for size in sizes)]
        part = "terminal value" if read else "present value of the forecast alone"
        read = read or [link for link in links(formula) if same(link.value, forecast)]
        others = (link for link in links(formula) if link not in read)
        alone = len(read) == 1 and not any(link.target in reading.discounting.discounted for link in others)
        if alone and any(meaning_of(book, each) is Meaning.PRICE for each in graph.dependents(cell)):
            message = (
                f"The equity in {cell} is taken from the {part} in {read[0].target}. "
                f"The value of all the flows is {amount(reading.stated)}, in {reading.place}."
            )
            fixes = replaced(algebra, [(read[0], Ref.to(reading.place))])
            yield Finding(WARNING, cell, message, (read[0].target,), fixes, certain=False)
