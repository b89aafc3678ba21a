"""The bridge deducts only the short-term debt, or only the long-term, and the balance sheet shows both."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.balances import is_in_the_flows
from exactdcf.audit.find.bridge import OWED, bridge_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import copied_from, in_line
from exactdcf.audit.find.summands import label_of
from exactdcf.audit.rewrites import followed, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.nodes import Ref

WRONG = {"I15:I16": ["Short-term debt", "Long-term debt"], "J15:J16": [100, 400], "B28": "=B26-J15+B27"}
RIGHT = {"B28": "=B26-J15-J16+B27"}

_BOTH = labels.words(r"total|incl|short.*(and|&|\+|/).*long|long.*(and|&|\+|/).*short|lease")
_LONG = labels.words(r"non.?.?current|(excl\w*|less|net of)\W+current|^(?!.*current).*(long.?term|\blt\b)")
_SHORT = labels.words(r"current|short.?term|\bst\b|commercial paper")
_LEAST = 0.005  # of the value


@AuditRule(Stage.BRIDGE, 75, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge, book = bridge_of(reading), reading.book
    rows = [item for item in bridge.of(*OWED) if item.amount < 0]
    if bridge.why or not bridge.value or len(rows) != 1 or len(bridge.items) > len(bridge.of(*Meaning)):
        return
    (row,) = rows
    if row.parts or not row.cells:
        return
    label, origin = row.labels[-1], row.cells[-1]
    weight = row.weight_of(origin)
    if not _term(label) and origin not in book.formulas:  # it may be typed from a statement
        twins = [
            each for each in copied_from(book, book.number(origin) or 0, Meaning.DEBT) if each[1] != origin
        ]
        if twins and all(_term(text) for text, _ in twins):
            label, origin = twins[-1]
    if not (term := _term(label)):
        return
    others = (
        cell for cell in in_line(book, origin, Meaning.DEBT) if _term(label_of(book, cell)) not in ("", term)
    )
    cell = next(others, None)
    if cell is None or is_in_the_flows(reading, cell):
        return
    owed = reading.algebra.cell(cell).value
    if abs(owed * weight) > _LEAST * abs(bridge.value.expr.value):
        message = (
            f"The bridge deducts {label!r} in {origin}, and leaves out the {amount(abs(owed))} of "
            f"{label_of(book, cell)!r} in {cell}."
        )
        same_units = abs(weight) == abs(row.weight)
        fixes = rewritten([followed(row, [(-owed, Ref.to(cell))])]) if same_units else {}
        yield Finding(
            WARNING, next(iter(fixes), row.place), message, (*row.cells, cell), fixes, certain=False
        )


def _term(label: str) -> str:
    if _BOTH.search(label):
        return ""
    return "long" if _LONG.search(label) else "short" if _SHORT.search(label) else ""
