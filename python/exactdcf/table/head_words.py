"""Lines whose labels are known only in part, read as an input that the table lacks.

One unknown word need not cost a row. A line is taken if its head words name the input, none of its other
words is known to change that, its values have the input's shape, and no other line fits as well. The result
then warns of it.
"""

import re
from collections import defaultdict

from exactdcf.core.field_types import Measure, Shape
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.bridge import ASSETS, CLAIMS
from exactdcf.core.route import GROWTH_KEYS, INVESTMENT_KEYS, KD_KEYS, KE_KEYS
from exactdcf.table.labels import HEADER, ambiguity_of, is_text, misspelt_input, read_label
from exactdcf.table.lexicon import terms_of
from exactdcf.table.lines import LabelledLine, keys_of
from exactdcf.table.names import name_by_probabilities
from exactdcf.table.qualifiers import CHANGING_TERMS
from exactdcf.table.unread_rows import is_memo
from exactdcf.table.vocabulary import ENDS, FLOWS, OWN_FLOWS, RATES, WEIGHTS
from exactdcf.table.wordings import allows, wordings_within


def _terms(text: str) -> frozenset[str]:
    return frozenset(text.split())


_MOST_LINES = 200
_DEBTS = {"debt", "net_debt"}
_WORKING_CAPITAL = {key for key in FIELDS if key.startswith("working_capital") and "released" not in key}
# The inputs that may be read so, and those beside which the table does not lack them.
_UNLESS: dict[str, frozenset[str] | set[str]] = {
    **dict.fromkeys([*FLOWS - {"revenue", "volume", "invested_capital"}], FLOWS - {"revenue"}),
    **dict.fromkeys(RATES - {"real_ku"}, RATES),
    **dict.fromkeys(ENDS, ENDS),
    **dict.fromkeys(WEIGHTS, frozenset([*WEIGHTS, "wacc", "ku", "unlevered_beta"])),
    **dict.fromkeys(["kd", "after_tax_kd"], frozenset(KD_KEYS)),
    **dict.fromkeys(["market_premium", "market_return"], frozenset(["market_premium", "market_return"])),
    **dict.fromkeys(_DEBTS, _DEBTS),
    **dict.fromkeys(["capex", "capex_share", "net_investment"], frozenset([*OWN_FLOWS, *INVESTMENT_KEYS])),
    **dict.fromkeys(["depreciation", "depreciation_share"], frozenset([*OWN_FLOWS, "depreciation"])),
    **dict.fromkeys(["ebit_margin", "ebitda_margin"], FLOWS - {"revenue"} | {"ebit_margin", "ebitda_margin"}),
    "revenue": FLOWS,
    "revenue_growth": FLOWS - {"revenue"} | {*GROWTH_KEYS},
    **dict.fromkeys(_WORKING_CAPITAL, frozenset([*OWN_FLOWS, *_WORKING_CAPITAL])),
    **{
        key: {key}
        for key in _terms(
            """tax risk_free interest_rate shares options strike_price initial_investment ronic
            initial_working_capital working_capital_released issue_costs size_premium country_premium"""
        )
    },
    **{key: set() for key in (*CLAIMS, *ASSETS, "specific_premium", "salvage_value")},
}
_ADD_UP = (*CLAIMS, *ASSETS, "issue_costs", "specific_premium", "salvage_value")
# Unknown words are passed over, and these never are.
_TELLING = CHANGING_TERMS | _terms(
    """tax interest debt dividend capex depreciation workingcapital cashflow income cost financing investing
    minimum required maximum capacity limit undrawn unused covenant target sensitivity alternative other old
    repurchased buyback authorised authorized treasury government repaid deferred personal withholding not
    without before sunk competitor sector budget consensus foreign local operating petty trapped issue"""
)
_GENERIC = _terms("rate % ratio balance outstanding value year last today")
_PREPOSITION = re.compile(
    r"\s(?:of|on|at|in|for|from|to|as|after|by|with|per|over|under|beyond|de|del|al?|en|por)\s|[(\[,]|\s[-–]\s"
)
_SPANISH = re.compile("(deuda|flujo|tasa|valor|cost[oe]|crecimiento|inversi|prima|acciones|pr.stamo)")
_LESS = re.compile(r"\W*(less|minus|deduct|subtract|menos)\b|\s*\(?[-−–]\)?\s", re.IGNORECASE)
_PLUS = re.compile(r"\W*(plus|add(?! back)|m[aá]s)\b|\s*\(?\+", re.IGNORECASE)
_TAIL = _terms("terminal longterm after horizon residual")
_NOT_THE_TAILS = _terms(
    """cost tax margin wacc discount return roic cap reinvestment leverage weight yield interest bond debt
    premium capex workingcapital depreciation pv implied real past peer probability government loan opex cogs
    wage salary rent decrease decline fall"""
)
_OF_THE_FORECAST = _terms(
    """revenue volume unit price dividend forecast shortterm initial first next high explicit stage year today
    ebit ebitda headcount employee customer population traffic market asset eps"""
)
_NO_BRIDGE_ITEM = _terms(
    """cashflow terminal tax capex depreciation workingcapital ebit ebitda revenue income interest today
    payable receivable accrued operating book share per_share fixedasset enterprise_value outlay adjustment
    restricted escrow minimum which net"""
)
_PAID_YEARLY = _terms("dividend cost income payment share contribution term year life")
_OWED = _terms("liability provision contingent litigation lawsuit decommissioning earnout hybrid")
_OWNED = _terms("excess nonoperating idle unused redundant vacant stake deposit marketable government")
_OWNERS = _terms("equity sponsor investor")
_PAID_IN = _terms("invested investment contribution contributed cheque check injection initial entry outlay")
_REAL = re.compile(r"\(?\b(in )?real\b(?! estate)( terms)?\)?", re.IGNORECASE)
_OF_PEERS = _terms("beta leverage debt_to_equity")
_OF_DEBT = _terms("credit default spread bond loan")
_NO_FLOW = _terms("revenue gross cost pretax cumulative pv volume unit number tax price debt loan margin")
_NET_INCOME = ({"net", "income"}, {"aftertax", "income"}, {"net", "aftertax", "income"})
_ANOTHER_RATE = _terms(
    "real growth tax pretax month monthly inflation spread margin cap exchange reinvestment dividend cash"
)


