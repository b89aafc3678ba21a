"""The record of an input, and its parts."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum
from functools import cached_property
from math import inf, nextafter
from typing import NamedTuple

LARGEST_AMOUNT = 1e30
LONGEST_TAX_LAG = 120

# RATIO is a small bare number, such as a beta. PRICE is money for one unit, so it is never in millions.
Measure = Enum("Measure", "MONEY FOREIGN_MONEY PRICE SHARES PERCENT RATIO PERIODS YEARS NAME")
# In the order of the sheet Inputs.
Topic = Enum(
    "Topic",
    "OPERATIONS FINANCING EQUITY_FLOWS OPENING_SHEET RATES CAPM TAXES HORIZON CONVENTIONS PER_SHARE",
)


class Shape(Enum):
    FLOW = "one number for each period"
    RATE = "one number, or one for each period"
    BALANCE = "one number, or one for each date"
    SINGLE = "one number"


class Group(Enum):
    """Inputs that do one job, so that a model has one of them."""

    FLOWS = "sets the flows"
    HORIZON = "says what follows the horizon"
    DEBT = "sets the debt"
    INTEREST = "sets the interest paid"
    KU = "sets Ku"
    TAX = "sets the tax"


class Limits(NamedTuple):
    words: str = ""  # they complete "It must be", unless there is a whole `rule`
    above: float = -inf
    least: float = -LARGEST_AMOUNT
    most: float = LARGEST_AMOUNT
    below: float = inf
    whole: bool = False
    rule: str = ""


@dataclass(frozen=True)
class Field:
    label: str
    shape: Shape
    unit: Measure
    section: Topic
    example: str = ""  # the cells after the label, under Year,0,1,2
    help: str = ""  # its meaning in the manual. Without it, the input has no row in a model table
    synonyms: str = ""  # other labels that are known letter by letter, with commas between
    _: KW_ONLY
    # Other ways to say it, which are known by their terms. After `?` one is only a guess: it counts if the
    # table lacks the input, and the result says so.
    wordings: str = ""
    allows: str = ""  # the terms of table/lexicon.py that may stand beside any of its labels and wordings
    limits: Limits | None = None  # if not those of any rate or amount
    group: Group | None = None
    replaces: bool = True  # False if it may stand beside the others of its group
    needs: Mapping[str, str] = field(default_factory=dict)  # other inputs, and the remedy if one is missing
    excludes: Mapping[str, str] = field(default_factory=dict)  # and why, where the group does not say it
    remarks: str = ""  # words in brackets that would change another label's meaning, but not this one's
    hint: str = ""  # what its cell in a workbook prompts
    at_end: bool = False  # it belongs to the last date: a table may have it there, and prices rise until then
    optional: bool = False  # its cell in a workbook may be cleared. So may a claim's or an asset's
    always_offered: bool = False  # every workbook has its row. Stored workbooks fix which inputs these are

    @cached_property
    def percent(self) -> bool:
        return self.unit is Measure.PERCENT

    @property
    def range(self) -> Limits:
        return self.limits or (ANY_RATE if self.percent else ANY_AMOUNT)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest number that it may be."""
        _, above, least, most, below, *_ = self.range
        return max(least, nextafter(above, inf)), min(most, nextafter(below, -inf))


POSITIVE, NOT_NEGATIVE = Limits("above zero", above=0), Limits("zero or more", least=0)
SHARE = Limits("from 0% to 100%", least=0, most=1)
ANY_RATE, ANY_AMOUNT = Limits("above -100%", above=-1), Limits()
# Terms that several records allow.
OF_A_BALANCE = "today market value balance outstanding"
OF_A_FIRMS_FLOW = "free unlevered firm aftertax net new forecast future operating investor asset"
