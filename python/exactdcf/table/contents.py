"""The lines of a table, sorted by their labels into inputs, rows that are not read, and a title."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from exactdcf.core.errors import InputError
from exactdcf.table import limits, vocabulary
from exactdcf.table.blocks import TableBlock
from exactdcf.table.cells import shown
from exactdcf.table.header import Header, heads
from exactdcf.table.labels import HEADER, ambiguity_of, misspelt_input
from exactdcf.table.lines import LabelledLine, keys_of
from exactdcf.table.meanings import settle
from exactdcf.table.model import Ignored
from exactdcf.table.numbers import is_dash
from exactdcf.table.remarks import is_filler, is_number, rough_number
from exactdcf.table.rows import TableRow
from exactdcf.table.units import is_unit, words_of
from exactdcf.table.unread_inputs import unread_beside
from exactdcf.table.unread_rows import strays, unread
from exactdcf.table.valuation_date import StatedDate


@dataclass
class Contents:
    lines: list[LabelledLine] = field(default_factory=list)
    rows: list[TableRow] = field(default_factory=list)  # the inputs that are given
    blank: dict[str, TableRow] = field(default_factory=dict)  # labels with nothing after them
    ignored: list[Ignored] = field(default_factory=list)
    title: str | None = None
    stated_dates: list[StatedDate] = field(default_factory=list)
    faults: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # warnings
    assumptions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # the text of each line that holds no number

    @contextmanager
    def listing_faults(self) -> Iterator[None]:
        """Go on after a fault, so that one refusal can name them all."""
        try:
            yield
        except InputError as error:
            self.faults += error.problems


def read_contents(block: TableBlock, aside: Mapping[int, str]) -> Contents:
    """`aside` says why some lines are not to be read, whatever their labels. Nothing is said of a memo."""
    view, header, contents = block.view, block.header, Contents()
    if sum(line in block.lines for line in view.lines) > limits.ROWS + 1:
        problem = f"The table has more than {limits.ROWS:,} rows, which is the limit. Keep only the inputs."
        raise view.error(problem, header.line, header.corner)
    everything = block.labelled_lines()
    lines = contents.lines = [line for line in everything if _is_a_row(line, contents)]
    for line in lines:
        if line.line in aside:
            line.set_aside(aside[line.line], memo=not aside[line.line])
    settle([line for line in lines if line.line not in aside], block.has_solver_inputs)
    _add_rows(contents, header)
    texts = (line.cells.values() for line in everything if not (line.key or line.numbers))
    contents.remarks = [", ".join(cell for cell in cells if isinstance(cell, str))[:200] for cells in texts]
    known = [line for line in lines if line.key]
    for above, line in zip([None, *lines], lines, strict=False):
        if not line.key and not (line.label.key == HEADER and _repeats_header(line)):
            with contents.listing_faults():
                contents.ignored.append(unread(line, known, above))
    own = {line.place for line in everything}
    own.add(view.place(header.line, header.positions[0]))
    with contents.listing_faults():
        contents.ignored += unread_beside(block, keys_of(lines), own)
    listed = {(item.place.row, item.place.column) for item in contents.ignored}
    for line in [*everything, LabelledLine.at(header, header.line, header.corner)]:
        contents.ignored += strays(line, listed)
    return contents


def _is_a_row(line: LabelledLine, contents: Contents) -> bool:
    """Whether a line may hold an input. A stated date and a title are kept apart."""
    header, label = line.header, line.label
    if line.key and (label.exact or line.has_value or {"mid", "year"} <= line.terms):
        return True
    if stated := StatedDate.on(header, line.line, line.start):
        contents.stated_dates.append(stated)
        return False
    may_be_title = line.line < header.line and not (contents.title or label.key == HEADER)
    if may_be_title and not _follows_an_input(line) and (title := _title(line)):
        contents.title = title
        if len(line.cells) == 1 or not (misspelt_input(label) or ambiguity_of(label)):
            return False
    return line.has_value if label.name or label.terms else bool(line.numbers)


def _follows_an_input(line: LabelledLine) -> bool:
    keys = line.header.view.keys
    return any(
        above < line.line and at == line.start and key != HEADER and len(line.header.view.lines[above]) > 1
        for (above, at), key in keys.items()
    )


def _repeats_header(line: LabelledLine) -> bool:
    """Whether a line is the header's second row, or the header again above a section."""
    header, other = line.header, Header.at(line.header.view, line.line, line.start)
    is_part = set(other.names) <= set(header.names)
    return other.has_periods and (abs(line.line - header.line) <= 2 or is_part)


def _title(line: LabelledLine) -> str | None:
    """A line of text as a title. A comma in one splits it into cells."""
    first, *rest = line.cells.items()
    if not isinstance(first[1], str) or any(map(is_number, line.cells.values())):
        return None
    end = line.header.positions[-1] + 1
    text = ", ".join([first[1][:200], *(shown(cell) for at, cell in rest if at <= end)])
    return " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split()).lstrip("# ") or None


def _add_rows(contents: Contents, header: Header) -> None:
    lines = [line for line in contents.lines if line.key]
    keys = keys_of(lines)
    constants = _constants_columns(header, [line for line in lines if line.label.exact] or lines)
    for line in lines:
        row = TableRow(header, line.line, line.start, line.key or "", line.label.unit, line.name, line.terms)
        row.exact, row.span, row.grown = line.label.exact, line.span, _is_grown(line, keys)
        with contents.listing_faults():
            row.align(constants)
            contents.ignored += row.ignored
            if row.entries or row.initial:
                contents.rows.append(row)
                contents.assumptions += [line.assumption] if line.assumed is not None else []
                contents.notes += [_known_in_part(line)] if line.loose and line.key != "nopat" else []
            else:
                contents.blank[row.key] = row
                contents.ignored += _more_than_a_note(line, row)


def _known_in_part(line: LabelledLine) -> str:
    return f"{line.assumption[:-1]}, as its best fit. If it is not that, start its label with Memo."


def _is_grown(line: LabelledLine, keys: frozenset[str]) -> bool:
    if line.key in vocabulary.OWN_FLOWS:
        is_base = not line.is_row and (line.last or 0) > 0 and len(keys & vocabulary.FLOWS) == 1
        return "forecast_growth" in keys or (is_base and "growth" in keys)
    return (
        "revenue_growth" in keys
        if line.key == "revenue"
        else line.key == "debt" and bool(keys & vocabulary.ENDS)
    )


def _constants_columns(header: Header, lines: list[LabelledLine]) -> set[int]:
    """The positions between the labels and the dates where inputs stand as one value."""
    found = set()
    for position in range(
        min((line.start for line in lines), default=header.corner) + 1, header.positions[0]
    ):
        cells = [line.cells.get(position) for line in lines]
        numbers = any(is_number(c) and not is_dash(c) and not is_unit(words_of(str(c))) for c in cells)
        above = header.above(position)
        if heads(above, vocabulary.CONSTANTS_COLUMN) or (
            numbers and not heads(above, vocabulary.ASIDE_COLUMN)
        ):
            found.add(position)
    return found


def _more_than_a_note(line: LabelledLine, row: TableRow) -> list[Ignored]:
    """The row that gives no input, if it has more than a unit and a note in the place for notes."""
    header = line.header
    held = [
        rough_number(cell)
        for at, cell in line.cells.items()
        if at > line.start and not is_filler(cell)
        if is_number(cell)
        or (at <= header.positions[-1] and not heads(header.above(at), vocabulary.ASIDE_COLUMN))
    ]
    return [row.typed._replace(number=held[-1])] if held else []
