"""Fernández: a company that grows at a constant rate (Tables 3 to 5)."""

from exactdcf.core.inputs import Inputs
from exactdcf.workbook.kit.description import (
    FormulaRow,
    Heading,
    InputRow,
    Item,
    Note,
    SheetDescription,
    Span,
    Template,
)
from exactdcf.workbook.kit.styles import NUMBER, PERCENT, WHOLE, decimals
from exactdcf.workbook.model.parts import flow
from exactdcf.workbook.templates.papers import fernandez, statements
from exactdcf.workbook.templates.papers.fernandez import numbered, rate_or_dash
from exactdcf.workbook.templates.papers.tables import Paper, same, same_as_valuation

_INPUTS = fernandez.MARKET | {
    "fcf": [632.5, 664.125, 697.33125, 732.1978125],
    "debt": [500, 525, 551.25, 578.8125, 607.753125],
    "kd": 0.15,
    "growth": 0.05,
}
_HALVES = Note("Some values, such as 1,157.625, end in an exact half, and may show a cent below the print.")


def template() -> Template:
    paper = Paper("fernandez-growth")
    cases = [f"Case {number}" for number in range(1, 5)]
    return Template(
        "A company with constant growth",
        inputs=Inputs(_INPUTS),
        about=[
            f"{fernandez.CITATION}, section 9.",
            "Type the statements of year 0 in Table 3, and the rates and the growth on Inputs. The free "
            f"cash flow and the debt on Inputs come from Table 3. {fernandez.THEORY}",
        ],
        sheets=[
            SheetDescription("Table 3", "The statements", _statements(paper)),
            SheetDescription("Table 4", "The valuation", _valuation(paper)),
            SheetDescription("Table 5", "Who gets the value", _shares(paper), columns=cases),
        ],
        checks=[
            fernandez.LASTS_FOR_EVER,
            statements.balances("Table 3"),
            *fernandez.method_checks("Table 4"),
            same_as_valuation("Table 4", "table_4_apv", "fernandez"),
            same("Table 5: E + G + D is the value without taxes", "table_5_total", "table_5_untaxed"),
        ],
        derived={"fcf": "{table_3_fcf}", "debt": "{table_3_debt}"},
        unit=fernandez.UNIT,
        free={"in_theory"},
    )


def _statements(paper: Paper) -> list[Item]:
    def typed(key: str, label: str, first: float, then: str = "*(1+{g})") -> InputRow:
        return InputRow(f"@{key}", label, [first], Span.ALL, then=f"{{@{key}.prev}}{then}")

    balances: dict[str, Item] = {
        "cash": typed("cash", "Cash", 100),
        "receivables": typed("receivables", "Receivables", 900),
        "stocks": typed("stocks", "Inventories", 240),
        "gross": typed("gross", "Gross fixed assets", 1200, "+{@depreciation}"),
        "accumulated": typed("accumulated", "Less accumulated depreciation", 200, "+{@depreciation}"),
        "payables": typed("payables", "Payables", 240),
        "debt": typed("debt", "Debt, for Inputs", 500),
    }
    lines = numbered(
        range(1, 29),
        *statements.balance_sheet("Table 3", Span.ALL, balances),
        Heading("Table 3, continued. The income statement"),
        typed("sales", "Sales", 3000),
        typed("cost_of_sales", "Cost of sales", 1200),
        typed("expenses", "General expenses", 600),
        typed("depreciation", "Depreciation", 200),
        *statements.profit(
            Span.ALL, "IF({t}=0,{kd.next}*{@debt},{kd}*{@debt.prev})", "IF({t}=0,{tax.next},{tax})"
        ),
        Heading("Table 3, continued. The cash flows"),
        *statements.cash_flow("Table 3"),
        flow("@ccf", "Capital cash flow, CCF = ECF + cash flow to debt", "{@cfe}+{@cfd}"),
        flow("@cfd", "Cash flow to debt = interest − new debt", "{@interest}-{@new_debt}"),
    )
    note = Note(
        "Everything grows at the rate on Inputs except net fixed assets, since investment equals "
        "depreciation. The interest of year 0 is on that year's debt, as in the paper, and does not affect "
        "the value."
    )
    return paper.table("Table 3", "The balance sheet", *lines, note, _HALVES)


