"""Kinds of mistakes that public workbooks hold, each beside the sound model that looks most like it."""

import pytest

from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.run import audit
from exactdcf.files.read import read_book
from support.rule_examples import ROWS, audited, filled, row_number
from support.sheets import save

STATEMENT = {
    "A40:A44": ["Net income", "Depreciation", "Inventories", "Accounts payable", "Cash from operations"],
    "B40:B44": [135, 50, -9, 4, "=SUM(B40:B43)"],
}
BY_RATIO = {"B9": "=B42+B43", "C9:G9": "=C3*$B$9/$B$3"}
PEERS = {
    "J14:N14": ["Peer", "Levered beta", "D/E", "Tax rate", "Unlevered beta"],
    "J15:J17": ["North", "South", "West"],
    "K15:K17": [1.1, 1.3, 1.2],
    "L15:L17": [0.2, 0.5, 0.4],
    "M15:M17": 0.25,
    "N15:N17": "=K15/(1+(1-M15)*L15)",
    "A13": "Unlevered beta",
    "B13": "=AVERAGE(N15:N17)",
    "B15": "=B13*(1+(1-B19)*B20/B21)",
}
SIZE = {"A13": "Size premium", "B13": 0.01, "B17": "=B14+B15*B16+B13"}
NET_CASH = {"A13": "Net cash", "B13": "=B27-B20", "B28": "=B26+B13"}
HALVED = {"A13": "Stub", "B13": 0.4, "C2:G2": ["=B13/2", "=B13+0.5", "=D2+1", "=E2+1", "=F2+1"]}
HALVED |= {"C12": "=C10*B13*C11"}
HISTORY = {"A13": "Operating costs", "B13:G13": "=B3*0.77", "B4": 180, "B6": 50, "C4:G4": "=C3-C13-C6"}
NO_DEBT = dict.fromkeys(["B20", "B21", "B27", "B28", "B17", "B18"]) | {"B22": 0.1, "A13": "Net debt"}

