"""The way from the value to the price: in unfamiliar layouts, with mistakes, and sound but unusual."""

import pytest

from support.rule_examples import audited


def firm_value():
    """That of the sound workbook, from its inputs."""
    revenue = [1000, 1050, 1100, 1140, 1170, 1200]
    flows = [now * (0.18 * 0.75 - 0.01) - 0.1 * (now - last) for last, now in zip(revenue, revenue[1:])]  # noqa: B905, RUF007
    wacc = (1340 * 0.112 + 500 * 0.045) / 1840
    flows[-1] *= 1 + 1.02 / (wacc - 0.02)
    return sum(flow / (1 + wacc) ** year for year, flow in enumerate(flows, 1))


VALUE = firm_value()
PRICE = (VALUE - 450) / 100
SHEET = {
    "J33:L33": [2023, 2024, 2025],
    "I34:I39": ["Cash", "Goodwill", "Borrowings", "Total shareholders' equity", "Minority interest", "Capex"],
    "J34:L34": [30, 40, 50],
    "J35:L35": [210, 210, 210],
    "J36:L36": [400, 450, 500],
    "J37:L37": [700, 750, 800],
    "J38:L38": [15, 17, 20],
    "J39:L39": [55, 58, 60],
}
PER_SHARE = {
    "A28": "Value before cash and debt, per share",
    "B28": "=B26/B29",
    "A31:A32": ["Debt per share", "Cash per share"],
    "B31:B32": ["=B20/B29", "=B27/B29"],
}
LAYOUTS = {  # each with the cell of its price
    "no word for the shares": (
        {"A29": "Kappalemäärä", "B29": 125, "A30": "Arvo", "B30": "=B28/B29*1.25"},
        "B30",
    ),
    "a typed count, and no label": ({"A29": None, "B29": None, "A30": None, "B30": "=B28*1.25/125"}, "B30"),
    "a price that is only called share": ({"A29": None, "A30": "Share", "B30": "=B28/8*0.08"}, "B30"),
    "balances per share": ({**PER_SHARE, "B30": "=B28-B31+B32"}, "B30"),
    "net debt per share": ({**PER_SHARE, "B30": "=B28-(B20-B27)/B29"}, "B30"),
    "the debt of the WACC, under no known word": ({"A13": "Velat", "B13": 500, "B28": "=B26-B13+B27"}, "B30"),
    "a label that belongs to another block": (
        {"A13": "Revenue", "B13": "=B20", "B28": "=B26-B13+B27"},
        "B30",
    ),
    "Polish": (
        {"A13": "Dług netto", "B13": 450, "B28": "=B26-B13", "A28:A30": ["Kapitał", "Liczba akcji", "Cena"]},
        "B30",
    ),
    "labels on the right": (
        {
            "J15:J17": [500, 50, 100],
            "K15:K17": ["Total debt", "Cash", "Shares"],
            "L15:L16": ["=B26-J15+J16", "=L15/J17"],
            "M15:M16": ["Equity value", "Price per share"],
            "B28": None,
            "B30": None,
        },
        "L16",
    ),
}
MISTAKES = {  # the code, the cells, and what the fix does to the price
    "book equity as minorities": (
        "bridge-wrong-row",
        {**SHEET, "A13": "Less: minorities", "B13": "=L37", "B28": "=B26-B20+B27-B13"},
        (800 - 20) / 100,
    ),
    "the value divided by the quote": (
        "typed-shares",
        {"A13": "Current share price", "B13": 13.4, "B30": "=B28/B13"},
        None,
    ),
    "two short-term debts without the long-term": (
        "part-of-the-debt",
        {
            "I15:I17": ["Short-term debt", "Current portion of long-term debt", "Long-term debt"],
            "J15:J17": [60, 40, 400],
            "B28": "=B26-SUM(J15:J16)+B27",
        },
        -4,
    ),
    "both kinds of liabilities as debt": (
        "bridge-wrong-row",
        {
            "I15:I17": ["Current liabilities", "Non-current liabilities", "Debt"],
            "J15:J17": [300, 700, "=J15+J16"],
            "B28": "=B26-J17+B27",
        },
        None,
    ),
    "the forecast without its terminal value": (
        "stale-value",
        {"A13": "Sum of PV", "B13": "=SUM(C12:G12)", "B26": "=B13+B25", "B28": "=B13-B20+B27"},
        None,
    ),
    "the firm's value against the market cap": (
        "debt-not-deducted",
        {"A28": "Upside", "B28": "=B26/B21-1", "B30": None},
        None,
    ),
    "fewer shares than the market cap is computed from": (
        "typed-shares",
        {"A13": "Current share price", "B13": 13.4, "B21": "=B13*100", "B29": 75},
        PRICE - PRICE * 100 / 75,
    ),
    "the last of a row of net debt": (
        "bridge-wrong-year",
        {"A33:A35": ["Cash", "Debt", "Net debt"], "B32:G32": "=B1", "B33:B34": [50, 500]}
        | {"C33:G33": "=B33+40", "C34:G34": "=B34*1", "B35:G35": "=B34-B33", "B28": "=B26-G35"},
        -2,
    ),
    "goodwill among the cash": ("bridge-wrong-row", {**SHEET, "B27": "=L34+L35"}, -2.1),
    "other current assets as cash": (
        "bridge-wrong-row",
        {"A13": "Other current assets", "B13": 70, "B28": "=B26-B20+B27+B13"},
        -0.7,
    ),
    "debt that is discounted": (
        "bridge-wrong-year",
        {"A13": "Less: debt", "B13": "=B20*C11", "B28": "=B26-B13+B27"},
        5 / (1 + (1340 * 0.112 + 500 * 0.045) / 1840) - 5,
    ),
    "net debt left at zero beside cash": (
        "cash-left-out",
        {"A13": "Net debt", "B13": 0, "B20": 0, "B28": "=B26-B13"},
        0.5,
    ),
    "net debt that is the whole debt": (
        "cash-left-out",
        {"A13": "Net debt", "B13": "=B20", "B28": "=B26-B13"},
        0.5,
    ),
    "cash that reads capex": ("wrong-row", {**SHEET, "I34": "Cash at bank", "B27": "=L39"}, -0.1),
    "cash at two dates": ("bridge-item-twice", {**SHEET, "B27": "=K34+L34"}, -0.4),
    "a loan beside the total that holds it": (
        "bridge-item-twice",
        {
            "I15:I16": ["Bank loans", "Bonds"],
            "J15:J16": [120, 380],
            "B20": "=J15+J16",
            "B28": "=B26-B20-J15+B27",
        },
        1.2,
    ),
    "a typed total beside its part": (
        "bridge-item-twice",
        {"A20": "Total debt", "A13": "Short-term debt", "B13": 120, "B28": "=B26-B20-B13+B27"},
        1.2,
    ),
    "net debt without the debt": (
        "debt-not-deducted",
        {"A13": "Net debt", "B13": "=-B27", "B28": "=B26-B13"},
        -5,
    ),
    "debt added per share": ("debt-added", {**PER_SHARE, "B30": "=B28+B31+B32"}, -10),
    "cash in other units": ("units-differ", {"B27": 20_000}, -(20_000 - 20) / 100),
    "cash rescaled on its way": ("units-differ", {**SHEET, "B20": "=L36", "B27": "=L34/1000"}, 0.4995),
    "shares that the market does not count": (
        "typed-shares",
        {"A13": "Current share price", "B13": 13.4, "B29": 40},
        PRICE - PRICE * 100 / 40,
    ),
    "debt in typed weights alone": (
        "debt-not-deducted",
        {"A20": None, "B20": None, "B22": "=0.7*B17+0.3*B18*(1-B19)", "B28": "=B26+B27"},
        None,
    ),
    "debt and cash of two years": (
        "bridge-wrong-year",
        {**SHEET, "B1:G1": None, "A13": "Less: debt", "B13": "=K36", "B27": "=L34", "B28": "=B26-B13+B27"},
        None,
    ),
}
EARNINGS = {"A10": "Net income", "C10:G10": "=C4-C5", "A22": "Discount rate", "B22": 0.1, "B28": None}
SOUND = {
    "the way back to the firm, named after its method": {
        "A26": "Value of equity (FCFF)",
        "A28": "Value of the firm (FCFE method)",
        "B28": "=B26+B20-B27",
        "B30": None,
    },
    "cash that is rolled forward": {
        "I15:I17": ["Opening cash", "Net change in cash", "Closing cash"],
        "J15:J17": [30, 20, "=J15+J16"],
        "B27": "=J17",
    },
    "an average of two years' cash": {**SHEET, "B27": "=(K34+L34)/2"},
    "a total less one of its rows": {
        "I15:I17": ["Lease liabilities", "Bonds", "Total debt"],
        "J15:J17": [120, 500, "=J15+J16"],
        "B28": "=B26-J17+J15+B27",
    },
    "shares in thousands beside a market cap in millions": {
        "A13": "Current share price",
        "B13": 13.4,
        "B29": 100_000,
        "B30": "=B28/B29*1000",
    },
    "the equity as its share of the firm": {"B28": "=B26*B21/(B20+B21)"},
    "cash that the business needs": {"A13": "Less: cash needed", "B13": 80, "B28": "=B26-B20+B27-B13"},
    "gross debt that is called net": {"A13": "Net debt", "B13": "=B20", "B28": "=B26-B13+B27"},
    "a later year's shares that hardly differ": {
        "A13": "Shares",
        "B13:G13": [100.1, 100, 100, 100, 100, 100],
        "B30": "=B28/G13",
    },
    "a negative price in one formula": {
        "A13": "Current share price",
        "B13": 80.4,
        "B21": 8040,
        "B20": 3000,
        "B26": None,
        "B28": None,
        "B30": "=(SUM(C12:G12)+B25-B20+B27)/B29",
    },
    "long-term debt that is the total less the short-term": {
        "I15:I16": ["Short-term debt", "Long-term debt"],
        "J15:J16": [100, "=SUM(K20:K21)-J15"],
        "I20:I21": ["Short-term bonds", "Short-term loans"],
        "K20:K21": [300, 200],
        "B20": "=J15+J16",
    },
    "diluted shares": {"A13": "Current share price", "B13": 13.4, "B29": 108},
}


