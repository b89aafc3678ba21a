"""Recalculation: a workbook that holds no results, or one with some cells changed."""

import math
from collections.abc import Iterable, Mapping

from exactdcf.formulas.book import Book, CellValues, Lines
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.interpreter import Interpreter
from exactdcf.formulas.nodes import Node, Ref
from exactdcf.formulas.results import NOT_REPRODUCED, cell_result, reproduces
from exactdcf.formulas.stored import Stored, stored
from exactdcf.formulas.values import NAME, Matrix, NotComputable, Value
from exactdcf.grid import CellError, Place

__all__ = ["NotComputable", "Scenario", "evaluate", "evaluate_all", "fill_in"]

Change = Value | Node

_SETTLED = 1e-14
_NOISE = 1e-10  # what is accepted of a loop that has stopped improving
_PASSES = 400
_SEEDS = (0.0, 1.0, 0.1, 1e6)  # a loop that starts from zero often divides by it
_WORK = 40_000_000  # cells laid out, with 20 for each formula computed: some tens of seconds


def evaluate(book: Book, node: Node, place: Place) -> Value:
    """The value of any tree over the book's present values, as if it stood at `place`."""
    return cell_result(stored(book), node, place)[0]


def evaluate_all(book: Book, node: Node, place: Place) -> list[Value]:
    """The values of an area or an array expression, in reading order."""
    result = Interpreter(stored(book), place, array=True).whole(node)
    return result.flat() if isinstance(result, Matrix) else [result]


def fill_in(book: Book, missing: list[Place], *, settle: bool) -> None:
    """Compute the formulas at `missing`, and store their results in the book."""
    scenario = Scenario(book, {}, stale=missing)
    scenario.settles = settle
    results = {}
    for place in missing:
        try:
            results[place] = scenario.value(place)
        except NotComputable as error:
            results[place] = NAME
            cause = error.place or place
            book.uncomputed[place] = error.why if cause == place else f"depends on {cause}, which {error.why}"
    for place, value in results.items():
        book.sheets[place.sheet or ""].values[place.row, place.column] = value
    book.computed = set(missing)
    book.derived.clear()  # OFFSET, for one, may now point elsewhere


class _Need(Exception):
    """These cells must be computed first. A chain can be too long to follow by recursion."""

    def __init__(self, places: list[Place]) -> None:
        self.places = places


