"""Capex, or a rise in working capital, lowers the reinvestment rate. An error if the two pull apart."""

from collections.abc import Iterator

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import factors, links
from exactdcf.audit.find.feeding import feeding_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.reported import response_to_statement
from exactdcf.audit.find.summands import Summand, label_of, split
from exactdcf.audit.find.working_capital import WORKING, differences
from exactdcf.audit.rewrites import about, rewritten, turned
from exactdcf.audit.rule import ERROR, WARNING, AuditedBook, AuditRule, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.grid import Place

WRONG = {
    "A13": "Reinvestment rate",
    "C7:G7": "=-C3*0.06",
    "C13:G13": "=(C7-C6+C9)/(C4-C5)",
    "C10:G10": "=(C4-C5)*(1-C13)",
}
RIGHT = {"C13:G13": "=(-C7-C6+C9)/(C4-C5)"}
_RATE = words(r"re.?invest\w*\s+(rate|ratio|%)")
_MOST_YEARS = 20


@AuditRule(Stage.CASH_FLOW, 12, ERROR, WRONG, RIGHT, evident=True)
def check(audited: AuditedBook) -> Findings:
    book, feeding = audited.book, feeding_of(audited)
    algebra = feeding.algebra
    for line in _rates(book):
        years = [rows for cell in line if cell in feeding and (rows := _reinvested(algebra, cell))]
        capex = [row for rows in years for row in rows if _is_capex(row)]
        working = [[row for row in rows if row.meaning in WORKING] for rows in years]
        raises = _a_rise_raises_it(working[-1]) if capex else None
        if capex and all(row.amount < 0 for row in capex) and raises is not False:
            message = (
                f"Capex in {capex[0].place} is negative, so to invest lowers the reinvestment rate "
                "and raises the cash flow. Reinvestment takes it as a positive amount."
            )
            sure = bool(raises) and all(_spending(row) for row in capex)
            yield about(capex, ERROR if sure else WARNING, message, rewritten(map(turned, capex)))
        elif raises is False and all(row.amount > 0 for row in capex):
            rows = [row for each in working for row in each]
            message = f"With {rows[0].place} as it is taken, a rise in working capital lowers reinvestment."
            yield about(rows, WARNING, message, rewritten(map(turned, rows)), certain=False)


def _rates(book: Book) -> Iterator[list[Place]]:
    """The formulas of each row that is labelled as the rate."""
    for sheet in book.sheets.values():
        for at, text in sheet.values.items():
            if isinstance(text, str) and _RATE.search(text):
                line = (moved(Place(sheet.name, *at), ACROSS, far) for far in range(1, _MOST_YEARS))
                yield [cell for cell in line if cell in book.formulas and _RATE.search(label_of(book, cell))]


def _reinvested(algebra: WorkbookAlgebra, cell: Place) -> list[Summand]:
    """The rows that a rate divides by a profit."""
    parts = list(factors(algebra.formula(cell) or algebra.cell(cell)))
    if sorted(side for side, part in parts if any(links(part))) != [-1, 1] or len(parts) > 2:
        return []
    above, below = (next(part for side, part in parts if side == wanted) for wanted in (1, -1))
    if any(row.weight < 0 < row.amount for row in split(algebra, below, 1)):
        return []
    rows = list(split(algebra, above, 1))
    return rows[0].parts if len(rows) == 1 else rows


def _spending(row: Summand) -> list[Summand]:
    """The gross capex in a row."""
    return [each for each in (row, *row.parts) if Meaning.CAPEX in each.meanings and each.amount]


def _is_capex(row: Summand) -> bool:
    """Net capex that is rightly negative, as D&A exceeds the spending, is left out."""
    named = row.meaning in (Meaning.CAPEX, Meaning.REINVESTMENT) and bool(row.amount)
    spending = _spending(row)
    if spending or differences([row]):
        return named and any(each.amount * row.amount > 0 for each in spending)
    return named and not row.parts and "cap" in row.label.lower()


def _a_rise_raises_it(rows: list[Summand]) -> bool | None:
    ways = {pair.releases_cash for pair in differences(rows)} - {None}
    if not ways and len(rows) == 1 and (response := response_to_statement(rows[0])):
        return response < 0
    return ways.pop() if len(ways) == 1 else None
