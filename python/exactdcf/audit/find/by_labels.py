"""A valuation that only its labels show: its present values are pasted, or do not discount the forecast."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, takewhile

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.discounting import Discounting
from exactdcf.audit.find.expressions import CellValue, links, summands
from exactdcf.audit.find.factors import PRESENT, figures_of, titles
from exactdcf.audit.find.lines import ACROSS, moved, step_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import titled
from exactdcf.audit.find.terminal import TERMINAL
from exactdcf.audit.find.years import year_of
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Binary, Call, Node, Number, Ref
from exactdcf.grid import Place

_VALUE = labels.words(r"(enterprise|firm|dcf) val|val\w+ of (the )?(firm|operat)|\bt?ev\b|\bnpv\b|^total pv")
_RATE = labels.words(r"\bwacc\b|discount(ing)? rate|cost of capital")
_PERIODS = labels.words(r"period|mid.?year|^\W*(t|n|time|years?)\W*$")
_OVER_A_GAP = re.compile(r"/ ?\([^()]+-[^()]+\)")
_OF_FLOWS = labels.words(rf"{PRESENT.pattern}|{TERMINAL.pattern}|flow|fcf")
_MOST_TITLES, _LONGEST_LINE = 30, 40
_AN_AMOUNT = 15  # a smaller figure within a product may be a rate or a period


@dataclass(frozen=True)
class LabelledValuation:
    """`formula` is what the labels say that `place` holds."""

    place: Place
    flows: list[Place]
    rate: Place
    dead: list[Place]  # what stands for the flows, and discounts nothing
    dead_end: Place | None  # the same, for the terminal value
    formula: Node


def labelled_valuations(book: Book, as_written: Discounting | None) -> Iterator[LabelledValuation]:
    """Each cell that is called a value and adds up what are called present or terminal values."""
    cells = (cell for title in titles(book, _VALUE)[:_MOST_TITLES] for cell in figures_of(book, title))
    algebra = as_written.algebra if as_written else WorkbookAlgebra(book)
    sums = {cell: parts for cell in cells if (parts := _parts(algebra, cell))}
    discounting = as_written or (Discounting(algebra) if sums else None)
    found = [each for place in sums if discounting and (each := _valuation(discounting, place, sums[place]))]
    later = {cell for each in found for cell in graph_of(book).dependents(each.place)}
    return (each for each in found if each.place not in later)


def _name(book: Book, cell: Place) -> str:
    return labels.respelt(labels.label(book, cell))


def _parts(algebra: WorkbookAlgebra, place: Place) -> list[Place]:
    """The amounts in a formula that subtracts nothing, if one is called a present or a terminal value."""
    formula = algebra.formula(place)
    parts = list(summands(formula)) if formula else []
    cells = [
        link.target
        for _, part in parts
        for link in links(part)
        if link is part or abs(link.value) > _AN_AMOUNT
    ]
    names = (_name(algebra.book, cell) for cell in cells)
    whole = len(cells) <= _LONGEST_LINE and all(sign == 1 for sign, _ in parts)
    return cells if whole and any(PRESENT.search(name) or TERMINAL.search(name) for name in names) else []


def _valuation(discounting: Discounting, place: Place, parts: list[Place]) -> LabelledValuation | None:
    algebra, book = discounting.algebra, discounting.algebra.book
    names = {cell: _name(book, cell) for cell in parts}
    live = [c for c in parts if c in discounting.discounted and not discounting.factor(algebra.cell(c))]
    ends = [cell for cell in parts if TERMINAL.search(names[cell])]
    ends = [cell for cell in ends if cell in live] or ends
    present = [
        cell for cell in parts if cell not in ends and (not names[cell] or _OF_FLOWS.search(names[cell]))
    ]
    rates = [discounting.discounted[cell].place for cell in live] + [
        cell for title in _nearest(titles(book, _RATE), place) for cell in figures_of(book, title)
    ]
    rate = next((cell for cell in rates if 0 < (book.number(cell) or 0) < 0.5), None)
    flows, periods = _flows(book, place, present)
    if not rate or not flows or (not present and set(ends).isdisjoint(live)):
        return None
    base, line = Binary("+", Number(1), Ref.to(rate)), Ref.to(flows[0], flows[-1])
    formula: Node = Call("NPV", (Ref.to(rate), line))
    last: Node = Number(len(flows))
    if periods:
        powers = Binary("^", base, Ref.to(periods[0], periods[-1]))
        formula, last = Call("SUMPRODUCT", (Binary("/", line, powers),)), Ref.to(periods[-1])
    inline = not all(
        isinstance(part, CellValue) for _, part in summands(algebra.formula(place) or algebra.cell(place))
    )
    dead, dead_end = [] if inline else [cell for cell in present if cell not in live], None
    terminal = _terminal_value(discounting, place, flows[-1])
    for cell in (cell for cell in parts if cell not in present):
        added: Node = Ref.to(cell)
        if terminal and ends == [cell] and cell not in live:
            added = Binary("/", Ref.to(terminal), Binary("^", base, last))
            dead_end = None if inline else cell
        formula = Binary("+", formula, added)
    return LabelledValuation(place, flows, rate, dead, dead_end, formula)


def _nearest(cells: list[Place], place: Place) -> list[Place]:
    return sorted(cells, key=lambda cell: (cell.sheet != place.sheet, abs(cell.row - place.row)))


def _line(book: Book, first: Place) -> list[Place]:
    cells = (moved(first, ACROSS, distance) for distance in range(_LONGEST_LINE))
    return list(takewhile(lambda cell: book.number(cell) is not None, cells))


def _flows(book: Book, place: Place, present: list[Place]) -> tuple[list[Place], list[Place]]:
    """The forecast of the nearest row of cash flows on the sheet, and the row of its periods if any."""
    kinds = (Meaning.FIRM_FLOW, Meaning.EQUITY_FLOW, Meaning.FLOW)
    starts = [cell for kind in kinds for label, cell in titled(book, kind) if not PRESENT.search(label)]
    lines = (_line(book, cell) for cell in _nearest(starts, place) if cell.sheet == place.sheet)
    line = next((line for line in lines if len(line) > 2), [])
    counted = (
        _line(book, cell)
        for title in _nearest(titles(book, _PERIODS), place)[:_MOST_TITLES]
        for cell in figures_of(book, title)[:1]
        if cell.sheet == place.sheet
    )
    columns = {cell.column for cell in line}
    periods = next((row for row in counted if _counts(book, row) and {c.column for c in row} <= columns), [])
    if dated := periods or (present if len(present) > 2 and step_of(present) == ACROSS else []):
        return [cell for cell in line if dated[0].column <= cell.column <= dated[-1].column], periods
    years = {cell: year_of(book, cell) for cell in line}
    marked = [cell for cell, year in years.items() if year and year.forecast]
    return marked or [cell for cell, year in years.items() if not (year and year.actual)], []


def _counts(book: Book, row: list[Place]) -> bool:
    times = [book.number(cell) or 0.0 for cell in row]
    return len(row) > 2 and 0 < times[0] <= 1 and all(0 < b - a < 1.1 for a, b in pairwise(times))


def _terminal_value(discounting: Discounting, place: Place, last: Place) -> Place | None:
    """The cell that is called so, or else one that divides the last flow by a difference."""
    book, graph = discounting.algebra.book, graph_of(discounting.algebra.book)
    named = (title for title in _nearest(titles(book, TERMINAL), place) if title.sheet == place.sheet)
    cells = [c for t in named if not PRESENT.search(str(book.value(t))) for c in figures_of(book, t)[:1]]
    near = graph.dependents(last)[:_MOST_TITLES]
    near += [far for each in near for far in graph.dependents(each)[:_MOST_TITLES]]
    cells += [cell for cell in near if _OVER_A_GAP.search(book.formulas.get(cell, ""))]
    large = (cell for cell in cells if abs(book.number(cell) or 0) > 2 * abs(book.number(last) or 0))
    return next(
        (c for c in large if c not in discounting.discounted and c not in graph.downstream([place])), None
    )
