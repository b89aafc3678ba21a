"""The WACC takes the cost of debt before tax.

A warning unless the workbook calls it that, or taxes it too.
"""

from itertools import islice

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.capital import multiplied, tax_in
from exactdcf.audit.find.capm import levered_beta
from exactdcf.audit.find.expressions import Expr, links, same
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import titled
from exactdcf.audit.find.rates import BuiltRate, labelled
from exactdcf.audit.find.roles import AFTER_TAX, BEFORE_TAX, Role, role, roles
from exactdcf.audit.fixes import one_less, replaced, typed
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import FIXED, Binary, Ref
from exactdcf.grid import Place

WRONG = {"A18": "Pre-tax cost of debt", "B22": "=B21/(B20+B21)*B17+B20/(B20+B21)*B18"}
RIGHT = {"B22": "=B21/(B20+B21)*B17+B20/(B20+B21)*B18*(1-B19)"}
_MEANT = labels.words(BEFORE_TAX.pattern + r"|vanilla|\bccf\b|capital cash|unlevered (cost|wacc)|\bku\b")


@AuditRule(Stage.COST_OF_CAPITAL, 12, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, book, wacc = reading.algebra, reading.book, built.wacc
    if not wacc or wacc.tax or wacc.tax_factors or len(wacc.debt.costs) != 1 or not wacc.debt.weight:
        return None
    if any(tax_in(algebra, cost) for _, cost in wacc.equity.costs):
        return None  # the tax is there, on the wrong cost
    kd = wacc.debt.costs[0][1]
    cells = algebra.cells(kd)
    if not cells or not kd.value or Role.KD not in roles(algebra, kd) or _is_taxed(algebra, kd):
        return None
    if labels.named(book, [wacc.place, reading.place, *reading.cells[-1:]], _MEANT):
        return None
    if AFTER_TAX.search(labels.heading(book, cells[-1])):
        return None  # a column of costs after tax
    before = labels.named(book, cells[-1:], BEFORE_TAX)
    readers = (algebra.cell(reader) for cell in cells for reader in graph_of(book).dependents(cell))
    taxed = next((cell for cell in readers if _is_net_of(algebra, cell, kd)), None)
    tax = _tax_rate(algebra, wacc.place, built)
    plain = role(algebra, algebra.cell(cells[-1])) is Role.KD and not labels.named(
        book, cells[-1:], AFTER_TAX
    )
    if not taxed and labels.named(book, cells, AFTER_TAX) and not before and not plain:
        return None
    if not taxed and tax is None:
        return _without_a_rate(reading, kd)
    right = typed(taxed) if taxed else Binary("*", typed(kd), one_less(Ref.to(tax or kd.at, fixed=FIXED)))
    message = (
        f"The WACC takes the cost of debt of {percent(kd.value)} in {cells[0]} "
        "before tax. Interest saves tax, "
        f"which the free cash flow leaves out, so the cost is {percent(algebra.number(right, kd.at))}."
    )
    return Finding(
        ERROR if before or taxed else WARNING,
        kd.at,
        message,
        tuple(cells[:1]),
        replaced(algebra, [(kd, right)]),
    )


def _without_a_rate(reading: FoundValuation, kd: Expr) -> Finding | None:
    """No tax rate is labelled, but the workbook shows that the firm pays tax."""
    book, cells = reading.book, reading.algebra.cells(kd)
    paid = next((cell for _, cell in titled(book, Meaning.TAX) if book.number(cell)), None)
    if paid is None or labels.named(book, cells, AFTER_TAX):
        return None
    message = (
        f"The WACC takes the cost of debt of {percent(kd.value)} in {cells[0]} with no tax off it, though "
        f"{paid} shows that the firm pays tax. Unless it is after tax, multiply it by 1 less the tax rate."
    )
    return Finding(WARNING, kd.at, message, tuple(cells[:1]), certain=False)


def _is_taxed(algebra: WorkbookAlgebra, kd: Expr) -> bool:
    """Whether a tax rate, or a cost after tax, enters the cost in any way."""
    found = [kd]
    for each in found:
        found += islice(links(algebra.source(each)), max(30 - len(found), 0))
    cells = [cell for each in found[1:] for cell in algebra.cells(each)]
    typed_in = any("(1-" in algebra.book.formulas.get(cell, "") for cell in algebra.cells(kd)) or any(
        tax_in(algebra, part) for each in found for _, part in multiplied(algebra, each)
    )
    return (
        typed_in
        or any(role(algebra, each) is Role.TAX for each in found)
        or labels.named(algebra.book, cells, AFTER_TAX)
    )


def _is_net_of(algebra: WorkbookAlgebra, cell: Expr, kd: Expr) -> bool:
    taxes = [tax for _, part in multiplied(algebra, cell, depth=1) if (tax := tax_in(algebra, part))]
    return any(
        role(algebra, tax) is Role.TAX and tax.value and same(cell.value, kd.value * (1 - tax.value))
        for tax in taxes
    )


def _tax_rate(algebra: WorkbookAlgebra, wacc: Place, built: BuiltRate) -> Place | None:
    """That of the levered beta, or else the nearest."""
    levered = built.capm and levered_beta(algebra, built.capm.beta)
    own = algebra.cells(tax_in(algebra, levered.tax_factor)) if levered and levered.tax_factor else []
    found = [cell for cell in own[:1] or labelled(algebra, Role.TAX) if algebra.cell(cell).value > 0.02]
    return min(found, key=lambda cell: (cell.sheet != wacc.sheet, abs(cell.row - wacc.row)), default=None)
