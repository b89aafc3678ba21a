"""Forecasts that depart from their own past or their own labels, each beside the sound model most like it."""

import pytest

from exactdcf.audit.find.labels import label
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.files.read import read_book
from exactdcf.grid import Place
from support.rule_examples import audited
from support.sheets import save

MARGIN = {"A13": "EBIT margin", "B4": 180, "B13": "=B4/B3", "C13:G13": "=B13", "C4:G4": "=C3*C13"}
STOCK = {"A40:A42": ["Cost of sales", "Inventory", "Inventory days"], "B40:G40": "=B3*0.6", "B41": 100}
STOCK |= {"B42": "=B41/B40*365", "C42:G42": 60, "C41:G41": "=C40*C42/365", "B8:G8": "=B41"}
COSTS = {"A40:A43": ["Wages", "Research", "Rent", "Overheads"], "B40:G40": "=B3*0.5", "B41:G41": "=B3*0.2"}
COSTS |= {"B42:G42": "=B3*0.12", "B43:G43": "=B40+B41+B42", "C4:G4": "=C3-C43"}
STATEMENT = {
    "A40:A44": ["Depreciation and amortisation", "Depreciation", "Amortisation", "EBIT", "Other income"]
}
STATEMENT |= {"C40:G40": "=C41+C42", "C41:G41": "=C3*0.04", "C42:G42": "=C3*0.01", "C43:G43": "=C3*0.18"}
STATEMENT |= {"C44:G44": 30, "C4:G4": "=C43", "C6:G6": "=C40"}
EXTRACT = {"A40:A43": ["Operating activities", "Inventories", "Accounts payable", "Change in NWC"]}
EXTRACT |= {"B41:B43": [-9, 4, "=B41+B42"], "B8:G8": None, "A9": "Change in NWC", "C9:G9": "=C3*$B$43/$B$3"}
EARNINGS = {"A40:A42": ["Pretax", "T", "Net income"], "C40:G40": "=C3*0.15", "C41:G41": "=-C40*0.25"}
EARNINGS |= {
    "C42:G42": "=C40+C41",
    "C10:G10": "=C42+C6-C7-C9",
    "A10": "FCFE",
    "B22": "=B17",
    "B28": "=B26+B27",
}
EARNINGS |= {"A22": "Discount rate", "A26": "Present value"}
ITEMS = {
    "A40:A42": ["Receivables", "Inventory", "Payables"],
    "A44:A46": ["Receivables", "Inventory", "Payables"],
}
ITEMS |= {"B40:G40": "=B3*0.02", "B41:G41": "=B3*0.15", "B42:G42": "=B3*0.07", "B8:G8": None}
ITEMS |= {"C44:G44": "=C40-B40", "C45:G45": "=C41-B41", "C46:G46": "=C42-B42", "C9:G9": "=C44+C45-C46"}

# By name: a sound model, what goes wrong in it, and the code of that.
KINDS = {
    "a margin as growth": (MARGIN, {"C4:G4": "=B4+B4*C13"}, "misapplied-ratio"),
    "days of cost on revenue": (STOCK, {"C41:G41": "=C3*C42/365"}, "misapplied-ratio"),
    "a share upside down": (
        {"B7": 60, "C7:G7": "=C3*$B$7/$B$3"},
        {"C7:G7": "=C3*($B$3/$B$7/100)"},
        "misapplied-ratio",
    ),
    "tax at the rate beside the tax rate": ({}, {"C5:G5": "=C4*$B$18"}, "wrong-neighbour"),
    "a cost that only the past adds": (COSTS, {"C43:G43": "=C40+C42"}, "unlike-its-history"),
    "amortisation is not added back": (STATEMENT, {"C6:G6": "=C41"}, "depreciation-differs"),
    "EBIT reads other income": (STATEMENT, {"C4:G4": "=C44"}, "wrong-row"),
    "a cost is added from the third year": (COSTS, {"E4:G4": "=E3+E43"}, "sign-turns"),
    "the change repeats a small balance": ({"B8:G8": "=B3*0.02"}, {"C9:G9": "=C8"}, "working-capital-level"),
    "one balance among changes": (ITEMS, {"C44:G44": "=C40"}, "working-capital-level"),
    "D&A is added to EBITDA less its tax": (
        {"A4": "EBITDA", "C4:G4": "=C3*0.23", "C5:G5": None, "C10:G10": "=C4-C4*$B$19+C6*$B$19-C7-C9"},
        {"C10:G10": "=C4-C4*$B$19+C6-C7-C9"},
        "depreciation-twice",
    ),
    "capex on the first year's revenue": ({}, {"C7:G7": "=$C$3*0.06"}, "stuck-reference"),
    "an outflow from a statement is subtracted": (
        EXTRACT | {"C10:G10": "=C4-C5+C6-C7+C9"},
        {"C10:G10": "=C4-C5+C6-C7-C9"},
        "working-capital-sign",
    ),
    "a negative tax with no known label is subtracted": (EARNINGS, {"C42:G42": "=C40-C41"}, "tax-sign"),
}


