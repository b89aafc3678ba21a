"""Discounting and terminal values that are badly wrong, or wrong in several ways at once."""

from datetime import date

import pytest

from support.rule_examples import audited

PASTED = {"C12:G12": [116, 111, 106, 100, 94]}
STUB = {"A13": "Year fraction", "B13": 0.25, "C10": "=(C4-C5+C6-C7-C9)/4"}
MULTIPLE = {"A23": "Exit multiple", "B23": 8, "B24": "=B23*(G4+G6)"}

# By name: what is wrong, and the codes of all the errors and warnings. Their fixes restore the sound price.
RESTORED = {
    "pasted present values": (PASTED | {"B25": 1300}, "no-present-values"),
    "a factor in place of the terminal value": (
        {"B13": "=SUM(C10:G10)", "A13": "PV of flows", "B25": "=G11", "B26": "=B13+B25"},
        "no-present-values",
    ),
    "pasted present values and capex added": (
        PASTED | {"C10:G10": "=C4-C5+C6+C7-C9"},
        "no-present-values capex-sign",
    ),
    "no brackets, after a cell for the next flow": (
        {"A13": "FCF (n+1)", "B13": "=G10*(1+B23)", "B24": "=B13/B22-B23"},
        "perpetuity-divisor",
    ),
    "no exponent, no brackets, and a perpetuity of a present value": (
        {"C12:G12": "=C10/(1+$B$22)", "B24": "=G12*((1+B23)/B22-B23)"},
        "uneven-periods perpetuity-divisor perpetuity-of-a-present-value",
    ),
    "blank periods under a perpetuity of a present value": (
        {"C2:G2": None, "B24": "=G12*(1+B23)/(B22-B23)"},
        "uneven-periods perpetuity-of-a-present-value",
    ),
    "a terminal value added to each flow": (
        {"B26": "=SUMPRODUCT(C12:G12+B25)", "B24": "=G12*(1+B23)/(B22-B23)"},
        "terminal-counted-twice perpetuity-of-a-present-value",
    ),
    "a perpetuity of a present value that the sum misses": (
        {"B24": "=G12*(1+B23)/(B22-B23)", "B26": "=SUM(C12:F12)+B25"},
        "perpetuity-of-a-present-value short-range",
    ),
    "a present value that is compounded back": ({"B24": "=G12*(1+B22)^5*(1+B23)/(B22-B23)"}, ""),
    "the terminal value alone": ({"B26": "=B25"}, "no-present-values"),
    "all amounts discounted in one lump": ({"B26": "=(SUM(C10:G10)+B24)/(1+B22)^5"}, "no-present-values"),
    "present values that compound": ({"C12:G12": "=C10*(1+$B$22)^C2"}, "compounded"),
    "factors with no exponent, which the terminal value reads too": (
        {"C11:G11": "=1/(1+$B$22)"},
        "uneven-periods",
    ),
    "growth in points": ({"B23": 2}, "not-a-perpetuity"),
    "the forecast's growth added to the last flow": (
        {"A13": "Growth", "B13": 0.1, "B24": "=(G10+G10*B13)/(B22-B23)"},
        "two-growth-rates",
    ),
    "a perpetuity that holds the last flow": (
        {"B24": "=G10*(1+B22)/(B22-B23)", "B26": "=SUM(C12:F12)+B25", "G12": None},
        "",
    ),
    "a perpetuity that holds the last flow, in NPV": (
        {"C13:F13": "=C10", "G13": "=G10*(1+B22)/(B22-B23)", "B26": "=NPV(B22,C13:G13)"}
        | dict.fromkeys(["C12:G12", "B24", "B25"]),
        "",
    ),
}
FOUND = {
    "a rate that slid, under a perpetuity of a present value and a sum of the flows": (
        {"C12:G12": "=C10/(1+B22)^C2", "B24": "=G12*(1+B23)/(B22-B23)", "B25": "=B24/(1+B22)^G2"}
        | {"B26": "=SUM(C10:G10)+B25", "C11:G11": None},
        "missing-anchor perpetuity-of-a-present-value flows-not-discounted",
    ),
    "two years, and a terminal growth that nothing uses": (
        {"B24:B25": None, "E2:G12": None, "B26": "=NPV(B22,C10:Z10)", "C11:D12": None, "B20": 100},
        "no-terminal-value",
    ),
    "two growth rates beside typed flows": (
        {"A13": "FCF", "C13:G13": [126.3, 132.5, 138.5, 143.3, 147.1], "C12:G12": "=C13*C11"}
        | {"B24": "=G10*1.04/(B22-B23)"},
        "two-growth-rates",
    ),
    "a first year whose closing cash is reported": (
        {"Data!B1:D1": [2024, 2025, 2026], "Data!A2": "Cash", "Data!B2:D2": [40, 45, 50], "B27": "=Data!D2"},
        "past-year-in-flows",
    ),
    "a terminal value a year late, after a flow that shows an error value": (
        {"C10": "=#REF!", "B25": "=B24/(1+B22)^6"},
        "error-value terminal-timing",
    ),
    "a multiple of the whole value": (
        {"A40:A41": ["P/NAV multiple", "Target"], "B40": 1.2, "B41": "=B40*B26+B27"},
        "",
    ),
    "three quarters of a year, dated at the whole year's middle": (
        {"A13": "Stub", "B13": 0.75, "C2:G2": [0.25, 1.25, 2.25, 3.25, 4.25], "C12": "=C10*B13*C11"},
        "",
    ),
    "a perpetuity of another row of flows": (
        {"A13": "Operating cash flow", "C13:G13": "=C10+C7", "B24": "=G13*(1+B23)/(B22-B23)"},
        "perpetuity-of-earnings",
    ),
    "a multiple at a date less half a year": (
        MULTIPLE | {"C13:G13": [0.9, 1.9, 2.9, 3.9, 4.9], "C2:G2": "=C13-0.5", "C10": 60},
        "terminal-half-year",
    ),
    "mid-years from 1.5": ({"C2:G2": [1.5, 2.5, 3.5, 4.5, 5.5]}, "late-start"),
    "a typed flow in the perpetuity": ({"B24": "=170*(1+B23)/(B22-B23)"}, "typed-terminal-value"),
    "a typed flow that is called normal": (
        {"A13": "Normalised flow", "B13": 170, "B24": "=B13*(1+B23)/(B22-B23)"},
        "",
    ),
    "fast growth at a typed rate": (
        {"B14:B21": None, "B19": 0.25, "B22": 0.15, "B23": 0.1},
        "growth-near-rate",
    ),
    "a reported year in mid-year": (
        {"B1:G1": ["2024A", "2025A", "2026E", "2027E", "2028E", "2029E"], "C2:G2": [0.5, 1.5, 2.5, 3.5, 4.5]},
        "past-year-in-flows",
    ),
    "a year before the valuation date": (
        {"A40": "Valuation date", "B40": date(2027, 8, 1)},
        "past-year-in-flows",
    ),
    "a fiscal year that may still run": ({"A40": "Valuation date", "B40": date(2027, 2, 1)}, ""),
    "mid-points a year apart after a stub that only a label names": (
        STUB | MULTIPLE | {"C2:G2": [0.125, 1.125, 2.125, 3.125, 4.125]},
        "stub-periods terminal-half-year",
    ),
    "a stub of the time that is over": (
        {"A40:A42": ["Valuation date", "Year end", "Stub"], "B40:B42": [46296, 46387, "=1-YEARFRAC(B40,B41)"]}
        | {"C2:G2": ["=B42", "=C2+1", "=D2+1", "=E2+1", "=F2+1"], "C12": "=C10*B42*C11"},
        "stub-inverted",
    ),
}


