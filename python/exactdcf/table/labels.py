"""What a row's label means: an input, a typo for one, something that could be one, or nothing of ours."""

import re
from functools import lru_cache
from typing import NamedTuple

from exactdcf.core.field_types import Measure, Shape
from exactdcf.core.fields import FIELDS, SOLVER_KEYS
from exactdcf.core.inputs import plain_name
from exactdcf.core.route import LOAN_KEYS
from exactdcf.table import vocabulary
from exactdcf.table.lexicon import singular, terms_of
from exactdcf.table.qualifiers import changes_meaning, changes_terms, has_changing_phrase
from exactdcf.table.units import Unit, is_unit, unit_in, words_of
from exactdcf.table.wordings import LOAN_NAMES, SCENARIO_NAMES, Wording, all_terms, worded

HEADER = "header"  # the key of Year, Period, Date and their kin
MONEY = frozenset(key for key, field in FIELDS.items() if field.unit is Measure.MONEY)

_LONGEST = 200
_LETTER = re.compile(r"[^\W\d_]")
_FIRST_WORD = re.compile(r"\s*([A-Za-z]{3,})(?![\w&])")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_DECORATION = re.compile(
    r"\x1b\[[0-9;]*m|</?[a-z]+>|&nbsp;|^\s*(?:\d{1,2}[.)]|less:|plus:)\s+", re.IGNORECASE
)
_SECOND_PART = re.compile(r",|:|=|\s[-–—/]\s")


def _plain(text: str) -> str:
    return plain_name(text).replace("coste", "costo")


def _listed(names: str) -> list[str]:
    return [_plain(name) for name in names.split(",") if name]


# The labels that are known letter by letter. Stored tables rely on them, so their meaning is fixed.
_OWN = {_plain(field.label): key for key, field in FIELDS.items() if field.help and key in SOLVER_KEYS}
MONTHS_IN_PERIOD = {name: months for months, names in vocabulary.HEADERS.items() for name in _listed(names)}
_KEYS = (
    _OWN
    | {name: key for key, field in FIELDS.items() if key in SOLVER_KEYS for name in _listed(field.synonyms)}
    | dict.fromkeys(MONTHS_IN_PERIOD, HEADER)
)
_BEGINNINGS = frozenset(name[:end] for name in [*_KEYS, "less", "plus"] for end in range(1, 7))
_ORDINARY = frozenset(_listed(vocabulary.ORDINARY))
_MONTH_NAMES = (
    "jan january feb february mar march apr april may jun june jul july aug sep september oct nov december"
)
# Growth (forecast), EBIT (1 - t) and Debt / Capital are not the inputs that they start with.
_NO_MERE_REMARK = {("growth", "forecast_growth"), ("ebit", "nopat"), ("debt", "leverage")}
_GROW_ALIKE = frozenset(["income", "ebit", "ebitda", "nopat", "dividend", "operating", "net"])  # in the end
_PRICES = _listed(f"Prices, {FIELDS['prices'].synonyms}")
_PERCENTAGE = re.compile(r"[0-9][0-9.,]* ?%")
_WITHOUT_DEPRECIATION = re.compile(
    r"\b(ex|excl|excluding|before|without|other than)\W+(d&a|dep\w*( (and|&) amort\w*)?)", re.IGNORECASE
)
_TIMES = frozenset(["today", "past", "next", "last", "exit", "terminal", "first", "initial"])
_PART_OF_A_NAME = ("rate", "ratio", "factor", "days", "number", "name", "x", "b")  # Debt ratio is not Debt


class Ambiguity(NamedTuple):
    """A label that could mean an input. It is an error unless one of `settled_by` is given as well."""

    settled_by: tuple[str, ...]
    remedy: str


class Label(NamedTuple):
    key: str | None = None
    unit: Unit = Unit()
    name: str = ""  # plain, without its unit
    ambiguity: Ambiguity | None = None
    exact: bool = False  # known letter by letter, and not only by its words
    guess: bool = False  # it may be the input, if nothing else is
    terms: frozenset[str] = frozenset()
    numbers: tuple[int, ...] = ()  # the years that it names
    tag: str = ""  # a remark, or the name of a loan or a scenario


def is_text(cell: object) -> bool:
    """Whether a cell could be a label at all."""
    return isinstance(cell, str) and len(cell) <= _LONGEST and _LETTER.search(cell) is not None


def read_label(cell: object) -> Label:
    return _read(cell) if is_text(cell) else Label()


def key_or_header(text: str) -> str | None:
    """`read_label(text).key`, but quick to dismiss the many texts of a large sheet."""
    first = _FIRST_WORD.match(text)
    word = first[1].lower() if first else ""
    known = word.replace("coste", "costo")[:6] in _BEGINNINGS or text.endswith(")")
    known = known or word in _MONTH_NAMES or is_unit([word]) or singular(word) in all_terms()
    return read_label(text).key if known else None


