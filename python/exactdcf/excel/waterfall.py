"""The report's waterfall as a chart on an open sheet, through xlwings."""

from contextlib import suppress

import xlwings as xw

from exactdcf.reports.blocks import Plot
from exactdcf.reports.waterfall import COLOURS

ROWS = 19  # that the chart covers
_NAME = "exactdcf waterfall"
_WIDTH, _HEIGHT = 640, 270  # points
_PAPER = "FFFFFF"  # xlwings can colour a series, and cannot hide it


def draw(sheet: xw.Sheet, stacked: Plot, top: int) -> bool:
    """Chart the table whose heads are in row `top`, below that table. False if this Excel cannot."""
    table = stacked.table
    last = top + len(table.rows)
    try:
        chart = sheet.charts.add(width=_WIDTH, height=_HEIGHT, name=_NAME, anchor=sheet.range((last + 2, 1)))
        chart.set_source_data(sheet.range((top, 1), (last, len(table.columns))), plot_by="columns")
        chart.chart_type, chart.title = "column_stacked", stacked.title
        chart.legend.visible = False
        for series, column in zip(chart.series, table.columns[1:], strict=True):
            series.fill_color = f"#{COLOURS[str(column.head)] or _PAPER}"
    except Exception:  # each platform has errors of its own
        remove(sheet)
        return False
    return True


def remove(sheet: xw.Sheet) -> None:
    """Clearing a sheet leaves its charts. Any that the user added stay."""
    with suppress(Exception):
        sheet.charts[_NAME].delete()
