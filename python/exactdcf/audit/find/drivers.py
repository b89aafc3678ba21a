"""The ratios that drive a forecast, and what the workbook's past figures say that each is a ratio of."""

from collections.abc import Iterator
from typing import NamedTuple

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import CellValue, Expr, factors, links
from exactdcf.audit.find.lines import Step, moved
from exactdcf.audit.find.nearby import step_at
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.find.years import year_of
from exactdcf.formulas.nodes import FIXED, Binary, Call, Node, Number, Ref
from exactdcf.grid import Place

_DEEPEST = 4  # links and averages, from a forecast's ratio to a past one


class Driver(NamedTuple):
    """A ratio that a row's first forecast reads, and the formula that measures it on that row's past."""

    link: CellValue
    ratio: Expr
    own: CellValue  # the row's past figure, within `ratio`
    back: int  # periods, from the forecast to that figure


def origin(algebra: WorkbookAlgebra, cell: Place) -> Place:
    """The cell that another only repeats, with either sign."""
    return Summand.at(algebra, cell).cells[-1]


def drivers(algebra: WorkbookAlgebra, cell: Place, step: Step) -> Iterator[Driver]:
    formula = algebra.formula(cell)
    past = {
        origin(algebra, before): back
        for back in (2, 1)
        if algebra.book.number(before := moved(cell, step, -back))
    }
    for link in links(formula) if formula and past else ():
        for ratio in _ratios(algebra, link.target, _DEEPEST) if link.target[:2] != cell[:2] else ():
            own = [each for each in links(ratio) if origin(algebra, each.target) in past]
            if own:
                latest = min(own, key=lambda each: past[origin(algebra, each.target)])
                yield Driver(link, ratio, latest, past[origin(algebra, latest.target)])


def _ratios(algebra: WorkbookAlgebra, cell: Place, depth: int) -> Iterator[Expr]:
    """The quotients that a cell repeats, averages or follows in its row."""
    book, seen = algebra.book, algebra.cells(algebra.cell(cell))
    source = algebra.source(algebra.cell(cell))
    if _is_a_quotient(source):
        yield source
        return
    near = [moved(each, step_at(book, each), -1) for each in seen if year_of(book, each)]
    match source.node:
        case Call("AVERAGE" | "MEDIAN", (Ref() as ref,)):
            near.append(ref.end)
    for other in dict.fromkeys(near) if depth else ():
        if other in book.formulas and other not in seen:
            yield from _ratios(algebra, other, depth - 1 if other == near[-1] else 0)


def _is_a_quotient(expr: Expr) -> bool:
    parts = list(factors(expr))
    return {side for side, part in parts if any(links(part))} == {1, -1}


def solved(algebra: WorkbookAlgebra, driver: Driver) -> Node | None:
    """The ratio's own formula, solved for the row and moved on to the forecast."""
    parts = list(factors(driver.ratio))
    holding = [(side, part) for side, part in parts if driver.own in links(part)]
    if len(holding) != 1 or len(list(links(holding[0][1]))) > 1:
        return None
    own_side, own = holding[0]
    new: Node = Ref.to(driver.link.target, fixed=getattr(driver.link.node, "fixed", 0))
    new = new if own_side == 1 else Binary("/", Number(1), new)
    for side, part in parts:
        if part is not own:
            if (node := _moved_on(algebra, part, driver.back)) is None:
                return None
            new = Binary("/" if side == own_side else "*", new, node)
    return new


def _moved_on(algebra: WorkbookAlgebra, part: Expr, periods: int) -> Node | None:
    if not isinstance(part, CellValue):
        return None if any(links(part)) else Number(part.value)
    year = year_of(algebra.book, part.target)
    return Ref.to(moved(part.target, year.step, periods)) if year else Ref.to(part.target, fixed=FIXED)
