"""How a workbook is described: rows with names, whose formulas refer to other rows by those names.

In a formula, `{x}` is row x in the same column, or its one cell if x is a constant. Other cells of x are

    {x.prev} {x.next}   the column before, and the one after
    {x.first} {x.last}  its first cell, and its cell at the horizon N
    {x.before} {x.tail} its cell at N − 1, and in the last column past the horizon
    {x.3} {x.label}     its cell at date 3, and its label
    {x.const} {x.here}  its cell in the constants' column, and in this column, whatever its span

and its ranges are `{x.all}` (to the horizon), `{x.whole}` (past it too), `{x.2-7}`, `{x.row}` (the sheet's
whole row) and, whatever its span, `{x.dates}` (0 to N), `{x.periods}` (1 to N) and `{x.opening}` (0 to
N − 1). `{x:y}` runs down from row x to row y in this column, or in that of `.const`, `.label` or `.how`;
`{x:y.table}` is the whole block.

An input is read from its copy (`reading.py`), where a blank is empty text: write `N({x})` for one that may be
blank. In a workbook with room, N is known only to the sheet, as `{horizon}`. A row with a `Span` then follows
it, and holds empty text past its end. A row with a `range` of columns does not move.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from exactdcf.core.inputs import Inputs
from exactdcf.grid import Cell
from exactdcf.workbook.kit.styles import AMOUNT, Look


class Span(Enum):
    """The columns that a row fills. The tail is the periods past the horizon N, which Growth uses."""

    CONSTANT = auto()
    DATES = auto()  # 0 to N
    PERIODS = auto()  # 1 to N
    OPENING = auto()  # 0 to N − 1
    FLOWS = auto()  # every period, with the tail
    STARTS = auto()  # the start of every period, with the tail
    ALL = auto()


Columns = Span | range


class FormulaRow(NamedTuple):
    """One formula, the same in every column."""

    key: str
    label: str
    formula: str
    span: Columns = Span.DATES
    format: str | Sequence[str] = AMOUNT  # or one for each column
    total: bool = False
    unit: str | None = None  # by default, as the format suggests
    addin: str = ""  # the array formula that takes its place in the add-in's flavour
    line: str = ""  # its number in a paper's table
    how: str = ""  # the formula in words
    name: str = ""  # a workbook-level name for a constant
    look: Look | None = None
    constant: str = ""  # a second formula, for the constants' column
    constant_format: str = ""  # if it is not the row's


class InputRow(NamedTuple):
    """Input cells. One value is a constant; a list fills the span, or its start if `then` fills the rest."""

    key: str
    label: str
    values: Cell | Sequence[Cell]
    span: Columns = Span.DATES
    format: str = AMOUNT
    then: str = ""
    gives: Cell | Sequence[Cell] = None  # what `then` gives at first, where it fills the whole span
    between: tuple[float, float] | None = None
    whole: bool = False
    choices: Sequence[str] = ()
    or_number: bool = False  # beside the choices
    either: bool = False  # it may be typed as a constant or along the span
    hint: str = ""
    unit: str | None = None
    line: str = ""
    how: str = ""


class Fixed(NamedTuple):
    """Values that are not meant to be changed. `summary` is a formula for the constants' column."""

    key: str
    label: str
    values: Cell | Sequence[Cell]
    span: Columns = Span.DATES
    format: str | Sequence[str] = AMOUNT
    summary: str = ""
    how: str = ""
    look: Look | None = None


class Shown(NamedTuple):
    """A row that repeats another, by default with its format and its span to the horizon."""

    source: str
    label: str
    format: str | None = None
    span: Span | None = None
    total: bool = False
    line: str = ""
    how: str = ""


class Printed(NamedTuple):
    """A paper's figures for the row `source`, shown and checked while the inputs are the paper's."""

    source: str
    values: float | Sequence[float | None]
    decimals: int | Sequence[int] = 2
    label: str = "As printed"
    slips: Collection[int] = ()  # the positions in `values` that are shown but not checked


class CheckRow(NamedTuple):
    """A formula that must be TRUE, in every column of its span. An error counts as FALSE."""

    label: str
    formula: str
    reason: str  # what is wrong when it is FALSE, and what to do
    span: Span = Span.CONSTANT
    key: str = ""


