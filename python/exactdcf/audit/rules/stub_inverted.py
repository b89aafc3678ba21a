"""The first flow is cut to the part of its year that is over, and not to the part that is left."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import Expr, Sum, same
from exactdcf.audit.find.timing import YEAR_END, stub_share
from exactdcf.audit.fixes import one_less, replaced, typed
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Ref, walk

WRONG = {"A13": "Stub fraction", "B13": 0.7, "C2:G2": [0.3, 1.3, 2.3, 3.3, 4.3], "C12": "=C10*B13*C11"}
RIGHT = {"B13": 0.3}
_DAYS = 0.01  # of a year


@AuditRule(Stage.DISCOUNTING, 94, WARNING, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    algebra, flows = reading.algebra, [flow for flow in reading.flows if flow.amount]
    share = stub_share(algebra, flows[0]) if len(flows) > 2 and same(reading.length, 1, _DAYS) else None
    if share is None or abs(share.value - 0.5) < 5 * _DAYS:
        return
    left, first, second = 1 - share.value, flows[0].time, flows[1].time
    timings = (left, left + 1), (left / 2, left + 0.5)
    dated = any(abs(first - one) < _DAYS and abs(second - two) < _DAYS for one, two in timings)
    source = algebra.source(share)
    match source:
        case Sum(parts=((1, Expr(value=1)), (-1, rest))) if dated or _runs_to_the_end(reading, rest):
            fixes = replaced(algebra, [(source, typed(rest))])
        case _ if dated and abs(left - 0.25) > _DAYS:  # with 75% left, the middle of the year is 0.25 away
            fixes = replaced(algebra, [(share, one_less(typed(share)))])
        case _:
            return
    cells = algebra.cells(share)
    message = (
        f"The first flow is cut to {percent(share.value)}, which is the part of its year that is over. "
        f"By its date, {percent(left)} is left."
    )
    yield Finding(WARNING, next(iter(fixes), share.at), message, tuple(cells), fixes)


def _runs_to_the_end(reading: FoundValuation, years: Expr) -> bool:
    """Whether a time is counted between two dates, of which the later and only that is a year's end."""
    book, node = reading.book, reading.algebra.source(years).node
    cells = {ref.place for ref in (walk(node) if node else ()) if isinstance(ref, Ref)}
    dates = sorted(cells, key=lambda cell: book.number(cell) or 0)
    return [labels.named(book, [cell], YEAR_END) for cell in dates] == [False, True]
