"""The loans and the scenarios that labels name. A name that stands alone is a remark."""

import math
import re
from collections import defaultdict
from itertools import pairwise

from exactdcf.core.analyst.scenarios import PROBABILITY_GAP
from exactdcf.core.route import LOAN_KEYS
from exactdcf.table.labels import HEADER, read_label
from exactdcf.table.lexicon import terms_of
from exactdcf.table.lines import LabelledLine
from exactdcf.table.units import words_of
from exactdcf.table.vocabulary import FLOWS, OWN_FLOWS
from exactdcf.table.wordings import LOAN_NAMES, SCENARIO_NAMES

_OF_A_RATE = frozenset(["rate", "interest", "coupon", "cost", "%", "pretax"])
_OF_A_LOAN = LOAN_NAMES | {"loan", "debt", "interest", "coupon"}
_OF_A_BALANCE = frozenset(["balance", "outstanding", "last", "loan", "termloan", "debt", "bond", "note"])
_LETTER = re.compile(r"\(([A-Ha-h])\)|(?<= )([A-H])(?= |$)")
_CHEAP = ("government", "development")
_SPELT = {
    "termloan": "term loan",
    "shortterm": "short-term",
    "longterm": "long-term",
    "highyield": "high-yield",
}


def _identity(line: LabelledLine) -> str:
    """A line's name, the same however it is worded: `senior` for Senior debt and for Kd (senior loan)."""
    tag, numbers = line.label.tag, line.label.numbers
    if (
        not tag
        and line.key in LOAN_KEYS
        and len(numbers) == 1
        and numbers[0] < 10
        and "year" not in line.terms
    ):
        return str(numbers[0])  # Loan 2
    terms = set(terms_of(tag)) - {"loan", "debt", "free", "cashflow"}
    terms = terms - {"bond"} or terms
    return (
        " ".join(_SPELT.get(term, term) for term in sorted(terms, key=lambda term: (len(term) < 2, term)))
        or tag
    )


def name_scenarios(lines: list[LabelledLine]) -> None:
    """Two names or more on one flow, or on Probability, are scenarios, wherever else they stand."""
    _read_as_names(lines)
    names: dict[str, set[str]] = defaultdict(set)
    for line in lines:
        name = _identity(line)
        is_case = line.key in FLOWS and not SCENARIO_NAMES.isdisjoint(name.split())
        if line.key and name and line.numbers and (line.key in (*OWN_FLOWS, "probability") or is_case):
            names[line.key].add(name)
    scenarios = {name for some in names.values() if len(some) > 1 for name in some}
    spelt: dict[str, str] = {}
    for line in lines:
        if line.key and (name := _identity(line)) in scenarios:
            words = [word for word in line.label.tag.split() if word not in ("case", "scenario")]
            line.name = spelt.setdefault(name, " ".join(words) or name)


def _read_as_names(lines: list[LabelledLine]) -> None:
    """Whatever has a probability is a name, though elsewhere it would change a label: FCF (high growth)."""
    split = {line: found for line in lines if (found := re.fullmatch(r"([^()]+)\(([^()]+)\)", line.text))}
    names = {found[2].lower() for found in split.values() if read_label(found[1]).key == "probability"}
    for line, found in split.items():
        label = read_label(found[1])
        if len(names) > 1 and found[2].lower() in names and label.key and label.key != HEADER:
            tag = " ".join(words_of(found[2]))
            line.key, line.label = label.key, label._replace(tag=tag, exact=line.label.exact and label.exact)


def name_by_probabilities(lines: list[LabelledLine]) -> None:
    """Without brackets, a name is the words that tell one probability from the others."""
    chances = [line for line in lines if line.terms & {"probability", "weight"} and len(line.numbers) == 1]
    if len(chances) < 2 or abs(sum(line.last or 0 for line in chances) - 1) > PROBABILITY_GAP:
        return
    if all(line.key == "probability" and _identity(line) for line in chances):
        return
    words = {line: words_of(line.text) for line in lines}
    shared = set.intersection(*(set(words[line]) for line in chances))
    names = {line: [word for word in words[line] if word not in shared] for line in chances}
    if not all(names.values()) or any(line.key not in (None, "probability") for line in chances):
        return
    for chance, name in names.items():
        for line in lines:
            if line is chance or (line not in chances and set(name) <= set(words[line])):
                label = read_label(" ".join(word for word in words[line] if word not in name))
                key = (
                    label.key if label.key not in (None, HEADER, "volume") else "fcf" if line.is_row else None
                )
                line.key = "probability" if line is chance else key
                line.label = label._replace(key=line.key, tag=" ".join(name), exact=False, guess=False)


