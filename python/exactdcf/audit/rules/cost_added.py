"""A cost raises the profit on which the flow is built, in every period."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.cash_flow import PROFITS, BuiltFlow, cash_flow_of
from exactdcf.audit.find.expressions import links
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.rewrites import about, rewritten, turned
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {"A13": "Operating expenses", "C13:G13": "=-C3*0.82", "C4:G4": "=C3-C13"}
RIGHT = {"C4:G4": "=C3+C13"}

_COST = labels.words(
    r"^(?!.*(income|net\b|other|/))\W*(less\W*)?(total )?(cogs|cost of (goods|sales|revenue)|opex"
    r"|sg ?& ?a|r ?& ?d\b|operating (expense|cost)|selling|research|interest expense|finance cost)"
)
_CREDIT = labels.words(r"credits?\W*$|by.?product|rebate")
_ABOVE = PROFITS | {Meaning.REVENUE, Meaning.GROSS_PROFIT}
_ORDER = [
    Meaning.REVENUE,
    Meaning.GROSS_PROFIT,
    Meaning.EBITDA,
    Meaning.EBIT,
    Meaning.EBT,
    Meaning.NET_INCOME,
]


@AuditRule(Stage.CASH_FLOW, 8, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    rows = cash.each(_added_costs)
    if rows and 2 * len({row.within for row in rows}) >= len(cash.flows):
        how = "is negative and is subtracted" if rows[0].weight < 0 else "is added"
        message = f"{rows[0].labels[0]!r} in {rows[0].place} {how}, so this cost raises the profit."
        yield about(rows, WARNING, message, rewritten(map(turned, rows)), certain=False)


def _added_costs(flow: BuiltFlow) -> list[Summand]:
    """On the way down from revenue. On the way back up from net income, a cost is rightly added."""
    if flow.start is None:
        return []
    found = []
    for profit in (flow.start, *flow.start.inside(lambda row: row.meaning in _ABOVE and row.weight > 0)):
        if profit.meaning in _ORDER and profit.weight > 0:
            higher = _ORDER[: _ORDER.index(profit.meaning)]
            lower = set(_ORDER) - set(higher)
            if not any(part.meaning in lower for part in profit.parts):
                found += _costs(profit)
    return found


def _costs(whole: Summand, depth: int = 2) -> list[Summand]:
    """Those among its parts, or within a subtotal of its own period."""
    found = []
    for part in whole.parts:
        if part.amount > 0 and _COST.search("".join(part.labels[:1])) and not _is_net_of_a_credit(part):
            found.append(part)
        elif depth and part.meaning in (None, Meaning.INTEREST) and _is_a_subtotal(part):
            found += _costs(part, depth - 1)
    return found


def _is_net_of_a_credit(cost: Summand) -> bool:
    """Whether it is negative only since a credit outweighs it, as a mine's by-products may."""
    read = [cost, *(Summand.at(cost.algebra, link.target) for link in links(cost.chain[-1][1]))]
    rows = (part for each in read for part in each.parts if part.cells and part.amount * each.amount > 0)
    return cost.expr.value < 0 and any(_CREDIT.search(part.labels[0]) for part in rows)


def _is_a_subtotal(row: Summand) -> bool:
    """Of plain rows in its own column, some of them negative. One that is the rest of a total is not."""
    plain = (
        all(
            part.cells and part.term is part.expr and part.place.column == row.cells[-1].column
            for part in row.parts
        )
        if row.cells
        else False
    )
    if not plain or any(part.meaning in _ABOVE or "total" in part.labels[0].lower() for part in row.parts):
        return False
    return len(row.parts) > 1 and any(part.expr.value < 0 for part in row.parts)
