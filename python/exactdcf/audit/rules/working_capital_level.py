"""The flow takes the whole balance of working capital, not its change. A warning if only labels say so."""

from itertools import pairwise

from exactdcf.audit.find.cash_flow import BuiltFlow, cash_flow_of
from exactdcf.audit.find.expressions import links
from exactdcf.audit.find.feeding import by_line
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.meanings import Meaning, is_a_change, measured
from exactdcf.audit.find.nearby import in_line, step_at
from exactdcf.audit.find.reported import response_to_statement
from exactdcf.audit.find.summands import Summand, label_of, meaning_of
from exactdcf.audit.find.working_capital import BALANCES, WORKING, differences, earlier, on_a_balance_sheet
from exactdcf.audit.rewrites import RowEdit, about, replaced, rewritten
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Binary, Ref
from exactdcf.grid import Place

WRONG = {"C10:G10": "=C4-C5+C6-C7-C8"}
RIGHT = {"C10:G10": "=C4-C5+C6-C7-C9"}
_LEAST_SHARE = 0.05  # of revenue. A smaller one may be a year's change, loosely named
_LARGE = 0.4  # of the profit
_MOST_READERS = 8
_NEAR = 4  # rows
_OF_GROWTH = words(r"(chang\w+|increase|incremental|[δ∆]) ?(in )?(rev|sales)|(rev\w*|sales) (chang|increase)")


@AuditRule(Stage.CASH_FLOW, 60, ERROR, WRONG, RIGHT, evident=True)
def check(reading: FoundValuation) -> Findings:
    found = list(_of_the_whole(reading))
    yield from found
    if not found and len(items := cash_flow_of(reading).each(_whole_items)) > 2:
        message = (
            f"The change in working capital takes {items[0].cells[-1]}, which is a whole balance. "
            "Only its rise over the period counts."
        )
        yield about(items, WARNING, message, rewritten(map(_less_the_one_before, items)), certain=False)


def _of_the_whole(reading: FoundValuation) -> Findings:
    rows = cash_flow_of(reading).each(_undifferenced)
    if not rows or _starts_from_nothing(reading, rows):
        return
    sure = _is_differenced_elsewhere(rows[-1]) or all(
        _nets_assets_and_liabilities(row) and _is_called_a_balance(row) for row in rows
    )
    if len(rows) > 2 and len(set(bases := [_fixed_base(row) for row in rows[1:]])) == 1 and bases[0]:
        message = f"{rows[1].place} takes the rise in working capital since {bases[0]}, not over one period."
        yield about(rows, WARNING, message, {})
    elif (
        sure
        or all(map(_is_a_share_of_revenue, rows))
        or _is_linked_to_a_balance(rows)
        or _was_a_balance(rows[0])
        or _looks_like_a_balance(reading, rows)
    ):
        message = (
            f"The flow takes {rows[0].place}, which is the whole balance of working capital. "
            "Only its rise over the period uses cash."
        )
        yield about(rows, ERROR if sure else WARNING, message, rewritten(map(_as_a_change, rows)), sure)
    elif len(rows) > 2 and all(_outgrows_revenue(*pair) for pair in pairwise(rows)):
        message = (
            f"Working capital in {rows[1].place} moves by a large share of revenue, year after year. "
            "It seems to be the whole balance, and only its rise over the period uses cash."
        )
        yield about(rows, WARNING, message, rewritten(map(_as_a_change, rows)), certain=False)


def _fixed_base(row: Summand) -> Place | None:
    """The earlier of two balances of one row, of which this is the difference."""
    if len(row.parts) != 2 or row.parts[0].weight != -row.parts[1].weight:
        return None
    first, last = sorted(part.place for part in row.parts)
    return first if first[:2] == last[:2] and meaning_of(row.algebra.book, first) in BALANCES else None


def _starts_from_nothing(reading: FoundValuation, rows: list[Summand]) -> bool:
    """A new business's first change is its whole balance. `no-opening-balance` judges if it is new."""
    flows = cash_flow_of(reading).flows
    if len(rows) > 1 or len(flows) < 2 or rows[0] not in flows[0].rows or not rows[0].cells:
        return False
    cell = rows[0].cells[-1]
    return not reading.book.number(moved(cell, step_at(reading.book, cell), -1))


def _undifferenced(flow: BuiltFlow) -> list[Summand]:
    rows = flow.of(*WORKING)
    return rows if len(rows) == 1 and rows[0].amount and not differences(rows) else []


def _whole_items(flow: BuiltFlow) -> list[Summand]:
    """Those that come from a balance sheet, or from the list of balances whose changes the others are."""
    rows = flow.of(*WORKING)
    items = rows[0].parts if len(rows) == 1 else rows
    pairs = differences(items)
    paired, changed = {row for pair in pairs for row in pair}, [pair.now.cells[-1] for pair in pairs]

    def is_a_balance(item: Summand) -> bool:
        cell = item.cells[-1]
        in_column = (other for other in changed if (other.sheet, other.column) == (cell.sheet, cell.column))
        listed = len(item.cells) > 1 and any(abs(cell.row - other.row) < _NEAR for other in in_column)
        return (listed and item.meaning in BALANCES) or on_a_balance_sheet(item.algebra.book, cell)

    whole = [item for item in items if item.cells and item.amount and item not in paired]
    whole = [item for item in whole if not differences([item]) and not is_a_change(item.labels[-1])]
    origins = by_line(rows[0].algebra.book, {item.cells[-1] for item in whole}) if whole else []
    return [] if any(line[1:] for line in origins) else list(filter(is_a_balance, whole))