class Heading(NamedTuple):
    text: str
    dated: bool = False  # it carries the timeline, on a sheet that has none at its top
    beside: bool = False  # it heads constants that stand beside a Figure
    columns: Sequence[str] | None = None  # what a dated heading carries in place of the timeline
    aside: str = ""  # the head of the constants' column


class Note(NamedTuple):
    text: str
    look: Look | None = None
    aside: str = ""  # more words, in the next column


class RowChart(NamedTuple):
    """A chart of rows, by their names in the legend. It stands beside the sheet's first constants."""

    kind: str
    title: str
    rows: Mapping[str, str]
    format: str
    lines: Collection[str] = ()  # the rows drawn as lines over columns
    across: str = "dates"  # the row along its foot


Line = FormulaRow | InputRow | Fixed | CheckRow
Item = Line | Shown | Printed | Heading | Note | RowChart


class SheetDescription(NamedTuple):
    """`columns` heads the sheet's own columns in place of the timeline; with none, it has no header."""

    name: str
    title: str
    items: Sequence[Item]
    columns: Sequence[str] | None = None
    remarks: str = "How"  # the head of the column of notes
    trials: bool = False  # it holds the steps of a search, some of which turn on rounding errors


@dataclass(frozen=True)
class Template:
    """A model, and what a workbook adds to the sheets that every model has."""

    title: str
    inputs: Inputs
    about: Sequence[str] = ()
    sheets: Sequence[SheetDescription] = ()
    checks: Sequence[CheckRow] = ()
    derived: Mapping[str, str] = field(default_factory=dict)  # inputs that are formulas on those sheets
    free: Collection[str] = ()  # typed rows on which the printed figures do not depend
    unit: str = "money"
    room: int = 0  # the most periods that may be filled in; with 0, the horizon is fixed
    unread: Sequence[str] = ()  # rows of the source table that the model leaves out
    assumptions: Sequence[str] = ()
    later_sheets: Sequence[SheetDescription] = ()  # those that follow the valuation
    offered: Collection[str] = ()  # more inputs that have a row, which is blank
    searches: bool = False  # under its theory, Ku does not follow from Ke and the weights in closed form


SourceRow = tuple[FormulaRow | InputRow, range, SheetDescription]


class SheetTimeline(NamedTuple):
    dates: Sequence[Cell]
    tail: int = 1  # periods past the horizon
    name: str = "Year"
    room: int = 0

    @property
    def last(self) -> int:
        """The last date that there is a column for."""
        return self.room or len(self.dates) - 1

    @property
    def printed(self) -> int:
        """The last date that prints, so that spare columns make no empty pages."""
        return min(self.last, max(len(self.dates) - 1, 10))

    def is_elastic(self, span: Columns, sheet: SheetDescription) -> bool:
        return bool(self.room) and isinstance(span, Span) and not sheet.columns

    def columns(self, span: Columns, sheet: SheetDescription) -> range:
        """The columns of a span on a sheet, counted from the valuation date. A constant has none."""
        if isinstance(span, range):
            return span
        n, end = self.horizon(sheet), self.horizon(sheet) + (0 if sheet.columns else self.tail)
        return {
            Span.CONSTANT: range(0),
            Span.DATES: range(n + 1),
            Span.PERIODS: range(1, n + 1),
            Span.OPENING: range(n),
            Span.FLOWS: range(1, end + 1),
            Span.STARTS: range(end),
            Span.ALL: range(end + 1),
        }[span]

    def rows(self, sheets: Sequence[SheetDescription]) -> dict[str, SourceRow]:
        """The rows that another may repeat, by name."""
        rows = ((row, s) for s in sheets for row in s.items if isinstance(row, FormulaRow | InputRow))
        return {row.key: (row, self.columns(span_of(row), sheet), sheet) for row, sheet in rows}

    def horizon(self, sheet: SheetDescription) -> int:
        return len(sheet.columns) - 1 if sheet.columns else self.last


def listed(values: Cell | Sequence[Cell]) -> list[Cell]:
    cells = values if isinstance(values, Sequence) and not isinstance(values, str) else [values]
    return [float(cell) if type(cell) is int else cell for cell in cells]


def span_of(line: Line) -> Columns:
    is_single = isinstance(line, InputRow | Fixed) and not isinstance(line.values, list | tuple)
    return Span.CONSTANT if is_single else line.span
