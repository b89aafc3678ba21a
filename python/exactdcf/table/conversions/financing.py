"""The debt and the rates from their parts: a spread, repayments, a share of what is raised."""

import re

import numpy as np

from exactdcf.core.route import KD_KEYS, PREMIUM_KEYS
from exactdcf.table.conversions.unconverted import Unconverted
from exactdcf.table.numbers import typed_number
from exactdcf.table.vocabulary import RATES, WEIGHTS

_BASE_RATES = frozenset(["sofr", "libor", "euribor", "sonia", "swap", "base", "reference", "benchmark"])
_BORROWED = frozenset(["debt", "loan", "bond", "principal"])


def _weights(table: Unconverted) -> None:
    """Debt : equity, 25:75."""
    for line in table.found.contents.lines:
        stated, label = str([*line.cells.values()][-1]).strip().lower(), line.text.lower()
        parts = re.fullmatch(r"([0-9]+) ?[:/] ?([1-9][0-9]*)", stated)
        said = re.search(r"([0-9.]*[0-9]) ?% debt|debt:? ([0-9.]*[0-9]) ?%", stated)
        if said and not line.key and "structure" in line.terms and not table.has(*WEIGHTS):
            if share := typed_number(f"{said[1] or said[2]}%"):
                table.put("leverage", share, "Leverage comes from {}.", line)
        elif parts and line.terms - {"ratio", "target"} == {"debt", "equity"} and not table.has(*WEIGHTS):
            first, second = map(int, parts.groups())
            debt, equity = (first, second) if label.find("debt") < label.find("equity") else (second, first)
            table.put("leverage", debt / (debt + equity), "Leverage comes from {}.", line)


def _rates_in_labels(table: Unconverted) -> None:
    """Senior loan at 7%."""
    loans = [line for line in table.found.contents.lines if line.key == "debt" and line.numbers]
    rates = [re.search(r"([0-9]+(?:\.[0-9]+)?) ?%", line.text) for line in loans]
    is_all_debt = len(loans) == len(table.found.sources.get("debt", ()))
    if loans and all(rates) and is_all_debt and not table.has(*KD_KEYS):
        periods = np.zeros(len(loans[0].header.positions) - 1)
        owed = np.abs([table.by_date(line)[: -1 if line.is_row else 1] + periods for line in loans])
        each = [float(rate[1]) / 100 for rate in rates if rate]
        kd = np.where(owed.sum(axis=0) > 0, each @ owed / owed.sum(axis=0), each[0])
        table.put("kd", kd, f"Kd is the rate in the label of {' and '.join(['{}'] * len(loans))}.", *loans)


def _rate_of_factors(table: Unconverted) -> None:
    """Discount factor at 10%."""
    lines = [line for line in table.found.contents.lines if line.terms & {"factor", "df", "pvif"}]
    rate = re.search(r"[0-9]+(\.[0-9]+)? ?%", lines[0].text) if len(lines) == 1 else None
    if rate and not table.has(*RATES, "risk_free"):
        table.put("wacc", typed_number(rate[0]), "The WACC is the rate in {}.", lines[0])


def _spread(table: Unconverted) -> None:
    def is_spread(terms: frozenset[str]) -> object:
        of_debt = terms & {*_BORROWED, *_BASE_RATES, "credit", "default", "interest"}
        return ("spread" in terms or (of_debt and terms & {"margin", "premium"})) and "country" not in terms

    if table.has(*KD_KEYS) or not (spread := table.one(is_spread, rate=True)):
        return
    if base := table.one(lambda terms: terms & _BASE_RATES and not is_spread(terms), rate=True):
        table.put("kd", table.by_period(base) + table.by_period(spread), "Kd is {} plus {}.", base, spread)
    elif "risk_free" in table.values:
        kd = table.given("risk_free") + table.by_period(spread)
        table.put("kd", kd, "Kd is Risk-free rate plus {}.", spread)


def _build_up(table: Unconverted) -> None:
    """An appraiser adds premiums to the market's return, with no beta."""
    has_market = table.has("risk_free") and table.has("market_premium", "market_return")
    has_premium = table.has(*PREMIUM_KEYS)
    if has_market and has_premium and not table.has(*RATES) and not table.lines(lambda t: "beta" in t, False):
        how = "There is no beta, so the cost of equity is built up from the premiums, as with a beta of 1."
        table.put("levered_beta", 1.0, how, doubtful=True)


def _schedule(table: Unconverted) -> None:
    """Balances from what is drawn and repaid."""
    repaid = table.one(
        lambda terms: (
            terms & {"repayment", "repaid"}
            or (
                terms & _BORROWED
                and terms & {"amortisation", "payment"}
                and terms & {"principal", "amortisation"}
            )
        ),
        rate=False,
    )
    drawn = table.one(lambda terms: terms & {"drawdown", "drawn", "disbursement"}, rate=False)
    opening = table.given("debt")
    if not repaid or opening.ndim or not (drawn or opening) or table.has("net_debt", *WEIGHTS):
        return
    paid, moves = np.abs(table.by_date(repaid)), np.abs(table.by_date(drawn)) if drawn else 0.0
    if re.search("annual|year|instal", repaid.text.lower()) and not repaid.is_row and opening:
        paid = np.diff(np.minimum(paid[0] * np.arange(len(paid)), opening), prepend=0)
    if paid[0] or "interest" in repaid.terms or (drawn and opening and np.ravel(moves)[0]):
        return
    balances = opening + np.cumsum(moves - paid)
    balances[np.abs(balances) < 1e-4 * balances.max()] = 0  # repayments are typed rounded
    if balances.min() >= 0 and table.has("debt") == ("debt" in table.values):
        how = "Debt at each date is what was borrowed" + " in {}" * bool(drawn) + ", less {} so far."
        table.put("debt", balances, how, *filter(None, [drawn, repaid]))


def _issue_costs(table: Unconverted) -> None:
    """A share of the money raised."""
    debt = float(np.nan_to_num(table.given("debt")).flat[0])
    outlay = abs(float(table.given("initial_fcf") or table.given("initial_investment")))
    for line in table.lines(lambda terms: terms & {"issue", "raising"} and terms & {"cost", "fee"}, True):
        if line.terms & {*_BORROWED, "bank"} or "arrangement" in line.text.lower():
            raised, of = debt, "today's debt"
        elif line.terms & {"equity", "share", "stock", "right"}:
            debt_share = table.given("leverage").flat[0] if not debt else 0.0
            raised, of = outlay * (1 - debt_share) - debt, "the part of the outlay that is not borrowed"
        else:
            raised, of = outlay, "the outlay"
        share, gross = abs(table.single(line)), "gross" in line.text.lower()
        if raised > 0 and share < 1 and not line.is_row:
            cost = raised * share / (1 - share if gross else 1)
            how = f"{{}} is taken on {of}{' and the cost itself' * gross}, and comes to {cost:,.2f}."
            table.put("issue_costs", abs(table.given("issue_costs")) + cost, how, line, doubtful=True)


STEPS = (_weights, _rates_in_labels, _rate_of_factors, _spread, _build_up, _schedule, _issue_costs)
