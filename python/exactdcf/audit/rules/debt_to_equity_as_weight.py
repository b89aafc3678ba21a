"""The WACC weights the cost of debt by D/E, not by D/(D + E)."""

from exactdcf.audit.find.expressions import Expr, Sum, same, summands
from exactdcf.audit.find.rates import BuiltRate
from exactdcf.audit.find.roles import Role, role, roles
from exactdcf.audit.fixes import one_less, one_plus, replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Binary, Node

WRONG = {"B22": "=(1-B20/B21)*B17+B20/B21*B18*(1-B19)"}
RIGHT = {"B22": "=B21/(B20+B21)*B17+B20/(B20+B21)*B18*(1-B19)"}


@AuditRule(Stage.COST_OF_CAPITAL, 8, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, wacc = reading.algebra, built.wacc
    if wacc is None or wacc.debt.weight < 0.005:
        return None
    debt, equity = wacc.debt, wacc.equity
    over = debt.total and algebra.source(debt.total)
    if debt.size and debt.total and over:
        holds_debt = any(same(part.value, debt.size.value) for _, part in summands(over))
        if (
            role(algebra, debt.total) is not Role.EQUITY
            or holds_debt
            or role(algebra, debt.size) is not Role.DEBT
        ):
            return None
        sure = True
    elif Role.GEARING in roles(algebra, debt.share):
        sure = not wacc.adds_up or role(algebra, debt.share) is Role.DEBT_SHARE
    else:
        return None
    complement = isinstance(algebra.source(equity.share), Sum)
    for_both = not set(algebra.cells(debt.share)).isdisjoint(algebra.cells(equity.share))
    if wacc.adds_up and not (complement or for_both or (debt.size and abs(wacc.weights - 1) > 1e-6)):
        return None  # both weights were typed or computed apart, so the label is what is wrong
    leverage = debt.weight / (1 + debt.weight)
    share: Node = Binary("/", typed(debt.share), one_plus(typed(debt.share)))
    changes: list[tuple[Expr, Node]] = [(debt.share, share)]
    if debt.size and debt.total:
        whole = Binary("+", typed(debt.size), typed(debt.total))
        share = Binary("/", typed(debt.size), whole)
        changes = [(debt.total, whole)] if debt.share is debt.size else [(debt.share, share)]
    if not same(equity.weight, 1 - leverage, 1e-7) and equity.share is not equity.size:
        changes.append((equity.share, one_less(share)))
    message = (
        f"The WACC weights the cost of debt by {percent(debt.weight)}, which is debt over equity. "
        f"Its weight is debt over debt plus equity: {percent(leverage)}."
    )
    fixes, cells = replaced(algebra, changes), tuple(algebra.cells(debt.share))
    return Finding(ERROR if sure else WARNING, next(iter(fixes), wacc.place), message, cells, fixes)
