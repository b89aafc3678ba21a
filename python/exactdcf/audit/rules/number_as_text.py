"""A number is stored as text, so SUM, AVERAGE or NPV passes over it. A warning if it is ambiguous."""

import re

from exactdcf.audit.find.feeding import feeding_of
from exactdcf.audit.find.labels import period_of
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.rule import ERROR, WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import few
from exactdcf.formulas.book import Book, Lines
from exactdcf.formulas.nodes import Call, Node, Number, Ref, names, walk
from exactdcf.grid import Place
from exactdcf.table.numbers import typed

WRONG = {"D15:D17": [1.1, "1.4", 1.1], "B15": "=AVERAGE(D15:D17)"}
RIGHT = {"D16": 1.4}
_SKIPPING = names("SUM AVERAGE MEDIAN GEOMEAN NPV SUMPRODUCT PRODUCT")
_FOOTNOTE = re.compile(r"(?<=%)\s*(\d|\*+)$")
_LONGEST = 24
_MOST_LINKS = 5


@AuditRule(Stage.MECHANICS, 65, ERROR, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, seen = audited.book, set()
    texts: dict[str, Lines] = {}
    found: dict[str | None, tuple[Call, Place, list[Place]]] = {}  # a sheet's were entered together
    for cell in book.select(feeding_of(audited).formulas, lambda tree: any(map(_skips_text, walk(tree)))):
        for call in walk(book.tree(cell) or Number(0)):
            if not isinstance(call, Call) or call.name not in _SKIPPING:
                continue
            cells = []
            for ref in (arg for arg in call.args[call.name == "NPV" :] if isinstance(arg, Ref)):
                if ref.sheet not in texts:
                    texts[ref.sheet] = _numbers_as_text(book, ref.sheet)
                cells += (
                    [Place(ref.sheet, *at) for at in texts[ref.sheet].within(ref)] if ref not in seen else []
                )
                seen.add(ref)
            cells = [_origin(book, each) for each in cells]
            if cells := [each for each in cells if Ref.to(each) not in seen or Ref.to(each) in call.args]:
                seen.update(map(Ref.to, cells))
                found.setdefault(cells[0].sheet, (call, cell, []))[2].extend(cells)
    yield from (_finding(book, *each) for each in found.values())


def _skips_text(node: Node) -> bool:
    return isinstance(node, Call) and node.name in _SKIPPING


def _read(text: str) -> tuple[float, bool] | None:
    """The number, and whether it could be no other."""
    bare = _FOOTNOTE.sub("", text.strip())
    number = typed(bare) if len(text) < _LONGEST and any(map(str.isdigit, text)) else None
    value = number.read(number.mark or ".") if number else None
    return (float(value), bare == text.strip() and not number.ambiguous) if number and value else None


def _origin(book: Book, cell: Place) -> Place:
    """The cell that a chain of plain links starts from."""
    for _ in range(_MOST_LINKS):
        if isinstance(link := book.tree(cell), Ref) and link.is_cell:
            cell = link.place
    return cell


def _numbers_as_text(book: Book, name: str) -> Lines:
    """Typed ones and links to them, apart from years: a range may take in its heading."""
    found = (at for at, value in book.sheets[name].values.items() if isinstance(value, str) and _read(value))
    cells = (Place(name, *at) for at in found)
    years = ((cell, period_of(book, cell)) for cell in cells if _origin(book, cell) not in book.formulas)
    return Lines((cell.row, cell.column) for cell, year in years if not year or not 1980 < year[0] < 2100)


def _finding(book: Book, call: Call, reader: Place, cells: list[Place]) -> Finding:
    read = {cell: each for cell in cells if (each := _read(str(book.value(cell))))}
    fixes: Fixes = {cell: Number(value) for cell, (value, _) in read.items()}
    message = (
        f"{book.value(cells[0])!r} in {few(cells)} is text, so {call.name} in {reader} passes over it. "
        "Type it as a number."
    )
    sure = all(sure for _, sure in read.values())
    return Finding(ERROR if sure else WARNING, cells[0], message, (reader,), fixes)
