"""The papers' templates as an analyst uses them: typed into, and recalculated in LibreOffice."""

import io
from functools import cache

import openpyxl

from exactdcf.workbook.model.build import arranged
from exactdcf.workbook.templates import catalog
from exactdcf.workbook.templates.catalog import build_template
from support.libreoffice import recalculate


@cache
def layout(name):
    return arranged(catalog.describe(name), name, addin=False)


@cache
def content(name):
    return build_template(name)


def _cell(book, name, key, date):
    place = layout(name).place(key, date)
    return book[place.sheet].cell(place.row, place.column)


def typed_into(name, edits, path):
    """Save a template with `edits` typed in: by a row's key, a constant or a list from its first column."""
    book = openpyxl.load_workbook(io.BytesIO(content(name)))
    for key, typed in edits.items():
        if isinstance(typed, list):
            if key.startswith("in_"):  # a row takes the place of one number
                _cell(book, name, key, None).value = None
            dates = layout(name).spots[key].dates or range(1, len(typed) + 1)
            for date, value in zip(dates, typed, strict=False):
                _cell(book, name, key, date).value = value
        else:
            _cell(book, name, key, None).value = typed
    book.save(path)
    return path


class Recalculated:
    """`book[key]` is a row's values in all its columns, or its constant."""

    def __init__(self, name, path):
        self.name, self.path = name, path
        self.book = openpyxl.load_workbook(path, data_only=True)

    def __getitem__(self, key):
        dates = layout(self.name).spots[key].dates
        values = [_cell(self.book, self.name, key, date).value for date in dates or [None]]
        return values if dates else values[0]

    def under(self, key):
        """The cells under a row's: those of its printed figures."""
        dates = layout(self.name).spots[key].dates or [None]
        return [_cell(self.book, self.name, key, date).offset(1, 0).value for date in dates]

    def errors(self):
        cells = (cell for sheet in self.book for row in sheet.iter_rows() for cell in row)
        return [f"{cell.parent.title}!{cell.coordinate}" for cell in cells if cell.data_type == "e"]

    def printed_cells(self):
        """All that the rows of printed figures show."""
        rows = (row for sheet in self.book for row in sheet.iter_rows(values_only=True))
        printed = [row for row in rows if str(row[0]).strip().startswith("As printed")]
        assert printed
        return [cell for row in printed for cell in row[1:] if cell not in (None, "")]


def recalculated(cases, folder):
    """From {label: (template, edits)} to {label: Recalculated}, in one run of LibreOffice."""
    files = [typed_into(*case, folder / f"case{i}.xlsx") for i, case in enumerate(cases.values())]
    done = zip(cases.items(), recalculate(files, folder), strict=True)
    return {label: Recalculated(name, path) for (label, (name, _)), path in done}
