"""The firm's value is taken for the equity's, with no debt deducted. A warning if the flows are unclear."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.balances import is_in_the_flows, is_only_cash, market_caps
from exactdcf.audit.find.bridge import OWED, BridgeReading, bridge_of, size_of
from exactdcf.audit.find.cash_flow import FlowKind, cash_flow_of
from exactdcf.audit.find.expressions import links, same
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import balance_today, titled, titles
from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.summands import is_unit, meaning_of
from exactdcf.audit.judging import is_of_the_firm
from exactdcf.audit.rewrites import followed, replaced, rewritten
from exactdcf.audit.rule import ERROR, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import amount, percent
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Number, Ref
from exactdcf.grid import Place
from exactdcf.table.numbers import typed

WRONG = {"B28": "=B26+B27"}
RIGHT = {"B28": "=B26-B20+B27"}
_OF_THE_FIRM = labels.words(r"(enterprise|\bev\b|operat).*share")
_CONVERTIBLE = labels.words("convertible")  # it may be among the diluted shares
_UPSIDE = labels.words(r"upside|downside|(under|over).?valu|margin of safety|premium|return|potential")
_LEASE = labels.words("lease")
_LEAST_LEVERAGE, _PLAIN_LEVERAGE = 0.01, 0.05
_LEAST, _MOST = 1e-3, 3  # debt over value. Outside these it is in other units, or does not matter


@AuditRule(Stage.BRIDGE, 10, ERROR, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    bridge, kind, built = bridge_of(reading), cash_flow_of(reading).kind, built_rates(reading)[0]
    # A row for the debt may stand empty, though the workbook shows some. Net debt may hold nothing but cash.
    owed = bridge.of(*OWED)
    empty = not any(item.amount for item in owed)
    gross = all(item.meaning is Meaning.NET_DEBT and item.amount > 0 and is_only_cash(item) for item in owed)
    if not (bridge.equity or bridge.price or bridge.items or reading.others) and is_of_the_firm(reading):
        yield from _against_the_market(reading)
    if bridge.why or not (empty or gross) or bridge.unknown or bridge.value is None:
        return
    if any(other.amount < 0 for other in reading.others) or _goes_on(reading, bridge.cells[-1]):
        return
    if built.wacc and _is_a_share(bridge.scale) and same(bridge.scale, 1 - built.wacc.leverage):
        return  # the equity is taken as its share of the firm
    if not is_of_the_firm(reading) and not bridge.bypassed:
        return
    if bridge.bypassed and bridge.price:
        message = (
            f"The price divides the firm's value among the shares, and not the equity's in {bridge.bypassed}."
        )
        fixes = rewritten([replaced(bridge.value, [(1, Ref.to(bridge.bypassed))])])
        sure = kind is not FlowKind.EQUITY and bridge.value.place == bridge.cells[-2]
        yield Finding(
            ERROR if sure else WARNING, bridge.price, message, (bridge.bypassed,), fixes, certain=sure
        )
        return
    size = built.wacc.debt.size if built.wacc else None
    weighted = reading.algebra.cells(size)[:1] if size else []
    labelled = [balance_today(reading, wanted) for wanted in (Meaning.DEBT, Meaning.NET_DEBT)]
    if owed:  # a debt of nil may leave out leases on purpose
        labelled = [cell for cell in labelled if cell and not labels.named(reading.book, [cell], _LEASE)]
    least = _LEAST_LEVERAGE if owed else _LEAST
    debt = next((cell for cell in (*weighted, *labelled) if cell and _fits(reading, cell, least)), None)
    if debt is None:
        weighed = built.wacc.leverage if built.wacc and kind is FlowKind.FIRM and not owed else 0.0
        found = list(_no_bridge(reading, bridge)) or list(_only_in_the_wacc(bridge, weighed))
        yield from found or _nothing_at_all(reading, bridge)
        return
    terms = [(-reading.algebra.cell(debt).value, Ref.to(debt))]
    message = (
        f"The flows are the firm's, and the debt of {amount(abs(terms[0][0]))} in {debt} is never deducted."
    )
    cash = None if bridge.items else balance_today(reading, Meaning.CASH)
    if cash and _fits(reading, cash) and debt != balance_today(reading, Meaning.NET_DEBT):
        terms.append((reading.algebra.cell(cash).value, Ref.to(cash)))
        message += f" Nor is the cash in {cash} added."
    unnamed = bridge.guessed or any(item.meaning in (None, Meaning.OTHER) for item in bridge.items)
    allowed_for = _is_a_share(bridge.scale) or labels.named(reading.book, [debt], _CONVERTIBLE)
    plain = kind is FlowKind.FIRM and (built.is_wacc or cash_flow_of(reading).named is FlowKind.FIRM)
    sure = plain and not (owed or unnamed or allowed_for)
    fixes = rewritten([followed(bridge.value, [*terms])])
    place = next(iter(fixes), bridge.cells[-1])
    yield Finding(
        ERROR if sure else WARNING,
        place,
        message,
        (*bridge.cells[1:], *(item.place for item in owed), debt),
        fixes,
        certain=bool(fixes),
    )


def _against_the_market(reading: FoundValuation) -> Findings:
    """An upside that sets the firm's value against the market's value of the equity alone."""
    algebra, debt = reading.algebra, balance_today(reading, Meaning.DEBT)
    if not debt or not _fits(reading, debt, _PLAIN_LEVERAGE):
        return
    caps = market_caps(reading)
    for cell in graph_of(reading.book).dependents(reading.place):
        formula = algebra.formula(cell) if labels.named(reading.book, [cell], _UPSIDE) else None
        read = {link.target for link in links(formula)} - {reading.place} if formula else set()
        if len(read) == 1 and not set(algebra.cells(algebra.cell(*read))).isdisjoint(caps):
            message = (
                f"{cell} sets the firm's value against the market's value of the equity. "
                f"The debt in {debt} is never deducted."
            )
            yield Finding(WARNING, cell, message, (reading.place, debt), certain=False)
            return


def _is_a_share(scale: float) -> bool:
    """Whether the value is cut down on the way, as by the equity's weight."""
    return scale < 1 and not is_unit(scale)


