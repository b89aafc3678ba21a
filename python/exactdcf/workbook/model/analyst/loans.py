"""The debt and its cost, as in `core.analyst.loans`."""

from exactdcf.core.analyst.choices import cost_key, of_loan, set_cost, set_paid, set_shields
from exactdcf.core.errors import InputError
from exactdcf.core.fields import FIELDS, split_name
from exactdcf.core.route import WEIGHT_KEYS
from exactdcf.workbook.kit.description import FormulaRow
from exactdcf.workbook.kit.styles import PERCENT
from exactdcf.workbook.model.analyst.draft import SheetDraft
from exactdcf.workbook.model.parts import constant, forecast, row_name, today


def owed_today(draft: SheetDraft) -> str:
    """All debt at book value."""
    parts = [today(key) for key in draft.route.local_debts]
    draft.used.update(draft.route.debts)
    if "foreign_debt" in draft:
        draft.used.update(["exchange_rate", "foreign_interest_rate"])
        parts.append(f"{today('foreign_debt')}*{today('exchange_rate')}")
    label = "Net debt today" if "net_debt" in draft.route.debts else "Debt today"
    return draft.add(constant("debt_today", label, "+".join(parts)))


def cost(draft: SheetDraft, loan: str) -> str:
    key = cost_key(draft, loan)
    rate = draft.take(key)
    if split_name(key)[0] != "after_tax_kd" or "tax" not in draft:
        return rate
    label, how = f"{FIELDS[of_loan('kd', key)].label}, before tax", "After-tax cost / (1 − T)"
    return draft.add(
        forecast(f"gross_{row_name(key)}", label, f"{rate}/(1-{draft.take('tax')})", PERCENT, how)
    )


def set_schedule(draft: SheetDraft) -> None:
    """Each loan goes to the solver with its own balances and rates."""
    if draft.route.flows == "forecast":  # which has given the balances
        set_cost(draft, "debt", "debt", cost)
        return
    loans = draft.route.local_debts
    if len(loans) > 1 and draft.inputs.implied_kd:
        raise InputError("A live workbook has no formulas for an implied Kd beside other loans.", key="kd")
    for loan in loans:
        own = loan if len(loans) > 1 else "debt"
        draft.put(own, draft.take(loan))
        set_cost(draft, loan, own, cost)
        set_paid(draft, loan, own)
    if "foreign_debt" in draft:
        draft.pass_on("foreign_debt", "foreign_interest_rate", "exchange_rate")
    set_shields(draft, scheduled=True)


def set_average_cost(draft: SheetDraft) -> None:
    """One Kd, for debt that follows the firm's value."""
    first, *others = draft.route.local_debts or ["debt"]
    if others:
        kd, total = cost(draft, first), owed_today(draft)
        beyond = "+".join(f"{today(loan)}*({cost(draft, loan)}-{kd})" for loan in others)
        formula, how = f"{kd}+IF({total}=0,0,({beyond})/{total})", "Weighted by today's balances"
        draft.put("kd", draft.add(forecast("average_kd", "Kd: the loans' average", formula, PERCENT, how)))
    else:
        set_cost(draft, first, "debt", cost)
    set_shields(draft, scheduled=False)


def target_leverage(draft: SheetDraft) -> str:
    """D/V, from whichever weights lead."""
    key, label = draft.route.weights, "Weight of debt, D / V"
    weight = draft.take(key)
    if key == "leverage":
        return weight
    if key in WEIGHT_KEYS:
        formula = f"{weight}/(1+{weight})" if key == "debt_to_equity" else f"1-{weight}"
        return draft.add(
            FormulaRow("weight", label, formula, format=PERCENT, how=f"From {FIELDS[key].label}")
        )
    debt, value = owed_today(draft), weight + (f"*{draft.take('shares')}" if key == "share_price" else "")
    equity = draft.add(constant("market_equity", "Market value of the equity", value))
    reason = "There are no weights: check the debt and the market value of the equity on Inputs."
    draft.check("The weights are defined", f"AND({equity}>0,{debt}+{equity}>0)", reason)
    return draft.add(constant("weight", label, f"{debt}/({debt}+{equity})", PERCENT, "At market values"))
