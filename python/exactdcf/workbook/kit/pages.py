"""A worksheet as plain data, with every cell in its place: what the layouts make and `package` writes."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from exactdcf.core.field_types import LARGEST_AMOUNT
from exactdcf.formulas.addresses import sheet_prefix
from exactdcf.grid import Cell, CellError, column_letters
from exactdcf.workbook.kit.styles import BODY, Look

ROW_HEIGHT = 15
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    def local(self, fixed: str = "") -> str:
        """`D5:H5`, or with `fixed` as "$", `$D$5:$H$5`."""
        corners = dict.fromkeys([(self.top, self.left), (self.bottom, self.right)])
        return ":".join(f"{fixed}{column_letters(column)}{fixed}{row}" for row, column in corners)

    def __str__(self) -> str:
        return sheet_prefix(self.sheet) + self.local("$")

    def positions(self) -> list[tuple[int, int]]:
        rows, columns = range(self.top, self.bottom + 1), range(self.left, self.right + 1)
        return [(row, column) for row in rows for column in columns]


@dataclass(slots=True)
class PageCell:
    """A cell. With a formula, `value` is its stored result; with `array`, that formula fills the area."""

    value: Cell = None
    look: Look = BODY
    formula: str | None = None
    array: Area | None = None
    typed: bool = False  # the user may type here


class Series(NamedTuple):
    name: str
    values: Area
    as_line: bool = False  # drawn over a chart of columns
    colour: str | None = ""  # by default the next in turn; None hides it, as the base of a floating bar


class Chart(NamedTuple):
    kind: str  # line, xy, column, stacked, waterfall, bar, tornado or histogram
    title: str
    categories: Area
    series: Sequence[Series]
    format: str
    x_title: str = ""
    y_title: str = ""
    x_step: float | None = None  # between the ticks of an xy chart


class Placed(NamedTuple):
    """A chart over whole rows. `start` and `width` are in characters from the left edge of the sheet."""

    chart: Chart
    top: int
    rows: int
    start: float
    width: float


class Rule(NamedTuple):
    """What may be typed into a cell: one of `choices`, or a number from `least` to `greatest`."""

    hint: str
    least: float = -LARGEST_AMOUNT
    greatest: float = LARGEST_AMOUNT
    choices: Sequence[str] = ()
    whole: bool = False
    strict: bool = True  # False warns, and lets the user go on


class Highlight(NamedTuple):
    area: Area
    when: str  # a formula, as seen from the area's first cell
    look: Look


@dataclass
class Page:
    name: str
    cells: dict[tuple[int, int], PageCell] = field(default_factory=dict)
    widths: list[float] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)
    frozen: tuple[int, int] = (0, 0)  # rows and columns
    charts: list[Placed] = field(default_factory=list)
    rules: list[tuple[Area, Rule]] = field(default_factory=list)
    highlights: list[Highlight] = field(default_factory=list)
    filter: Area | None = None
    starts: list[int] = field(default_factory=list)  # the rows at which a printed page may well start
    title_rows: int = 0  # repeated on each printed page; by default, the frozen ones
    needed_columns: int = 0  # of a model's sheet: all but the notes, which print only where there is room
    tab: str | None = None

    def band(self, row: int, text: Cell, look: Look, columns: int) -> None:
        """Text in the first column, with its look carried across the row."""
        for column in range(1, columns + 1):
            self.cells[row, column] = PageCell(text if column == 1 else None, look)

    def paragraph(self, row: int, text: str, look: Look, width: float) -> int:
        """Write a line to a row, as wrapping across columns needs merged cells. Returns the next row."""
        for line in wrapped(text, look, width):
            self.cells[row, 1] = PageCell(line, look)
            row += 1
        return row


def storable(text: str, limit: int = 32_767) -> str:
    """Text that XML can hold, within a limit that Excel counts in UTF-16."""
    return _NOT_XML.sub(" ", text).encode("utf-16-le")[: 2 * limit].decode("utf-16-le", "ignore")


def wrapped(text: str, look: Look, width: float) -> list[str]:
    return textwrap.wrap(text, int(width * 10.5 / look.size), break_on_hyphens=False)


def shown_length(value: Cell, format: str) -> int:
    """About how many characters a cell shows."""
    if isinstance(value, date):
        return 10
    if isinstance(value, CellError | bool) or value is None:
        return 7
    if isinstance(value, str):
        return len(value)
    first = format.partition(";")[0]
    if "E" in first:
        return len(first) - 1
    if "0" not in first:
        return min(len(f"{value:.10g}"), 10)
    places = first.partition(".")[2].count("0")
    return len(f"{abs(value) * (100 if '%' in first else 1):,.{places}f}") + 2 + ("%" in first)
