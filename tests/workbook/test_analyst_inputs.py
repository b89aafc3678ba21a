"""An analyst's inputs in a live workbook: the engine's results, as stored and after edits in LibreOffice."""

import json
import random

import openpyxl
import pytest

import exactdcf
from exactdcf import InputError
from exactdcf.core.fields import (
    SOLVER_KEYS,
    bridge,
    financing,
    flows,
    horizon,
    named,
    operations,
    rates,
    split_name,
)
from exactdcf.core.inputs import Inputs
from exactdcf.core.theories import THEORIES
from exactdcf.core.valuation import evaluate
from exactdcf.files.read import read_book
from exactdcf.formulas.loops import possible_loops
from exactdcf.table.load import load_grids
from exactdcf.workbook.check.reconcile import reconcile
from exactdcf.workbook.model.build import arranged, laid_out, model_template, model_workbook
from support import ROOT
from support.analyst_models import random_model
from support.libreoffice import recalculate
from support.tables import read
from support.workbooks import assert_as_the_engine, assert_results, edited

TABLES = json.loads((ROOT / "tests/support/analysts.json").read_text(encoding="utf-8"))

# A table with " | " between its rows, and what is typed over it besides new numbers everywhere.
CASES = {
    "a WACC alone": (
        "Revenue,900 | Revenue growth,,8%,6%,4% | Gross margin,45% | Opex,,90,95,99 | Opex %,12% | "
        "D&A %,3% | Capex %,5% | Receivable days,45 | Inventory days,60 | Payable days,30 | "
        "Other net assets,5,6,8,9 | Tax rate,25% | Opening tax losses,900 | WACC,9% | Growth,2% | "
        "Timing,mid-year | Net debt,200 | Securities,9 | Investments,8 | Preferred stock,7 | "
        "Minority interests,6 | Leases,5 | Pensions,4 | Shares,40 | Options,5 | Strike price,10",
        {"revenue_growth": [0.1, 0.08, 0.06, 0.04], "opex": 95.0, "other_net_assets": 4.0, "leases": None},
    ),
    "a reinvestment rate": (
        "Revenue,,900,950,990 | EBIT margin,15% | Reinvestment rate,,40%,35%,30% | Tax rate,25% | "
        "Increase in working capital %,1% | WACC,9% | Growth,2% | Other claims,7",
        {"reinvestment_rate": 0.25},
    ),
    "a WACC and a schedule": (
        "EBITDA,,150,160,170 | D&A,,30,31,32 | Capex,,(40),(42),(44) | Change in NWC,,(5),(6),2 | "
        "Tax rate,25% | WACC,9% | Debt,400,350,300,250 | After-tax cost of debt,4.5% | "
        "Exit multiple of EBIT,9 | Value of options,12 | Shares,30",
        {"theory": "kd", "exit_multiple": None, "growth": 0.01},
    ),
    "a WACC and today's debt": (
        "FCF,100 | Forecast growth,,9%,7%,5% | WACC,9% | Debt,300 | Kd,6% | Tax rate,25% | Growth,2%",
        {"theory": "ke"},
    ),
    "a beta and market weights": (
        "Unit price,9 | Volume,,100,105,110 | COGS %,55% | Net investment % of revenue increase,8% | "
        "Working capital % of revenue increase,10% | Levered beta,1.1 | Risk-free rate,4% | "
        "Market return,9% | Size premium,1% | Country premium,2% | Specific premium,0.5% | "
        "Debt (senior),200 | Debt (junior),100 | Kd (senior),6% | Kd (junior),9% | Share price,30 | "
        "Shares,40 | Tax rate,25% | Growth,3% | RONIC,12%",
        {"theory": "miles-ezzell"},
    ),
    "the circular WACC": (
        "NOPAT,,80,85,90 | Net investment,,10,11,12 | Increase in NWC,,3,-2,4 | Ke,12% | Debt,300 | "
        "Kd,6% | Tax rate,25% | Growth,2% | FCF after the horizon,70",
        {"theory": "kd"},
    ),
    "Ke and loans": (
        "FCF,-700,120,130,140 | Debt (senior),300,200,100,0 | Debt (soft),100,100,100,50 | "
        "Kd (senior),6% | Kd (soft),7% | Interest rate (soft),2% | Ke,14% | Tax rate,25% | "
        "Terminal value,900 | Issue costs,8",
        {"theory": "fernandez", "terminal_value": None, "growth": 0.01},
    ),
    "a project": (
        "Revenue,,500,550,600 | COGS,,200,210,220 | Useful life,2.5 | Initial investment,600 | "
        "Initial working capital,30 | Working capital,30,35,40,45 | Salvage value,50 | "
        "Working capital released,45 | Tax on EBIT,,15,25,60 | Discount period,,0.25,1,2 | WACC,10% | "
        "D/E,0.5",
        {"discount_periods": [1.0, 2.0, 3.0]},
    ),
    "scenarios": (
        "Revenue,800 | Revenue growth,5% | EBITDA margin (bad year),12% | EBITDA margin (base),20% | "
        "Probability (bad year),30% | Probability (base),70% | EBIT margin,9% | Working capital %,10% | "
        "Capex,,50,50,50 | Ke,11% | Equity weight,70% | Kd,6% | Tax rate,25% | Growth,2% | Shares,10",
        {"probability (bad year)": 0.45, "probability (base)": 0.55},
    ),
    "flows to equity": ("CFE,-500,50,55,60 | Ke,12% | Growth,2% | Shares,10", {"cfe": [50.0, 60.0]}),
    "a market cap": (
        "FCF,,50,55,60 | Ke,12% | Debt,200 | Market cap,600 | Kd,6% | Tax rate,25% | Growth,2% | Theory,Kd",
        {"theory": "ke"},
    ),
}
# Edits after which the sheets would not give the engine's value, and words of the reason that they give.
RED = {
    "growth at the WACC": ("a WACC alone", {"growth": 0.09}, "Growth is not below the WACC"),
    "no growth of revenue": (
        "a WACC alone",
        {"revenue_growth": [0.1, None, 0.1]},
        "Revenue on Inputs is blank",
    ),
    "a sign in doubt": ("a WACC and a schedule", {"working_capital_change": [5, 6, 7]}, "is in doubt"),
    "a schedule for today's debt": (
        "the circular WACC",
        {"debt": [300, 250, 200, 200]},
        "build the sheets again",
    ),
    "too much debt": ("the circular WACC", {"debt": 30_000}, "NOT RECONCILED"),
    "a theory that needs a search": ("a beta and market weights", {"theory": "kd"}, "only by a search"),
    "probabilities": ("scenarios", {"probability (base)": 0.9}, "do not add up"),
}


