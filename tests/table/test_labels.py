from pathlib import Path

import pytest

from exactdcf.core.fields import FIELDS
from exactdcf.core.result_keys import DATE_ROWS
from exactdcf.reconcile import reconcile_table
from exactdcf.table.labels import key_or_header, label_key
from support.tables import INPUTS, VALUE, burbano, read, refusal

WORDINGS = (Path(__file__).parent / "wordings.txt").read_text(encoding="utf-8").splitlines()[1:]


@pytest.mark.parametrize("line", WORDINGS, ids=lambda line: line.partition(":")[0])
def test_labels_are_matched_by_their_words(line):
    key, _, labels = line.partition(": ")
    match, wanted = (label_key, None) if key == "none" else (key_or_header, key)
    assert {label: match(label) for label in labels.split(" | ") if match(label) != wanted} == {}


def test_every_input_has_a_label_and_no_synonym_serves_two():
    for key, field in FIELDS.items():
        names = f"{field.label},{field.synonyms},{field.wordings}".split(",") if field.help else []
        for name in (" ".join(name.split()) for name in names if name and "?" not in name):
            for spelling in (name, f"{name.upper()}:", f"{name} (USD m)")[: 2 if key == "prices" else 3]:
                assert label_key(spelling) == key, spelling


@pytest.mark.parametrize(
    ("label", "key"),
    [
        ("  free  CASH-flow : ", "fcf"),
        ("Free cash flow (FCF)", "fcf"),
        ("FCF, €m", "fcf"),
        ("FCF in USD millions", "fcf"),
        ("FCF [$000s]", "fcf"),
        ("FCF EURm", "fcf"),
        ("FCF (after tax)", "fcf"),
        ("3. FCF", "fcf"),
        ("**Debt**", "debt"),
        ("Debt (senior)", "debt"),
        ("Debt (end of year)", "debt"),
        ("Debt (foreign)", "foreign_debt"),
        ("Debt ratio", "leverage"),
        ("Leverage (D/V)", "leverage"),
        ("Leverage, D/(D+E)", "leverage"),
        ("Coste de la deuda", "kd"),
        ("Cost of debt (Kd), % p.a.", "kd"),
        ("Kd (pre-tax)", "kd"),
        ("Cost of equity (unlevered)", "ku"),
        ("Ku - unlevered cost of equity", "ku"),
        ("Ku (real)", "real_ku"),
        ("Beta (unlevered)", "unlevered_beta"),
        ("Risk-free rate (10-year Treasury)", "risk_free"),
        ("Interest (%)", "interest_rate"),
        ("TASA DE INTERES", "interest_rate"),
        ("Cash & equivalents", "cash"),
        ("Kd (SOFR + 200 bps)", "kd"),
        ("Kd (Rf + spread)", "kd"),
        ("Kd (incl. credit spread)", "kd"),
        ("Kd (over 5 years)", "kd"),
        ("Ku (pre-tax WACC)", "ku"),
        ("Market premium (over Rf)", "market_premium"),
        ("FCF (nominal)", "fcf"),
        ("FCF (current prices)", "fcf"),
        ("FCF (before interest)", "fcf"),
        ("FCF (before tax shields)", "fcf"),
        ("FCF (Brazilian real)", "fcf"),
        ("FCF (2026-2030 USD m)", "fcf"),
        ("FCF (2025 plan)", "fcf"),
        ("EBIT (pre-tax)", "ebit"),
        ("Debt (real estate)", "debt"),
        ("Debt (constant)", "debt"),
        ("Cash (Dec 2025 USD m)", "cash"),
        ("Interest (expense)", "interest"),
        ("Interest (income statement)", "interest"),
        ("Tax rate (income)", "tax"),
        ("Kd (after tax)", "after_tax_kd"),
        ("Kd (real)", None),
        ("Kd (monthly)", None),
        ("Leverage (D/E)", "debt_to_equity"),
        ("Leverage (Debt/EBITDA)", None),
        ("FCF (cumulative)", None),
        ("Growth (revenue)", "revenue_growth"),
        ("Debt (opening)", "debt"),
        ("EBIT %", "ebit_margin"),
        ("Year", None),
    ],
)
def test_what_a_label_means(label, key):
    assert label_key(label) == key


