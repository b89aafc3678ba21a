"""References that read the wrong year, row or cell, each beside the sound model that looks most like it."""

from datetime import date

import pytest

from support.rule_examples import audited

YEARS = [2021, 2022, 2023, 2024, 2025]
SALES = [800, 850, 900, 960, 1000]
HISTORY = {"Data!B1:F1": YEARS, "Data!A2": "Revenue", "Data!B2:F2": SALES}
GROWN = {"B3": "=Data!F2", "C3:G3": "=B3*1.04"}
ENDS = [date(year, 12, 31) for year in YEARS]
QUARTERS = [date(2024, 12, 31), date(2025, 3, 31), date(2025, 6, 30), date(2025, 9, 30), date(2025, 12, 31)]
PLAN = {"Plan!B1:G1": list(range(2025, 2031)), "Plan!A2:A5": ["Capex", "Receivables", "Inventory", "Cash"]}
PLAN |= {"Plan!B2:G2": [58, 61, 65, 70, 72, 73], "Plan!B3:G3": [60, 64, 67, 69, 70, 72]}
PLAN |= {"Plan!B4:G4": [40, 41, 43, 45, 47, 48], "Plan!B5:G5": [50, 80, 120, 170, 220, 280]}
BALANCES = {"A40:A41": ["Receivables", "Inventory"], "B40:G40": "=Plan!B3", "B41:G41": "=Plan!B4"}
BALANCES |= PLAN | {"B8:G8": "=B40+B41"}
MARGIN = {"A13": "EBIT margin", "B13": 0.15, "C4:G4": "=C3*C13"}
COSTS = {"A40:A44": ["Sales", "Cost of sales", "Gross profit", "Overheads", "Operating profit"]}
COSTS |= {"C40:G40": "=C3", "C41:G41": "=-C3*0.6", "C42:G42": "=C40+C41", "C43:G43": "=-C3*0.22"}
COSTS |= {"C44:G44": "=C42+C43", "C4:G4": "=C44"}
RATES = {"A13": "Revenue growth", "B13:G13": [0.09, 0.05, 0.045, 0.04, 0.03, 0.025]}
NOT_DISCOUNTED = {"B26": "=SUM(C10:G10)"}

