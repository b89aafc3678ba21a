"""What the value adds up is not the discounted forecast: it is pasted, never discounted or left out.

A note if only the labels show the valuation, and they give its figure.
"""

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.by_labels import labelled_valuations
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.lines import span
from exactdcf.audit.find.pointing import AS_TYPED
from exactdcf.audit.find.search import is_priced
from exactdcf.audit.rule import NOTE, WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import few
from exactdcf.formulas.graph import graph_of

WRONG = {"C12:G12": [116, 111, 106, 100, 94]}
RIGHT = {"C12:G12": "=C10*C11"}


# It comes first, since the other rules then read the formula that it suggests.
@AuditRule(Stage.MECHANICS, 0, WARNING, WRONG, RIGHT, "discount-timing", hides_valuation=True)
def check(audited: AuditedBook) -> Findings:
    book, read = audited.book, {reading.place for reading in audited.readings}
    if not audited.mended and (not audited.finished or any(map(is_priced, audited.readings))):
        return
    known = set() if audited.mended else read | graph_of(book).downstream(read)
    repeated = set() if audited.mended else set(map(book.first_copy, read))  # as in the rows of a simulation
    as_written = next((each.discounting for each in audited.readings[:1] if not each.algebra.fixes), None)
    for found in labelled_valuations(book, as_written):
        unused = audited.mended and audited.readings[0].algebra.fixes.get(found.place) != found.formula
        if found.place in known or unused or book.first_copy(found.place) in repeated:
            continue
        figure = WorkbookAlgebra(book).number(found.formula, found.place)
        sound = not found.dead and same(figure, book.number(found.place) or 0.0, AS_TYPED)
        problem = "cannot be read as a sum of discounted flows"
        if found.dead:
            problem = f"adds up {few(found.dead)}, where no amount is discounted at the rate in {found.rate}"
        message = (
            f"The value in {found.place} {problem}. By the labels, the flows are those in "
            f"{span(found.flows)}. Check the timing of the suggested formula."
        )
        others = list(found.dead)
        if (end := found.dead_end) and end in book.formulas and found.dead:
            lost = f"{end} is added as the terminal value's present value, and holds no discounted amount."
            yield Finding(WARNING, end, lost, (found.place,), certain=False)
        elif end:
            others.append(end)
        yield Finding(
            NOTE if sound else WARNING, found.place, message, tuple(others), {found.place: found.formula}
        )
