"""An analyst's inputs: cross-checks, assumptions, refusals, and the results beside the value."""

import numpy as np
import pandas as pd
import pytest

from exactdcf import InputError, firm_value, value
from support.analyst_models import at_wacc

FCF, DEBT = [100, 110, 120], [600, 400, 200, 100]


def said(result, *words):
    return [text for text in result.warnings if all(word in text for word in words)]


def test_a_wacc_alone_has_one_method_and_nothing_to_reconcile():
    result = value(FCF, 300, wacc=[0.1, 0.09, 0.08], terminal_value=1000)
    expected = (100 + (110 + 1120 / 1.08) / 1.09) / 1.1
    assert {key: x for key, x in result.methods.items() if x} == {"wacc_fcf": pytest.approx(expected)}
    assert (result.reconciled, result.max_gap, result.ku, result.ke, result.cfe) == (None,) * 5
    assert result.equity.tolist() == [pytest.approx(expected - 300), None, None, None]


def test_a_wacc_that_does_not_fit_the_schedule_is_priced():
    result = value(FCF, DEBT, wacc=0.09, kd=0.06, tax=0.3, growth=0.02)
    firm = at_wacc(FCF, 0.09, growth=0.02, next_flow=122.4)
    ku = 0.09 + 0.018 * 600 / firm
    ccf = [flow + 0.018 * debt for flow, debt in zip(FCF, DEBT, strict=False)]
    exact = at_wacc(ccf, ku, growth=0.02, next_flow=122.4 + 1.8)
    assert result.ku[0] == pytest.approx(ku)
    assert said(result, "does not agree", f"{exact:,.2f}, not {firm:,.2f}")


def test_a_wacc_with_more_debt_than_value_still_gives_its_value():
    result = value(FCF, 5000, wacc=0.09, kd=0.06, tax=0.3)
    assert (result.firm_value[0], result.reconciled) == (pytest.approx(at_wacc(FCF, 0.09)), None)
    assert said(result, "could not be checked")
    assert said(result, "equity value is negative")


def test_flows_to_equity_give_equity_and_no_firm_value():
    result = value(cfe=FCF, ke=0.12, growth=0.02, debt=500, cash=10, shares=4, initial_investment=900)
    equity = at_wacc(FCF, 0.12, growth=0.02, next_flow=122.4)
    assert (result.firm_value, result.reconciled, result.irr) == (None, None, None)
    assert result.price_per_share == pytest.approx((equity + 10) / 4)
    assert at_wacc(FCF, result.equity_irr, growth=0.02, next_flow=122.4) == pytest.approx(900)
    with pytest.raises(InputError, match="no firm value"):
        firm_value(cfe=FCF, ke=0.12)


WEIGHTS = {"ke": 0.12, "kd": 0.06, "tax": 0.25, "leverage": 0.25, "growth": 0.02, "shares": 10}
AT_WEIGHTS = at_wacc(FCF, 0.10125, growth=0.02, next_flow=122.4)


@pytest.mark.parametrize(
    ("added", "would_be"),
    [
        ({"wacc": 0.07}, at_wacc(FCF, 0.07, growth=0.02, next_flow=122.4)),
        ({"exit_multiple": 6, "ebitda": 150}, at_wacc(FCF, 0.10125, 900)),
        ({"debt_to_equity": 1}, at_wacc(FCF, 0.0825, growth=0.02, next_flow=122.4)),
        ({"after_tax_kd": 0.03}, at_wacc(FCF, 0.0975, growth=0.02, next_flow=122.4)),
        (
            {"levered_beta": 2, "risk_free": 0.04, "market_premium": 0.05},
            at_wacc(FCF, 0.11625, growth=0.02, next_flow=122.4),
        ),
    ],
)
def test_an_input_that_says_a_thing_again_is_a_priced_cross_check(added, would_be):
    result = value(FCF, **WEIGHTS | added)
    assert result.firm_value[0] == pytest.approx(AT_WEIGHTS)
    assert said(result, "disagrees", f"{would_be:,.2f}, not {AT_WEIGHTS:,.2f}")


def test_a_cross_check_that_agrees_is_no_warning():
    result = value(FCF, **WEIGHTS, wacc=0.1013)
    assert result.warnings == ()
    assert any("WACC" in text and "agrees" in text for text in result.assumptions)


