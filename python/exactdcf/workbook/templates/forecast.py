"""The template for a going concern's three statements."""

from exactdcf.core.inputs import Inputs
from exactdcf.workbook.kit.description import Template

_TITLE = "Your firm: three statements with no plug, and their value"
_MODEL = {
    "base_revenue": 1000.0,
    "revenue_growth": [0.08, 0.07, 0.06, 0.05, 0.04, 0.03, 0.025, 0.02],
    "cogs_share": 0.6,
    "opex": 60.0,
    "opex_share": 0.14,
    "capex": [0.0, 240.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    "capex_share": 0.07,
    "useful_life": 8.0,
    "receivable_days": 45.0,
    "inventory_days": 60.0,
    "payable_days": 40.0,
    "minimum_cash": 30.0,
    "planned_equity": 0.0,
    "debt_share": 0.7,
    "loan_term": 5.0,
    "payout": [0.0, 0.0, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3],
    "surplus_payout": 0.5,
    "kd": 0.07,
    "short_term_rate": 0.07,
    "deposit_rate": 0.02,
    "opening_cash": 30.0,
    "opening_securities": 20.0,
    "opening_receivables": 120.0,
    "opening_inventory": 100.0,
    "opening_other_net_assets": 15.0,
    "opening_fixed_assets": 480.0,
    "opening_payables": 65.0,
    "opening_short_term_debt": 40.0,
    "opening_long_term_debt": 240.0,
    "opening_share_capital": 270.0,
    "opening_retained_earnings": 150.0,
    "prior_net_income": 80.0,
    "remaining_life": 6.0,
    "remaining_term": 6.0,
    "opening_tax_losses": 0.0,
    "ku": 0.1,
    "tax": 0.25,
    "theory": "ku",
    "growth": 0.02,
    "shares": 50.0,
}
_ABOUT = (
    "A forecast for your own firm. The numbers on Inputs are an example: replace them, and the years too. "
    "The cash budget decides every loan, issue and deposit, so no line is a plug and the balance check can "
    "fail. Interest is charged on opening balances, so nothing is circular.",
    "A short-term loan covers an operating deficit. Long-term loans and new equity cover the rest, and a "
    "surplus is paid out or invested. This follows Vélez-Pareja's cash budget.",
)


def template() -> Template:
    return Template(_TITLE, Inputs(_MODEL, [str(year) for year in range(9)]), _ABOUT, room=12)
