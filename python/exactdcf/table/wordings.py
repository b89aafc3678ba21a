"""What a set of terms means: the input that it words, or a memo.

A label means an input if it has all the terms of one of the input's wordings, and no others but those that
the input allows. Those are in its record: the label, the synonyms and the looser wordings.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from exactdcf.core.field_types import Measure
from exactdcf.core.fields import FIELDS
from exactdcf.table.lexicon import KNOWN_WORDS, terms_of

# Terms that name a loan, and those that name a scenario.
_LOANS = """senior junior highyield mezzanine subordinated termloan bank bond revolver shortterm longterm
    subsidised vendor seller secured unsecured convertible b c first second mortgage note government
    development shareholderloan"""
_SCENARIOS = """worst best base bear bull upside downside low high optimistic pessimistic recession boom
    normal good bad likely most weak strong success failure
    moderate mid medium central stress conservative aggressive
    optimista pesimista"""
LOAN_NAMES, SCENARIO_NAMES = frozenset(_LOANS.split()), frozenset(_SCENARIOS.split())
LOAN_KEYS = ("debt", "kd", "interest_rate", "interest", "after_tax_kd")


class Wording(NamedTuple):
    key: str
    terms: frozenset[str]
    allowed: frozenset[str]
    guess: bool


def _wordings() -> Iterator[Wording]:
    for key, field in FIELDS.items():
        allowed = {
            *field.allows.split(),
            *(("%", "rate") if field.percent or key == "debt_to_equity" else ()),
        }
        allowed |= {"year"} if field.unit is Measure.YEARS else set()
        allowed -= {"%"} if field.unit is Measure.MONEY else set()
        own = f"{field.label},{field.synonyms}" if field.help and key != "prices" else ""  # labels.py has it
        for text in f"{own},{field.wordings}".split(","):
            # One letter is a label only as it stands: D is debt, but D % is not known.
            if (terms := frozenset(terms_of(text))) and (len(text.strip()) > 1 or text.strip() == "g"):
                yield Wording(key, terms, terms | allowed, "?" in text)


_BY_TERM: dict[str, list[Wording]] = defaultdict(list)
for _wording in _wordings():
    _BY_TERM[min(_wording.terms)].append(_wording)
VOCABULARY = frozenset(
    KNOWN_WORDS.union(LOAN_NAMES, SCENARIO_NAMES, *(w.allowed for some in _BY_TERM.values() for w in some))
)


def worded(terms: frozenset[str]) -> Wording | None:
    """The wording that accounts for all the terms, and for most of them outright. None if two inputs tie."""
    fits = [wording for wording in wordings_within(terms) if terms <= wording.allowed]
    fits.sort(key=lambda wording: (wording.guess, -len(wording.terms)))
    best = [w for w in fits if (w.guess, len(w.terms)) == (fits[0].guess, len(fits[0].terms))]
    return best[0] if len({wording.key for wording in best}) == 1 else None


def wordings_within(terms: frozenset[str]) -> list[Wording]:
    """Those that the terms hold, whatever else they hold."""
    return [w for term in terms for w in _BY_TERM.get(term, ()) if w.terms <= terms]


def allows(key: str) -> frozenset[str]:
    """Every term that a label of this input may have."""
    return frozenset().union(*(w.allowed for some in _BY_TERM.values() for w in some if w.key == key))