def read_by_head_words(lines: list[LabelledLine]) -> list[LabelledLine]:
    """The same lines, of which some may now give an input."""
    name_by_probabilities(lines)
    _in_real_terms(lines[:_MOST_LINES])
    known = [line for line in lines if line.key and line.has_value]
    unknown = [line for line in lines[:_MOST_LINES] if _is_unknown(line, known)]
    fitting: dict[str, list[LabelledLine]] = defaultdict(list)
    for line in unknown:
        key = _at_the_end(line, known) or _by_wording(line)
        if key is None or (key in FLOWS and _LESS.match(line.text)):
            key = _in_the_bridge(line, known)
        if key and _is_lacking(key, line, known):
            fitting[key].append(line)
    for key, some in fitting.items():
        rivals = [line for other in fitting.keys() & _UNLESS[key] for line in fitting[other]]
        for line in some if key in _ADD_UP or len({*some, *rivals}) == 1 else ():
            line.read_loosely(key)
    if unknown and not keys_of(lines) & FLOWS:
        _flows_by_shape([line for line in unknown if not line.key], keys_of(lines))
    if unknown:
        _last_need([line for line in unknown if not line.key], keys_of(lines))
    for line in unknown:
        if not line.key and _is_a_premium(line, keys_of(lines)):
            line.read_loosely("specific_premium")
        elif not line.key and _is_the_owners_outlay(line, keys_of(lines)):
            line.read_loosely("initial_investment")
    return lines