class Scenario(Stored, CellValues):
    """A book with some cells changed. Only what depends on them is computed, and only when it is asked for.

    A change is a value, a tree, or text that starts with `=`. Loops are iterated until they settle.
    `stale` names the formulas to compute, in place of those that depend on the changes; all other cells are
    then as the scenario `under` has them. Unless `checked` is off, a formula is computed only if we can
    reproduce its stored result from its stored inputs. Any other keeps that result while its inputs stay the
    same, and is `NotComputable` once they change.
    """

    def __init__(
        self,
        book: Book,
        changes: Mapping[Place, Change],
        *,
        stale: Iterable[Place] | None = None,
        under: "Scenario | None" = None,
        checked: bool = True,
    ) -> None:
        super().__init__(book)
        self._trees: dict[Place, Node] = {}
        self._final: dict[Place, Value | NotComputable] = {}
        self._typed: set[Place] = set()
        self._under, self._checked = under, checked
        self.adopt(changes)
        self.stale = set(graph_of(book).downstream(changes) if stale is None else stale) | set(changes)
        self._lines: dict[str, Lines] = {}
        self._open: set[Place] = set()  # begun, and waiting for other cells
        self._guesses: dict[Place, Value] = {}  # what the cells that close a loop are taken to hold
        self._provisional: dict[Place, Value | NotComputable] = {}  # results that rest on a guess
        self._seed = _SEEDS[0]
        self._work = 0
        self.settles = True  # otherwise a loop gets one pass

    def adopt(self, changes: Mapping[Place, Change]) -> None:
        """Change more of the stale cells, before anything that depends on them is computed."""
        book = self.book
        for place, change in changes.items():
            self._final.pop(place, None)
            if isinstance(change, str) and change.startswith("="):
                self._trees[place] = book.parse(change, place, single=place not in book.arrays)
            elif isinstance(change, Node):
                self._trees[place] = change
            elif isinstance(change, int | float) and not isinstance(change, bool):
                self._final[place] = float(change)
            else:
                self._final[place] = change
        self._typed.update(place for place in changes if place in self._final)

    def adopt_values(self, values: Iterable[tuple[Place, Value]]) -> None:
        """The same for results that are known already."""
        self._final.update(values)

    def doubt(self, places: Iterable[Place]) -> None:
        """Take these stale cells to be not computable, since we cannot reproduce what they held."""
        self._final.update({place: NotComputable(NOT_REPRODUCED, place) for place in places})

    def value(self, place: Place) -> Value:
        if place not in self._final and place in self.stale:
            self._settle(place)
        return self.read(place)

    def tree(self, place: Place) -> Node | None:
        """A cell's formula, as changed."""
        return None if place in self._typed else self._trees.get(place) or self.book.tree(place)

    def evaluate(self, node: Node, place: Place) -> Value:
        """The value of any tree over the changed cells, as if it stood at `place`."""
        while True:
            try:
                return cell_result(self, node, place)[0]
            except _Need as need:
                for needed in need.places:
                    self._settle(needed)

    def read(self, place: Place) -> Value:
        """A cell's value, for the interpreter."""
        if place not in self.stale:
            return (self._under or self.book).value(place)
        if place in self._final:
            value = self._final[place]
        elif place in self._provisional:
            self.guessed += 1
            value = self._provisional[place]
        elif place in self._open:
            self.guessed += 1
            held = self.book.number(place)
            value = self._guesses.setdefault(place, held or self._seed)
        else:
            raise _Need([place])
        if isinstance(value, NotComputable):
            raise NotComputable(value.why, value.place)
        return value

    def read_area(self, ref: Ref) -> Matrix:
        if kept := self._kept.get(ref):
            return kept
        stale = self._stale_in(ref)
        self._work += 4 * len(stale)
        if waiting := [place for place in stale if not self._is_known(place) and place not in self._open]:
            raise _Need(waiting)
        before = self.guessed
        beneath = self._under._stale_in(ref) if self._under else []
        matrix = self._lay_out(ref, {place: self.read(place) for place in (*beneath, *stale)})
        self._work += matrix.size
        return self._keep(ref, matrix) if self.guessed == before else matrix

    def spilled(self, ref: Ref) -> Ref | Matrix:
        first = ref.place
        if first not in self.stale:
            if not self._under:
                return ref
            self._under.value(first)
            return self._under.spilled(ref)
        self.read(first)
        if ref not in self.book.spills or first not in self.arrays:
            return ref
        values = Matrix.of(self.arrays[first][1])
        return ref if values.shape == (ref.height, ref.width) else values

    def _stale_in(self, ref: Ref) -> list[Place]:
        if ref.sheet not in self._lines:
            self._lines[ref.sheet] = Lines((p.row, p.column) for p in self.stale if p.sheet == ref.sheet)
        return [Place(ref.sheet, *position) for position in self._lines[ref.sheet].within(ref)]

    def _is_known(self, place: Place) -> bool:
        return place in self._final or place in self._provisional

    def _settle(self, goal: Place) -> None:
        """Compute `goal`, going round any loops above it until their guesses come back unchanged."""
        seeds, last_gap = list(_SEEDS[1:]), math.inf
        self._seed = _SEEDS[0]
        for turn in range(_PASSES):
            self._provisional.clear()
            self._compute(goal)
            if not self._guesses:
                break
            results = {place: self._provisional.get(place, self._final.get(place)) for place in self._guesses}
            results = {place: result for place, result in results.items() if self._is_known(place)}
            if not self.settles or any(isinstance(result, NotComputable) for result in results.values()):
                break
            if seeds and any(isinstance(result, CellError) for result in results.values()):
                self._seed = seeds.pop(0)
                self._guesses = {
                    p: v if isinstance(v, float) and v else self._seed for p, v in results.items()
                }
                continue
            gap = max((_gap(self._guesses[place], result) for place, result in results.items()), default=0.0)
            if gap <= _SETTLED or last_gap <= gap <= _NOISE:
                break
            last_gap = gap
            for place, result in results.items():
                guess = self._guesses[place]
                if turn > _PASSES // 4 and isinstance(result, float) and isinstance(guess, float):
                    result = (guess + result) / 2  # calms a loop that swings from side to side
                if not isinstance(result, NotComputable):
                    self._guesses[place] = result
        else:
            failure = NotComputable("is in a loop that does not settle", next(iter(self._guesses)))
            self._provisional = dict.fromkeys(self._provisional, failure)
        self._final.update(self._provisional)
        self._provisional.clear()
        self._guesses.clear()

    def _compute(self, goal: Place) -> None:
        waiting = [goal]
        while waiting:
            place = waiting[-1]
            if not self._is_known(place):
                self._open.add(place)
                before = self.guessed
                try:
                    value = self.attempt(place)
                except _Need as need:
                    waiting += reversed(need.places)
                    continue
                self._open.discard(place)
                (self._final if self.guessed == before else self._provisional)[place] = value
            waiting.pop()

    def attempt(self, place: Place) -> Value | NotComputable:
        """One formula's result. Reading a cell that is not computed yet ends the attempt, for a later one."""
        self._work += 20
        if self._work > _WORK:
            return NotComputable(f"takes too long to compute: the limit is {_WORK:,} steps", place)
        book = self.book
        tree = self.tree(place)
        if tree is None:
            return book.value(place)
        held = None if place in self._trees or place in book.uncomputed else book.value(place)
        try:
            value = cell_result(self, tree, place)[0]
            if self._checked and held is not None and not reproduces(book, place):
                raise NotComputable(NOT_REPRODUCED)
        except NotComputable as error:
            if error.place is None and held is not None and self._reads_the_same(place):
                return held
            return NotComputable(error.why, error.place or place)
        return value

    def _reads_the_same(self, place: Place) -> bool:
        try:
            return all(
                self.read_area(ref).rows == stored(self.book).read_area(ref).rows
                for ref in graph_of(self.book).precedents(place)
            )
        except NotComputable:
            return False


def _gap(guess: Value, result: Value | NotComputable) -> float:
    if isinstance(guess, float) and isinstance(result, float):
        return abs(guess - result) / max(abs(guess), abs(result), 1.0)
    return 0.0 if guess == result else math.inf