def name_loans(lines: list[LabelledLine]) -> None:
    """Several debts are loans of their own if they have rates of their own. Otherwise they add up."""
    _read_letters(lines)
    _pair_unknown(lines)
    _pair_in_turn(lines)
    debts = [line for line in lines if line.key == "debt" and line.numbers and not line.name]
    closing = [
        line for line in debts if not (line.is_row and "initial" in line.terms and not line.label.exact)
    ]
    for line in debts if closing else ():
        if line not in closing:
            line.set_aside(memo=True)
    debts = closing or debts
    rates = [line for line in lines if line.key in LOAN_KEYS[1:] and line.numbers and not line.name]
    priced = {_identity(line) for line in rates} - {""}
    parts = [line for line in debts if _identity(line)]
    whole = next((line for line in debts if line not in parts), None)
    if whole and len(parts) > 1 and math.isclose(_today(whole), sum(map(_today, parts)), rel_tol=1e-3):
        for line in [whole] if priced.issuperset(map(_identity, parts)) else parts:
            line.set_aside(memo=True)
    elif len(debts) > 1 and any(line.label.exact or line is whole for line in debts):
        for line in parts:
            if not line.label.exact and _identity(line) not in priced:
                _beside_the_debt(line)
    debts = [line for line in debts if line.key == "debt"]
    loans = {_identity(line) for line in debts}
    for line in rates:
        is_stray = not line.label.exact and _identity(line) not in (
            *loans,
            "",
            "subsidised",
            *_CHEAP * (len(debts) == 1),
        )
        if is_stray and len(rates) > 1 and line.key == "interest_rate":
            line.set_aside("no loan has that name")
    if len(debts) > 1 and loans & priced:
        for line in [*debts, *rates]:
            line.name = _identity(line) if _identity(line) in loans else ""
        for line in rates:
            has_kd = any(other.key == "kd" and other.name == line.name for other in rates)
            is_usual = not (line.label.exact and any(other.key == "kd" and not other.name for other in rates))
            if line.key == "interest_rate" and line.name and is_usual and not has_kd:
                line.key = line.key if "subsidised" in line.name else "kd"


def _read_letters(lines: list[LabelledLine]) -> None:
    """Loans A and B. Elsewhere the one letter is an article, and the other stands for billions."""
    lettered = {}
    for line in lines:
        if letter := _LETTER.search(line.text):
            label = read_label(_LETTER.sub("", line.text, 1))
            if label.key in LOAN_KEYS and not label.tag:
                lettered[line] = label._replace(tag=(letter[1] or letter[2]).lower(), exact=line.label.exact)
    if {"a", "b"} <= {label.tag for label in lettered.values() if label.key == "debt"}:
        for line, label in lettered.items():
            line.key, line.label = label.key, label
    tags = {line.label.tag for line in lines if line.key == "debt"}
    for line in lines if {"termloan", "b termloan"} <= tags else ():
        if line.label.tag == "b termloan":  # the letter counts only after the word loan
            line.label = line.label._replace(tag="term loan b")


def _beside_the_debt(line: LabelledLine) -> None:
    if line.text.lower().startswith("less") and not line.is_row:  # a bridge takes it off as well
        line.read_loosely("other_claims")
    else:
        line.set_aside("it may be part of the other debt. A further loan counts if it has its own rate")


def _today(line: LabelledLine) -> float:
    return abs(next(iter(line.numbers.values())))


def _pair_in_turn(lines: list[LabelledLine]) -> None:
    """Where each loan has a rate with no name right under it, that is its own."""
    debts = [line for line in lines if line.key == "debt" and line.numbers]
    below = {line: after for line, after in pairwise(lines) if line in debts}
    rates = [line for line in below.values() if line.key in LOAN_KEYS[1:] and not _identity(line)]
    if len(rates) == len(debts) > 1 and all(map(_identity, debts)):
        for loan, rate in below.items():
            rate.label = rate.label._replace(tag=loan.label.tag or _identity(loan), exact=False)


def _pair_unknown(lines: list[LabelledLine]) -> None:
    """`Acquisition facility`, with an `Acquisition facility rate`, is a loan."""
    unknown = [
        line for line in lines if not line.key and line.numbers and line.terms and "memo" not in line.terms
    ]
    amounts = [line for line in lines if (line in unknown or line.key == "debt") and not line.in_percent]
    for rate in (line for line in unknown if line.in_percent and line.terms & _OF_A_RATE):
        name = rate.terms - _OF_A_RATE
        loans = [line for line in amounts if name and name <= line.terms <= name | _OF_A_BALANCE]
        if len(loans) == 1 and rate.terms & _OF_A_LOAN:
            for one, key in ((loans[0], "debt"), (rate, "interest_rate")):
                one.read_as(key)
                one.label = one.label._replace(tag=loans[0].text.lower())
