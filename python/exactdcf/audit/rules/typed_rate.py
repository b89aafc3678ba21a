"""The discount rate is typed, and differs from the WACC that the workbook computes.

A note if it is a copy.
"""

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import (
    Expr,
    same,
)
from exactdcf.audit.find.rates import COPIED, built_rates, labelled
from exactdcf.audit.find.roles import Role, role
from exactdcf.audit.fixes import (
    Fixes,
    at_rate,
)
from exactdcf.audit.judging import is_annualised
from exactdcf.audit.rule import NOTE, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import percent
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import FIXED, Ref
from exactdcf.grid import Place

WRONG = {"A13": "Discount rate", "B13": 0.11, "C11:G11": "=1/(1+$B$13)^C2"}
RIGHT = {"B13": "=B22"}
_OF_A_BOND = labels.words(r"^(?!.*(discount|wacc)).*(yield|coupon|\bytm\b)")


@AuditRule(Stage.COST_OF_CAPITAL, 1, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    algebra, built = reading.algebra, built_rates(reading)[0]
    rate, wacc = built.rate, built.beside
    wacc = wacc or _on_its_own_sheet(reading) or _passed_over(reading)
    if wacc is None or rate.base is None or len(reading.rates) > 1:
        return
    cells, value = algebra.cells(rate.expr), algebra.cell(wacc).value
    if labels.named(reading.book, cells, _OF_A_BOND) or (not cells and is_annualised(rate.value, value)):
        return
    fixes: Fixes = {cells[-1]: Ref.to(wacc)} if cells and algebra.tree(cells[-1]) is None else {}
    used = (each for item in reading.items for each in item.factor.rates if each.key == rate.key)
    fixes = fixes or at_rate(algebra, used, Ref.to(wacc, fixed=FIXED))
    message = f"The discount rate of {percent(rate.value)} in {rate.place} is typed"
    if abs(value - rate.value) > COPIED:
        message += f", and the workbook has a WACC of {percent(value)} in {wacc}. Link them, or say why not."
        # If the terminal value takes the WACC, the valuation itself says which rate is meant.
        certain = any(
            item.perpetuity and same(item.perpetuity.rate.value, value) for item in reading.terminals
        )
        yield Finding(WARNING, rate.place, message, (*cells, wacc), fixes, certain=certain)
    elif built.link:
        stray = len(cells) > 1 and not labels.named(reading.book, cells[-1:], labels.DISCOUNT_RATE)
        place = cells[-2] if stray else rate.place
        message += (
            f"{', in a cell that is not labelled as the rate' * stray}. It will not "
            f"follow the WACC in {wacc}."
        )
        yield Finding(
            WARNING if stray else NOTE, place, message, (*cells, wacc), {place: Ref.to(wacc)}, certain=False
        )


def _on_its_own_sheet(reading: FoundValuation) -> Place | None:
    """The one WACC, typed or not, on a sheet of that name, if the rate is a typed WACC somewhere else."""
    algebra, rate = reading.algebra, reading.periods[0].rate
    if role(algebra, rate.expr) is not Role.WACC or algebra.tree(rate.place) is not None:
        return None
    cells = [cell for cell in labelled(algebra, Role.WACC) if Role.WACC.pattern.search(cell.sheet or "")]
    unused = len(cells) == 1 and not graph_of(reading.book).dependents(cells[0])
    return cells[0] if unused and cells[0].sheet != rate.place.sheet else None


def _passed_over(reading: FoundValuation) -> Place | None:
    """The one WACC on the valuation's sheet, if the rate is a number within the formulas."""
    algebra, rate = reading.algebra, reading.periods[0].rate
    if type(rate.expr or rate.base) is not Expr:
        return None
    cells = [cell for cell in labelled(algebra, Role.WACC) if cell.sheet == reading.place.sheet]
    return cells[0] if len(cells) == 1 and 0 < algebra.cell(cells[0]).value < 0.5 else None
