"""The debt and its cost: one balance or several loans, as a schedule or as a share of the value."""

from typing import Any

import numpy as np

from exactdcf.core.analyst.choices import cost_key, of_loan, set_cost, set_paid, set_shields
from exactdcf.core.analyst.draft import Draft
from exactdcf.core.errors import InputError
from exactdcf.core.fields import FIELDS, split_name
from exactdcf.core.route import WEIGHT_KEYS
from exactdcf.core.rows import Row, ratio

_ROUNDING = 1e-3


def local_loans(draft: Draft) -> list[str]:
    """The keys of the balances in local money. A Debt that is the sum of the named loans is their total."""
    loans = draft.route.local_debts
    parts = [key for key in loans if key != "debt"]
    if "debt" in loans and len(parts) > 1:
        whole, added = draft.given.full_row("debt"), sum(draft.given.full_row(key) for key in parts)
        dates = 1 if draft.is_one_number("debt") else None
        if np.all(np.abs(whole - added)[:dates] <= _ROUNDING * np.abs(whole).max(axis=0)):
            return parts
    return loans


def balances(draft: Draft) -> Row:
    """All debt at book value, at each date if it has a schedule, and else today."""
    total = draft.level(0.0, draft.given.n + 1) + draft.total(local_loans(draft))
    if "foreign_debt" in draft:
        total = total + draft.take("foreign_debt") * draft.take("exchange_rate")
    return np.asarray(total if draft.route.scheduled else total[:1])


def cost(draft: Draft, loan: str) -> Row:
    key = cost_key(draft, loan)
    kind, label = split_name(key)[0], FIELDS[key].label
    if not key or (isinstance(draft.inputs.values[key], str) and key not in draft.given.arrays):
        raise InputError(f"{FIELDS[loan].label} needs a Kd of its own, as a rate. Add it.", key=loan)
    rate = draft.take(key)
    if kind == "kd":
        draft.cross_check(of_loan("after_tax_kd", loan), key, **{key: None})
    elif kind == "interest_rate":
        draft.assumptions.append(f"{label} is taken as Kd, the return that lenders require.")
    elif "tax" in draft:
        tax = draft.take("tax")
        draft.time.refuse(
            tax >= 1, key, f"{label} says nothing at a Tax rate of 100%. Give Kd.", first_date=1
        )
        rate = rate / (1 - tax)
        draft.assumptions.append(f"Kd{draft.figure(rate[0], ' of {:.2%}')} is {label} / (1 - Tax rate).")
    else:
        draft.assumptions.append(f"With no Tax rate, {label} stands for Kd, and no shields are shown apart.")
    return rate


def set_schedule(draft: Draft) -> None:
    """Each loan goes to the solver with its own balances and rates."""
    loans = local_loans(draft)
    for loan in loans:
        own = loan if len(loans) > 1 else "debt"
        draft.used.add(loan)
        draft.arrays[own] = draft.given.arrays[loan]
        set_cost(draft, loan, own, cost)
        set_paid(draft, loan, own)
    if "rate_paid" in draft.beside:  # on a forecast's short-term and long-term debt together
        draft.put("interest_rate", draft.beside["rate_paid"])
    if len(loans) > 1:
        draft.assumptions.append(
            "Each loan pays its own rate on its opening balance. Kd is their average at market value."
        )
        if "interest" in draft and "debt" not in loans:
            draft.unused["interest"] = "each loan's interest follows from its own rate"
    draft.pass_on("foreign_debt", "foreign_interest_rate", "exchange_rate")
    set_shields(draft, scheduled=True)


def set_average_cost(draft: Draft) -> None:
    """One Kd, for debt that follows the firm's value."""
    loans = local_loans(draft) or ["debt"]
    if "foreign_debt" in draft:
        problem = (
            "Foreign debt needs a balance at each date here. Give them, or convert it and add it to Debt."
        )
        raise InputError(problem, key="foreign_debt")
    if len(loans) == 1:
        set_cost(draft, loans[0], "debt", cost)
    else:
        first, total = cost(draft, loans[0]), balances(draft)[0]
        beyond = sum(draft.take(loan)[0] * (cost(draft, loan) - first) for loan in loans[1:])
        draft.put("kd", first + ratio(beyond, total))
        draft.assumptions.append("Kd is the average of the loans' rates, weighted by today's balances.")
    set_shields(draft, scheduled=False)
    for key in draft.inputs.among(of_loan("interest_rate", loan) for loan in loans):
        if key not in draft.used:
            draft.unused[key] = (
                "beside Kd it gives the debt a market value, which needs a balance at each date"
            )


def warn_of_unearned_shields(draft: Draft, interest: Row) -> None:
    ebit = draft.beside.get("ebit")
    if ebit is None or "ebit" in draft.arrays:
        return
    interest = interest[: len(ebit)]
    short = ((ebit < interest) & (interest > 0)).reshape(len(ebit), -1).any(axis=1)
    if short.any():
        draft.warnings.append(
            f"EBIT less interest is a loss in {draft.time.name(int(short.argmax()) + 1)}, but the tax "
            "shields count as earned there, which overstates the value. With Ku and a debt schedule they "
            "would wait."
        )


def target_leverage(draft: Draft) -> Any:
    """D/V, from whichever weights lead."""
    key = draft.route.weights
    if key in WEIGHT_KEYS:
        weight = draft.take(key)
        if key == "leverage":
            return weight
        leverage = weight / (1 + weight) if key == "debt_to_equity" else 1 - weight
        source, today = f"from {FIELDS[key].label}", leverage[0]
    else:
        equity = draft.take(key) * (draft.take("shares") if key == "share_price" else 1.0)
        debt = balances(draft)[0]
        problem = (
            "Net cash of {:,.6g} exceeds the market value of the equity, so there are no weights. Check both."
        )
        draft.refuse(debt + equity <= 0, key, problem, -debt)
        leverage = today = debt / (debt + equity)
        source = "from today's debt and the market value of the equity, and holds at every date"
    draft.assumptions.append(f"Leverage{draft.figure(today, ' of {:.2%}')} comes {source}.")
    return leverage
