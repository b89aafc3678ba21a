"""Each mistake is one finding, with its price. LibreOffice confirms the fixed formula."""

import math

import openpyxl
import pytest

from exactdcf.formulas.text import formula_text
from support.analyst import (
    FLOWS,
    TERMINAL,
    VALUE,
    WITHOUT_FACTORS,
    audited,
    dcf,
    present,
    row,
    serious,
    worth,
)
from support.libreoffice import recalculate
from support.sheets import retyped

NPV = WITHOUT_FACTORS
TV = "B10/(1+B1)^5"
EXIT = {"A3": "Exit multiple", "B3": 9, "B10": "=G6*B3"}
AT_EXIT = present() + 9 * FLOWS[-1] / 1.1**5
BARE = {f"A{number}": None for number in range(1, 15)}
FINITE = {"A12": "Value of the contract", "B14": None}
PROJECT = NPV | FINITE | {"B6": -400, "B10": None, "B12": "=NPV(B1,B6:G6)"}
WEIGHTED = {"D1": "Cost of debt", "E1": 0.08, "D2": "Tax rate", "E2": 0.25, "F1": "=E1*(1-E2)"}
TERMINAL_ERROR, TIMING_ERROR, RANGE_ERROR = (
    ("error", r) for r in ("terminal-value", "discount-timing", "short-range")
)
CHAINED = [1 / 1.12, 1 / 1.12 / 1.11, *(1 / 1.12 / 1.11 / 1.1**t for t in (1, 2, 3))]

