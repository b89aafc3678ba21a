"""The bridge takes a row that is neither debt nor cash, such as trade payables, goodwill or book equity."""

from exactdcf.audit.find.balances import sources
from exactdcf.audit.find.bridge import ITEMS, BridgeReading, bridge_of
from exactdcf.audit.find.cash_flow import STARTS
from exactdcf.audit.find.expressions import CellValue
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.nearby import balance_today, copied_from, in_line
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.find.working_capital import BALANCES
from exactdcf.audit.fixes import Fixes, swapped
from exactdcf.audit.rewrites import about, dropped, replaced, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Findings, FoundValuation, Stage
from exactdcf.formulas.nodes import Ref

WRONG = {"A13": "Total liabilities", "B13": 900, "B28": "=B26-B13+B27"}
RIGHT = {"B28": "=B26-B20+B27"}
_STRAY = STARTS | BALANCES | {Meaning.LIABILITIES, Meaning.ASSETS, Meaning.INTEREST, Meaning.DEPRECIATION}
_OF_TRADE = words(
    r"^(?!.*(debt|borrow|loan|financ|interest|less|excl))"
    r".*((trade|accounts?) (and other )?(payable|creditor)|(advance|deposit)s? from customer"
    r"|(deferred|unearned) revenue|accrued (exp|liab))"
)
_OF_THE_BUSINESS = words(
    r"^(?!.*(debt|borrow|loan|financ|lease|invest|secur|sale|\bfor\b))"
    r".*(goodwill|intangible|\bpp ?&? ?e\b|property,? (and )?plant|fixed assets|net block|inventor"
    r"|(trade|accounts?) receivable|prepaid|retained earnings|net worth|share capital|^\W*reserves"
    r"|(holders?|owners?)\W*s? (equity|funds)|total equity"
    r"|^\W*other ((current |non.?current )?(assets|liabilities|ca\b)|(long.?term|lt) liabilities)"
    r"|^\W*(total )?(non.?.?current assets"
    r"|((non.?.?)?current |long.?term )?liabilities(\W*$| (and|&) .*equity)))"
)
_A_TOTAL = words(r"total (current assets|liabilities)\W*$")
_TRADE_BEARS_NO_INTEREST = (
    "What is owed in the course of trade bears no interest, and belongs in working capital."
)


