"""The value is divided by a typed count or by the market's price, not by the workbook's shares."""

import math

from exactdcf.audit.find.balances import market_caps, quotes
from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import titled
from exactdcf.audit.find.summands import Summand, is_unit, label_of, meaning_of
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Binary, Number, Ref
from exactdcf.grid import Place

WRONG = {"B30": "=B28/90"}
RIGHT = {"B30": "=B28/B29"}
_ROUNDED = 0.02
_FARTHEST = 1.5  # times the count: a number further off is something else
_DILUTED = 1.8  # times the count behind the market's value: options and a stale quote explain no more
_FEWER = 1.25  # options explain no count below the one that the market's value is computed from
_FEWEST_PRICES = 10  # in a value. A smaller one may be per share already
_MOST_READERS = 12


@AuditRule(Stage.BRIDGE, 65, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    shares = bridge_of(reading).shares
    return _unlike_the_market(reading, shares) if shares and shares.cells else _in_the_formula(reading)


def _in_the_formula(reading: FoundValuation) -> Findings:
    book, bridge = reading.book, bridge_of(reading)
    counts = {
        count: cell
        for _, cell in titled(book, Meaning.SHARES)
        if (count := book.number(cell)) and book.number(moved(cell, ACROSS)) is None  # not a row of years
    }
    for cell in graph_of(book).dependents(bridge.equity or reading.place)[:_MOST_READERS] if counts else ():
        match reading.algebra.tree(cell):
            case Binary("/", value, Number(typed)) if typed > 0 and not is_unit(typed):
                _, count = min((abs(each - typed), each) for each in counts)
                if 1 + _ROUNDED < max(count / typed, typed / count) < _FARTHEST:
                    message = (
                        f"{cell} divides the value by a typed {amount(typed)}, and the workbook has "
                        f"{amount(count)} shares in {counts[count]}. Link them, or say why not."
                    )
                    fix = Binary("/", value, Ref.to(counts[count]))
                    yield Finding(WARNING, cell, message, (counts[count],), {cell: fix}, certain=False)
                    return
            case Binary("/", value, Ref(is_cell=True) as divisor) if not bridge.price:
                if _is_a_price_over_a_price(reading, cell, divisor.place):
                    shares = next(iter(counts.values()))
                    message = (
                        f"{cell} divides the value by {label_of(book, divisor.place)!r} in {divisor.place}. "
                        f"A price per share takes the shares in {shares}."
                    )
                    fix = Binary("/", value, Ref.to(shares))
                    yield Finding(WARNING, cell, message, (divisor.place,), {cell: fix}, certain=False)
                    return


def _is_a_price_over_a_price(reading: FoundValuation, cell: Place, divisor: Place) -> bool:
    """Whether a value over a price is called a price per share, or is then compared with the quote."""
    book, graph = reading.book, graph_of(reading.book)
    large = abs(reading.stated) > _FEWEST_PRICES * abs(book.number(divisor) or 0)
    if meaning_of(book, divisor) is not Meaning.PRICE or not large:
        return False
    compared = {reader for quote, _ in quotes(reading) for reader in graph.dependents(quote)}
    return meaning_of(book, cell) is Meaning.PRICE or not compared.isdisjoint(graph.dependents(cell))


def _unlike_the_market(reading: FoundValuation, shares: Summand) -> Findings:
    """A count that no market value of the equity in the workbook gives, at any price that it quotes."""
    book, count, origin = reading.book, shares.expr.value, shares.cells[-1]
    caps = market_caps(reading)
    if not count > 0 or origin in book.formulas or not graph_of(book).downstream([origin]).isdisjoint(caps):
        return
    implied = [(abs(book.number(cap) or 0) / quote, cap, at) for cap in caps for at, quote in quotes(reading)]

    def gap(other: float) -> float:
        """In powers of ten, apart from thousands and millions."""
        return abs(math.remainder(math.log10(other / count), 3))

    other, cap, quote = min(implied, key=lambda each: gap(each[0]), default=(count, origin, origin))
    fewer = _FEWER < other / count < _DILUTED and cap in graph_of(book).dependents(quote)
    if (fewer or gap(other) > math.log10(_DILUTED)) and 1 / 20 < other / count < 20:
        message = (
            f"The price divides by {amount(count)} shares in {origin}. The market value in {cap} and the "
            f"price in {quote} give {amount(other)}."
        )
        fixes: Fixes = {origin: Binary("/", Ref.to(cap), Ref.to(quote))}
        yield Finding(WARNING, origin, message, (*shares.cells, cap), fixes, certain=False)