def faults(result):
    return [finding for finding in result.findings if finding.severity != "note"]


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_price_is_found_and_the_bridge_checked(tmp_path, name):
    cells, price = LAYOUTS[name]
    result = audited(tmp_path, cells)
    main = result.valuations[0]
    assert (main.price.place.cell, dict(main.unchecked), faults(result)) == (price, {}, [])
    assert main.price.consistent == pytest.approx(PRICE)


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_one_finding_with_its_price(tmp_path, name):
    code, cells, change = MISTAKES[name]
    found = [(each.code, each.price_impact) for each in faults(audited(tmp_path, cells))]
    assert found == [(code, change and pytest.approx(change))]


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_bridge_gets_no_finding(tmp_path, name):
    assert [each.message for each in faults(audited(tmp_path, SOUND[name]))] == []


@pytest.mark.parametrize("label", ["Exchange rate", "EBITDA", "INR per USD"])
def test_an_equity_that_is_divided_by_something_else_is_no_price(tmp_path, label):
    assert audited(tmp_path, {"A29": label, "B29": 83, "A30": "Result"}).valuations[0].price is None


@pytest.mark.parametrize(("cash", "change"), [(800, [3.0]), (50, [])])
def test_a_price_from_earnings_may_leave_out_net_debt_but_not_net_cash(tmp_path, cash, change):
    found = audited(tmp_path, EARNINGS, {"B27": cash, "B30": "=B26/B29"}).findings
    assert [each.price_impact for each in found if each.code == "cash-left-out"] == pytest.approx(change)


