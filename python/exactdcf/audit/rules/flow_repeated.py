"""One flow is added several times, or takes another year's place, through a wrong reference."""

from collections import Counter
from itertools import permutations

from exactdcf.audit.find.expressions import CellValue, same
from exactdcf.audit.find.lines import copies_of, moved, step_of
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import without
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.grid import Place

WRONG = {"C12:D12": "=$C$10*$C$11"}
RIGHT = {"C12:D12": "=C10*C11"}

_FEWEST = 3  # flows that show a line


@AuditRule(Stage.DISCOUNTING, 60, WARNING, WRONG, RIGHT, "short-range")
def check(reading: FoundValuation) -> Findings:
    cells = [flow.cell for flow in reading.flows if flow.cell and flow.amount]
    counts = Counter(
        (flow.cell, flow.time, flow.amount) for flow in reading.flows if flow.cell and flow.amount
    )
    if len(cells) > _FEWEST and len(set(cells)) == len(cells) - 1 and reading.one_flow_a_period:
        counts = Counter((cell, 0.0, 0.0) for cell in cells if _has_a_gap(reading, cells))
    if len(cells) > _FEWEST and len(set(cells)) == 1 and _is_one_of_a_row(reading, cells[0]):
        counts = Counter((cell, 0.0, 0.0) for cell in cells)
    if len(cells) > _FEWEST and (finding := _again_with_the_terminal_value(reading)):
        yield finding
        return
    for (cell, _, _), times in counts.most_common(1):
        if times > 1 and same(reading.scale, 1):
            message = (
                f"The present value of {cell} is added {times} times. Check the references of its neighbours."
            )
            readers = (each for flow in reading.flows if flow.cell == cell for each in flow.trail.cells())
            yield Finding(WARNING, reading.place, message, (cell, *readers), certain=False)


def _again_with_the_terminal_value(reading: FoundValuation) -> Finding | None:
    ends = {item.term for item in reading.terminals}
    for flow, other in permutations(reading.flows[-2:]):
        alike = flow.cell and flow.cell == other.cell and same(flow.amount, other.amount)
        if alike and flow.term in ends and other.term not in ends and isinstance(flow.trail.expr, CellValue):
            added = flow.trail.expr
            message = (
                f"The last flow in {flow.cell} is among the forecast's, and is added to the terminal value "
                f"in {added.at} too."
            )
            fixes = without(reading.algebra, added, "+")
            return Finding(WARNING, added.at, message, (flow.place, reading.place), fixes, -flow.present)
    return None


def _has_a_gap(reading: FoundValuation, cells: list[Place]) -> bool:
    """Whether the line of flows, which are given by date, holds one that no period takes."""
    step = step_of(cells[:2]) or step_of(cells[-2:])
    line = [moved(cells[0], step, index) for index in range(len(cells))] if step else []
    return any(
        cell not in cells and cell not in reading.through and reading.book.number(cell) for cell in line
    )


def _is_one_of_a_row(reading: FoundValuation, cell: Place) -> bool:
    """Whether the years beside it have other flows by its own formula. If not, it is an annuity."""
    book, year = reading.book, year_of(reading.book, cell)
    line = copies_of(book, cell, year.step) if year and cell in book.formulas else []
    return len({book.number(each) for each in line}) > _FEWEST and cell in (line[0], line[-1])
