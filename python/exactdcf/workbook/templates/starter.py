"""The template for an analyst's own firm."""

from exactdcf.core.inputs import Inputs
from exactdcf.workbook.kit.description import Template
from exactdcf.workbook.templates import price_table
from exactdcf.workbook.templates.side_by_side import theory_sheets

_TITLE = "Your firm: valuation by discounted cash flow"
_MODEL = {
    "base_revenue": 800.0,
    "revenue_growth": [0.08, 0.075, 0.07, 0.06, 0.05, 0.045, 0.04, 0.03, 0.025, 0.02],
    "ebitda_margin": 0.2,
    "depreciation_share": 0.04,
    "capex_share": 0.05,
    "working_capital_share": 0.12,
    "debt": 400.0,
    "leverage": 0.25,
    "kd": 0.06,
    "risk_free": 0.04,
    "market_premium": 0.055,
    "levered_beta": 1.15,
    "tax": 0.25,
    "theory": "ku",
    "growth": 0.02,
    "timing": "end-of-period",
    "cash": 45.0,
    "shares": 50.0,
    "options": 2.0,
    "strike_price": 15.0,
}
_BLANK = (
    "wacc",
    "exit_multiple",
    "investments",
    "preferred_stock",
    "minority_interests",
    "leases",
    "pensions",
)
_ABOUT = (
    "A valuation for your own firm, from revenue to a price per share. The numbers on Inputs are an example: "
    "replace them, and the years too. Give a WACC or a Levered beta, and one of Growth, Exit multiple and "
    "Terminal value: leave the others blank. Leverage, the target D/V, sets the rates, and Debt is today's. "
    "Kd is the cost of debt before tax. Revenue that you type under a year takes the place of its growth.",
)
_FIRST_MODEL = {
    "fcf": [62, 68, 75, 81, 86, 90, 94, 97, 100, 102],
    "debt": [520, 500, 475, 445, 415, 385, 360, 340, 325, 315, 320],
    "kd": 0.06,
    "risk_free": 0.04,
    "market_premium": 0.055,
    "unlevered_beta": 1.0,
    "tax": 0.25,
    "theory": "ku",
    "growth": 0.02,
    "timing": "end-of-period",
    "cash": 45,
    "shares": 25,
}
_FIRST_ABOUT = (
    "A valuation for your own firm. The numbers on Inputs are an example: replace them, and the "
    "years too. Give either Ku or Unlevered beta, and either Terminal value or Growth: leave the other "
    "blank. An investment under the first date of FCF gives an NPV.",
)


def template() -> Template:
    inputs, sheets = Inputs(_MODEL, [str(year) for year in range(11)]), price_table.price_sheets()
    return Template(
        _TITLE, inputs, _ABOUT, checks=[price_table.CHECK], room=30, offered=_BLANK, later_sheets=sheets
    )


def first_starter() -> Template:
    """The starter of format 1. Stored workbooks are checked against it, so its inputs never change."""
    inputs = Inputs(_FIRST_MODEL, [str(year) for year in range(11)])
    return Template(_TITLE, inputs, _FIRST_ABOUT, theory_sheets())
