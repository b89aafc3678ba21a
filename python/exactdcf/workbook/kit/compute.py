"""The results of a workbook's formulas, computed from the formulas themselves and stored with them.

Our formulas have no loops, and a row holds one formula along the timeline. So it is parsed once, and read
from each column in turn.
"""

from collections.abc import Iterable

from exactdcf.core.errors import InputError
from exactdcf.formulas.addresses import LAST_COLUMN
from exactdcf.formulas.book import Book, Sheet
from exactdcf.formulas.calculate import Scenario
from exactdcf.formulas.formats import as_value
from exactdcf.formulas.functions import OPERATORS, each
from exactdcf.formulas.interpreter import Interpreter, Result
from exactdcf.formulas.nodes import FIXED, FIXED_LEFT, FIXED_RIGHT, Binary, Call, Node, Number, Ref
from exactdcf.formulas.values import VALUE, Matrix, Value
from exactdcf.functions.ranges import UNDEFINED, row_function
from exactdcf.grid import CellError, Place
from exactdcf.workbook.kit.pages import Area, Page, PageCell
from exactdcf.workbook.kit.references import TODAY


def compute(pages: Iterable[Page], filled_across: bool = True) -> Book:
    """Store each formula's result in its entry. In the book returned, the add-in's results are constants.

    Pages that are not `filled_across` may have several formulas in a row.
    """
    book, formulas = Book(""), {}
    for page in pages:
        sheet = book.sheets[page.name] = Sheet(page.name)
        for at, entry in page.cells.items():
            if entry.formula:
                formulas[place := Place(page.name, *at)] = entry
                if not entry.array:
                    book.formulas[place] = entry.formula
            elif entry.value is not None:
                sheet.values[at] = as_value(entry.value)
    scenario = _FilledAcross(book, formulas) if filled_across else Scenario(book, {}, stale=formulas)
    for place, entry in formulas.items():
        entry.value = book.value(place) or scenario.value(place)
    return book


class _FilledAcross(Scenario):
    """Stores each result in the book as it comes, where it is quickest to read."""

    def __init__(self, book: Book, formulas: dict[Place, PageCell]) -> None:
        super().__init__(book, {}, stale=formulas)
        self.formulas = formulas
        self._rows: dict[tuple[str, int, int], tuple[Node, int]] = {}  # with the column it was parsed in

    def at(self, sheet: str, row: int, column: int) -> Value:
        value = self.book.sheets[sheet].values.get((row, column))
        return self.read(Place(sheet, row, column)) if value is None else value

    def attempt(self, place: Place) -> Value:
        entry, sheet, at = self.formulas[place], place.sheet or "", (place.row, place.column)
        values = self.book.sheets[sheet].values
        if not entry.array:
            shared = sheet, place.row, min(place.column, TODAY)
            if shared not in self._rows:
                self._rows[shared] = self.book.parse(entry.formula or "", place, single=True), place.column
            tree, parsed_in = self._rows[shared]
            value = _Moved(self, place, place.column - parsed_in).single(tree)
            values[at] = 0.0 if value is None else value
        elif at not in values:
            self._call(self.book.parse(entry.formula or "", place), place, entry.array)
        return values[at]

    def _call(self, call: Node, place: Place, area: Area) -> None:
        """Fill an area with the result of one of the add-in's functions."""

        def argument(node: Node) -> object:
            interpreter = Interpreter(self, place)
            if isinstance(cells := interpreter.result(node), Ref) and not cells.is_cell:
                return [[None if cell == "" else cell for cell in row] for row in self.read_area(cells).rows]
            value = interpreter.single(node)
            return None if value == "" else value

        assert isinstance(call, Call)
        unused = [False] * len(area.positions())
        if call.name == "IF":  # the workbook has room, and the test tells the columns that are not in use
            test, _, call = call.args
            columns = Interpreter(self, place, array=True).operand(test)
            assert isinstance(call, Call) and isinstance(columns, Matrix)
            unused = list(map(bool, columns.flat()))
        try:
            result = row_function(call.name, *map(argument, call.args))
        except InputError:
            result = []
        found = (CellError("#DIV/0!") if cell == UNDEFINED else cell for row in result for cell in row)
        for position, empty in zip(area.positions(), unused, strict=True):
            self.book.sheets[area.sheet].values[position] = "" if empty else as_value(next(found, VALUE))


class _Moved(Interpreter):
    """A formula as it reads when filled so many columns `across`."""

    def __init__(self, cells: _FilledAcross, place: Place, across: int) -> None:
        super().__init__(cells, place)
        self._at, self._across, self._formulas = cells.at, across, cells.formulas

    def result(self, node: Node) -> Result:
        if isinstance(node, Call) and node.name == "ISFORMULA" and isinstance(node.args[0], Ref):
            return Matrix([[place in self._formulas for place in node.args[0].places()]])
        if not isinstance(node, Ref):
            return super().result(node)
        if node.right == LAST_COLUMN:
            return node
        left = node.left + (0 if node.fixed & FIXED_LEFT else self._across)
        right = node.right + (0 if node.fixed & FIXED_RIGHT else self._across)
        return Ref(node.sheet, node.top, min(left, right), node.bottom, max(left, right))

    def operand(self, node: Node) -> Value | Matrix:
        """Cells, operators and numbers are most of every formula, so a short way for them pays."""
        if isinstance(node, Ref) and node.fixed in (0, FIXED) and node.is_cell:
            return self._at(node.sheet, node.top, node.left + (0 if node.fixed else self._across))
        if isinstance(node, Binary) and (operator := OPERATORS.get(node.op)):
            return each(operator, (self.operand(node.left), self.operand(node.right)))
        if isinstance(node, Number):
            return node.value
        return super().operand(node)
