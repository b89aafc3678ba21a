"""Reconciling one of our workbooks checks its cells, and blames the right one."""

import json
import random
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from exactdcf import InputError
from exactdcf.core.inputs import Inputs
from exactdcf.files.read import read_book
from exactdcf.formulas.addresses import AREA, column_number
from exactdcf.grid import Place, column_letters
from exactdcf.table.load import load_grids
from exactdcf.workbook.check.cells import MOST_FAULTS
from exactdcf.workbook.check.reconcile import reconcile
from exactdcf.workbook.kit.description import Template
from exactdcf.workbook.kit.marks import FORMAT, find_mark, is_ours
from exactdcf.workbook.model.build import arranged, model_template, model_workbook, workbook
from support.libreoffice import recalculate
from support.workbooks import edited, input_row, type_inputs

TEMPLATES = Path(__file__).parents[2] / "templates"
FROZEN = Path(__file__).parent / "format-1"
MODEL = Inputs(
    {
        "fcf": [7.38, 10.86, 11.28, 12.76, 13.76],
        "debt": [23, 31, 38, 46, 46, 46],
        "ku": 0.15,
        "kd": 0.1,
        "tax": 0.4,
        "terminal_value": 373,
        "theory": "kd",
    },
    ["2009", "2010", "2011", "2012", "2013", "2014"],
)
AT = arranged(model_template(MODEL), None, False).place


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("check") / "model.xlsx"
    path.write_bytes(model_workbook(MODEL))
    return path


@pytest.fixture(scope="module")
def grids(path):
    return load_grids(path)


def put(grids, place, value, formula=None):
    """The grids with one cell changed, and no other recalculated."""

    def changed(grid):
        rows = [list(row) for row in grid.rows]
        row = rows[place.row - grid.top]
        row += [None] * (place.column - len(row))
        row[place.column - grid.left] = value
        formulas = {at: text for at, text in grid.formulas.items() if at != (place.row, place.column)}
        return replace(
            grid, rows=rows, formulas=formulas | ({(place.row, place.column): formula} if formula else {})
        )

    return [changed(grid) if grid.sheet == place.sheet else grid for grid in grids]


def inserted(grids, sheet, row=10**6, column=10**6):
    """The grids with a row or a column inserted on one sheet, and references moved as Excel moves them."""

    def shift(cell):
        letter = cell[2] and column_letters(column_number(cell[2]) + (column_number(cell[2]) >= column))
        return f"{cell[1]}{letter}{cell[3]}{int(cell[4]) + (int(cell[4]) >= row)}"

    def moved(grid):
        def reference(found):
            if found[0].startswith('"') or (found[1] or grid.sheet) != sheet:
                return found[0]
            cells = re.sub(r"(\$?)([A-Z]*)(\$?)(\d+)", shift, found[2])
            return (f"{found[1]}!" if found[1] else "") + cells

        here = grid.sheet == sheet
        formulas = {
            (r + (here and r >= row), c + (here and c >= column)): re.sub(
                rf'"[^"]*"|(?:(\w+)!)?({AREA})', reference, text
            )
            for (r, c), text in grid.formulas.items()
        }
        rows = [list(cells) for cells in grid.rows]
        if here:
            rows = [[*cells[: column - 1], None, *cells[column - 1 :]] for cells in rows]
            rows[row - grid.top : row - grid.top] = [["My own note", None, None, None, 5.0]]
        return replace(grid, rows=rows[:-1] if here and column < 99 else rows, formulas=formulas)

    return [moved(grid) for grid in grids]


def faults(grids):
    return reconcile(grids).faults


def test_a_number_typed_over_a_formula_is_named_with_the_right_value_and_its_effect(path, tmp_path, command):
    place, book = AT("by_wacc_fcf", 2), openpyxl.load_workbook(path)
    book[place.sheet][place.cell] = 300
    book.save(tmp_path / "typed.xlsx")
    ran = command("reconcile", tmp_path / "typed.xlsx", "--json")
    (fault,) = json.loads(ran.out)["faults"]
    assert (ran.status, fault["sheet"], fault["cell"]) == (1, place.sheet, place.cell)
    assert "300 was typed over" in fault["message"] and "at 2011" in fault["message"]
    assert "right value is 278.04" in fault["message"]  # Vélez-Pareja and Burbano, Table 5b
    assert fault["effect"] == pytest.approx((300 - 278.043) / 1.15**2, abs=1e-3)


