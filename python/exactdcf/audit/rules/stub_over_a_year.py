"""One year's flow is multiplied by a year fraction above 1, or by one that misses the year's end."""

from datetime import date

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import Expr
from exactdcf.audit.find.factors import figures_of, titles
from exactdcf.audit.find.timing import year_fraction
from exactdcf.audit.fixes import replaced
from exactdcf.audit.judging import SLACK
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import number
from exactdcf.formulas.nodes import Call, Number, Ref

WRONG = {"A13": "Year fraction", "C13:G13": [2.5, 1, 1, 1, 1], "C12:G12": "=C10*C13*C11"}
RIGHT = {"C13": 1}

_YEAR_END = labels.words(r"^(fiscal|financial) year.?end|^fye\b")


@AuditRule(Stage.DISCOUNTING, 98, WARNING, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    flows = [flow for flow in reading.flows if flow.amount]
    years = year_fraction(reading.algebra, flows[0]) if len(flows) > 2 else None
    if years and (finding := _to_another_date(reading, years)):
        yield finding
    elif years and years.value > 1 + SLACK and abs(flows[2].time - flows[1].time - 1) < SLACK:
        cells = reading.algebra.cells(years)
        message = (
            f"The first flow is one year's, and is multiplied by the {number(years.value)} years in "
            f"{cells[0]}. Check the valuation date. The impact is that of counting the flow once."
        )
        fixes = replaced(reading.algebra, [(years, Number(1))])
        yield Finding(WARNING, years.at, message, tuple(cells), fixes, certain=False)


def _to_another_date(reading: FoundValuation, years: Expr) -> Finding | None:
    book, source = reading.book, reading.algebra.source(years)
    stated = [cell for title in titles(book, _YEAR_END) for cell in figures_of(book, title)[:1]]
    match source.node:
        case Call("YEARFRAC", (_, Ref() as end, *_)) if len(stated) == 1:
            used, meant = book.shown(end.place), book.shown(stated[0])
            if isinstance(used, date) and isinstance(meant, date) and used.month != meant.month:
                message = (
                    f"The first flow is cut to the {number(years.value)} years up to {used:%d %B} in "
                    f"{end.place}, but the year ends on {meant:%d %B}, by {stated[0]}."
                )
                return Finding(WARNING, end.place, message, (source.at, stated[0]), certain=False)
    return None
