"""What fills each place in a valuation's rate and perpetuity, whatever the workbook calls it."""

from collections.abc import Container, Iterator

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.capital import WaccReading, multiplied, tax_in
from exactdcf.audit.find.expressions import Expr, Sum, factors, links
from exactdcf.audit.find.rates import BuiltRate, labelled
from exactdcf.audit.find.roles import Role, role
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Call
from exactdcf.grid import Place

_MOST_REPEATS = 20
NAMES = {
    Role.WACC: "discount rate",
    Role.KE: "cost of equity",
    Role.KD: "cost of debt",
    Role.TAX: "tax rate",
    Role.RISK_FREE: "risk-free rate",
    Role.BETA: "beta",
    Role.PREMIUM: "market's premium",
    Role.MARKET: "market's return",
    Role.GEARING: "ratio of debt to equity",
    Role.DEBT_SHARE: "weight of debt",
    Role.EQUITY_SHARE: "weight of equity",
    Role.GROWTH: "growth for ever",
    Role.DEBT: "debt",
    Role.EQUITY: "equity",
}


def inputs_of(algebra: WorkbookAlgebra, built: BuiltRate) -> Iterator[tuple[Role, Expr]]:
    """The parts of a rate, each with the role that its place in the formula gives it."""
    if wacc := built.wacc:
        if built.ke:
            yield Role.KE, built.ke
        if kd := cost_of_debt(algebra, wacc):
            yield Role.KD, kd
        yield from ((Role.TAX, tax) for each in wacc.tax_factors[:1] if (tax := tax_in(algebra, each)))
        for source, kind, share in (
            (wacc.debt, Role.DEBT, Role.DEBT_SHARE),
            (wacc.equity, Role.EQUITY, Role.EQUITY_SHARE),
        ):
            if source.size:
                yield kind, source.size
            if source.share is not source.size:
                yield share, source.share
    if capm := built.capm:
        yield from ((Role.RISK_FREE, capm.risk_free), (Role.BETA, capm.beta))
        match algebra.source(capm.premium):
            case Sum(parts=((1, market), (-1, free))) if role(algebra, market) is Role.MARKET:
                yield from ((Role.MARKET, market), (Role.RISK_FREE, free))
            case _:
                yield Role.PREMIUM, capm.premium


def cost_of_debt(algebra: WorkbookAlgebra, wacc: WaccReading) -> Expr | None:
    """The one rate that the WACC's (1 − T), if it has any, multiplies."""
    parts = wacc.debt.costs
    if not any(tax_in(algebra, part) for _, part in parts) and wacc.tax_factors:
        parts = tuple(each for side, cost in parts for each in multiplied(algebra, cost, side, depth=1))
    rest = [part for _, part in parts if not tax_in(algebra, part)]
    return rest[0] if len(rest) == 1 else None


def unused(algebra: WorkbookAlgebra, kind: Role, among_others: bool = False) -> Place | None:
    """The one figure that is labelled as this input and that no formula uses."""
    found = {algebra.cells(algebra.cell(cell))[-1] for cell in labelled(algebra, kind)}
    idle = [cell for cell in found if is_idle(algebra, cell)]
    return idle[0] if len(idle) == 1 and (among_others or len(found) == 1) else None


def is_idle(algebra: WorkbookAlgebra, cell: Place, among: Container[Place] | None = None) -> bool:
    """Whether all the formulas that read a cell, or those `among` some, only repeat it."""
    graph, shown = graph_of(algebra.book), [cell]
    for each in shown:
        for reader in graph.dependents(each):
            if (
                reader not in shown
                and cell in algebra.cells(algebra.cell(reader))
                and len(shown) < _MOST_REPEATS
            ):
                shown.append(reader)
            elif reader not in shown and (among is None or reader in among):
                return False
    return True


def ratio_of(algebra: WorkbookAlgebra, expr: Expr) -> tuple[Expr, Expr] | None:
    """What a rate divides by what, whatever their signs. An average of rates goes by the last of them."""
    source = algebra.source(expr)
    if isinstance(source.node, Call) and source.node.name == "AVERAGE":
        source = algebra.source([source, *links(source)][-1])
    match list(factors(_unsigned(source))):
        case [(1, above), (-1, below)]:
            return _unsigned(above), _unsigned(below)
    return None


def _unsigned(expr: Expr) -> Expr:
    while isinstance(expr, Sum) and len(expr.parts) == 1:
        expr = expr.parts[0][1]
    return expr


def meant_for_a_blank(algebra: WorkbookAlgebra, kind: Role, part: Expr) -> Place | None:
    """The figure that is labelled as an input, if a formula reads an empty cell in its place."""
    cells = algebra.cells(part)
    return next(labelled(algebra, kind), None) if cells and algebra.value(cells[-1]) is None else None