@pytest.mark.parametrize(
    ("inputs", "key", "expected"),
    [
        ({"net_debt": 70, "cash": 30}, "equity_value", 1000 - 70),
        ({"net_debt": -70}, "equity_value", 1000 + 70),
        ({"debt": 100, "cash": 30, "net_debt": 70}, "equity_value", 1000 - 70),
        ({"diluted_shares": 10, "options": 3, "strike_price": 1}, "price_per_share", 100),
        ({"shares": 10, "option_value": 50, "options": 3, "strike_price": 1}, "price_per_share", 95),
        ({"initial_fcf": -600, "initial_investment": 600}, "npv", 400),
        ({"loans": {"a": {"debt": 60}, "b": {"debt": 40}}, "debt": 100}, "equity_value", 900),
        ({"revenue": [5000], "ebitda": [2000], "capex": [300]}, "equity_value", 1000),
        ({"invested_capital": [700, 800], "interest": [9], "leverage": 0.3}, "equity_value", 700),
    ],
)
def test_nothing_counts_twice(inputs, key, expected):
    assert getattr(value([1100], wacc=0.1, **inputs), key) == pytest.approx(expected)


@pytest.mark.parametrize(
    "added",
    [
        {"size_premium": 0.02},
        {"probability": 0.6},
        {"strike_price": 3},
        {"issue_costs": 5},
        {"exit_multiple": 8},
    ],
)
def test_an_input_with_no_use_is_named(added):
    assert said(value(FCF, wacc=0.1, growth=0.02, **added), "is not used")
    with pytest.warns(UserWarning, match="is not used"):
        firm_value(FCF, wacc=0.1, growth=0.02, **added)


def test_a_built_flow_carries_its_losses_forward():
    model = {"ebit": [-100, 60, 200], "depreciation": 10, "capex": 10, "tax": 0.25, "opening_tax_losses": 20}
    assert value(**model, wacc=0.1).fcf == pytest.approx([-100, 60, 200 - 0.25 * 140])
    scheduled = value(**model, ku=0.1, kd=0.1, debt=[100, 100, 100, 0])
    assert scheduled.tax_shields == pytest.approx([0, 0, 7.5])
    at_target = value(**model, ku=0.1, kd=0.1, leverage=0.3, terminal_value=900)
    assert at_target.wacc_fcf == pytest.approx(0.1 - 0.3 * 0.25 * 0.1)
    assert said(at_target, "loss in period 1", "count as earned")


def test_a_project_from_its_units_and_its_useful_life():
    result = value(
        unit_price=9, volume=[100, 120, 110], cogs_share=0.4, opex=100, capex=[60, 0, 0], useful_life=2,
        initial_investment=600, working_capital=[50, 60, 55, 0], other_net_assets=[0, 5, 5, 5],
        tax=0.3, wacc=0.1,
    )  # fmt: skip
    ebitda, depreciation, invested = [440, 548, 494], [300, 330, 30], [75, -5, -55]
    fcf = [a - 0.3 * (a - d) - i for a, d, i in zip(ebitda, depreciation, invested, strict=True)]
    assert result.npv == pytest.approx(at_wacc(fcf, 0.1) - 650)


def test_rows_that_stop_early_are_grown():
    assert value([100, None], forecast_growth=[None, 0.1, 0.2], wacc=0.1).fcf == pytest.approx(
        [100, 110, 132]
    )
    built = value(revenue=[100], revenue_growth=[None, 0.1, 0.2], ebit_margin=0.5, operating_tax=10, wacc=0.1)
    assert built.fcf == pytest.approx([40, 45, 56])


@pytest.mark.parametrize(
    ("times", "horizon"), [([0.25, 1, 2], 2.5), ([0.75, 1.75, 2.75], 2.75), ([1, 2, 3], 3)]
)
def test_discount_periods_set_the_timing(times, horizon):
    expected = sum(flow / 1.1**t for flow, t in zip(FCF, times, strict=True)) + 900 / 1.1**horizon
    assert firm_value(FCF, wacc=0.1, discount_periods=times, terminal_value=900) == pytest.approx(expected)


def test_rounded_discount_periods_leave_the_last_year_whole():
    found = firm_value([0, 0, 120], wacc=0.1, discount_periods=[0.13, 0.75, 1.75], growth=0.02)
    assert found == pytest.approx((120 + 122.4 / 0.08) / 1.1**1.75)


def test_what_the_terminal_value_amounts_to():
    by_multiple = value(FCF, wacc=0.1, exit_multiple=8, ebitda=200, timing="mid-year")
    assert by_multiple.terminal_share == pytest.approx(1600 / 1.1**3 / by_multiple.firm_value[0])
    by_growth = value(FCF, wacc=0.1, growth=by_multiple.implied_growth, ebitda=200, timing="mid-year")
    assert by_growth.firm_value[0] == pytest.approx(by_multiple.firm_value[0])
    assert by_growth.implied_multiple == pytest.approx(8)


