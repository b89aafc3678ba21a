"""A rise in working capital adds to the flow. A warning where no formula takes it from two balances."""

from collections.abc import Iterable

from exactdcf.audit.find import labels
from exactdcf.audit.find.cash_flow import BuiltFlow, CashFlowReading, cash_flow_of
from exactdcf.audit.find.expressions import links
from exactdcf.audit.find.feeding import by_line
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import in_line, titled
from exactdcf.audit.find.reported import response_to_statement
from exactdcf.audit.find.summands import Summand, label_of, meaning_of
from exactdcf.audit.find.working_capital import WORKING, differences, earlier, on_a_balance_sheet
from exactdcf.audit.find.years import year_of
from exactdcf.audit.rewrites import about, rewritten, turned
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Place

WRONG = {"C9:G9": "=B8-C8"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7+C9"}
_A_USE = labels.words(
    r"^(?!.*(\bdec|\+|add|plus))(\W*(less|minus|subtract|deduct)\b|\W*[-−–]|.*(increase|invest))"
)
_A_RELEASE = labels.words(r"\(\W*inc\w*\W*\)")
_A_TOTAL = labels.words(r"total|^\W*current (assets|liab)")
_A_BALANCE = 0.1  # of revenue: so large a figure is reported as the level
_WELL_ABOVE = 1.2
_FROM_A_STATEMENT = (
    "is subtracted, and comes from a cash flow statement, where an outflow is already negative."
)


@AuditRule(Stage.CASH_FLOW, 70, ERROR, WRONG, RIGHT, evident=True)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    if found := [each for flow in cash.flows for each in _the_wrong_way_round(flow)]:
        rows = [row for row, _ in found]
        sure = all(sure for _, sure in found)
        message = (
            f"With {rows[0].place} as it is taken, a rise in working capital raises the cash flow. "
            "More receivables and inventory use cash, and more payables release it."
        )
        yield about(rows, ERROR if sure else WARNING, message, rewritten(map(turned, rows)), sure)
    elif rows := cash.each(_payables_as_assets):
        message = (
            f"Working capital adds {rows[0].labels[0]!r} in {rows[0].place} to the assets, so more of it "
            "uses cash. What the firm owes is deducted."
        )
        yield about(rows, WARNING, message, rewritten(map(turned, rows)), certain=False)
    elif doubts := [(rows, why) for rows in _lines(cash) if (why := _doubt(cash, rows))]:
        rows = [row for line, _ in doubts for row in line]
        message = f"The change in working capital in {rows[0].place} {doubts[0][1]} Check its sign."
        yield about(rows, WARNING, message, rewritten(map(turned, rows)), certain=False)


def _lines(cash: CashFlowReading) -> Iterable[list[Summand]]:
    """The flows' rows of working capital, or of its items, by their labels."""
    lines: dict[str, list[Summand]] = {}
    for row in cash.of(*WORKING):
        lines.setdefault(row.label, []).append(row)
    return lines.values()


def _the_wrong_way_round(flow: BuiltFlow) -> list[tuple[Summand, bool]]:
    """The rows to turn, each with whether that is sure."""
    rows = flow.of(*WORKING)
    pairs = differences(rows)
    if pairs and len(by_line(rows[0].algebra.book, (pair.now.place for pair in pairs))) < len(pairs):
        return []  # the changes of several periods, as where working capital is released at the end
    wrong = [pair for pair in pairs if pair.releases_cash and pair.now.amount + pair.before.amount]
    dated = all(year_of(pair.now.algebra.book, pair.now.place) and _is_plain(pair.now) for pair in wrong)
    if wrong and not any(pair.releases_cash is False for pair in pairs):
        own = {row for pair in differences(rows, 0) for row in pair}
        return [(row, dated) for row in rows if row in own or differences([row])]
    return [(row, False) for pair in wrong for row in pair]


def _payables_as_assets(flow: BuiltFlow) -> list[Summand]:
    """Those that have the sign of the receivables, within either balance of a change."""
    found = []
    for pair in differences(flow.of(*WORKING)):
        for balance in pair if pair.releases_cash is False else ():
            signs = {part.amount > 0 for part in balance.parts if part.meaning is Meaning.CURRENT_ASSET}
            owed = (part for part in balance.parts if part.meaning is Meaning.CURRENT_LIABILITY)
            found += [part for part in owed if part.cells and part.amount and {part.amount > 0} == signs]
    return found


def _is_plain(balance: Summand) -> bool:
    """Not if it is made of rows of no known kind: it may then be the liabilities less the assets."""
    return not balance.parts or any(part.meaning for part in balance.parts)


def _doubt(cash: CashFlowReading, rows: list[Summand]) -> str | None:
    """Why a change that is not taken from balances seems to have the wrong sign."""
    first, pairs = rows[0], differences(rows[:1])
    if any(pair.releases_cash is not None for pair in pairs) or differences(cash.flows[0].of(*WORKING), 0):
        return None
    response = response_to_statement(first)
    if response:
        return _FROM_A_STATEMENT if response < 0 else None
    a_change = first.meaning is Meaning.WORKING_CAPITAL_CHANGE
    a_change |= first.meaning is Meaning.WORKING_CAPITAL and bool(pairs)
    if not a_change or any(pair.now.meaning is not Meaning.REVENUE for pair in pairs):
        return None
    adds = all(row.amount > 0 for row in rows) and len(rows) >= len(cash.flows)
    if (why := _by_its_history(first, adds)) is not None:
        return why or None
    if not adds:
        return None
    positive = all(link.value > 0 for link in links(first.chain[-1][1]))
    if positive and any(pair.now.weight > 0 for pair in pairs):
        return "follows the rise in revenue, and adds to every flow."
    if first.weight > 0 and _A_USE.search(first.label):
        return "is positive in every period, and is added."
    if pairs:
        return None
    if first.weight < 0 and _A_RELEASE.search(first.label):
        return "is labelled as negative for an increase, and is subtracted. So it adds to every flow."
    if first.weight < 0 and (capex := cash.of(Meaning.CAPEX)) and all(row.weight > 0 for row in capex):
        return "is negative, as the capex beside it is, and is subtracted. So it adds to every flow."
    level = any(part.meaning is Meaning.REVENUE and part.weight > _A_BALANCE for part in first.parts)
    if len(rows) > 2 and not level and _grows(cash) and (owed := _owed_to_the_firm(first.algebra.book)):
        return (
            f"adds to every flow, though the firm grows, and {owed} and its like are above what it owes "
            "to suppliers."
        )
    return None


def _grows(cash: CashFlowReading) -> bool:
    profits = [flow.start.expr.value for flow in cash.flows if flow.start]
    return len(profits) > 1 and profits[-1] > profits[0] > 0


def _owed_to_the_firm(book: Book) -> Place | None:
    """The receivables, if with the inventory they are well above the payables of a balance sheet."""
    for _, first in titled(book, Meaning.CURRENT_ASSET):
        if on_a_balance_sheet(book, first):
            items = (first, *in_line(book, first, Meaning.CURRENT_ASSET, Meaning.CURRENT_LIABILITY))
            rows = [cell for cell in items if not _A_TOTAL.search(label_of(book, cell))]
            held, owed = (
                sum(book.number(cell) or 0 for cell in rows if meaning_of(book, cell) is kind)
                for kind in (Meaning.CURRENT_ASSET, Meaning.CURRENT_LIABILITY)
            )
            return first if held > _WELL_ABOVE * owed > 0 else None
    return None


def _by_its_history(row: Summand, adds: bool) -> str | None:
    """What the row's past says against its sign; "" if it bears that out, and None if it does not tell."""
    past = earlier(row)
    behind = graph_of(row.algebra.book).upstream(row.cells[:1])
    used = any(each.place in behind for each in past)
    if not used and not (adds and sum(each.amount for each in past) > 0):
        return None
    for each in past:
        ways = {pair.releases_cash for pair in differences([each])}
        if ways in ({True}, {False}):
            return f"follows {each.place}, where a rise in working capital would raise the flow." * (
                True in ways
            )
        if response := response_to_statement(each):
            return _FROM_A_STATEMENT * (response < 0)
    return None
