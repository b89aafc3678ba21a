"""What the workbook calls its cells. A label is a hint: it never stands in for a formula."""

import re
from bisect import bisect_left
from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches
from functools import lru_cache
from weakref import WeakKeyDictionary

from exactdcf.formulas.book import Book, Lines, Sheet
from exactdcf.grid import Place
from exactdcf.table.lexicon import KNOWN_WORDS, singular, terms_of

_REACH = 12  # units and dashes to pass on the way to a label
_LONGEST = 120


def words(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


DISCOUNT_RATE = words(
    r"wacc|discount|cost of (capital|equity)|hurdle|required|\bk[eu]\b"
    r"|descuento|desconto|cppc|cmpc|actualisation|kapitalkosten|diskont|折现"
)
GROWTH = words(r"growth|\bt?gr?\b|\bltg|cres?cimi?ento|croissance|wachstum|增长")
DEBT = words(r"debt|borrowing|\bloans?\b|deuda|d[ií]vida|dette|schulden|fremdkapital|\bkd\b|^d$|债")
_PERIOD = words(r"^(fy|cy|year|yr|y|t|año|period|q[1-4])?[ =:'-]*(\d{1,4})(?:[-/]\d{2,4})? ?\(?([aefp]?)\)?$")
_UNIT = words(
    r"^\W*(in )?(\w{0,2}|usd|eur|gbp|inr|money|years?|n/?a|a year|p\.a)?\W*"
    r"(m[mn]?|bn|k|cr|000s?|(million|thousand|billion|crore|lakh)s?)?\W*$"
    r"|^\w{0,2}[$€£₹] ?/ ?(?!sh)\w{1,5}( \w{1,2})?$"  # US$/oz
)
_A_FIGURE = words(r"^\W*\d+([,.]\d+)+\W*$")  # stored as text
_WORDS = """amortization capital change decrease depreciation enterprise equity expenditure increase
    intrinsic inventory liabilities minority operating outstanding payable perpetuity premium receivable
    revenue terminal unlevered working"""
_OFTEN_MISSPELT, _ALIKE = _WORDS.split(), 0.83
_MEASURE = words(r"(?<=\w)\W*(%|/|\bas a?\b|\(.*\))")
_NO_SUBJECT = frozenset({"%", "rate", "ratio", "margin", "income", "net"})
TAX = frozenset({"tax"})
_OF_A_TAX = frozenset({"cash", "effective", "firm", "ebit", "operating", "marginal", "statutory"})
_TEXT_CELLS: WeakKeyDictionary[Sheet, Lines] = WeakKeyDictionary()


@lru_cache(maxsize=4096)
def _right_word(word: str) -> str:
    known = singular(word.lower()) in KNOWN_WORDS
    like = [] if known else [each for each in _OFTEN_MISSPELT if each[0] == word[0].lower()]
    return next(iter(get_close_matches(word.lower(), like, 1, _ALIKE)), word) if like else word


def respelt(text: str) -> str:
    """A label with the field's words spelt right, and a data feed's `freeCashFlow` taken apart."""
    text = text if " " in text else re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", text)
    return re.sub(r"[A-Za-z]{6,}", lambda word: _right_word(word[0]), text.replace("_", " "))


@lru_cache(maxsize=4096)
def subject(text: str) -> frozenset[str]:
    """What a label is about, in a model table's terms: `Less: Capex` and `Capex % of sales` are alike."""
    terms = frozenset(terms_of(_MEASURE.split(respelt(text), maxsplit=1)[0])) - _NO_SUBJECT
    return TAX if terms - _OF_A_TAX == TAX else terms


def title(book: Book, place: Place, across: bool) -> str:
    """The text at the head of a cell's row, or of its column."""
    sheet, found = book.sheets[place.sheet or ""], ""
    if sheet not in _TEXT_CELLS:
        _TEXT_CELLS[sheet] = Lines(at for at, text in sheet.values.items() if isinstance(text, str) and text)
    lines = _TEXT_CELLS[sheet]
    line = (lines.rows.get(place.row) if across else lines.columns.get(place.column)) or []
    stop = bisect_left(line, place.column if across else place.row)
    for index in reversed(line[max(stop - _REACH, 0) : stop]):
        at = (place.row, index) if across else (index, place.column)
        if Place(place.sheet, *at) in book.rich_values:
            continue  # a linked data type names a firm, and no row
        found = " ".join(str(sheet.values[at])[:_LONGEST].split())
        if not _UNIT.match(found) and not _A_FIGURE.match(found):
            break  # a short text is a unit if a label stands behind it, and else the label: Ke, TV
    return found


def heading(book: Book, place: Place) -> str:
    """The text above a cell."""
    return title(book, place, across=False)


def label(book: Book, place: Place) -> str:
    """The text to the left of a cell or, where years run down, above it."""
    left = _after(book, place) or title(book, place, across=True)
    return left if left and not _PERIOD.match(left) else heading(book, place) or left


def _after(book: Book, place: Place) -> str:
    """The text just after a lone figure, if the text before it has figures of its own and this has none."""
    values, (_, row, column) = book.sheets[place.sheet or ""].values, place
    text = values.get((row, column + 1))
    if not isinstance(text, str) or (row, column - 1) in values or (row, column + 2) in values:
        return ""
    before = (values[row, at] for at in range(column - 2, max(column - _REACH, 0), -1) if (row, at) in values)
    taken = isinstance(next(before, None), float) and len(text) < _LONGEST / 4 and not _UNIT.match(text)
    return text.strip() if taken and not _PERIOD.match(text) else ""


def named(book: Book, places: Iterable[Place], pattern: re.Pattern[str]) -> bool:
    """Whether any of the cells has a label of this kind."""
    return any(pattern.search(label(book, place)) for place in places)


def period_of(book: Book, place: Place) -> tuple[int, str] | None:
    """A cell of a header read as a year or a period's number, with its letter: 2024A gives (2024, "A")."""
    shown = book.shown(place)
    if isinstance(shown, date):
        return shown.year, ""
    if isinstance(shown, float):
        return (int(shown), "") if shown.is_integer() and 0 <= shown < 2200 else None
    found = _PERIOD.match(shown.strip()) if isinstance(shown, str) else None
    return (int(found[2]), found[3].upper()) if found else None
