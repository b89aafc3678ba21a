"""Mistakes in the rows of a flow, in the layouts that analysts use, each beside the sound model."""

import pytest

from exactdcf.audit.find.meanings import Meaning, meaning
from support.rule_examples import audited

ADDED, SUBTRACTED = {"C10:G10": "=C4-C5+C6-C7+C9"}, {"C10:G10": "=C4-C5+C6-C7-C9"}
STOCK_PAY = {"A13": "Stock-based compensation", "C13:G13": 5}


def statement(*rows):
    """Last year's figures from row 40 down. The forecast follows their change in working capital."""
    row = 40 + [label for label, _ in rows].index("Change in working capital")
    cells = {f"A{at}": label for at, (label, _) in enumerate(rows, 40)}
    cells |= {f"B{at}": figure for at, (_, figure) in enumerate(rows, 40)}
    return cells | {"B8:G8": None, "A9": "Change in NWC", "C9:G9": f"=C3*$B${row}/$B$3"} | ADDED


INCOME, DEPRECIATION, CHANGE = ("Net income", 110), ("Depreciation", 50), ("Change in working capital", 6)
TOTAL = "Cash flow from continuing operating activities", 166
RATE = {"A40:A43": ["Net capex", "Change in working capital", "Reinvestment", "Reinvestment rate"]}
RATE |= {"C40:G40": "=C7-C6", "C41:G41": "=C8-B8", "C42:G42": "=C40+C41", "C43:G43": "=C42/(C4-C5)"}
RATE |= {"C10:G10": "=(C4-C5)*(1-C43)"}
FEED = {"A40:A43": ["Sales", "Raw material cost", "Employee cost", "Other expenses"]}
FEED |= {
    "A44:A46": ["Other income", "Interest", "Profit before tax"],
    "B40:B46": [1000, 600, 190, 30, 7, 29, 158],
}
FEED |= {"B4": "=B40-B41-B42-B43", "C4:G4": "=B4*C3/B3"}
BALANCE_SHEET = {"A40:A43": ["Receivables", "Total assets", "Accounts payable", "Total liabilities"]}
BALANCE_SHEET |= {"B40:B43": [160, 900, 60, 560]}
EBITDA = {"A4": "EBITDA", "A13": "Acquisitions", "C13:G13": 5, "C5:G5": "=C3*0.02"}

