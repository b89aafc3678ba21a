"""A button's sheet: telling ours from the user's, and writing a report on it in few calls."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple, TypeVar, cast

import xlwings as xw

from exactdcf.core.errors import InputError
from exactdcf.excel import macros, waterfall
from exactdcf.excel.wording import without_flags
from exactdcf.grid import Cell, Place
from exactdcf.reports.blocks import Block, Link, Paragraph, Plot, ReportTable, Section, Verdict
from exactdcf.reports.waterfall import stacked
from exactdcf.workbook.kit.styles import BAD, GENERAL, GOOD, NAVY

# The sheet is ours for as long as this stands in A2.
MARK = "Written by exactdcf, and replaced each time you press the button. Rename this sheet to keep it."

_VERDICT_FILLS, _HEADING_FILL = {True: "#C6EFCE", False: "#FFC7CE", None: "#FFEB9C"}, "#DDE5F0"
_TEXT_WIDTH = 130  # characters; text runs over empty cells, since merged cells get in a modeller's way
_BAR_WIDTH = 70  # characters
_LEAST_WIDTH = 10  # columns, so that a coloured band is as long as its text

_Item = TypeVar("_Item")


class _Line(NamedTuple):
    cells: Sequence[Cell] = ()
    formats: tuple[str, ...] = ()  # from the second cell on
    fill: str | None = None
    link: str | None = None  # the first cell's formula, which may be blank
    bar: str | None = None  # the colour of a bar in the second cell
    chart: Plot | None = None  # of the table whose heads these are


def is_report(sheet: xw.Sheet) -> bool:
    """Whether we wrote the sheet, under any name. It must not be read as a model."""
    return bool(sheet.range("A2").raw_value == MARK)


def write(book: xw.Book, name: str, blocks: Sequence[Block]) -> None:
    """Put the page on our sheet, and show it. A failure leaves no half-written page."""

    def page(charts: bool) -> list[_Line]:
        body = (line for block in blocks for line in (_Line(), *_lines(block, charts)))
        return [_Line([name]), _Line([MARK]), *body]

    with book.app.properties(screen_updating=False, enable_events=False):
        sheet, is_new = _our_sheet(book, name)
        try:
            _fill(book, sheet, lines := page(charts=True))
            if not all(
                waterfall.draw(sheet, line.chart, at) for at, line in enumerate(lines, 1) if line.chart
            ):
                sheet.clear()
                _fill(book, sheet, page(charts=False))
        except BaseException:
            if is_new:
                sheet.delete()
            else:
                sheet.clear()
                sheet.range("A2").value = MARK
            raise
        sheet.visible = True
        sheet.impl.activate()  # Sheet.activate would first look through every running Excel


def _our_sheet(book: xw.Book, name: str) -> tuple[xw.Sheet, bool]:
    """Our sheet, emptied, and whether it is new. Emptying keeps its place, and formulas that refer to it."""
    locked = InputError(
        f"The {name} sheet cannot be written. Unprotect the workbook and that sheet on the Review tab, "
        "and press the button again.",
        where=book.name,
    )
    choices = (name, f"{name} (exactdcf)", *(f"{name} (exactdcf {n})" for n in range(2, 10)))
    for sheet in book.sheets:
        if sheet.name in choices and is_report(sheet):
            try:
                sheet.clear()
            except Exception as error:
                raise locked from error
            waterfall.remove(sheet)
            return sheet, False
    added = macros.run(book.app, "AddSheet", book.name, "/".join(choices))
    if not added or not isinstance(added, str):
        raise locked
    return book.sheets[added], True


def _lines(block: Block, charts: bool) -> Iterator[_Line]:
    """A chart other than a waterfall has none: it is left to workbooks."""
    if isinstance(block, Section):
        if block.link:
            yield from _linked(block.link, block.heading)
        elif block.heading:
            yield _Line([block.heading], fill=_HEADING_FILL)
        for part in block.blocks:
            if block.link and isinstance(part, Paragraph):
                yield from _linked(Link(None), part.text)
            else:
                yield from _lines(part, charts)
    elif isinstance(block, ReportTable):
        for heads in ([block.title], [column.head for column in block.columns]):
            if any(heads):
                yield _Line(heads, fill=_HEADING_FILL)
        for r, cells in enumerate(block.rows):
            yield _Line(cells, tuple(block.format(r, c) for c in range(1, len(block.columns))))
    elif isinstance(block, Paragraph | Verdict):
        fill = _VERDICT_FILLS[block.good] if isinstance(block, Verdict) else None
        yield from (_Line([part], fill=fill) for part in _wrapped(block.text, _TEXT_WIDTH + 40))
    elif block.kind == "waterfall" and charts:
        title, head, *rows = _lines((drawn := stacked(block)).table, charts)
        yield from (title, head._replace(chart=drawn), *rows, *[_Line()] * (waterfall.ROWS + 1))
    elif block.kind == "waterfall":
        yield from _waterfall(block)


def _wrapped(text: str, width: int) -> list[str]:
    return [part for line in text.splitlines() for part in textwrap.wrap(without_flags(line), width)]


def _waterfall(plot: Plot) -> Iterator[_Line]:
    """Bars of block characters, where Excel would not draw the chart."""
    *levels, last = (cast(float, row[plot.series[0]]) for row in plot.table.rows)
    low, high = min(0, *levels), max(0, *levels)
    bars = [(0.0, levels[0]), *pairwise(levels), (0.0, last)]
    for number, (row, (before, after)) in enumerate(zip(plot.table.rows, bars, strict=True)):
        start, end = sorted(round(_BAR_WIDTH * (at - low) / (high - low or 1)) for at in (before, after))
        colour = NAVY if number in (0, len(levels)) else GOOD if after > before else BAD
        yield _Line([row[plot.categories], " " * start + "█" * max(end - start, 1)], bar=f"#{colour}")


def _linked(link: Link, text: str) -> Iterator[_Line]:
    for i, part in enumerate(_wrapped(text, _TEXT_WIDTH) or [""]):
        place, effect = (None, None) if i else (link.place, link.effect)
        yield _Line([None, effect, f"   {part}"], (link.format,), link=_link(place))


def _fill(book: xw.Book, sheet: xw.Sheet, lines: list[_Line]) -> None:
    width = max(_LEAST_WIDTH, *(len(line.cells) for line in lines))
    block = [[*map(_typed, line.cells), *[None] * (width - len(line.cells))] for line in lines]
    sheet.range("A1").value = block
    sheet.range((1, 2), (1, width)).column_width = 15
    sheet.range("A1").column_width = 40
    sheet.range("A1").font.bold = True
    looks = ((line.formats, line.fill, line.link is not None, line.bar) for line in lines)
    for (formats, fill, linked, bar), first, last in _runs(looks, 1):
        if fill:
            rows = sheet.range((first, 1), (last, width))
            rows.color, rows.font.bold = fill, True
        if fill == _HEADING_FILL:
            sheet.range((first, 2), (last, width)).horizontal_alignment = "right"
        if linked:
            links = sheet.range((first, 1), (last, 1))
            links.formula = [[line.link] for line in lines[first - 1 : last]]
            links.font.color = "#0563C1"
        if bar:
            font = sheet.range((first, 2), (last, 2)).font
            font.name, font.color = "Courier New", bar  # in which a space is as wide as a block
        for code, left, right in _runs(formats, 2):
            if code != GENERAL:
                figures = sheet.range((first, left), (last, right)).address
                macros.run(book.app, "SetNumberFormat", book.name, sheet.name, figures, code)


def _runs(items: Iterable[_Item], first: int) -> Iterator[tuple[_Item, int, int]]:
    """Each run of equal items, with the numbers of its first and last."""
    for item, run in groupby(items):
        length = len(list(run))
        yield item, first, first + length - 1
        first += length


def _typed(entry: Cell) -> Cell:
    """As if typed. Without the apostrophe, Excel would make a formula of =cmd and a date of 1-2."""
    if isinstance(entry, str):
        return f"'{entry}" if entry else None
    return entry


def _link(place: Place | None) -> str:
    if place is None:
        return ""
    sheet = (place.sheet or "").replace("'", "''")
    target, label = (text.replace('"', '""') for text in (f"#'{sheet}'!{place.cell}", str(place)))
    return f'=HYPERLINK("{target}","{label}")'