# By name: a sound model, what goes wrong in it, and the code of that.
SLIPS = {
    "a free cash flow that reads capex": (
        {"A13": "Unlevered FCF", "C13:G13": "=C10", "C12:G12": "=C13*C11"},
        {"C13:G13": "=C7"},
        "wrong-row",
    ),
    "a balance that repeats the year before": (
        {"A40:A41": ["Receivables"] * 2, "B40:G40": "=B3*0.1"}
        | {"B41": "=B40", "C41:G41": "=C40", "B8:G8": "=B41"},
        {"C41:G41": "=B40"},
        "wrong-year",
    ),
    "another year, below days that rise by one": (
        PLAN
        | {"Plan!A8:A9": ["Days of sales", "Capex"], "Plan!B8:G8": [26, 27, 28, 29, 30, 31]}
        | {"Plan!B9:G9": [58, 61, 65, 70, 72, 73], "C7:G7": "=Plan!C9"},
        {"C7:G7": "=Plan!B9"},
        "wrong-year",
    ),
    "EBIT that reads a balance": (
        PLAN
        | {"Plan!A6:A7": ["Investments", "EBIT"], "Plan!B6:G6": 220, "Plan!B7:G7": 200, "C4:G4": "=Plan!C7"},
        {"C4:G4": "=Plan!C6"},
        "wrong-row",
    ),
    "growth that is filled down onto a margin": (
        {"A40:A43": ["Services", "Goods", "Growth", "Gross margin"], "B40:B41": [600, 400]}
        | {"C42:G42": 0.04, "C43:G43": 0.4, "C3:G3": "=C40+C41"}
        | {"C40:G40": "=B40*(1+C42)", "C41:G41": "=B41*(1+C42)"},
        {"C41:G41": "=B41*(1+C43)"},
        "misapplied-ratio",
    ),
    "a base year from the first column": (HISTORY | GROWN, {"B3": "=Data!B2"}, "wrong-year"),
    "a base year from the year before": (HISTORY | GROWN, {"B3": "=Data!E2"}, "wrong-year"),
    "a base year under dates": (HISTORY | GROWN | {"Data!B1:F1": ENDS}, {"B3": "=Data!C2"}, "wrong-year"),
    "a base year of a statement that runs backwards": (
        HISTORY | GROWN | {"Data!B1:F1": YEARS[::-1], "Data!B2:F2": SALES[::-1], "B3": "=Data!B2"},
        {"B3": "=Data!F2"},
        "wrong-year",
    ),
    "a base year in other units": (
        HISTORY | GROWN | {"Data!B2:F2": [each * 1000 for each in SALES], "B3": "=Data!F2/1000"},
        {"B3": "=Data!C2/1000"},
        "wrong-year",
    ),
    "a base year of a statement with empty columns": (
        GROWN
        | {
            "Data!B1:F1": [2023, None, 2024, None, 2025],
            "Data!A2": "Revenue",
            "Data!B2:F2": [900, None, 960, None, 1000],
        },
        {"B3": "=Data!B2"},
        "wrong-year",
    ),
    "a base without a heading": (
        HISTORY | {"I15": "Base revenue", "J15": "=Data!F2", "B3": "=J15", "C3:G3": "=B3*1.04"},
        {"J15": "=Data!B2"},
        "old-base-year",
    ),
    "a profit on the year before's revenue": ({}, {"C4:G4": "=B3*0.18"}, "wrong-year"),
    "a row that runs against its source": (
        PLAN | {"Plan!B1:G1": list(range(2030, 2024, -1)), "C7:G7": [f"=Plan!{c}2" for c in "FEDCB"]},
        {"C7:G7": "=Plan!B2"},
        "wrong-year",
    ),
    "a shifted row that is drawn on past its source": (
        PLAN | {"C7:G7": "=Plan!C2"},
        {"C7:F7": "=Plan!B2", "G7": "=Plan!E2*1.05"},
        "wrong-year",
    ),
    "balances a year late": (BALANCES, {"C40:G40": "=Plan!B3", "B40": 57}, "wrong-year"),
    "a base year that is a quarter": (
        HISTORY
        | GROWN
        | {"Data!B5:F5": QUARTERS, "Data!A6": "Revenue", "Data!B6:F6": [240, 245, 250, 250, 255]},
        {"B3": "=Data!F6"},
        "quarter-for-year",
    ),
    "a fade that loses its target": (
        MARGIN | {"G13": 0.2, "C13:F13": "=B13+($G$13-$B$13)/5"},
        {"C13:F13": "=B13+(G13-B13)/5"},
        "missing-anchor",
    ),
    "a yearly step that is added once": (
        MARGIN | {"I15": "Yearly gain", "J15": 0.01, "C13:G13": "=B13+$J$15"},
        {"C13:G13": "=B13+J15"},
        "missing-anchor",
    ),
    "a rate inside a function": (
        {"C5:G5": "=MAX(0,C4*$B$19)"},
        {"C5:G5": "=MAX(0,C4*B19)"},
        "missing-anchor",
    ),
    "an assumption that is only repeated": (
        MARGIN | {"I15": "Margin", "J15": 0.18, "C13:G13": "=$J$15"},
        {"C13:G13": "=J15"},
        "missing-anchor",
    ),
    "an average that slides off the history": (
        {
            "Data!A2": "Capex % of sales",
            "Data!B2:D2": [0.05, 0.06, 0.07],
            "C7:G7": "=C3*AVERAGE(Data!$B2:$D2)",
        },
        {"C7:G7": "=C3*IFERROR(AVERAGE(Data!B2:D2),0)"},
        "missing-anchor",
    ),
    "the last year's ratio, which later years lose": (
        {"A13": "Capex % of sales", "B13": 0.06, "C7:G7": "=C3*$B13"},
        {"C7:G7": "=C3*B13"},
        "missing-anchor",
    ),
    "a missing $ where no valuation is found": (NOT_DISCOUNTED, {"C5:G5": "=C4*B19"}, "missing-anchor"),
    "every year's share of the first year's sales": (
        {"A13": "Capex % of sales", "C13:G13": "=C6/C3", "C7:G7": "=C3*C13*1.2"},
        {"C13:G13": "=C6/$C$3"},
        "stuck-reference",
    ),
    "every year's capex on the base year's sales": ({}, {"C7:G7": "=$B$3*0.06"}, "stuck-reference"),
    "inventory that reads receivables": (BALANCES, {"B41:G41": "=Plan!B3"}, "wrong-row"),
    "working capital that reads cash": (PLAN | {"B8:G8": "=Plan!B3"}, {"B8:G8": "=Plan!B5"}, "wrong-row"),
    "the change in another row": ({}, {"C9:G9": "=C7-B7", "B7": 60}, "wrong-row"),
    "a subtotal among its rows": (COSTS, {"C44:G44": "=C40+C41+C42+C43"}, "subtotal-added-twice"),
    "a plug among formulas": ({}, {"E9": "=-0.2*(E3-D3)"}, "odd-formula"),
    "a last year that reads another row": ({}, {"G6": "=G4*0.05"}, "odd-formula"),
    "the last two years typed": ({}, {"F7:G7": [40, 41]}, "overwritten-formula"),
    "growth on the base year alone": (
        RATES | {"C3:G3": "=B3*(1+C13)"},
        {"C3:G3": "=$B$3*(1+C13)"},
        "stuck-reference",
    ),
    "a change since the base year": ({}, {"C9:G9": "=C8-$B$8"}, "stuck-reference"),
    "the growth of the year before": (
        RATES | {"C3:G3": "=B3*(1+C13)"},
        {"C3:G3": "=B3*(1+B13)"},
        "wrong-year",
    ),
    "assumptions side by side": (
        {
            "J14:N14": ["Capex", "Wear", "Levy", "Rise", "Gain"],
            "J15:N15": [0.06, 0.05, 0.03, 0.02, 0.04],
            "C7:G7": "=C3*$J$15",
        },
        {"C7:G7": "=C3*J15"},
        "missing-anchor",
    ),
    "a link to an empty row": (PLAN | {"C7:G7": "=Plan!C2"}, {"C7:G7": "=Plan!C7"}, "empty-reference"),
    "a schedule that ends early": (PLAN | {"C7:G7": "=Plan!C2"}, {"Plan!F2:G2": None}, "empty-reference"),
    "cash from beside its cell": (
        {"Data!A2": "Cash", "Data!B2": 50, "B27": "=Data!B2"},
        {"B27": "=Data!C2"},
        "empty-reference",
    ),
    "a total without its first row": (
        {
            "A40:A43": ["Loans", "Bonds", "Notes", "Total debt"],
            "B40:B43": [200, 100, 200, "=SUM(B40:B42)"],
            "B20": "=B43",
        },
        {"B43": "=SUM(B41:B42)"},
        "range-off-its-list",
    ),
    "a total with its year": (
        COSTS | {"C39:G39": "=C1", "C42:G42": "=SUM(C40:C41)"},
        {"C42:G42": "=SUM(C39:C41)"},
        "range-off-its-list",
    ),
    "a share of revenue that is taken of EBIT": (
        {"A13": "Capex as % of revenue", "B13": 0.06, "C7:G7": "=C3*$B$13"},
        {"C7:G7": "=C4*$B$13"},
        "misapplied-ratio",
    ),
    "a link to a row of another name": (
        PLAN
        | {
            "Plan!A6:A7": ["Freight", "Royalties"],
            "Plan!C6:G6": 9,
            "Plan!C7:G7": 4,
            "A13": "Royalties",
            "C13:G13": "=Plan!C7",
            "C4:G4": "=C3*0.18-C13",
        },
        {"C13:G13": "=Plan!C4"},
        "wrong-neighbour",
    ),
    "a pasted equity": ({}, {"B28": 1300.123456789}, "pasted-result"),
    "a pasted present value": ({}, {"B25": 1313.7}, "pasted-result"),
    "a pasted sum of present values": (
        {"A13": "PV of cash flows", "B13": "=SUM(C12:G12)", "B26": "=B13+B25"},
        {"B13": 551.284},
        "no-present-values",
    ),
    "a link to a number that is text": (
        {"Data!B2:D2": [1.1, 1.4, 1.1], "J15:L15": "=Data!B2", "B15": "=AVERAGE(J15:L15)"},
        {"Data!C2": "1.4"},
        "number-as-text",
    ),
    "a cost in thousands among millions": (
        COSTS | {"C43:G43": "=-Plan!C2/1000", "Plan!C2:G2": [230e3, 240e3, 250e3, 255e3, 260e3]},
        {"C43:G43": "=-Plan!C2"},
        "unlike-terms",
    ),
}


