"""The rate and the financing that go with it, as in `core.analyst.cost_of_capital`."""

from exactdcf.core.analyst.choices import is_financed
from exactdcf.core.route import KU_KEYS, PREMIUM_KEYS
from exactdcf.workbook.kit.description import Span
from exactdcf.workbook.kit.styles import PERCENT
from exactdcf.workbook.model.analyst import loans
from exactdcf.workbook.model.analyst.draft import SheetDraft
from exactdcf.workbook.model.parts import at, constant, forecast, today

FOUND_KU, FOUND_LEVERAGE = "found_ku", "found_leverage"  # the rows in which a search ends


def set_rate(draft: SheetDraft, searches: bool) -> str:
    """Set the rate and the debt. Gives the key of the one method, if only one applies."""
    route = draft.route
    if route.flows == "cfe":
        draft.put("ku", _observed_ke(draft))
        return "cfe"
    financed = is_financed(draft, route.local_debts)
    if route.rate == "wacc" and not financed:
        return _at_wacc_alone(draft)
    draft.pass_on("risk_free")
    if draft.among(["market_premium", "market_return"]) and "risk_free" in draft:
        draft.put("market_premium", _market_premium(draft))
    if route.rate == "wacc":
        draft.pass_on("wacc")
    elif route.rate in KU_KEYS:
        _set_ku(draft)
    else:
        draft.beside["ke"] = _observed_ke(draft)
    if route.indebted or financed:
        _with_debt(draft, searches)
        return ""
    draft.pass_on("cfe", "tax")
    if "ke" in draft.beside:
        draft.put("ku", draft.beside.pop("ke"))
    for key in {"debt", "kd", "tax"} - draft.solver.keys():
        draft.put(key, "0")
    return ""


def _market_premium(draft: SheetDraft) -> str:
    if "market_premium" in draft:
        return draft.take("market_premium")
    draft.heading("The CAPM")
    formula, how = f"{draft.take('market_return')}-{draft.take('risk_free')}", "Market return − Rf"
    return draft.add(forecast("capm_premium", "Market premium", formula, PERCENT, how))


def _capm(draft: SheetDraft, beta_key: str, label: str) -> str:
    premium = _market_premium(draft)
    draft.heading("The CAPM")
    formula = f"N({draft.take('risk_free')})+N({draft.take(beta_key)})*N({premium})"
    how = "Rf + beta·market premium"
    if added := draft.among(PREMIUM_KEYS):
        row = forecast("capm_added", "Added premiums", draft.total(added), PERCENT, "Not scaled by beta")
        draft.beside["premium"] = draft.add(row)
        formula, how = f"{formula}+{{capm_added}}", f"{how} + added premiums"
    reason = "The CAPM gives a rate of -100% or less, which cannot discount anything. Check its inputs."
    draft.check("The CAPM gives a rate", "{capm}>-1", reason, Span.PERIODS)
    return draft.add(forecast("capm", label, formula, PERCENT, how))


def _set_ku(draft: SheetDraft) -> None:
    key = draft.route.rate
    if key == "unlevered_beta" and draft.among(PREMIUM_KEYS):
        draft.put("ku", _capm(draft, key, "Ku by the CAPM"))
    else:
        draft.pass_on(key, *["inflation"] * (key == "real_ku"))


def _observed_ke(draft: SheetDraft) -> str:
    if draft.route.rate == "ke":
        return draft.take("ke")
    ke = at(_capm(draft, "levered_beta", "The CAPM's rate at the levered beta"), "first")
    return draft.add(constant("observed_ke", "Cost of equity today, Ke", ke, PERCENT, total=True))


def _at_wacc_alone(draft: SheetDraft) -> str:
    route = draft.route
    draft.put("ku", draft.take("wacc"))
    draft.heading("Debt")
    if route.debts:
        draft.beside["debt"] = loans.owed_today(draft)
    elif route.weights:
        weight = loans.target_leverage(draft)
        weight = today("leverage") if route.weights == "leverage" else at(weight, "first")
        draft.beside["debt"] = f"{weight}*{{firm_value.first}}"
    return "wacc_fcf"


def _with_debt(draft: SheetDraft, searches: bool) -> None:
    route, is_ku = draft.route, draft.route.rate in KU_KEYS
    draft.pass_on("tax", "theory", *["tax_lag"] * (route.rate != "wacc"))
    if "tax" not in draft:
        draft.put("tax", "0")
    draft.heading("Debt and its cost")
    if route.weights or not is_ku:
        draft.bound.update(route.debts)
    if not route.weights and (route.scheduled or is_ku):
        loans.set_schedule(draft)
    else:
        if route.debts:
            draft.beside["debt"] = loans.owed_today(draft)
        draft.put("leverage", loans.target_leverage(draft) if route.weights else _own_weights(draft))
        loans.set_average_cost(draft)
    if "ke" not in draft.beside:
        return
    if route.weights and not searches:
        draft.put("ke", draft.beside.pop("ke"))
        draft.pass_on(*{"wacc"} & {*draft.offered})
        if not (
            draft.inputs.implied_kd or draft.solver.keys() & {"period_length", "interest_rate", "tax_shields"}
        ):
            _textbook_wacc(draft)
    else:
        draft.put("ku", f"{{{FOUND_KU}}}")


def _textbook_wacc(draft: SheetDraft) -> None:
    """For the eye alone: the solver finds the same rate from Ku."""
    draft.heading("The first period's WACC, as a textbook has it")
    weight = draft.add(constant("first_weight", "Weight of debt", "{target.first}", PERCENT))
    kd = draft.add(
        constant("first_net_kd", "Kd after tax", "{kd.first}*(1-{tax.first})", PERCENT, "Kd·(1 − T)")
    )
    formula, how = f"{draft.source('ke')}*(1-{weight})+{kd}*{weight}", "Ke·E / V + Kd·(1 − T)·D / V"
    if "wacc" in draft.offered:
        formula, how = f"IF({{has_wacc}}=1,{{wacc.first}},{formula})", f"{how}, unless a WACC is typed"
    draft.add(constant("first_wacc", "Their weighted average", formula, PERCENT, how, total=True))


def _own_weights(draft: SheetDraft) -> str:
    """Today's debt as a share of the firm's value."""
    if draft.route.rate != "wacc":
        return f"{{{FOUND_LEVERAGE}}}"
    debt, value = draft.beside["debt"], "{at_wacc.first}"
    reason = "The firm is worth no more than its debt, so the WACC has no weights. Check both on Inputs."
    draft.check("The firm exceeds its debt", f"OR({debt}=0,{value}>MAX({debt},0))", reason)
    formula, how = f"IF({debt}=0,0,{debt}/{value})", "Today's debt / the value at the WACC"
    return draft.add(constant("weight", "Weight of debt, D / V", formula, PERCENT, how))