def _valuation(paper: Paper) -> list[Item]:
    lines = numbered(
        range(1, 22),
        FormulaRow("", "Unlevered beta", "{unlevered_beta.next}", format=NUMBER),
        FormulaRow("", "Risk-free rate, Rf", "{risk_free.next}", format=PERCENT),
        FormulaRow("", "Market premium", "{market_premium.next}", format=PERCENT),
        fernandez.KU,
        *fernandez.unlevered("{table_3_margin}"),
        fernandez.KD,
        fernandez.DEBT_BETA,
        *fernandez.four_methods("Table 4", rolled=False, precise=True),
    )
    sign = Note(
        "CCF is FCF plus the tax shield, as in the paper's figures. Its formula 7g and Appendix 1 subtract "
        "it."
    )
    note = Note(
        "The paper divides each next flow by its rate less growth at every date. Discounting back year by "
        "year gives the same figures, and stays right if a flow that does not grow evenly is typed on "
        "Inputs."
    )
    return [
        *paper.table("Table 4", "Four methods", *lines, fernandez.RATES_NOTE, note, _HALVES),
        *paper.rows("Table 4", *fernandez.cash_flows(), sign),
    ]


def _shares(paper: Paper) -> list[Item]:
    def switch(key: str, label: str, values: list[float]) -> InputRow:
        label += " (1 for yes, 0 for no)"
        return InputRow(key, label, values, format=WHOLE, unit="flag", between=(0, 1), whole=True)

    over = "/({ku.first}-{g})"
    return [
        *paper.table(
            "Table 5",
            "The flows of year 1, their rates, and their values today",
            switch("@taxed", "With taxes", [0, 0, 1, 1]),
            switch("@levered", "With debt", [0, 1, 0, 1]),
            FormulaRow("@cfe", "Equity cash flow, ECF", "{@untaxed_fcf}-{@taxes}-{@cfd}"),
            FormulaRow("@taxes", "Taxes", "{@tax}*({table_3_margin.1}-{@levered}*{table_3_interest.1})"),
            FormulaRow("@cfd", "Cash flow to debt", "{@levered}*{table_3_cfd.1}"),
            FormulaRow(
                "@ke",
                "Ke = Ku + (Ku − Kd) × D × (1 − T) / E",
                "{ku.first}+({ku.first}-{kd.first})*{@debt}*(1-{@tax})/({@unlevered}+{@shields}-{@debt})",
                format=decimals(3, percent=True),
            ),
            rate_or_dash("@kd", "Cost of debt, Kd", "{@levered}*{kd.first}"),
            rate_or_dash(
                "@tax_return", "Return on taxes = taxes / G + g", "IF({@state}=0,0,{@taxes}/{@state}+{g})"
            ),
            FormulaRow("@equity", "Equity, E = ECF / (Ke − g)", "{@cfe}/({@ke}-{g})"),
            FormulaRow(
                "@state",
                "The State, G: taxes without debt at Ku, less VTS",
                "{@tax}*{table_3_margin.1}" + over + "-{@shields}",
            ),
            FormulaRow("@debt", "Debt, D", "{@levered}*{table_3_debt.0}"),
            FormulaRow("@total", "E + G + D", "{@equity}+{@state}+{@debt}", total=True),
            Note(
                "As in the paper's footnote, the return on taxes is found from their value, and not the "
                "reverse."
            ),
        ),
        *paper.rows(
            "Table 5",
            Heading("Workings, from year 1 of Table 3"),
            rate_or_dash("@tax", "Tax rate, T", "{@taxed}*{tax.first}"),
            FormulaRow("@untaxed_fcf", "FCF without taxes", "{table_3_fcf.1}+{tax.first}*{table_3_margin.1}"),
            FormulaRow("@untaxed", "Value without taxes", "{@untaxed_fcf}" + over),
            FormulaRow(
                "@unlevered",
                "Unlevered value, Vu = FCF / (Ku − g)",
                "({@untaxed_fcf}-{@tax}*{table_3_margin.1})" + over,
            ),
            FormulaRow(
                "@shields",
                "Value of tax shields, VTS = D × T × Ku / (Ku − g)",
                "{@debt}*{@tax}*{ku.first}" + over,
            ),
        ),
    ]