@pytest.mark.parametrize(("growth", "warned"), [(0.079, False), (0.08, True), (0.089, True)])
def test_growth_within_a_point_of_the_rate_is_warned_of(growth, warned):
    assert bool(said(value(FCF, wacc=0.09, growth=growth), "within one point")) == warned


def test_several_irrs_or_none_are_said_so():
    two = value([230, -132], initial_fcf=-100, wacc=0.15)  # 100·(x − 1.1)·(x − 1.2) = 0
    assert (two.irr, len(said(two, "several IRRs", "10.00%, 20.00%"))) == (None, 1)
    none = value([230, -140], initial_fcf=-100, wacc=0.15)
    assert (none.irr, len(said(none, "no IRR"))) == (None, 1)
    batch = value([[230, -132], [0, 121], [230, -140]], initial_fcf=-100, wacc=0.15)
    assert batch.irr.tolist() == [None, pytest.approx(0.1), None]


def test_scenarios_weight_values_and_not_rates():
    cases = {
        "low": {"fcf": [110], "probability": 0.25},
        "high": {"fcf": [240], "wacc": 0.2, "probability": 0.75},
    }
    result = value(wacc=0.1, initial_investment=100, shares=5, scenarios=cases)
    assert (result.npv, result.price_per_share) == pytest.approx((75, 35))
    assert (result.irr, result.wacc_fcf, result.scenarios["high"].irr) == (None, None, pytest.approx(1.4))
    with pytest.raises(InputError, match="add up to 85"):
        value(wacc=0.1, scenarios=cases | {"low": {"fcf": [110], "probability": 0.1}})


def test_without_probabilities_the_base_case_leads():
    result = value(wacc=0.1, scenarios={"low": {"fcf": [55]}, "Base": {"fcf": [110]}})
    assert result.equity_value == pytest.approx(100)


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"cfe": FCF, "wacc": 0.1}, ["cost of equity, not WACC"]),
        ({"fcf": FCF, "wacc": 0.1, "exit_multiple": 8}, ["needs EBITDA"]),
        ({"fcf": FCF, "wacc": 0.1, "exit_multiple": 8, "ebitda": -5}, ["no meaning"]),
        ({"fcf": FCF, "wacc": 0.1, "growth": 0.1}, ["not below the WACC"]),
        ({"fcf": FCF, "ke": 0.1, "debt": 900, "kd": 0.05, "tax": 0.3}, ["more than the firm is worth"]),
        ({"fcf": FCF, "ke": 0.1, "debt": DEBT, "kd": 0.05, "tax": 0.3}, ["No Ku gives"]),
        (
            {"ebit": FCF, "capex": 9, "working_capital_change": -5, "tax": 0, "wacc": 0.1},
            ["in doubt", "+15", "-15"],
        ),
        (
            {"ebit_margin": 0.1, "wacc": 0.1},
            [
                "needs Revenue",
            ],
        ),
        (
            {"fcf": FCF, "debt": [1, 2], "levered_beta": 1, "shares": 0, "growth": 2, "cash": "x"},
            [
                "Cash is 'x'",
                "Debt has 2",
                "Risk-free rate",
                "Market premium",
                "Kd is",
                "Tax rate is",
                "Shares is",
                "Growth is",
            ],
        ),
    ],
)
def test_a_refusal_lists_all_that_is_wrong(inputs, words):
    with pytest.raises(InputError) as refusal:
        value(**inputs)
    assert [word for word in words if word not in str(refusal.value)] == []


@pytest.mark.parametrize("end", [{}, {"growth": 0.02}])
@pytest.mark.parametrize("debt", [0, [50, 20, 0]])
def test_a_last_flow_that_cancels_to_zero_reconciles(end, debt):
    model = {"ebit": [100, 40], "invested_capital": [500, 500, 530], "ku": 0.16, "kd": 0.1, "tax": 0.25}
    assert value(debt=debt, **model, **end).reconciled
    assert not value([75, 1e-4], debt, **model, **end).reconciled


