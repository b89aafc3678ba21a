"""Figures that come from a cash flow statement, where what uses cash is negative."""

from collections.abc import Iterator
from contextlib import suppress

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.labels import title, words
from exactdcf.audit.find.lines import ACROSS, DOWN, moved
from exactdcf.audit.find.meanings import Meaning, is_a_change, meaning
from exactdcf.audit.find.nearby import in_line, titled
from exactdcf.audit.find.summands import Summand, label_of, meaning_of
from exactdcf.audit.find.working_capital import WORKING, on_a_balance_sheet
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, Scenario
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Place

_MOST_FOLLOWED = 2_000  # formulas behind one change
_LARGEST_AREA = 60
_MOST_YEARS = 15  # of a statement
_LONGEST_SECTION = 25  # rows
_NEAR = 8  # rows
_OPERATING = words(r"^(?!.*free).*(operating activit|cash.?flows? statement|statements? of cash)")
_ANOTHER_SECTION = words(r"(investing|financing) activit|balance sheet|total assets|assumption|schedule")
_A_STATEMENT = r"(cfs?|csf|scf|cash.?flows?(.?(statement|stmt))?|statements? of cash.?flows?)"
_NAMED_A_STATEMENT = words(rf"^(?!.*(free|discount)).*(\b|_){_A_STATEMENT}$")
_LINK_TO_A_STATEMENT = words(rf"=([-+]?)'?\[\d+\]{_A_STATEMENT}'?![$\w]+$")  # in another file
_SIGNED_FIGURES = words(r"=(?=.+-)(?=.+\+)[-+]?[\d.]+([-+]{1,2}[\d.]+){3,}")
_A_RISE = words(r"^(?!.*dec).*increase")


def response_to_statement(row: Summand) -> float:
    """What the flow gains as working capital brings more cash in a cash flow statement; 0 if none is read.

    The sign is found by recalculating, so it holds through any links, sums, ratios and averages.
    """
    algebra, book, graph = row.algebra, row.algebra.book, graph_of(row.algebra.book)
    for cell in row.cells:
        if weight := _in_the_operating_flow(algebra, cell):
            return weight * row.weight_of(cell)
    formulas = graph.upstream(row.cells[:1]) | set(row.cells[:1])
    if not row.cells or len(formulas) > _MOST_FOLLOWED:
        return 0.0
    areas = (
        ref for cell in formulas for ref in graph.precedents(cell) if ref.height * ref.width < _LARGEST_AREA
    )
    read = {cell for ref in areas for cell in book.filled(ref)} | {row.cells[-1]}
    typed = [cell for cell in read if book.number(cell) and not graph.precedents(cell)]
    typed = [cell for cell in typed if meaning_of(book, cell) in WORKING]
    sources = {cell: _reported_as(algebra, cell, cell == row.place) for cell in typed}
    values = {cell: algebra.cell(cell).value for cell, sign in sources.items() if sign}
    more = {cell: value + sources[cell] * abs(value) / 100 for cell, value in values.items()}
    with suppress(NotComputable):
        if more and (after := Scenario(book, {**algebra.fixes, **more}).number(row.cells[0])) is not None:
            before = algebra.cell(row.cells[0]).value
            return 0.0 if same(after, before) else row.weight_of(row.cells[0]) * (after - before)
    return 0.0


def _reported_as(algebra: WorkbookAlgebra, cell: Place, is_the_forecast: bool) -> float:
    """1 if a typed figure is a cash flow statement's, or a copy of one; -1 if its sign is the other way."""
    book, value = algebra.book, algebra.cell(cell).value
    if weight := _in_the_operating_flow(algebra, cell):
        return weight
    if link := _LINK_TO_A_STATEMENT.match(book.formulas.get(cell, "")):
        return -1 if link[1] == "-" else 1
    if not is_the_forecast and (_is_in_a_statement(book, cell) or _adds_up_its_lines(book, cell)):
        return 1
    lines = (first for _, first in titled(book, Meaning.WORKING_CAPITAL_CHANGE) if first[:2] != cell[:2])
    for other in (moved(first, ACROSS, far) for first in lines for far in range(_MOST_YEARS)):
        if abs(book.number(other) or 0) == abs(value) and _is_in_a_statement(book, other):
            return 1 if book.number(other) == value else -1
    return int(not is_the_forecast and _is_beside_negative_capex(book, cell))


def _adds_up_its_lines(book: Book, cell: Place) -> bool:
    """Whether a change is typed as a statement lists it: =-2317+584-5046+707+3915."""
    name = label_of(book, cell)
    listed = _SIGNED_FIGURES.fullmatch(book.formulas.get(cell, "").replace(" ", ""))
    return bool(listed) and is_a_change(name) and not _A_RISE.search(name)


def _in_the_operating_flow(algebra: WorkbookAlgebra, cell: Place) -> float:
    """1 if a statement's own formula adds the cell to its net income, -1 if it deducts it, and else 0."""
    for total in in_line(algebra.book, cell, Meaning.OPERATING_FLOW):
        parts = Summand.at(algebra, total).inside(lambda part: part.meaning in (None, *WORKING))
        if any(part.meaning is Meaning.NET_INCOME for part in parts):
            return next((part.weight for part in parts if part.place == cell and abs(part.weight) == 1), 0)
    return 0


def _is_in_a_statement(book: Book, cell: Place) -> bool:
    """Under its heading or on its sheet, or after the net income and D&A that lead to its total."""
    if on_a_balance_sheet(book, cell):
        return False
    above = list(_section(book, cell, -1))
    kinds = {meaning(text) for text in above}
    if not kinds.isdisjoint({Meaning.NOPAT, Meaning.EBIT, Meaning.REVENUE, Meaning.CAPEX}):
        return False  # a table of the analyst's own, with signs of its own
    if _NAMED_A_STATEMENT.search(cell.sheet or "") or any(map(_OPERATING.search, above)):
        return True
    kinds |= {meaning(text) for text in _section(book, cell, 1)} & {Meaning.OPERATING_FLOW}
    return {Meaning.NET_INCOME, Meaning.DEPRECIATION, Meaning.OPERATING_FLOW} <= kinds


def _section(book: Book, cell: Place, side: int) -> Iterator[str]:
    """The labels on one side of a cell, as far as the heading of its section or the start of another."""
    for far in range(1, _LONGEST_SECTION if side > 0 else min(_LONGEST_SECTION, cell.row)):
        if _ANOTHER_SECTION.search(text := title(book, moved(cell, DOWN, side * far), True)):
            return
        yield text
        if _OPERATING.search(text):
            return
        if meaning(text) is Meaning.NET_INCOME:  # a data feed puts the total just before it
            before = (title(book, moved(cell, DOWN, -far - back), True) for back in (1, 2, 3))
            yield from (t for t in before if _OPERATING.search(t) or meaning(t) is Meaning.OPERATING_FLOW)
            return


def _is_beside_negative_capex(book: Book, cell: Place) -> bool:
    """Whether a change is typed into an extract that has kept the statement's sign on its capex."""
    name, capex = label_of(book, cell), next(in_line(book, cell, Meaning.CAPEX), None)
    if capex is None or capex in book.formulas or abs(capex.row - cell.row) > _NEAR:
        return False
    return is_a_change(name) and not _A_RISE.search(name) and (book.number(capex) or 0) < 0
