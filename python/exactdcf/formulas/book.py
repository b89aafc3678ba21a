"""A workbook in memory: its filled cells, formulas, names and settings."""

import re
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any
from weakref import proxy

from exactdcf.core.errors import InputError
from exactdcf.formulas import formats, limits
from exactdcf.formulas.addresses import LAST_COLUMN, LAST_ROW, nesting, sheet_prefix
from exactdcf.formulas.copies import Original, originals
from exactdcf.formulas.nodes import Name, Node, Ref, is_computed_reference, walk
from exactdcf.formulas.parse import NamedTable, as_seen_from, parse
from exactdcf.formulas.text import relative_text
from exactdcf.formulas.values import Value
from exactdcf.grid import Cell, Place

Position = tuple[int, int]  # row and column

_ALIASES = 8
_GIVES_LAMBDA = re.compile(r"\s*(?:_xlfn\.)?(?:LAMBDA\(|LET\(.*LAMBDA\()", re.IGNORECASE | re.DOTALL)


class Lines:
    """Positions by row and by column, so that the size of an area does not matter, only what is in it."""

    def __init__(self, positions: Iterable[Position]) -> None:
        self.rows: dict[int, list[int]] = {}
        self.columns: dict[int, list[int]] = {}
        for row, column in sorted(positions):
            self.rows.setdefault(row, []).append(column)
            self.columns.setdefault(column, []).append(row)
        self._row_numbers, self._column_numbers = list(self.rows), sorted(self.columns)
        self.last_row, self.last_column = max(self.rows, default=1), max(self.columns, default=1)

    def runs(self, ref: Ref) -> Iterator[tuple[bool, int, int, int]]:
        """The area as slices of as few lines as may be: is it a row, its number, start and stop."""
        rows = range(bisect_left(self._row_numbers, ref.top), bisect_right(self._row_numbers, ref.bottom))
        columns = range(
            bisect_left(self._column_numbers, ref.left), bisect_right(self._column_numbers, ref.right)
        )
        across = len(rows) <= len(columns)
        numbers, lines = (self._row_numbers, self.rows) if across else (self._column_numbers, self.columns)
        low, high = (ref.left, ref.right) if across else (ref.top, ref.bottom)
        for index in rows if across else columns:
            line = lines[numbers[index]]
            yield across, numbers[index], bisect_left(line, low), bisect_right(line, high)

    def within(self, ref: Ref) -> list[Position]:
        """The positions in an area, in reading order."""
        found: list[Position] = []
        for across, number, start, stop in self.runs(ref):
            if across:
                found += [(number, column) for column in self.rows[number][start:stop]]
            else:
                found += [(row, number) for row in self.columns[number][start:stop]]
        return sorted(found)


@dataclass(eq=False)
class Sheet:
    """A worksheet. `values` has every filled cell; a formula without a stored result is there as None."""

    name: str
    hidden: bool = False
    values: dict[Position, Value] = field(default_factory=dict)
    formats: dict[Position, str] = field(default_factory=dict)  # General is left out

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.values)


class NamedFunction:
    """The formula of a name that holds a LAMBDA, with the areas and the other names in it."""

    def __init__(self, tree: Node) -> None:
        self.tree = tree
        self.refs = [node for node in walk(tree) if isinstance(node, Ref)]
        names = (node.name.upper() for node in walk(tree) if isinstance(node, Name))
        self.names = [name for name in dict.fromkeys(names) if not name.startswith("_XL")]
        self.computes_references = any(map(is_computed_reference, walk(tree)))


class CellValues(ABC):
    """What a book's cells hold: as it was read, or in a scenario."""

    @abstractmethod
    def value(self, place: Place) -> Value: ...

    def number(self, place: Place) -> float | None:
        value = self.value(place)
        return value if isinstance(value, float) else None