def codes(result):
    return [finding.code for finding in result.findings if finding.severity != "note"]


@pytest.mark.parametrize("name", SLIPS)
def test_the_slip_is_found_and_its_sound_twin_passes(tmp_path, name):
    sound, slip, code = SLIPS[name]
    assert codes(audited(tmp_path, sound)) == []
    assert code in codes(audited(tmp_path, sound, slip))


@pytest.mark.parametrize(
    "form",
    [
        "FY{}A",
        "31 March {}",
        "Sep. 28, {}",
        "Fiscal {}",
        "Actual {}",
        "FYE {}",
        "31-Dec-{:.2}",
        "12/31/{:.2}",
        "{:.2}A",
    ],
)
def test_a_year_is_read_however_it_is_headed(tmp_path, form):
    headings = [form.format(str(year)[2 * (".2" in form) :]) for year in YEARS]
    sound = HISTORY | GROWN | {"Data!B1:F1": headings}
    assert codes(audited(tmp_path, sound)) == []
    assert codes(audited(tmp_path, sound, {"B3": "=Data!C2"}))[0] == "wrong-year"


@pytest.mark.parametrize("wrap", ["=IFERROR({},0)", "=ROUND({},0)", "=SUM({})", '=IF($A$1="","",{})'])
def test_a_wrong_year_is_found_in_a_wrapped_formula(tmp_path, wrap):
    assert codes(audited(tmp_path, PLAN, {"C7:G7": wrap.format("Plan!C2")})) == []
    assert codes(audited(tmp_path, PLAN, {"C7:G7": wrap.format("Plan!B2")})) == ["wrong-year"]


def test_a_typed_figure_is_excused_where_other_rows_are_typed_up_to_it(tmp_path):
    rows = {"C40:G40": "=C3*0.01", "E40": 12, "C7:G7": "=C3*0.05+C40"}
    assert codes(audited(tmp_path, rows)) == ["overwritten-formula"]
    reported = {"C41:E41": 7.5, "F41:G41": "=E41*1.1", "C42:E42": 9.5, "F42:G42": "=E42*1.1"}
    assert codes(audited(tmp_path, rows, reported)) == []


def test_a_year_that_spans_two_is_the_one_in_which_it_ends(tmp_path):
    sound = (
        HISTORY
        | GROWN
        | {"Data!B1:G1": [f"{year}-{year - 1999}" for year in range(2020, 2026)], "Data!G2": 1040}
    )
    assert codes(audited(tmp_path, sound)) == []
    assert codes(
        audited(
            tmp_path,
            sound | {"B1": date(2025, 3, 31), "C1:G1": [date(y, 3, 31) for y in range(2026, 2031)]},
            {"B3": "=Data!G2"},
        )
    ) == ["wrong-year"]