# By name: a sound model, what goes wrong in it, the code of that, and whether the fix restores the price.
KINDS = {
    "a typed tax rate on the whole WACC": (
        {"C20:C21": ["=B20/(B20+B21)", "=B21/(B20+B21)"], "B22": "=C21*B17+C20*B18*(1-25%)"},
        {"B22": "=(C21*B17+C20*B18)*(1-25%)"},
        "wacc-formula",
        True,
    ),
    "flows at the growth": ({"A23": "Long run"}, {"C11:G11": "=1/(1+$B$23)^C2"}, "flows-at-growth", True),
    "net debt that is only the cash": (
        {"A13": "Net debt", "B13": "=B20-B27-B31", "A31": "Short-term investments", "B31": 20}
        | {"B28": "=B26-B13"},
        {"B13": "=B27+B31"},
        "cash-subtracted",
        False,
    ),
    "a typed count of shares": ({"B30": "=B28/101"}, {"B30": "=B28/90"}, "typed-shares", False),
    "interest income that is not taken out again": (
        {"A13": "Interest income", "C13:G13": 12, "C4:G4": "=C3*0.18+C13", "C10:G10": "=C4-C5+C6-C7-C9-C13"},
        {"C10:G10": "=C4-C5+C6-C7-C9"},
        "income-on-cash",
        False,
    ),
    "cash that stays in the current assets": (
        {"A40:A42": ["Cash", "Receivables", "Total current assets"], "B40:G40": [50, 70, 90, 110, 130, 150]}
        | {"B41:G41": "=B3*0.1", "B42:G42": [150, 175, 200, 224, 247, 270], "B8:G8": "=B42-B40"},
        {"B8:G8": "=B41+B40"},
        "financing-in-working-capital",
        False,
    ),
    "the price of a later year's cash is reported": (
        {"B27:G27": [50, *(f"={c}27+100" for c in "BCDEF")], "B28:G28": "=$B26-$B20+B27"}
        | {"B30:G30": "=B28/$B29", "A32": "Upside", "B32": "=B30/12-1"},
        {"B32": "=C30/12-1"},
        "bridge-wrong-year",
        False,
    ),
    "flows that end in the year of the balances": (
        {"A13": "Costs", "C13:G13": 900, "C4:G4": "=C3-C13", "C5:G5": 50, "C6:G6": 55, "C7:G7": 66}
        | {"B8:G8": [100, 105, 110, 114, 117, 120], "J40:L40": [2023, 2024, 2025], "I41": "Cash"}
        | {"J41:L41": [30, 40, 50], "B27": "=L41"},
        {"B1": 2020},
        "past-year-in-flows",
        False,
    ),
    "a statement's sign, through a ratio": (
        STATEMENT | BY_RATIO | {"C10:G10": "=C4-C5+C6-C7+C9"},
        {"C10:G10": "=C4-C5+C6-C7-C9"},
        "working-capital-sign",
        False,
    ),
    "a statement's sign, turned on the way": (
        STATEMENT | BY_RATIO | {"B9": "=-B42-B43"},
        {"B9": "=B42+B43"},
        "working-capital-sign",
        False,
    ),
    "new working capital, added": (
        {"A9": "Subtract new working capital", "C9:G9": "=(C3-B3)*0.1"},
        {"C10:G10": "=C4-C5+C6-C7+C9"},
        "working-capital-sign",
        False,
    ),
    "the peers' betas": (PEERS, {"N15:N17": "=K15/(1+M15*L15)"}, "relevering-formula", True),
    "a CAPM with a size premium": (SIZE, {"B17": "=(B14+B16)*B15+B13"}, "capm-formula", True),
    "trade payables in the debt": (
        {"I15:I17": ["Loans", "Leases", "Trade payables"], "J15:J17": [400, 100, 60], "B20": "=J15+J16"},
        {"B20": "=J15+J16+J17"},
        "bridge-wrong-row",
        False,
    ),
    "net debt that reads the shares": (
        {"A13": "Net debt", "B13": "=B20-B27", "B28": "=B26-B13"},
        {"B13": "=B29"},
        "wrong-row",
        False,
    ),
    "no bridge, beside net cash": (
        NO_DEBT | {"B13": -90, "B30": "=(B26-B13)/B29"},
        {"B30": "=B26/B29"},
        "debt-not-deducted",
        False,
    ),
    "no bridge, beside net cash as text": (
        NO_DEBT | {"B13": "–90", "B30": "=(B26+90)/B29"},
        {"B30": "=B26/B29"},
        "debt-not-deducted",
        False,
    ),
    "a stub that is cut in the rows of a total": (
        {"A13": "Stub", "B13": 0.25, "C2:G2": [0.25, 1.25, 2.25, 3.25, 4.25], "C12:G12": "=C42*C11"}
        | {"C40": "=C10*B13", "D40:G40": "=D10", "C41:G41": 0, "C42:G42": "=SUM(C40:C41)"},
        {"C40": "=C10"},
        "stub-flow",
        False,
    ),
    "a label of a block between": (
        {"A13": "Taxes", "B13": "EBIT", "C13:G13": "=C5", "C10:G10": "=C4-C13+C6-C7-C9"},
        {"A13": None},
        "wrong-row",
        False,
    ),
    "a heading that is a year off": (
        {"A41": "Capex % of revenue"}
        | {
            "B40:G40": list(range(2024, 2030)),
            "B7": 60,
            "B41": "=B7/B3",
            "C41:G41": 0.06,
            "C7:G7": "=C3*C41",
        },
        {"B41": 0.06},
        "wrong-year",
        False,
    ),
    "times for a power": ({"B25": "=B24/(1+B22)^5"}, {"B25": "=B24/(1+B22)*5"}, "times-for-power", True),
    "net cash": (NET_CASH, {"B28": "=B26-B13"}, "debt-added", True),
    "typed net cash": (NET_CASH | {"B13": 80}, {"B28": "=B26-B13"}, "cash-subtracted", True),
    "the year after a stub": (HALVED, {"D2": "=C2+0.5"}, "stub-periods", False),
    "a whole year in a stub": (HALVED, {"C12": "=C10*C11"}, "stub-flow", False),
    "D&A left out of the forecast's EBIT": (HISTORY, {"C4:G4": "=C3-C13"}, "unlike-its-history", False),
    "a percentage as a whole number": (
        {"A13": "Capex % of revenue", "C13:G13": 0.06, "C7:G7": "=C3*C13"},
        {"E13": 6},
        "odd-units",
        False,
    ),
    "growth without brackets": (
        {"A13": "Growth", "B13": 0.03, "C3:G3": "=B3*(1+$B$13)"},
        {"C3:G3": "=B3*1+$B$13"},
        "missing-brackets",
        True,
    ),
    "weights with one reference twice": (
        {},
        {"B22": "=B20/(B20+B21)*B17+B21/(B20+B21)*B18*(1-B19)"},
        "weights-swapped",
        True,
    ),
}


