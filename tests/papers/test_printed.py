"""With the paper's inputs, LibreOffice gives every figure that the paper prints."""

import json

import pytest

from exactdcf.workbook.kit.description import Note, Printed
from exactdcf.workbook.model.build import laid_out
from exactdcf.workbook.templates import catalog
from exactdcf.workbook.templates.papers.tables import Paper
from support.libreoffice import recalculate
from support.papers import Recalculated, content, layout

FIGURES = {(name, key): row for name in catalog.PAPERS for key, row in Paper(name).figures.items()}

# Where we depart from the print: the column, the right figure from the paper's other numbers, and how close.
DEPARTURES = {
    ("burbano", "table_4_principal"): (5, 46 - 46, 1e-12),
    ("burbano", "table_7b_debt_part"): (2, 0.06 * 31 / 252.5166, 1e-8),
    ("burbano", "table_7b_equity_part"): (5, 0.1443 - 0.0082, 1e-4),
    ("fernandez-font", "table_7_interest"): (11, 0.15 * 1050, 1e-9),
    ("fernandez-font", "table_8_untaxed"): (0, 2917.1, 0.06),  # Table 10
    ("fernandez-font", "table_9_g"): (0, 544.4, 0.06),  # test_changed derives it from the statements
}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    folder = tmp_path_factory.mktemp("papers")
    files = [folder / f"{name}.xlsx" for name in catalog.PAPERS]
    for file in files:
        file.write_bytes(content(file.stem))
    done = zip(catalog.PAPERS, recalculate(files, folder), strict=True)
    return {name: Recalculated(name, path) for name, path in done}


def by_column(book, key, values):
    return dict(zip(layout(book.name).spots[key].dates or [0], values, strict=True))


def computed(book, key):
    values = book[key]
    return by_column(book, key, values if isinstance(values, list) else [values])


@pytest.mark.parametrize(("name", "key"), FIGURES)
def test_a_row_is_within_six_tenths_of_the_last_printed_digit(books, name, key):
    ours, spot = computed(books[name], key), layout(name).spots[key]
    is_rate = (
        "%" in layout(name).entry(layout(name).place(key, spot.dates[0] if spot.dates else None)).look.format
    )
    for column, figure in enumerate(FIGURES[name, key]):
        if figure:
            matched = abs(ours[column] - figure.value) <= 0.6 * 10.0 ** -(figure.decimals + 2 * is_rate)
            rounded = (key, column) == ("table_7_interest", 11)  # 158 for 157.50, in a row of cents
            assert matched != figure.departs or rounded, (column, ours[column], figure)


def test_each_departure_has_the_right_figure_instead(books):
    marked = {row for row, figures in FIGURES.items() if any(f and f.departs for f in figures)}
    assert marked == DEPARTURES.keys()
    for (name, key), (column, right, within) in DEPARTURES.items():
        assert FIGURES[name, key][column].departs
        assert computed(books[name], key)[column] == pytest.approx(right, abs=within), key


@pytest.mark.parametrize("name", catalog.PAPERS)
def test_printed_figures_stand_under_ours_and_a_note_quotes_each_departure(books, name):
    items = [item for sheet in catalog.describe(name).sheets for item in sheet.items]
    notes = " ".join(item.text for item in items if isinstance(item, Note)).replace(",", "")
    keys = [item.source for item in items if isinstance(item, Printed)]
    assert keys
    for key in keys:
        shown = by_column(books[name], key, books[name].under(key))
        figures = {column: figure for column, figure in enumerate(FIGURES[name, key]) if figure}
        assert {c: v for c, v in shown.items() if v is not None} == {c: f.value for c, f in figures.items()}
        for value, decimals, departs in figures.values():
            assert not departs or any(f"{abs(value) * scale:.{decimals}f}" in notes for scale in (1, 100))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("burbano", 227.0319),  # Table 5b
        ("benavides", 342.95),  # Table A4
        ("fernandez-perpetuities", 3600),  # Table 1, column D
        ("fernandez-growth", 4450),  # Table 4
        ("fernandez-font", 2306.37),  # Table 8
    ],
)
def test_reconcile_gives_the_papers_value(books, command, tmp_path, name, value):
    assert books[name]["all_pass"] is True
    assert books[name].errors() == []
    fresh = tmp_path / "fresh.xlsx"
    fresh.write_bytes(content(name))
    for file in (fresh, books[name].path):
        ran = command("reconcile", file, "--json")
        assert ran.status == 0, ran.out
        assert json.loads(ran.out)["firm_value"][0] == pytest.approx(value, abs=0.006)


@pytest.mark.parametrize("name", catalog.PAPERS)
def test_the_addin_flavour_has_the_same_tables_with_the_functions_behind_them(books, name):
    template = catalog.describe(name)
    addin, own = laid_out(template, name, addin=True), {sheet.name for sheet in template.sheets}
    formulas = (entry.formula for sheet in own for entry in addin.pages[sheet].cells.values() if entry.array)
    expected = {"DCF_VALUE_APV", "WACC_FCF"} | (set() if name == "benavides" else {"KE_GENERAL", "WACC_CCF"})
    assert {formula[1:].partition("(")[0] for formula in formulas} == expected
    assert addin.values("all_pass") == [True]
    for key in (key for paper, key in FIGURES if paper == name):
        ours = addin.values(key)
        assert ours == pytest.approx(list(computed(books[name], key).values())[: len(ours)], rel=1e-9), key
