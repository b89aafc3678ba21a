"""The forecast starts from an old year's figure, while the latest year's goes unused."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.cash_flow import OF_A_PERIOD
from exactdcf.audit.find.feeding import feeding_of
from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.nearby import first_year
from exactdcf.audit.find.summands import label_of, meaning_of
from exactdcf.audit.find.years import YearHeading, year_of
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Node, Ref, rewrite
from exactdcf.grid import Place

WRONG: dict[str, object] = {"J14": "Reported", "K14:M14": [2025, 2024, 2023], "J15": "Revenue"}
WRONG |= {"K15:M15": [1000, 950, 900], "C3": "=M15*1.05"}
RIGHT = {"C3": "=K15*1.05"}

_MEANT = labels.words(r"prior|previous|\bago\b|begin|open|start|normal|cagr|growth|peak|pre.?covid|t ?- ?\d")
_MOST_TRIED = 1_000


@AuditRule(Stage.MECHANICS, 82, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, feeding, found = audited.book, feeding_of(audited), {}
    first = first_year(audited.readings[0]) if audited.readings else None
    for cell in feeding.first_copies[:_MOST_TRIED] if audited.readings else ():
        for ref in graph_of(book).precedents(cell):
            if not ref.is_cell or ref.place[:2] == cell[:2] or not _is_a_base(book, cell, ref.place):
                continue
            later = _later(book, ref.place, first)
            if later and not any(each in feeding for each in later):
                found[cell] = ref, later[-1]
    for cell, (ref, latest) in list(found.items())[:1]:
        old, new = (year.year for each in (ref.place, latest) if (year := year_of(book, each)))
        message = (
            f"{cell} reads {label_of(book, latest)!r} of {old}, in {ref.place}. "
            f"That of {new}, in {latest.cell}, does not reach the value."
        )
        links: dict[Node, Node] = {ref: Ref.to(right, fixed=ref.fixed) for ref, right in found.values()}
        fixes = {each: rewrite(tree, links.get) for each in found if (tree := book.tree(each))}
        yield Finding(WARNING, cell, message, (*found, ref.place), fixes, certain=False)


def _is_a_base(book: Book, cell: Place, source: Place) -> bool:
    """Whether a cell takes a past year's amount, and neither its heading nor its label asks for that year."""
    if meaning_of(book, source) not in OF_A_PERIOD or not (year := year_of(book, source)):
        return False
    own, label = year_of(book, cell), label_of(book, cell)
    link = isinstance(book.tree(cell), Ref)  # under a year, that is `wrong-year`
    asked = (own and own.is_calendar and (link or own.year <= year.year + 1)) or str(year.year)[2:] in label
    asked = asked or bool(own and own.year == year.year % 100)
    return year.is_calendar and not year.forecast and not asked and not _MEANT.search(label)


def _later(book: Book, cell: Place, first: YearHeading | None) -> list[Place]:
    """A row's later years before the forecast or, if that has no calendar, those that are typed."""
    found: list[Place] = []
    year = year_of(book, cell)
    while year and book.number(cell := moved(cell, year.step)) and (after := year_of(book, cell)):
        past = after.year < first.year if first and first.is_calendar else cell not in book.formulas
        if not past or after.forecast or after.year != year.year + len(found) + 1:
            break
        found.append(cell)
    return found
