"""The cost of debt is not interest over the debt, or the tax rate is not tax over the profit before it."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.expressions import Expr, same, summands
from exactdcf.audit.find.inputs import NAMES, inputs_of, ratio_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.rates import BuiltRate
from exactdcf.audit.find.roles import Role
from exactdcf.audit.find.summands import meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount

WRONG = {"A13": "Interest expense", "B13": 30, "B18": "=B13/B3"}
RIGHT = {"B18": "=B13/B20"}

_NO_BASE = {Meaning.REVENUE, Meaning.GROSS_PROFIT, Meaning.EBITDA, Meaning.NET_INCOME, Meaning.ASSETS}
_RATIOS = {  # what is divided, what it must not be divided by, and what it should be
    Role.KD: (Meaning.INTEREST, {*_NO_BASE, Meaning.EBIT, Meaning.EBT, Meaning.LIABILITIES}, Meaning.DEBT),
    Role.TAX: (Meaning.TAX, _NO_BASE, Meaning.EBT),
}
_MOST_OF_IT = 0.8  # of the debt


@AuditRule(Stage.COST_OF_CAPITAL, 15, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra = reading.algebra
    inputs = dict(inputs_of(algebra, built))
    for kind, (paid, wrong, right) in _RATIOS.items():
        if kind not in inputs or not (ratio := ratio_of(algebra, inputs[kind])):
            continue
        (above, below), base, cells = ratio, _meaning(reading, ratio[1]), algebra.cells(ratio[1])
        if _meaning(reading, above) is not paid or not cells:
            continue
        debt = inputs.get(Role.DEBT) if kind is Role.KD else None
        if base and base in wrong and not (debt and same(debt.value, below.value)):
            message = (
                f"The {NAMES[kind]} in {below.at} divides {paid.value} by {base.value} in {cells[-1]}. "
                f"Divide it by {right.value}."
            )
            return Finding(WARNING, below.at, message, (*algebra.cells(inputs[kind]), *cells), certain=False)
        years = [year_of(reading.book, each[-1]) for each in (algebra.cells(above), cells)]
        if years[0] and years[1] and years[0].is_calendar and years[1].is_calendar:
            gap = years[0].year - years[1].year
            if gap and not (kind is Role.KD and gap == 1):  # interest is paid on the opening debt
                message = (
                    f"The {NAMES[kind]} in {below.at} divides {paid.value} of {years[0].year} by a figure of "
                    f"{years[1].year}, in {cells[-1]}."
                )
                return Finding(WARNING, below.at, message, tuple(cells), certain=False)
        if debt and built.wacc and built.wacc.adds_up and (finding := _two_debts(reading, below, debt)):
            return finding
    return None


def _meaning(reading: FoundValuation, part: Expr) -> Meaning | None:
    cells = reading.algebra.cells(part)
    return meaning_of(reading.book, cells[-1]) if cells else None


def _two_debts(reading: FoundValuation, paying: Expr, weighted: Expr) -> Finding | None:
    """The debt that the interest is divided by, against the one in the weights."""
    algebra = reading.algebra
    cells = algebra.cells(weighted)
    if not cells or not 0 < paying.value < _MOST_OF_IT * weighted.value:
        return None
    if _meaning(reading, weighted) is Meaning.LIABILITIES:
        return None  # `liabilities-as-weight` says so
    parts = [part for _, part in summands(algebra.source(weighted))]
    names = " ".join(labels.label(reading.book, cell) for part in parts for cell in algebra.cells(part))
    owed = -sum(item.amount for item in bridge_of(reading).of(Meaning.DEBT))
    if any(same(part.value, paying.value) for part in parts):
        if "lease" in names.lower():
            return None  # whose interest may be in the operating costs
        place, advice = paying.at, "The interest is paid on all of it."
    elif same(owed, paying.value, 0.01) and weighted.value < 100 * owed:
        place, advice = cells[-1], "The bridge deducts the smaller one too."
    else:
        return None
    message = (
        f"The cost of debt in {paying.at} is the interest over {amount(paying.value)}, and the WACC weights "
        f"it by debt of {amount(weighted.value)} in {cells[-1]}. {advice}"
    )
    return Finding(WARNING, place, message, (paying.at, *cells), certain=False)
