"""A group of formulas that depend on each other, and where it can be cut."""

from collections import deque
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from exactdcf.formulas.book import Book, Lines
from exactdcf.formulas.graph import Graph, cycles, read_parts, references
from exactdcf.formulas.loops import shortest_cycle
from exactdcf.formulas.nodes import FIXED, Binary, Call, Node, Number, Ref, names, rewrite, walk
from exactdcf.formulas.text import relative_text
from exactdcf.grid import Place
from exactdcf.uncircle.meaning import is_interest, is_total, label

# The arguments that decide what a lookup picks, where that is not the first alone.
_DECIDING = {
    **dict.fromkeys(("MATCH", "XMATCH"), slice(2)),
    **dict.fromkeys(("AVERAGEIF", "COUNTIF", "COUNTIFS", "SUMIF"), slice(1, None, 2)),
    **dict.fromkeys(("AVERAGEIFS", "MAXIFS", "MINIFS", "SUMIFS"), slice(2, None, 2)),
}
LOOKUPS = names("HLOOKUP LOOKUP VLOOKUP XLOOKUP").union(_DECIDING)
CHOICES = names("CHOOSE IF IFS SWITCH")
_EXTRA_CUTS = 2  # that it is worth to cut at the interest, paid and earned, and not at one subtotal
_RATE_COMES_FIRST = names("FV NPV PV XNPV")
_INTEREST_LINES = 4  # that are tried as the cuts of a loop over many periods

CutLine = tuple[str | None, int, int]  # a sheet, and a row or a column; the other is 0


class Unsolved(Exception):
    """A loop has to stay. `proven` means that no value satisfies it, so iteration cannot help either."""

    def __init__(self, why: str, *, proven: bool = False) -> None:
        self.why = why
        self.proven = proven


