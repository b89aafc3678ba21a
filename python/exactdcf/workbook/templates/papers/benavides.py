"""Vélez-Pareja and Benavides: the recursion that needs no circular reference (Tables A1 to A7)."""

from exactdcf.core.inputs import Inputs
from exactdcf.workbook.kit.description import FormulaRow, Item, Note, SheetDescription, Shown, Span, Template
from exactdcf.workbook.kit.styles import PERCENT, decimals
from exactdcf.workbook.model.parts import forecast
from exactdcf.workbook.templates.papers.tables import (
    GROWTH_BELOW_KD,
    Paper,
    call,
    horizon,
    rolled,
    same,
    same_as_valuation,
)

_INPUTS = {
    "fcf": [100, 110, 111, 112, 113],
    "debt": [20, 22, 25, 32, 35, 36],
    "ku": 0.18,
    "kd": 0.12,
    "tax": 0.40,
    "theory": "kd",
}


def template() -> Template:
    paper = Paper("benavides")
    return Template(
        "WACC and value without circularity",
        inputs=Inputs(_INPUTS),
        about=[
            "Ignacio Vélez-Pareja and Julián Benavides-Franco, “There exists circularity between WACC and "
            "value? Another solution”, Estudios Gerenciales 98 (2006), appendix.",
            "Its tables are on the sheet Tables A1-A7, with the years across rather than down. They discount "
            "the tax shields at Kd, as the paper does. The other sheets follow the Theory on Inputs.",
        ],
        sheets=[
            SheetDescription(
                "Tables A1-A7",
                "The example, with shields at Kd",
                [*_data(paper), *_values(paper), *horizon("kd")],
            )
        ],
        checks=[
            GROWTH_BELOW_KD,
            same(
                "Tables A4, A5 and A6b give the same value",
                "table_a4_firm",
                "table_a5_firm",
                "table_a6b_firm",
            ),
            same_as_valuation("Table A4", "table_a4_firm", "kd"),
        ],
        free={"in_theory"},
    )


def _data(paper: Paper) -> list[Item]:
    return [
        *paper.table(
            "Table A1",
            "The rates",
            Shown("ku", "Unlevered cost of equity, Ku"),
            Shown("kd", "Cost of debt, Kd"),
            Shown("tax", "Tax rate, T"),
        ),
        *paper.table(
            "Table A2",
            "Free cash flow and debt",
            Shown("fcf", "Free cash flow, FCF"),
            Shown("book_debt", "Debt, D"),
        ),
        *paper.table(
            "Table A3",
            "The tax shields",
            Shown("book_debt", "Debt, D"),
            forecast("@ts", "Tax shield, TS = T × Kd × opening D", "{tax}*{kd}*{book_debt.prev}"),
        ),
    ]


def _values(paper: Paper) -> list[Item]:
    return [
        *paper.table(
            "Table A4",
            "The value by recursion, with no circularity",
            Shown("fcf", "Free cash flow, FCF"),
            Shown("book_debt", "Debt, D"),
            Shown("table_a3_ts", "Tax shield, TS"),
            forecast("@ccf", "Capital cash flow, CCF = FCF + TS", "{fcf}+{table_a3_ts}"),
            forecast("@spread", "Ku − Kd", "{ku}-{kd}", PERCENT),
            rolled(
                "@shields",
                "Value of tax shields at Kd, VTS",
                "{table_a3_ts.next}",
                "{kd.next}",
                "{shields_at_kd}",
            ),
            rolled(
                "@firm",
                "Firm value, V: CCF + (Ku − Kd) × VTS at Ku",
                "{@ccf.next}+{@spread.next}*{@shields}",
                "{ku.next}",
                "{end_at_kd}",
                total=True,
            ),
            Note(
                "This is equation 13f. Equations 7b and 13a, on the way to it, have sign slips. The tables "
                "do not."
            ),
        ),
        *paper.table(
            "Table A5",
            "The adjusted present value",
            rolled(
                "@unlevered", "Unlevered value: FCF at Ku", "{fcf.next}", "{ku.next}", "{unlevered_value}"
            ),
            Shown("table_a4_shields", "Value of tax shields at Kd, VTS"),
            FormulaRow(
                "@firm",
                "Firm value, V",
                "{@unlevered}+{table_a4_shields}",
                total=True,
                addin=call("VALUE_APV", "kd"),
            ),
        ),
        *paper.table(
            "Table A6a",
            "Where iteration would start",
            FormulaRow(
                "@firm", "FCF at a WACC of zero", "IF({at_horizon}=1,{end_at_kd},{fcf.next}+{@firm.next})"
            ),
            Note("This is a starting guess and not a value. Nothing in this workbook depends on it."),
        ),
        *paper.table(
            "Table A6b",
            "The free cash flow at WACC",
            forecast(
                "@wacc",
                "WACC = Ku − (TS + (Ku − Kd) × VTS) / V",
                "{ku}-IF({table_a4_firm.prev}=0,0,"
                "({table_a3_ts}+{table_a4_spread}*{table_a4_shields.prev})/{table_a4_firm.prev})",
                decimals(3, percent=True),
                addin=call("WACC_FCF", "kd"),
            ),
            Shown("table_a3_ts", "Tax shield, TS"),
            Shown("table_a4_shields", "Value of tax shields at Kd, VTS"),
            rolled(
                "@firm", "Firm value: FCF at WACC", "{fcf.next}", "{@wacc.next}", "{end_at_kd}", total=True
            ),
            Note(
                "The paper iterates to this table. Here WACC takes V from the recursion, so nothing is "
                "circular, and discounting at that WACC gives the same V back."
            ),
        ),
        *paper.table(
            "Table A7",
            "Leverage at market value",
            Shown("book_debt", "Debt, D"),
            Shown("table_a6b_firm", "Firm value, V"),
            FormulaRow(
                "@leverage",
                "Leverage, D / V",
                "IF({table_a6b_firm}=0,0,{book_debt}/{table_a6b_firm})",
                Span.OPENING,
                PERCENT,
                total=True,
            ),
        ),
    ]
