"""Capex, D&A or working capital enters a flow that already holds it, such as the operating cash flow."""

from itertools import combinations

from exactdcf.audit.find.cash_flow import BuiltFlow, cash_flow_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.find.working_capital import differences, earlier
from exactdcf.audit.rewrites import about, dropped, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {"A13": "Net PP&E", "B13:G13": "=B3*0.5", "C7:G7": "=C13-B13"}
RIGHT = {"C7:G7": "=C13-B13+C6"}
_SPENT = (Meaning.CAPEX, Meaning.WORKING_CAPITAL_CHANGE)
_FIXED_ASSETS = words(r"pp ?&? ?e\b|property|fixed assets|net block")
_NET, _BEFORE = words(r"\bnet\b"), words(r"before|pre.?|excl")


@AuditRule(Stage.CASH_FLOW, 45, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    if found := cash_flow_of(reading).each(lambda flow: _repeated(flow) or _beside_net_investment(flow)):
        row, holder = found[0]
        rows = [row for row, _ in found]
        message = (
            f"The flow takes {row.label!r} in {row.place}, and {holder.label!r} in {holder.place} "
            "already counts it."
        )
        cells = [holder for _, holder in found]
        yield about(rows + cells, WARNING, message, rewritten(map(dropped, rows)), certain=False)


def _repeated(flow: BuiltFlow) -> list[tuple[Summand, Summand]]:
    """Each row, with the one that already holds it."""
    pairs = combinations((row for row in flow.of(*_SPENT) if row.cells), 2)
    found = [(b, a) for a, b in pairs if a.cells[-1] == b.cells[-1] and a.amount == b.amount != 0]
    start = flow.start
    if start and start.meaning is Meaning.OPERATING_FLOW and not any(map(_BEFORE.search, start.labels)):
        added = (
            row for row in flow.of(Meaning.DEPRECIATION) if row.amount > 0 and row.weight == start.weight
        )
        found += [(row, start) for row in added]
    return [(row, other) for row, other in found if row.within is not None]


def _beside_net_investment(flow: BuiltFlow) -> list[tuple[Summand, Summand]]:
    """D&A that is added back, where the investment is already net of it."""
    added, spent = flow.of(Meaning.DEPRECIATION), flow.of(Meaning.CAPEX, Meaning.REINVESTMENT)
    if len(added) != 1 or len(spent) != 1 or added[0].amount < flow.unit * abs(added[0].expr.value) / 2:
        return []
    if spent[0].meaning is Meaning.CAPEX and spent[0].amount > added[0].amount:
        return []  # no net figure is so far below zero: it is a matter of its sign
    net = added[0].amount and (_is_net(spent[0]) or (spent[0].parts and any(map(_is_net, _past(spent[0])))))
    return [(added[0], spent[0])] if net else []


def _past(row: Summand) -> list[Summand]:
    """Last year's figure, if the forecast is a share of revenue, and so follows it."""
    return earlier(row)[:1] if [part.meaning for part in row.parts] == [Meaning.REVENUE] else []


def _is_net(spent: Summand) -> bool:
    """Whether D&A is taken off it, it is a share of NOPAT that is kept, or only the rise in net assets."""
    if spent.meaning is Meaning.REINVESTMENT and [part.meaning for part in spent.parts] == [Meaning.NOPAT]:
        return True
    if any(part.meaning is Meaning.DEPRECIATION and part.amount > 0 for part in spent.parts):
        return True
    pairs = differences(spent.parts, 0)
    if len(pairs) != 1 or len(spent.parts) != 2:
        return False
    if pairs[0].now.meaning is Meaning.REVENUE:
        return True  # it pays for growth alone, and for no replacement
    names = pairs[0].now.labels
    return any(_FIXED_ASSETS.search(name) and _NET.search(name) for name in names)
