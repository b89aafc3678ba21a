"""A cost of equity or a beta is typed, while the workbook computes another that nothing uses."""

from collections.abc import Iterator

from exactdcf.audit.find import labels
from exactdcf.audit.find.capm import capm_of, levered_beta
from exactdcf.audit.find.expressions import Expr, same
from exactdcf.audit.find.rates import BuiltRate, labelled
from exactdcf.audit.find.roles import UNLEVERED, Role
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Ref

WRONG = {"A13": "Cost of equity", "B13": 0.1, "B22": "=B21/(B20+B21)*B13+B20/(B20+B21)*B18*(1-B19)"}
RIGHT = {"B13": "=B17"}

_ROUNDED = 0.02


@AuditRule(Stage.COST_OF_CAPITAL, 13, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, graph = reading.algebra, graph_of(reading.book)
    if built.beside and not built.link:
        return None  # that WACC does not reach the valuation, as `typed-rate` says
    for name, used, computed in _pairs(reading, built):
        cells = algebra.cells(used)
        if not cells or algebra.tree(cells[-1]) is not None or len(computed) != 1:
            continue
        value, other = computed[0].value, algebra.cells(computed[0])[-1]
        passed_over = other in graph.downstream(cells[-1:])  # it is made of the typed one: `unlevered-beta`
        if not passed_over and not graph.dependents(other) and not same(value, used.value, _ROUNDED):
            message = (
                f"The {name} in {cells[-1]} is typed as {used.value:.4g}. The workbook computes "
                f"{value:.4g} in {other}, and nothing uses that. Link them, or say why not."
            )
            fixes: Fixes = {cells[-1]: Ref.to(other)}
            return Finding(WARNING, cells[-1], message, (*cells, other), fixes, certain=False)
    return None


def _pairs(reading: FoundValuation, built: BuiltRate) -> Iterator[tuple[str, Expr, list[Expr]]]:
    """Each input that is used, with the cells of its kind that compute one."""
    algebra = reading.algebra
    if built.ke and not built.capm:
        costs = map(algebra.cell, labelled(algebra, Role.KE))
        yield "cost of equity", built.ke, [cell for cell in costs if capm_of(algebra, cell)]
    if built.capm:
        betas = (
            cell for cell in labelled(algebra, Role.BETA) if not labels.named(reading.book, [cell], UNLEVERED)
        )
        yield (
            "beta",
            built.capm.beta,
            [cell for cell in map(algebra.cell, betas) if levered_beta(algebra, cell)],
        )
