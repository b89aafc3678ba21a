"""Every template: current, sound in structure, and right in LibreOffice under every theory."""

import re
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils import get_column_letter, range_boundaries

from exactdcf import udfs
from exactdcf.core.theories import THEORIES, at_ku
from exactdcf.core.valuation import evaluate
from exactdcf.files.read import read_book
from exactdcf.formulas.loops import possible_loops
from exactdcf.formulas.nodes import Call, Number, walk
from exactdcf.formulas.text import relative_text
from exactdcf.formulas.values import agree
from exactdcf.table.load import load_grids
from exactdcf.table.reader import find_model
from exactdcf.workbook.check.reconcile import reconcile
from exactdcf.workbook.model.build import arranged
from exactdcf.workbook.templates import catalog
from exactdcf.workbook.templates.catalog import PLAIN_ONLY, TITLES, describe
from support.libreoffice import recalculate
from support.workbooks import NAMES, assert_as_the_engine, edited, error_cells, named

FOLDER = Path(__file__).parents[2] / "templates"
FILES = [*TITLES, *(f"{name}-addin" for name in TITLES if name not in PLAIN_ONLY)]
FUNCTIONS = {function.__name__ for function in udfs.FUNCTIONS}
# The papers' templates share out the theories.
RUNS = [(list(catalog.PAPERS)[i % len(catalog.PAPERS)], theory) for i, theory in enumerate(THEORIES)]


@cache
def layout_of(name):
    return arranged(describe(name), name, False)


def inputs_of(path):
    return find_model(load_grids(path)).inputs


def changes_for(name, theory):
    flows = describe(name).inputs.values["fcf"]
    fcf = [1.1 * flow + t for t, flow in enumerate(flows)]
    return {"theory": theory, "fcf": fcf, "risk_free": 0.07, "tax": 0.31}


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("templates")
    books = {name: FOLDER / f"{name}.xlsx" for name in TITLES}
    for name, theory in RUNS:
        books[name, theory] = edited(books[name], folder / f"{name}-{theory}.xlsx", changes_for(name, theory))
    return dict(zip(books, recalculate(list(books.values()), folder), strict=True))


def test_the_committed_templates_are_current(command):
    ran = command("templates", FOLDER, "--check")
    assert ran.status == 0, f"Run `exactdcf templates`.\n{ran.out}"
    assert sorted(path.stem for path in FOLDER.glob("*.xlsx")) == sorted(
        [*FILES, "functions", "tariff", "trees"]
    )


@pytest.mark.parametrize("name", TITLES)
def test_from_cold_libreoffice_gives_what_is_stored_and_the_engines_values(recalculated, name):
    assert_as_the_engine(recalculated[name], layout_of(name), describe(name).inputs)
    stored, cold = read_book(FOLDER / f"{name}.xlsx"), read_book(recalculated[name])
    assert not stored.computed and not cold.iterate
    for place in stored.formulas:
        assert agree(cold.value(place) or 0.0, stored.value(place) or 0.0, 1e-9), place
    assert reconcile(load_grids(recalculated[name])).faults == ()


@pytest.mark.parametrize(("name", "theory"), RUNS)
def test_every_method_follows_new_inputs_and_every_theory(recalculated, name, theory):
    inputs = inputs_of(recalculated[name, theory])
    assert inputs.values["theory"] == theory
    assert inputs.values["fcf"] == pytest.approx(changes_for(name, theory)["fcf"])
    assert evaluate(inputs).reconciled
    assert_as_the_engine(recalculated[name, theory], layout_of(name), inputs)


