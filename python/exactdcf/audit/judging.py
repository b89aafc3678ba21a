"""What several rules share: going over a valuation's rates or terminal values, with one finding a cause."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import combinations, groupby

from exactdcf.audit.find import labels
from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.cash_flow import FlowKind, cash_flow_of
from exactdcf.audit.find.expressions import Expr, Power, Sum, factors, links, same
from exactdcf.audit.find.factors import Factor
from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.rates import COPIED, BuiltRate, built_rates
from exactdcf.audit.find.reading import FoundValuation, second_copy
from exactdcf.audit.find.roles import Role, role, roles
from exactdcf.audit.find.summands import meaning_of
from exactdcf.audit.find.terminal import TERMINAL, AmountKind, DiscountedAmount, Perpetuity
from exactdcf.audit.find.timing import halved_stub, is_half_early
from exactdcf.audit.findings import ERROR, NOTE, WARNING, Finding
from exactdcf.audit.fixes import Fixes, one_plus, rediscount, swapped, typed
from exactdcf.figures import amount, percent
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Binary, Node, Ref, walk

_MOST_STAGES = 8
_ROUNDED = 1e-3  # a typed flow, against the row that it was copied from
SLACK = 0.05  # of a period: dates a few days apart are the same date
Objection = tuple[str, str] | None  # a severity, and the rest of a sentence
Slips = Iterable[tuple[float, str]]  # first flows that a mistake would give, each with its description


def over_rates(
    reading: FoundValuation, judge: Callable[[FoundValuation, BuiltRate], Finding | None]
) -> Iterator[Finding]:
    """One finding for all the periods' rates. Its fix also reaches a rate that is a typed copy."""
    found = [(built, finding) for built in built_rates(reading) if (finding := judge(reading, built))]
    for built, first in found[:1]:
        fixes = {place: fix for _, each in reversed(found) for place, fix in each.fixes.items()}
        message, cells = first.message, first.others
        if fixes and built.link:
            fixes |= built.link
        if fixes and built.link and built.beside:
            message += f" The discount rate in {built.rate.place} is a typed copy of the result."
        if built.formula:
            cells += (built.formula.at,)
        yield replace(first, message=message, others=cells, fixes=fixes)


def in_mid_year(reading: FoundValuation) -> bool:
    """Whether yearly flows are meant to stand in mid-year, even if they count wrongly from a first stub."""
    first, last = reading.flows[0], reading.flows[-1]
    halved = halved_stub(reading.algebra, first) or is_half_early(reading.algebra, last)
    return reading.mid_period or bool(halved and same(reading.length, 1, 0.01))


def retimed(
    reading: FoundValuation, judge: Callable[[FoundValuation, DiscountedAmount], Objection]
) -> Iterator[Finding]:
    """A finding for each terminal value that `judge` objects to, fixed to the date where it belongs."""
    if len(reading.periods) < 2 or reading.periods[-1].time <= 0:
        return
    level = [item.amount for item in reading.terminals if item.perpetuity and not item.perpetuity.g]
    if any(same(one, -other) for one, other in combinations(level, 2)):
        return  # an annuity: a perpetuity, less the same one from a later date
    if any(is_annuity(reading, item) for item in reading.terminals[:_MOST_STAGES]):
        return
    last, extra = reading.periods[-1], second_copy(reading)
    least = max(0.1 * sum(abs(item.amount) for item in reading.terminals), 0.01 * abs(last.amount))
    material = (item for item in reading.terminals if abs(item.amount) > least and item is not extra)
    for _, group in groupby(material, key=lambda item: (item.term, item.time)):
        items = list(group)
        item = max(items, key=lambda item: abs(item.amount))
        if verdict := judge(reading, item):
            severity, problem = verdict
            # A multiple prices the firm at the year's end. A perpetuity's flows come in mid-year too.
            later = in_mid_year(reading) and all(each.kind is not AmountKind.PERPETUITY for each in items)
            target = last.factor.times(Factor.at(last.rate, 0.5 * later))
            fixes = rediscount(reading, items, target, like=reading.flows[-1])
            impact = sum(each.amount * target.value - each.present for each in items)
            message, cells = f"The terminal value in {item.place} {problem}", (item.place, reading.place)
            place = next(iter(fixes), item.place)
            yield Finding(severity, place, message, cells, fixes, impact, severity != NOTE)


