"""The weights of the WACC do not add up to one."""

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.capital import Source
from exactdcf.audit.find.expressions import same, summands
from exactdcf.audit.find.rates import BuiltRate
from exactdcf.audit.fixes import one_less, replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.nodes import Binary, Node

WRONG = {"B22": "=B21/(B20+B21)*B17+0.4*B18*(1-B19)"}
RIGHT = {"B22": "=B21/(B20+B21)*B17+B20/(B20+B21)*B18*(1-B19)"}
_ROUNDED = 0.011


@AuditRule(Stage.COST_OF_CAPITAL, 9, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, wacc = reading.algebra, built.wacc
    if wacc is None or not abs(wacc.weights - 1) > _ROUNDED:
        return None
    equity, debt = wacc.equity, wacc.debt
    message = (
        f"The weights of the WACC are {percent(equity.weight)} for equity and "
        f"{percent(debt.weight)} for debt, "
        f"which add up to {percent(wacc.weights)}."
    )
    cells = tuple(cell for source in (equity, debt) for cell in algebra.cells(source.share)[:1])
    if not same(equity.weight + debt.weight, wacc.weights):
        message = f"The weights of all the kinds of capital in the WACC add up to {percent(wacc.weights)}."
        return Finding(WARNING, wacc.place, message, cells, certain=False)
    for sound, other in ((equity, debt), (debt, equity)):
        if _is_a_share(algebra, sound) and not _is_a_share(algebra, other) and other.share is not other.size:
            fixes = replaced(algebra, [(other.share, one_less(_weight(sound)))])
            return Finding(ERROR, other.share.at, message, cells, fixes)
    scaled = Binary("/", typed(wacc.expr), Binary("+", _weight(equity), _weight(debt)))
    message += " The impact is that of scaling both to 100%."
    return Finding(WARNING, wacc.place, message, cells, replaced(algebra, [(wacc.expr, scaled)]))


def _is_a_share(algebra: WorkbookAlgebra, source: Source) -> bool:
    """Whether a weight is an amount over the sum of that and one other."""
    parts = list(summands(algebra.source(source.total))) if source.total else []
    return len(parts) == 2 and any(source.size and same(part.value, source.size.value) for _, part in parts)


def _weight(source: Source) -> Node:
    if source.total and source.share is source.size:
        return Binary("/", typed(source.share), typed(source.total))
    return typed(source.share)
