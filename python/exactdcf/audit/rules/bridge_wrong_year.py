"""The bridge takes a forecast year's debt or cash. A warning for the first, a past year, or the shares."""

from collections import Counter

from exactdcf.audit.find.bridge import ITEMS, bridge_of
from exactdcf.audit.find.expressions import CellValue, factors, same
from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import first_year
from exactdcf.audit.find.summands import Summand, label_of
from exactdcf.audit.find.years import YearHeading, year_of
from exactdcf.audit.fixes import Fixes, swapped
from exactdcf.audit.rewrites import about
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Binary, Node, Ref, rewrite
from exactdcf.grid import Place

WRONG = {"A13": "Debt balance", "B13": 500, "C13:G13": "=B13*1.03", "B28": "=B26-G13+B27"}
RIGHT = {"B28": "=B26-B13+B27"}
_SHORTEST_ROW = 3
_STEADY = 0.005  # a count of shares that moves less is the same count


@AuditRule(Stage.BRIDGE, 60, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge, first = bridge_of(reading), first_year(reading)
    if bridge.why or reading.periods[0].time < 0:
        return
    rows = [part for item in bridge.of(*ITEMS) for part in _balances(reading.book, item)]
    rows += [bridge.shares] if bridge.shares else []
    netted = [row for row in bridge.netted if any(_in_a_timeline(reading.book, cell) for cell in row.cells)]
    found = list(filter(None, (_misdated(reading, row, first) for row in rows + netted))) if first else []
    if not found:
        yield from _discounted(reading, bridge.of(Meaning.CASH, Meaning.DEBT, Meaning.NET_DEBT))
        yield from _of_two_dates(reading, [row for row in rows if row is not bridge.shares])
        return
    (link, late, _), fixes = max(found, key=lambda each: each[1]), Fixes()
    for each, _, today in found:
        tree = fixes.get(each.at) or reading.algebra.tree(each.at)

        def redated(part: Node, old: Node | None = each.node, new: Place = today) -> Node | None:
            return Ref.to(new) if part is old else None

        if tree and each.node:
            fixes[each.at] = rewrite(tree, redated)
    when = f"{late} years after" if late > 1 else "a year after" if late > 0 else "from before"
    message = (
        f"The bridge takes {link.target}, a balance {when} the valuation date. The flows start from today's."
    )
    shares = bridge.shares.cells if bridge.shares else []  # a later count may allow for options
    sure = late > 1 and all(each.node and each.target not in shares for each, _, _ in found)
    sure = sure and not bridge.grown and not _is_one_of_a_row(reading)
    cells = (*(each.target for each, _, _ in found), *bridge.cells[1:-1], *(row.place for row in rows))
    yield Finding(
        ERROR if sure else WARNING, next(iter(fixes), link.target), message, cells, fixes, certain=sure
    )


def _discounted(reading: FoundValuation, items: list[Summand]) -> Findings:
    """Today's balances that are discounted as if they were flows."""
    fixes, rows = Fixes(), []
    for item in items:
        whole = item.chain[-1][1]
        factor = next((part for _, part in factors(whole) if reading.discounting.factor(part)), None)
        if item.amount and factor and isinstance(whole.node, Binary) and whole.node.right is factor.node:
            fixes |= swapped(reading.algebra, whole.at, whole.node, whole.node.left)
            rows.append(item)
    if rows:
        message = (
            f"{rows[0].label!r} in {rows[0].place} is discounted. "
            "The bridge takes the balances of the valuation date, as they stand."
        )
        yield about(rows, WARNING, message, fixes, certain=False)


def _of_two_dates(reading: FoundValuation, rows: list[Summand]) -> Findings:
    """Debt and cash that come from different years of one statement, whenever the flows start."""
    dated = [
        (found[1], found[0].header, row)
        for row in rows
        if row.amount and row.cells and (found := _in_a_timeline(reading.book, row.cells[-1]))
        if found[0].is_calendar and (row.cells[-1].sheet != reading.place.sheet or len(row.cells) > 1)
    ]
    if not dated:
        return
    year, header, latest = max(dated, key=lambda each: each[0])
    for own, other, row in dated:
        if own < year and other == header and row.labels[-1] != latest.labels[-1]:
            message = (
                f"The bridge takes {row.labels[-1]!r} from {row.cells[-1]}, and {latest.labels[-1]!r} from "
                f"{latest.cells[-1]}, which is of a later year. Take both at the valuation date."
            )
            yield about([row, latest], WARNING, message, {}, certain=False)
            return


def _is_one_of_a_row(reading: FoundValuation) -> bool:
    """Whether one value gives a price for each year's balances, and only this price is used further."""
    book, price, graph = reading.book, bridge_of(reading).price, graph_of(reading.book)
    if not price or not graph.dependents(price) or graph.dependents(before := moved(price, (0, -1))):
        return False
    return book.shape(before) == book.shape(price) and before in graph.downstream([reading.place])


def _balances(book: Book, item: Summand) -> list[Summand]:
    """An item, or the balances that it adds up outside a timeline."""
    if any(_in_a_timeline(book, cell) for cell in item.cells):
        return [item]
    lines = Counter(part.cells[-1][:2] for part in item.parts if part.cells)  # dates that are averaged
    return [part for part in item.parts if part.cells and lines[part.cells[-1][:2]] == 1]


def _in_a_timeline(book: Book, cell: Place) -> tuple[YearHeading, int] | None:
    """A cell's header and its year, if it is one of a row of balances. A terminal column follows the last."""
    for step, after in (((0, 0), 0), ((0, -1), 1)):
        if year := year_of(book, moved(cell, step)):
            line = [book.number(moved(cell, year.step, i)) is not None for i in range(-2, 3)]
            filled = any(all(line[i : i + _SHORTEST_ROW]) for i in range(3))
            return (year, year.year + after) if filled and (not after or year.step == (0, 1)) else None
    return None


def _misdated(
    reading: FoundValuation, row: Summand, first: YearHeading
) -> tuple[CellValue, int, Place] | None:
    """The link into a timeline, by how many years it is late, and today's cell there."""
    book, links = reading.book, [link for _, link in row.chain if isinstance(link, CellValue)]
    for link in links:
        found = _in_a_timeline(book, link.target)
        if found is None:
            continue
        if link.node and _in_a_timeline(book, link.at) and not _is_one_of_a_row(reading):
            return None  # cases side by side, under the header of some other table
        header, year = found
        above = None if header.is_calendar else year_of(book, header.cell)
        if above and above.header == first.header and _is_one_of_a_row(reading):
            header, year = above, above.year  # the periods' numbers stand between the years and the bridge
        late = year - first.year + 1
        today = moved(link.target, header.step, -late)
        # In the first year's column, a typed balance is the latest quarter's.
        stub = late == 1 and (
            min(p.time for p in reading.periods if p.time > 0) < 0.5 or link.target not in book.formulas
        )
        stub = stub or (late == -1 and not reading.periods[0].time)  # that year's flow is counted too
        if not late or stub or header.is_calendar != first.is_calendar or book.number(today) is None:
            return None
        shown = Summand(row.algebra, link, 1, link)
        origin = year_of(book, shown.cells[-1])
        typed = shown.cells[-1] not in book.formulas and (origin is None or origin.year == year)
        typed = typed and not header.forecast
        if label_of(book, today) != shown.labels[0] or (typed and late > 0 and header.header != first.header):
            return None  # another table; or history, and it is the flows that were misdated
        if row.meaning is Meaning.SHARES and same(book.number(today) or 0, link.value, _STEADY):
            return None
        if (header.actual and late > 0) or (header.form != first.form == "date" and abs(late) == 1):
            return None  # the forecast is misdated, or its fiscal years are named otherwise
        return link, late, today
    return None