def _is_unknown(line: LabelledLine, known: list[LabelledLine]) -> bool:
    label = line.label
    if line.key or label.key == HEADER or not (is_text(line.text) and any(line.numbers.values())):
        return False
    return not (ambiguity_of(label) or misspelt_input(label) or is_memo(line, known, None))


def _fits(key: str, line: LabelledLine) -> bool:
    field, size = FIELDS[key], max(map(abs, line.numbers.values()))
    is_rate = line.in_percent or (size < 1 and field.percent)
    if field.percent != is_rate or (field.shape is Shape.SINGLE and line.has_several):
        return False
    if field.shape is Shape.BALANCE and line.is_movement:
        return False
    if field.unit is Measure.RATIO:
        return size < (4 if key.endswith("beta") else 60)
    return not line.is_multiple and line.terms.isdisjoint(["ratio", "factor", "index", "day", "%"])


def _head(line: LabelledLine) -> str:
    """The noun that a label is about: `debt` in Acquisition debt at closing, but not in Debt capacity."""
    text = _PLUS.sub("", _LESS.sub("", line.text.lower(), 1), 1).strip(" :)")
    terms = terms_of(_PREPOSITION.split(text)[0]) or terms_of(text)
    nouns = [term for term in terms if term not in _GENERIC and not re.fullmatch(r"\w{3,}ed|\w+ly|\d+", term)]
    return (nouns or [*terms] or [""])[0 if _SPANISH.match(text) else -1]


def _by_wording(line: LabelledLine) -> str | None:
    head, terms = _head(line), line.terms | ({"%"} if line.in_percent else set())
    harmless = {"peer", "comparable", "comp", "industry", "sector"} if terms & _OF_PEERS else set()
    fits = [
        wording
        for wording in wordings_within(terms)
        if head in wording.allowed and _fits(wording.key, line)
        if not (wording.guess and wording.key not in OWN_FLOWS)
        if _TELLING.isdisjoint(terms - wording.allowed - harmless)
    ]
    most = max((len(wording.terms) for wording in fits), default=0)
    keys = {wording.key for wording in fits if len(wording.terms) == most}
    return keys.pop() if len(keys) == 1 and keys != {"growth"} else None


def _at_the_end(line: LabelledLine, known: list[LabelledLine]) -> str | None:
    """Growth for ever, a multiple or a price at the horizon, in whatever words."""
    terms, (at, number) = line.terms, max(line.numbers.items(), key=lambda item: abs(item[1]))
    if _fits("growth", line):
        says_so = terms & _TAIL and (terms & {"growth", "increase"} or terms <= _TAIL | _GENERIC)
        goes_on = "growth" in terms and not _is_a_project(known)
        flows = frozenset().union(*(other.terms for other in known if other.key in OWN_FLOWS))
        goes_on |= "growth" in terms and terms - _GENERIC - {"growth"} <= flows
        others = (terms - flows) & (_NOT_THE_TAILS if says_so else _NOT_THE_TAILS | _OF_THE_FORECAST)
        return "growth" if (says_so or goes_on) and abs(number) <= 0.1 and not others else None
    if terms & {"pv", "implied", "entry", "cost", "tax", "per_share", "income", "book", "debt", "cover"}:
        return None
    ends = terms & {"terminal", "exit", "horizon", "residual"}
    if _fits("exit_multiple", line) and (line.is_multiple or "multiple" in terms):
        named = ends or terms & {"multiple", "enterprise_value"}
        return (
            "exit_multiple" if named and terms.isdisjoint(["today", "equity", "money", "leverage"]) else None
        )
    is_sold = re.search("sale|sell|sold", line.text.lower()) and (
        at >= line.header.positions[-1] or "last" in terms
    )
    if is_sold and _is_a_project(known) and number > 0 and _fits("salvage_value", line):
        return "salvage_value"
    is_worth = terms & {"value", "price", "proceed", "enterprise_value"}
    return (
        "terminal_value"
        if (ends or is_sold) and is_worth and number > 0 and _fits("terminal_value", line)
        else None
    )


