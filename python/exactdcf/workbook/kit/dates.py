"""A sheet's timeline: the dates along its head, and the look of the columns that are not in use."""

import re
from collections.abc import Sequence
from datetime import date as Day

from exactdcf.grid import Cell, column_letters
from exactdcf.workbook.kit import styles
from exactdcf.workbook.kit.description import SheetTimeline
from exactdcf.workbook.kit.pages import Area, Highlight, Page, PageCell
from exactdcf.workbook.kit.references import HEADER_ROW, INPUTS, TODAY, UNITS, Spot, resolve

_HEAD = 'IF({beyond}>0,"",{dates})'
_NAMED_YEAR = re.compile(r"((?:FY|CY|Year|Y)? ?)(\d{1,4})( ?[EFP]?)", re.IGNORECASE)  # FY26, 2026E, Year 3


def write_dates(
    timeline: SheetTimeline,
    spots: dict[str, Spot],
    header: Spot,
    page: Page,
    row: int,
    own: Sequence[str] | None,
) -> None:
    """The timeline along a row, or else the `own` heads."""
    heads = own or _continued(timeline.dates, timeline.last)
    formula, elastic = "{dates}", timeline.room and not own
    if elastic:
        tail = timeline.tail if header.dates[-1] > header.horizon else 0
        formula = f'IF({{beyond}}>{tail},"",IF({{beyond}}>0,"N + "&{{beyond}},{{dates}}))' if tail else _HEAD
    for date in header.dates[: len(heads) + (0 if own else timeline.tail)]:
        head = heads[date] if date < len(heads) else f"N + {date - header.horizon}"
        is_day = isinstance(head or (elastic and timeline.dates[-1]), Day)
        entry = PageCell(head, styles.HEADER.figure(styles.DATE if is_day else styles.PLAIN))
        if page.name == INPUTS:
            entry.typed = True
            if date >= len(timeline.dates) and isinstance(head, float) and heads[date - 1] == head - 1:
                # It follows the years that the user types, and outlives a deleted column.
                entry.formula = (
                    f"=MAX(${column_letters(UNITS)}{row}:{column_letters(TODAY + date - 1)}{row})+1"
                )
        elif elastic or (not own and date < len(heads)):
            entry.formula = resolve(formula, spots, page.name, date)
        page.cells[row, TODAY + date] = entry


def _continued(dates: Sequence[Cell], last: int) -> list[Cell]:
    """The dates, and after them those of the spare columns, where it is plain what they are."""
    before, end = dates[-2:]
    steps = range(1, last + 2 - len(dates))
    if isinstance(before, float) and isinstance(end, float):
        return [*dates, *(end + step * (end - before) for step in steps)]
    if isinstance(before, Day) and isinstance(end, Day) and str(before)[4:] == str(end)[4:] != "-02-29":
        return [*dates, *(end.replace(year=end.year + step * (end.year - before.year)) for step in steps)]
    earlier, last_year = (_NAMED_YEAR.fullmatch(str(head)) for head in (before, end))
    if earlier and last_year and int(last_year[2]) == int(earlier[2]) + 1:
        prefix, year, mark = last_year.groups()
        return [*dates, *(f"{prefix}{int(year) + step:0{len(year)}}{mark}" for step in steps)]
    return [*dates, *[None] * len(steps)]


def fade(timeline: SheetTimeline, header: Spot, page: Page, bottom: int) -> None:
    """Columns that are not in use look empty, and those past the horizon are pale without Growth."""
    room = timeline.room
    left, right = TODAY + (1 if room else header.horizon + 1), header.how_column - 1
    if left > right:
        return
    area, head = Area(page.name, HEADER_ROW, left, bottom, right), f"{column_letters(left)}${HEADER_ROW}"
    if page.name == INPUTS:
        later = f"{column_letters(left)}${HEADER_ROW + 1}:${column_letters(right + 1)}${bottom}"
        page.highlights.append(
            Highlight(area._replace(bottom=HEADER_ROW), f"COUNT({later})=0", styles.SPARE_DATE)
        )
        return
    if room:
        page.highlights.append(Highlight(area, f'{head}=""', styles.UNUSED))
    pale = f'AND(Has_Growth=0,LEFT({head},3)="N +")'
    page.highlights.append(Highlight(area._replace(top=HEADER_ROW + 1), pale, styles.DIMMED))
