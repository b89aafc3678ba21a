"""The cells that a workbook's valuations and their prices depend on, and the lines that they stand in."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from weakref import WeakKeyDictionary

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import titles
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.search import AuditedBook
from exactdcf.audit.find.summands import meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, Scenario
from exactdcf.formulas.graph import graph_of, references
from exactdcf.formulas.nodes import Binary, Call, Node, Ref, Text
from exactdcf.formulas.values import agree
from exactdcf.grid import Place

_MOST_TERMS = 30
_MOST_REPEATS = 200  # rows
_MOST_FILLED = 6  # rows; more are a table
_RESULTS = (Meaning.FIRM_VALUE, Meaning.EQUITY_VALUE, Meaning.PRICE, Meaning.FIRM_FLOW, Meaning.EQUITY_FLOW)


class Feeding:
    """Tells the cells on which a valuation or its price depends. If none was found, any cell may matter."""

    def __init__(self, audited: AuditedBook) -> None:
        self._book, self._graph = audited.book, graph_of(audited.book)
        self._ends: list[Place] = []
        self._results: dict[Place, Place] = {}
        for reading in reversed(audited.readings):
            ends = bridge_of(reading).cells
            self._ends += ends
            self._results |= dict.fromkeys([*ends, *self._graph.upstream(ends)], reading.place)
        rates = (built for reading in audited.readings[:1] for built in built_rates(reading))
        self._unlinked = {built.beside for built in rates if built.beside}
        main = audited.readings[0] if audited.readings else None
        self.algebra = main.algebra if main else WorkbookAlgebra(self._book)
        self.discounted: Collection[Place] = main.discounting.discounted if main else ()
        if not main or len(main.flows) < 2:
            self._unlinked |= {cell for kind in _RESULTS for cell in called(self._book, kind)}

    @cached_property
    def formulas(self) -> list[Place]:
        """In the workbook's order, without arrays, and without the later rows of a formula that many repeat.

        A WACC that was computed and then typed in counts too. So does, if no row of flows was found,
        whatever leads to a cell that is called a free cash flow, a value or a price.
        """
        book, found = self._book, self._results.keys() | self._unlinked | self._graph.upstream(self._unlinked)
        lines: dict[object, set[object]] = defaultdict(set)  # the rows that hold each formula, by sheet
        kept = []
        for cell in book.formulas:
            if cell in found and cell not in book.arrays:
                rows = lines[cell.sheet, id(book.originals.get(cell))]
                if len(rows) < _MOST_REPEATS:
                    rows.add(cell.row)
                if cell.row in rows:
                    kept.append(cell)
        return kept

    @cached_property
    def first_copies(self) -> list[Place]:
        """The formulas that are no copy of the one before them in their row, or of the one above."""
        first, found, last = self._book.originals.get, [], None
        for cell in self.formulas:
            sheet, row, column = cell
            own, after = first(cell), last == (sheet, row, column - 1)
            above = Place(sheet, row - 1, column)
            copied = (after and last and own is first(last)) or (
                own is first(above) and above in self._results and not self._is_a_row_of_its_own(cell)
            )
            if not copied:
                found.append(cell)
            last = cell
        return found

    def _is_a_row_of_its_own(self, cell: Place) -> bool:
        """A formula that is filled down a few rows of a forecast may fit only the first."""
        book, far = self._book, Place(cell.sheet, cell.row - _MOST_FILLED, cell.column)
        year = book.originals.get(cell) is not book.originals.get(far) and year_of(book, cell)
        return bool(year and year.step[1])

    def valuation(self, cell: Place) -> Place | None:
        """The first valuation that the cell feeds."""
        return next(filter(None, map(self._results.get, (cell, *self._graph.dependents(cell)))), None)

    def responds_to(self, typed: Collection[Place]) -> bool:
        """Whether other numbers there would move a result. History, for one, is read but often not used."""
        book = self._book
        changed = Scenario(book, {cell: 1.5 * (book.number(cell) or 0) + 1 for cell in typed})
        with suppress(NotComputable):
            return not self._ends or not all(
                agree(changed.value(end), book.value(end), 1e-12) for end in self._ends
            )
        return True

    def __contains__(self, cell: Place) -> bool:
        return not self._results or self.valuation(cell) is not None


_FEEDING: WeakKeyDictionary[FoundValuation, Feeding] = WeakKeyDictionary()


def feeding_of(audited: AuditedBook) -> Feeding:
    if not audited.readings:
        return Feeding(audited)
    if (main := audited.readings[0]) not in _FEEDING:
        _FEEDING[main] = Feeding(audited)
    return _FEEDING[main]


def called(book: Book, kind: Meaning) -> Iterator[Place]:
    """The formulas that stand after each label of a kind."""
    for sheet, row, start in titles(book, kind):
        after = (
            Place(sheet, row, column) for column in book.sheets[sheet or ""].lines.rows[row] if column > start
        )
        yield from (cell for cell in after if cell in book.formulas and meaning_of(book, cell) is kind)


def unwrapped(tree: Node | None) -> Node | None:
    """A formula without what some authors put round each: IFERROR, ROUND, an idle SUM or IF(…,"",…)."""
    match tree:
        case Call("IFERROR" | "IFNA" | "ROUND", (inner, *_)):
            return unwrapped(inner)
        case Call("IF", (_, Text(""), inner) | (_, inner, Text(""))):
            return unwrapped(inner)
        case Call("SUM", (inner,)) if not isinstance(inner, Ref) or inner.is_cell:
            return unwrapped(inner)
    return tree


def is_a_sum(tree: Node) -> bool:
    """Whether a formula adds up a few cells."""
    tree = unwrapped(tree) or tree
    adds = tree.name == "SUM" if isinstance(tree, Call) else isinstance(tree, Binary) and tree.op in "+-"
    return adds and 1 < sum(ref.height * ref.width for ref in references(tree)) <= _MOST_TERMS


def by_line(book: Book, cells: Iterable[Place]) -> list[list[Place]]:
    """Cells by their row or, where the years run down, by their column."""
    lines: dict[object, list[Place]] = {}
    for cell in cells:
        year = year_of(book, cell)  # tables that run down may stand one below the other
        key = (year.header, cell.column) if year and year.step[0] else cell.row
        lines.setdefault((cell.sheet, key), []).append(cell)
    return list(lines.values())
