"""The value of the shields under the chosen theory, the firm's value, and what follows from them."""

from collections.abc import Iterator

from exactdcf.core.field_types import Group, Topic
from exactdcf.core.fields import FIELDS, members
from exactdcf.workbook.kit.description import CheckRow, FormulaRow, Heading, Item, Span
from exactdcf.workbook.kit.styles import NUMBER, PERCENT, SMALL
from exactdcf.workbook.model import theories
from exactdcf.workbook.model.flows import unpaid
from exactdcf.workbook.model.inputs import input_keys
from exactdcf.workbook.model.parts import (
    UNDEFINED,
    ModelShape,
    factor,
    flow,
    forecast,
    grown,
    rate,
    typed,
    valued,
)
from exactdcf.workbook.model.rates import above_growth

_CUSHION = "{unlevered_value.prev}-{debt.prev}"
_NO_CUSHION = f"ABS({_CUSHION})<={{rounding}}*ABS({{debt.prev}})"
_FUNCTIONS = {"firm_value": "VALUE_APV", "ke": "KE_GENERAL", "wacc_fcf": "WACC_FCF", "wacc_ccf": "WACC_CCF"}
# The inputs that those functions take, that the sheet turns into their arguments, or that they do not need.
_WITHIN_ARGUMENTS = {
    *("fcf", "initial_fcf", "cfe", "debt", "leverage", "kd", "tax", "theory", "terminal_value", "growth"),
    *("risk_free", "market_premium", "inflation", "exchange_rate", "timing", "terminal_fcf", "wacc"),
    *members(Group.KU),
    *(key for key, field in FIELDS.items() if field.section is Topic.PER_SHARE),
}


def _call(model: ModelShape, key: str) -> str:
    """The add-in's function for a row. A model that its arguments cannot describe goes to DCF_TABLE."""
    if model.inputs.values.keys() - _WITHIN_ARGUMENTS or model.inputs.implied_kd:
        return f'DCF_TABLE({{dates:in_{input_keys(model)[-1]}.table}},"{key}")'
    rows = ",".join(f"{{{row}.all}}" for row in ("fcf", "book_debt", "ku", "kd", "tax", "theory"))
    return f"{_FUNCTIONS[key]}({rows},{model.source('terminal_value')},{{in_growth}},{{risk_free.all}})"


def shield_value(model: ModelShape) -> Iterator[Item]:
    yield Heading("Value of the tax shields under the theory")
    yield factor("per_shield", "Flow X for a unit of shield, a", theories.chosen(lambda t: t.per_shield))
    yield factor("per_debt", "Flow X for a unit of debt, b", theories.chosen(lambda t: t.per_debt))
    formula = "{per_shield}*{tax_shields}+{per_debt}*{debt.prev}"
    yield flow("shield_flow", "The theory's flow, X", formula, "a·TS + b·D")
    ke = f"{{ku}}+IF({_NO_CUSHION},0,({{ku}}-{{kd}})*{{debt.prev}}/({_CUSHION}))"
    yield rate("ke_of_shields", "Discount rate under Theory Ke", ke, "Ku + (Ku − Kd)·D / (Vu − D)")
    yield rate("shield_rate", "The theory's discount rate, ρ", theories.chosen(lambda t: t.rate))
    late = "{per_shield.last}*" * model.lagged + unpaid(model, "shield_rate")
    label, how = "Value of tax shields, VTS", "VTS = (X + VTS′) / (1 + ρ)"
    yield from valued(model, "tax_shield_value", label, "{shield_flow}", "{shield_rate}", how, late, True)


def firm(model: ModelShape) -> Iterator[Item]:
    yield Heading("The firm with debt")
    formula, call = "{unlevered_value}+{tax_shield_value}", _call(model, "firm_value")
    yield FormulaRow("firm_value", "Firm value, V", formula, total=True, addin=call, how="Vu + VTS")
    yield FormulaRow("equity", "Equity, E", "{firm_value}-{debt}", how="V − D")
    yield FormulaRow("leverage", "Leverage, D / V", _share("{debt}", "firm_value", ""), format=PERCENT)

    yield Heading("Cash flows")
    yield flow("ccf", "Capital cash flow, CCF", "{fcf}+{tax_shields}", "FCF + TS")
    yield flow(
        "cfd", "Cash flow to debt, CFD", "{interest}-({book_debt}-{book_debt.prev})", "Interest − new debt"
    )
    if "cfe" in model:
        own = "IF({after}=1,{ccf}-{cfd}," + model.source("cfe") + "+{carry}" * model.carries + ")"
        yield flow("cfe", "Cash flow to equity, CFE", own, "As given; it should be CCF − CFD")
    else:
        yield flow("cfe", "Cash flow to equity, CFE", "{ccf}-{cfd}", "CCF − CFD")
    yield from _costs(model)


def _share(amount: str, value: str, when: str = ".prev", start: str = "") -> str:
    """`start` and then amount / value. Zero over zero is zero, and anything else over it is undefined."""
    base = f"{{{value}{when}}}"
    top = amount if amount.count("{") == 1 else f"({amount})"
    nil = f"IF({amount}=0,{start[:-1] or 0},{UNDEFINED})"
    return f"IF(ABS({base})>{{nil{when}}},{start}{top}/{base},{nil})"