# What is changed, the finding, its cell, and the right value.
MISTAKES = {
    "not discounted": ({"B11": "=B10"}, TERMINAL_ERROR, "B12", VALUE),
    "not discounted, beside npv": (NPV | {"B12": "=NPV(B1,C6:G6)+B10"}, TERMINAL_ERROR, "B12", VALUE),
    "exit not discounted": (EXIT | {"B11": "=B10"}, TERMINAL_ERROR, "B12", AT_EXIT),
    "typed, not discounted": ({"B10": TERMINAL, "B12": "=SUM(C8:G8)+B10"}, TERMINAL_ERROR, "B12", VALUE),
    "discounted twice": ({"B12": "=SUM(C8:G8)+B11*G7"}, TERMINAL_ERROR, "B12", VALUE),
    "grown from a present value": ({"B10": "=G8*(1+B2)/(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "a period too long": ({"B11": "=B10/(1+B1)^6"}, TERMINAL_ERROR, "B11", VALUE),
    "a period too short": ({"B11": "=B10*F7"}, TERMINAL_ERROR, "B11", VALUE),
    "one period only": ({"B11": "=B10/(1+B1)"}, TERMINAL_ERROR, "B11", VALUE),
    "last in npv's range": (NPV | {"H6": "=B10", "B12": "=NPV(B1,C6:H6)"}, TERMINAL_ERROR, "B12", VALUE),
    "an unnamed multiple in npv": (
        NPV | {"B10": None, "H6": "=G6*9", "B12": "=NPV(B1,C6:H6)"},
        TERMINAL_ERROR,
        "B12",
        AT_EXIT,
    ),
    "npv's last argument": (NPV | {"B12": "=NPV(B1,C6:G6,B10)"}, TERMINAL_ERROR, "B12", VALUE),
    "exit in mid-year": (
        EXIT | row(5, [0.5, 1.5, 2.5, 3.5, 4.5]),
        ("warning", "terminal-value"),
        "B11",
        present(early=0.5) + 9 * FLOWS[-1] / 1.1**5,
    ),
    "not grown": ({"B10": "=G6/(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "grown twice": ({"B9": "=G6*(1+B2)", "B10": "=B9*(1+B2)/(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "grown at the rate": ({"B10": "=G6*(1+B1)/(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "from the wrong year": ({"B10": "=F6*(1+B2)/(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "plus growth": ({"B10": "=G6*(1+B2)/(B1+B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "turned round": ({"B10": "=G6*(1+B2)/(B2-B1)"}, TERMINAL_ERROR, "B10", VALUE),
    "no brackets below": ({"B10": "=G6*(1+B2)/B1-B2"}, TERMINAL_ERROR, "B10", VALUE),
    "no brackets above": ({"B10": "=G6*1+B2/(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "growth left out below": ({"B10": "=G6*(1+B2)/B1"}, ("warning", "terminal-value"), "B10", VALUE),
    "plus growth, unlabelled": (BARE | {"B10": "=G6*(1+B2)/(B1+B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "turned round, unlabelled": (BARE | {"B10": "=G6*(1+B2)/(B2-B1)"}, TERMINAL_ERROR, "B10", VALUE),
    "no brackets, unlabelled": (BARE | {"B10": "=G6*1+B2/(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "discounted at growth": (BARE | {"B11": "=B10/(1+B2)^5"}, TERMINAL_ERROR, "B11", VALUE),
    "an unnamed multiple, not discounted": (
        BARE | {"B3": 9, "B10": "=G6*B3", "B11": "=B10"},
        ("warning", "terminal-value"),
        "B12",
        AT_EXIT,
    ),
    "typed, in German": (
        {"A10": "Restwert", "B10": TERMINAL, "B12": "=SUM(C8:G8)+B10"},
        TERMINAL_ERROR,
        "B12",
        VALUE,
    ),
    "times the spread": ({"B10": "=G6*(1+B2)*(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "over growth": ({"B10": "=G6*(1+B2)/B2"}, ("warning", "terminal-value"), "B10", VALUE),
    "grown for the whole forecast": ({"B10": "=G6*(1+B2)^5/(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "from the first year": ({"B10": "=C6*(1+B2)/(B1-B2)"}, ("warning", "terminal-value"), "B10", VALUE),
    "from the sum": ({"B9": "=SUM(C8:G8)", "B10": "=B9*(1+B2)/(B1-B2)"}, TERMINAL_ERROR, "B10", VALUE),
    "counted twice": ({"G8": "=(G6+B10)*G7"}, TERMINAL_ERROR, "B12", VALUE),
    "left out": ({"B12": "=SUM(C8:G8)"}, ("warning", "terminal-value"), "B12", VALUE),
    "npv of present values": ({"B12": "=NPV(B1,C8:G8)+B11"}, TIMING_ERROR, "B12", VALUE),
    "power inside the brackets": (row(7, "=1/(1+$B$1^{c}5)"), TIMING_ERROR, "C7", VALUE),
    "years of history in npv": (
        NPV
        | row(4, ["2024A", "2025A", "2026E", "2027E", "2028E"])
        | row(5, [None] * 5)
        | {"B12": "=NPV(B1,C6:G6)+B10/(1+B1)^3"},
        ("warning", "discount-timing"),
        "B12",
        worth(flows=FLOWS[2:]),
    ),
    "continuous, and not discounted": (
        row(7, "=EXP(-$B$1*{c}5)") | {"B11": "=B10"},
        TERMINAL_ERROR,
        "B12",
        present(rate=math.expm1(0.1)) + TERMINAL * math.exp(-0.5),
    ),
    "after an annuity": (NPV | {"B12": "=PV(B1,5,-G6)+B10"}, TERMINAL_ERROR, "B12", worth(flows=[140] * 5)),
    "some years only": (
        FINITE | {"B10": None, "B11": None, "B12": "=SUM(F8:G8)"},
        ("warning", "short-range"),
        "B12",
        present(),
    ),
    "tax twice, by subtraction": (
        WEIGHTED | {"F1": "=E1-E1*E2", "B1": "=0.6*0.12+0.4*F1*(1-E2)"},
        ("error", "tax-twice"),
        "B1",
        worth(0.096),
    ),
    "a multiple named after the terminal value, in mid-year": (
        EXIT | row(5, [0.5, 1.5, 2.5, 3.5, 4.5]) | {"A3": "Terminal value multiple"},
        ("warning", "terminal-value"),
        "B11",
        present(early=0.5) + 9 * FLOWS[-1] / 1.1**5,
    ),
    "period 0 in npv": (PROJECT | {"B5": 0}, TIMING_ERROR, "B12", present() - 400),
    "outlay in npv": (PROJECT, ("warning", "discount-timing"), "B12", present() - 400),
    "outlay in and beside npv": (
        PROJECT | {"B12": "=B6+NPV(B1,B6:G6)"},
        TIMING_ERROR,
        "B12",
        present() - 400,
    ),
    "period 0, and a terminal value": (
        NPV | {"B5": 0, "B6": -400, "B12": f"=NPV(B1,B6:G6)+{TV}"},
        TIMING_ERROR,
        "B12",
        VALUE - 400,
    ),
    "a period repeated": (row(5, [1, 2, 2, 4, 5]), TIMING_ERROR, "E5", VALUE),
    "rate not fixed": (
        dict(
            zip(row(7, ""), (f"=1/(1+{a}1)^{b}5" for a, b in zip("BCDEF", "CDEFG", strict=True)), strict=True)
        ),
        TIMING_ERROR,
        "D7",
        VALUE,
    ),
    "rates not chained": (
        {"A3": "WACC", **row(3, [0.12, 0.11, 0.1, 0.1, 0.1]), **row(7, "=1/(1+{c}3)^{c}5")},
        ("warning", "discount-timing"),
        "D8",
        sum(f * d for f, d in zip(FLOWS, CHAINED, strict=True)) + TERMINAL * CHAINED[-1],
    ),
    "sum stops short": ({"B12": "=SUM(C8:F8)+B11"}, RANGE_ERROR, "B12", VALUE),
    "short, before an average of two terminal values": (
        {"C9": "=G6*12", "B9": "=AVERAGE(B10,C9)", "B11": "=B9*G7", "B12": "=SUM(C8:F8)+B11"},
        RANGE_ERROR,
        "B12",
        present() + (TERMINAL + 12 * FLOWS[-1]) / 2 / 1.1**5,
    ),
    "sum starts late": ({"B12": "=SUM(D8:G8)+B11"}, RANGE_ERROR, "B12", VALUE),
    "npv stops short": (NPV | {"B12": f"=NPV(B1,C6:F6)+{TV}"}, RANGE_ERROR, "B12", VALUE),
    "npv starts late": (NPV | {"B12": f"=NPV(B1,D6:G6)+{TV}"}, RANGE_ERROR, "B12", VALUE),
    "sumproduct stops short": ({"B12": "=SUMPRODUCT(C6:E6,C7:E7)+B11"}, RANGE_ERROR, "B12", VALUE),
    "short, with no terminal value": (
        NPV | FINITE | {"B10": None, "B12": "=NPV(B1,C6:F6)"},
        ("warning", "short-range"),
        "B12",
        present(),
    ),
    "one left out of a chain": ({"B12": "=C8+D8+F8+G8+B11"}, RANGE_ERROR, "B12", VALUE),
    "one left out, that is used elsewhere": (
        {"B12": "=C8+D8+F8+G8+B11", "E20": "=E8/1000"},
        ("warning", "short-range"),
        "B12",
        VALUE,
    ),
    "only the last taken": ({"B12": "=G8+B11"}, RANGE_ERROR, "B12", VALUE),
    "tax twice": (WEIGHTED | {"B1": "=0.6*0.12+0.4*F1*(1-E2)"}, ("error", "tax-twice"), "B1", worth(0.096)),
    "tax twice, by its label": (
        WEIGHTED | {"D1": "After-tax cost of debt", "B1": "=0.6*0.12+0.4*E1*(1-E2)"},
        ("warning", "tax-twice"),
        "B1",
        worth(0.104),
    ),
    "typed over a present value": ({"E8": 80}, ("warning", "overwritten-formula"), "E8", VALUE),
    "typed over a flow": (
        row(6, "={p}6*1.05") | {"C6": 100, "E6": 150},
        ("warning", "overwritten-formula"),
        "E6",
        worth(flows=[100 * 1.05**t for t in range(5)]),
    ),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_is_one_finding_with_its_price(tmp_path, mistake):
    changes, kind, cell, right = MISTAKES[mistake]
    result = audited(dcf(tmp_path, changes))
    assert serious(result) == [kind]
    finding, valued = result.findings[0], result.valuations[0]
    assert (finding.place.cell, valued.place.cell) == (cell, "B12")
    assert valued.replayed == pytest.approx(valued.stated)
    assert finding.impact == pytest.approx(right - valued.stated)
    assert valued.consistent == pytest.approx(right)


def test_the_fixed_formulas_give_the_right_value_in_libreoffice(tmp_path):
    books = []
    for number, (changes, *_) in enumerate(MISTAKES.values()):
        path = dcf(tmp_path, changes, f"{number}.xlsx")
        fixes = audited(path).findings[0].fixes
        books.append(
            retyped(path, path, {("S", p.cell): formula_text(tree, "S") for p, tree in fixes.items()})
        )
    values = [
        openpyxl.load_workbook(book, data_only=True)["S"]["B12"].value
        for book in recalculate(books, tmp_path)
    ]
    assert dict(zip(MISTAKES, values, strict=True)) == pytest.approx(
        {k: case[3] for k, case in MISTAKES.items()}
    )


def test_a_fix_never_refers_to_its_own_cell(tmp_path):
    undone = {"B10": "=G6*(1+B2)/(B1-B2)*(1+B1)^4.999999999999", "C10": "=G6*12"}
    (finding,) = audited(dcf(tmp_path, undone | {"B11": "=AVERAGE(B10:C10)*G7"})).findings
    assert finding.impact == pytest.approx(TERMINAL / 2 * (1.1**-5 - 1))
    assert finding.place.cell not in finding.formula


def test_two_mistakes_in_one_cell_are_both_fixed(tmp_path):
    result = audited(dcf(tmp_path, NPV | {"B10": None, "B12": "=NPV(B1,C6:G6)+G6/(B1-B2)"}))
    assert serious(result) == [TERMINAL_ERROR] * 2
    assert result.valuations[0].consistent == pytest.approx(VALUE)


def test_findings_come_in_order_of_impact(tmp_path):
    result = audited(dcf(tmp_path, {"E8": 80, "B11": "=B10", "B20": "=1/0"}, iterate=True))
    assert [f.rule for f in result.findings] == [
        "terminal-value",
        "overwritten-formula",
        "iteration-on",
        "error-value",
    ]
    assert result.findings[0].impact == pytest.approx(
        TERMINAL / 1.1**5 - TERMINAL
    )  # its own, whatever else is wrong


@pytest.mark.parametrize(("growth", "severity"), [(0.09, "warning"), (0.12, "error")])
def test_growth_near_or_above_the_rate(tmp_path, growth, severity):
    result = audited(dcf(tmp_path, {"B2": growth}))
    (finding,) = (f for f in result.findings if f.rule == "terminal-value")
    valued = result.valuations[0]
    assert (finding.severity, finding.place.cell, finding.formula) == (severity, "B2", "0.08")
    assert valued.consistent == (pytest.approx(valued.stated) if severity == "warning" else None)
    assert valued.stated + finding.impact == pytest.approx(present() + FLOWS[-1] * 1.08 / 0.02 / 1.1**5)


def test_growth_equal_to_the_rate_is_named_as_the_cause_of_the_error(tmp_path):
    (finding,) = audited(dcf(tmp_path, {"B2": 0.1})).findings
    assert (finding.severity, finding.rule, finding.place.cell) == (*TERMINAL_ERROR, "B2")
    assert "B10" in [cell.cell for cell in finding.cells]


def test_a_year_end_perpetuity_after_mid_year_flows_is_only_a_note(tmp_path):
    result = audited(dcf(tmp_path, row(5, [0.5, 1.5, 2.5, 3.5, 4.5]) | {"B11": f"={TV}"}))
    (note,) = result.findings
    assert note.severity == "note"
    assert note.impact == pytest.approx(TERMINAL * (1.1**-4.5 - 1.1**-5))
    assert result.valuations[0].consistent == pytest.approx(result.valuations[0].stated)


@pytest.mark.parametrize(
    ("periods", "impact"), [([16, 17, 18, 19, 20], VALUE * (1 - 1.1**-15)), ([-1, 0, 1, 2, 3], -110)]
)
def test_periods_counted_from_the_wrong_date(tmp_path, periods, impact):
    result = audited(dcf(tmp_path, row(5, periods)))
    assert serious(result) == [("warning", "discount-timing")]
    assert result.findings[0].impact == pytest.approx(impact)


def test_rates_are_chained_over_half_a_first_period(tmp_path):
    rates = {"A3": "WACC", **row(3, [0.12, 0.11, 0.1, 0.1, 0.1]), **row(7, "=1/(1+{c}3)^{c}5")}
    (valued,) = audited(dcf(tmp_path, rates | row(5, [0.5, 1.5, 2.5, 3.5, 4.5]))).valuations
    whole_years = sum(f * d for f, d in zip(FLOWS, CHAINED, strict=True)) + TERMINAL * CHAINED[-1]
    assert valued.consistent == pytest.approx(whole_years * 1.12**0.5)


@pytest.mark.parametrize(("rows", "taken_out"), [(3, 0), (4, 4)])
def test_more_than_three_typed_numbers_are_a_habit_and_stay(tmp_path, rows, taken_out):
    changes = row(6, "={c}19-SUM({c}20:{c}23)") | row(19, FLOWS)
    for number in range(20, 20 + rows):
        changes |= row(number, "={c}$19*0") | {f"E{number}": 1}
    (valued,) = audited(dcf(tmp_path, changes)).valuations
    assert valued.consistent == pytest.approx(VALUE - taken_out / 1.1**3)


def test_one_flow_added_again_and_again(tmp_path):
    assert ("warning", "short-range") in serious(audited(dcf(tmp_path, row(8, "=$C$6*$C$7"))))


INNOCENT = {
    "a normalised terminal flow": {"B9": "=G6*0.9", "B10": "=B9*(1+B2)/(B1-B2)"},
    "next year's flow, typed": {"B9": 150, "B10": "=B9/(B1-B2)"},
    "a terminal year beside the range": {"H4": 2031, "H5": 6, "H6": "=G6*(1+B2)", "B10": "=H6/(B1-B2)"},
    "a longer forecast than is valued": {
        "H4": 2031,
        "H5": 6,
        "H6": 150,
        "H7": "=1/(1+$B$1)^H5",
        "H8": "=H6*H7",
    },
    "a total beside the range": {"H8": "=SUM(C8:G8)"},
    "history before the range": NPV | {"B4": 2025, "B6": 90, "B12": f"=NPV(B1,C6:G6)+{TV}"},
    "a first year of losses": NPV | {"C6": -500, "B12": f"=NPV(B1,C6:G6)+{TV}"},
    "a typed factor on the terminal value": {"B11": "=B10*0.6209"},
    "continuous discounting of the terminal value": {"B11": "=B10*EXP(-B1*5)"},
    "a rate of its own for the perpetuity": {"B3": 0.09, "B10": "=G6*(1+B2)/(B3-B2)"},
    "a terminal value that includes its year's flow": {
        "B10": "=G6*(1+B2)*(1+B1)/(B1-B2)",
        "B11": "=B10/(1+B1)^6",
    },
    "a stake at a multiple": {"A3": "EV/EBITDA", "B3": 8, "B9": "=B3*200", "B12": "=SUM(C8:G8)+B11+B9"},
    "a second stage before the perpetuity": {
        "B10": "=G6*1.05/(B1-0.05)*(1-(1.05/(1+B1))^5)+G6*1.05^5*(1+B2)/(B1-B2)/(1+B1)^5"
    },
    "a horizon set by flags": {
        "B10": "=F6*(1+B2)/(B1-B2)",
        "B11": "=B10*F7",
        "B12": "=SUMPRODUCT((C5:G5<=4)*C8:G8)+B11",
    },
    "sales of televisions": {
        "A20": "TV shipments",
        **row(20, FLOWS),
        **row(6, "={c}20"),
        "B10": "=G6*9",
        "A10": None,
    },
    "tax once": WEIGHTED | {"B1": "=0.6*0.12+0.4*F1"},
    "a weight that equals one less tax": WEIGHTED | {"B1": "=(1-E2)*0.12+E2*E1*(1-E2)"},
    "growth within two points of a low rate": {"B1": 0.03, "B2": 0.012},
    "mid-year flows, and a multiple a leap day after the year's end": EXIT
    | row(5, [0.5, 1.5, 2.5, 3.5, 4.5])
    | {"B11": "=B10/(1+B1)^(1826/365)"},
    "an empty template": row(6, [0] * 5),
}


@pytest.mark.parametrize("case", INNOCENT)
def test_gives_no_false_alarm(tmp_path, case):
    result = audited(dcf(tmp_path, INNOCENT[case]))
    assert serious(result) == []
    assert result.valuations[0].proved