# By name: a sound model, what goes wrong in it, and the code of that.
KINDS = {
    "a statement with its total first": (
        statement(TOTAL, INCOME, DEPRECIATION, CHANGE),
        SUBTRACTED,
        "working-capital-sign",
    ),
    "a statement with its total after net income": (
        statement(INCOME, TOTAL, DEPRECIATION, CHANGE),
        SUBTRACTED,
        "working-capital-sign",
    ),
    "a statement with only a heading": (
        statement(("Operating activities", None), CHANGE),
        SUBTRACTED,
        "working-capital-sign",
    ),
    "an extract whose capex is negative": (
        statement(("Capex", -60), CHANGE),
        SUBTRACTED,
        "working-capital-sign",
    ),
    "working capital lowers reinvestment": (RATE, {"C41:G41": "=B8-C8"}, "reinvestment-sign"),
    "a cost of a pasted statement": (FEED, {"B4": "=B40-B41-B42"}, "cost-left-out"),
    "the fall in revenue is subtracted": (
        {"B8:G8": None, "A9": "Change in NWC", "C9:G9": "=(C3-B3)*0.1"},
        {"C9:G9": "=(B3-C3)*0.1"},
        "working-capital-sign",
    ),
    "an (increase) is subtracted": (
        {"B8:G8": None, "A9": "(Increase)/decrease in NWC", "C9:G9": "=-C3*0.004"} | ADDED,
        SUBTRACTED,
        "working-capital-sign",
    ),
    "a growing firm that is owed more than it owes releases cash": (
        BALANCE_SHEET | {"B8:G8": None, "A9": "Change in NWC", "C9:G9": "=-C3*0.004"} | ADDED,
        SUBTRACTED,
        "working-capital-sign",
    ),
    "payables are added to the assets": (
        {
            "A40:A41": ["Receivables", "Payables"],
            "B40:G40": "=B3*0.2",
            "B41:G41": "=B3*0.1",
            "B8:G8": "=B40-B41",
        },
        {"B8:G8": "=B40+B41"},
        "working-capital-sign",
    ),
    "capex is deducted from the free cash flow": (
        {"A13": "FCF", "C13:G13": "=C4-C5+C6-C7-C9", "C10:G10": "=C13"},
        {"C10:G10": "=C13-C7"},
        "row-twice",
    ),
    "D&A is added beside reinvestment by sales to capital": (
        {"A7": "Reinvestment", "C7:G7": "=(C3-B3)/2", "C9:G9": None, "C10:G10": "=C4-C5-C7"},
        {"C10:G10": "=C4-C5-C7+C6"},
        "row-twice",
    ),
    "a negative cost is subtracted within a subtotal": (
        {"A40:A42": ["Royalties", "Selling costs", "Other items"], "C40:G40": 5, "C41:G41": -20}
        | {"C42:G42": "=C40+C41", "C4:G4": "=C3*0.2+C42"},
        {"C42:G42": "=C40-C41"},
        "cost-added",
    ),
    "tax is left out beside acquisitions": (
        EBITDA | {"C10:G10": "=C4-C5-C7-C9-C13"},
        {"C10:G10": "=C4-C7-C9-C13"},
        "row-left-out",
    ),
    "D&A is left out beside stock pay": (
        STOCK_PAY | {"C10:G10": "=C4-C5+C6-C7-C9+C13"},
        {"C10:G10": "=C4-C5-C7-C9+C13"},
        "depreciation-not-added-back",
    ),
    "tax loses its minus sign from the second year": (
        {"C5:G5": "=-C4*$B$19", "C10:G10": "=C4+C5+C6-C7-C9"},
        {"D5:G5": "=D4*$B$19"},
        "tax-sign",
    ),
    "tax is added, and the first year makes a loss": (
        {"C4": -20},
        {"C10:G10": "=C4+C5+C6-C7-C9"},
        "tax-sign",
    ),
    "D&A is added beside a share of NOPAT that is reinvested": (
        {"A13": "NOPAT", "C13:G13": "=C4-C5", "A7": "Reinvestment", "C7:G7": "=C13*0.2", "C9:G9": None}
        | {"C10:G10": "=C13-C7"},
        {"C10:G10": "=C13-C7+C6"},
        "row-twice",
    ),
    "a change that is typed as the sum of a statement's lines": (
        statement(("Change in working capital", "=-31+12-9+22")),
        SUBTRACTED,
        "working-capital-sign",
    ),
    "the financing activities are in the flow to the firm": (
        {"A40:A41": ["Cash flow before financing", "Cash flow from financing activities"], "A10": "FCFF"}
        | {"C40:G40": "=C4-C5+C6-C7-C9", "C41:G41": "=C3*0.02", "C10:G10": "=C40"},
        {"C10:G10": "=C40+C41"},
        "financing-in-flow",
    ),
    "EBITDA passes by the cost of sales": (
        {"A40:A43": ["Sales", "Cost of sales", "Total operating expenses", "EBITDA"], "C40:G40": "=C3"}
        | {"C41:G41": "=C40*0.57", "C42:G42": 220, "C43:G43": "=C40-C41-C42", "C4:G4": "=C43-C6"},
        {"C43:G43": "=C40-C42"},
        "cost-left-out",
    ),
    "typed capex changes its sign": ({"C7:G7": [60, 62, 63, 65, 66]}, {"F7:G7": [-65, -66]}, "capex-sign"),
    "reinvestment is added": (
        {"A7": "Reinvestment", "C7:G7": "=(C3-B3)/2", "C9:G9": None, "C10:G10": "=C4-C5-C7"},
        {"C10:G10": "=C4-C5+C7"},
        "capex-sign",
    ),
    "the investing activities are negative and subtracted": (
        {"A7": "Cash flow from investing activities", "C7:G7": "=-C3*0.06", "C10:G10": "=C4-C5+C6+C7-C9"},
        SUBTRACTED,
        "capex-sign",
    ),
    "a share of the rise in revenue is added": (
        {"B8:G8": None, "A8": None, "A9": "Working capital", "C9:G9": "=(C3-B3)*0.1"},
        ADDED,
        "working-capital-sign",
    ),
    "EBITDA is EBIT plus a negative D&A": (
        {"A13": "EBITDA", "C6:G6": "=-C3*0.05", "C13:G13": "=C4-C6", "C10:G10": "=C13-C5-C7-C9"},
        {"C13:G13": "=C4+C6"},
        "depreciation-sign",
    ),
}
NET_INCOME = {"A40:A41": ["Interest", "Net income"], "C40:G40": 30, "C41:G41": "=(C4-C40)*(1-$B$19)"}
PILED_UP = {
    "A40:A43": ["Other", "Pretax income", "Net income", "Net cash"],
    "B43": 500,
    "C40:G40": "=B43*0.03",
}
PILED_UP |= {"C41:G41": "=C4+C40", "C42:G42": "=C41*0.75", "C43:G43": "=B43+C42", "C10:G10": "=C42"}
REPORTED = {
    "net income and stock pay, valued as a firm": (
        NET_INCOME | STOCK_PAY | {"C10:G10": "=C41+C6-C7-C9+C13"},
        "interest-in-flow",
    ),
    "interest is added back before tax": (
        NET_INCOME | {"C10:G10": "=C41+C40+C6-C7-C9"},
        "interest-added-back",
    ),
    "a negative tax rate": (
        {"A13": "Effective tax rate", "B13": -0.2, "C5:G5": None, "C10:G10": "=C4*(1-$B$13)+C6-C7-C9"},
        "unlikely-tax",
    ),
    "a stub is the year less its first quarter": (
        {"A40": "EBIT", "C40": 40, "C10": "=C4-C5+C6+C7-C9-C40", "D10:G10": "=D4-D5+D6+D7-D9"},
        "capex-sign",
    ),
    "the valuation is not replayed": (
        {"C7:G7": "=-C3*0.06", "B26": ("=SUM(C12:G12)+B25", 999)},
        "capex-sign",
    ),
    "no tax, in flows that are all discounted alike": (
        {"C5:G5": None, "C10:G10": "=C4+C6-C7-C9", "C11:G11": "=1/(1+$B$22)"},
        "row-left-out",
    ),
    "an empty tax rate": ({"C5:G5": "=C4*$B$13"}, "unlikely-tax"),
    "the rise since the first year": ({"C9:G9": "=C8-$B$8"}, "working-capital-level"),
    "a typed balance is added": (
        {"B8:G8": None, "A9": "NWC", "C9:G9": [21, 22, 22, 23, 24]} | ADDED,
        "working-capital-level",
    ),
    "the first change is the balance": ({"B3": None, "B8": None, "C9": "=C8"}, "no-opening-balance"),
    "last year's EBITDA is the reported operating income": (
        {"A13": "EBITDA", "B13": 230, "C13:G13": "=C3*0.23", "C4:G4": "=C13-C6"}
        | {"A40": "Operating income", "B40": 230},
        "depreciation-differs",
    ),
    "a typed tax is negative and is subtracted": (
        {"A40:A41": ["Pretax income", "Net income"], "C40:G40": "=C4-30", "C41:G41": "=C40-C5"}
        | {"C5:G5": -40, "C10:G10": "=C41+C6-C7-C9"},
        "tax-sign",
    ),
    "much other income": ({"A13": "Other income", "C13:G13": 40, "C4:G4": "=C3*0.18+C13"}, "income-on-cash"),
    "interest on profits that are paid out": (PILED_UP | {"B28": "=B26"}, "income-on-cash"),
}