@pytest.mark.parametrize(
    ("label", "meant"),
    [
        ("FFC", "FCF"),
        ("Fre cash flow", "FCF"),
        ("Dept", "Debt"),
        ("Kuu", "Ku"),
        ("Tax rat", "Tax rate"),
        ("Tax rte", "Tax rate"),
        ("Grwoth", "Growth"),
        ("Grwth rate (%)", "Growth"),
        ("Terminal vlaue", "Terminal value"),
        ("Termnal valu", "Terminal value"),
        ("Theroy", "Theory"),
        ("Levrage", "Leverage"),
        ("Unlevered betta", "Unlevered beta"),
        ("Crecimeinto", "Growth"),
        ("Cahs", "Cash"),
    ],
)
def test_a_misspelt_input_is_an_error_with_a_suggestion(label, meant):
    message = refusal(burbano(f"{label},1"))
    assert f"A9: The label '{label}' is not known. Did you mean '{meant}'?" in message


def test_a_misspelt_label_of_a_name_is_caught_too():
    assert "Did you mean 'Theory'?" in refusal(burbano("Theroy,Kd", without=["Theory"]))


ORDINARY = """Revenue;Sales;EBITDA;EBITA;EBT;Capex;WACC;Equity;Net income;NOPAT;Depreciation;Working capital;
    Change in NWC;Dividends;Taxes;Tax;Beta;Levered beta;Net debt;Debt repayment;Debt service;Debtors;
    Cost of sales;Costs;Coverage;Average;Share price;Revenue growth;FCF growth;EBIT margin;EBIT (%);Cash flow;
    Interest cover;Interest income;Discount rate;Discount factor;PV of terminal value;NPV;IRR;EV;Total;Ventas;
    Utilidad neta;Patrimonio;Impuestos;Kd (after tax);Firm value;Unlevered value;Tax paid;Rent;
    Costo de ventas;CFD;CCF;CFO"""


@pytest.mark.parametrize("label", [label.strip() for label in ORDINARY.split(";")] + [DATE_ROWS["debt"]])
def test_ordinary_rows_change_nothing_and_are_listed(label):
    found = reconcile_table(read(burbano(f"{label},,1,2,3,4,5")))
    assert found.valuation.firm_value[0] == pytest.approx(VALUE, abs=6e-5)
    assert f"{label} (A9)" in " ".join([*found.notes, found.verdict])


@pytest.mark.parametrize(
    ("line", "missing", "remedy"),
    [
        ("Kd (over SOFR),2%", "Kd", "If it is Kd"),
        ("Cost of debt (spread),2%", "Kd", "If it is Kd"),
        ("Kd (spread in bps),200", "Kd", "If it is Kd"),
        ("Kd (SOFR +),2%", "Kd", "If it is Kd"),
        ("Ku (pre-tax),20%", "Ku", "If it is Ku"),
        *(
            (f"FCF {words},,1,2,3,4,5", "FCF", "If it is FCF")
            for words in (
                "(pre-tax)",
                "[Before taxes]",
                "- antes de impuestos",
                "(real)",
                "(USD m) (real terms)",
                "(2025 prices)",
                "(2025 €)",
                "(constant USD)",
                "(today's money)",
                "(after interest)",
                "(before capex)",
            )
        ),
        ("Terminal value (real),300", "Terminal value", "If it is Terminal value"),
        ("Interest (income),,1,1,1,1,1", "", "If it is Interest"),
        ("Interest rate (on cash),2%", "", "If it is Interest rate"),
        ("Cash (restricted),5", "", "If it is Cash"),
        ("Tax shield method,Myers", "Theory", "write Theory"),
    ],
)
def test_an_ambiguous_label_is_an_error_unless_another_row_settles_it(line, missing, remedy):
    message = refusal(burbano(line, without=[missing]))
    assert "is ambiguous" in message
    assert remedy in message


@pytest.mark.parametrize("line", ["Tax,40%", "Tax,0.4", "Taxes (%),40", "Impuestos,40 %"])
def test_tax_is_the_rate_where_it_can_be_nothing_else(line):
    assert read(burbano(line, without=["Tax rate"])).inputs.values == INPUTS
