"""What fills the places of a rate, a perpetuity and a discount factor; and sound models that look wrong."""

from datetime import date
from itertools import pairwise

import pytest

from support.rule_examples import audited

KE, KD = 0.04 + 1.2 * 0.06, 0.06 * 0.75
WACC = (1340 * KE + 500 * KD) / 1840
REVENUE = [1000, 1050, 1100, 1140, 1170, 1200]
FLOWS = [0.125 * now - 0.1 * (now - before) for before, now in pairwise(REVENUE)]
FORECAST = sum(flow / (1 + WACC) ** t for t, flow in enumerate(FLOWS, start=1))
VALUE = FORECAST + FLOWS[-1] * 1.02 / (WACC - 0.02) / (1 + WACC) ** 5

FORMULA = "=B21/(B20+B21)*B17+B20/(B20+B21)*B18*(1-B19)"
WEIGHTS = {"A32": "Weight of equity", "B32": "=B21/(B20+B21)", "A33": "Weight of debt", "B33": "=1-B32"}
WEIGHTS |= {"A34": "After-tax cost of debt", "B34": "=B18*(1-B19)", "B22": "=B32*B17+B33*B34"}
STATEMENTS = {"A32": "Interest expense", "B32": 25, "A33": "Income tax", "B33": 40, "A35": "Net income"}
STATEMENTS |= {"B35": 120, "A37": "Long-term debt", "B37": 300, "A38": "Short-term debt", "B38": 200}
SERIES = {
    "A40": "Index",
    "C40:G40": [100, 102, 101, 104, 105],
    "A41": "Stock",
    "C41:G41": [50, 53, 52, 55, 56],
}
SWAPPED = {"A42:A43": ["Stock %", "Index %"], "D42:G42": "=D40/C40-1", "D43:G43": "=D41/C41-1"}
RELEVERED = {"A13": "Unlevered beta", "B13": 0.95}
TERMINAL_YEAR = {"H1": "Terminal", "H3": "=G3*(1+B23)", "H4": "=H3*0.18", "H5": "=H4*$B$19", "H6": "=H3*0.05"}
TERMINAL_YEAR |= {"H7": "=H3*0.06", "H8": "=H3*0.1", "H9": "=H8-G8", "H10": "=H4-H5+H6-H7-H9"}


def codes(result):
    return [f.code for f in result.findings if f.severity != "note" and f.code != "book-weights"]


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("after-tax-cost", WEIGHTS | {"B34": "=B18*B19"}),
        ("after-tax-cost", WEIGHTS | {"B34": "=B18/(1-B19)"}),
        ("wrong-input", {"B22": FORMULA.replace("B18", "B14")}),
        ("wrong-input", {"B22": FORMULA.replace("B19", "C19")}),
        ("wrong-input", {"B17": "=B18+B15*B16"}),
        ("wrong-input", {"B17": "=C14+B15*B16"}),
        ("wrong-input", {"B24": "=G10*(1+0.03)/(B22-0.03)"}),
        ("wrong-input", {"B24": "=G10*(1+C23)/(B22-C23)"}),
        ("no-tax-shield", WEIGHTS | {"B34": "=B18"}),
        ("terminal-left-out", {"A32": "Share of the value", "B32": "=B25/B26", "B26": "=SUM(C12:G12)"}),
        ("capm-formula", {"B17": "=B14+B16"}),
        ("two-growth-rates", {"B24": "=G10*1.03/(B22-B23)"}),
        ("perpetuity-earlier-flow", {"B24": "=F10/(B22-B23)"}),
        ("perpetuity-of-earnings", {"B24": "=G7*(1+B23)/(B22-B23)"}),
        ("perpetuity-growth", {"B24": "=(G10+B23)/(B22-B23)"}),
        ("discount-formula", {"B25": "=B24*(1-B22)^5"}),
        ("uneven-periods", {"B11": 1, "C11:G11": "=B11/(1+$B$22)^C2", "B25": "=B24/(1+B22)^5"}),
    ],
)
def test_the_fix_gives_the_sound_value(tmp_path, code, changes):
    result = audited(tmp_path, changes)
    (finding,) = [each for each in result.findings if each.code == code]
    assert result.valuations[0].stated + finding.impact == pytest.approx(VALUE)


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("wrong-input", {"B22": FORMULA.replace("B20", "B27")}),
        ("wrong-input", {"A13": "Beta", "B13": 1.2, "B22": FORMULA.replace("B20+B21", "B20+B21+B15")}),
        ("rate-on-wrong-base", STATEMENTS | {"B19": "=B33/B35"}),
        ("rate-on-wrong-base", STATEMENTS | {"B20": "=B37+B38", "B18": "=B32/B37"}),
        ("unlikely-input", {"B14": 0.004}),
        (
            "unlikely-input",
            {"B14": 0.004, "A18": None, "I18:K18": ["Cost of debt", "Interest over total debt", 0.06]},
        ),
        ("debt-to-equity-as-weight", {"A13": "Debt/Equity", "B13": 0.5, "B22": "=B13*B17+B13*B18*(1-B19)"}),
        ("beta-estimate", SERIES | SWAPPED | {"B15": "=SLOPE(D42:G42,D43:G43)"}),
        ("wacc-formula", {"B22": "=AVERAGE(B17,B18)"}),
        ("wacc-formula", WEIGHTS | {"B22": "=B32*B17"}),
        ("beta-estimate", SERIES | {"B15": "=SLOPE(C41:G41,C40:G40)"}),
        ("beta-estimate", SERIES | {"B15": "=CORREL(C41:G41,C40:G40)"}),
        ("relevering-formula", {"A13": "Levered beta", "B13": 1.1, "B15": "=B13*(1+(1-B19)*B20/B21)"}),
        ("relevering-formula", RELEVERED | {"B15": "=B13*(1+B19*B20/B21)", "B17": None, "B22": 0.09}),
        ("typed-rate", {"B22": 0.09, "C11:G11": "=1/1.11^C2", "B24": "=G10*(1+B23)/(0.11-B23)"}),
        (
            "equity-flow-at-wacc",
            {"A10": "FCFE", "C10:G10": [90, 95, 99, 104, 108], "B22": 0.09, "B28": "=B26"},
        ),
        (
            "equity-flow-at-wacc",
            {"A10": "FCFE", "C10:G10": [90, 95, 99, 104, 108], "B28": "=B26"}
            | {"A22": "Weighted average cost of capital", "B22": "=B13", "A13": "Base case", "B13": 0.09},
        ),
        ("flows-at-growth", {"C11:G11": "=1/(1+$B$23)^C2"}),
        ("perpetuity-growth", TERMINAL_YEAR | {"B24": "=H10*(1+B23)/(B22-B23)"}),
        ("late-start", {"C1:G1": None, "C2:G2": [1, 1.25, 1.5, 1.75, 2], "B24": "=4*G10*(1+B23)/(B22-B23)"}),
    ],
)
def test_a_mistake_with_no_one_fix_is_named(tmp_path, code, changes):
    assert code in codes(audited(tmp_path, changes))


