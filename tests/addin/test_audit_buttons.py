"""Audit and Point at cells, and the buttons that open a changed copy."""

import os
import re
from pathlib import Path
from unittest import mock

import pytest

from exactdcf.audit.run import audit
from exactdcf.excel.wording import without_flags
from exactdcf.files.read import read_book
from support import ROOT
from support.com import ComError
from support.excel import AMBER, RED

# An analyst's sheet that adds its terminal value undiscounted.
ANALYST = [
    ["WACC", "10%"],
    ["Growth", "2%"],
    ["Free cash flow", 100, 110, 120],
    ["Terminal value", "=D3*(1+B2)/(B1-B2)"],
    ["Enterprise value", "=NPV(B1,B3:D3)+B4"],
]
TERMINAL = 120 * 1.02 / 0.08
RIGHT = 100 / 1.1 + 110 / 1.1**2 + (120 + TERMINAL) / 1.1**3


def audited(excel, callback="OnAudit"):
    return excel.page(callback, "Audit")


def test_a_workbook_with_no_model_table_is_audited(either):
    either.new(ANALYST, "DCF")
    either.book.vba_get("Names").vba_get("Add", ["Rate", "=DCF!$B$1"])
    either.range("B5").Value = "=NPV(Rate,B3:D3)+B4"
    either.iteration = True
    page = either.page()
    assert page.colour == RED
    assert page.row("DCF!B5")[0] == pytest.approx(TERMINAL / 1.1**3 - TERMINAL)
    assert "iterati" in page.text.lower()
    assert either.page().rows == page.rows  # the report is not audited with the workbook


def test_the_audit_follows_spills_and_array_formulas(either):
    either.new([["WACC", "10%"], ["Revenue", 200, 220, 240], ["Free cash flow"], ["Period"]], "DCF")
    either.range("B3").Formula2 = "=B2:D2*0.5"
    either.range("B4:D4").FormulaArray = "={1,2,3}"
    either.range("A5").Value = "Enterprise value"
    either.range("B5").Formula2 = "=SUMPRODUCT(B3#/(1+B1)^B4:D4)"
    assert either.run("ArrayCells", either.book.name, "DCF").split("\n")[2:4] == ["3 4 3 2", "4 2 4 2"]
    page = audited(either)
    assert page.row("Replayed")[0] == pytest.approx(100 / 1.1 + 110 / 1.1**2 + 120 / 1.1**3)
    assert page.colour != RED


def test_the_audit_follows_the_columns_of_a_table(excel):
    excel.new([["Year", "Flow", None, "WACC", "10%"], [1, 110], [2, 121, None, "Enterprise value"]], "DCF")
    excel.sheet("DCF").ListObjects.Add(1, excel.range("A1:B3"), XlListObjectHasHeaders=1).Name = "Forecast"
    excel.range("E3").Formula = "=NPV(E1,Forecast[Flow])"
    assert audited(excel).row("Replayed")[0] == pytest.approx(200)


def test_formulas_that_value_nothing_are_neither_green_nor_red(excel):
    excel.new([[1, 2, "=A1+B1"]])
    assert audited(excel).colour == AMBER


@pytest.mark.parametrize("name", ["costco", "market-weights", "ten-year-dcf", "xnpv"])
def test_the_button_finds_in_a_real_workbook_what_the_command_finds(excel, name):
    if "EXACTDCF_WORKBOOKS" not in os.environ:
        pytest.skip("EXACTDCF_WORKBOOKS is not set")
    path = Path(os.environ["EXACTDCF_WORKBOOKS"], f"{name}.xlsx")
    excel.host.open_workbook(path)
    page, expected = audited(excel), audit(read_book(path))
    listed = [(row[0], row[1]) for row in page.rows]
    for finding in expected.findings:
        if finding.place:
            assert (str(finding.place), pytest.approx(finding.impact)) in listed
    assert page.row("Replayed")[0] == pytest.approx(expected.valuations[0].replayed)


def test_an_array_formula_that_does_not_spill_is_read_as_one(either):
    either.new([*ANALYST[:4], ["Enterprise value"], ["Period", 1, 2, 3]], "DCF")
    either.range("B5").Formula2 = "=SUM(B3:D3/(1+B1)^B6:D6)+B4"
    assert (either.range("B5").HasArray, either.range("B5").HasSpill) == (False, False)
    page = audited(either)
    assert (page.colour, page.row("DCF!B5")[0]) == (RED, pytest.approx(TERMINAL / 1.1**3 - TERMINAL))


