"""One input's row: which of its cells hold the input, and which date each belongs to.

A number in the wrong column values the wrong model and looks fine. So a row has one of a few layouts, and
every other is an error.
"""

import re
from dataclasses import dataclass, field

from exactdcf.core.arrays import NEEDED_IN_PART
from exactdcf.core.errors import InputError
from exactdcf.core.field_types import Field, Group, Measure, Shape
from exactdcf.core.fields import FIELDS, SOLVER_KEYS, members, named
from exactdcf.core.fields.bridge import CLAIMS
from exactdcf.core.fields.taxes import WORDS
from exactdcf.core.inputs import word_meant
from exactdcf.core.theories import theory_name
from exactdcf.grid import Cell, Place
from exactdcf.table import vocabulary
from exactdcf.table.cells import quoted, shown
from exactdcf.table.gaps import what_is_missing
from exactdcf.table.header import Header, heads
from exactdcf.table.model import Ignored
from exactdcf.table.numbers import is_dash, tidy, typed_number
from exactdcf.table.remarks import (
    is_note,
    is_number,
    is_remark,
    rough_number,
    says_nothing,
    split_scale,
    without_suffix,
)
from exactdcf.table.units import Unit, is_unit, unit_in, words_of
from exactdcf.table.view import Entry

AFTER_HORIZON = [key for key in members(Group.HORIZON) if FIELDS[key].replaces]  # as a multiple does not
NAMED = ("theory", "timing", *WORDS)  # inputs whose text the core reads
_TODAY_OF_A_ROW = (*CLAIMS, "securities", "market_cap", "share_price", "options")


def _plain_value(cell: Cell) -> Cell:
    number = typed_number(cell) if isinstance(cell, str) else None
    return cell if number is None else number