def test_any_formula_typed_over_gives_one_fault_at_that_cell(grids):
    cells = [Place(grid.sheet, *at) for grid in grids for at in grid.formulas]
    unlabelled = [
        Place("Summary", 2, 1),
        Place("Summary", 3, 1),
        Place("Inputs", 2, 1),
        Place("Methods", 4, 5),
    ]
    for place in [*random.Random(1).sample(cells, 20), *unlabelled, AT("all_pass")]:
        assert [fault.place for fault in faults(put(grids, place, 0.123))] == [place]


def test_dependents_are_not_blamed_after_libreoffice_has_recalculated(path, tmp_path):
    book, places = openpyxl.load_workbook(path), [AT("ku", 3), AT("tax_shields", 1)]
    type_inputs(book, {"fcf": [9, 9, 9, 9, 9], "theory": "ke"})
    book.create_sheet("My notes", 0)["A1"] = "=Summary!B5*2"
    book.save(tmp_path / "sound.xlsx")
    for place in places:
        book[place.sheet][place.cell] = 0.2
    book.save(tmp_path / "typed.xlsx")
    sound, typed = map(load_grids, recalculate([tmp_path / "sound.xlsx", tmp_path / "typed.xlsx"], tmp_path))
    assert faults(sound) == ()
    assert [fault.place for fault in faults(typed)] == places
    values_only = [replace(grid, formulas={}) for grid in typed]
    assert [fault.place for fault in faults(values_only)] == places
    assert faults([replace(grid, formulas=None) for grid in sound]) == ()


def test_the_right_number_typed_over_its_formula_is_still_a_fault(grids):
    (fault,) = faults(put(grids, AT("ku", 2), 0.15))
    assert (fault.place, fault.effect) == (AT("ku", 2), 0)


def test_a_changed_formula_an_emptied_cell_and_a_loosened_tolerance_are_named(grids):
    for place, value, formula, words in (
        (AT("interest", 1), 9.0, "=4*2.25", "was changed, and gives 9."),
        (AT("interest", 1), None, None, "was emptied"),
        (AT("interest", 1), "=tbd", None, "without a value"),
        (AT("precision"), 0.5, None, "typed over the constant"),
    ):
        (fault,) = faults(put(grids, place, value, formula))
        assert fault.place == place and words in fault.message


def test_a_formula_rewritten_to_the_same_effect_is_no_fault(grids):
    place = AT("ccf", 1)
    formula = f"=SUM({AT('tax_shields', 1).cell},{AT('fcf', 1).cell})"
    assert faults(put(grids, place, 7.38 + 0.92, formula)) == ()


def test_stale_results_are_not_blamed_on_a_cell(grids):
    stale = put(grids, AT("in_fcf", 2), 50.0)
    (fault,) = faults(stale)
    assert fault.place is None and "Recalculate" in fault.message
    assert [fault.place for fault in faults(put(stale, AT("ke", 4), 0.1))] == [AT("ke", 4)]


def test_inputs_changed_by_a_program_that_stores_no_results_are_no_fault(path, tmp_path):
    changes = {"terminal_value": None, "growth": 0.03, "ku": [0.2, 0.19, 0.18, 0.17, 0.16]}
    assert faults(load_grids(edited(path, tmp_path / "edited.xlsx", changes))) == ()


@pytest.mark.parametrize("sheet", ["Summary", "Valuation", "Methods"])
def test_inserted_rows_and_columns_are_followed(grids, sheet):
    place = AT(
        {"Summary": "today_cfe", "Valuation": "ke", "Methods": "by_cfe"}[sheet],
        4 if sheet != "Summary" else None,
    )
    for moved, there in (
        (inserted(grids, sheet, row=7), place._replace(row=place.row + 1)),
        (inserted(grids, sheet, column=2), place._replace(column=place.column + 1)),
    ):
        assert faults(moved) == ()
        assert [fault.place for fault in faults(put(moved, there, 1.0))] == [there]


