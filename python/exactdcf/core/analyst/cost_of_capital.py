"""The rate and the financing that go with it: Ku, an observed Ke, or a typed WACC."""

from typing import Any

import numpy as np

from exactdcf.core.analyst import loans
from exactdcf.core.analyst.choices import is_financed
from exactdcf.core.analyst.draft import Draft
from exactdcf.core.analyst.observed_ke import solve_at_ke, solve_at_own_weights
from exactdcf.core.errors import InputError
from exactdcf.core.fields import FIELDS
from exactdcf.core.rates import per_year
from exactdcf.core.route import KD_KEYS, KE_KEYS, KU_KEYS, PREMIUM_KEYS, RATE_KEYS, WEIGHT_KEYS
from exactdcf.core.rows import Row, ratio
from exactdcf.core.solver import Solution, solve
from exactdcf.core.taxes import TAX_RULES


def solve_at_rate(draft: Draft) -> tuple[Solution, str]:
    """Set the rate and the debt, and solve. Also gives the key of the one method, if only one applies."""
    route = draft.route
    if not route.rate:  # a forecast, of which only the statements are shown
        draft.used.update(["theory", "terminal_value", "growth"])
        draft.arrays.pop("growth", None)
        return _without_debt(draft, draft.level(0.0), "Ku"), "none"
    _set_capm(draft)
    _note_other_statements(draft)
    if route.flows == "cfe":
        draft.assumptions.append(
            "The flows go to shareholders, so they give equity at Ke and no debt is taken off."
        )
        return _without_debt(draft, _observed_ke(draft), "Ke"), "cfe"
    if route.debts and (route.weights or not (route.scheduled or route.rate in KU_KEYS)):
        draft.beside["debt"] = loans.balances(draft)
    if route.rate == "wacc":
        return _at_wacc(draft)
    if route.rate in KU_KEYS:
        _set_ku(draft)
    if not (route.indebted or is_financed(draft, loans.local_loans(draft))):
        draft.used.update([*route.debts, route.weights])
        if not (route.debts or route.weights):
            why = "there is no Debt or Leverage, so the firm is valued as if it had no debt"
            draft.unused |= dict.fromkeys(draft.inputs.among(KD_KEYS), why)
        draft.pass_on("cfe")
        draft.assumptions.append("There is no debt, so Ku, Ke and the WACC are one rate.")
        ke = _observed_ke(draft) if route.rate in KE_KEYS else None
        return _without_debt(draft, ke, "Ku" if ke is None else "Ke"), ""
    solution = _with_debt(draft)
    loans.warn_of_unearned_shields(draft, solution.model.debt.interest)
    return solution, ""


def _note_other_statements(draft: Draft) -> None:
    """A second rate, or a second statement of the weights, is a cross-check."""
    route, inputs = draft.route, draft.inputs
    for key in inputs.among(RATE_KEYS):
        if key != route.rate and (route.flows != "cfe" or key in KE_KEYS):
            others = {other: None for other in RATE_KEYS if other != key}
            draft.cross_check(key, route.rate, **others)
    for key in inputs.among(WEIGHT_KEYS):
        if key != route.weights and route.rate != "wacc" and route.flows != "cfe":
            others = dict.fromkeys(
                [*WEIGHT_KEYS, "interest"] if route.weights else [*route.debts, "interest"]
            )
            others.pop(key, None)
            draft.cross_check(key, route.weights or route.debts[0], **others, cfe=None)


def _set_capm(draft: Draft) -> None:
    draft.pass_on("risk_free", "market_premium")
    if "market_premium" in draft:
        draft.cross_check("market_return", "market_premium", market_premium=None)
    elif "market_return" in draft and "risk_free" in draft:
        draft.put("market_premium", draft.take("market_return") - draft.take("risk_free"))
        draft.assumptions.append("The market premium is Market return less Risk-free rate.")
    rate, premiums = draft.route.rate, draft.inputs.among(PREMIUM_KEYS)
    if rate.endswith("beta") and premiums:
        draft.beside["premium"] = draft.total(premiums)
        labels = " and ".join(FIELDS[key].label for key in premiums)
        draft.assumptions.append(f"{labels}: added to the CAPM's rate, and not scaled by beta.")
    elif not draft.inputs.first(["unlevered_beta", "levered_beta"]):
        draft.unused |= dict.fromkeys(
            premiums, f"it adds to the CAPM's rate, and {FIELDS[rate].label} is typed"
        )
    else:
        draft.used.update(premiums)  # by the cross-check


def _capm(draft: Draft, beta: Row) -> Any:
    rate = draft.row("risk_free") + beta * draft.row("market_premium") + draft.beside.get("premium", 0.0)
    problem = "The CAPM gives a rate of {:.2%}{when}, which cannot discount anything. Check its inputs."
    draft.time.refuse(~(rate > -1), draft.route.rate, problem, rate, first_date=1)
    return rate


