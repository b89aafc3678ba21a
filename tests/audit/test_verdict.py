"""What a verdict covers, what findings are worth per share, and the order and the doubt of their fixes."""

import doctest
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pytest

import exactdcf
from exactdcf.audit import run
from exactdcf.audit.findings import ERROR, STAGES, WARNING, Finding
from exactdcf.audit.layout import audit_text, verdict, waterfall_blocks
from exactdcf.audit.rule import AuditRule, FoundValuation, Stage
from exactdcf.reports.blocks import Column, Plot, ReportTable
from exactdcf.reports.waterfall import stacked
from support import ROOT, SAMPLES
from support.analyst import VALUE, audited, dcf, row, serious
from support.layouts import LAYOUTS, build
from support.sheets import at, save


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_no_findings_is_said_when_every_stage_was_checked(tmp_path, layout):
    model = build(tmp_path, layout)
    result = model.audit()
    (valued,) = result.as_json()["valuations"]
    price = pytest.approx(layout.right_price)
    assert valued["stages"] == {stage: {"checked": True} for stage in STAGES}
    assert valued["price"] == {"cell": str(*model.cells("price")), "stated": price, "consistent": price}
    assert verdict(result) == ("model.xlsx: No findings.", True)


@pytest.mark.parametrize(
    ("changes", "stages"),
    [
        ({"fcf": [130, 140, 150, 160, 170]}, ["cash_flow"]),
        ({"equity": None, "price": None}, ["bridge"]),
        ({"tv": 2500}, ["terminal_value"]),
        ({"g": "=1/0"}, ["discounting", "terminal_value"]),
    ],
)
def test_a_stage_that_was_not_read_is_named_with_the_reason(tmp_path, changes, stages):
    result = build(tmp_path, LAYOUTS[0], changes).audit()
    unread = {
        key: each["why"]
        for key, each in result.as_json()["valuations"][0]["stages"].items()
        if not each["checked"]
    }
    text = " ".join(audit_text(result).split())
    assert list(unread) == stages
    assert all(why in text for why in unread.values())
    assert ("No findings" in text, "Consistent as far as checked" in text) == (False, True)
    assert not verdict(result).good


def test_with_no_valuation_nothing_is_called_checked(tmp_path):
    text = audit_text(audited(save(tmp_path / "sums.xlsx", {"A1": 1, "A2": "=A1*2"})))
    assert ("Checked" in text, "Not checked: cash flow" in text) == (False, True)


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_a_finding_is_priced_per_share(tmp_path, layout):
    result = build(tmp_path, layout, {"wacc": "={we}*{ke}+{wd}*{kd_net}*(1-{tax_rate})"}).audit()
    (finding,), price = result.findings, result.valuations[0].price
    assert finding.as_json()["code"] == "tax-twice"
    assert (price.stated + finding.price_impact, price.consistent) == pytest.approx([layout.right_price] * 2)


def with_rules(monkeypatch, *planned):
    """Only these rules run. Each is a severity, new formulas by cell, and whether they are certain."""

    def rule(severity, formulas, certain=True):
        def check(reading: FoundValuation):
            fixes = {at(cell): reading.book.parse(text, at(cell)) for cell, text in formulas.items()}
            yield Finding(severity, next(iter(fixes)), "It is wrong.", fixes=fixes, certain=certain)

        return AuditRule(Stage.DISCOUNTING, 0, severity, {}, {}, check=check)

    monkeypatch.setattr(run, "all_rules", lambda: [rule(*each) for each in planned])


def test_a_fix_that_would_wake_another_mistake_comes_after_it(tmp_path, monkeypatch):
    with_rules(monkeypatch, (ERROR, {"G7": "=1/(1+B1)^5"}), (ERROR, {"B10": "=G6*(1+B2)/(B1-B2)"}))
    hidden = {"G7": 1, "B10": "=G8*(1+B2)/(B1-B2)", "B11": "=B10/(1+B1)^5"}
    first, second = audited(dcf(tmp_path, hidden)).findings
    assert (first.place.cell, first.impact, second.needs) == ("B10", 0, (at("B10"),))
    assert second.impact == pytest.approx(140 / 1.1**5 - 140)
    assert "Make the fix in S!B10 first" in second.message