class LoopFormulas:
    """The formulas of a loop, as they stand after any rewriting so far.

    `cut_lines` are the rows or columns in which earlier loops were cut.
    """

    def __init__(self, book: Book, trees: Mapping[Place, Node], cut_lines: Container[CutLine] = ()) -> None:
        self.book = book
        self.cut_lines = cut_lines
        self.trees = dict(trees)
        sheets = {place.sheet for place in trees}
        self._lines = {sheet: Lines((p.row, p.column) for p in trees if p.sheet == sheet) for sheet in sheets}

    @cached_property
    def reads(self) -> dict[Place, list[Place]]:
        """The cells of the loop that each of its cells reads."""
        graph = Graph({place: references(tree) for place, tree in self.trees.items()})
        return {place: graph.sources(place) for place in self.trees}

    def inside(self, ref: Ref) -> list[Place]:
        if ref.is_cell:
            return [ref.place] if ref.place in self.trees else []
        lines = self._lines.get(ref.sheet)
        return [Place(ref.sheet, *position) for position in lines.within(ref)] if lines else []

    def reaches(self, node: Node) -> bool:
        """Whether part of a formula reads the loop."""
        if isinstance(node, Ref):
            return bool(self.inside(node))
        return any(map(self.reaches, read_parts(node)))

    def turns_on(self, functions: frozenset[str]) -> bool:
        """Whether the loop decides what one of these functions picks."""
        calls = (node for tree in self.trees.values() for node in walk(tree) if isinstance(node, Call))
        return any(
            call.name in functions and any(map(self.reaches, call.args[_DECIDING.get(call.name, slice(1))]))
            for call in calls
        )

    @property
    def compares(self) -> bool:
        """Whether a comparison reads the loop, as in a lookup written with SUMPRODUCT."""
        nodes = (node for tree in self.trees.values() for node in walk(tree))
        return any(
            isinstance(n, Binary) and n.op in ("<", "<=", ">", ">=") and self.reaches(n) for n in nodes
        )

    def pieces(self, ref: Ref) -> list[Ref]:
        """An area in reading order: each cell of the loop alone, and the stretches between them."""
        pieces: list[Ref] = []
        whole = self.book.clip(ref)
        row, column = whole.top, whole.left

        def add(top: int, left: int, bottom: int, right: int) -> None:
            if top <= bottom and left <= right:
                pieces.append(Ref(ref.sheet, top, left, bottom, right))

        for place in (*self.inside(ref), Place(ref.sheet, whole.bottom + 1, whole.left)):
            if place.row > row and column > whole.left:
                add(row, column, row, whole.right)
                row, column = row + 1, whole.left
            add(row, whole.left, place.row - 1, whole.right)
            add(place.row, column, place.row, place.column - 1)
            pieces.append(Ref.to(place))
            row, column = place.row, place.column + 1
        return pieces[:-1]

    def rewritten(self, trees: Mapping[Place, Node]) -> list["LoopFormulas"]:
        """The loops that are left with these formulas in place, each after those that it depends on."""
        whole = LoopFormulas(self.book, {**self.trees, **trees}, self.cut_lines)
        return [whole.part(cells) for cells in whole.circles(whole.trees)]

    def part(self, cells: Iterable[Place]) -> "LoopFormulas":
        return LoopFormulas(self.book, {place: self.trees[place] for place in cells}, self.cut_lines)

    @cached_property
    def _numbered(self) -> tuple[dict[Place, int], list[list[int]]]:
        """The same links between numbers, which the many searches for a cut run through much faster."""
        numbers = {place: i for i, place in enumerate(self.trees)}
        return numbers, [[numbers[read] for read in reads] for reads in self.reads.values()]

    def circles(self, among: Iterable[Place]) -> list[list[Place]]:
        """The loops that run through these cells only."""
        (numbers, reads), places = self._numbered, list(self.trees)
        kept = {numbers[place] for place in among}
        links = [[j for j in read if j in kept] if i in kept else [] for i, read in enumerate(reads)]
        return [[places[i] for i in group] for group in cycles(links)]

    @cached_property
    def rates(self) -> list[Place]:
        """The cells of the loop that it discounts or compounds at."""
        found = set()
        for node in (node for tree in self.trees.values() for node in walk(tree)):
            match node:
                case Binary("+", Number(1.0), Ref() as rate) | Binary("+", Ref() as rate, Number(1.0)):
                    found.update(self.inside(rate))
                case Call(name, (Ref() as rate, *_)) if name in _RATE_COMES_FIRST:
                    found.update(self.inside(rate))
        return [place for place in self.trees if place in found]

    @cached_property
    def cuts(self) -> list[Place]:
        """The cells that every way round the loop passes, the best to search on first."""
        return self._cuts(list(self.trees))

    def _cuts(self, cells: list[Place]) -> list[Place]:
        candidates = [place for place in cells if self._can_change(place)]
        while candidates:
            place = candidates.pop(0)
            if not (left := self.circles(other for other in cells if other != place)):
                cuts, rates = self._cuts_beside(place, cells), set(self.rates)
                # A rate has the same size whatever the inputs are, and text cannot be searched on at all.
                return sorted(
                    (p for p in cells if p in cuts and self._can_change(p)),
                    key=lambda p: (isinstance(self.book.value(p), str | bool), p not in rates, self.rank(p)),
                )
            # A cut must also lie on each way round that is still open.
            shared = set.intersection(*(set(shortest_cycle(rest, self.reads.__getitem__)) for rest in left))
            candidates = [other for other in candidates if other in shared]
        return []

    def _cuts_beside(self, cut: Place, cells: list[Place]) -> set[Place]:
        """With one cut the cells fall into a line, and the other cuts are those that no link jumps over."""
        line = self.order([cut], {cut, *self.without(cells)})
        numbers = {place: number for number, place in enumerate(line)} | {cut: -1}
        cuts, earliest = set(), len(line)
        for number, place in reversed(list(enumerate(line))):
            if number <= earliest:
                cuts.add(place)
            earliest = min([earliest, *(numbers[read] for read in self.reads[place] if read in numbers)])
        return cuts

    def rank(self, place: Place) -> tuple[bool, bool, bool]:
        """Least where a modeller would cut: where the period before was, at the interest, not at a total."""
        title, tree = label(self.book, place), self.trees[place]
        interest = not self.rates and is_interest(title, tree, map(self.trees.__getitem__, self.reads[place]))
        return self.line(place) not in self.cut_lines, not interest, is_total(title, tree)

    def line(self, place: Place) -> CutLine:
        """The row that holds the same item in other periods, or the column if periods run down."""
        return (place.sheet, 0, place.column) if self._runs_down else (place.sheet, place.row, 0)

    @cached_property
    def _runs_down(self) -> bool:
        """Within one period, a loop spans the items. Over many, its formulas repeat along the periods."""
        texts = {place: relative_text(tree, place) for place, tree in self.trees.items()}
        down = sum(texts.get(Place(p.sheet, p.row + 1, p.column)) == text for p, text in texts.items())
        across = sum(texts.get(Place(p.sheet, p.row, p.column + 1)) == text for p, text in texts.items())
        if 2 * max(down, across) > len(texts):
            return down > across
        return len({(p.sheet, p.column) for p in texts}) > len({(p.sheet, p.row) for p in texts})

    def _can_change(self, place: Place) -> bool:
        area = self.book.arrays.get(place)
        return area is None or area.is_cell

    @cached_property
    def unknowns(self) -> list[Place]:
        """A few cells that cut every way round the loop, each after those that it mostly depends on."""
        interest = self._interest()
        if self.cuts:
            chosen = {self.cuts[0]}
        elif all(map(self._can_change, self.rates)) and not self.circles(self.without(self.rates)):
            chosen = self._cut_from(self.rates)
        else:
            lines = list(dict.fromkeys(map(self.line, sorted(interest, key=self.rank))))[:_INTEREST_LINES]
            starts = ([place for place in interest if self.line(place) == line] for line in lines)
            chosen = min(map(self._cut_from, [*starts, []]), key=len)
        # Only with one unknown can a lookup's other solutions be searched for.
        elsewhere = interest and not chosen.issubset(interest) and not self.turns_on(LOOKUPS)
        bypassed = elsewhere and self.circles(self.without(interest))
        if elsewhere and (not bypassed or any(self.rank(place)[2] for place in chosen)):
            at_interest = self._cut_from(interest)
            # The last period's interest may be needless beside another cut, but its row stays of one kind.
            lines = [self.line(place) for place in interest if place in at_interest]
            at_interest.update(place for place in interest if self.line(place) in lines)
            chosen = at_interest if len(at_interest) <= len(chosen) + _EXTRA_CUTS else chosen
        return [place for place in self.order(self.trees, ()) if place in chosen]

    def _interest(self) -> list[Place]:
        """The cells that charge interest or a fee, without those that only add such cells up."""
        ranks = {place: self.rank(place) for place in self.trees if self._can_change(place)}
        charges = {place: is_sum for place, (_, other, is_sum) in ranks.items() if not other}
        return [p for p, is_sum in charges.items() if not is_sum or charges.keys().isdisjoint(self.reads[p])]

    def _cut_from(self, wanted: list[Place]) -> set[Place]:
        """These cells and as many more as it takes, less those that then prove needless."""
        more = set(self._greedy_cut(self.circles(self.without(wanted))))
        chosen = more.union(wanted)
        for place in [*filter(more.__contains__, self.trees), *wanted]:
            if not self._returns_to(place, chosen):
                chosen.remove(place)
        return chosen

    def _returns_to(self, start: Place, cuts: Container[Place]) -> bool:
        """Whether there is a way round from a cell that passes no other of the cuts."""
        seen, waiting = set(), deque([start])
        while waiting:
            for read in self.reads[waiting.popleft()]:
                if read == start:
                    return True
                if read not in cuts and read not in seen:
                    seen.add(read)
                    waiting.append(read)
        return False

    def _greedy_cut(self, waiting: list[list[Place]]) -> list[Place]:
        chosen: list[Place] = []
        while waiting:
            cells = waiting.pop()
            readers = dict.fromkeys(cells, 0)
            for read in (read for place in cells for read in self.reads[place] if read in readers):
                readers[read] += 1
            traffic = {
                p: readers[p] * sum(r in readers for r in self.reads[p]) for p in cells if self._can_change(p)
            }
            if not traffic:
                raise Unsolved("It runs only through array formulas, which cannot be changed cell by cell.")
            cut = (self._cuts(cells) or [max(traffic, key=traffic.__getitem__)])[0]
            chosen.append(cut)
            waiting += self.circles(place for place in cells if place != cut)
        return chosen

    def without(self, cells: Collection[Place]) -> list[Place]:
        dropped = set(cells)
        return [place for place in self.trees if place not in dropped]

    def order(self, goals: Iterable[Place], given: Collection[Place]) -> list[Place]:
        """`goals` and the cells that they need, each after those that it reads; `given` ones are known."""
        order: list[Place] = []
        seen = set(given)
        for goal in goals:
            path = [(goal, iter(self.reads[goal]))] if goal in given or goal not in seen else []
            seen.add(goal)
            while path:
                place = next((read for read in path[-1][1] if read not in seen), None)
                if place is None:
                    order.append(path.pop()[0])
                else:
                    seen.add(place)
                    path.append((place, iter(self.reads[place])))
        return order


def portable(book: Book, tree: Node) -> Node:
    """A formula without the names that do not mean the same on every sheet."""

    def is_shared(name: str) -> bool:
        return [scope for scope in (None, *book.sheets) if (scope, name.upper()) in book.names] == [None]

    def unnamed(node: Node) -> Node | None:
        if isinstance(node, Ref) and node.name and not is_shared(node.name):
            return replace(node, name=None)
        if isinstance(node, Call) and node.typed:
            fixed = is_shared(node.typed) and all(ref.fixed == FIXED for ref in references(node))
            return node if fixed else rewrite(replace(node, typed=None), unnamed)
        return None

    return rewrite(tree, unnamed)