def _is_a_project(known: list[LabelledLine]) -> bool:
    flows = (line for line in known if line.key in OWN_FLOWS)
    paid = any(
        line.numbers.get(line.header.positions[0], 0) < 0 and not line.header.counts_from_one
        for line in flows
    )
    return paid or not keys_of(known).isdisjoint(["initial_investment", "salvage_value"])


def _in_the_bridge(line: LabelledLine, known: list[LabelledLine]) -> str | None:
    """One amount that is owed or owned, by its name or by the Less or Plus before it."""
    terms, keys = line.terms - {"aftertax"}, keys_of(known)
    terms -= {"tax"} if "loss" in terms else set()
    if line.is_row or not _fits("other_claims", line) or line.header.positions[0] < min(line.numbers):
        return None
    if named := [key for key in [*CLAIMS][:4] if key.partition("_")[0].rstrip("s") in terms]:
        return None if terms & _PAID_YEARLY else named[0]
    if "fee" in terms and keys & {*_DEBTS, *WEIGHTS} and _is_a_project(known):
        return "issue_costs"
    of_assets = frozenset().union(*map(allows, ASSETS)) - {"initial", "today"}
    if terms <= of_assets and terms & {"cash", "security", "investment"} and len(terms) > 1:
        return "investments"
    if terms & _NO_BRIDGE_ITEM or terms == {"liability"} or ("equity" in terms and not terms & _OWNED):
        return None
    flows_apart = any(other.key in OWN_FLOWS or (other.key in FLOWS and other.is_row) for other in known)
    if terms & _OWED or (_LESS.match(line.text) and flows_apart and "cost" not in terms):
        return "debt" if terms & {"debt", "loan", "bond", "note"} and not keys & _DEBTS else "other_claims"
    return "investments" if terms & _OWNED or (_PLUS.match(line.text) and flows_apart) else None


def _is_a_premium(line: LabelledLine, keys: frozenset[str]) -> bool:
    """Whether a line adds to a CAPM that is whole without it."""
    is_whole = (
        "risk_free" in keys and keys & {"market_premium", "market_return"} and not keys & {"wacc", "ku", "ke"}
    )
    is_added = line.terms & {
        "risk",
        "premium",
        "liquidity",
        "illiquidity",
        "marketability",
    } and line.terms.isdisjoint(_TELLING - {"initial"} | _OF_DEBT)
    return bool(is_whole and is_added) and _fits("specific_premium", line)


def _values_equity(keys: frozenset[str]) -> bool:
    """Whether flows to equity are discounted at Ke, which takes no debt."""
    return "cfe" in keys and "fcf" not in keys and keys.isdisjoint(RATES - {*KE_KEYS, "wacc"})


def _is_the_owners_outlay(line: LabelledLine, keys: frozenset[str]) -> bool:
    """Beside flows to equity, one amount of equity that is paid in today."""
    paid = {at: number for at, number in line.numbers.items() if number}
    if len(paid) != 1 or min(paid) > line.header.positions[0] or "initial_investment" in keys:
        return False
    is_paid_in = line.terms & _PAID_IN or (min(paid.values()) < 0 and line.terms <= _OWNERS)
    is_equity = line.terms & _OWNERS and line.terms <= _OWNERS | _PAID_IN
    return bool(_values_equity(keys) and is_paid_in and is_equity) and _fits("initial_investment", line)


def _in_real_terms(lines: list[LabelledLine]) -> None:
    """A real rate discounts the flows if they, or their growth, are real too, and nothing is nominal."""
    keys, real = keys_of(lines), {}
    for line in lines:
        if not line.key and line.numbers and _REAL.search(line.text):
            real[line] = read_label(_REAL.sub("", line.text)).key
    found = set(real.values())
    is_nominal = keys & {*RATES, *ENDS, *KD_KEYS, "inflation"} or any("nominal" in o.terms for o in lines)
    if (
        is_nominal
        or len(found) < len(real)
        or not (found & {"wacc", "ke"} and found & {"growth", *OWN_FLOWS})
    ):
        return
    for line, key in real.items():
        if key and key in {"wacc", "ke", "growth", *OWN_FLOWS} - keys:
            line.read_loosely(key)
            line.assumed = f"{FIELDS[key].label}, with all flows at constant prices"