def is_annuity(reading: FoundValuation, item: DiscountedAmount) -> bool:
    """Whether a perpetuity is cut short: times 1 − ((1 + g)/(1 + r))^n, multiplied out or not."""
    if (p := item.perpetuity) is None:
        return False
    for part in p.numerator:
        match reading.algebra.source(part):
            case Sum(parts=((1, Expr(value=1)), (-1, rest))):
                if any(isinstance(each, Power) for _, each in factors(reading.algebra.source(rest))):
                    return True
    twins = (each for each in reading.terminals[:_MOST_STAGES] if each.amount * item.amount < 0)
    return any(each.perpetuity and each.perpetuity.spread is p.spread for each in twins)


def periods_late(reading: FoundValuation, item: DiscountedAmount) -> float:
    """By how much a discounted terminal value misses the last flow's date; 0 if there is a reason."""
    last, p = reading.periods[-1], item.perpetuity
    late = (item.time - last.time) / reading.length
    ended = max((period.time for period in reading.periods if period.amount), default=last.time)
    if not item.time or not (item.time < ended - SLACK * reading.length or late > 0.5 + SLACK):
        return 0.0
    if late < 0 and not reading.one_flow_a_period:
        return 0.0  # one of several streams, which may end earlier than the others
    if p and same(p.first, reading.last_flow * (1 + p.g) * (1 + p.rate.value) ** late):
        return 0.0  # the flow of that period is in the formula
    if p and same(late, 1, SLACK) and any(same(part.value, 1 + p.rate.value) for part in p.numerator):
        return 0.0  # F(1 + r)/(r − g) is the flow F, and the perpetuity after it
    # An earlier perpetuity, less what lies beyond some years, is a stage before this one.
    stages = (each.perpetuity for each in reading.terminals if each.time < item.time)
    return 0.0 if late > 0 and p and any(stage and not same(stage.g, p.g) for stage in stages) else late


def is_discounted_twice(reading: FoundValuation, item: DiscountedAmount) -> bool:
    twice = abs(item.time - 2 * reading.periods[-1].time) <= reading.length
    return twice and periods_late(reading, item) > 1 + SLACK


def is_another_kind(reading: FoundValuation, rate: Expr | None) -> bool:
    """Whether its label makes a rate a part of the WACC, such as Kd, while the flows take the whole."""
    own, kinds = built_rates(reading)[0], roles(reading.algebra, rate)[-1:]
    at_wacc = own.is_wacc or role(reading.algebra, own.rate.expr) is Role.WACC
    parts = (Role.KD, Role.RISK_FREE, Role.PREMIUM, Role.MARKET, Role.TAX, Role.KE)
    if own.is_wacc and own.formula and not own.beside:  # a label may be that of a block beside the cell
        fed = graph_of(reading.book).downstream(reading.algebra.cells(rate)[-1:])
        at_wacc = own.formula.at in fed
    return at_wacc and any(kind in parts for kind in kinds)


def is_of_the_firm(reading: FoundValuation) -> bool:
    """By its flows or, where those do not tell, by its rate or its label."""
    kind, built = cash_flow_of(reading).kind, built_rates(reading)[0]
    at_wacc = built.is_wacc or (not built.ke and role(reading.algebra, built.rate.expr) is Role.WACC)
    named = meaning_of(reading.book, reading.place) is Meaning.FIRM_VALUE
    return kind is FlowKind.FIRM or (kind is FlowKind.UNKNOWN and (at_wacc or named))


def is_annualised(rate: float, of: float) -> bool:
    """Whether `rate` is a half-yearly, quarterly or monthly one as a rate a year, or its continuous form."""
    forms = [each for n in (2, 4, 12) for each in (of * n, (1 + of) ** n - 1)]
    return any(abs(rate - each) < COPIED / 10 for each in (*forms, math.expm1(of), math.log1p(of)))