def inputs_of(name):
    return read("\n".join(["Year,0,1,2,3", *CASES[name][0].split(" | ")])).inputs


def changes_to(name):
    rng = random.Random(name)

    def moved(value):
        if isinstance(value, list):
            return [moved(item) for item in value]
        return value and value * rng.uniform(0.95, 1.05)

    counted = model_template(inputs_of(name)).inputs
    numbers = {key: moved(value) for key, value in counted.values.items() if not isinstance(value, str)}
    return numbers | CASES[name][1]


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    folder, paths = tmp_path_factory.mktemp("analyst"), {}
    for i, name in enumerate(CASES):
        paths[name, "cold"] = path = folder / f"{i}.xlsx"
        path.write_bytes(model_workbook(inputs_of(name)))
        paths[name, "changed"] = edited(path, folder / f"{i}-changed.xlsx", changes_to(name))
    for i, (name, (case, changes, _)) in enumerate(RED.items()):
        paths[name] = edited(paths[case, "cold"], folder / f"red-{i}.xlsx", changes)
    return dict(zip(paths, recalculate(list(paths.values()), folder), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_libreoffice_gives_the_engines_results_before_and_after_edits(books, name):
    template = model_template(inputs_of(name))
    changed = template.inputs.replace(**changes_to(name))
    n = max(len(value) for key, value in changed.values.items() if isinstance(value, list) and key != "debt")
    if name in ("a WACC alone", "flows to equity"):  # a year was added, or dropped
        changed = Inputs(changed.values, [str(date) for date in range(n + 1)])
    layout = arranged(template, None, False)
    for state, inputs in (("cold", inputs_of(name)), ("changed", changed)):
        assert_as_the_engine(books[name, state], layout, inputs)
        found = reconcile(load_grids(books[name, state]))
        assert (found.faults, found.unread) == ((), [])
        assert found.valuation.equity_value == pytest.approx(evaluate(inputs).equity_value, rel=1e-12)
    assert possible_loops(read_book(books[name, "cold"])) == []


@pytest.mark.parametrize("name", RED)
def test_an_edit_that_the_sheets_cannot_follow_is_red_and_says_why(books, name):
    verdict = openpyxl.load_workbook(books[name], data_only=True, read_only=True)["Summary"]["A2"].value
    assert verdict.startswith("NOT RECONCILED") and RED[name][2] in verdict


def test_the_cases_use_every_input_of_an_analyst():
    used = {split_name(key)[0] for name in CASES for key in model_template(inputs_of(name)).inputs.values}
    parts = (flows, operations, rates, financing, horizon, bridge)
    assert {key for part in parts for key in part.RECORDS} - used - SOLVER_KEYS == {"diluted_shares"}


def test_diluted_shares_take_the_place_of_shares_and_options():
    inputs = inputs_of("a WACC alone").replace(diluted_shares=44.0)
    layout = laid_out(model_template(inputs))
    assert layout.values("price_per_share") == [pytest.approx(evaluate(inputs).equity_value / 44)]


@pytest.mark.parametrize("name", [name for name, table in TABLES.items() if table.get("expect")])
def test_each_public_table_becomes_a_workbook_that_reads_back(name, command, tmp_path):
    (tmp_path / "table.csv").write_text("\n".join(TABLES[name]["rows"]), encoding="utf-8")
    first = command("reconcile", tmp_path / "table.csv", "--json", "-o", tmp_path / "live.xlsx")
    again = command("reconcile", tmp_path / "live.xlsx", "--json", "--strict")
    assert (first.status, again.status) == (0, 0)
    assert json.loads(again.out)["equity_value"] == pytest.approx(json.loads(first.out)["equity_value"])


@pytest.mark.parametrize(
    "words", [["reconcile", "t.csv", "-o", "t.xlsx"], ["templates", ".", "--from", "t.csv"]]
)
def test_summary_says_what_was_not_read_assumed_or_left_out(words, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "Year,0,1,2\nFCF,,50,60\nCapex,,5,5\nWACC,9%\nDebt,100\nSynergies,40\n"
    (tmp_path / "t.csv").write_text(rows, encoding="utf-8")
    assert command(*words).status == 0
    front = [row[0] for row in load_grids(tmp_path / "t.xlsx")[0].rows if row]
    assert front[1].startswith("The value leaves out rows") and "Nothing to reconcile" in front[1]
    for words in ("Synergies", "The debt is today's", "no row on Inputs: Capex"):
        assert any(words in str(line) for line in front)


@pytest.mark.parametrize(
    ("cash", "irr"), [([-100, 110], 0.1), ([-100, 230, -132], "n/a"), ([100, 10, 10], "n/a"), ([-1, 51], 50)]
)
def test_an_irr_is_given_only_if_there_is_just_one(cash, irr):
    layout = laid_out(model_template(Inputs({"initial_fcf": cash[0], "fcf": cash[1:], "wacc": 0.05})))
    assert layout.values("irr") == [irr if irr == "n/a" else pytest.approx(irr, rel=1e-9)]


def test_a_workbook_that_would_miss_the_engine_is_not_written(monkeypatch):
    monkeypatch.setattr("exactdcf.workbook.model.analyst.search._STEPS", {1: 1, 2: 1})
    with pytest.raises(InputError, match="cannot give this model's exact results"):
        model_workbook(inputs_of("the circular WACC"))


def varied(seed):
    """A textbook's model, with some of what textbooks leave out. The engine accepts it."""
    rng = random.Random(seed)
    model = exactdcf.value(**random_model(seed)[0])._model.given
    inputs, n = model.inputs, model.n
    debts = [key for key in inputs.values if key.startswith(("debt (", "net_debt")) or key == "debt"]
    flow = next(
        (
            key
            for key in ("fcf", "ebit", "ebitda", "revenue_growth")
            if isinstance(inputs.values.get(key), list)
        ),
        "tax",
    )
    turns = [
        {"theory": rng.choice([*THEORIES, 0.09]), "risk_free": 0.04},
        {"theory": rng.choice(["kd", "ke"])},
        {key: [inputs.values[key] * (1 - t / 9) for t in range(n + 1)] for key in debts},
        {"period_length": rng.choice([0.5, [0.4] + [1] * (n - 1)])},
        {"timing": "mid-period"},
        {"discount_periods": [t + rng.choice([0.25, 0.26]) + 0.25 * bool(t) for t in range(n)]},
        {"ku": 0.11, "ke": None},
        {"unlevered_beta": 1.1, "risk_free": 0.04, "market_premium": 0.06, "ke": None},
        {"interest_rate": 0.04},
        {"tax_lag": 1},
        {"tax": [rng.uniform(0.2, 0.3) for _ in range(n)]},
        {"opening_tax_losses": rng.choice([200, 2000])},
        {"depreciation": None, "depreciation_share": None, "useful_life": 2.5},
        {"initial_investment": 900, "initial_working_capital": rng.choice([20, None])},
        {"terminal_fcf": 150},
        {"multiple_of": rng.choice(["ebit", "revenue", "fcf"])},
        {"opex": 30, "capex": [12] * n, "other_net_assets": [5 + t for t in range(n + 1)]},
        {"cash": 25, "option_value": rng.choice([7, None])},
    ]
    scenarios = {named(flow, "low case"): inputs.values.get(flow), named("shares", "base"): 25}
    scenarios |= {named("probability", "low case"): 0.3, named("probability", "base"): 0.7}
    for changes in [*rng.sample(turns, 4), *[scenarios] * (seed % 7 == 0)]:
        try:
            evaluate(inputs.replace(**changes))
        except InputError:
            continue
        inputs = inputs.replace(**changes)
    return inputs


@pytest.mark.parametrize("seed", range(24))
def test_seeded_combinations_give_the_engines_results(seed):
    inputs = varied(seed)
    layout = laid_out(model_template(inputs))
    assert_results(layout.entry, layout, inputs)


SCENARIOS = {"fcf (base)": [30, 31, 32], "fcf (best)": [60, 61, 62], "debt": [30, 20, 10, 5], "ku": 0.1}


def assert_scenarios_are_live(changes):
    inputs = Inputs(SCENARIOS | {"tax": 0.25, "growth": 0.02} | changes)
    layout = laid_out(model_template(inputs))
    assert layout.values("all_pass") == [True]
    best = evaluate(inputs).scenarios["best"].firm_value
    assert layout.values("case__best__firm_value") == pytest.approx(best, rel=1e-9)


def test_one_scenario_may_imply_its_kd():
    assert_scenarios_are_live({"kd (base)": 0.05, "kd (best)": "implied", "risk_free": 0.03})


@pytest.mark.parametrize("name", ["base", "best"])
def test_one_scenario_may_have_a_tax_lag(name):
    assert_scenarios_are_live({"kd": 0.05, f"tax_lag ({name})": 1})
