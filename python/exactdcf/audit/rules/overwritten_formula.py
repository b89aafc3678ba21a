"""A number is typed into a line of formulas. A note if it may be an assumption, or feeds no valuation."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import islice

from exactdcf.audit.find import labels
from exactdcf.audit.find.feeding import feeding_of
from exactdcf.audit.find.lines import ACROSS, DOWN, Step, headers, moved, shape
from exactdcf.audit.find.nearby import first_year
from exactdcf.audit.find.years import YearHeading, year_of
from exactdcf.audit.rule import NOTE, WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import amount, count, few
from exactdcf.formulas import nodes
from exactdcf.formulas.addresses import filler
from exactdcf.formulas.book import Book
from exactdcf.formulas.calculate import NotComputable, evaluate
from exactdcf.formulas.graph import graph_of, references
from exactdcf.formulas.nodes import Node, Ref
from exactdcf.formulas.values import agree
from exactdcf.grid import Percent, Place

WRONG = {"E12": 80}
RIGHT = {"E12": "=E10*E11"}
_LONGEST_PATCH = 3  # typed numbers in a row, between formulas
_MOST_SLIPS = 3
_NEAR = 12  # rows
_MOST_TRIED = 20  # lines: each takes a recalculation
_ASSUMPTION = labels.words(r"growth|margin|\brates?\b|%|\bratio|days|multiple|price")
_NOT_AN_AMOUNT = labels.words(r"days|multiple")


@AuditRule(Stage.MECHANICS, 60, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding = audited.book, feeding_of(audited)
    aside: list[Place] = []
    lines: dict[tuple[Step, str | None, int], dict[Place, Node]] = defaultdict(dict)
    seen: set[Place] = set()
    for step in (ACROSS, DOWN):
        for source in book.formulas:
            if moved(source, step) in book.formulas:
                continue
            typed = _typed_after(book, source, step)
            if not typed or typed[0] in seen or not _interrupts(book, source, typed, step):
                continue
            heading = isinstance(book.shown(typed[0]), date) or _counts_on(book, typed[0], step)
            if heading or _is_data(book, source, typed[0], step):
                continue
            if not any(cell in feeding for cell in typed):
                seen.update(typed)
                aside += typed
                continue
            filled = filler(book.formulas[source])
            fixes = {
                c: book.parse(filled(c.row - source.row, c.column - source.column), c, single=True)
                for c in typed
            }
            if not any(_would_loop(book, cell, fix) for cell, fix in fixes.items()):
                seen.update(typed)
                lines[step, source.sheet, source.row if step == ACROSS else source.column] |= fixes
    for line in [
        line for line, fixes in islice(lines.items(), _MOST_TRIED) if not feeding.responds_to(fixes)
    ]:
        aside += lines.pop(line)
    flows = {cell for reading in audited.readings for cell in reading.cells}
    start = first_year(audited.readings[0]) if audited.readings else None
    found = [_finding(book, fixes, step, flows, start) for (step, *_), fixes in lines.items()]
    # Many typed numbers are a habit, not slips, and so they stay in the consistent value.
    habit = sum(len(finding.fixes) for finding in found if finding.certain) > _MOST_SLIPS
    yield from (replace(finding, certain=False) if habit else finding for finding in found)
    if aside:
        message = f"No valuation depends on {count(len(aside), 'typed number')} among formulas: {few(aside)}."
        yield Finding(NOTE, aside[0], message, tuple(aside))


def _counts_on(book: Book, cell: Place, step: Step) -> bool:
    """Whether a cell holds the year or the period that comes next, as a heading does."""
    periods = (labels.period_of(book, moved(cell, step, -back)) for back in range(3))
    counted = {period and period[0] + back for back, period in enumerate(periods)}
    return len(counted) == 1 and None not in counted


def _is_data(book: Book, source: Place, typed: Place, step: Step) -> bool:
    """Whether the lines beside have a typed number there too, as a column of prices between returns has."""
    side, pattern = (step[1], step[0]), shape(book, source)
    alike = (
        _is_typed(book, moved(typed, side, far)) and shape(book, moved(source, side, far)) == pattern
        for far in range(-4, 5)
    )
    return sum(alike) >= 5


def _would_loop(book: Book, cell: Place, fix: Node) -> bool:
    """Whether the formula would read its own result. The number was then typed to keep it from that."""
    refs, readers = references(fix), graph_of(book).dependents(cell)
    return any(ref.contains(place) for ref in refs for place in (cell, *readers))


def _gives(book: Book, fix: Node, cell: Place) -> bool:
    with suppress(NotComputable):
        return agree(evaluate(book, fix, cell), book.value(cell), 1e-9)
    return False


def _is_past(book: Book, cell: Place, start: YearHeading | None) -> bool:
    year = year_of(book, cell)
    return bool(year and start and year.is_calendar and year.year < start.year and not year.forecast)


def _ends_the_history(book: Book, cell: Place) -> bool:
    """Whether rows nearby are typed up to its column, and computed from the next."""
    near = (moved(cell, DOWN, far) for far in range(-_NEAR, _NEAR + 1) if far)
    typed = (each for each in near if _is_typed(book, each) and _is_typed(book, moved(each, ACROSS, -1)))
    return sum(moved(each, ACROSS) in book.formulas for each in typed) > 1


def _is_assumption(book: Book, cell: Place) -> bool:
    label, small = labels.label(book, cell), abs(book.number(cell) or 0) < 1
    named = _NOT_AN_AMOUNT.search(label) or (small and _ASSUMPTION.search(label))
    return bool(named) or (isinstance(book.shown(cell), Percent) and "factor" not in label.lower())


def _finding(
    book: Book, fixes: dict[Place, Node], step: Step, flows: set[Place], start: YearHeading | None
) -> Finding:
    first = next(iter(fixes))
    more = f", as in {few(list(fixes)[1:])}" if len(fixes) > 1 else ""
    line = "row" if step == ACROSS else "column"
    message = f"In {first}, {amount(book.number(first) or 0.0)} is typed into a {line} of formulas{more}. "
    if first not in flows and references(fixes[first]) == [Ref.to(moved(first, step, -1))]:
        excuse = "The others only carry on from the period before, so it may be a new assumption."
    elif flows.isdisjoint(fixes) and all(_is_past(book, cell, start) for cell in fixes):
        excuse = "It stands in a past year, so it may be the figure that was reported."
    elif flows.isdisjoint(fixes) and step == ACROSS and _ends_the_history(book, list(fixes)[-1]):
        excuse = "Other rows are typed up to that period too, so it may be the figure that was reported."
    elif _is_assumption(book, first):
        excuse = "It is a rate or a ratio, so it may be an assumption."
    else:
        harmless = first not in flows and all(_gives(book, fix, cell) for cell, fix in fixes.items())
        excuse = "It is what the formula gives today, but will not follow the inputs." * harmless
    if excuse:
        return Finding(NOTE, first, message + excuse, fixes=fixes, certain=False)
    message += "It no longer follows the inputs. If it is meant, move it to them."
    return Finding(WARNING, first, message, fixes=fixes)


def _is_typed(book: Book, place: Place) -> bool:
    return book.number(place) is not None and place not in book.formulas and place not in book.data_tables


def _typed_after(book: Book, source: Place, step: Step) -> list[Place]:
    found: list[Place] = []
    while len(found) <= _LONGEST_PATCH and _is_typed(book, cell := moved(source, step, len(found) + 1)):
        found.append(cell)
    return found if len(found) <= _LONGEST_PATCH and source not in book.arrays else []


def _interrupts(book: Book, source: Place, typed: list[Place], step: Step) -> bool:
    tree, pattern = book.tree(source), shape(book, source)
    if tree is None or not references(tree):
        return False

    def run(start: Place, direction: int) -> int:
        cells = (moved(start, step, direction * distance) for distance in range(1, 4))
        return next((i for i, cell in enumerate(cells) if shape(book, cell) != pattern), 3)

    before, after = run(typed[0], -1), run(typed[-1], 1)
    if step == DOWN:  # like formulas above and below an input are common, unless the years run down
        year = year_of(book, typed[0])
        if year and year.step == ACROSS and _is_typed(book, moved(typed[0], ACROSS, -1)):
            return False  # its own row is typed, year by year
        return bool(after) and (before + after > 3 or _is_dated(book, source, step))
    if after:
        alternating = _is_typed(book, moved(source, step, -1)) and _is_typed(book, moved(typed[-1], step, 2))
        return before + after > len(typed) and not alternating
    next_cell = moved(typed[-1], step)  # if it is a formula, several typed years may be estimates before it
    at_the_end = (
        before == 3 and not _is_typed(book, next_cell) and (len(typed) == 1 or next_cell not in book.formulas)
    )
    if not at_the_end or _ASSUMPTION.search(labels.label(book, source)) or _looks_ahead(tree, source, step):
        return False
    # The nearest header must count on to the typed cell, which may else be an exit or a total.
    nearest = next(headers(book, [moved(source, step, back) for back in (-2, -1, 0)]), None)
    return nearest is not None and _counts_on(book, moved(nearest[-1], step, len(typed)), step)


def _looks_ahead(tree: Node, source: Place, step: Step) -> bool:
    """Whether a formula reads the period after its own. Its line must then end on something else."""
    after = moved(source, step).column
    return any(
        r.sheet == source.sheet and r.left == after and not r.fixed & nodes.FIXED_LEFT
        for r in references(tree)
    )


def _is_dated(book: Book, source: Place, step: Step) -> bool:
    """Whether a header counts on through a formula and the cell after it."""
    return any(any(headers(book, [moved(source, step, start + i) for i in range(3)])) for start in (-1, 0))
