"""The sheet `Methods`: each method as its own recursion, and their reconciliation at every date."""

import re
from collections.abc import Iterator

from exactdcf.core.methods import METHODS
from exactdcf.workbook.kit.description import (
    CheckRow,
    FormulaRow,
    Heading,
    Item,
    Note,
    SheetDescription,
    Span,
)
from exactdcf.workbook.kit.styles import PERCENT, SMALL
from exactdcf.workbook.model import parts
from exactdcf.workbook.model.parts import (
    PRECISION,
    ModelShape,
    constant,
    flag,
    flow,
    perpetuity,
    rolled_back,
    terminal,
)

_LABELS = {
    "fcf": "Free cash flow, FCF",
    "ccf": "Capital cash flow, CCF",
    "cfe": "Cash flow to equity, CFE",
    "tax_shields": "Tax shields, TS",
    "adjustment": "Return the shields do not require, G",
    "leverage_premium": "Shareholders' premium for the debt",
}
# A flow, its rate, and the value that they must give.
_DISCOUNTED = {
    "FCF at its WACC": ("fcf", "wacc_fcf", "firm_value"),
    "CCF at its WACC": ("ccf", "wacc_ccf", "firm_value"),
    "CFE at Ke": ("cfe", "ke", "equity"),
    "CFD at Kd": ("cfd", "kd", "debt"),
}


def method_keys(model: ModelShape) -> list[str]:
    return [key for key in METHODS if "invested_capital" in model or key not in ("eva", "residual_income")]


def methods_sheet(model: ModelShape) -> SheetDescription:
    items = [*_reconciliation(model), *_by_cash_flows(model)]
    if "invested_capital" in model:
        items += _by_value_added(model)
    return SheetDescription("Methods", "One value by every method", [*items, *_discounting()])


def _reconciliation(model: ModelShape) -> Iterator[Item]:
    keys = method_keys(model)
    yield Heading("Reconciliation: the firm's value at each date")
    for key in keys:
        value = f"{{by_{key}}}"
        formula = f'IF({{traditional_applies}}=1,{value},"n/a")' if key == "wacc_traditional" else value
        yield FormulaRow(f"agreed_{key}", METHODS[key].label, formula)
    methods = f"{{agreed_{keys[0]}:agreed_{keys[-1]}}}"
    yield FormulaRow("spread", "Largest less smallest", f"MAX({methods})-MIN({methods})", total=True)
    yield PRECISION
    rows = ("firm_value", "unlevered_value", "book_debt")
    size = ",".join(f"MAX({{{row}.all}}),-MIN({{{row}.all}})" for row in rows)
    yield constant("tolerance", "Gap allowed", f"{{precision}}*MAX({size})", SMALL)

    yield Heading(METHODS["apv"].label)
    yield FormulaRow("apv_unlevered", "Unlevered value, Vu", "{unlevered_value}")
    yield FormulaRow("apv_shields", "Value of tax shields, VTS", "{tax_shield_value}")
    formula = "{firm_value}" if model.addin else "{apv_unlevered}+{apv_shields}"
    yield FormulaRow("by_apv", "Firm value by APV", formula, total=True, how="Vu + VTS")


def _recursion(model: ModelShape, key: str, label: str, flows: str, rate: str, how: str) -> Iterator[Item]:
    """A flow at its own rate. That rate holds the value sought, so it is substituted and multiplied out.

    `flows` is the method's own flow and the terms that the substitution adds to it.
    """
    terms = [name for name in re.findall(r"\{(\w+)\}", flows) if name in _LABELS]
    for name in terms:
        yield flow(f"{key}_{name}", _LABELS[name], f"{{{name}}}")
        flows = flows.replace(f"{{{name}}}", f"{{{key}_{name}}}")
    value, symbol, cost = ("equity", "E", "Ke") if rate == "ke" else ("firm_value", "V", "WACC")
    end = f"{{{key}_end}}"
    formula = rolled_back(key, flows, "{ku}", end, model.at_end)
    if model.addin:  # the add-in gives the rate from the inputs alone, so the sheet can discount at it
        formula = rolled_back(key, f"{{{key}_{terms[0]}}}", f"{{{key}_rate}}", end, model.at_end)
        how = f"{symbol} = ({terms[0].upper()} + {symbol}′) / (1 + {cost})"
    yield terminal(key, label, perpetuity(flows, "{ku}", f"{{{value}.last}}"))
    yield FormulaRow(key, label, formula, Span.STARTS, total=True, how=how)
    yield parts.forecast(f"{key}_rate", f"The {cost} that gives it", f"{{{rate}}}", PERCENT)