@dataclass
class TableRow:
    """After `align`, `entries` holds the input by date, or under None if it is one value for all dates."""

    header: Header
    line: int
    start: int  # the label's position
    key: str
    unit: Unit
    name: str = ""  # of its loan or scenario
    terms: frozenset[str] = frozenset()  # of its label
    exact: bool = True  # its label is known letter by letter
    span: range | None = None  # the periods for which its one number holds, if not all
    grown: bool = False  # a growth rate fills its blanks; of a debt, that the firm goes on after the horizon
    scale_in_cells: bool = False
    entries: dict[int | None, Entry] = field(default_factory=dict)
    initial: Entry | None = None  # a flow under the valuation date
    terminal: Entry | None = None  # in a column headed Terminal
    ignored: list[Ignored] = field(default_factory=list)

    @property
    def full_key(self) -> str:
        return named(self.key, self.name)

    @property
    def record(self) -> Field:
        return FIELDS[self.full_key]

    @property
    def typed(self) -> Ignored:
        """The label as it was typed, and its cell."""
        return Ignored(shown(self.header.view.lines[self.line][self.start]), self.place(self.start))

    @property
    def label(self) -> str:
        return self.record.label

    @property
    def last(self) -> int:
        return len(self.header.positions) - 1

    def place(self, position: int) -> Place:
        return self.header.view.place(self.line, position)

    def error(self, problem: str, position: int) -> InputError:
        return InputError(problem, key=self.full_key, where=self.header.view.grid.where(self.place(position)))

    def is_name(self, cell: Cell) -> bool:
        """Whether a cell is one of the words that this input takes in place of a number."""
        if not isinstance(cell, str) or is_number(cell):
            return False
        if self.key in WORDS:
            return word_meant(self.key, cell) is not None
        if self.key == "theory":
            try:
                return bool(theory_name(cell[:100]))
            except InputError:
                return False
        timing = "(mid|end|mitad|fin)[a-zíñ -]{0,12}|(year|period).end|yes|no|on|off|s[ií]"
        pattern = {"kd": "impl(ied|.cit[oa])", "timing": timing}.get(self.key)
        return pattern is not None and re.fullmatch(pattern, tidy(cell[:100])) is not None

    def align(self, constants: set[int]) -> None:
        """Sort the row's cells. `constants` are the positions before the dates where rows hold one value."""
        positions, dates = self.header.positions, self.header.dates
        cells = [Entry(*item) for item in self.header.view.lines[self.line].items() if item[0] > self.start]
        if self.key not in SOLVER_KEYS and self.record.unit in (Measure.RATIO, Measure.YEARS):
            cells = [Entry(position, without_suffix(cell)) for position, cell in cells]
        if self.record.unit in (Measure.MONEY, Measure.SHARES):
            cells = self._without_scale(cells)
        dated = {dates[entry.position]: entry for entry in cells if entry.position in dates}
        for position, cell in cells:
            if positions[0] < position < positions[-1] and position not in dates and not is_remark(cell):
                problem = f"{self.label} has {quoted(cell)} where the header has no date. Move it under one."
                raise self.error(problem, position)
        constant = self._constant([e for e in cells if e.position < positions[0]], constants, bool(dated))
        dated = self._without_remarks(dated, constant is not None)
        self._beyond([entry for entry in cells if entry.position > positions[-1]], bool(dated or constant))
        if constant and dated:
            self._refuse_both(constant, dated)
        shape = self.record.shape
        if shape is Shape.FLOW:
            self._flow(constant, dated)
        elif constant or list(dated) == [0]:
            self.entries = {None: constant or dated[0]}
        elif dated and shape is Shape.SINGLE:
            self._single(dated)
        elif dated:
            self._series(self._without_opening_rate(dated) if shape is Shape.RATE else self._closing(dated))
        if self.terminal and not self.entries and self.key in vocabulary.AT_THE_END:
            self.entries, self.terminal = {None: self.terminal}, None

    def _without_scale(self, cells: list[Entry]) -> list[Entry]:
        """The cells of a row whose every amount ends in the same scale, as 1.2m and 1.3m do."""
        split = [(position, *split_scale(cell)) for position, cell in cells]
        scales = {scale for _, cell, scale in split if rough_number(cell)}
        if len(scales) != 1 or None in scales or self.unit.scale:
            return cells
        self.unit, self.scale_in_cells = self.unit._replace(scale=scales.pop()), True
        return [Entry(position, cell) for position, cell, _ in split]

    def _constant(self, cells: list[Entry], constants: set[int], has_dated: bool) -> Entry | None:
        """The one value between the label and the dates, where units and notes stand too."""
        values, texts = [], []
        for entry in cells:
            position, cell = entry
            aside = heads(self.header.above(position), vocabulary.ASIDE_COLUMN)
            if self.is_name(cell) and not (aside and (has_dated or constants)):
                values.append(entry)
            elif self._took_unit(cell):
                continue
            elif isinstance(cell, str) and (is_dash(cell) or not is_number(cell)):
                is_comment = aside or is_dash(cell) or (is_remark(cell) and self.key not in NAMED)
                if position in constants or not is_comment:
                    texts.append(entry)
            elif not (aside and (has_dated or constants)):  # a total, or a note's number
                values.append(entry)
        if len(values) > 1:
            problem = (
                f"{self.label} has both {quoted(values[0].cell)} and {quoted(values[1].cell)}. Keep one."
            )
            raise self.error(problem, values[1].position)
        if values or has_dated:
            return values[0] if values else None
        return next((entry for entry in texts if entry.position in constants), texts[0] if texts else None)

    def _took_unit(self, cell: Cell) -> bool:
        """Whether a cell is a unit, which then is the row's."""
        words = words_of(cell[:100]) if isinstance(cell, str) else []
        if is_unit(words) or (words[:1] == ["%"] and not is_number(cell)):
            self.unit = self.unit.plus(unit_in(words))
            return True
        return False

    def _without_remarks(self, dated: dict[int, Entry], has_constant: bool) -> dict[int, Entry]:
        """A row of one value, or of none, leaves room under the dates for a unit or a note."""
        shape = self.record.shape
        rest = {date: e for date, e in dated.items() if not is_note(e.cell) or self.is_name(e.cell)}
        remarks = [entry.cell for date, entry in dated.items() if date not in rest]
        opening = dated[0].cell if 0 in dated else None
        if len(dated) > self.last and shape in (Shape.FLOW, Shape.RATE) and says_nothing(opening):
            return {date: entry for date, entry in dated.items() if date}
        if len(dated) <= 2 and 0 not in rest and list(rest) in ([], [1]) and self._took_unit(opening):
            return {0: rest[1]} if rest and shape is not Shape.FLOW else rest  # Ku | % | 15
        if has_constant:
            one_value = not rest
        else:
            one_value = list(rest) == [0] or (list(rest) == [self.last] and self.key in vocabulary.AT_THE_END)
        is_row_of_text = len(remarks) > 2 or (len(dated) > self.last and shape is Shape.BALANCE)
        if shape is Shape.FLOW or not one_value or (is_row_of_text and shape is not Shape.SINGLE):
            return dated
        for remark in remarks:
            self._took_unit(remark)
        return rest

    def _beyond(self, cells: list[Entry], has_value: bool) -> None:
        """After the last date come totals, notes, a terminal column, or a row that is too long."""
        end = self.header.positions[-1]
        for entry in cells:
            position, cell = entry
            above = self.header.above(position)
            is_text = is_note(cell) if has_value else is_remark(cell)
            if is_text and not (self.is_name(cell) and not above and position == end + 1):
                if heads(above, "unit|unidad") and self._took_unit(cell):
                    continue
                return  # whatever follows belongs to the note
            if heads(above, vocabulary.TERMINAL_COLUMN) and not heads(above, "total"):
                self.terminal = self.terminal or (None if is_dash(cell) else entry)
                has_value = has_value or self.key in vocabulary.AT_THE_END
            elif heads(above, vocabulary.ASIDE_COLUMN) and (has_value or not is_number(cell)):
                continue
            elif has_value and (above is not None or position > end + 1):
                stray = f"{shown(cell)} beside {self.label}"
                self.ignored.append(Ignored(stray, self.place(position), rough_number(cell)))
                return
            else:
                problem = (
                    f"{self.label} has {quoted(cell)} after the last date, {self.header.names[-1]}. "
                    "Add its date to the header, move the row back, or remove the value."
                )
                if getattr(self.header.view.grid, "separator", None) == ",":
                    problem += " A number with a comma in it needs quotes."
                raise self.error(problem, position)

    def _refuse_both(self, constant: Entry, dated: dict[int, Entry]) -> None:
        same = all(_plain_value(entry.cell) == _plain_value(constant.cell) for entry in dated.values())
        if same and self.record.shape is not Shape.FLOW:
            return
        problem = (
            f"{self.label} has {quoted(constant.cell)} before the first date, {self.header.names[0]}, and "
            "values under the dates too. Keep one or the other. If it stands at the valuation date, "
            "write that date above it."
        )
        raise self.error(problem, constant.position)

    def _flow(self, constant: Entry | None, dated: dict[int, Entry]) -> None:
        alone = constant or (dated[0] if list(dated) == [0] else None)
        if alone and self.span:
            self._series({self.span.start: alone})
        elif alone and (self.grown or (self.key == "fcf" and not constant)):  # a base, or the investment
            self.initial = alone
        elif alone and self.key in SOLVER_KEYS:
            raise self.never_filled(alone)
        elif alone:
            self.entries = {None: alone}
        elif dated:
            self._series(dated)
            self.initial = self.entries.pop(0, None)

    def _closing(self, dated: dict[int, Entry]) -> dict[int, Entry]:
        """A period's opening balance is that of the date before."""
        if self.exact or "initial" not in self.terms:
            return dated
        if 0 in dated and _plain_value(dated[0].cell) != 0:
            problem = f"{self.label} has opening balances from {self.header.names[0]}. Give closing ones."
            raise self.error(problem, self.start)
        earlier = {date - 1: entry for date, entry in dated.items() if date}
        return earlier if self.grown else earlier | {self.last: Entry(self.start, 0.0)}

    def never_filled(self, entry: Entry) -> InputError:
        problem = (
            f"{self.label} has only {quoted(entry.cell)}, and a flow is never filled in. "
            f"Give one under each date, from {self.header.names[1]} to {self.header.names[-1]}."
        )
        if self.key == "interest":
            problem += " If this is a rate, write Interest rate."
        return self.error(problem, entry.position)

    def _without_opening_rate(self, dated: dict[int, Entry]) -> dict[int, Entry]:
        """A rate under the valuation date is harmless only where it cannot mean that the row is shifted."""
        if 0 not in dated or len(dated) <= self.last:
            return dated
        values = {_plain_value(entry.cell) for entry in dated.values()}
        may_be_shifted = self.key in SOLVER_KEYS | {"wacc"} and not self.header.after_history
        if may_be_shifted and len(values) > 1 and _plain_value(dated[0].cell) != 0:
            problem = (
                f"{self.label} has {quoted(dated[0].cell)} under the valuation date, "
                f"{self.header.names[0]}, and other values after it. A rate stands under the end of its "
                "period: clear this cell, or give one number alone for all periods."
            )
            raise self.error(problem, dated[0].position)
        return {date: entry for date, entry in dated.items() if date}

    def _series(self, dated: dict[int, Entry]) -> None:
        shape = self.record.shape
        first = 0 if shape is Shape.BALANCE else 1
        blank = next((date for date in range(first, self.last + 1) if date not in dated), None)
        returned = self.key == "working_capital_increase" and set(dated) == {0, self.last}
        may_be_blank = self.key in NEEDED_IN_PART or (self.grown and shape is Shape.FLOW) or returned
        if blank is not None and not (may_be_blank and (shape is Shape.FLOW or 0 not in dated)):
            raise self.error(
                what_is_missing(self.key, self.header.names, dated, blank), self.header.positions[blank]
            )
        self.entries = dict(dated.items())

    def _single(self, dated: dict[int, Entry]) -> None:
        values = {date: _plain_value(entry.cell) for date, entry in dated.items()}
        today_counts = self.key in _TODAY_OF_A_ROW or (
            self.key in ("cash", "shares", "investments") and self.header.after_history
        )
        paid_once = self.key in vocabulary.OUTLAYS and all(values[date] == 0 for date in dated if date)
        if 0 in dated and (today_counts or paid_once):
            self.entries = {None: dated[0]}
            return
        if self.key in vocabulary.AT_THE_END:
            if self.last in dated and all(values[date] == 0 for date in dated if date != self.last):
                self.entries = {None: dated[self.last]}
                return
            remedy = f"Give one, right after the label or under the last date, {self.header.names[-1]}."
            if self.key == "growth":
                remedy += " It is the growth after the horizon: if this row is something else, rename it."
        elif self.key in (*vocabulary.OUTLAYS, "investments"):
            remedy = "Give one, right after the label. For a row of outlays, write Capex."
        elif len(dated) >= max(self.last, 2) and len(set(values.values())) == 1:
            self.entries = {None: dated[min(dated)]}
            return
        else:
            remedy = "Give one, right after the label"
            remedy += ": that at the valuation date." if self.key in ("cash", "shares", "ke") else "."
        date = next(date for date in dated if date)
        also = ", and other values too" if len(dated) > 1 else ""
        problem = (
            f"{self.label} has {quoted(dated[date].cell)} under {self.header.names[date]}{also}. {remedy}"
        )
        raise self.error(problem, dated[date].position)