def serious(result):
    return [finding for finding in result.findings if finding.severity != "note"]


@pytest.mark.parametrize("name", KINDS)
def test_the_mistake_is_one_finding_and_its_sound_twin_none(tmp_path, name):
    sound, slip, code, restores = KINDS[name]
    right, wrong = audited(tmp_path, sound), audited(tmp_path, sound, slip)
    assert [finding.message for finding in serious(right)] == []
    assert serious(wrong)[0].code == code
    if restores:
        assert len(serious(wrong)) == 1
        assert wrong.valuations[0].price.consistent == pytest.approx(right.valuations[0].price.stated)


def test_net_cash_is_turned_where_it_is_subtracted_and_not_where_it_is_rightly_computed(tmp_path):
    (finding,) = serious(audited(tmp_path, NET_CASH, {"B28": "=B26-B13"}))
    assert (finding.place.cell, finding.formula) == ("B28", "=B26+B13")


def test_a_fix_changes_only_the_reference_that_is_wrong(tmp_path):
    wrong = {"A13": "Discount rate", "B13": 0.1, "C11:G11": "=1/(1+$B$13)^C2", "B22": None}
    wrong |= {"B24": "=G10*(1+B23)/(B13-B23)", "B25": "=B24/(1+B13)^5+B24/(1+B13)^5"}
    result = audited(tmp_path, wrong)
    once = audited(tmp_path, wrong, {"B25": "=B24/(1+B13)^5"})
    assert result.valuations[0].consistent == pytest.approx(once.valuations[0].stated)


def test_a_sign_that_is_surely_wrong_stays_an_error_whatever_it_removes(tmp_path):
    result = audited(tmp_path, {"C7:G7": "=-C3*0.15"})
    assert result.valuations[0].consistent < result.valuations[0].stated / 3
    assert [(f.code, f.severity) for f in serious(result)][:1] == [("capex-sign", "error")]


def test_a_mistake_on_each_copy_of_a_sheet_is_one_finding_that_fixes_all(tmp_path):
    cells = {f"A{row_number(row)}": label for label, row in ROWS.items()}
    for each in (*ROWS.values(), {"B28": "=B26+B20+B27"}):
        cells.update(filled(each))
    copies = {f"{sheet}!{cell}": content for sheet in ("Bull", "Bear") for cell, content in cells.items()}
    result = audit(read_book(save(tmp_path / "cases.xlsx", cells | copies)))
    (finding,) = serious(result)
    assert sorted(map(str, finding.fixes)) == ["Bear!B28", "Bull!B28", "S!B28"]
    right = audited(tmp_path).valuations[0].price.stated
    assert [valued.price.consistent for valued in result.valuations] == pytest.approx([right] * 3)


def test_a_mistake_down_a_simulation_is_one_finding(tmp_path):
    draws = {"J40:J49": [0.08 + i / 500 for i in range(10)], "K40:O40": [100, 104, 108, 112, 115]}
    draws |= {f"{column}41:{column}49": f"={column}40*1.01" for column in "KLMNO"}
    draws |= {"P40:P49": "=NPV(J40,K40:O40)+O40*(1+$B$23)/(J40-$B$23)"}
    assert [f.code for f in serious(audited(tmp_path, draws))] == ["terminal-not-discounted"]


def test_flows_that_begin_with_a_reported_year_are_priced_from_the_next(tmp_path):
    years = {"B40:H40": list(range(2023, 2030)), "A41:A44": ["Revenue", "Costs", "EBIT", "Net income"]}
    years |= {"B41:C41": [90, 100], "D41:H41": "=C41*1.1", "B42:C42": [70, 75], "D42:H42": "=D41*0.75"}
    years |= {"B43:H43": "=B41-B42", "B45:H45": "=B43-5", "B44:H44": "=B45-1", "B26": "=NPV(B22,C44:H44)"}
    early = audited(tmp_path, years | dict.fromkeys(["B24", "B25", "C2:G2", "C12:G12"]))
    right = audited(
        tmp_path, years | dict.fromkeys(["B24", "B25", "C2:G2", "C12:G12"]), {"B26": "=NPV(B22,D44:H44)"}
    )
    (finding,) = (finding for finding in early.findings if finding.code == "past-year-in-flows")
    assert finding.impact == pytest.approx(right.valuations[0].stated - early.valuations[0].stated)
    assert not {"past-year-in-flows", "first-flow-skipped"} & {finding.code for finding in right.findings}