def test_a_row_and_a_column_inserted_on_inputs_are_followed(grids):
    assert faults(inserted(grids, "Inputs", row=AT("in_kd").row)) == ()
    assert faults(put(inserted(grids, "Inputs", column=3), Place("Inputs", 4, 3), "Source")) == ()


def test_a_link_on_inputs_may_be_typed_over(tmp_path):
    for value in (400, "=2*200"):
        path = edited(TEMPLATES / "burbano.xlsx", tmp_path / "edited.xlsx", {"terminal_value": value})
        found = reconcile(load_grids(path))
        assert (found.faults, found.valuation.firm_value[-1]) == ((), 400)


def test_a_reworded_label_and_a_renamed_sheet_are_followed(grids):
    reworded = put(grids, AT("ke")._replace(column=1), "Costo del patrimonio")
    assert [fault.place for fault in faults(put(reworded, AT("ke", 1), 0.1))] == [AT("ke", 1)]
    renamed = [replace(grid, sheet="Resumen") if grid.sheet == "Summary" else grid for grid in grids]
    place = AT("today_apv")._replace(sheet="Resumen")
    (fault,) = faults(put(renamed, place, 230.0))
    assert fault.place == place and fault.effect == pytest.approx(230 - 227.0319, abs=1e-4)


def test_an_input_that_the_sheets_do_not_read_is_reported(path, tmp_path):
    book = openpyxl.load_workbook(path)
    book["Inputs"].append(["Tax lag", 1])
    book.save(tmp_path / "added.xlsx")
    (fault,) = faults(load_grids(tmp_path / "added.xlsx"))
    assert fault.place is None and "row that was added" in fault.message and fault.effect > 0


def test_a_year_added_to_a_fixed_horizon_is_reported(tmp_path):
    (tmp_path / "fixed.xlsx").write_bytes(workbook(Template("", MODEL)))
    book = openpyxl.load_workbook(tmp_path / "fixed.xlsx")
    for row, value in ((4, 2015), (input_row(book, "fcf"), 14), (input_row(book, "debt"), 46)):
        book["Inputs"].cell(row, 10).value = value
    book.save(tmp_path / "longer.xlsx")
    (fault,) = faults(load_grids(tmp_path / "longer.xlsx"))
    assert "fewer columns than the dates on Inputs" in fault.message


def test_very_many_faults_are_summed_up(grids):
    pasted = [replace(grid, formulas={}) if grid.sheet == "Valuation" else grid for grid in grids]
    found = faults(pasted)
    assert len(found) == MOST_FAULTS + 1 and "more cells are wrong" in found[-1].message


@pytest.mark.parametrize("file", ["burbano", "burbano-addin", "starter"])
def test_a_templates_own_sheets_are_checked_too(file):
    grids = load_grids(TEMPLATES / f"{file}.xlsx")
    own = grids[3]
    for at in random.Random(2).sample(sorted(own.formulas), 3):
        assert [fault.place for fault in faults(put(grids, Place(own.sheet, *at), 1.5))] == [
            Place(own.sheet, *at)
        ]


def test_an_addin_workbook_saved_without_the_addin_is_not_faulted(tmp_path):
    path = edited(TEMPLATES / "starter-addin.xlsx", tmp_path / "edited.xlsx", {"tax": 0.3})
    assert faults(load_grids(path)) == ()


def test_a_later_format_is_refused_by_name(path, tmp_path):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "later.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"workbook, format %d." % FORMAT, b"workbook, format 99.")
            )
    with pytest.raises(InputError, match="Upgrade exactdcf"):
        faults(load_grids(tmp_path / "later.xlsx"))


def test_a_plain_model_table_is_not_taken_for_ours(grids):
    assert is_ours(grids) and not is_ours([grid for grid in grids if grid.sheet == "Inputs"])


