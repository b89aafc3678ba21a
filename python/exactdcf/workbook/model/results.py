"""The sheet `Results`: present values, the terminal value's part, the bridge to a price, and cover."""

from collections.abc import Iterator

from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.bridge import ASSETS, CLAIMS
from exactdcf.workbook.kit.description import FormulaRow, Heading, Item, Span
from exactdcf.workbook.kit.styles import NUMBER, PERCENT
from exactdcf.workbook.model.flows import earned, salvage
from exactdcf.workbook.model.one_method import names
from exactdcf.workbook.model.parts import UNDEFINED, ModelShape, at, constant, flag, forecast

_VALUE = "{firm_value.first}"


def _or_undefined(formula: str, test: str = "") -> str:
    return f"IFERROR({f'IF({test},{formula},{UNDEFINED})' if test else formula},{UNDEFINED})"


def discounting(model: ModelShape) -> Iterator[Item]:
    flow, rate, _ = names(model)
    yield Heading(f"{flow} at the {rate}, period by period")
    yield forecast("result_flow", f"{flow} at the period's end", "{fcf}")
    yield forecast(
        "result_rate", f"{rate} of the period", "{ku}" if model.only_method else "{wacc_fcf}", PERCENT
    )
    formula = _or_undefined("IF({t}=0,1,{discount_factor.prev}/(1+{result_rate}))")
    yield FormulaRow("discount_factor", "Discount factor", formula, format=NUMBER)
    present = _or_undefined("{result_flow}*{discount_factor}")
    yield forecast("present", "Present value", present, total=True)


def bridge(model: ModelShape) -> Iterator[Item]:
    yield Heading("From the flows to the equity value")
    flows = _or_undefined("SUM({present.all})", "ISNUMBER({discount_factor.last})")
    yield constant("present_flows", "Present value of the forecast", flows)
    tail = _or_undefined("{firm_value.last}*{discount_factor.last}")
    yield constant("present_tail", "Present value of the terminal value", tail)
    label = "Value of the flows to equity" if model.only_method == "cfe" else "Enterprise value (firm value)"
    yield constant("value_today", label, _VALUE, total=True)
    parts = ["value_today"]
    if debt := model.beside.get("debt", "" if model.only_method else "{debt.first}"):
        label = "Less net debt, or plus net cash" if "net_debt" in model.beside else "Less debt"
        yield constant("bridge_debt", label + " at market value" * ("debt" not in model.beside), f"-{debt}")
        parts.append("bridge_debt")
    for key in model.inputs.among([*CLAIMS, *ASSETS]):
        amount, label = f"N({{in_{key}}})", FIELDS[key].label.lower()
        amount = amount if key == "cash" else f"ABS({amount})"
        is_claim = key in CLAIMS
        yield constant(f"bridge_{key}", f"{'Less' if is_claim else 'Plus'} {label}", "-" * is_claim + amount)
        parts.append(f"bridge_{key}")
    total = "+".join(f"{{{key}}}" for key in parts)
    yield constant("equity_value", "Equity value", total, total=True)
    if "shares" in model:
        yield from _price(model)


def diluted(equity: str, has_options: bool = True) -> str:
    """The treasury method at its own price: P·(S + n·(1 − K/P)) = E, so P = (E + n·K)/(S + n) if P > K."""
    price = f"{equity}/{{in_shares}}"
    if has_options:
        options = "N({in_options})"
        price = f"MIN({price},({equity}+{options}*N({{in_strike_price}}))/({{in_shares}}+{options}))"
    return f"IF(AND(ISNUMBER({equity}),N({{in_shares}})>0),{price},{UNDEFINED})"


def _price(model: ModelShape) -> Iterator[Item]:
    yield constant("share_count", "Shares", "N({in_shares})", unit="number")
    how = ""
    if "options" in model:
        in_the_money = "N({price_per_share})>N({in_strike_price})"
        added = f"IF({in_the_money},N({{in_options}})*(1-N({{in_strike_price}})/{{price_per_share}}),0)"
        row = constant("added_shares", "Shares that options add", added, how="The treasury method")
        yield row._replace(unit="number")
        how = "(Equity + options·strike) / (shares + options), if that exceeds the strike"
    row = constant(
        "price_per_share", "Price per share", diluted("{equity_value}", "options" in model), how=how
    )
    yield row._replace(total=True, unit="a share")


def terminal_value(model: ModelShape) -> Iterator[Item]:
    yield Heading("The terminal value")
    goes_on = f"OR({{growing}}=1,ISNUMBER({model.source('terminal_value')}))"
    yield constant("horizon_value", "Terminal value, at the horizon", "{firm_value.last}")
    share = _or_undefined(f"{{present_tail}}/{_VALUE}", goes_on)
    yield constant("terminal_share", "Its share of today's value", share, PERCENT)
    flow = "{fcf.last}" + f"-{model.source('salvage_value')}" * ("salvage_value" in model)
    growth = f"({{horizon_value}}*{{result_rate.last}}-({flow}))/({{horizon_value}}+{flow})"
    if "period_length" in model:
        growth = f"(1+{growth})^(1/{{years.last}})-1"
    defined = f"MIN({flow},{{horizon_value}})>0"
    defined = f"AND({goes_on},{defined})" if model.lagged else defined  # unpaid shields are no terminal value
    growth = f"IF({{growing}}=1,{model.source('growth')},{_or_undefined(growth, defined)})"
    yield constant(
        "implied_growth", "Growth that it implies", growth, PERCENT, "The g of FCF·(1 + g) / (WACC − g)"
    )
    if base := model.beside.get("multiple_base"):
        multiple = _or_undefined(f"{{horizon_value}}/{base}", f"AND({goes_on},{base}>0)")
        row = constant(
            "implied_multiple", "Multiple that it implies", multiple, how="Of the last year's figure"
        )
        yield row._replace(unit="times")


def npv(model: ModelShape) -> Iterator[Item]:
    if not model.has_npv:
        return
    yield Heading("The investment")
    outlay = model.source("initial_fcf")
    formula, how = f"{_VALUE}+{outlay}", "The value − the outlay"
    if not model.only_method:
        formula, how = f"{formula}+{{book_debt.first}}-{{debt.first}}", f"{how} + a loan's subsidy"
    if costs := model.beside.get("issue_costs"):
        formula, how = f"{formula}-{costs}", f"{how} − issue costs"
    yield constant("npv", "NPV", f"IF(ISNUMBER({outlay}),{formula},{UNDEFINED})", how=how, total=True)


def cover(model: ModelShape) -> Iterator[Item]:
    if not model.has_debt:
        return
    yield Heading("Debt service")
    is_paid = "{cfd}>{rounding}*ABS({book_debt.prev})"
    yield flag("lenders_paid", "Lenders are paid", is_paid, Span.PERIODS)
    formula = f"IF({{lenders_paid}}=1,({earned(model)}{salvage(model)}+{{tax_shields}})/{{cfd}},{UNDEFINED})"
    yield forecast("dscr", "Debt service cover ratio, DSCR", formula, how="CCF / CFD", unit="times")
    least = at(f"IF(SUM({{lenders_paid}})>0,MIN({{dscr}}),{UNDEFINED})", "all")
    yield constant("min_dscr", "Lowest DSCR", least, unit="times")