SOUND = {
    "a little other income": {"A13": "Other income", "C13:G13": 12, "C4:G4": "=C3*0.18+C13"},
    "last year's D&A is left empty": {"A13": "EBITDA", "B4": 180, "B13:G13": "=B4+B6"},
    "the year's tax is called payable": {"A5": "Tax payable"},
    "taxable income with no interest in it": {"A4": "EBITDA", "A13": "Taxable income", "C13:G13": "=C4-C6"}
    | {"C5:G5": "=C13*$B$19", "C10:G10": "=C4-C5-C7-C9"},
    "a credit outweighs the costs": {"A40:A42": ["Mining", "By-product credit", "Total opex"]}
    | {"C40:G40": 30, "C41:G41": -40, "C42:G42": "=C40+C41", "C4:G4": "=C3*0.18-C42"},
    "a cost that is held at last year's figure": {"A40:A44": ["Sales", "SG&A", "R&D", "Other costs", "EBIT"]}
    | {"B40:G40": "=B3", "B41:B43": [600, 200, 20], "C41:G41": "=C40*0.6", "C42:G42": "=C40*0.2"}
    | {"C43:G43": "=$B$43", "B44:G44": "=B40-B41-B42-B43", "C4:G4": "=C44"},
    "an operating profit that its statement shows to be before D&A": {"A13": "EBITDA", "B13": 230}
    | {"C13:G13": "=C3*0.23", "C4:G4": "=C13-C6"}
    | {"A40:A42": ["Operating profit", "Depreciation", "Profit before tax"], "B40:B42": [230, 50, 150]},
}