def test_the_reading_shows_the_rows_of_the_flow_and_the_bridge(tmp_path):
    lines = audited(tmp_path).valuations[0].reading
    assert (
        lines[1]
        == "First flow: EBIT 189.00 - tax 47.25 + D&A 52.50 - capex 63.00 - change in working capital 5.00"
    )
    assert lines[-1] == "Bridge: - debt 500.00 + cash 50.00, over 100.00 shares in S!B29"


def test_a_years_rate_on_quarters_is_priced_as_the_quarters_rate(tmp_path):
    quarters = {"C1:G1": ["3Q26", "4Q26", "1Q27", "2Q27", "3Q27"], "B22": 0.1}
    quarters |= dict.fromkeys(["B17", "B18", "B21"])
    wrong = audited(tmp_path, quarters)
    right = audited(tmp_path, quarters, {"B22": "=1.1^0.25-1", "B23": "=1.02^0.25-1"})
    (finding,) = serious(wrong)
    assert finding.impact == pytest.approx(right.valuations[0].stated - wrong.valuations[0].stated)
    assert finding.code not in {each.code for each in right.findings}


@pytest.mark.parametrize(
    ("slip", "found"),
    [
        (
            {
                "C10:G10": "=C4+C6-C7-C9",
                "A13": "Profit before tax",
                "C13:G13": "=C4-30",
                "C5:G5": "=C13*$B$19",
            },
            "row-left-out",
        ),
        ({"B17": None, "B14:B16": None}, "unlikely-input"),
    ],
)
def test_what_follows_from_a_mistake_is_no_second_finding(tmp_path, slip, found):
    assert [finding.code for finding in serious(audited(tmp_path, slip))] == [found]


def test_a_sum_that_stops_before_a_row_is_one_finding(tmp_path):
    rows = {"A8": "Other", "B8:G8": None, "C8:G8": 1, "C5:G5": "=-C4*$B$19", "C7:G7": "=-C3*0.06"}
    result = audited(tmp_path, rows, {"C9:G9": "=(C3-B3)*0.1", "C10:G10": "=SUM(C4:C8)"})
    assert len(serious(result)) == 1


@pytest.mark.parametrize(
    "sound",
    [
        {"A13": "Discount rate 2", "B13": 0.085, "B24": "=G10*(1+B23)/(B13-B23)"},
        {"A40:A41": ["Principal repayment", "Lease liability / (repayment)"], "B40": 5, "B41": "=-B40"}
        | {"B27": "=55+B41"},
        {"B40:B44": 9, "C40:C44": ["=B40*1.1", "=B41*1.1", 12, "=B43*1.1", "=B44*1.1"]}
        | {"B27": "=SUM(C40:C44)"},
        {"A40": "Units", "B40:G40": [1, 2, 3, 4, 5, 6], "A41": "Sales", "B41:G41": "=B3+B40"}
        | {"D41": "=B41+C41", "B27": "=SUM(B41:G41)/100"},
    ],
    ids=["a second stage's rate", "a row with two names", "a typed row among grown ones", "two halves added"],
)
def test_what_is_plainly_meant_gets_no_warning(tmp_path, sound):
    assert [finding.message for finding in serious(audited(tmp_path, sound))] == []


def test_a_data_feed_that_gave_nothing_is_no_error(tmp_path):
    result = audited(tmp_path, {"B29": '=1/0+RTD("feed",,"SHARES")'})
    assert "error" not in {finding.severity for finding in result.findings}


def test_a_misspelt_label_is_read():
    labels = ["Chnage in workng capital", "Entreprise value", "freeCashFlow"]
    assert list(map(meaning, labels)) == [Meaning.WORKING_CAPITAL_CHANGE, Meaning.FIRM_VALUE, Meaning.FLOW]
