"""An exit multiple of one figure, such as EBITDA, multiplies another.

A warning if it does not say of which.
"""

import re

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import (
    CellValue,
    Expr,
    summands,
)
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import meaning_of
from exactdcf.audit.find.terminal import (
    exit_multiple,
)
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import replaced
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import number
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Binary, Node, Ref
from exactdcf.grid import Place

WRONG = {"A13": "EBITDA", "C13:G13": "=C4+C6", "A23": "EV/EBITDA", "B23": 8, "B24": "=B23*G4"}
RIGHT = {"B24": "=B23*G13"}
_MULTIPLE_OF = {
    Meaning.EBITDA: r"ebitda",
    Meaning.EBIT: r"ebit\b",
    Meaning.REVENUE: r"(revenue|sales)",
}
_FIGURES = {*_MULTIPLE_OF, Meaning.NOPAT, Meaning.NET_INCOME, Meaning.FLOW, Meaning.FIRM_FLOW}
_NOT_DEPRECIATION = {Meaning.TAX, Meaning.INTEREST, Meaning.CAPEX, Meaning.WORKING_CAPITAL_CHANGE}
_FARTHEST = 60


@AuditRule(Stage.TERMINAL_VALUE, 66, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    algebra, book = reading.algebra, reading.book
    for item in reading.terminals:
        if (found := exit_multiple(algebra, item)) is None:
            continue
        multiple, figure = found
        cells = algebra.cells(figure)
        names = [
            _multiple_of(labels.label(book, cell))
            for cell in (*algebra.cells(multiple), *item.trail.cells()[-1:])
        ]
        meant = next(filter(None, names), None)
        used = meaning_of(book, cells[-1]) if cells else None
        if (meant or used) is Meaning.EBITDA and (finding := _not_depreciation(reading, figure)):
            yield finding
        usual = used in (Meaning.EBIT, Meaning.NOPAT) or (used is Meaning.REVENUE and multiple.value > 5)
        if not used or used not in _FIGURES or used is meant or not (meant or usual):
            continue
        if meant and any(meaning_of(book, cell) is meant for cell in cells):
            continue  # such as an EBITDA that equals EBIT, for lack of D&A
        if used is Meaning.EBIT and _is_before_depreciation(reading, cells[-1]):
            continue
        right, wanted = _figure(reading, cells[-1], meant or Meaning.EBITDA), meant or Meaning.EBITDA
        if right or meant:
            message = (
                f"The multiple of {number(multiple.value)} {'is' if meant else 'would usually be'} one of "
                f"{wanted.value}, and it multiplies {used.value} in {cells[-1]}."
            )
            link: Expr = [step for step in algebra.chain(figure) if isinstance(step, CellValue)][-1]
            link = link if link.at == figure.at or not meaning_of(book, link.at) else figure
            fixes = replaced(algebra, [(link, right)]) if right else {}
            sure = bool(meant and fixes)
            yield Finding(ERROR if sure else WARNING, link.at, message, (item.place,), fixes, certain=sure)


def _is_before_depreciation(reading: FoundValuation, profit: Place) -> bool:
    """Whether D&A is yet to be deducted, as it is from the operating profit of many a data service."""
    algebra = reading.algebra
    if "ebit" in labels.label(reading.book, profit).lower():
        return False
    formulas = filter(None, map(algebra.formula, graph_of(reading.book).dependents(profit)))
    return any(
        isinstance(part, CellValue)
        and sign * part.value < 0
        and meaning_of(reading.book, part.target) is Meaning.DEPRECIATION
        for formula in formulas
        for sign, part in summands(formula)
    )


def _multiple_of(label: str) -> Meaning | None:
    found = [
        kind
        for kind, name in _MULTIPLE_OF.items()
        if re.search(
            rf"(/|\bx|\bto) ?(ltm |ntm )?{name}|{name}\W*(exit |terminal )?mult|multiple\W+(of |on )?{name}",
            label.lower(),
        )
    ]
    return found[0] if len(found) == 1 else None


def _not_depreciation(reading: FoundValuation, figure: Expr) -> Finding | None:
    """EBITDA that is built as EBIT plus the wrong row, or less D&A."""
    book, formula = reading.book, reading.algebra.source(figure)
    match list(summands(formula)):
        case [(1, CellValue() as ebit), (sign, CellValue() as added)]:
            kind = meaning_of(book, added.target)
            deducted = kind is Meaning.DEPRECIATION and sign * added.value < 0
            if (
                meaning_of(book, ebit.target) is Meaning.EBIT
                and kind
                and (deducted or kind in _NOT_DEPRECIATION)
            ):
                right = _ebit_plus_depreciation(reading, ebit.target)
                fixes = replaced(reading.algebra, [(formula, right)]) if right else {}
                message = (
                    f"The multiple is one of EBITDA, which is EBIT plus D&A. {added.at} "
                    f"{'deducts' if deducted else 'takes'} {kind.value} instead."
                )
                return Finding(
                    ERROR if fixes else WARNING, added.at, message, fixes=fixes, certain=bool(fixes)
                )
    return None


def _same_period(reading: FoundValuation, cell: Place, kind: Meaning) -> Place | None:
    """The nearest amount of a kind above or below a cell, or beside it where years run down."""
    year = year_of(reading.book, cell)
    step = (year.step if year else reading.step or ACROSS)[::-1]
    cells = (moved(cell, step, side * distance) for distance in range(1, _FARTHEST) for side in (1, -1))
    found = (each for each in cells if reading.book.number(each) and meaning_of(reading.book, each) is kind)
    return next(
        (
            each
            for each in found
            if not year or ((own := year_of(reading.book, each)) and own.year == year.year)
        ),
        None,
    )


def _figure(reading: FoundValuation, cell: Place, kind: Meaning) -> Node | None:
    if found := _same_period(reading, cell, kind):
        return Ref.to(found)
    from_ebit = kind is Meaning.EBITDA and meaning_of(reading.book, cell) is Meaning.EBIT
    return _ebit_plus_depreciation(reading, cell) if from_ebit else None


def _ebit_plus_depreciation(reading: FoundValuation, ebit: Place) -> Node | None:
    cell = _same_period(reading, ebit, Meaning.DEPRECIATION)
    if cell is None:
        return None
    return Binary("+" if reading.algebra.cell(cell).value > 0 else "-", Ref.to(ebit), Ref.to(cell))