def test_the_cash_is_not_taken_from_its_growth_or_an_undated_table(tmp_path):
    rows = {"A33:A34": ["Cash Y/Y", "Debt"], "B33": 0.2, "J34": -15, "B27": 800, "B30": "=B26/B29"}
    cells = {"A20": None, "B20": None, "A36": "Debt", "B36": 500}
    found = audited(tmp_path, EARNINGS, rows, cells).findings
    assert [each.price_impact for each in found if each.code == "cash-left-out"] == pytest.approx([3])


@pytest.mark.parametrize(("label", "severity"), [("Result", "error"), ("Enterprise value", "warning")])
def test_debt_and_cash_that_change_places_are_one_finding(tmp_path, label, severity):
    cells = {"A26": "NPV", "A28": label, "B28": "=B26+B20-B27"}
    (found,) = faults(audited(tmp_path, cells))
    assert (found.severity, found.formula) == (severity, "=B26-B20+B27")


@pytest.mark.parametrize(
    "cells",
    [
        {"A20": "Convertible debt", "B28": "=B26+B27"},
        {"B28": "=B26*0.7"},
        {"A13": "Debt", "B13": 500, "C13:G13": "=B13*1.03", "B28": "=B26*1.1^3-E13+B27"},
    ],
)
def test_what_may_be_meant_is_no_error(tmp_path, cells):
    assert [each.severity for each in faults(audited(tmp_path, cells))] == ["warning"]


def test_flows_per_share_give_a_price_and_no_bridge(tmp_path):
    main = audited(tmp_path, {"A10": "Free cash flow per share", "B28": None, "B30": None}).valuations[0]
    assert (main.price.stated, "per share" in main.unchecked["bridge"]) == (pytest.approx(VALUE), True)


@pytest.mark.parametrize(
    ("cells", "impact"),
    [
        ({"B30": "=B26/B29"}, -450),
        ({"A28": None, "B28": None, "B30": "=(B26+B20+B27)/B29"}, -1000),
        ({**PER_SHARE, "B30": "=B28-B31-B32"}, 100),
    ],
)
def test_a_fix_in_the_price_itself_has_an_impact_on_the_equity(tmp_path, cells, impact):
    (found,) = faults(audited(tmp_path, cells))
    assert (found.impact, found.price_impact) == pytest.approx((impact, impact / 100))


def test_a_valuation_that_shows_an_error_value_is_judged_where_it_has_numbers(tmp_path):
    result = audited(tmp_path, {"B23": "=#REF!", "B28": "=B26+B20+B27", "C10:G10": "=C4-C5+C6+C7-C9"})
    assert {each.code: each.formula for each in faults(result)} == {
        "error-value": None,
        "capex-sign": "=C4-C5+C6-C7-C9",
        "debt-added": "=B26-B20+B27",
    }
    assert set(result.valuations[0].unchecked) == {"discounting", "terminal_value"}


def test_a_valuation_that_only_a_fix_reveals_is_judged_in_the_same_audit(tmp_path):
    cells = {"C12:G12": "=C10/1+$B$22^C2", "B25": "=B24/1+B22^G2", "B28": "=B26+B20+B27"}
    result = audited(tmp_path, cells)
    assert {each.code for each in faults(result)} == {"missing-brackets", "debt-added"}
    assert result.valuations[0].price.consistent == pytest.approx(PRICE)
