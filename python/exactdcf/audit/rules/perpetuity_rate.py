"""The perpetuity is capitalised at another rate than the flows', and no label says that this is meant."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.rates import COPIED, built_rates
from exactdcf.audit.find.roles import Role, role
from exactdcf.audit.find.timing import timing_cells
from exactdcf.audit.fixes import (
    replaced,
    typed,
)
from exactdcf.audit.judging import is_annualised, is_another_kind
from exactdcf.audit.rule import ERROR, NOTE, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent

WRONG = {"B24": "=G10*(1+B23)/(B18-B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}
_LATER = labels.words(
    r"termin|stable|steady|long.?(run|term)|perpet|mature|\btv\b|continu|after|beyond|exit"
    r"|cap(italisation|italization)? rate|(rate|stage|phase|wacc) ?(2|ii)\W*$"
)


@AuditRule(Stage.TERMINAL_VALUE, 44, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    algebra, right = reading.algebra, reading.periods[-1].rate
    for item in reading.terminals if right.expr and right.value else ():
        if not (p := item.perpetuity) or not abs(p.rate.value - right.value) > COPIED or not right.expr:
            continue
        cells, sure = algebra.cells(p.rate), is_another_kind(reading, p.rate)
        texts = [
            text
            for cell in cells
            for text in (labels.label(reading.book, cell), labels.heading(reading.book, cell))
        ]
        own = any(
            built.is_wacc and not built.beside and built.rate.expr is p.rate for built in built_rates(reading)
        )
        meant = own or len(reading.rates) > 1 or any(map(_LATER.search, texts[::2] + texts[-1:]))
        first = built_rates(reading)[0]
        if first.formula and first.capm and not first.is_wacc:  # the flows are at Ke
            meant = meant and role(algebra, p.rate) is not Role.WACC
        if (meant and not sure) or (not sure and is_annualised(p.rate.value, right.value)) or not p.growth:
            continue
        message = (
            f"The perpetuity in {p.spread.at} is capitalised at {percent(p.rate.value)}"
            f"{f' from {cells[-1]}' if cells else ''}, and the flows are discounted "
            f"at {percent(right.value)}."
        )
        fixes = replaced(algebra, [(p.rate, typed(right.expr))])
        severity = ERROR if sure else WARNING if texts[:1] != [""] else NOTE  # with no label, it may be meant
        yield Finding(
            severity,
            p.rate.at,
            message,
            (item.place, *cells, *timing_cells(algebra, reading.flows[0])),
            fixes,
            certain=severity != NOTE,
        )
