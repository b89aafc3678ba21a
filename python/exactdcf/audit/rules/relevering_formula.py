"""A beta is levered by another formula than the unlevered beta times 1 + (1 − T)·D/E.

A warning if it is levered a second time, or if the discount rate is not linked to it.
"""

import math
from dataclasses import replace
from itertools import islice

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.capm import levered_beta
from exactdcf.audit.find.expressions import (
    Expr,
    Product,
    Sum,
    same,
)
from exactdcf.audit.find.rates import BuiltRate, built_rates, labelled
from exactdcf.audit.find.roles import (
    UNLEVERED,
    Ingredients,
    Role,
    ingredients,
)
from exactdcf.audit.fixes import (
    one_less,
    one_plus,
    replaced,
    typed,
)
from exactdcf.audit.judging import (
    over_rates,
)
from exactdcf.audit.rule import (
    ERROR,
    WARNING,
    AuditRule,
    Finding,
    Findings,
    FoundValuation,
    Stage,
)
from exactdcf.figures import number
from exactdcf.formulas.nodes import Binary, Call, Node, Ref

WRONG = {"A13": "Unlevered beta", "B13": 0.95, "B15": "=B13*(1-B19)*B20/B21"}
RIGHT = {"B15": "=B13*(1+(1-B19)*B20/B21)"}
_LEVERED = labels.words(r"\b(re-?)?(lever|gear)ed|equity beta|\braw\b|observed|yahoo|regression")
_LEAST_LEVER = 1.02
_MOST_PEERS = 40
_INPUTS = (Role.BETA, Role.TAX, Role.GEARING, Role.DEBT, Role.EQUITY, Role.DEBT_SHARE, Role.EQUITY_SHARE)


@AuditRule(Stage.COST_OF_CAPITAL, 5, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    found = list(over_rates(reading, _judge))
    yield from found
    if found and found[0].fixes:  # the beta that it starts from may be wrong as well
        mended = WorkbookAlgebra(reading.book, reading.algebra.fixes | dict(found[0].fixes))
        if found[0].place and (earlier := _levering(mended, mended.cell(found[0].place), 2)):
            yield from [earlier] * (earlier.place not in found[0].fixes)
    capm = built_rates(reading)[0].capm
    cells = reading.algebra.cells(capm.beta) if capm else []
    if not found and (capm is None or (cells and reading.algebra.tree(cells[-1]) is None)):
        yield from islice(_behind_a_typed_rate(reading.algebra), 1)


def _behind_a_typed_rate(algebra: WorkbookAlgebra) -> Findings:
    """No formula leads from these betas to the value, so their results may have been typed into it."""
    for cell in labelled(algebra, Role.BETA):
        if finding := _levering(algebra, algebra.cell(cell), 2):
            message = f"{finding.message} The discount rate is not linked to it: check whether it is a copy."
            yield replace(finding, severity=WARNING, message=message, certain=False)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    return _levering(reading.algebra, built.capm.beta, 2) if built.capm else None


def _levering(algebra: WorkbookAlgebra, beta: Expr, depth: int, peer: bool = False) -> Finding | None:
    """Also of the step before, where the beta that is levered was itself unlevered from another."""
    formula = algebra.source(beta)
    if depth and not peer and (peers := _peers(algebra, formula)):
        found = [each for cell in peers if (each := _levering(algebra, cell, 1, peer=True))]
        fixes = {place: fix for each in found for place, fix in each.fixes.items()}
        return replace(found[0], fixes=fixes) if found else None
    parts = ingredients(algebra, formula, _INPUTS, peer) if depth else {}
    gearing = _gearing(parts)
    if parts.keys() == {Role.BETA, Role.TAX} and algebra.cells(parts[Role.TAX]) and parts[Role.TAX].value:
        message = (
            f"The beta in {formula.at} is adjusted for tax, but not for debt. 1 + (1 - T) x D/E levers it."
        )
        return Finding(WARNING, formula.at, message, tuple(algebra.cells(beta)), certain=False)
    if Role.BETA not in parts or gearing is None:
        return None
    before, tax = parts[Role.BETA], parts.get(Role.TAX)
    term = Binary("*", one_less(typed(tax)), gearing) if tax else gearing
    lever = algebra.number(one_plus(term), formula.at)
    book, cells = algebra.book, algebra.cells(beta)
    name = labels.heading if peer else labels.label
    up = any(UNLEVERED.search(name(book, cell)) for cell in algebra.cells(before)[:1])
    down = not up and any(UNLEVERED.search(name(book, cell)) for cell in cells[-1:])
    allowed = [before.value * lever] * (not down) + [before.value / lever] * (not up)
    if any(same(formula.value, each, 2e-3) for each in allowed) or math.isnan(lever):
        if (
            not peer
            and lever > _LEAST_LEVER
            and formula.value > before.value
            and _is_levered(algebra, before)
        ):
            message = (
                f"The beta in {formula.at} levers the {number(before.value)} in {algebra.cells(before)[-1]}, "
                "which is a share's own and so levered already. Unlever that first."
            )
            fixes = replaced(algebra, [(formula, typed(before))])
            return Finding(WARNING, formula.at, message, tuple(algebra.cells(before)), fixes, certain=False)
        return _levering(algebra, before, depth - 1)
    right = Binary("/" if down else "*", typed(before), one_plus(term))
    message = (
        f"The beta in {formula.at} is {number(formula.value)}. {'Unlevered' if down else 'Levered'}, "
        f"it is {number(before.value)} {'over' if down else 'times'} 1 + {'(1 - T) x ' * bool(tax)}D/E: "
        f"{number(allowed[0])}."
    )
    # A typed ratio may be the right one under the wrong label.
    share = parts.get(Role.DEBT_SHARE)
    doubt = share and levered_beta(algebra, beta) and not isinstance(algebra.source(share), Sum | Product)
    fixes = replaced(algebra, [(formula, right)])
    return Finding(WARNING if doubt else ERROR, formula.at, message, tuple(cells), fixes)


def _is_levered(algebra: WorkbookAlgebra, beta: Expr) -> bool:
    """By its label, or because it is a regression's."""
    cells, source = algebra.cells(beta), algebra.source(beta)
    if not cells or labels.named(algebra.book, cells, UNLEVERED):
        return False
    estimated = isinstance(source.node, Call) and source.node.name == "SLOPE"
    return estimated or (algebra.tree(cells[-1]) is None and labels.named(algebra.book, cells[-1:], _LEVERED))


def _peers(algebra: WorkbookAlgebra, formula: Expr) -> list[Expr]:
    """The betas of which a formula takes the average or the median."""
    match formula.node:
        case Call("AVERAGE" | "MEDIAN", (Ref() as ref,)) if ref.width == 1 and ref.height <= _MOST_PEERS:
            return [algebra.cell(cell) for cell in algebra.book.filled(ref)]
    return []


def _gearing(parts: Ingredients) -> Node | None:
    """D/E, from whatever the formula has."""
    given: dict[Role, Node] = {
        kind: typed(part) for kind, part in parts.items() if kind not in (Role.BETA, Role.TAX)
    }
    if given.keys() == {Role.GEARING}:
        return given[Role.GEARING]
    if given.keys() == {Role.DEBT_SHARE}:
        return Binary("/", given[Role.DEBT_SHARE], one_less(given[Role.DEBT_SHARE]))
    for debt, equity in ((Role.DEBT, Role.EQUITY), (Role.DEBT_SHARE, Role.EQUITY_SHARE)):
        if given.keys() == {debt, equity}:
            return Binary("/", given[debt], given[equity])
    return None
