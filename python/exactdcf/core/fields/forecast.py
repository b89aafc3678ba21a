"""The drivers of a cash budget, and the balance sheet that it opens with. docs/forecast.md lists them."""

from exactdcf.core.field_types import NOT_NEGATIVE, POSITIVE, SHARE, Field, Limits, Measure, Shape, Topic

NO_FORECAST = "it belongs to a forecast, which has Revenue, Minimum cash and no FCF"


def _opening(item: str, names: str, limits: Limits | None = NOT_NEGATIVE) -> Field:
    """Its synonyms are the `names` of that line in a balance sheet. A table puts Opening before them."""
    label = f"Opening {item}"
    return Field(label, Shape.SINGLE, Measure.MONEY, Topic.OPENING_SHEET, synonyms=names, limits=limits)


# fmt: off
OPENING_ASSETS = {
    "opening_cash": _opening("cash",
        "cash, cash balance, cash and equivalents, cash and cash equivalents, caja, efectivo"),
    "opening_securities": _opening("securities",
        "securities, marketable securities, short-term investments, inversiones temporales"),
    "opening_receivables": _opening("receivables",
        "receivables, accounts receivable, trade receivables, debtors, AR, cuentas por cobrar"),
    "opening_inventory": _opening("inventory", "inventory, inventories, inventario, inventarios"),
    "opening_other_net_assets": _opening("other net assets",
        "other net assets, other assets, other current assets, prepaid expenses, goodwill", None),
    "opening_fixed_assets": _opening("fixed assets",
        """fixed assets, net fixed assets, PP&E, net PP&E, PP&E net, property plant and equipment,
        activos fijos"""),
}
OPENING_CLAIMS = {
    "opening_payables": _opening("payables",
        "payables, accounts payable, trade payables, creditors, AP, cuentas por pagar"),
    "opening_short_term_debt": _opening("short-term debt",
        "short-term debt, short-term loans, overdraft, revolver, deuda de corto plazo"),
    "opening_long_term_debt": _opening("long-term debt",
        "long-term debt, long-term loans, LT debt, term loan, debt, deuda de largo plazo"),
    "opening_share_capital": _opening("share capital",
        "share capital, common stock, paid-in capital, capital social", None),
    "opening_retained_earnings": _opening("retained earnings",
        "retained earnings, reserves, utilidades retenidas", None),
}
OPENING_SHEET = OPENING_ASSETS | OPENING_CLAIMS
DAYS = {"receivables": "receivable_days", "inventory": "inventory_days", "payables": "payable_days"}

RECORDS = {
    "minimum_cash": Field("Minimum cash", Shape.BALANCE, Measure.MONEY, Topic.FINANCING, "20",
        "With `Revenue` and no `FCF`, it makes the table a [forecast](forecast.md)",
        wordings="Caja mínima, Minimum cash balance, Min cash, Minimum cash required, Saldo mínimo de caja",
        limits=NOT_NEGATIVE),
    "planned_equity": Field("Planned equity", Shape.FLOW, Measure.MONEY, Topic.FINANCING,
        synonyms="planned equity injection, equity injection, equity contribution",
        limits=NOT_NEGATIVE, hint="What the owners pay in regardless."),
    "initial_equity": Field("Planned equity today", Shape.SINGLE, Measure.MONEY, Topic.FINANCING,
        limits=NOT_NEGATIVE, hint="What the owners pay in today regardless.", optional=True),
    "debt_share": Field("Debt share", Shape.BALANCE, Measure.PERCENT, Topic.FINANCING,
        synonyms="debt share of deficit, share of deficit borrowed",
        limits=SHARE, hint="The part of an investment deficit that is borrowed."),
    "loan_term": Field("Loan term", Shape.SINGLE, Measure.YEARS, Topic.FINANCING,
        synonyms="long-term loan term, loan tenor, debt term, loan maturity, repayment period, plazo",
        limits=POSITIVE, hint="The whole years over which a long-term loan is repaid."),
    "payout": Field("Payout", Shape.RATE, Measure.PERCENT, Topic.FINANCING,
        synonyms="payout ratio, dividend payout, dividend payout ratio",
        limits=SHARE, hint="Dividends, as a share of the net income of the period before."),
    "surplus_payout": Field("Surplus payout", Shape.RATE, Measure.PERCENT, Topic.FINANCING,
        limits=SHARE, hint="The part of a surplus that goes back to the owners."),
    "short_term_rate": Field("Short-term rate", Shape.RATE, Measure.PERCENT, Topic.FINANCING,
        synonyms="short-term interest rate, short-term loan rate, overdraft rate, revolver rate",
        hint="The annual rate on short-term loans."),
    "deposit_rate": Field("Deposit rate", Shape.RATE, Measure.PERCENT, Topic.FINANCING,
        synonyms="interest rate on deposits, return on securities, interest income rate",
        hint="The annual rate that securities earn."),
    **OPENING_SHEET,
    "prior_net_income": Field("Prior net income", Shape.SINGLE, Measure.MONEY, Topic.OPENING_SHEET,
        synonyms="prior year net income, last year's net income, previous net income",
        hint="That of the period just ended, for the first dividend.", optional=True),
    "remaining_life": Field("Remaining life", Shape.SINGLE, Measure.YEARS, Topic.OPENING_SHEET,
        synonyms="remaining useful life",
        limits=POSITIVE, hint="The years over which the opening fixed assets depreciate."),
    "remaining_term": Field("Remaining term", Shape.SINGLE, Measure.YEARS, Topic.OPENING_SHEET,
        synonyms="remaining loan term",
        limits=POSITIVE, hint="The years over which the opening long-term debt is repaid."),
}
# fmt: on