def label_key(cell: object) -> str | None:
    """The key in FIELDS of the input that a label surely names, if it names one."""
    key = key_or_header(cell) if isinstance(cell, str) else None
    return None if key in (None, HEADER) or read_label(cell).guess else key


def with_term(label: Label, term: str) -> Label:
    """The label with a term that its values supply: Capex, with 5% after it, is Capex %."""
    found = _matched(label.terms | {term})
    if not found:
        return label
    return label._replace(key=found[0].key, guess=found[0].guess, exact=False, tag=found[1] or label.tag)


@lru_cache(maxsize=4096)
def _read(text: str) -> Label:
    text = _DECORATION.sub("", text)
    if plain_name(text) in _PRICES:  # not by its terms, which are those of a Price
        return Label("prices", name=plain_name(text), terms=frozenset(["price"]))
    main, *rest = _SECOND_PART.split(_BRACKETS.sub(" ", text), maxsplit=1)
    asides = [*_BRACKETS.findall(text), *rest]
    label = _by_letters(text.replace("&", " and "), main.replace("&", " and "), asides)
    terms = terms_of(re.sub(r"[(\[][0-9][)\]]", "", text))  # without a footnote
    tag = " ".join(word for aside in asides if not is_unit(words_of(aside)) for word in words_of(aside))
    label = label._replace(
        terms=frozenset(term for term in terms if not term.isdigit()),
        numbers=tuple(int(term) for term in terms if term.isdecimal()),
        tag=tag,
    )
    if not label.key and _PERCENTAGE.search(text):  # in Tax at 25%, the % is not the row's unit
        other = _read(_PERCENTAGE.sub(" ", text))
        return other._replace(exact=False, ambiguity=label.ambiguity) if not label.ambiguity else label
    if not label.key and (bare := _WITHOUT_DEPRECIATION.sub("", text)) != text:
        cost = _read(bare)
        if (cost.key or "").startswith(("cogs", "opex")):  # which never hold it
            return cost._replace(exact=False)
    if not label.key:
        found = _by_words(label, main, asides)
        return found if found.key or label.ambiguity else _by_initials(found, main, asides)
    whole = _matched(label.terms, dated=bool(label.numbers)) if tag else None
    if whole and (label.key, whole[0].key) in _NO_MERE_REMARK:
        return label._replace(key=whole[0].key, tag="")
    return label._replace(exact=True)


def _by_words(label: Label, main: str, asides: list[str]) -> Label:
    """The input that all of a label's words name, or else its main words, if the rest is a mere remark."""
    if found := _matched(label.terms, dated=bool(label.numbers)):
        wording, tag = found
        if label.ambiguity and has_changing_phrase(wording.key, asides):  # FCF (2025 USD)
            return label
        return _checked(label._replace(key=wording.key, guess=wording.guess, tag=tag, ambiguity=None))
    readings = []
    for part in [main] if asides else main.split("/"):  # WACC / Discount rate
        terms = terms_of(part)
        own = frozenset(term for term in terms if not term.isdigit())
        readings.append((_matched(own, dated=len(own) < len(set(terms))), own, terms))
    found, own, terms = readings[0]
    if not found or any(not other or other[0].key != found[0].key for other, _, _ in readings):
        return label
    key = found[0].key
    if label.ambiguity or changes_terms(key, asides):
        return label
    numbers = label.numbers if key.endswith("growth") else tuple(int(t) for t in terms if t.isdecimal())
    tag = found[1] or label.tag
    return _checked(label._replace(key=key, guess=found[0].guess, terms=own, numbers=numbers, tag=tag))


def _by_initials(label: Label, main: str, asides: list[str]) -> Label:
    """Words that are not known, with their initials in brackets: Earnings before int. and tax (EBIT)."""
    initials = "".join(word[0] for word in words_of(main) if word not in ("of", "and", "the", "on", "to"))
    if len(initials) > 2 and [_plain(aside) for aside in asides] == [initials]:
        return _read(initials)._replace(exact=False, name=label.name)
    return label


def _matched(terms: frozenset[str], dated: bool = False) -> tuple[Wording, str] | None:
    """The wording of the terms, if need be without those that give a time or a name; and that name."""
    if "growth" in terms and terms & {"terminal", "longterm", "after"}:
        terms -= _GROW_ALIKE
    if dated and not worded(terms):
        terms = terms - {"year", "last", "dec", "decrease", "through", *_MONTH_NAMES.split()} or terms
        terms = terms - {"from"} if "growth" not in terms else terms
    if wording := worded(terms):
        return wording, " ".join(sorted(terms & LOAN_NAMES)) * (wording.key in ("debt", "interest_rate"))
    wording = worded(terms - _TIMES - {"year"}) if len(terms & _TIMES) == 1 else None
    if wording and wording.key in MONEY and FIELDS[wording.key].shape is Shape.FLOW:
        return wording, ""
    for names, keys in ((LOAN_NAMES, LOAN_KEYS), (SCENARIO_NAMES, ("fcf", "cfe", "probability"))):
        rest = terms - names
        if keys is LOAN_KEYS and "debt" not in rest and (rest & {"rate", "%"} or "bond" in terms):
            rest |= {"loan"}  # Senior rate, Senior notes
        if terms & names and (wording := worded(rest)) and wording.key in keys:
            return wording, " ".join(sorted(terms & names))
    return None


