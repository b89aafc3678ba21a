"""The cells that date a valuation's flows, and the part of a year that its first period is."""

from collections.abc import Iterator
from itertools import takewhile

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.capital import multiplied
from exactdcf.audit.find.expressions import Expr, Power, factors, links, summands
from exactdcf.audit.find.factors import FACTOR, PRESENT, figures_of, titles
from exactdcf.audit.find.lines import ACROSS, DOWN, moved
from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.formulas.book import Book
from exactdcf.grid import Place

_STUB = labels.words(r"stub|fraction|year.?frac|portion of|pro.?rat|(part|rest|share|%) of (the )?year")
YEAR_END = labels.words(r"\bend\b|\bfye\b")
_MOST_TITLES, _LONGEST_LINE = 30, 100
_WHOLE, _DAY = 0.95, 0.003  # of a year
_DEEPEST_CUT, _MOST_ROWS = 3, 20


def _powers(algebra: WorkbookAlgebra, flow: DiscountedAmount) -> list[Power]:
    parts = (part for _, discount in flow.term.discounts for _, part in factors(algebra.source(discount)))
    return [part for part in parts if isinstance(part, Power)]


def timing_cells(algebra: WorkbookAlgebra, flow: DiscountedAmount) -> list[Place]:
    """The cells that say how far a flow is discounted: its period, and the formula that is raised to it."""
    powers = _powers(algebra, flow)
    return [
        *(link.target for power in powers for link in links(power.exponent)),
        *(power.at for power in powers),
    ]


def year_fraction(algebra: WorkbookAlgebra, flow: DiscountedAmount) -> Expr | None:
    """The years that a flow is multiplied by, if a label or YEARFRAC says that they are that."""
    parts = (each for side, piece in flow.term.pieces for each in multiplied(algebra, piece, side, depth=1))
    return next(
        (part for side, part in parts if side == 1 and part.value > 0 and _is_years(algebra, part)), None
    )


def stub_share(algebra: WorkbookAlgebra, flow: DiscountedAmount) -> Expr | None:
    """The part of a year that a flow is cut to."""
    fraction = year_fraction(algebra, flow)
    return fraction if fraction and fraction.value < _WHOLE else None


def is_cut(algebra: WorkbookAlgebra, flow: DiscountedAmount, stub: float) -> bool:
    """Whether a flow is cut to a part of a year: itself, or to `stub` or more in the rows that it adds up."""
    parts: list[Expr] = [algebra.cell(flow.cell)] if flow.cell else []
    for _ in range(_DEEPEST_CUT):
        parts = [link for part in parts[:_MOST_ROWS] for link in links(algebra.source(part))]
        if any(stub * _WHOLE < part.value < _WHOLE and _is_years(algebra, part) for part in parts):
            return True
    return stub_share(algebra, flow) is not None


def halved_stub(algebra: WorkbookAlgebra, flow: DiscountedAmount) -> Expr | None:
    """The part of a year for half of which a flow is discounted: by its formula, or else by a label."""
    for power in _powers(algebra, flow):
        parts = [part for _, part in factors(algebra.source(power.exponent))]
        for stub in parts if len(parts) == 2 else ():
            if (
                algebra.cells(stub)
                and stub.value < _WHOLE
                and abs(stub.value / 2 - flow.time) < 1e-6 < flow.time
            ):
                return stub
    stated = (
        cell
        for title in titles(algebra.book, _STUB)[:_MOST_TITLES]
        for cell in figures_of(algebra.book, title)
    )
    stubs = (algebra.cell(cell) for cell in stated if cell not in timing_cells(algebra, flow))
    return next(
        (s for s in stubs if s.value < _WHOLE and abs(s.value / 2 - flow.time) < _DAY < flow.time), None
    )


def is_half_early(algebra: WorkbookAlgebra, flow: DiscountedAmount) -> bool:
    """Whether half a year is taken off a flow's period."""
    parts = (part for power in _powers(algebra, flow) for part in summands(algebra.source(power.exponent)))
    return any(sign == -1 and part.value == 0.5 and not _is_years(algebra, part) for sign, part in parts)


def _is_years(algebra: WorkbookAlgebra, part: Expr) -> bool:
    cells = algebra.cells(part)
    counted = any(algebra.book.formulas.get(cell, "").upper().startswith("=YEARFRAC(") for cell in cells)
    return counted or (part.value < 10 and labels.named(algebra.book, cells, _STUB))


def discounting_lines(book: Book) -> Iterator[list[Place]]:
    """The formulas after each label of present values or factors, whether or not they discount."""
    for title in (each for pattern in (FACTOR, PRESENT) for each in titles(book, pattern)[:_MOST_TITLES]):
        for first in figures_of(book, title):
            step = ACROSS if first.row == title.row else DOWN
            cells = (moved(first, step, distance) for distance in range(_LONGEST_LINE))
            line = takewhile(lambda cell: book.number(cell) is not None, cells)
            yield [cell for cell in line if cell in book.formulas]
