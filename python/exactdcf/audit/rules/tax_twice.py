"""The cost of debt is multiplied by (1 − T) twice. A warning if once, on a cost labelled after-tax."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.capital import capital_of, multiplied
from exactdcf.audit.find.expressions import Expr, same
from exactdcf.audit.find.roles import AFTER_TAX
from exactdcf.audit.fixes import without
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent

WRONG = {"B18": "=0.06*(1-B19)"}
RIGHT = {"B18": 0.06}


@AuditRule(Stage.COST_OF_CAPITAL, 10, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    algebra = reading.algebra
    found: list[tuple[str, Expr, str]] = []
    for capital in filter(None, (capital_of(algebra, rate) for rate in reading.rates)):
        tax_factors = [tax_factor for tax_factor in capital.tax_factors if tax_factor.value < 1]
        if len(tax_factors) > 1 and same(tax_factors[0].value, tax_factors[1].value):
            inner, outer = sorted(tax_factors[:2], key=lambda s: (bool(s.node), s.at == capital.place))
            found.append((ERROR, outer, f"Tax is taken off the cost of debt in {inner.at}, and again"))
        elif len(tax_factors) == 1:
            parts = [part for side, cost in capital.debt.costs for _, part in multiplied(algebra, cost, side)]
            cells = [algebra.cells(part) for part in parts if part is not tax_factors[0]]
            if len(cells) == 1 and labels.named(reading.book, cells[0][-1:], AFTER_TAX):
                label = labels.label(reading.book, cells[0][-1])
                if not label.lower().startswith(("pre", "before")):
                    found.append(
                        (WARNING, tax_factors[0], f"{cells[0][-1]} is labelled {label!r}, and is taxed again")
                    )
    if found:
        severity, tax_factor, problem = found[0]
        fixes = {place: tree for _, each, _ in found for place, tree in without(algebra, each, "*").items()}
        message = f"{problem} in {tax_factor.at}. Take the {percent(1 - tax_factor.value)} off once."
        yield Finding(severity, tax_factor.at, message, fixes=fixes)
