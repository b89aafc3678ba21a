"""What the value adds up as present values does not depend on the rate: it is pasted, or never discounted."""

from exactdcf.audit.find.by_labels import labelled_valuations
from exactdcf.audit.find.lines import span
from exactdcf.audit.find.search import is_priced
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import few
from exactdcf.formulas.graph import graph_of

WRONG = {"C12:G12": [116, 111, 106, 100, 94]}
RIGHT = {"C12:G12": "=C10*C11"}


# It comes first, since the other rules then read the formula that it suggests.
@AuditRule(Stage.MECHANICS, 0, WARNING, WRONG, RIGHT, "discount-timing", hides_valuation=True)
def check(audited: AuditedBook) -> Findings:
    if not audited.mended and any(map(is_priced, audited.readings)):
        return
    read = {reading.place for reading in audited.readings}
    known = set() if audited.mended else read | graph_of(audited.book).downstream(read)
    for found in labelled_valuations(audited.book):
        if found.place not in known and (not audited.mended or found.place in audited.mended):
            message = (
                f"The value in {found.place} adds up {few(found.dead)}, where no amount is discounted at the "
                f"rate in {found.rate}. By the labels, the flows are those in {span(found.flows)}. "
                "Check the timing of the suggested formula."
            )
            yield Finding(WARNING, found.dead[0], message, tuple(found.dead), {found.place: found.formula})
