"""A sum adds a row in one year and deducts it from the next, though that row keeps its own sign."""

from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.find.lines import copies_of, moved
from exactdcf.audit.find.summands import FLOWS, Summand, label_of, meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rewrites import about, rewritten, turned
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Findings, Stage
from exactdcf.grid import Place

WRONG = {"A13": "Operating costs", "C13:G13": "=C3*0.82", "C4:D4": "=C3-C13", "E4:G4": "=E3+E13"}
RIGHT = {"E4:G4": "=E3-E13"}
_MOST_TRIED = 400


@AuditRule(Stage.MECHANICS, 102, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, found = audited.book, {}
    starts = (cell for cell in feeding_of(audited).first_copies if meaning_of(book, cell) not in FLOWS)
    for cell in [cell for cell in starts if year_of(book, cell)][:_MOST_TRIED]:
        if rows := _turned_rows(audited, cell):
            found[cell] = rows
    for cell, *_ in by_line(book, found):
        first = found[cell][0]
        now, then = ("adds", "deduct") if first.weight > 0 else ("deducts", "add")
        message = (
            f"{label_of(book, cell)!r} in {cell} {now} {first.labels[0]!r}, and the years before {then} it."
        )
        yield about(found[cell], WARNING, message, rewritten(map(turned, found[cell])), certain=False)


def _turned_rows(audited: AuditedBook, cell: Place) -> list[Summand]:
    """In a formula and its copies after it. One cell alone is `odd-formula`, and other rules judge a flow."""
    book, algebra, year = audited.book, feeding_of(audited).algebra, year_of(audited.book, cell)
    if year is None or (before := moved(cell, year.step, -1)) not in book.formulas:
        return []
    now, then = (_rows(Summand.at(algebra, each), each) for each in (cell, before))
    pairs = [(row, then.get(moved(at, year.step, -1))) for at, row in now.items()]
    if len(now) != len(then) or any(old is None for _, old in pairs):
        return []
    changed = [r.place for r, old in pairs if old and r.weight == -old.weight and r.amount * old.amount < 0]
    line = copies_of(book, cell, year.step) if 0 < len(changed) < len(now) else []
    if len(line) < 2:
        return []
    rows = ((i, _rows(Summand.at(algebra, each), each)) for i, each in enumerate(line))
    return [row for i, own in rows for at in changed if (row := own.get(moved(at, year.step, i)))]


def _rows(whole: Summand, cell: Place) -> dict[Place, Summand]:
    """Of a cell's own formula, if that only adds and subtracts cells."""
    plain = whole.cells == [cell] and all(part.cells and abs(part.weight) == 1 for part in whole.parts)
    return {part.place: part for part in whole.parts} if plain else {}