@pytest.mark.parametrize(
    ("wrong", "cell", "right"),
    [
        ({"C11:G11": "=1/(1-$B$22)^C2"}, "C11", "=1/(1+$B$22)^C2"),
        ({"C12:G12": "=(C10/(1+$B$22))^C2"}, "C12", "=C10/(1+$B$22)^C2"),
        ({"C11:G11": "=(1+$B$22)^C2"}, "C12", "=C10/C11"),
    ],
)
def test_discounting_is_judged_even_if_it_hides_the_valuation(tmp_path, wrong, cell, right):
    (finding,) = [each for each in audited(tmp_path, wrong).findings if each.rule == "discount-timing"]
    assert (finding.place.cell, finding.formula) == (cell, right)


STAGE = {
    "A13": "High growth",
    "B13": 0.15,
    "B24": "=G10*(1+B13)^5*(1+B23)/(B22-B23)",
    "B25": "=B24/(1+B22)^10",
}
STAGE |= {"A32": "Second stage", "B26": "=SUM(C12:G12)+B32*G11+B25"}
STAGED = FORECAST + sum(FLOWS[-1] * 1.15**t / (1 + WACC) ** (5 + t) for t in range(1, 6))
STAGED += FLOWS[-1] * 1.15**5 * 1.02 / (WACC - 0.02) / (1 + WACC) ** 10
SCENARIO = {"A35": "WACC", "B35": "=B32*B17+B33*B34", "A22": "WACC, base case", "B22": "=B35*(1-0.1)/(1-0.1)"}
DECLINING = FORECAST + sum(FLOWS[-1] * 0.98**t / (1 + WACC) ** (5 + t) for t in range(1, 400))


@pytest.mark.parametrize(
    ("changes", "value"),
    [
        (STAGE | {"B32": "=G10*(1+B13)/(B22-B13)*(1-((1+B13)/(1+B22))^5)"}, STAGED),
        (STAGE | {"B32": "=G10*(1+B13)*(1-(1+B13)^5/(1+B22)^5)/(B22-B13)"}, STAGED),
        ({"A23": "Terminal growth (decline)", "B24": "=G10*(1-B23)/(B22+B23)"}, DECLINING),
        ({"A16": "Market return", "B16": 0.1, "B17": "=B14*(1-B15)+B15*B16"}, VALUE),
        ({"A16": "Market return (Rm - Rf)"}, VALUE),
        (WEIGHTS | SCENARIO, VALUE),
        (WEIGHTS | {"A35": "1 - tax rate", "B35": "=1-B19", "B34": "=B18*B35"}, VALUE),
        (WEIGHTS | {"A35": "Tax shield", "B35": "=B18*B19", "B34": "=B18-B35"}, VALUE),
        ({"A13": "Credit spread", "B13": 0.02, "B18": "=B14+B13"}, VALUE),
        ({"C2:G2": [-1, -2, -3, -4, -5], "C11:G11": "=(1+$B$22)^C2"}, VALUE),
    ],
)
def test_an_unusual_sound_model_is_left_alone(tmp_path, changes, value):
    result = audited(tmp_path, changes)
    assert (codes(result), result.valuations[0].replayed) == ([], pytest.approx(value))