@pytest.mark.parametrize("file", sorted(path.name for path in FROZEN.glob("*.xlsx")))
def test_workbooks_of_format_1_still_open_whole(file):
    """These files are never regenerated. If this fails, keep the old rows' labels and meanings."""
    grids = load_grids(FROZEN / file)
    assert reconcile(grids).reconciled
    for grid in grids:
        if grid.sheet != "Inputs":  # a link there may be typed over
            place = Place(grid.sheet, *max(grid.formulas))
            assert [fault.place for fault in faults(put(grids, place, 1.5))] == [place]


@pytest.mark.parametrize("file", ["wacc.xlsx", "beta.xlsx", "loans.xlsx"])
def test_workbooks_of_format_2_still_open_whole(file, monkeypatch):
    """Never regenerated either. Each formula that is typed over is named, so each is still known."""
    grids = load_grids(FROZEN.with_name("format-2") / file)
    found = reconcile(grids)
    shown = next(row[1] for row in grids[0].rows if row and row[0] == "Equity value")
    assert (found.faults, found.unread) == ((), [])
    assert found.valuation.equity_value == pytest.approx(shown, rel=1e-9)
    monkeypatch.setattr("exactdcf.workbook.check.cells.MOST_FAULTS", 10**6)
    monkeypatch.setattr("exactdcf.workbook.check.cells._effect", lambda *_: (None, ""))
    front, inputs, *others = grids
    named = {
        fault.place for fault in faults([front, inputs, *(replace(grid, formulas={}) for grid in others)])
    }
    unknown = {
        Place(grid.sheet, *at) for grid in others if grid.sheet != "Guards" for at in grid.formulas
    } - named
    assert unknown == set()


@pytest.mark.parametrize("file", sorted(path.name for path in FROZEN.glob("*.xlsx")))
def test_every_formula_of_format_1_is_still_known(file, monkeypatch):
    """With every formula typed over, each is named. So no row of an old workbook has lost its description."""
    monkeypatch.setattr("exactdcf.workbook.check.cells.MOST_FAULTS", 10**6)
    monkeypatch.setattr("exactdcf.workbook.check.cells._effect", lambda *_: (None, ""))
    grids = load_grids(FROZEN / file)
    _, inputs, *others = grids
    found = faults([grids[0], inputs, *(replace(grid, formulas={}) for grid in others)])
    assert {Place(grid.sheet, *at) for grid in others for at in grid.formulas} - {
        fault.place for fault in found
    } == spilled(file)


def spilled(file):
    """The later cells of an array, which need no formula of their own."""
    arrays = read_book(FROZEN / file).arrays
    return {place for place, area in arrays.items() if place != area.place}


def test_a_workbook_whose_scenarios_have_long_names_is_known_again(tmp_path):
    names = [f"{word} сценарий рынка нефти и газа" for word in ("плохой", "хороший", "базовый")]
    rows = {"fcf": [10, 11], "wacc": 0.1, "growth": 0.02, "probability": 1 / 3}
    inputs = Inputs({f"{key} ({name})": value for name in names for key, value in rows.items()})
    (path := tmp_path / "model.xlsx").write_bytes(model_workbook(inputs))
    assert len(str(find_mark(grids := load_grids(path)))) > 2000
    assert reconcile(grids).faults == ()


def test_each_scenarios_multiple_applies_to_the_row_that_it_names(tmp_path):
    rows = "Year,0,1|FCF (worst),,10|FCF (best),,20|EBITDA,,32|EBIT,,22|WACC,10%"
    rows += "|Exit EV/EBITDA (worst),5|Exit EV/EBIT (best),9"
    (table := tmp_path / "model.csv").write_text(rows.replace("|", "\n"))
    (book := tmp_path / "model.xlsx").write_bytes(model_workbook(reconcile(load_grids(table)).table.inputs))
    for found in (reconcile(load_grids(table)), reconcile(load_grids(book))):
        values = {name: each.firm_value[0] for name, each in found.valuation.scenarios.items()}
        assert values == pytest.approx({"worst": (10 + 5 * 32) / 1.1, "best": (20 + 9 * 22) / 1.1})
        assert (found.faults, found.unread) == ((), [])
