"""The value, the debt and the shares seem to be in different units, such as thousands and millions."""

import math
from itertools import permutations

from exactdcf.audit.find import labels
from exactdcf.audit.find.balances import quotes, usual_value
from exactdcf.audit.find.bridge import ITEMS, OWED, BridgeReading, bridge_of
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.summands import Summand, is_unit
from exactdcf.audit.fixes import typed
from exactdcf.audit.rewrites import about, rewritten
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.nodes import Binary, Node, Number
from exactdcf.table.units import unit_in, words_of

WRONG = {"A13": "Total debt", "B13": 500_000, "B28": "=B26-B13+B27"}
RIGHT = {"B28": "=B26-B13/1000+B27"}
_SCALES = {"thousands": 3, "millions": 6, "billions": 9}
_INDIAN = {7: labels.words(r"\bcrores?\b|\bcrs?\b"), 5: labels.words(r"\bla(kh|c)s?\b")}
_FAR = 2.1  # powers of ten
_MOST_YEARS = 60  # of the largest flow, in a value
_LEAST_INDIAN = 1.8
_LEAST_PRICE = 0.02
_MOST_PAIRED = 8
_MOST_VALUES = 8  # in one item of the bridge


@AuditRule(Stage.BRIDGE, 70, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge = bridge_of(reading)
    value = usual_value(reading) / (reading.scale or 1)
    if not (bridge.price or bridge.equity) or not value > 0:
        return
    if found := _items(reading, bridge, value):
        rows = [row for row, _ in found]
        message = (
            f"{rows[0].label!r} in {rows[0].place} counts as {amount(abs(rows[0].amount))}, beside a last "
            f"flow of {amount(reading.last_flow)}. Check that the two are in the same units."
        )
        fixes = rewritten((row, [(1, _scaled(typed(row.term), power))]) for row, power in found)
        yield about(rows, WARNING, message, fixes, certain=False)
    elif bridge.price and bridge.shares and (tree := reading.algebra.tree(bridge.price)):
        price = reading.algebra.cell(bridge.price).value
        usual = price
        if usual_value(reading) != reading.stated or not price > 0:
            usual = value * bridge.scale / (bridge.shares.expr.value or math.inf)
        if usual > 0 and (power := _of_the_price(reading, bridge, bridge.shares, usual)):
            message = (
                f"The price of {price:,.4g} seems to be {10 ** abs(power):,} times too "
                f"{'low' if power > 0 else 'high'}{' for such flows' * (usual != price)}. "
                f"Check that the shares in {bridge.shares.place} "
                "are in the units of the value."
            )
            fixes = {bridge.price: _scaled(tree, power)}
            yield Finding(WARNING, bridge.price, message, tuple(bridge.shares.cells), fixes, certain=False)


def _scaled(node: Node, power: int) -> Node:
    return Binary("*" if power > 0 else "/", node, Number(10.0 ** abs(power)))


def _gap(expected: float, found: float) -> int:
    """The power of ten, in threes, that takes one to the other; 0 unless they are far apart."""
    powers = math.log10(expected / found) if 0 < expected < math.inf and 0 < found < math.inf else 0.0
    return 3 * round(powers / 3) if abs(powers) > _FAR else 0


def _declared(texts: list[str]) -> int | None:
    for text in texts:
        indian = next((power for power, pattern in _INDIAN.items() if pattern.search(text)), None)
        if power := indian or _SCALES.get(unit_in(words_of(text)).scale or ""):
            return power
    return None


def _between(reading: FoundValuation, quote: float, price: float) -> int:
    """The power of ten that takes a price to a quote. Crores and lakhs do not go in threes."""
    powers, near = math.log10(quote / price), [_gap(quote, price)]
    texts = (t for sheet in reading.book.sheets.values() for t in sheet.values.values() if isinstance(t, str))
    if abs(powers) > _LEAST_INDIAN and any(pattern.search(t) for t in texts for pattern in _INDIAN.values()):
        near += [sign * power for power in (2, *_INDIAN) for sign in (1, -1)]
    return min(near, key=lambda power: abs(power - powers))


def _items(reading: FoundValuation, bridge: BridgeReading, value: float) -> list[tuple[Summand, int]]:
    items, wacc = [item for item in bridge.of(*ITEMS) if item.amount], built_rates(reading)[0].wacc
    flow = max(abs(period.amount) for period in reading.periods) / abs(reading.scale or 1)
    most = min(30 * max(value, flow), max(_MOST_VALUES * value, 2 * _MOST_YEARS * flow))
    if huge := [item for item in items if abs(item.amount) > most]:
        return [(item, _gap(value / 20, abs(item.amount))) for item in huge]
    if odd := _rescaled(items):
        return odd
    debts = [item for item in items if item.meaning in OWED - {Meaning.NET_DEBT, Meaning.NET_CASH}]
    power = _gap(value * wacc.leverage, -sum(item.amount for item in debts)) if wacc else 0
    if power > 0 and wacc and wacc.leverage > 0.02:
        return [(item, power) for item in items if item in debts or _gap(value / 20, abs(item.amount))]
    if (
        len(items) > 1
        and bridge.of(Meaning.CASH, Meaning.INVESTMENTS)
        and max(abs(item.amount) for item in items) < value / 2000
    ):
        return [(item, _gap(value / 10, max(abs(each.amount) for each in items))) for item in items]
    return []


def _rescaled(items: list[Summand]) -> list[tuple[Summand, int]]:
    """Of two balances from one column of a statement, the one whose units are changed on its way."""
    linked = [item for item in items if len(item.cells) > 1 and not item.parts]
    for one, other in permutations(linked[:_MOST_PAIRED], 2):
        (sheet, _, column), own = one.cells[-1], abs(one.weight_of(one.cells[-1]))
        beside = (sheet, column) == (other.cells[-1].sheet, other.cells[-1].column)
        plain = beside and abs(other.weight_of(other.cells[-1])) == 1
        alike = not _gap(abs(one.chain[-1][1].value), abs(other.amount))
        if plain and alike and _gap(abs(one.amount), abs(other.amount)) and (power := _gap(1, own)):
            return [(one, power)]
    return []


def _of_the_price(reading: FoundValuation, bridge: BridgeReading, shares: Summand, price: float) -> int:
    book = reading.book
    of_value = _declared([labels.label(book, cell) for cell in bridge.cells[-2::-1]])
    of_shares = _declared(shares.labels[:1])
    told = of_value and of_shares and is_unit(bridge.scale)
    declared = (of_value or 0) - (of_shares or 0) - round(math.log10(bridge.scale)) if told else 0
    if quoted := [quote for _, quote in quotes(reading)]:
        quote = min(quoted, key=lambda quote: abs(math.log10(quote / price)))
        agrees = declared and abs(math.log10(quote / price) - declared) < 0.5
        return declared if agrees else _between(reading, quote, price)
    return declared or (_between(reading, 30, price) if price < _LEAST_PRICE else 0)