def _set_ku(draft: Draft) -> None:
    if "premium" in draft.beside:
        draft.put("ku", _capm(draft, draft.take("unlevered_beta")))
    else:
        rate = draft.route.rate
        draft.pass_on(rate, *["inflation"] * (rate == "real_ku" or "inflation" not in draft.used))


def _observed_ke(draft: Draft) -> Row:
    if draft.route.rate == "ke":
        return draft.take("ke")
    ke: Row = _capm(draft, draft.take("levered_beta"))[0]
    draft.assumptions.append(
        f"The beta is levered, so the CAPM gives today's Ke{draft.figure(ke, ', {:.2%}')}."
    )
    return ke


def _without_debt(draft: Draft, rate: Row | None, name: str) -> Solution:
    if rate is not None:
        draft.put("ku", rate)
    draft.pass_on("tax")
    for key in {"debt", "kd", "tax"} - draft.arrays.keys():
        draft.put(key, 0.0)
    return solve(draft.for_solver(rate_name=name))


def _with_debt(draft: Draft) -> Solution:
    route = draft.route
    draft.pass_on("tax", "theory", "tax_lag")
    if "tax" not in draft:
        draft.put("tax", 0.0)
    if route.weights:
        _set_weights(draft)
    elif route.scheduled or route.rate in KU_KEYS:
        loans.set_schedule(draft)
    else:
        loans.set_average_cost(draft)
    if route.rate in KU_KEYS:
        return solve(draft.for_solver())
    ke = _observed_ke(draft)
    if route.weights or route.scheduled:
        solution = solve_at_ke(draft, ke)
    else:
        solution = solve_at_own_weights(draft, ke, draft.beside["debt"][0])
        draft.assumptions.append(
            "The weights are today's debt and the value that they lead to: the circular WACC, solved. "
            f"Debt stays at that share of the value{draft.figure(draft.row('leverage')[0], ', {:.2%}')}."
        )
    ku = per_year(solution.model.rates.ku[0], None if draft.years is None else draft.years[0])
    draft.assumptions.append(
        f"Ku{draft.figure(ku, ' of {:.2%}')} is the one that gives this Ke in the first period. It holds in "
        "all."
    )
    return solution


def _set_weights(draft: Draft) -> None:
    draft.put("leverage", loans.target_leverage(draft))
    loans.set_average_cost(draft)
    if draft.route.debts and draft.route.weights in WEIGHT_KEYS:
        draft.assumptions.append(
            "The target weights set the rates. Today's debt is what the bridge takes off."
        )


def _at_wacc(draft: Draft) -> tuple[Solution, str]:
    """The firm is worth its FCF at the WACC. With the debt's cost and a tax rate, every method can run."""
    route = draft.route
    if draft.for_solver().inputs.mid_period:
        draft.assumptions.append("Mid-period flows earn the WACC until their period ends.")
    if "tax_lag" in draft:
        draft.unused["tax_lag"] = "the WACC already says what the tax shields are worth"
    financed = draft.copy()
    alone = _without_debt(draft, draft.take("wacc"), "the WACC")
    if is_financed(draft, loans.local_loans(draft)):
        try:
            solution = _with_implied_ku(financed, alone.firm[0])
        except InputError as error:
            if (
                error.key not in ("wacc", "growth", "ebit", "theory", "foreign_debt", *TAX_RULES)
                or "is missing" in error.problem
            ):
                raise
            draft.warnings.append(f"The WACC could not be checked against the debt. {error.problem}")
        else:
            vars(draft).update(vars(financed))
            return solution, ""
    draft.beside["debt"] = loans.balances(draft)
    if route.weights and not route.debts:
        draft.beside["debt"] = loans.target_leverage(draft) * alone.firm[: draft.given.n + 1]
        draft.assumptions.append("No amount of debt is given, so it is the target share of the firm's value.")
    elif not route.debts:
        draft.assumptions.append("No debt is given, so none is taken off.")
    elif not route.scheduled:
        draft.assumptions.append("The debt is today's. It is only taken off in the bridge.")
    return alone, "wacc_fcf"


def _with_implied_ku(draft: Draft, firm: Row) -> Solution:
    route = draft.route
    draft.pass_on("wacc", "tax", "theory")
    if route.weights:
        _set_weights(draft)
    elif route.scheduled:
        loans.set_schedule(draft)
    else:
        debt = draft.beside["debt"][0]
        draft.refuse(
            (debt != 0) & (firm <= np.maximum(debt, 0)), "wacc", "The firm is worth no more than its debt."
        )
        leverage = ratio(debt, firm)
        draft.put("leverage", leverage)
        loans.set_average_cost(draft)
        draft.assumptions.append(
            "The debt is today's, and stays at that share of the firm's "
            f"value{draft.figure(leverage, ', {:.2%}')}."
        )
    solution = solve(draft.for_solver(rate_name="the WACC"))
    draft.assumptions.append("Ku is implied by the WACC, period by period.")
    loans.warn_of_unearned_shields(draft, solution.model.debt.interest)
    return solution
