"""Mistakes in the rate and the bridge, in layouts and in company that could hide them."""

import pytest

from support.rule_examples import audited

WEIGHTS = {
    "A32": "Weight of equity",
    "B32": "=B21/(B20+B21)",
    "A33": "Weight of debt",
    "B33": "=B20/(B20+B21)",
}
GRID = {"J40:L40": ["Amount", "Weight", "Cost"], "I41:L41": ["Equity", 1340, "=J41/(J41+J42)", "=B17"]}
GRID |= {"I42:L42": ["Debt", 500, "=J42/(J41+J42)", 0.06], "A18": None, "B18": None}
PREFERRED = {"A34:A35": ["Weight of preferred", "Cost of preferred"], "B34:B35": [0.1, 0.07]}
TYPED_RATE = {"A13": "Discount rate", "C11:G11": "=1/(1+$B$13)^C2", "B24": "=G10*(1+B23)/(B13-B23)"}
RETURNS = {"A40:A43": ["Stock", "Market", "Covariance", "Variance"], "B42": "=COVAR(C40:G40,C41:G41)"}
RETURNS |= {"C40:G40": [0.02, 0.02, -0.02, 0.03, 0.01], "C41:G41": [0.01, 0.02, -0.01, 0.03, 0]}


def codes(result):
    return {f.code for f in result.findings if f.severity != "note"} - {"book-weights"}


@pytest.mark.parametrize(
    ("expected", "changes"),
    [
        ("wacc-formula", WEIGHTS | {"B22": "=B32*B17+B33*(1-B19)"}),
        ("wacc-formula", WEIGHTS | {"B22": "=B32+B33*B18*(1-B19)"}),
        (
            "wacc-formula debt-to-equity-as-weight",
            WEIGHTS | {"B33": "=B20/B21", "B22": "=B32*B17+B33*(1-B19)"},
        ),
        ("wacc-formula", {"B22": "=1340/1840*B17+500/1840*B18*B19"}),
        ("no-tax-shield", GRID | {"B22": "=K41*L41+K42*L42"}),
        ("no-tax-shield", WEIGHTS | {"A18": "YTM", "B22": "=B32*B17+B33*B18"}),
        ("debt-to-equity-as-weight", GRID | {"K42": "=J42/J41", "B22": "=K41*L41+K42*L42*(1-B19)"}),
        ("capm-formula", {"A13": "Market return", "B13": 0.1, "B17": "=B14+B15*(B13-B16)"}),
    ],
)
def test_the_fixes_give_the_sound_rate(tmp_path, expected, changes):
    result = audited(tmp_path, changes)
    assert codes(result) == set(expected.split())
    fixes = {f.place.cell: f.formula for f in result.findings if f.formula and len(f.fixes) == 1}
    if " " not in expected:
        sound = audited(tmp_path).valuations[0].stated
        assert audited(tmp_path, changes, fixes).valuations[0].stated == pytest.approx(sound)


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("no-tax-shield", WEIGHTS | {"A19": None, "B22": "=B32*B17+B33*B18"}),
        ("capm-formula", TYPED_RATE | {"B13": 0.0744, "B17": "=(B14+B15)*B16", "A22": None, "B22": None}),
        ("premium-less-risk-free", {"B14": 0.03, "B16": 0.072, "B17": "=B14+B15*(B16-B14)"}),
        ("relevering-formula", {"A13": "Unlevered beta", "B13": 0.9, "B15": "=B13*(1+(1-B19))"}),
        ("beta-estimate", RETURNS | {"B43": "=VARP(C40:G40)", "B15": "=B42/B43"}),
        ("beta-estimate", RETURNS | {"B43": "=STDEV(C41:G41)", "B15": "=B42/B43"}),
        ("beta-estimate", RETURNS | {"A43": "Beta by regression", "B43": "=B42/VARP(C40:G40)", "B15": 0.74}),
        ("capm-formula", {"B17": "=(B14+B15)*B16", "B22": "=1.02*B17-0.02*B18*(1-B19)"}),
        ("wacc-formula", WEIGHTS | {"B32": "=B21/B20", "B33": "=1-B32", "B22": "=B32*B17+B33*B18*(1-B19)"}),
        ("weights-not-one", WEIGHTS | PREFERRED | {"B22": "=B32*B17+B33*B18*(1-B19)+B34*B35"}),
        ("wrong-input", {"A13": "Debt / Equity", "B13": "=60/B21", "B18": "=B13"}),
    ],
)
def test_a_mistake_in_the_rate_is_found(tmp_path, code, changes):
    assert code in codes(audited(tmp_path, changes))


@pytest.mark.parametrize(
    "changes",
    [
        GRID | {"B22": "=K41*L41+K42*L42*(1-B19)"},
        GRID | {"L40": "After-tax cost", "L42": 0.045, "B22": "=K41*L41+K42*L42"},
        RETURNS | {"B43": "=VARP(C41:G41)", "B15": "=B42/B43"},
        {"A13": "Tax shield", "B13": 0.75, "B22": "=0.73*B17+0.27*B18*B13"},
    ],
)
def test_a_sound_rate_is_left_alone(tmp_path, changes):
    assert not codes(audited(tmp_path, changes))