def _by_cash_flows(model: ModelShape) -> Iterator[Item]:
    yield Heading(METHODS["wacc_fcf"].label)
    if not model.addin:
        yield Note(
            "The WACC depends on V, but V·(1 + Ku − (TS + G) / V) = FCF + V′ is linear in V. Multiplied out, "
            "it needs no circular reference. The other methods are solved in the same way."
        )
    flows, how = "{fcf}+{tax_shields}+{adjustment}", "V = (FCF + TS + G + V′) / (1 + Ku)"
    yield from _recursion(model, "by_wacc_fcf", "Firm value by FCF", flows, "wacc_fcf", how)

    yield Heading(METHODS["wacc_traditional"].label)
    beyond = "({kd}*(1-{tax})-{ku})*{debt.prev}+{leverage_premium}"
    yield flow("beyond_ku", "Return required above Ku, R", beyond, "Kd·(1 − T)·D + Ke·E − Ku·V")
    flows, how = "{fcf}-{beyond_ku}", "V = (FCF − R + V′) / (1 + Ku)"
    yield from _recursion(
        model, "by_wacc_traditional", "Firm value by that WACC", flows, "wacc_traditional", how
    )
    usual = "{tax}*{kd}*{debt.prev}"
    noise = f"{{rounding}}*(ABS({usual})+ABS({{fcf}}))+N({{nil.prev}})"
    yield flag(
        "unusual", "The shield is not T·Kd·D", f"{{live}}*ABS({{tax_shields}}-{usual})>{noise}", Span.FLOWS
    )
    how = "It holds only if the shield is T·Kd·D in every period"
    yield flag("traditional_applies", "This method applies", "SUM({unusual.whole})=0", Span.CONSTANT, how)
    error = "IF({traditional_applies}=1,0,{by_wacc_traditional.first}-{by_apv.first})"
    yield constant("traditional_error", "Its error today, if it does not", error)

    yield Heading(METHODS["wacc_ccf"].label)
    flows, how = "{ccf}+{adjustment}", "V = (CCF + G + V′) / (1 + Ku)"
    yield from _recursion(model, "by_wacc_ccf", "Firm value by CCF", flows, "wacc_ccf", how)

    yield Heading(METHODS["cfe"].label)
    flows, how = "{cfe}-{leverage_premium}", "E = (CFE − premium + E′) / (1 + Ku)"
    yield from _recursion(model, "equity_by_cfe", "Equity by CFE", flows, "ke", how)
    yield FormulaRow("cfe_debt", "Debt at market value, D", "{debt}")
    yield FormulaRow("by_cfe", "Firm value by CFE", "{equity_by_cfe}+{cfe_debt}", total=True, how="E + D")


def _by_value_added(model: ModelShape) -> Iterator[Item]:
    nopat = "{nopat}" + "+{carry}" * model.carries

    yield Heading(METHODS["eva"].label)
    added = f"{nopat}-{{ku}}*{{capital.prev}}+{{tax_shields}}+{{adjustment}}"
    how = "NOPAT − Ku·capital + TS + G: EVA with its WACC multiplied out"
    yield parts.forecast("added", "Value added, to discount at Ku", added, how=how)
    formula = rolled_back("market_added", "{added}", "{ku}", "{firm_value}-{capital}", "{at_horizon}")
    yield FormulaRow("market_added", "Market value added", formula)
    yield FormulaRow(
        "by_eva", "Firm value by EVA", "{capital}+{market_added}", total=True, how="Capital + that value"
    )

    yield Heading(METHODS["residual_income"].label)
    yield FormulaRow("book_equity", "Book equity", "{capital}-{book_debt}")
    yield parts.forecast(
        "income", "Net income", f"{nopat}-{{interest}}+{{tax_shields}}", how="NOPAT − interest + TS"
    )
    residual, how = (
        "{income}-{ku}*{book_equity.prev}-{leverage_premium}",
        "Net income − Ku·book equity − premium",
    )
    yield parts.forecast("residual", "Residual income, to discount at Ku", residual, how=how)
    formula = rolled_back("above_book", "{residual}", "{ku}", "{equity}-{book_equity}", "{at_horizon}")
    yield FormulaRow("above_book", "Equity above its book value", formula)
    formula, how = "{book_equity}+{above_book}+{debt}", "Book equity + that value + D"
    yield FormulaRow("by_residual_income", "Firm value by residual income", formula, total=True, how=how)


def _discounting() -> Iterator[Item]:
    yield Heading("Proof: each flow, discounted at its reported rate, less its value")
    for label, (own, rate, value) in _DISCOUNTED.items():
        gap = f"({{{own}}}+{{{value}}}-{{{value}.prev}}*(1+{{{rate}}}))/(1+{{ku}})"
        yield parts.forecast(f"missed_{own}", label, f"IF(ISTEXT({{{rate}}}),0,ABS({gap}))")
    every = ",".join(
        f"{{{key}.all}}" for key in ["spread", *(f"missed_{row[0]}" for row in _DISCOUNTED.values())]
    )
    yield constant("max_gap", "Largest gap of all", f"MAX({every})")


def method_checks(model: ModelShape) -> Iterator[CheckRow]:
    if "cfe" in model:
        yield CheckRow(
            "The given CFE is CCF − CFD",
            "ABS({cfe}-{ccf}+{cfd})<={tolerance}",
            "CFE on Inputs is not FCF + tax shields − cash flow to debt. Correct it, or the other inputs.",
            Span.PERIODS,
        )
    if "fcf" in model and "invested_capital" in model:
        yield CheckRow(
            "The given FCF follows from the statements",
            f"ABS({model.source('fcf')}-{{nopat}}+{{capital}}-{{capital.prev}})<={{tolerance}}",
            "FCF on Inputs is not NOPAT less the rise in Invested capital. Correct one of the three.",
            Span.PERIODS,
        )
    remedy = "A formula may have been typed over: exactdcf reconcile names the cell."
    yield CheckRow(
        "The methods agree", "{spread}<={tolerance}", f"The methods disagree. {remedy}", Span.DATES
    )
    yield CheckRow(
        "Each flow at its rate gives its value",
        "MAX({missed_fcf:missed_cfd})<={tolerance}",
        f"A flow at its reported rate misses its value. {remedy}",
        Span.PERIODS,
    )
