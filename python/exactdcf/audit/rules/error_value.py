"""An error value starts here. A warning if a formula hides it from the valuation; a note if it feeds none.

A reference to deleted cells is an error wherever it stands. A data feed that gave nothing is a warning.
"""

from collections import defaultdict

from exactdcf.audit.find.feeding import Feeding, feeding_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.lines import shape
from exactdcf.audit.rule import ERROR, NOTE, WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.audit.stages import bridge_cells
from exactdcf.figures import count, few
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import Graph, graph_of
from exactdcf.formulas.nodes import Binary, Call, Error, Ref, walk
from exactdcf.grid import CellError, Place

WRONG = {"E7": "=#REF!*0.06"}
RIGHT = {"E7": "=E3*0.06"}
_FEED = words(r"\b(rtd|stockhistory|webservice|googlefinance|fieldvalue|bd[phs]|ciq|fds)\(")


@AuditRule(Stage.MECHANICS, 50, ERROR, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding = audited.book, feeding_of(audited)
    results = {cell for reading in audited.readings for cell in (reading.place, *bridge_cells(reading))}
    errors = [
        place
        for sheet in book.sheets.values()
        for position, value in sheet.values.items()
        if isinstance(value, CellError) and (place := Place(sheet.name, *position)) not in book.uncomputed
    ]
    among = Graph({place: graph_of(book).precedents(place) for place in errors})
    claimed: set[Place] = set()
    aside: list[Place] = []
    for roots in _causes(book, among, errors):
        root, value, broken = roots[0], book.value(roots[0]), _lost_its_cells(book, roots[0])
        reached = sorted(
            among.downstream(roots) - claimed - set(roots), key=lambda p: (p.sheet, p.row, p.column)
        )
        claimed.update(reached)
        result = next((cell for cell in (*roots, *reached) if cell in results), None)
        message = f"{root} shows {value.code if isinstance(value, CellError) else value}"
        message += f", like {count(len(roots) - 1, 'other cell')}" if roots[1:] else ""
        message += ": the formula refers to cells that were deleted." if broken else "."
        if reached:
            message += f" It spreads to {count(len(reached), 'more cell')}"
            message += f", and to the valuation in {result}." if result else "."
        cells = (*roots, *reached)
        if result and value == CellError("#DIV/0!") and _is_unfilled(audited, result):
            aside += cells
        elif result and not broken and (feed := _FEED.search(book.formulas.get(root, ""))):
            message += f" {feed[1].upper()} fetches it from outside: connect the source, or type the figure."
            yield Finding(WARNING, root, message, cells)
        elif broken or result:
            yield Finding(ERROR, root, message, cells)
        elif not results or any(_matters(book, cell, feeding, results) for cell in cells):
            yield Finding(WARNING, root, message, cells)
        else:
            aside += cells
    if aside:
        message = (
            f"{count(len(aside), 'cell')} with an error value, on which no valuation depends: {few(aside)}."
        )
        yield Finding(NOTE, aside[0], message, tuple(aside))


def _is_unfilled(audited: AuditedBook, result: Place) -> bool:
    """Whether a result is that of an empty template, which stands beside a valuation that is filled in."""
    own = [each for each in audited.readings if result in (each.place, *bridge_cells(each))]
    filled = any(each.proved and each.stated for each in audited.readings)
    return filled and not any(abs(flow.size) > 0 for each in own for flow in each.flows)


def _matters(book: Book, cell: Place, feeding: Feeding, results: set[Place | None]) -> bool:
    """Whether an error is in the step after a valuation, or is hidden from one, as IFERROR does it.

    One that stands in the range of a lookup is merely not picked.
    """
    graph = graph_of(book)
    if None in results and any(ref.is_cell and ref.place in results for ref in graph.precedents(cell)):
        return True
    hiding = (reader for reader in graph.dependents(cell) if not isinstance(book.value(reader), CellError))
    return any(reader in feeding and Ref.to(cell) in graph.precedents(reader) for reader in hiding)


def _lost_its_cells(book: Book, place: Place) -> bool:
    tree = book.tree(place)
    return tree is not None and Error("#REF!") in walk(tree)


def _causes(book: Book, among: Graph, errors: list[Place]) -> list[list[Place]]:
    """The cells where errors start: by their formula or divisor, and a sheet's deleted references.

    NA() is meant, as a gap in a chart.
    """
    inherited = among.downstream(errors)
    roots = [place for place in errors if place not in inherited]
    explained = among.downstream(roots)
    for loop in among.circles():  # an error that is caught in a loop outlives its cause
        if loop[0] not in explained:
            roots.append(loop[0])
            explained |= among.downstream(loop)
    causes: dict[object, list[Place]] = defaultdict(list)
    by_divisor: dict[Place, object] = {}
    for root in roots:
        tree = book.tree(root)
        if _lost_its_cells(book, root):
            causes[root.sheet].append(root)
        elif not any(isinstance(node, Call) and node.name == "NA" for node in (walk(tree) if tree else ())):
            cause: object = root.sheet, book.value(root), book.arrays.get(root) or shape(book, root)
            match tree:
                case Binary("/", _, Ref() as divisor) if not book.value(divisor.place):
                    cause = by_divisor.setdefault(divisor.place, cause)
            causes[cause].append(root)
    return list(causes.values())