def _is_lacking(key: str, line: LabelledLine, known: list[LabelledLine]) -> bool:
    keys = keys_of(known)
    if key == "ebitda":
        return key not in keys and ("exit_multiple" in keys or not keys & _UNLESS[key])
    if key not in _UNLESS or keys & _UNLESS[key]:
        return False
    if key in (*_DEBTS, *KD_KEYS, *WEIGHTS) and _values_equity(keys):
        return False
    if key in (*CLAIMS, *ASSETS):  # a project's NPV has no bridge
        return not line.is_row and bool(keys & {*ENDS, "shares"} or _LESS.match(line.text))
    if key in ("risk_free", "market_premium", "market_return") or key.endswith("premium"):
        return keys.isdisjoint(["wacc", "ku", "ke"])
    return key != "ronic" or ("growth" in keys and not line.terms.isdisjoint(_TAIL | {"new"}))


def _flows_by_shape(unknown: list[LabelledLine], keys: frozenset[str]) -> None:
    """With no flows, the one unknown row of amounts gives them."""
    amounts = [line for line in unknown if _fits("fcf", line)]
    earned = [line for line in amounts if line.terms - {"next", "last", "past", "year"} in _NET_INCOME]
    rows = [line for line in amounts if line.is_row]
    rows = [line for line in rows if "receipt" in line.terms] or rows
    if earned and keys & {*INVESTMENT_KEYS}:
        earned[0].read_loosely("nopat")  # which `conversions` turns into a flow
    elif len(rows) == 1 and ("equity" in rows[0].terms or {"after", "interest"} <= rows[0].terms):
        if rows[0].terms & {"cash", "cashflow", "distribution", "payout", "income"}:
            rows[0].read_loosely("cfe")
    elif len(rows) == 1 and not earned and rows[0].terms.isdisjoint(_NO_FLOW):
        rows[0].read_loosely("cfe" if keys & RATES == {"ke"} and not keys & {*WEIGHTS, *_DEBTS} else "fcf")


def _last_need(unknown: list[LabelledLine], keys: frozenset[str]) -> None:
    """Where one input is missing for the others to be used, and one unknown number has its shape."""
    has_beta = keys & {"levered_beta", "unlevered_beta"} and not keys & {"wacc", "ku", "ke"}
    is_financed = keys & {*_DEBTS, *WEIGHTS} and keys & RATES and "wacc" not in keys
    # (whether it is missing, the terms of which its label has one)
    needs = {
        "ke" if "cfe" in keys else "wacc": (
            not keys & {*RATES, *KD_KEYS, "risk_free"},
            "return discount yield hurdle wacc capital required irr effective financing fund",
        ),
        "risk_free": (has_beta and "risk_free" not in keys, "rate yield return"),
        "market_premium": (has_beta and not keys & {"market_premium", "market_return"}, "premium"),
        "kd": (is_financed and not keys & {*KD_KEYS}, "rate yield cost"),
        "strike_price": ("options" in keys and "strike_price" not in keys, "price strike exercised"),
    }
    if "interest_rate" in keys and "kd" not in keys:  # beside what is paid, what the market asks
        needs["kd"] = (True, "market normal commercial bank")
    missing = [(key, _terms(marks)) for key, (is_missing, marks) in needs.items() if is_missing]
    for key, marks in missing:
        fitting = [line for line in unknown if line.terms & marks and not line.is_row and _fits(key, line)]
        is_alone = sum(bool(line.terms & others) for line in fitting for _, others in missing) == 1
        if is_alone and not fitting[0].key and fitting[0].terms.isdisjoint(_ANOTHER_RATE):
            is_owners = key == "wacc" and "equity" in fitting[0].terms
            fitting[0].read_loosely("ke" if is_owners else key)