@pytest.mark.parametrize("file", FILES)
def test_no_circular_reference_and_one_formula_a_row(file):
    book = read_book(FOLDER / f"{file}.xlsx")
    assert possible_loops(book) == [] and not book.iterate
    by_row, called = {}, set()
    for place in book.formulas:
        tree = book.tree(place)
        called |= {node.name for node in walk(tree) if isinstance(node, Call)}
        if place.column >= 4:
            area = book.arrays.get(place)
            by_row.setdefault((place.sheet, place.row), set()).add(
                relative_text(tree, area.place if area else place)
            )
        if place.sheet in ("Summary", "Valuation", "Methods"):  # no number hides in a formula
            is_root = str(book.value(place._replace(column=1))).startswith(("Quadratic", "Step of the"))
            allowed = {0, 1, 2, 4} if is_root else {0, 1}
            assert {node.value for node in walk(tree) if isinstance(node, Number)} <= allowed, place
    assert [row for row, formulas in by_row.items() if len(formulas) > 1] == []
    assert called.isdisjoint({"OFFSET", "INDIRECT"})
    # Machines differ in the last digit of a power, which would make the stored results stale on some.
    assert called.isdisjoint({"POWER", "NPV", "EXP", "LN"}) and not any(
        "^" in f for f in book.formulas.values()
    )
    wanted = {"KE_GENERAL", "WACC_FCF", "WACC_CCF", "DCF_VALUE_APV"} if file.endswith("-addin") else set()
    assert called & (FUNCTIONS - {"DCF_TABLE"}) >= wanted and (wanted or called.isdisjoint(FUNCTIONS))
    assert called.isdisjoint(name for _, name in book.names), "a defined name would hide the function"
    assert all(len(book.formulas[place]) < 255 for place in book.arrays), "too long for Range.FormulaArray"


@pytest.mark.parametrize("name", TITLES)
def test_every_sheet_prints_large_enough_to_read_and_under_its_title(name):
    for sheet in openpyxl.load_workbook(FOLDER / f"{name}.xlsx"):
        area = sheet.print_area.rpartition("!")[2]
        right = range_boundaries(area)[2] if area else len(sheet.column_dimensions)
        characters = sum(sheet.column_dimensions[get_column_letter(c + 1)].width for c in range(right))
        inches = 11.69 if sheet.page_setup.orientation == "landscape" else 8.27  # A4
        inches -= sheet.page_margins.left + sheet.page_margins.right
        scale = inches * 96 * sheet.page_setup.fitToWidth / (7 * characters)  # a digit is 7 pixels wide
        assert 10 * scale >= 7 and sheet.print_title_rows.startswith("$1:"), sheet.title


def test_each_of_the_papers_tables_is_kept_under_its_years():
    rows = list(openpyxl.load_workbook(FOLDER / "burbano.xlsx", data_only=True)["Paper"].values)
    under = [rows[i + 1] for i, row in enumerate(rows) if str(row[0]).startswith("Table")]
    assert under and all(row[3:9] == tuple(range(2009, 2015)) for row in under)


@pytest.mark.parametrize("file", FILES)
def test_stored_values_names_charts_and_validation(file):
    path = FOLDER / f"{file}.xlsx"
    book, found = openpyxl.load_workbook(path, data_only=True), reconcile(load_grids(path))
    assert found.reconciled and not found.table.ignored
    assert error_cells(book) == [] and named(book, "All_Checks_Pass").value is True
    assert book.sheetnames[:2] == ["Summary", "Inputs"] and book["Summary"]["A2"].value.startswith(
        "Reconciled"
    )
    for name, method in NAMES.items():
        assert named(book, name).value == pytest.approx(found.valuation.methods[method], rel=1e-9)
    value, rates = book["Summary"]._charts
    stored = [float(point.v) for point in (rates.series[0].val or rates.series[0].yVal).numRef.numCache.pt]
    lines = found.valuation.statements  # a forecast charts its cash and its debt
    ke = (
        lines["long_term_debt"] if lines else found.valuation.ke
    ).tolist()  # spare columns repeat the last point
    assert stored == pytest.approx(ke + ke[-1:] * (len(stored) - len(ke)), rel=1e-9) and len(value.series) > 1
    validated = book["Inputs"].data_validations.dataValidation
    for key in found.table.inputs.values:
        assert any(found.table.place(key).cell in rule for rule in validated), key
    choices = next(rule for rule in validated if found.table.place("theory").cell in rule).formula1
    offered = [name for name, theory in THEORIES.items() if "starter" not in file or theory.rate is at_ku]
    assert re.findall("[a-z-]+", choices.lower()) == offered
    assert not any(sheet.merged_cells.ranges for sheet in book)