@AuditRule(Stage.BRIDGE, 5, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge = bridge_of(reading)
    for item in bridge.of(*_STRAY) if bridge.price or bridge.called_equity else []:
        wanted = Meaning.DEBT if item.amount < 0 else Meaning.CASH
        beside = bridge.of(wanted, Meaning.NET_DEBT)
        holds_it = _A_TOTAL.search(item.label) and not bridge.of(Meaning.CURRENT_LIABILITY)
        if item.amount and (holds_it or not beside):
            right = balance_today(reading, wanted)
            message = (
                f"The bridge {'deducts' if item.amount < 0 else 'adds'} {item.label!r} in {item.place}, "
                f"where {wanted.value} belongs. The cash flows already count what the business uses and owes."
            )
            fixes = rewritten([replaced(item, [(item.amount, Ref.to(right))])]) if right else {}
            if beside:
                message += f" That total also holds the {wanted.value} in {beside[0].place}."
                fixes = rewritten([dropped(item)])
            yield about([item], WARNING, message, fixes, certain=False)
    yield from _misread(reading, bridge)
    yield from _typed_from_a_total(reading, bridge)


def _typed_from_a_total(reading: FoundValuation, bridge: BridgeReading) -> Findings:
    """Debt or cash that is typed, and is the figure of a total that holds much else."""
    book = reading.book
    for kind, total in ((Meaning.DEBT, Meaning.LIABILITIES), (Meaning.CASH, Meaning.CURRENT_ASSET)):
        for item in bridge.of(kind):
            if not item.cells or item.cells[-1] in book.formulas or set(item.meanings) != {kind}:
                continue
            figure = book.number(item.cells[-1]) or 0
            totals = [each for each in copied_from(book, figure, total) if _A_TOTAL.search(each[0])]
            own = (other for _, cell in totals[:1] for other in in_line(book, cell, kind))
            others = {abs(book.number(cell) or 0) for cell in own if cell not in item.cells}
            if others and abs(figure) not in others:
                message = (
                    f"The {kind.value} that is typed in {item.cells[-1]} is the figure of {totals[0][0]!r} "
                    f"in {totals[0][1]}. The cash flows already count what the business uses and owes."
                )
                yield about([item], WARNING, message, {}, certain=False)


def _misread(reading: FoundValuation, bridge: BridgeReading) -> Findings:
    """An item that reads, or adds up, a row of the balance sheet that is none of its kind."""
    rows = [(item, row) for item in bridge.items if item.amount for row in sources(item) if row.cells]
    if any(Meaning.LIABILITIES in item.meanings for item in bridge.items):
        return  # all liabilities are taken for debt, and that is one cause
    kinds = {row.meaning for _, row in rows}
    if Meaning.CURRENT_ASSET in kinds and (Meaning.CURRENT_LIABILITY in kinds or Meaning.CASH not in kinds):
        return  # working capital is valued by its balances, or it stands in place of the cash
    found: dict[Meaning, list[tuple[Summand, Summand]]] = {}
    for item, row in rows:
        kind = item.meaning if item.meaning in ITEMS else None
        kind = kind or (Meaning.DEBT if item.amount < 0 else Meaning.CASH)
        if row.amount * item.amount > 0 and _is_foreign(bridge, item, row) and bridge.of(*ITEMS):
            found.setdefault(kind, []).append((item, row))
    for kind, pairs in found.items():
        item, row = pairs[0]
        trade = item.amount < 0 and _OF_TRADE.search(row.labels[-1])
        message = f"The bridge counts {row.labels[-1]!r} in {row.cells[-1]} as "
        message += "debt. " + _TRADE_BEARS_NO_INTEREST if trade else f"{kind.value}."
        relinked = row is item and item.meaning in ITEMS and not trade
        fixes = _relinked(reading, item) if relinked else rewritten(dropped(row) for _, row in pairs)
        if any(row.meaning is Meaning.LIABILITIES for _, row in pairs):
            fixes = {}  # the debt is among them
        yield about([*(row for _, row in pairs), item], WARNING, message, fixes, certain=False)


def _is_foreign(bridge: BridgeReading, item: Summand, row: Summand) -> bool:
    origin = row.labels[-1]
    if row is item and item.meaning in ITEMS and meaning(origin) in _STRAY:
        return False  # a plain link, which `wrong-row` judges
    if (
        item.meaning in (None, Meaning.DEBT, Meaning.NET_DEBT)
        and item.amount < 0
        and _OF_TRADE.search(origin)
    ):
        return True
    if meaning(origin) in ITEMS - {Meaning.LIABILITIES} or not _OF_THE_BUSINESS.search(origin):
        return False
    # Under its own name, a claim is deducted on purpose.
    as_net_debt = any(
        whole.meaning in ITEMS and item.place in [p.place for p in whole.parts] for whole in bridge.netted
    )
    return (
        item.meaning in ITEMS
        or as_net_debt
        or (item.meaning in (None, Meaning.CURRENT_ASSET) and item.amount > 0)
    )


def _relinked(reading: FoundValuation, item: Summand) -> Fixes:
    """The link into the statement, moved to the nearest row of the right kind."""
    link = [expr for _, expr in item.chain if isinstance(expr, CellValue)][-1]
    near = in_line(reading.book, link.target, item.meaning or Meaning.DEBT)
    right = next((cell for cell in near if cell not in item.cells), None)
    return swapped(reading.algebra, link.at, link.node, Ref.to(right)) if right and link.node else {}
