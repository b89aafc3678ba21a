"""Vélez-Pareja and Burbano: the inputs, the cash flows and the terminal value, round the five methods."""

from exactdcf.core.inputs import Inputs
from exactdcf.workbook.kit.description import (
    CheckRow,
    FormulaRow,
    Heading,
    InputRow,
    Item,
    Note,
    SheetDescription,
    Shown,
    Template,
)
from exactdcf.workbook.kit.styles import PERCENT, WHOLE
from exactdcf.workbook.model.parts import constant, forecast
from exactdcf.workbook.templates.papers.burbano_methods import AT_KD, AT_KU, checks, fine, five_methods
from exactdcf.workbook.templates.papers.tables import GROWTH_BELOW_KD, Paper

_INPUTS = {
    "fcf": [7.38, 10.86, 11.28, 12.76, 13.76],
    "debt": [23, 31, 38, 46, 46, 46],
    "risk_free": 0.08,
    "market_premium": 0.05,
    "unlevered_beta": 1.4,
    "kd": 0.10,
    "tax": 0.40,
    "terminal_value": 373,
    "theory": "kd",
}


def template() -> Template:
    paper = Paper("burbano")
    return Template(
        "Five methods, one value",
        inputs=Inputs(_INPUTS, dates=[str(year) for year in range(2009, 2015)]),
        about=[
            "Ignacio Vélez-Pareja and Antonio Burbano-Pérez, “Consistency in valuation: a practical guide”, "
            "section 4 and Appendix B.",
            "Tables 5b to 9 discount the tax shields at Kd and Tables 10b to 14 at Ku, as the paper does. "
            "The other sheets follow the Theory on Inputs. The terminal value on Inputs comes from "
            "Appendix B, which has inputs of its own: type over it to give one outright.",
        ],
        sheets=[
            SheetDescription("Tables 2-4", "The cash flows", [*_flows(paper), *_guesses(paper)]),
            SheetDescription("Tables 5b-9", "Five methods, with shields at Kd", five_methods(paper, AT_KD)),
            SheetDescription("Tables 10b-14", "Five methods, with shields at Ku", five_methods(paper, AT_KU)),
            SheetDescription("Appendix B", "The terminal value", _terminal_value(paper)),
        ],
        checks=[
            GROWTH_BELOW_KD,
            *checks(AT_KD),
            *checks(AT_KU),
            CheckRow(
                "Appendix B: WACC is above inflation",
                "{appendix_b_real_wacc}>0",
                "A perpetuity has no value at a real WACC of zero or less. Raise WACC or lower inflation.",
            ),
        ],
        derived={"terminal_value": "{appendix_b_terminal}"},
        free={"in_theory"},
    )


def _flows(paper: Paper) -> list[Item]:
    return [
        Heading("Section 4. The rates and the free cash flow"),
        Shown("ku", "Unlevered cost of equity, Ku = Rf + beta × premium"),
        Shown("kd", "Cost of debt, Kd"),
        Shown("tax", "Tax rate, T"),
        Shown("fcf", "Free cash flow, FCF"),
        *paper.table(
            "Table 2",
            "Debt and the cash flow to equity",
            Shown("book_debt", "Debt, D"),
            forecast("@cfe", "Cash flow to equity, CFE = FCF + TS − CFD", "{fcf}+{table_3_ts}-{table_4_cfd}"),
            Note(
                "The paper starts from CFE and derives FCF. Here FCF is the input and CFE follows, so that a "
                "change of debt changes what shareholders get and not what the business earns."
            ),
        ),
        *paper.table(
            "Table 3",
            "Interest and tax shields",
            forecast("@interest", "Interest = Kd × opening D", "{kd}*{book_debt.prev}"),
            forecast("@ts", "Tax shield, TS = T × interest", "{tax}*{@interest}"),
        ),
        *paper.table(
            "Table 4",
            "The cash flow to debt",
            Shown("book_debt", "Debt, D"),
            forecast("@principal", "Principal repaid", "{book_debt.prev}-{book_debt}"),
            Shown("table_3_interest", "Interest"),
            forecast("@cfd", "Cash flow to debt, CFD", "{@principal}+{table_3_interest}", total=True),
            Note(
                "The paper prints −94.50 for the principal of 2014. Its debt stays at 46.00, so nothing is "
                "repaid, as its own CFD of 4.60 confirms."
            ),
        ),
    ]


def _guesses(paper: Paper) -> list[Item]:
    def summed(key: str, label: str, flow: str, last: str = "{end_at_kd}") -> FormulaRow:
        return fine(key, label, f"IF({{at_horizon}}=1,{last},{flow}+{{{key}.next}})")

    return paper.table(
        "Starting guesses",
        "The temporary tables, at a discount rate of zero",
        summed("@by_fcf", "Firm value from FCF: Tables 5a, 7a, 10a, 12a", "{fcf.next}"),
        summed("@by_ccf", "Firm value from CCF: Table 6a", "{fcf.next}+{table_3_ts.next}"),
        summed("@by_cfe", "Equity from CFE: Tables 8a, 13a", "{table_2_cfe.next}", "{end_at_kd}-{book_debt}"),
        Note(
            "The paper starts its iterations here. This workbook has none, and nothing depends on these rows."
        ),
    )


def _terminal_value(paper: Paper) -> list[Item]:
    return paper.table(
        "Appendix B",
        "A growing perpetuity that pays for its own growth",
        Shown("fcf", "Free cash flow, FCF"),
        InputRow("@growth", "Real growth after the horizon, g", 0.0291, format=PERCENT),
        InputRow("@inflation", "Inflation after the horizon", 0.08, format=PERCENT),
        InputRow("@wacc", "Nominal WACC after the horizon", 0.121, format=PERCENT),
        constant(
            "@real_wacc",
            "Real WACC = (1 + WACC) / (1 + inflation) − 1",
            "(1+{@wacc})/(1+{@inflation})-1",
            PERCENT,
        ),
        constant(
            "@exact",
            "Terminal value = last FCF × (1 + g) / real WACC",
            "IF({@real_wacc}>0,{fcf.last}*(1+{@growth})/{@real_wacc},0)",
        ),
        InputRow("@places", "Decimal places to keep", 0, format=WHOLE, unit="", between=(0, 15), whole=True),
        constant("@terminal", "Terminal value, rounded, for Inputs", "ROUND({@exact},{@places})", total=True),
        Note(
            "Growth is paid for by investing g / real WACC of the free cash flow (equation B1), which is "
            "why g is not taken off the rate. The WACC after the horizon is an assumption: it does not "
            "follow Ku."
        ),
        Note(
            "The paper rounds the real WACC to 3.8%, which gives 372.64, and then the value to 373. Here "
            "only the value is rounded. Keep more decimal places to do without that."
        ),
    )