def test_the_audit_sees_number_formats_and_hidden_sheets_as_the_command_does(either, tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr("exactdcf.audit.run.audit", lambda book, _: seen.append(book) or audit(book))
    either.new([*ANALYST, ["Multiple", 8]], "DCF").vba_get("Worksheets").vba_get("Add").vba_set(
        "Name", "Notes"
    )
    either.range("DCF!B6").NumberFormat = '0.0"x"'
    either.range("DCF!B3:D4").NumberFormat = "#,##0.0"
    either.sheet("DCF").Visible = 0
    either.run("SaveCopy", either.book.name, str(tmp_path / "saved.xlsx"))
    audited(either)
    live, saved = (book.sheets["DCF"] for book in (seen[0], read_book(tmp_path / "saved.xlsx")))
    assert (live.hidden, live.formats[6, 2]) == (True, '0.0"x"')
    assert live.formats == {cell: code for cell, code in saved.formats.items() if cell in saved.values}


def test_the_waterfall_is_a_chart_of_the_sheets_own_cells(excel, monkeypatch):
    """pyOpenVBA has no charts, so xlwings' Windows code is given Excel's collection of them."""
    objects, series = mock.MagicMock(), [mock.MagicMock() for _ in range(4)]
    frame = objects.Add.return_value

    def named(_):
        if objects.Add.call_count == frame.Delete.call_count:
            raise ComError("There is no such chart.")
        return frame

    objects.Item.side_effect = named
    frame.Chart.SeriesCollection.return_value = mock.MagicMock(Count=4, __iter__=lambda _: iter(series))
    monkeypatch.setattr(excel.engine.Sheet, "charts", property(lambda _: excel.engine.Charts(xl=objects)))
    for edge in ("top", "left"):
        monkeypatch.setattr(excel.engine.Range, edge, 0.0)
    excel.new(ANALYST, "DCF")
    assert "█" not in audited(excel).text
    (source, by), _ = frame.Chart.SetSourceData.call_args
    heads, stated, step, consistent = source.Value2
    too_much = TERMINAL - TERMINAL / 1.1**3
    assert (heads, by, frame.Chart.ChartType) == (("Bar", "Base", "Total", "Rise", "Fall"), 2, 52)  # stacked
    assert (stated[2], step[1], step[4], consistent[2]) == pytest.approx(
        (RIGHT + too_much, RIGHT, too_much, RIGHT)
    )
    assert [each.Format.Fill.ForeColor.RGB for each in series[::3]] == [0xFFFFFF, 0x4D50C0]
    assert "█" not in audited(excel).text
    assert (objects.Add.call_count, frame.Delete.call_count) == (2, 1)


def test_where_excel_draws_no_chart_the_waterfall_is_of_characters(excel):
    excel.new(ANALYST, "DCF")
    bars = [row[1] for row in audited(excel).rows if "█" in str(row[1])]
    stated, change, consistent = (bar.count("█") for bar in bars)
    assert consistent / stated == pytest.approx(RIGHT / (RIGHT - TERMINAL / 1.1**3 + TERMINAL), abs=0.01)
    assert bars[1] == " " * consistent + "█" * change
    assert consistent + change == stated


def test_a_valuation_that_is_not_found_is_pointed_at_by_selecting_cells(either):
    either.new([["r", "10%"], ["x", 100, 110, 120], ["y", 271.98], ["z", "=B3*2"]], "It's mine")
    text = audited(either).text
    assert ("Press Point at cells" in text, "--" in text) == (True, False)
    either.to_select = ["It's mine!B3", "It's mine!B2:D2", "It's mine!B1"]
    assert audited(either, "OnPoint").row("Replayed")[0] == pytest.approx(
        100 / 1.1 + 110 / 1.21 + 120 / 1.331, abs=1e-9
    )
    assert "mine" not in str(either.commands)


def test_pointing_can_be_cancelled_and_a_wrong_cell_is_named(excel):
    excel.new(ANALYST, "DCF")
    excel.press("OnPoint")
    assert excel.commands == []
    excel.to_select = ["DCF!B1,B2", "DCF!A1"]
    excel.press("OnPoint")
    assert "one block" in excel.messages[0]
    assert "he result must be one cell that holds a number" in excel.messages[1]


def test_no_message_of_the_audit_keeps_a_flag():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "python/exactdcf/audit").rglob("*.py"))
    messages = re.findall(r'"([^"\n]*(?<![^\s"])--[a-z][^"\n]*)"', source)
    assert len(messages) > 5
    assert [text for text in map(without_flags, messages) if "--" in text] == []
    said = without_flags("It is off. `exactdcf uncircle` writes a copy. Add --force to replace it.")
    assert said == "It is off. The Remove circular references button writes a copy."
    assert without_flags("Suggested fix: =SUMPRODUCT(--flags)") == "Suggested fix: =SUMPRODUCT(--flags)"


def test_fix_a_copy_opens_the_fixed_workbook_and_leaves_the_original(either, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    original = either.new(ANALYST, "DCF")
    either.press("OnFix")
    assert (either.book.name, either.book.path) == (f"{original.name} fixed1", "")
    assert either.range("DCF!B5").Value2 == pytest.approx(RIGHT)
    assert "Fixed 1 error" in either.messages[0]
    assert original.sheets_[0].vba_get("Range", ["B5"]).vba_get("Formula") == ANALYST[4][1]
    assert list(tmp_path.rglob("exactdcf-*")) == []
    either.press("OnFix")
    assert "no copy was made" in either.messages[1]


def test_remove_circular_references_opens_a_copy_that_holds_the_solution(either):
    original = either.new([["Profit", 110], ["Bonus", "=0.1*B3"], ["After bonus", "=B1-B2"]])
    either.press("OnUncircle")
    assert "1 exact" in either.messages[0]
    assert (either.book is not original, either.range("Sheet1!B3").Value2) == (True, pytest.approx(100))
    copy = either.book
    either.press("OnUncircle")
    assert ("no circular reference" in either.messages[1], either.book) == (True, copy)


def test_add_functions_opens_a_copy_with_the_names(either):
    either.new(ANALYST, "DCF")
    either.press("OnAddFunctions")
    assert "with functions" in either.book.name
    assert "LAMBDA(" in either.book.vba_get("Names", ["DCF.WACC_FCF"]).vba_get("RefersTo")
    assert "DCF.WACC_FCF" in either.messages[0]