DATED = {"A32": "Valuation date", "B32": "=DATE(2026,3,31)", "A33": "Year end", "B33": "=DATE(2025,12,31)"}
DATED |= {"A34": "Stub", "B34": "=YEARFRAC(B32,B33)"}
STUB = {"A13": "Stub", "B13": 0.8, "C12": "=C10*B13*C11"}
YEAR_END = {"A33": "Fiscal year end", "B32": date(2025, 9, 30), "B33": date(2026, 3, 31)}
YEAR_END |= {"B35": date(2026, 6, 30), "B34": "=YEARFRAC(B32,B35)", "C12": "=C10*B34*C11"}


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("past-flows", DATED | {"C2": "=B34", "D2:G2": "=C2+1", "C12": "=C10*B34*C11"}),
        ("stub-periods", STUB | {"C2": "=B13/4", "D2": "=B13+0.5", "E2:G2": "=D2+1"}),
        ("stub-over-a-year", DATED | YEAR_END),
        ("periods-not-years", {"B26": "=XNPV(B22,C10:G10,C1:G1)"}),
        ("rate-on-wrong-base", {"A13": "Interest expense", "B13": 30, "G20": 500, "B18": "=B13/G20"}),
        ("growth-near-rate", {"B23": 0.08, "B16": 0.12}),
        ("premium-less-risk-free", {"B14": 0.015, "B17": "=B14+B15*(B16-B14)"}),
        ("flow-repeated", {"B26": "=NPV(B22,C10:G10,B24+G10)"}),
        ("terminal-timing", {"H10": 2000, "B23:B25": None, "B26": "=NPV(B22,C10:H10)"}),
        ("annual-rate-on-quarters", {"B1": None, "C1": "Q4 2025", "D1": 2026, "C10": 30}),
    ],
)
def test_timing_and_growth(tmp_path, code, changes):
    assert code in codes(audited(tmp_path, changes))


def test_the_time_since_the_year_ended_may_be_taken_off_the_periods(tmp_path):
    changes = DATED | {"C2:G2": "=C1-2025-$B$34", "C12": "=C10*C2*C11"}
    assert "past-flows" not in codes(audited(tmp_path, changes))


def test_a_negative_cost_of_debt_is_fixed_once_and_at_its_source(tmp_path):
    result = audited(tmp_path, WEIGHTS | {"A13": "Interest expense", "B13": -30, "B18": "=B13/B20"})
    assert (codes(result), result.findings[0].place.cell) == (["negative-rate"], "B18")
    assert result.valuations[0].consistent == pytest.approx(VALUE)


@pytest.mark.parametrize(("label", "found"), [("Yield", False), ("Discount rate", True)])
def test_the_yield_of_a_bond_need_not_be_the_wacc(tmp_path, label, found):
    changes = {"A13": label, "B13": 0.05, "C11:G11": "=1/(1+$B$13)^C2", "B24": 1000}
    assert ("typed-rate" in codes(audited(tmp_path, changes))) == found


def test_growth_is_not_named_by_the_label_of_another_block(tmp_path):
    assert "wrong-input" not in codes(audited(tmp_path, {"K18": 0.03, "B24": "=G10*(1+K18)/(B22-K18)"}))


def test_the_fix_of_a_capm_reaches_its_typed_copy(tmp_path):
    changes = {
        "B17": "=B14*B15+B16",
        "A13": "Cost of equity",
        "B13": 0.108,
        "B22": FORMULA.replace("B17", "B13"),
    }
    result = audited(tmp_path, changes)
    assert (codes(result), result.valuations[0].consistent) == (["capm-formula"], pytest.approx(VALUE))


@pytest.mark.parametrize(
    "names",
    [
        {"A14": "Risk-free interest rate", "A17": "Expected return (CAPM)"},
        {"A14": "10Y yield", "A17": "K(e)"},
        {"A14": "Taxa livre de risco", "A16": "Prêmio de risco", "A17": "Custo do capital próprio"},
        {"A14": "Risikofreier Zins", "A16": "Marktrisikoprämie", "A17": "Eigenkapitalkosten"},
    ],
)
def test_a_malformed_capm_is_found_under_other_names(tmp_path, names):
    assert codes(audited(tmp_path, names)) == []
    result = audited(tmp_path, names | {"B17": "=B14*B15+B16"})
    assert (codes(result), result.valuations[0].consistent) == (["capm-formula"], pytest.approx(VALUE))