def _costs(model: ModelShape) -> Iterator[Item]:
    yield Heading("Costs of capital")
    g = "({ku}-{shield_rate})*{tax_shield_value.prev}+{shield_flow}-{tax_shields}"
    yield flow("adjustment", "Return the shields do not require, G", g, "(Ku − ρ)·VTS + X − TS")
    premium = "({ku}-{kd})*{debt.prev}-{adjustment}"
    yield flow("leverage_premium", "Shareholders' premium for the debt", premium, "(Ku − Kd)·D − G")
    for key, label, sign, amount, value, how in (
        ("ke", "Cost of equity, Ke", "+", "{leverage_premium}", "equity", "Ku + premium / E"),
        ("wacc_fcf", "WACC for FCF", "-", "{tax_shields}+{adjustment}", "firm_value", "Ku − (TS + G) / V"),
        ("wacc_ccf", "WACC for CCF", "-", "{adjustment}", "firm_value", "Ku − G / V"),
    ):
        row = forecast(key, label, _share(amount, value, start="{ku}" + sign), PERCENT, how)
        yield row._replace(addin=_call(model, key))
    weighted = "({kd}*(1-{tax})*{debt.prev}+{ke}*{equity.prev})/{firm_value.prev}"
    formula = f"IF(AND(ISNUMBER({{ke}}),ABS({{firm_value.prev}})>{{nil.prev}}),{weighted},{UNDEFINED})"
    yield forecast("wacc_traditional", "Traditional WACC", formula, PERCENT, "Kd·(1 − T)·D / V + Ke·E / V")
    yield forecast("opening_leverage", "Leverage at the period's start", "{leverage.prev}", PERCENT)


def other_results(model: ModelShape) -> Iterator[Item]:
    yield Heading("Other results")
    if "period_length" in model:
        for key, label in (("ke", "Ke"), ("kd", "Kd"), ("wacc_fcf", "WACC for FCF")):
            formula = f"IFERROR((1+{{{key}}})^(1/{{years}})-1,{UNDEFINED})"
            yield forecast(f"annual_{key}", f"{label}, a year", formula, PERCENT)
    if "market_premium" in model:
        rf = f"N({typed('risk_free')})" if "period_length" in model else "{risk_free}"
        for key, label, cost in (("equity_beta", "Equity beta", "ke"), ("debt_beta", "Debt beta", "kd")):
            added = f"-{model.beside['premium']}" if cost == "ke" and "premium" in model.beside else ""
            beta = f"IFERROR(({{{model.annual(cost)}}}-{rf}{added})/{{market_premium}},{UNDEFINED})"
            beta = f"IF({{has_risk_free}}=1,{beta},{UNDEFINED})"
            yield forecast(key, label, beta, NUMBER, f"({cost.title()} − Rf) / market premium")
    costless = theories.shield_flow("fernandez")
    yield flow("costless_flow", "Flow X with no cost of leverage", costless, "Fernández: TS + T·D·(Ku − Kd)")
    how, late = "Discounted at Ku", unpaid(model, "ku")
    yield from valued(model, "costless", "Value of that flow", "{costless_flow}", "{ku}", how, late)
    cost = "{costless}-{tax_shield_value}"
    yield FormulaRow("cost_of_leverage", "Cost of leverage", cost, total=True, how="That value − VTS")
    if "ebit" in model and not model.is_forecast:
        carried = "*IF({mid}=1,SQRT(1+{ku}),1)" * ("timing" in model)
        due = grown("taxes", "{unlevered_tax}" + carried)
        if model.format > 1:  # tax that was saved once is paid after the horizon
            first = f"({{unlevered_tax.last}}+{{relief.last}}){carried}*{{growth_factor}}"
            due = f"IF({{at_horizon.prev}}=1,{first},{due})"
        yield flow("taxes", "Taxes of the firm without debt", due)
        yield from valued(model, "all_taxes", "Value of those taxes", "{taxes}", "{ku}", how)
        state = f'IF({model.source("terminal_value")}="",{{all_taxes}}-{{costless}},{UNDEFINED})'
        how = "Less the shields. Not known with a Terminal value"
        yield FormulaRow("state_value", "Value of taxes to the State", state, total=True, how=how)

    yield Heading("Guard against dividing by zero")
    nil = "{rounding}*(ABS({unlevered_value})+ABS({tax_shield_value}))"
    yield FormulaRow(
        "nil", "A value too small to divide by", nil, format=SMALL, how="A rate on less shows as n/a"
    )


def value_checks() -> Iterator[CheckRow]:
    undefined = _NO_CUSHION + ",({ku}-{kd})*{debt.prev}<>0"
    yield CheckRow(
        "The shields' discount rate is defined",
        f"OR({{live}}=0,AND({{shield_rate}}<>-1,NOT(AND({theories.is_among(['ke'])},{undefined}))))",
        "The shields' discount rate is undefined, given the debt and the value. Choose another Theory.",
        Span.FLOWS,
    )
    yield above_growth("the shields' discount rate", "{shield_rate.tail}", unless="{shield_flow.tail}=0")