def _by_letters(text: str, main: str, asides: list[str]) -> Label:
    words = words_of(main)
    aside = words_of(" ".join(asides))
    unit = unit_in(aside)
    name, tail = _without_unit(words)
    unit = unit.plus(unit_in(tail))
    said = _plain("".join(word for word in aside if not is_unit([word])))
    for whole in (_plain(text), name + said, said + name):  # Beta (unlevered) is not Beta
        if name and whole in _KEYS and whole != name:
            return _checked(Label(_KEYS[whole], unit, whole))
    key = _KEYS.get(name)
    if key is None or key == HEADER:
        return Label(key, unit, name)
    second = "".join(_SECOND_PART.split(text, maxsplit=1)[1:])
    restated = key in (_KEYS.get(said), _KEYS.get(_plain(second)))
    if not restated and changes_meaning(key, name, asides):
        remedy = f"If it is {FIELDS[key].label} as the model table defines it, write just that."
        return Label(None, unit, name, Ambiguity((key,), remedy))
    return _checked(Label(key, unit, name))


def _without_unit(words: list[str]) -> tuple[str, list[str]]:
    """A label's name and its unit: the longest known name that leaves a unit, or else the shortest."""
    cuts = [cut for cut in range(1, len(words)) if is_unit(words[cut:]) and words[cut] not in _PART_OF_A_NAME]
    names = {cut: _plain("".join(words[:cut])) for cut in [*cuts, len(words)]}
    cut = max((cut for cut, name in names.items() if name in _KEYS), default=min(names))
    while cut and words[cut - 1] in "%$":  # these leave no trace in a name
        names[cut - 1], cut = names[cut], cut - 1
    return names[cut], words[cut:]


def _checked(label: Label) -> Label:
    """An amount in % is a ratio: EBIT % is a margin, and Interest % a rate."""
    if label.key == "interest_cap" and "rate" in label.terms:  # an interest rate cap is a hedge
        return label._replace(key=None)
    if label.key not in MONEY or not label.unit.percent:
        return label
    if label.key == "interest":
        return label._replace(key="interest_rate")
    if label.key == "debt":
        ambiguity = Ambiguity(("debt", "leverage"), "If it is debt over firm value, write Leverage.")
        return label._replace(key=None, ambiguity=ambiguity)
    return label._replace(key=None, name="")


def ambiguity_of(label: Label) -> Ambiguity | None:
    """Why a label that names no input cannot simply be passed over, if it cannot."""
    if not label.ambiguity and re.fullmatch(vocabulary.THEORY, label.name):
        return Ambiguity(("theory",), "If it says how the tax shields are discounted, write Theory.")
    return label.ambiguity


def misspelt_input(label: Label) -> str | None:
    """The key of the input whose label this one misspells, if it does."""
    if label.key or label.ambiguity or label.name in _ORDINARY or label.name in _KEYS or len(label.name) < 2:
        return None
    return _nearest(label.name)


@lru_cache(maxsize=1024)
def _nearest(name: str) -> str | None:
    for typos in (1, 2):
        for known, key in _KEYS.items():
            if key != HEADER and _may_be_typo(name, known, typos) and _within(name, known, typos):
                return key
    return next((key for known, key in _OWN.items() if len(name) >= 5 and known.startswith(name)), None)


def _may_be_typo(name: str, known: str, typos: int) -> bool:
    """Short words are close to one another by chance, so less is forgiven in them."""
    if abs(len(name) - len(known)) > typos:
        return False
    if typos == 2:
        return len(known) >= 8 and name[0] == known[0]
    if len(known) >= 6:
        return True
    return known in _OWN and (name[0] == known[0] or sorted(name) == sorted(known))


def _within(one: str, other: str, typos: int) -> bool:
    """Whether so many letters added, dropped, changed or swapped turn one word into the other."""
    start = next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if start is None or typos == 0:
        return start is None and abs(len(one) - len(other)) <= typos
    one, other = one[start:], other[start:]
    steps = [(1, 0), (0, 1), (1, 1)] + [(2, 2)] * (one[:2] == other[1::-1])
    return any(_within(one[a:], other[b:], typos - 1) for a, b in steps)
