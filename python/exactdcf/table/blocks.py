"""A header with its lines, and how much it looks like a model table."""

from dataclasses import dataclass, field

from exactdcf.core.field_types import Group
from exactdcf.core.fields import members
from exactdcf.core.route import KU_KEYS
from exactdcf.table import vocabulary
from exactdcf.table.forecast import is_forecast
from exactdcf.table.head_words import read_by_head_words
from exactdcf.table.header import Header
from exactdcf.table.history import PastRow
from exactdcf.table.lines import LabelledLine
from exactdcf.table.view import View

_MODEL_TABLE_ONLY = {"ku", "real_ku", "theory"}  # an ordinary DCF has no such rows
_MOST_LOOSE = 50
_ESSENTIALS = [members(group) for group in (Group.FLOWS, Group.DEBT, Group.KU, Group.TAX)]


@dataclass
class TableBlock:
    """A header, and the lines that belong to it."""

    view: View
    header: Header
    labels: int  # the position of the labels
    lines: range
    keys: set[str] = field(default_factory=set)  # the inputs whose labels are known letter by letter
    others: int = 0  # the other rows
    worded: list[str] = field(default_factory=list)  # the inputs that some of those name in other words
    computes_value: bool = False  # a formula gives a present value, as in somebody's own DCF
    results: int = 0  # rows that name one of our results
    said: tuple[str, ...] = ()  # what was assumed in laying it out
    doubts: tuple[str, ...] = ()  # and what of that the user may well have meant otherwise
    history: tuple[PastRow, ...] = ()  # of a forecast

    def labelled_lines(self) -> list[LabelledLine]:
        numbers = (line for line in self.view.lines if line in self.lines and line != self.header.line)
        return read_by_head_words([LabelledLine.at(self.header, line, self.labels) for line in numbers])

    @property
    def essentials(self) -> int:
        return sum(not self.keys.isdisjoint(group) for group in _ESSENTIALS)

    @property
    def complete(self) -> bool:
        return self.essentials == len(_ESSENTIALS)

    @property
    def has_solver_inputs(self) -> bool:
        """Whether it has flows, debt and Ku under their own labels, as every table once had to."""
        if "ke" in self.keys and self.keys.isdisjoint(["leverage", *KU_KEYS]):
            return False
        priced = not self.keys.isdisjoint(["kd", "foreign_debt"])
        return priced and all(not self.keys.isdisjoint(group) for group in _ESSENTIALS[:3])

    @property
    def is_output(self) -> bool:
        return self.results >= 2

    @property
    def mostly_inputs(self) -> bool:
        return len(self.keys) >= self.others

    @property
    def convincing(self) -> bool:
        """Whether this was surely meant as a model table, even if it cannot be read."""
        ours = self.mostly_inputs or not self.keys.isdisjoint(_MODEL_TABLE_ONLY)
        return self.essentials >= 3 and ours and (self.complete or not self.is_output)

    def has(self, keys: frozenset[str]) -> bool:
        return not keys.isdisjoint([*self.keys, *self.worded])

    @property
    def in_own_words(self) -> bool:
        """Whether it has flows and a rate, and is too plain to be a DCF that does its own sums."""
        if is_forecast({*self.keys, *self.worded}):  # which needs no rate
            return not self.is_output
        is_text = self.view.grid.sheet is None
        if self.is_output or (self.computes_value and not is_text):
            return False
        is_short = self.header.has_periods and 0 < self.others - len(self.worded) <= _MOST_LOOSE
        worded = [
            *self.worded,
            *(each.key for each in (self.labelled_lines() if is_short else ()) if each.loose),
        ]
        keys = {*self.keys, *worded}
        plain = is_text or len(self.keys) + len(worded) >= 2 * (self.others - len(worded))
        has_flows = not keys.isdisjoint([*vocabulary.FLOWS, "probability"])
        return plain and has_flows and not keys.isdisjoint([*vocabulary.RATES, "interest_rate", "risk_free"])

    def rank(self) -> tuple[bool, bool, bool, int, int]:
        return (
            not self.is_output,
            self.convincing,
            self.in_own_words,
            self.essentials,
            len(self.keys) + len(self.worded),
        )
