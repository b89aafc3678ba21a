"""A present value, a terminal value or the value itself is a pasted number, which no forecast reaches."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.feeding import called
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.summands import label_of, meaning_of
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import amount, few
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Place

WRONG = {"B24": 2068.4137}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}

_A_RESULT = labels.words(
    r"^\W*((terminal|continuing) value|tv)\W*(\(.*\))?$"
    r"|(\bn?pv|present values?|discounted)\b.{0,12}(cash ?flow|\bu?f?cf|terminal|\btv\b)"
    r"|sum of (the )?(pv|present)"
)
_AT_MARKET = labels.words(r"market|current|book")
_DEPTH = 3  # formulas between a pasted number and the value
_LONGEST = 60  # cells of a range
_TYPED_DIGITS = 9  # nobody types more


@AuditRule(Stage.MECHANICS, 62, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, graph = audited.book, graph_of(audited.book)
    if audited.mended:
        return  # `no-present-values` has said so
    values = [reading.place for reading in audited.readings[:1]]
    if values and values[0] in audited.mended:
        return  # `no-present-values` is about that
    level = values or list(called(book, Meaning.FIRM_VALUE))
    if not values or not bridge_of(audited.readings[0]).price:
        level += called(book, Meaning.PRICE)
    found: dict[Place, Place] = {}
    for depth in range(_DEPTH):
        refs = ((cell, ref) for cell in level for ref in graph.precedents(cell))
        read = {
            each: cell for cell, ref in refs if ref.height * ref.width < _LONGEST for each in book.filled(ref)
        }
        found |= {cell: reader for cell, reader in read.items() if _is_pasted(book, cell, added=not depth)}
        level = [cell for cell in read if cell in book.formulas]
    if values:  # a typed copy of the value that was found is for `stale-value`
        found = {cell: by for cell, by in found.items() if meaning_of(book, cell) is not Meaning.FIRM_VALUE}
    for cell, reader in list(found.items())[:1]:
        also = f" So is {few(list(found)[1:], 3)}." * (len(found) > 1)
        message = (
            f"{reader} takes {amount(book.number(cell) or 0.0)} from {cell}, which is a number "
            f"and no formula.{also} It does not follow the forecast or the rate."
        )
        yield Finding(WARNING, cell, message, (*found, reader), certain=False)


def _is_pasted(book: Book, cell: Place, added: bool) -> bool:
    """By its label or, in the value's own formula, by its many digits, where it has no label of its own."""
    value, label = book.number(cell), label_of(book, cell)
    if not value or abs(value) <= 1 or cell in book.formulas or cell in book.arrays:
        return False
    before, after = moved(cell, ACROSS, -1), moved(cell, ACROSS)
    if before in book.formulas and after in book.formulas:
        return False  # `overwritten-formula` is about that
    unrounded = float(f"{value:.{_TYPED_DIGITS}g}") != value
    if meaning(label) in (Meaning.FIRM_VALUE, Meaning.EQUITY_VALUE):
        return unrounded and not _AT_MARKET.search(label)
    if _A_RESULT.search(label):
        return unrounded or not value.is_integer()
    return added and unrounded and (not label or (before in book.formulas and book.value(after) is None))
