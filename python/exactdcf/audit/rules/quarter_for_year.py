"""A row of years reads a quarter's column of a statement for one of them."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.cash_flow import OF_A_PERIOD
from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.summands import label_of, meaning_of
from exactdcf.audit.find.years import quarter_of, year_of
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import few
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of, references
from exactdcf.formulas.nodes import Binary, Node, Number, walk
from exactdcf.grid import Place

WRONG: dict[str, object] = {"Data!A1": "FY26", "Data!B1": "FY27", "Data!C1": "Q1 28", "Data!D1": "FY28"}
WRONG |= {"Data!A2": 63, "Data!B2": 66, "Data!C2": 17, "Data!D2": 68, "C7:E7": "=Data!A2"}
RIGHT = {"E7": "=Data!D2"}

_EARNED_OR_SPENT = labels.words(r"^(?!.*(accrued|prepaid|accum|deferred|payable|%)).*(income|expenses?)\W*$")


@AuditRule(Stage.MECHANICS, 85, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, graph = audited.book, graph_of(audited.book)
    sources = {
        cell: source
        for cell in book.select(feeding_of(audited).formulas, _reads_one_column)
        if (source := graph.precedents(cell)[0].place)[::2] != cell[::2] and _is_a_years_amount(book, cell)
    }
    found: list[Place] = []
    for line in by_line(book, sources):
        odd = [cell for cell in line if quarter_of(book, sources[cell]) and not quarter_of(book, cell)]
        # A row of quarters may stand under their years, and a first year may be only its last quarter.
        found += odd if 2 * len(odd) < len(line) else [cell for cell in odd if _is_a_base(book, cell)]
    if found:
        source = sources[found[0]]
        message = (
            f"{few(found, 3)} stands for a year, and reads {source}, which is a quarter: "
            f"{quarter_of(book, source)!r}."
        )
        yield Finding(WARNING, found[0], message, tuple(found), certain=False)


def _reads_one_column(tree: Node) -> bool:
    """Whether a formula takes figures of one column, and does not scale them up to a year."""
    refs = references(tree)
    if len({(ref.sheet, ref.left, ref.width) for ref in refs}) != 1 or refs[0].width != 1:
        return False
    return not any(isinstance(part, Binary) and _is_annualised(part) for part in walk(tree))


def _is_annualised(part: Binary) -> bool:
    sides = (side for side in (part.left, part.right) if isinstance(side, Number))
    return part.op == "*" and any(side.value in (4, 365, 360) for side in sides)


def _is_a_years_amount(book: Book, cell: Place) -> bool:
    flows = meaning_of(book, cell) in OF_A_PERIOD or _EARNED_OR_SPENT.search(label_of(book, cell))
    return bool(flows and year_of(book, cell))


def _is_a_base(book: Book, cell: Place) -> bool:
    """Whether the next year is grown from a cell, and stays of its size."""
    year = year_of(book, cell)
    after = moved(cell, year.step) if year else cell
    grown = (book.number(after) or 0) / (book.number(cell) or 1)
    return after in graph_of(book).dependents(cell) and 0 < grown < 2
