"""A present value or a discount factor is made of the rate and the period, but not as 1/(1 + rate)^period."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import CellValue, Expr, Power, Product, Sum, factors
from exactdcf.audit.find.timing import discounting_lines
from exactdcf.audit.fixes import one_plus, typed
from exactdcf.audit.rule import ERROR, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import few
from exactdcf.formulas.nodes import Binary, Node, Number
from exactdcf.grid import Place

WRONG = {"C11:G11": "=(1-$B$22)^C2"}
RIGHT = {"C11:G11": "=1/(1+$B$22)^C2"}

_RATE = labels.words(r"wacc|discount rate|cost of (capital|equity)")


@AuditRule(Stage.DISCOUNTING, 6, ERROR, WRONG, RIGHT, "discount-timing", hides_valuation=True)
def check(audited: AuditedBook) -> Findings:
    algebra = WorkbookAlgebra(audited.book)
    for line in discounting_lines(audited.book):
        if fixes := {cell: each for cell in line if (each := _malformed(algebra, cell))}:
            message = f"The discounting in {few(list(fixes))} does not divide by (1 + rate)^period."
            yield Finding(ERROR, next(iter(fixes)), message, tuple(fixes), fixes)


def _malformed(algebra: WorkbookAlgebra, cell: Place) -> Node | None:
    """The right formula, if this one raises 1 − rate to the period, or the flow along with 1 + rate."""
    formula = algebra.formula(cell)
    parts = list(factors(formula)) if formula else []
    powers = [part for _, part in parts if isinstance(part, Power)]
    rest = [(side, part) for side, part in parts if not isinstance(part, Power) and part.value != 1]
    if len(powers) != 1 or len(rest) > 1 or any(side == -1 for side, _ in rest):
        return None
    flows: list[Expr] = [part for _, part in rest]
    match powers[0].base:
        case Sum(parts=((1, Expr(value=1)), (-1, rate))):
            pass
        case Product(parts=((1, CellValue() as flow), (-1, Sum(parts=((1, Expr(value=1)), (1, rate)))))) if (
            not flows and abs(flow.value) > 2
        ):
            flows = [flow]
        case _:
            return None
    if not _is_the_rate(algebra, rate) or not powers[0].exponent.value > 0:
        return None
    below = Binary("^", one_plus(typed(rate)), typed(powers[0].exponent))
    return Binary("/", typed(flows[0]) if flows else Number(1), below)


def _is_the_rate(algebra: WorkbookAlgebra, rate: Expr | None) -> bool:
    return bool(rate and 0 < rate.value < 0.5 and labels.named(algebra.book, algebra.cells(rate), _RATE))
