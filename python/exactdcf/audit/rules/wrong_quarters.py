"""A year adds up quarters that are not its own four, where another year's are."""

from exactdcf.audit.find.feeding import feeding_of, unwrapped
from exactdcf.audit.find.today import quarter_end
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import few
from exactdcf.formulas.book import Book
from exactdcf.formulas.nodes import Call, Node, Ref, Unary
from exactdcf.grid import Place

WRONG = {
    "K1:S1": ["Q126", "Q226", "Q326", "Q426", "Q127", "Q227", "Q327", "Q427", "Q128"],
    "K7:S7": [15, 16, 16, 16, 16, 16, 17, 17, 19],
    "C7": "=SUM(K7:N7)",
    "D7": "=SUM(P7:S7)",
}
RIGHT = {"D7": "=SUM(O7:R7)"}


@AuditRule(Stage.MECHANICS, 86, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book = audited.book
    fitting: dict[Place, bool] = {}
    for cell in book.select(feeding_of(audited).formulas, _row_added):
        if (fits := _has_its_quarters(book, cell)) is not None:
            fitting[cell] = fits
    sound = {(cell.sheet, cell.row) for cell, fits in fitting.items() if fits}
    if wrong := [cell for cell, fits in fitting.items() if not fits and (cell.sheet, cell.row) in sound]:
        message = f"{wrong[0]} adds up {_row_added(book.tree(wrong[0]))}: not the four quarters of its year."
        message += f" Nor are those of {few(wrong[1:], 3)}." * (len(wrong) > 1)
        yield Finding(WARNING, wrong[0], message, tuple(wrong), certain=False)


def _row_added(tree: Node | None) -> Ref | None:
    tree = unwrapped(tree)
    match tree.operand if isinstance(tree, Unary) else tree:
        case Call("SUM", (Ref() as ref,)) if ref.height == 1 and 2 < ref.width < 7:
            return ref
    return None


def _has_its_quarters(book: Book, cell: Place) -> bool | None:
    """None unless the year's own header row names all that it adds up as quarters."""
    ref, year = _row_added(book.tree(cell)), year_of(book, cell)
    if ref is None or year is None or not year.is_calendar or ref.sheet != cell.sheet:
        return None
    ends = [quarter_end(book, Place(cell.sheet, year.cell.row, each.column)) for each in ref.places()]
    return None if None in ends else ends == [year.year + quarter / 4 for quarter in (1, 2, 3, 4)]