PLAIN = {"debt": 0, "ku": 0.1, "kd": 0.05, "tax": 0.3}
NEWEST_FIRST = [
    ["Q3 2026", "Q2 2026", "Q1 2026"],
    ["Mar-26", "Feb-26", "Jan-26"],
    ["2026 May", "2026 April", "2026 March"],
    ["9/30/2026", "6/30/2026", "3/31/2026"],
    ["30/09/2026", "30/06/2026", "31/03/2026"],
    ["TTM", "2025", "2024"],
    ["2027E", 2026, 2025],
]


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"fcf": np.ones((3, 3)), "ku": [0.1, 0.2, 0.3]}, r"shape \(3, 1\)"),
        ({"fcf": pd.DataFrame({"FCF": FCF})}, "DataFrame of one column"),
        ({"fcf": pd.Series(FCF, [2027, 2026, 2025])}, "from 2027 back to 2025"),
        ({"fcf": pd.Series(FCF, ["FY27", "FY26", "FY25"])}, "from FY27 back to FY25"),
        ({"fcf": FCF, "growth": [0.05, 0.04, 0.03]}, "read as 3 scenarios"),
        ({"fcf": pd.Series(FCF, ["Year 10", "Year 9", "Year 8"])}, "from Year 10 back to Year 8"),
        ({"fcf": pd.Series(FCF, ["Q1 2027", "Q4 2026", "Q3 2026"])}, "from Q1 2027 back to Q3 2026"),
        ({"fcf": pd.Series(FCF, ["3/31/2027", "12/31/2026", "9/30/2026"])}, "back to 9/30/2026"),
        ({"fcf": FCF, "growth": pd.Series([0.04, 0.03], [2026, 2027])}, "read as 2 scenarios"),
        ({"fcf": FCF, "growth": [[0.05, 0.04, 0.03]]}, "read as 3 scenarios"),
        *(({"fcf": pd.Series(FCF, labels)}, f"back to {labels[-1]}") for labels in NEWEST_FIRST),
        ({"fcf": pd.DataFrame({"a": FCF, "b": FCF}, [2026, 2027, 2028])}, "years down its rows"),
        ({"fcf": FCF, "terminal_value": 0.02}, "looks like a growth rate"),
        ({"fcf": np.ones((2, 3, 3)), "ku": [0.1, 0.2, 0.3]}, r"shape \(3, 1\)"),
        ({"scenarios": {"a": {"fcf": FCF}, "b": {"fcf": pd.Series(FCF, [3, 2, 1])}}}, "from 3 back to 1"),
    ],
)
def test_arrays_that_were_likely_meant_otherwise_warn(inputs, words):
    with pytest.warns(UserWarning, match=words):
        firm_value(**PLAIN | inputs)
    with pytest.warns(UserWarning, match=words) as caught:
        result = value(**PLAIN | inputs)
    assert said(result, str(caught[0].message))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "inputs",
    [
        {"fcf": np.ones((3, 3)), "ku": [[0.1], [0.2], [0.3]]},
        {"fcf": np.ones((3, 3)), "ku": [[0.1, 0.2, 0.3]], "growth": [0.01, 0.02, 0.03]},
        {"fcf": pd.Series(FCF, [2025, 2026, 2027])},
        {"fcf": FCF, "growth": [0.01, 0.02]},
        {"fcf": FCF, "terminal_value": [0, 0.1, 900]},
        {"fcf": [0.01, 0.02], "terminal_value": 0.15},
        {"fcf": FCF, "growth": pd.Series([0.01, 0.02], ["low", "high"])},
        {"fcf": FCF, "ku": [[[0.1]], [[0.2]]], "growth": [[0.01, 0.02, 0.03]]},
        {"fcf": pd.Series(FCF[:2], ["Q4 2026", "Q1 2027"])},
        {"fcf": pd.Series(FCF[:2], ["31/12/2026", "30/06/2027"])},
        {"fcf": pd.Series(FCF[:2], ["31/03/2026", "30/06/2026"])},
        {"fcf": pd.DataFrame([FCF, FCF], ["Plan 2025", "Plan 2026"], [2026, 2027, 2028])},
        *({"fcf": pd.Series(FCF, labels[::-1])} for labels in NEWEST_FIRST),
    ],
)
def test_arrays_that_are_clear_do_not_warn(inputs):
    assert np.all(firm_value(**PLAIN | inputs) > 0)


def test_to_frame_has_a_row_for_each_date():
    frame = value(FCF, DEBT, 0.1, 0.05, 0.3).to_frame()
    assert frame["book_debt"].tolist() == DEBT
    assert frame["fcf"].dropna().to_dict() == {1: 100, 2: 110, 3: 120}
    assert value([FCF, DEBT[:3]], wacc=0.1).to_frame().loc[(1, 2), "fcf"] == 400