def _only_in_the_wacc(bridge: BridgeReading, leverage: float) -> Findings:
    if leverage > _PLAIN_LEVERAGE:
        message = (
            f"The flows are the firm's, and the WACC has {percent(leverage, 0)} of debt. "
            "No debt is deducted on the way to the equity's value."
        )
        yield Finding(WARNING, bridge.cells[-1], message, bridge.cells, certain=False)


def _no_bridge(reading: FoundValuation, bridge: BridgeReading) -> Findings:
    """A price with nothing added or deducted, beside net cash, or a balance that is typed as text."""
    book, value = reading.book, bridge.value
    if bridge.items or reading.others or not bridge.price or not value:
        return
    for wanted, sign in ((Meaning.NET_DEBT, -1), (Meaning.NET_CASH, 1), (Meaning.CASH, 1)):
        beside = (moved(title, ACROSS, 1) for title in titles(book, wanted))
        cell = balance_today(reading, wanted) or next((c for c in beside if _as_text(book, c)), None)
        held = sign * (book.number(cell) or _as_text(book, cell)) if cell else 0.0
        if cell and _LEAST_LEVERAGE * size_of(reading) < abs(held) < _MOST * size_of(reading):
            if not is_in_the_flows(reading, cell):
                message = (
                    f"The price divides the firm's value among the shares, and leaves out the {wanted.value} "
                    f"of {amount(sign * held)} in {cell}."
                )
                term = (sign, Ref.to(cell)) if book.number(cell) else (held, Number(abs(held)))
                fixes = rewritten([followed(value, [term])])
                yield Finding(WARNING, bridge.price, message, (*bridge.cells, cell), fixes, certain=False)
            return


def _nothing_at_all(reading: FoundValuation, bridge: BridgeReading) -> Findings:
    """A price straight from the firm's value, where nothing says that the firm is free of debt."""
    book = reading.book
    if bridge.items or reading.others or not bridge.price or bridge.guessed or bridge.grown:
        return
    free = {book.number(cell) for kind in OWED for _, cell in titled(book, kind)} == {0}
    named = (
        cash_flow_of(reading).kind is FlowKind.FIRM or meaning_of(book, reading.place) is Meaning.FIRM_VALUE
    )
    if named and not free:
        message = (
            "The price divides the firm's value among the shares, with no debt deducted and no cash added. "
            "That holds only if the two are equal."
        )
        yield Finding(WARNING, bridge.price, message, bridge.cells, certain=False)


def _as_text(book: Book, cell: Place) -> float:
    number = typed(text) if isinstance(text := book.value(cell), str) else None
    return float(number.read(number.mark or ".") or 0) if number else 0.0


def _fits(reading: FoundValuation, cell: Place, least: float = _LEAST) -> bool:
    return least * size_of(reading) < reading.algebra.cell(cell).value < _MOST * size_of(reading)


def _goes_on(reading: FoundValuation, last: Place) -> bool:
    """Whether the figure is called the firm's, or the debt comes off it afterwards, per share."""
    book = reading.book
    later = (
        formula for cell in graph_of(book).dependents(last) if (formula := reading.algebra.formula(cell))
    )
    read = (link.target for formula in later for link in links(formula))
    return labels.named(book, [last], _OF_THE_FIRM) or labels.named(book, read, labels.DEBT)
