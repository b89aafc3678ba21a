"""A forecast's ratios and value added, and what the front sheet shows of it."""

from collections.abc import Iterator

from exactdcf.core.forecast.lines import LINES, PERCENT_RATIOS, RATIOS, VALUE_ADDED
from exactdcf.workbook.kit.description import (
    Fixed,
    FormulaRow,
    Heading,
    Item,
    RowChart,
    SheetDescription,
    Shown,
    Span,
)
from exactdcf.workbook.kit.styles import AMOUNT, PERCENT, SMALL
from exactdcf.workbook.model.analyst.statements import line, of_periods, spelled
from exactdcf.workbook.model.flows import half_period
from exactdcf.workbook.model.parts import UNDEFINED, ModelShape, charted, constant
from exactdcf.workbook.model.rates import flags

_CHARTS = {"Cash and securities": ("cash", "securities"), "Debt": ("long_term_debt", "short_term_debt")}
_IN_BRIEF = ("revenue", "ebit", "net_income", "fcf", "total_assets", "debt", "balance_check")


def ratios_sheet(model: ModelShape) -> SheetDescription:
    items = [*_ratios(model)]
    if model.only_method != "none":
        items += [*_retained_cash(model), *([] if model.only_method else _value_added())]
    if model.room:
        items += charted(model, ((f"st_{k}", LINES[k], AMOUNT, 0) for keys in _CHARTS.values() for k in keys))
    return SheetDescription("Ratios", "Ratios, covers and value added", items)


def _ratios(model: ModelShape) -> Iterator[Item]:
    yearly = "/{years}" * ("period_length" in model)
    current = "([cash]+[securities]+[receivables]+[inventory])"
    yield Heading("Ratios and covers")
    for key, top, base in (
        ("gross_margin", "([revenue]-[cogs])", "[revenue]"),
        ("ebitda_margin", "[ebitda]", "[revenue]"),
        ("net_margin", "[net_income]", "[revenue]"),
        ("roic", f"[nopat]{yearly}", "[bf_capital]"),
        ("roe", f"[net_income]{yearly}", "[equity.prev]"),
        ("current_ratio", current, "([payables]+[short_term_debt])"),
        ("debt_to_equity", "[debt]", "[equity]"),
        ("net_debt_to_ebitda", "([debt]-[cash]-[securities])" + yearly.replace("/", "*"), "[ebitda]"),
        ("interest_cover", "[ebit]", "[interest]"),
        ("debt_service_cover", "[module_1_operations]", "([interest]+[principal_repaid])"),
    ):
        row = line(key, f"IF({base}>[allowed],{top}/{base},{UNDEFINED})", RATIOS[key])
        row = row._replace(format=PERCENT) if key in PERCENT_RATIOS else row._replace(unit="times")
        yield row if key in ("current_ratio", "debt_to_equity") else row._replace(span=Span.PERIODS)


def _value_added() -> Iterator[Item]:
    yield Heading("Value added")
    for key, formula, how in (
        ("eva", "[nopat]-{wacc_fcf}*[bf_capital]", "NOPAT − WACC·opening capital"),
        ("residual_income", "[net_income]-{ke}*[equity.prev]", "Net income − Ke·opening book equity"),
    ):
        yield of_periods(key, f"IFERROR({formula},{UNDEFINED})", VALUE_ADDED[key], how)


def _retained_cash(model: ModelShape) -> Iterator[Item]:
    yield Heading("The cost of keeping a surplus in the firm")
    kept = f"([operating_fcf]-[fcf])*{half_period(model)}".removesuffix("*1")
    yield of_periods("kept", kept, "Operating FCF that is not paid out")
    value = "IF({at_horizon}=1,-[securities],([kept.next]+[kept_value.next])/(1+{ku.next}))"
    yield line("kept_value", value, "Its value at Ku, less the closing securities")
    cost, how = spelled("[securities.first]+[kept_value.first]"), "Today's securities, plus that value"
    yield constant("cost_of_retained_cash", "Cost of retained cash", cost, how=how, total=True)


def timeline(model: ModelShape) -> Iterator[Item]:
    """All of the sheet Valuation that a forecast needs if it has no cost of capital."""
    yield Heading("Timeline")
    needed = ("t", "periods", "after", "mid", "years", "rounding")
    yield from (row for row in flags(model) if isinstance(row, FormulaRow | Fixed) and row.key in needed)
    yield constant("tolerance", "Gap allowed", "{st_allowed}", SMALL)


def charts(model: ModelShape) -> Iterator[RowChart]:
    for title, keys in _CHARTS.items():
        rows = {f"{'chart_' * bool(model.room)}st_{key}": LINES[key] for key in keys}
        if model.room:
            yield RowChart("xy", title, rows, AMOUNT, across="chart_head_year")
        else:
            yield RowChart("stacked", title, rows, AMOUNT)


def headlines(model: ModelShape) -> Iterator[Item]:
    """With no value to show, these also leave the charts their height."""
    if model.only_method != "none":
        yield Heading("The forecast", beside=True)
        yield constant("", "Cost of retained cash", "{cost_of_retained_cash}")
    else:
        yield Heading("At the last date", beside=True)
        keys: tuple[str, ...] = (
            "revenue",
            "ebit",
            "net_income",
            "cash",
            "securities",
            "receivables",
            "inventory",
        )
        keys += ("fixed_assets", "total_assets", "short_term_debt", "long_term_debt", "retained_earnings")
        yield from (constant("", LINES[key], f"{{st_{key}.last}}") for key in keys)
    yield constant("", "Highest debt", "MAX({st_debt.all})")
    yield constant("", "New equity, in all", "SUM({st_new_equity.all})")


def in_brief() -> Iterator[Item]:
    yield Heading("The statements in brief", dated=True)
    yield from (Shown(f"st_{key}", LINES[key], total=key == "balance_check") for key in _IN_BRIEF)


def warnings() -> dict[str, str]:
    both = "SUMPRODUCT(([dividends.all]>[allowed])*([new_equity.periods]>[allowed]))>0"
    return {
        spelled("MAX([rising.all])>=[years_running]"): (
            "Short-term debt rises three years running: it is paying for a lasting deficit."
        ),
        spelled(both): "Dividends are paid while new equity is raised. Lower Payout, or raise Debt share.",
    }