def serious(result):
    return [each for each in result.findings if each.severity != "note" and each.code != "book-weights"]


@pytest.mark.parametrize("name", KINDS)
def test_the_impact_is_the_way_back_to_the_sound_model(tmp_path, name):
    sound, slip, code = KINDS[name]
    right, wrong = audited(tmp_path, sound), audited(tmp_path, sound, slip)
    assert [finding.message for finding in serious(right)] == []
    assert [finding.code for finding in serious(wrong)] == [code]
    assert serious(wrong)[0].impact == pytest.approx(right.valuations[0].stated - wrong.valuations[0].stated)


@pytest.mark.parametrize("name", REPORTED)
def test_it_is_reported(tmp_path, name):
    slip, code = REPORTED[name]
    assert code in [each.code for each in serious(audited(tmp_path, slip))]


@pytest.mark.parametrize("name", SOUND)
def test_it_is_no_mistake(tmp_path, name):
    assert [finding.message for finding in serious(audited(tmp_path, SOUND[name]))] == []


def test_a_table_of_the_analysts_own_keeps_its_own_signs(tmp_path):
    table = statement(INCOME, DEPRECIATION, ("Capex", 60), CHANGE)
    assert serious(audited(tmp_path, table, SUBTRACTED)) == []


def test_depreciation_within_a_balancing_cost_cancels_out(tmp_path):
    costs = {"A40:A42": ["Listed costs", "Other costs", "Total costs"], "C40:G40": "=C3*0.5+C6"}
    costs |= {"C41:G41": "=C3*0.82-C40", "C42:G42": "=C40+C41", "C4:G4": "=C3-C42"}
    assert serious(audited(tmp_path, costs)) == []


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("Net cash (used in) provided by operating activities", Meaning.OPERATING_FLOW),
        ("Changes in Operating Assets & Liabilities", Meaning.WORKING_CAPITAL_CHANGE),
        ("Total Depreciation And Amortization - Cash Flow", Meaning.DEPRECIATION),
        ("Income tax (expense) benefit", Meaning.TAX),
        ("Net Loss (Gain) from Interest", Meaning.INTEREST),
        ("Results from operating activities", Meaning.EBIT),
        ("Net Oper. Profit After Tax (NOPAT)", Meaning.NOPAT),
        ("Income attributable to common shareholders", Meaning.NET_INCOME),
        ("Servicio de la deuda", Meaning.BORROWING),
    ],
)
def test_the_words_of_statements(label, expected):
    assert meaning(label) is expected