def test_two_fixes_in_one_cell_keep_their_order(tmp_path, monkeypatch):
    with_rules(monkeypatch, (ERROR, {"B12": "=SUM(C8:G8)+B11/2"}), (ERROR, {"B12": "=SUM(C8:G8)+B11"}))
    result = audited(dcf(tmp_path, {"B12": "=SUM(D8:G8)+B11/2"}))
    assert [f.formula for f in result.findings] == ["=SUM(C8:G8)+B11/2", "=SUM(C8:G8)+B11"]


@pytest.mark.parametrize(
    ("formulas", "removed", "consistent"),
    [
        ({"B12": "=SUM(C8:G8)"}, "the terminal value", VALUE),
        (row(6, "={c}20/10"), "90% of the value", VALUE / 10),
    ],
)
def test_a_fix_that_removes_too_much_is_in_doubt(tmp_path, monkeypatch, formulas, removed, consistent):
    with_rules(monkeypatch, (ERROR, formulas))
    result = audited(dcf(tmp_path, row(20, [100, 110, 125, 130, 140])))
    (finding,) = result.findings
    assert (finding.severity, f"would remove {removed}" in finding.message) == (WARNING, True)
    assert result.valuations[0].consistent == pytest.approx(consistent)


@pytest.mark.parametrize("second", [WARNING, ERROR])
def test_two_rules_that_see_one_cause_give_one_finding(tmp_path, monkeypatch, second):
    with_rules(monkeypatch, (WARNING, {"E8": "=E6*E7"}, False), (second, {"E8": "=E7*E6"}, second == ERROR))
    assert [severity for severity, _ in serious(audited(dcf(tmp_path, {"E8": 80})))] == [second]


def test_the_waterfall_leads_from_the_stated_price_to_the_consistent_one(command, tmp_path):
    result = audited(SAMPLES / "analyst-model.xlsx")
    (table, _), price = waterfall_blocks(result), result.valuations[0].price
    assert (table.rows[0][2], table.rows[-1][2]) == pytest.approx((price.stated, price.consistent))
    assert len(table.rows) == 2 + sum(bool(finding.price_impact) for finding in result.findings)
    command("audit", SAMPLES / "analyst-model.xlsx", "-o", tmp_path / "report.xlsx")
    (chart,) = openpyxl.load_workbook(tmp_path / "report.xlsx")["Waterfall"]._charts
    assert (chart.grouping, [bool(each.spPr.noFill) for each in chart.series]) == ("stacked", [1, 0, 0, 0])
    assert waterfall_blocks(replace(result, valuations=())) == []


def test_a_waterfall_may_cross_zero():
    levels = ReportTable([Column(""), Column("")], [["", level] for level in (5.0, 7.0, -2.0, -3.0, -3.0)])
    drawn = stacked(Plot("waterfall", "", levels, [1])).table
    assert [column.head for column in drawn.columns[1:]] == ["Base", "Total", "Rise", "Fall", "Fall"]
    assert [[cell or 0 for cell in line[1:]] for line in drawn.rows] == [
        [0, 5, 0, 0, 0],
        [5, 0, 2, 0, 0],
        [0, 0, 0, 7, -2],
        [-2, 0, 0, -1, 0],
        [0, -3, 0, 0, 0],
    ]


def test_the_example_of_audit_file(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {"audit_file": exactdcf.audit_file}
    example = doctest.DocTestParser().get_doctest(exactdcf.audit_file.__doc__, names, "audit_file", "", 0)
    assert doctest.DocTestRunner().run(example) == (0, 3)


def test_importing_the_package_does_not_load_the_audit():
    code = "import sys, exactdcf; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"exactdcf.audit.run", "exactdcf.formulas", "openpyxl"}.isdisjoint(loaded.split())