@dataclass(eq=False)
class Book(CellValues):
    """A workbook. It does not change once it is read: a what-if is a `Scenario` laid over it."""

    source: str
    sheets: dict[str, Sheet] = field(default_factory=dict)
    formulas: dict[Place, str] = field(default_factory=dict)
    arrays: dict[Place, Ref] = field(default_factory=dict)  # each cell of an array formula, with its area
    spills: set[Ref] = field(default_factory=set)  # the arrays whose size follows their result
    rich_values: set[Place] = field(default_factory=set)  # linked data types and pictures, held as text
    data_tables: dict[Place, Ref] = field(default_factory=dict)  # likewise; their values count as typed
    names: dict[tuple[str | None, str], str] = field(default_factory=dict)  # by sheet and name in capitals
    tables: dict[str, NamedTable] = field(default_factory=dict)
    iterate: bool = False
    manual: bool = False
    date1904: bool = False
    live: bool = False  # read from Excel, which hands over a blank for an empty result and for #N/A alike
    computed: set[Place] = field(default_factory=set)  # formulas whose results the file did not hold
    uncomputed: dict[Place, str] = field(default_factory=dict)  # those that we could not compute, and why
    derived: dict[type, Any] = field(default_factory=dict, init=False, repr=False)  # caches over its values
    _trees: dict[Place, Node] = field(default_factory=dict, init=False, repr=False)
    _functions: dict[tuple[str, str | None], NamedFunction] = field(
        default_factory=dict, init=False, repr=False
    )
    _parsing: bool = field(default=False, init=False, repr=False)  # the definition of a function
    _characters: int = field(default=0, init=False, repr=False)

    def add_formula(self, place: Place, formula: str) -> None:
        """Record a formula while the book is being read, within the limits."""
        self._characters += len(formula)
        if len(self.formulas) >= limits.FORMULAS:
            raise limits.past_limit("formulas", limits.FORMULAS)
        if self._characters > limits.FORMULA_CHARACTERS:
            raise limits.past_limit("characters of formulas", limits.FORMULA_CHARACTERS)
        if len(formula) > limits.FORMULA_LENGTH:
            excess = f"is longer than {limits.FORMULA_LENGTH:,} characters"
        elif formula.count("(") > limits.FORMULA_NESTING and nesting(formula) > limits.FORMULA_NESTING:
            excess = f"is nested more than {limits.FORMULA_NESTING} levels deep"
        else:
            self.formulas[place] = formula
            return
        problem = f"The formula {excess}, which is the limit. Split it over several cells."
        raise InputError(problem, where=self.where(place))

    def where(self, place: Place) -> str:
        return f"{self.source}, {place}"

    def value(self, place: Place) -> Value:
        sheet = self.sheets.get(place.sheet or "")
        return sheet.values.get(place[1:]) if sheet else None

    def format(self, place: Place) -> str:
        return self.sheets[place.sheet or ""].formats.get((place.row, place.column), formats.GENERAL)

    def shown(self, place: Place) -> Cell:
        """The value, as a `Percent` or a date where its format makes it one."""
        value = self.value(place)
        return formats.shown(value, self.format(place), self.date1904) if isinstance(value, float) else value

    def filled(self, ref: Ref) -> list[Place]:
        """The cells of an area that hold something, in reading order."""
        return [Place(ref.sheet, *position) for position in self.sheets[ref.sheet].lines.within(ref)]

    def clip(self, ref: Ref) -> Ref:
        """An area that runs to the edge of the sheet, cut off where the sheet's cells end."""
        if ref.bottom == LAST_ROW:
            ref = replace(ref, bottom=max(ref.top, self.sheets[ref.sheet].lines.last_row), name=None)
        if ref.right == LAST_COLUMN:
            ref = replace(ref, right=max(ref.left, self.sheets[ref.sheet].lines.last_column), name=None)
        return ref

    def sheet_named(self, typed: str) -> str | None:
        """A sheet's own spelling of its name: formulas ignore case."""
        if typed in self.sheets:
            return typed
        return next((name for name in self.sheets if name.casefold() == typed.casefold()), None)

    def parse(self, formula: str, place: Place, *, single: bool = False) -> Node:
        return parse(formula, place, self, single=single)

    def tree(self, place: Place) -> Node | None:
        """The formula of a cell, with names and table references resolved; None if it has none."""
        tree = self._trees.get(place)
        if tree is None and place in self.formulas:
            original = self.originals.get(place)
            if original and original.place != place and original.moves_plainly:
                tree = self._trees[place] = original.moved_to(place)
            else:
                tree = self._trees[place] = self._parsed(place)
        return tree

    def _parsed(self, place: Place) -> Node:
        area = self.arrays.get(place)
        first = area.place if area else place
        if first not in self._trees:
            self._trees[first] = self.parse(self.formulas[place], first, single=area is None)
        return self._trees[first]

    @cached_property
    def originals(self) -> dict[Place, Original]:
        """For each ordinary formula, the first of those that are copies of it."""
        book = proxy(self)  # with no cycle, each book of a batch is freed at once
        return originals(self.formulas, self.arrays, lambda place: book._parsed(place))

    def first_copy(self, place: Place) -> Place:
        """The first cell whose tree differs from this one's only in where its references have moved to."""
        original = self.originals.get(place)
        return original.place if original and original.moves_plainly else place

    def select(self, places: Iterable[Place], test: Callable[[Node], object]) -> Iterator[Place]:
        """The formulas whose tree passes a test that all copies pass alike, and which is made only once."""
        passes = cache(lambda first: bool((tree := self.tree(first)) and test(tree)))
        return (place for place in places if passes(self.first_copy(place)))

    def shape(self, place: Place) -> str | None:
        """A cell's formula, in a form that is the same wherever it was copied to."""
        if (original := self.originals.get(place)) and original.moves_plainly:
            return original.shape
        return relative_text(tree, place) if (tree := self.tree(place)) else None

    def function(self, typed: str, sheet: str | None) -> str | None:
        """The definition of a name that holds a LAMBDA, or that stands for such a name."""
        first = None
        for _ in range(_ALIASES if self.names else 0):
            scope, _bang, name = typed.rpartition("!")
            sheet = self.sheet_named(scope.strip("'").replace("''", "'")) if scope else sheet
            definition = self.names.get((sheet, name.upper())) or self.names.get((None, name.upper()))
            if not definition or (scope and not sheet and scope != "[0]"):
                break
            first, typed = first or definition, definition.removeprefix("=")
            if _GIVES_LAMBDA.match(typed):
                return first
        return None

    def named_function(self, typed: str, place: Place) -> NamedFunction | None:
        """The formula of a named LAMBDA, as called from a cell."""
        if not (definition := self.function(typed, place.sheet)):
            return None
        key = as_seen_from(place, definition), place.sheet
        if key not in self._functions:
            self._parsing = True
            try:
                self._functions[key] = NamedFunction(self.parse(key[0], place))
            finally:
                self._parsing = False
        return self._functions[key]

    def function_reads(self, typed: str, place: Place) -> tuple[Ref, ...]:
        """The cells that a named LAMBDA reads beside its arguments, also through those that it calls."""
        if self._parsing:
            return ()
        return tuple(dict.fromkeys(ref for called in self.functions_run(typed, place) for ref in called.refs))

    def functions_run(self, typed: str, place: Place) -> Iterator[NamedFunction]:
        """A named LAMBDA, and those that it calls in turn."""
        called = [typed.upper()]
        for name in called:
            if function := self.named_function(name, place):
                yield function
                called += [other for other in function.names if other not in called]

    def find(self, text: str) -> Ref | None:
        """The area that a user means by `Cash flow!B2:F2` or a name. A bare `B2` is on the first sheet."""
        text = text.strip().removeprefix("=")
        sheet, _, rest = text.rpartition("!")
        if self.sheet_named(sheet):
            text = sheet_prefix(sheet) + rest
        found = self.parse(text, Place(next(iter(self.sheets)), 1, 1))
        return found if isinstance(found, Ref) else None