def codes(result):
    return {finding.code for finding in result.findings if finding.severity != "note"}


@pytest.mark.parametrize("name", RESTORED)
def test_the_fixes_restore_the_sound_price(tmp_path, name):
    wrong, expected = RESTORED[name]
    sound, result = audited(tmp_path).valuations[0], audited(tmp_path, wrong)
    assert codes(result) == set(expected.split())
    assert result.valuations[0].price.consistent == pytest.approx(sound.price.stated)


@pytest.mark.parametrize("name", FOUND)
def test_each_mistake_is_found(tmp_path, name):
    wrong, expected = FOUND[name]
    assert codes(audited(tmp_path, wrong)) == set(expected.split())


def test_a_pasted_terminal_value_is_one_finding(tmp_path):
    assert codes(audited(tmp_path, {"B24": 1500.5})) == {"pasted-result"}


def test_discounting_that_only_labels_show_is_not_called_checked(tmp_path):
    assert list(audited(tmp_path, PASTED).valuations[0].unchecked) == ["discounting"]
    result = audited(tmp_path, PASTED, {"B24": 2000, "B25": 1300})
    assert result.valuations[0].unchecked["terminal_value"].endswith("is typed")
    assert any((finding.formula or "").startswith("=SUMPRODUCT(C10:G10/") for finding in result.findings)
