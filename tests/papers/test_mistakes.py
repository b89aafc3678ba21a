"""A number typed over a formula in a paper's table is caught, and so are inputs that a table cannot take."""

import pytest

from exactdcf.workbook.templates import catalog
from support.papers import layout, recalculated, typed_into

# A row on each sheet of each template, and what is typed over its first cell.
TYPED_OVER = [
    ("burbano", "table_3_ts", [1.5]),
    ("burbano", "table_7b_firm", [230]),
    ("burbano", "table_13b_ke", [0.16]),
    ("burbano", "appendix_b_exact", 400),
    ("benavides", "table_a6b_wacc", [0.18]),
    ("fernandez-perpetuities", "table_1_wacc", [0.19]),
    ("fernandez-perpetuities", "table_2_equity", [4900]),
    ("fernandez-growth", "table_3_taxes", [300]),
    ("fernandez-growth", "table_4_ke", [0.21]),
    ("fernandez-growth", "table_5_equity", [6000]),
    ("fernandez-font", "table_7_pat", [120]),
    ("fernandez-font", "table_8_wacc_ccf", [0.19]),
    ("fernandez-font", "table_9_tax", 600),
    ("fernandez-font", "table_10_kd", [0.15]),
    ("fernandez-font", "table_11_wacc_damodaran", [0.15]),
]

# With an input changed the printed figures check nothing, so the tables' own checks must fail.
# Each wrong figure is a formula: a typed number would be caught before them, as typed over.
OFF_PAPER = {"in_market_premium": 0.07}
FAILURES = {
    "Tables 5b to 9 give": ("burbano", OFF_PAPER | {"table_7b_firm": ["=230"]}),
    "Tables 10b to 14: each flow": ("burbano", OFF_PAPER | {"table_13b_ke": ["=0.16"]}),
    "real WACC of zero": ("burbano", {"appendix_b_wacc": 0.08}),
    "Tables A4, A5 and A6b": ("benavides", {"in_ku": 0.2, "table_a6b_wacc": ["=0.18"]}),
    "Growth is not below Kd": ("benavides", {"in_theory": "Ku", "in_growth": 0.12}),
    "Table 1: the four methods": ("fernandez-perpetuities", OFF_PAPER | {"table_1_wacc": ["=0.1"]}),
    "A rate in Table 1 is undefined": ("fernandez-perpetuities", {"table_1_debt": [5000]}),
    "Table 5: E + G + D": ("fernandez-growth", OFF_PAPER | {"table_5_equity": ["=6000"]}),
    "need Growth": ("fernandez-growth", {"in_growth": None, "in_terminal_value": 5000}),
    "Table 6: the balance sheet": ("fernandez-font", OFF_PAPER | {"table_7_new_debt": ["=10"]}),
    "Table 11: three methods": ("fernandez-font", OFF_PAPER | {"table_11_wacc_damodaran": ["=0.1"]}),
    "no Kd fits": ("fernandez-font", {"table_7_sales": [2000] * 9}),
}
LOW_RATES = {"in_risk_free": 0.02, "in_market_premium": 0.04, "in_kd": 0.04, "in_growth": 0.04}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    return recalculated(
        FAILURES | {"low rates": ("fernandez-font", LOW_RATES)}, tmp_path_factory.mktemp("mistakes")
    )


def test_every_sheet_is_typed_over():
    sheets = {(name, sheet.name) for name in catalog.PAPERS for sheet in catalog.describe(name).sheets}
    assert {(name, layout(name).spots[key].sheet) for name, key, _ in TYPED_OVER} == sheets


@pytest.mark.parametrize("name", catalog.PAPERS)
def test_reconcile_names_each_cell(command, tmp_path, name):
    edits = {key: typed for template, key, typed in TYPED_OVER if template == name}
    ran = command("reconcile", typed_into(name, edits, tmp_path / "typed.xlsx"))
    said = " ".join(ran.out.replace("'", "").split())
    assert ran.status == 1
    assert said.count("was typed over") == len(edits)
    for spot in map(layout(name).spots.get, edits):
        assert f"{spot.sheet}!{'DE'[spot.dates[0]] if spot.dates else 'B'}{spot.row}" in said


@pytest.mark.parametrize("reason", FAILURES)
def test_the_verdict_gives_the_reason(books, reason):
    assert books[reason]["all_pass"] is False
    assert reason in books[reason]["verdict"][0]


def test_side_tables_with_no_finite_value_say_so_and_fail_nothing(books):
    book = books["low rates"]  # Ku equals the growth of Table 9's case, and Kd the growth on Inputs
    assert book["table_9_g"] == book["table_10_equity"][0] == "n/a"
    assert (book["all_pass"], book.errors()) == (True, [])
