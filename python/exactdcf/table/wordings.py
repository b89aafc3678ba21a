"""What a set of terms means: the input that it words, or a memo.

A label means an input if it has all the terms of one of the input's wordings, and no others but those that
the input allows. Those are in its record: the label, the synonyms and the other wordings.
"""

from collections import defaultdict
from functools import cache
from itertools import chain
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


class Wording(NamedTuple):
    key: str
    terms: frozenset[str]
    allowed: frozenset[str]
    guess: bool


@cache
def _wordings(key: str) -> list[Wording]:
    field, found = FIELDS[key], []
    allowed = {*field.allows.split(), *(("%", "rate") if field.percent or key == "debt_to_equity" else ())}
    allowed |= {"year"} if field.unit is Measure.YEARS else set()
    allowed -= {"%"} if field.unit is Measure.MONEY else set()
    own = f"{field.label},{field.synonyms}" if field.help and key != "prices" else ""  # labels.py has it
    for text in map(str.strip, f"{own},{field.wordings}".split(",")):
        # One letter is a label only as it stands: D is debt, but D % is not known.
        if (len(text) > 1 or text == "g") and (terms := frozenset(terms_of(text))):
            found.append(Wording(key, terms, terms | allowed, "?" in text))
    return found


@cache
def _by_term() -> dict[str, list[Wording]]:
    """Built when first needed: a table whose labels are all known letter by letter never needs it."""
    index = defaultdict(list)
    for wording in chain.from_iterable(map(_wordings, FIELDS)):
        index[min(wording.terms)].append(wording)
    return index


@cache
def all_terms() -> frozenset[str]:
    return frozenset(KNOWN_WORDS.union(LOAN_NAMES, SCENARIO_NAMES, *map(allows, FIELDS)))


def worded(terms: frozenset[str]) -> Wording | None:
    """The wording that accounts for all the terms, and for most of them outright. None if two inputs tie."""
    fits = [wording for wording in wordings_within(terms) if terms <= wording.allowed]
    fits.sort(key=lambda wording: (wording.guess, -len(wording.terms)))
    best = [w for w in fits if (w.guess, len(w.terms)) == (fits[0].guess, len(fits[0].terms))]
    return best[0] if len({wording.key for wording in best}) == 1 else None


def wordings_within(terms: frozenset[str]) -> list[Wording]:
    """Those that the terms hold, whatever else they hold."""
    return [w for term in terms for w in _by_term().get(term, ()) if w.terms <= terms]


@cache
def allows(key: str) -> frozenset[str]:
    """Every term that a label of this input may have."""
    return frozenset().union(*(w.allowed for w in _wordings(key)))
