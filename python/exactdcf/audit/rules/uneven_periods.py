"""The periods of flows that stand side by side do not count up evenly. A warning if no header dates them."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from exactdcf.audit.find.expressions import CellValue, same
from exactdcf.audit.find.factors import Factor
from exactdcf.audit.find.lines import headers, span
from exactdcf.audit.find.reading import range_call
from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.audit.find.timing import timing_cells
from exactdcf.audit.fixes import Fixes, discounted, rediscounted
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.figures import few, number
from exactdcf.formulas.nodes import Number

WRONG = {"E2": 2}
RIGHT = {"E2": 3}


@AuditRule(Stage.DISCOUNTING, 90, ERROR, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    if reading.step is None or len(reading.flows) < 3 or range_call(reading.flows[0], ("NPV", "XNPV")):
        return
    flows = sorted(reading.flows, key=lambda flow: (flow.cell.row, flow.cell.column) if flow.cell else (0, 0))
    times = [flow.time for flow in flows]
    steps = Counter(round(later - earlier, 6) for earlier, later in pairwise(times))
    step = steps.most_common(1)[0][0]
    if all(same(time, (index + 1) * (index + 2) / 2) for index, time in enumerate(times)):
        step = 0  # each factor is the one before, divided by a power of 1 + the rate once more
    if len({rate.key for flow in flows for rate in flow.factor.rates}) > 1 or step not in (0, 1):
        return
    if len(steps) == 2 and len(flows) == 3:
        return  # no step is the usual one
    if set(steps) == {1} or not all(each.is_integer() for each in steps):
        return
    start = Counter(time - index for index, time in enumerate(times)).most_common(1)[0][0] if step else 1
    start = times[0] if step and not 0 <= start <= 1 else start
    rate = flows[0].factor.rates[0]
    wrong = [(flow, start + i) for i, flow in enumerate(flows) if not same(flow.time, start + i)]
    targets = [(flow, Factor.at(rate, time)) for flow, time in wrong]
    message = (
        f"The flows in {span([flow.cell for flow in flows if flow.cell])} are discounted for "
        f"{few([number(time) for time in times], 12)} periods. Each should take one more than the one before."
    )
    dated = any(headers(reading.book, [flow.cell for flow in flows if flow.cell]))
    if dated or (min(steps) <= 0 and len(flows) > 3):
        found = rediscounted(reading, ERROR if dated else WARNING, message, targets)
        cells = [cell for flow, _ in wrong for cell in timing_cells(reading.algebra, flow)]
        if fixes := _at_the_source(reading, targets):
            found = replace(found, place=next(iter(fixes)), fixes=fixes)
        yield replace(found, others=(*found.others, *cells))


def _at_the_source(reading: FoundValuation, targets: list[tuple[DiscountedAmount, Factor]]) -> Fixes:
    """Fixes in the row of periods or else of factors, which a terminal value may read too."""
    algebra = reading.algebra
    periods: Fixes = {}
    factors: Fixes = {}
    for flow, target in targets:
        match timing_cells(algebra, flow):
            case [period, _] if algebra.tree(period) is None and same(algebra.cell(period).value, flow.time):
                periods[period] = Number(target.periods)
        match flow.term.discounts:
            case [(1, CellValue(target=cell))]:
                factors[cell] = discounted(Number(1), target)
    read = [cell for flow in reading.flows for cell in timing_cells(algebra, flow)]
    periods = {cell: fix for cell, fix in periods.items() if read.count(cell) == 1}
    return next((fixes for fixes in (periods, factors) if len(fixes) == len(targets)), {})
