"""An input of the rate or the perpetuity reads another figure, an empty cell or a number in the formula.

It takes two signs: what is read has another name and another use, or the right figure stands unused.
"""

from itertools import pairwise, takewhile

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import CellValue, Expr, same, summands
from exactdcf.audit.find.inputs import NAMES, inputs_of, meant_for_a_blank, unused
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.roles import Role, role
from exactdcf.audit.find.summands import meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import Fixes, replaced, typed
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.nodes import Node, Ref, rewrite, walk
from exactdcf.grid import Place

WRONG = {"B22": "=B21/(B20+B21)*B17+B20/(B20+B21)*B14*(1-B19)"}
RIGHT = {"B22": "=B21/(B20+B21)*B17+B20/(B20+B21)*B18*(1-B19)"}

_AMOUNTS = {Role.DEBT, Role.EQUITY}
_RATES = NAMES.keys() - _AMOUNTS
_BY_CUSTOM = {
    (Role.KD, Role.RISK_FREE),
    (Role.RISK_FREE, Role.KD),
    (Role.GROWTH, Role.RISK_FREE),
    (Role.KE, Role.MARKET),
}
_FLOWS = {Meaning.INTEREST, Meaning.REVENUE, Meaning.EBIT, Meaning.EBITDA, Meaning.NET_INCOME}
_NOT_CAPITAL = {Meaning.CASH, Meaning.ASSETS, Meaning.SHARES, Meaning.FIRM_VALUE, *_FLOWS}
_COUNT = labels.words(r"outstanding|number|count|diluted|^shares$")
_ROUNDED = 0.02
RateInputs = list[tuple[Role, Expr]]


@AuditRule(Stage.COST_OF_CAPITAL, 11, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    algebra, built = reading.algebra, built_rates(reading)[0]
    inputs = list(inputs_of(algebra, built))
    inputs += [(Role.GROWTH, p.growth) for i in reading.terminals[:1] if (p := i.perpetuity) and p.growth]
    for kind, part in inputs:
        if kind in _AMOUNTS:
            yield from _amount(algebra, kind, part)
        elif kind not in (Role.DEBT_SHARE, Role.EQUITY_SHARE):
            yield from _rate(algebra, kind, part, inputs)
    if built.wacc and (whole := built.wacc.equity.total or built.wacc.debt.total):
        yield from _total(algebra, algebra.source(whole))


def _rate(algebra: WorkbookAlgebra, kind: Role, part: Expr, inputs: RateInputs) -> Findings:
    cells, right = algebra.cells(part), unused(algebra, kind, among_others=kind is Role.KD)
    right = right if right and not same(algebra.cell(right).value, part.value, _ROUNDED) else None
    wrong = [part, *(step for step in algebra.chain(part) if isinstance(step, CellValue))][-1]
    if not cells:
        problem = "is a number in the formula" if right and type(part) is Expr and part.node else ""
    elif given := meant_for_a_blank(algebra, kind, part):
        problem, right = f"reads {cells[-1]}, which is empty, and not {given}", given
    elif (year := year_of(algebra.book, cells[-1])) and year.step[0]:
        return  # where the years run down, the text to its left belongs to another block
    elif (called := role(algebra, wrong)) and called in _RATES - {kind}:
        if _is_in_another_block(algebra.book, cells[-1]):
            return
        twice = any(other is not kind and cells[-1] in algebra.cells(each) for other, each in inputs)
        twice = twice and (kind, called) not in _BY_CUSTOM and (kind, called) != (Role.PREMIUM, Role.MARKET)
        unlike = called is Role.GEARING and role(algebra, part) is kind  # no rate is ever set equal to that
        problem = f"reads the {NAMES[called]} in {cells[-1]}" if right or twice or unlike else ""
    else:
        return
    if problem:
        message = f"The {NAMES[kind]} in {wrong.at} {problem}."
        message += f" Nothing uses the one in {right}." if right and str(right) not in problem else ""
        fixes = _relinked(algebra, kind, wrong, Ref.to(right)) if right else {}
        others = (part.at, *cells, *([right] if right else ()))
        yield Finding(WARNING, wrong.at, message, others, fixes, certain=False)


def _is_in_another_block(book: Book, cell: Place) -> bool:
    """Whether the label to its left has a figure of its own, and a gap follows that."""
    row = (book.value(moved(cell, ACROSS, -far)) for far in range(1, cell.column))
    between = [value is None for value in takewhile(lambda value: not isinstance(value, str), row)]
    return (True, False) in pairwise(between)


def _relinked(algebra: WorkbookAlgebra, kind: Role, wrong: Expr, right: Node) -> Fixes:
    """Growth stands above a perpetuity's line as well as below it."""
    tree, old = algebra.tree(wrong.at), typed(wrong)
    if kind is Role.GROWTH and tree and old in walk(tree):
        return {wrong.at: rewrite(tree, lambda node: right if node == old else None)}
    return replaced(algebra, [(wrong, right)])


def _amount(algebra: WorkbookAlgebra, kind: Role, part: Expr) -> Findings:
    cells = algebra.cells(part)
    meant = meaning_of(algebra.book, cells[-1]) if cells and part.value > 1 else None
    if meant is Meaning.SHARES and not labels.named(algebra.book, cells[-1:], _COUNT):
        return  # such as the proceeds of an issue
    if meant and meant in _NOT_CAPITAL and role(algebra, algebra.cell(cells[-1])) is not kind:
        message = f"The WACC's weights take {meant.value} in {cells[-1]} for the {NAMES[kind]}."
        yield Finding(WARNING, cells[-2] if len(cells) > 1 else part.at, message, tuple(cells), certain=False)


def _total(algebra: WorkbookAlgebra, whole: Expr) -> Findings:
    rates = (
        (kind, algebra.cells(part)[0])
        for _, part in summands(whole)
        if 0 < abs(part.value) < min(5, whole.value / 50) and (kind := role(algebra, part)) and kind in _RATES
    )
    if found := next(rates, None):
        message = f"The total capital in {whole.at} also adds the {NAMES[found[0]]} in {found[1]}."
        yield Finding(WARNING, whole.at, message, (found[1],), certain=False)