def test_a_valuation_that_is_not_replayed_gets_warnings_on_its_rate_and_bridge(tmp_path):
    stale = {"B26": ("=SUM(C12:G12)+B25", 1500), "B17": "=(B14+B15)*B16", "B28": "=B26+B20+B27"}
    result = audited(tmp_path, stale)
    assert codes(result) == {"not-replayed", "capm-formula", "debt-added"}
    assert not result.failed


def test_the_bridge_is_judged_though_a_fix_leaves_the_valuation_unreadable(tmp_path, monkeypatch):
    monkeypatch.setattr("exactdcf.audit.run.read", lambda *_: None)
    result = audited(tmp_path, {"B17": "=(B14+B15)*B16", "B28": "=B26+B20+B27"})
    assert codes(result) == {"capm-formula", "debt-added"}


SHEET = {"J33:L33": [2023, 2024, 2025], "I34:L34": ["Cash and cash equivalents", 30, 40, 50]}
SHEET |= {"I35:L35": ["Total current assets", 230, 240, 250], "I36:L36": ["Total debt", 400, 450, 500]}
SHEET |= {
    "I37:L37": ["Other long-term liabilities", 70, 80, 90],
    "I38:L38": ["Total liabilities", 700, 800, 900],
}
LOSSES = {"C7:G7": "=C3*0.3"}
NET_DEBT = {"A13": "Net debt", "B28": "=B26-B13"}
QUOTED = {"A13": "Current price", "B13": 13.4}
NO_BALANCES = {"B22": 0.09} | dict.fromkeys(("A20", "B20", "A27", "B27", "A28", "B28")) | {"B30": "=B26/B29"}


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("cash-left-out", LOSSES | {"B28": "=B26-B20"}),
        ("cash-left-out", {"B27": 2500, "B28": "=B26-B20"}),
        ("cash-left-out", {"A13": "Plus: investments", "B13": 40, "B28": "=B26-B20+B13"}),
        ("cash-left-out", {"C4": "=C3*0.18+B27*0.03", "B28": "=B26-B20"}),
        ("cash-left-out", SHEET | {"B27": 0}),
        ("cash-left-out", SHEET | NET_DEBT | {"B13": 500}),
        ("debt-not-deducted", SHEET | {"B22": 0.09, "B20": 0}),
        ("debt-not-deducted", NO_BALANCES),
        (
            "debt-not-deducted",
            {"C10:G10": [120, 130, 140, 145, 150], "B22": 0.09, "A26": "NPV", "B28": "=B26"},
        ),
        ("bridge-wrong-row", SHEET | {"B20": 900}),
        ("bridge-wrong-row", SHEET | {"B27": 250}),
        ("bridge-wrong-row", SHEET | {"B28": "=B26-B20-L38+B27"}),
        ("bridge-wrong-row", SHEET | {"B28": "=B26-B20+L35+B27"}),
        ("bridge-wrong-row", SHEET | NET_DEBT | {"B13": "=L36+L37-L34"}),
        ("wrong-row", {"A31": "Total del Pasivo", "B31": 900, "A20": "Pasivos financieros", "B20": "=B31"}),
        ("wrong-row", {"A31": "Total de activo circulante", "B31": 300, "A27": "Caja", "B27": "=B31"}),
        ("wrong-row", {"A13": "Net change in cash", "B13": 10, "B27": "=B13"}),
        ("bridge-item-twice", {"A13": "Net debt", "B13": 450, "B28": "=B26-B13-B20"}),
        ("stale-value", {"B28": "=B25-B20+B27"}),
        ("debt-added", {"I41:J41": ["Acme", 480], "J40": "Debt", "B28": "=B26+J41+B27"}),
        ("cash-subtracted", {"A13": "Marketable securities", "B13": 80, "B28": "=B26-B20+B27-B13"}),
        ("part-of-the-debt", {"I15:I16": ["Short-term debt", "Long-term debt"], "J15:J16": [100, 500]}),
        ("units-differ", LOSSES | QUOTED | {"B29": 1e8}),
    ],
)
def test_a_mistake_in_the_bridge_is_found(tmp_path, code, changes):
    assert code in codes(audited(tmp_path, changes))


@pytest.mark.parametrize(
    ("shares", "count", "times"),
    [("Shares", 1e9, "10,000,000"), ("Shares (lakhs)", 1e4, "100"), ("Shares (mn)", 1e3, "10")],
)
def test_a_value_in_crores_is_scaled_to_its_shares(tmp_path, shares, count, times):
    changes = QUOTED | {"A26": "Enterprise value (Rs crore)", "A29": shares, "B29": count}
    (finding,) = (f for f in audited(tmp_path, changes).findings if f.code == "units-differ")
    assert f"be {times} times too low" in finding.message


@pytest.mark.parametrize(
    "changes",
    [
        SHEET,
        SHEET | NET_DEBT | {"B13": 450},
        {"B8": "=B3*0.05+B27", "B28": "=B26-B20"},  # the cash is working capital
        NO_BALANCES | {"A20": "Debt", "B20": 0},
    ],
)
def test_a_sound_bridge_is_left_alone(tmp_path, changes):
    assert not codes(audited(tmp_path, changes)) & {"cash-left-out", "debt-not-deducted", "bridge-wrong-row"}