def serious(result):
    return [finding for finding in result.findings if finding.severity != "note"]


@pytest.mark.parametrize("name", KINDS)
def test_the_impact_is_the_way_back_to_the_sound_model(tmp_path, name):
    sound, slip, code = KINDS[name]
    right, wrong = audited(tmp_path, sound), audited(tmp_path, sound, slip)
    assert [finding.message for finding in serious(right)] == []
    (finding,) = (finding for finding in serious(wrong) if finding.code != "book-weights")
    assert finding.code == code
    assert finding.impact == pytest.approx(right.valuations[0].stated - wrong.valuations[0].stated)


@pytest.mark.parametrize(
    ("slip", "code"),
    [
        (
            {
                "A40:A42": ["Receivables", "Inventory", "Net PP&E"],
                "A43": "Total assets",
                "C43:G43": "=SUM(C40:C42)",
                "C40:G41": 9,
                "C42:G42": 90,
                "C7:G7": "=C42",
            },
            "wrong-row",
        ),
        (
            {"A40:A41": ["Operating income", "EBITDA"], "C40:G40": "=C3*0.23", "C41:G41": "=0.23*C3"}
            | {"C4:G4": "=C41-C6"},
            "depreciation-differs",
        ),
        ({"A13": "NWC % of change in revenue", "B13": 0.03, "C9:G9": "=C3*$B$13"}, "working-capital-level"),
        ({"A13": "Other income", "C13:G13": 40, "C4:G4": "=C3*0.16+C13"}, "income-on-cash"),
    ],
    ids=[
        "capex reads the balance",
        "EBITDA is the operating income",
        "a share of growth on all revenue",
        "other income in EBIT",
    ],
)
def test_what_has_no_one_fix_is_a_warning(tmp_path, slip, code):
    assert (code, "warning") in [(f.code, f.severity) for f in audited(tmp_path, slip).findings]


SOUND = {
    "worked back from the flow to equity": {
        "A40:A41": ["Repayment of debt", "Cash flow after debt service"],
        "C40:G40": 20,
        "C41:G41": "=C4-C5+C6-C7-C9-C40",
        "C10:G10": "=C41+C40",
        "A10": "Unlevered FCF",
    },
    "dividends from associates": {
        "A13": "Dividends from associates",
        "C13:G13": 2,
        "C10:G10": "=C4-C5+C6-C7-C9+C13",
    },
    "dividends to minorities": {
        "A13": "Dividends to minorities",
        "C13:G13": 2,
        "C10:G10": "=C4-C5+C6-C7-C9-C13",
    },
    "a new business": {"B8": None, "B3": None, "C9": "=C8"},
    "tax a year in arrears": {"A13": "Tax", "B5": 45, "C13:G13": "=B5", "C10:G10": "=C4-C13+C6-C7-C9"},
}


@pytest.mark.parametrize("name", SOUND)
def test_an_unusual_model_has_no_error(tmp_path, name):
    assert [f.message for f in audited(tmp_path, SOUND[name]).findings if f.severity == "error"] == []


def test_a_label_is_read_in_other_words():
    labels = {
        "Op. Inc": Meaning.EBIT,
        "Ergebnis nach Steuern": Meaning.NET_INCOME,
        "Utilidad antes de impuestos": Meaning.EBT,
        "Net Increse in WC": Meaning.WORKING_CAPITAL_CHANGE,
        "营运资本变动": Meaning.WORKING_CAPITAL_CHANGE,
        "ค่าเสื่อมราคา (D&A)": Meaning.DEPRECIATION,
        "Taxes 21%": Meaning.TAX,
        "Mandatory amortization": Meaning.BORROWING,
    }
    assert {label: meaning(label) for label in labels} == labels


def test_a_label_may_stand_after_its_figure(tmp_path):
    cells = {"A1": "Debt", "B1": 5, "E1": 0.1, "F1": "Discount rate", "A2": "Cash", "B2": 3, "C2": "see note"}
    book = read_book(save(tmp_path / "after.xlsx", cells))
    assert [label(book, Place("S", *at)) for at in ((1, 2), (1, 5), (2, 2))] == [
        "Debt",
        "Discount rate",
        "Cash",
    ]


def test_a_flow_is_read_through_a_switch_between_cases(tmp_path):
    cases = {"A40:A42": ["Flow", "Base", "Low"], "B40": 1, "C40:G40": "=OFFSET(C40,$B$40,0)", "C42:G42": 90}
    cases |= {"C41:G41": "=C4-C5+C6+C7-C9", "C10:G10": "=C40"}
    assert [finding.code for finding in serious(audited(tmp_path, cases))] == ["capex-sign"]


def test_every_period_that_discounts_the_last_flow_is_found(tmp_path):
    assert "flow-repeated" in [
        finding.code for finding in audited(tmp_path, {"C12:G12": "=$G$10*C11"}).findings
    ]
