"""The same debt or cash enters the bridge twice.

A warning where only labels show it: a total beside its part, cash beside net debt, or two dates added up.
"""

from itertools import combinations, permutations

from exactdcf.audit.find import labels
from exactdcf.audit.find.balances import is_dated, sources
from exactdcf.audit.find.bridge import ITEMS, BridgeReading, bridge_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand, is_unit
from exactdcf.audit.rewrites import about, dropped, rewritten
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Findings, FoundValuation, Stage

WRONG = {"A13": "Net debt", "B13": "=B20-B27", "B28": "=B26-B13+B27"}
RIGHT = {"B28": "=B26-B13"}
_HOLDS = [  # a total, and what its label says is in it
    (labels.words(total), labels.words(part))
    for total, part in (
        (r"^\W*(less\W*)?total (debt|borrowings)\W*$", r"(long|short).?term (debt|borrow)|current portion"),
        (r"cash.*(short.?term|\bst) invest", r"^(?!.*cash).*(short.?term|\bst) invest"),
        (r"^\W*(less\W*)?net debt\W*$", r"^\W*(less\W*)?(total )?(debt|borrowings)\W*$"),
        (r"cash.*marketable", r"^(?!.*(cash|long|non.?current)).*marketable"),
        (r"debt.*(incl\w*|and|&|\+)\W*leases", r"^(?!.*debt).*lease"),
    )
]
_MOST_ROWS = 60


@AuditRule(Stage.BRIDGE, 50, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge = bridge_of(reading)
    items = [item for item in bridge.of(*ITEMS) if item.amount and not bridge.why]
    rows = [row for item in items for row in sources(item) if row.amount and row.cells][:_MOST_ROWS]
    for one, other in combinations(rows, 2):
        once = one.term is other.term or not is_unit(one.weight)  # as in an average of two methods
        twice = one.cells[-1] == other.cells[-1] and one.amount == other.amount
        if twice and not once and not _is_taken_out(one, rows):
            extra = one if _is_in_the_bridge(bridge, one) else other
            message = (
                f"{extra.label!r} in {extra.cells[-1]} is counted twice on the way to the equity's value."
            )
            sure = _is_in_the_bridge(bridge, extra)
            yield about([extra], ERROR if sure else WARNING, message, rewritten([dropped(extra)]), sure)
            return
    for whole, part in permutations(rows, 2):
        if how := _overlap(reading, whole, part, rows):
            yield about([part, whole], WARNING, how, rewritten([dropped(part)]), certain=False)
            return


def _is_in_the_bridge(bridge: BridgeReading, row: Summand) -> bool:
    return bool(row.within and row.within.at in bridge.cells)


def _is_taken_out(row: Summand, rows: list[Summand]) -> bool:
    """Whether it also enters with the other sign, as where a total is shown less one of its rows."""
    return any(other.cells[-1] == row.cells[-1] and other.amount == -row.amount for other in rows)


def _overlap(reading: FoundValuation, whole: Summand, part: Summand, rows: list[Summand]) -> str:
    """How one row holds the other already, if it does."""
    book, one, other = reading.book, whole.cells[-1], part.cells[-1]
    if whole.parts or not is_unit(part.weight) or _is_taken_out(part, rows):
        return ""
    if whole.meanings[-1:] == [Meaning.NET_DEBT] and part.meaning is Meaning.CASH and part.amount > 0:
        return f"The debt in {one} is net of cash, and the cash in {part.place} is added as well."
    if not whole.amount * part.amount > 0:
        return ""
    beside = one[:2] == other[:2] and one.column > other.column and whole.labels[-1] == part.labels[-1]
    if beside and whole.within is part.within and is_dated(book, one) and is_dated(book, other):
        return f"The bridge adds up {other} and {one.cell}: one balance at two dates. Take today's alone."
    for total, piece in (
        _HOLDS if abs(whole.amount) > abs(part.amount) or whole.meaning is Meaning.NET_DEBT else ()
    ):
        if total.search(whole.labels[-1]) and piece.search(part.labels[-1]):
            return (
                f"The bridge takes {whole.labels[-1]!r} in {one}, and also {part.labels[-1]!r} in {other}, "
                "which is part of it."
            )
    return ""