def is_going_concern(reading: FoundValuation) -> bool:
    """Whether yearly flows still run strong at the end, and lead to a firm's value with nothing after them.

    A project starts with an outlay, and may end on a sale. In a workbook of ours, the end is an input.
    """
    periods, book = reading.periods, reading.book
    if len(periods) < 3 or not same(reading.length, 1, 0.02) or book.find("All_Checks_Pass"):
        return False
    outlays = [item for item in reading.others if item.amount < 0 and item.cell]
    before = reading.step and moved(reading.cells[0], reading.step, -1)
    if any(item.cell == before for item in outlays) or periods[0].time <= 0 > periods[0].amount:
        return False
    bridge, last = bridge_of(reading), periods[-1].amount
    least = periods[-2].amount  # they still grow or, for a firm with a share price, have not run down
    least = min(least, max(period.amount for period in periods) / 2) if bridge.price else least
    if not 0 < least < last < 1.6 * periods[-2].amount:
        return False
    added = [cell for item in bridge.items for cell in item.cells]
    if any(cell in reading.discounting.discounted for cell in added) or labels.named(book, added, TERMINAL):
        return False
    return bool(bridge.price or bridge.equity or meaning_of(book, reading.place) is Meaning.FIRM_VALUE)


def first_flow_slips(
    reading: FoundValuation, slips: Callable[[FoundValuation, Perpetuity], Slips], gravest: str = ERROR
) -> Iterator[Finding]:
    """A finding for each growing perpetuity whose first flow is one of `slips`."""
    last, cell = reading.last_flow, reading.flows[-1].cell
    rounded = [_ROUNDED] if gravest == WARNING and cell not in reading.book.formulas else []
    for item in reading.terminals if cell and last and reading.one_flow_a_period else ():
        if not (p := item.perpetuity) or not p.growth or not p.g or not cell:
            continue
        if any(same(p.first, flow * (1 + p.g), *rounded) for flow in (last, reading.flows[-1].size)):
            continue
        if is_annuity(reading, item):
            continue
        if item.time - reading.periods[-1].time > 0.6 * reading.length:
            continue  # a matter of its date
        if slip := next((text for first, text in slips(reading, p) if same(p.first, first, *rounded)), None):
            message = (
                f"The perpetuity in {p.spread.at} {slip}. Its first flow should be {cell} grown once by "
                f"{percent(p.g)}: {amount(last * (1 + p.g))}."
            )
            severity = gravest if same(p.first, p.g) or _is_built_on_a_flow(reading, p) else WARNING
            fixes = _with_first_flow(reading, p, Ref.to(cell), typed(p.growth))
            cells = (item.place, *(cell for part in p.numerator for cell in reading.algebra.cells(part)[:1]))
            yield Finding(severity, next(iter(fixes), p.spread.at), message, cells, fixes)


def _is_built_on_a_flow(reading: FoundValuation, p: Perpetuity) -> bool:
    """Whether the perpetuity refers to the last flows, and does not just happen to equal one."""
    algebra = reading.algebra

    def origins(expr: Expr) -> set[object]:
        found = (link for outer in links(expr) for link in (outer, *links(algebra.source(outer))))
        return {algebra.cells(link)[-1] for link in found}

    flows = [origins(algebra.cell(flow.cell)) for flow in reading.flows[-2:] if flow.cell]
    return any(origins(part) & flow for part in p.numerator for flow in flows if abs(part.value) > 2)


def _with_first_flow(reading: FoundValuation, p: Perpetuity, last: Node, growth: Node) -> Fixes:
    algebra, at = reading.algebra, p.spread.at
    first = Binary("*", last, one_plus(growth))
    if same(p.first, p.g):
        alone = at not in reading.discounting.discounted
        return swapped(algebra, at, algebra.tree(at), Binary("/", first, typed(p.spread))) if alone else {}
    for part in walk(algebra.tree(at) or last):
        if isinstance(part, Binary) and part.op == "/" and part.right is p.spread.node:
            if same(p.first, reading.last_flow):
                return swapped(algebra, at, part.left, Binary("*", part.left, one_plus(growth)))
            if same(algebra.number(part.left, at), p.first):
                return swapped(algebra, at, part.left, first)
    return {}
