"""A line of a table with its label and its numbers, before it is known what part it plays."""

import re
from dataclasses import dataclass
from functools import cached_property

from exactdcf.core.fields import FIELDS
from exactdcf.grid import Cell, Percent, Place
from exactdcf.table.cells import shown
from exactdcf.table.header import Header
from exactdcf.table.labels import HEADER, Label, label_key, read_label
from exactdcf.table.numbers import is_dash
from exactdcf.table.remarks import is_number, rough_number
from exactdcf.table.units import is_unit, words_of
from exactdcf.table.view import LineCells

_MOVEMENT = re.compile(
    r"^(?!.*(balance|outstanding))(\W*(add|plus)\b|.*\b(issued|issuances?|raised|proceeds|drawdowns?|"
    r"new (debt|borrowing)s?|additional|retired|redeemed|redemptions?|paydowns?|sweep)\b)",
    re.IGNORECASE,
)


@dataclass(eq=False)
class LabelledLine:
    header: Header
    line: int
    start: int  # the label's position
    label: Label
    key: str | None  # the input that it gives
    name: str = ""  # of its loan or scenario
    memo: bool = False  # it gives no input, and is known to add nothing
    why: str = ""  # why it gives none, though its label is known
    assumed: str | None = (
        None  # how it was read, if the result should say. Blank stands for its input's label
    )
    span: range | None = None  # the periods for which its one number holds, if not all
    loose: bool = False  # its label is known only in part

    @classmethod
    def at(cls, header: Header, line: int, labels: int) -> "LabelledLine":
        cells = header.view.lines[line]
        start = _label_position(cells, labels, header.positions[0])
        label = read_label(cells.get(start))
        return cls(header, line, start, label, label.key if label.key != HEADER else None)

    @property
    def cells(self) -> LineCells:
        return self.header.view.lines[self.line]

    @property
    def place(self) -> Place:
        return self.header.view.place(self.line, self.start)

    @property
    def text(self) -> str:
        return shown(self.cells.get(self.start))

    @property
    def terms(self) -> frozenset[str]:
        return self.label.terms

    @cached_property
    def numbers(self) -> dict[int, float]:
        """By position, between the label and the end of the table. A dash is none."""
        end = self.header.positions[-1] + 1
        within = {at: cell for at, cell in self.cells.items() if self.start < at <= end and not is_dash(cell)}
        return {at: number for at, cell in within.items() if (number := rough_number(cell)) is not None}

    @property
    def last(self) -> float | None:
        return next(reversed(self.numbers.values()), None)

    @property
    def is_row(self) -> bool:
        return len(self.numbers) > 1

    @property
    def has_several(self) -> bool:
        """Whether more than one of its numbers is not zero."""
        return sum(map(bool, self.numbers.values())) > 1

    @property
    def is_movement(self) -> bool:
        """Whether the label says that these are amounts of each year, which no balance can be."""
        return self.has_several and bool(_MOVEMENT.search(self.text))

    @property
    def in_percent(self) -> bool:
        numbers = self.numbers.values()
        return bool(numbers) and (self.label.unit.percent or all(isinstance(n, Percent) for n in numbers))

    @property
    def is_multiple(self) -> bool:
        return any(re.search("[x×]$|ebitda$|times$", str(self.cells[at]).lower()) for at in self.numbers)

    @cached_property
    def has_value(self) -> bool:
        """Whether the label is more than a heading. Words beyond the table begin something else."""
        at = next((at for at, cell in self.cells.items() if at > self.start and not is_dash(cell)), None)
        return at is not None and (at <= self.header.positions[-1] + 1 or not is_words(self.cells[at]))

    def read_as(self, key: str, words: str = "") -> None:
        """Take the line for an input that its label does not surely name."""
        self.key, self.assumed, self.label = key, words, self.label._replace(exact=False, guess=False)

    def read_loosely(self, key: str) -> None:
        self.read_as(key)
        self.label, self.loose = self.label._replace(key=key), True

    def set_aside(self, why: str = "", *, memo: bool = False) -> None:
        self.key, self.why, self.memo = None, why, memo

    @property
    def assumption(self) -> str:
        return f"'{self.text}' ({self.place.cell}) is read as {self.assumed or FIELDS[self.key or ''].label}."


def keys_of(lines: list[LabelledLine]) -> frozenset[str]:
    """The inputs that the lines give."""
    return frozenset(line.key for line in lines if line.key and line.has_value)


def _label_position(cells: LineCells, labels: int, first_date: int) -> int:
    """The labels' column, unless it is blank here and the label is indented or set out by a column or two."""
    if labels in cells:
        return labels
    nearby = (at for at in range(labels - 2, first_date) if at in cells)
    return next(
        (at for at in nearby if label_key(cells[at]) or (at > labels and is_words(cells[at]))), labels
    )


def is_words(cell: Cell) -> bool:
    label = read_label(cell)
    return bool(label.name or label.terms) and not is_number(cell) and not is_unit(words_of(str(cell)))
