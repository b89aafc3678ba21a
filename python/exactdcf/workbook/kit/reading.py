"""The sheet `Read`: a copy of `Inputs`, taken by position, which is all that the other sheets refer to.

A reference to a cell follows that cell when it is cut and pasted, and passes over an inserted column, so the
sheets would value something other than what Inputs shows. A reference to a whole row does neither.
"""

from collections.abc import Iterator
from datetime import date

from exactdcf.table.header import WIDEST_GAP
from exactdcf.workbook.kit import styles
from exactdcf.workbook.kit.description import (
    FormulaRow,
    Heading,
    InputRow,
    Item,
    SheetDescription,
    SheetTimeline,
    Span,
)
from exactdcf.workbook.kit.references import COPY

READ = "Read"
POSITION = "column_"  # the rows so named hold numbers of columns, which any inserted column changes


def typed_rows(inputs: SheetDescription) -> list[InputRow]:
    return [item for item in inputs.items if isinstance(item, InputRow)]


def reading_sheet(inputs: SheetDescription, timeline: SheetTimeline) -> SheetDescription:
    rows, every = typed_rows(inputs), range(timeline.last + 1)
    items: list[Item] = [Heading("Where things stand on Inputs"), *_positions(timeline, every)]
    items.append(Heading("What stands there"))
    format = styles.DATE if isinstance(timeline.dates[-1], date) else styles.PLAIN
    items.append(FormulaRow(COPY + "dates", "Heads of the columns", _dated("dates"), every, format, unit=""))
    for row in rows:
        look = styles.NAMES if row.choices else None
        copy = FormulaRow(COPY + row.key, f"Copy of the row {row.label}", _dated(row.key), every, row.format)
        items.append(copy._replace(unit=row.unit, look=look, constant=_cell(row.key, "{column_constants}")))

    column = f"{{{COPY}{rows[0].key}:{COPY}{rows[-1].key}.here}}"
    filled = f"IF(SUMPRODUCT(--ISNUMBER({column}*1))>0,{{counted}},0)"
    items += [
        Heading("The periods in use"),
        _count("filled", "The count, if a number stands under it", filled, every),
        _count("horizon", "Periods filled in, N", "MAX({filled.whole},1)", Span.CONSTANT),
    ]
    if timeline.room:
        beyond = _count("beyond", "Periods past N", "{counted}-{horizon}", range(len(every) + timeline.tail))
        items.append(beyond._replace(how="A formula shows nothing in the columns that are not in use"))
    return SheetDescription(READ, "Inputs, as the formulas read them", items)


def _count(key: str, label: str, formula: str, span: Span | range) -> FormulaRow:
    return FormulaRow(key, label, formula, span, styles.PLAIN)


def _positions(timeline: SheetTimeline, every: range) -> Iterator[FormulaRow]:
    for key, part in (("labels", "label"), ("constants", "head"), ("units", "unit")):
        yield _count(POSITION + key, f"Column of the {key}", f"COLUMN({{dates.{part}}})", Span.CONSTANT)
    counted = "IF(ISNUMBER({counted.prev}),{counted.prev}+1,0)"
    yield _count("counted", "Count of the columns", counted, range(len(every) + timeline.tail))
    start = "IF({counted}=0,{column_units},{column_next.prev})"
    yield _count("column_before", "Column of the head before", start, every)
    steps = range(1, WIDEST_GAP + 1)
    tests = "".join(f'IF(INDEX({{dates.row}},{{column_before}}+{step})<>"",{step},' for step in steps)
    formula = f"{{column_before}}+{tests}{WIDEST_GAP + 1}{')' * WIDEST_GAP}"
    yield _count("column_next", "Column of the next head", formula, every)

    head = "INDEX({dates.row},{column_next})"
    is_date = f'{head}<>""'
    if all(any(map(str.isdigit, str(cell))) for cell in timeline.dates[1:]):  # so Total or Notes is no date
        digits = f"SUMPRODUCT(--ISNUMBER(FIND({{0,1,2,3,4,5,6,7,8,9}},{head})))"
        is_date = f'IF({head}="",FALSE,IF(ISNUMBER({head}),TRUE,{digits}>0))'
    follows = f"IF({{counted}}=0,TRUE,AND(ISNUMBER({{column_date.prev}}),{is_date}))"
    yield _count("column_date", "That column, if it is a date's", f'IF({follows},{{column_next}},"")', every)


def _cell(key: str, column: str) -> str:
    """A blank gives empty text, so that it is not taken for a zero."""
    cell = f"INDEX({{{key}.row}},{column})"
    return f'IF({cell}="","",{cell})'


def _dated(key: str) -> str:
    return f'IF({{column_date}}="","",{_cell(key, "{column_date}")})'