def _less_the_one_before(row: Summand) -> RowEdit:
    book, cell = row.algebra.book, row.cells[-1]
    before = moved(cell, step_at(book, cell), -1)
    if book.number(before) is None or abs(row.weight_of(cell)) != abs(row.weight):
        return row, None
    return replaced(row, [(row.weight_of(cell), Binary("-", Ref.to(cell), Ref.to(before)))])


def _is_called_a_balance(row: Summand) -> bool:
    return row.meanings[-1] is Meaning.WORKING_CAPITAL


def _is_differenced_elsewhere(row: Summand) -> bool:
    """Whether the workbook itself computes a change in working capital from this row."""
    algebra, book = row.algebra, row.algebra.book
    readers = (each for cell in row.cells for each in graph_of(book).dependents(cell)[:_MOST_READERS])
    changes = [algebra.cell(c) for c in readers if meaning_of(book, c) is Meaning.WORKING_CAPITAL_CHANGE]
    pairs = (pair for each in changes for pair in differences(Summand(algebra, each, 1, each).parts, 0))
    return any(pair.now.cells[-1] == row.cells[-1] for pair in pairs)


def _nets_assets_and_liabilities(row: Summand) -> bool:
    weight, parts = row.chain[-1][0], [part for part in row.parts if part.amount]
    signs = {(part.meaning, part.weight * weight > 0) for part in parts}
    netted = {(Meaning.CURRENT_ASSET, True), (Meaning.CURRENT_LIABILITY, False)} <= signs
    balances = all(part.expr.value > 0 and not is_a_change(part.label) for part in parts)
    # Changes may be typed under the names of their balances, and are then small beside revenue.
    revenue = next(in_line(row.algebra.book, row.place, Meaning.REVENUE), None) if netted else None
    least = _LEAST_SHARE / 2 * abs(row.algebra.cell(revenue).value) if revenue else 0.0
    return netted and balances and max(abs(part.amount / row.weight) for part in parts) > least


def _was_a_balance(row: Summand) -> bool:
    """Whether the row nets the current assets and liabilities themselves, now or in the past years."""
    return any(
        _nets_assets_and_liabilities(each) and not differences([each]) for each in (row, *earlier(row)[:2])
    )


def _is_a_share_of_revenue(row: Summand) -> bool:
    if [part.meaning for part in row.parts] != [Meaning.REVENUE]:
        return False
    read = [label_of(row.algebra.book, link.target) for link in links(row.chain[-1][1])]
    if any(map(_OF_GROWTH.search, read)):
        return True  # the share is meant for the rise in revenue
    names = list(map(measured, read))
    called = _is_called_a_balance(row) or Meaning.WORKING_CAPITAL in names
    large = abs(row.parts[0].weight / row.weight) >= _LEAST_SHARE
    return called and large and Meaning.WORKING_CAPITAL_CHANGE not in names


def _is_linked_to_a_balance(rows: list[Summand]) -> bool:
    """Whether a row called a change repeats one that is called the balance, and that moves like one."""
    called = all(row.meaning is Meaning.WORKING_CAPITAL_CHANGE and _is_called_a_balance(row) for row in rows)
    # A share of revenue may be the change, loosely named. But it is then not repeated right beneath.
    ends = rows[0].cells[-2:] or [rows[0].place]
    beneath = len({cell.sheet for cell in ends}) == 1 and abs(ends[0].row - ends[-1].row) == 1
    plain = beneath or all(p.meaning is not Meaning.REVENUE for p in rows[0].parts)
    return called and _is_steady(rows) and plain


def _looks_like_a_balance(reading: FoundValuation, rows: list[Summand]) -> bool:
    """Called one, as steady as one, and either added as it stands or too large for a change."""
    called = len(rows) > 2 and all(set(row.meanings) == {Meaning.WORKING_CAPITAL} for row in rows)
    if not called or not _is_steady(rows) or response_to_statement(rows[0]):
        return False
    profits = [flow.start.amount for flow in cash_flow_of(reading).flows if flow.start]
    large = 0 < _LARGE * sum(profits) < abs(sum(row.amount for row in rows))
    return large or all(row.weight > 0 < row.amount and row.chain[-1][1].value > 0 for row in rows)


def _is_steady(rows: list[Summand]) -> bool:
    return all(0.8 < after.amount / before.amount < 1.4 for before, after in pairwise(rows))


def _outgrows_revenue(last: Summand, row: Summand) -> bool:
    before, now = _revenue(last), _revenue(row)
    least = (
        min(max(now - before, _LEAST_SHARE * now), 2 * _LEAST_SHARE * now)
        if now < 1.3 * before
        else now - before
    )
    return before > 0 and least < abs(row.expr.value) < now


def _revenue(row: Summand) -> float:
    """That of the row's period."""
    book = row.algebra.book
    used = (part.place for part in row.parts if part.meaning is Meaning.REVENUE)
    cell = next(used, None) or next(in_line(book, row.place, Meaning.REVENUE), None)
    return (cell and book.number(cell)) or 0.0


def _as_a_change(row: Summand) -> RowEdit:
    book, cell = row.algebra.book, row.cells[-1]
    before = moved(cell, step_at(book, cell), -1)
    if book.number(before) is None or not _is_called_a_balance(row):
        return row, None
    if abs(row.weight_of(cell)) != abs(row.weight):
        return row, None  # in other units
    return replaced(row, [(-1, Binary("-", Ref.to(cell), Ref.to(before)))])
