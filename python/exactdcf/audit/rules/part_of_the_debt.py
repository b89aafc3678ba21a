"""The bridge deducts only the short-term debt, or only the long-term, and the balance sheet shows both."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.balances import is_in_the_flows, sources
from exactdcf.audit.find.bridge import OWED, bridge_of, size_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import copied_from, in_line
from exactdcf.audit.find.summands import Summand, label_of
from exactdcf.audit.rewrites import followed, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.book import Book
from exactdcf.formulas.nodes import Ref
from exactdcf.grid import Place

WRONG = {"I15:I16": ["Short-term debt", "Long-term debt"], "J15:J16": [100, 400], "B28": "=B26-J15+B27"}
RIGHT = {"B28": "=B26-J15-J16+B27"}

_BOTH = labels.words(r"total|incl|short.*(and|&|\+|/).*long|long.*(and|&|\+|/).*short|lease")
_LONG = labels.words(r"non.?.?current|(excl\w*|less|net of)\W+current|^(?!.*current).*(long.?term|\blt\b)")
_SHORT = labels.words(r"current|short.?term|\bst\b|commercial paper")
_LEASE = labels.words(r"^(?!.*(debt|borrow|loan)).*lease")
_LEAST = 0.005  # of the value


@AuditRule(Stage.BRIDGE, 75, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge, book = bridge_of(reading), reading.book
    if bridge.why or not bridge.value or len(bridge.items) > len(bridge.of(*Meaning)):
        return
    items = [item for item in bridge.of(*OWED) if item.amount < 0]
    counted = [row for item in items for row in sources(item)]
    rows = [row for row in counted if not row.parts and row.amount]
    origins = [(row, *_origin(book, row)) for row in rows if row.cells]
    loans = [each for each in origins if not _LEASE.search(each[1])]
    terms = {_term(label) for _, label, _ in loans}
    if len(origins) < len(rows) or len(terms) != 1 or not (term := terms.pop()):
        return
    row, label, origin = loans[0]
    weight = row.weight_of(row.cells[-1])
    others = (
        cell for cell in in_line(book, origin, Meaning.DEBT) if _term(label_of(book, cell)) not in ("", term)
    )
    cell = next(others, None)
    if cell is None or any(cell in each.cells for each in counted) or is_in_the_flows(reading, cell):
        return
    owed = reading.algebra.cell(cell).value
    if abs(owed * weight) > min(_LEAST * size_of(reading), -sum(item.amount for item in items)):
        message = (
            f"The bridge deducts {label!r} in {origin}, and leaves out the {amount(abs(owed))} of "
            f"{label_of(book, cell)!r} in {cell}."
        )
        same_units = abs(weight) == abs(items[0].weight)
        fixes = rewritten([followed(items[0], [(-owed, Ref.to(cell))])]) if same_units else {}
        cells = (*items[0].cells, *row.cells, cell)
        yield Finding(WARNING, next(iter(fixes), items[0].place), message, cells, fixes, certain=False)


def _origin(book: Book, row: Summand) -> tuple[str, Place]:
    """The label and the cell that a debt comes from. It may be typed from a statement."""
    label, origin = row.labels[-1], row.cells[-1]
    if _term(label) or origin in book.formulas:
        return label, origin
    twins = [each for each in copied_from(book, book.number(origin) or 0, Meaning.DEBT) if each[1] != origin]
    return twins[-1] if twins and all(_term(text) for text, _ in twins) else (label, origin)


def _term(label: str) -> str:
    if _BOTH.search(label):
        return ""
    return "long" if _LONG.search(label) else "short" if _SHORT.search(label) else ""
