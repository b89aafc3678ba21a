"""The IRR of the project and of its equity, as in `core.returns`.

Excel's IRR takes no perpetuity, stub or mid-year flow, and says nothing of a second root. So the NPV is
worked out along a ladder of rates, and the one step in which it changes sign is halved until it is a point.
"""

from collections.abc import Iterator

from exactdcf.workbook.kit.description import Fixed, FormulaRow, Heading, Item, Note, SheetDescription, Span
from exactdcf.workbook.kit.styles import BODY, NUMBER, PERCENT, PLAIN, SMALL
from exactdcf.workbook.model.flows import earned, end_value, half_period, salvage
from exactdcf.workbook.model.parts import UNDEFINED, ModelShape, constant, flag, flow

_PERCENTS = (-99.9, -95, -85, -70, -55, -40, -30, -20, -15, -10, -5, *range(-2, 22, 2), *range(25, 55, 5))
_PERCENTS += (60, 70, 85, 100, 125, 150, 200, 300, 500, 1000, 3000, 10_000, 100_000)
_LABELS = {"irr": "IRR", "equity_irr": "Equity IRR"}


def irr_keys(model: ModelShape) -> list[str]:
    if "initial_fcf" not in model:
        return []
    return ["equity_irr"] if model.only_method == "cfe" else ["irr", *["equity_irr"] * model.has_debt]


def _years(model: ModelShape, part: str = "") -> str:
    return f"{{years{part}}}" if "period_length" in model else "1"


def irr_flows(model: ModelShape) -> Iterator[Item]:
    if not irr_keys(model):
        return
    yield Heading("Flows for the IRR")
    ends = f"N({{irr_end.prev}})+{_years(model)}"
    yield FormulaRow("irr_end", "Time to the period's end", ends, Span.FLOWS, NUMBER, unit="years")
    arrives = "{irr_end}" + f"-{{mid}}*{_years(model)}/2" * ("timing" in model)
    yield FormulaRow("irr_time", "Time to its operating flow", arrives, Span.FLOWS, NUMBER, unit="years")
    formula = f"IF({{after}}=1,{{fcf}}/{half_period(model)},{earned(model)})"
    yield flow("irr_earned", "The operating flow as it comes", formula)
    for key in irr_keys(model):
        today, last, financing = model.source("initial_fcf"), "firm_value", ""
        if key == "equity_irr" and not model.only_method:
            today, last, financing = f"N({today})+{{book_debt.first}}", "equity", "+{live}*({cfe}-{fcf})"
        yield constant(f"{key}_today", f"{_LABELS[key]}: the flow of today", today)
        end = (
            end_value(model) if key == "irr" and model.lagged else f"{{{last}.last}}"
        )  # without late shields
        formula = f"{{at_horizon}}*(1-{{growing}})*{end}{salvage(model)}{financing}"
        how = "What is received at the horizon" + ", and what the debt brings" * bool(financing)
        yield flow(f"{key}_other", f"{_LABELS[key]}: other flows, at the period's end", formula, how)


def irr_results(model: ModelShape) -> Iterator[Item]:
    for key in irr_keys(model):
        is_one = f"{{{key}_roots}}=1"
        if key == "equity_irr" and not model.only_method:  # with all of the outlay borrowed there is none
            is_one = f"AND({is_one},OR(N({model.source('initial_fcf')})>=0,{{{key}_today}}<0))"
        formula = f"IF({is_one},{{{key}_trial.last}},{UNDEFINED})"
        yield constant(key, _LABELS[key], formula, PERCENT, "n/a if there is none, or there are several")


def _npv(model: ModelShape, key: str, rate: str) -> str:
    flows = {"{irr_earned": "{irr_time", f"{{{key}_other": "{irr_end"}
    forecast = "+".join(f"{row}.whole}}/(1+{rate})^{time}.whole}}" for row, time in flows.items())
    last = "+".join(f"{row}.tail}}/(1+{rate})^{time}.tail}}" for row, time in flows.items())
    tail = f"IF({{{key}_endless}}=1,({last})*(1+{{g}})/((1+{rate})^{_years(model, '.last')}-1-{{g}}),0)"
    return f"IFERROR({{{key}_today}}+SUMPRODUCT({forecast})+{tail},{UNDEFINED})"


def irr_sheet(model: ModelShape) -> SheetDescription:
    items: list[Item] = [
        Note("Two IRRs between the same two rungs of the ladder would go unseen."),
        Fixed("ladder", "A ladder of rates", [p / 100 for p in _PERCENTS], format=PERCENT, look=BODY),
    ]
    for key in irr_keys(model):
        items += [Heading(_LABELS[key]), *_search(model, key)]
    steps = [str(step) for step in range(len(_PERCENTS))]
    return SheetDescription("IRR", "The rates at which the NPV is zero", items, columns=steps, trials=True)


def _search(model: ModelShape, key: str) -> Iterator[Item]:
    def row(name: str, label: str, formula: str, format: str = PERCENT, how: str = "") -> FormulaRow:
        return FormulaRow(f"{key}_{name}", label, formula.replace("{_", f"{{{key}_"), format=format, how=how)

    def one(name: str, label: str, formula: str, format: str = PLAIN) -> FormulaRow:
        return row(name, label, formula, format)._replace(span=Span.CONSTANT)

    endless = f"{{growing}}*({{irr_earned.tail}}+{{{key}_other.tail}})<>0"
    yield flag(f"{key}_endless", "The flows grow for ever", endless, Span.CONSTANT)
    rung = f"IF({{_endless}}=1,MAX({{ladder}},N({model.source('growth')})+{{precision}}),{{ladder}})"
    yield row("rung", "Rate, above any Growth", rung)
    yield row("value", "NPV at that rate", _npv(model, key, "{_rung}"), SMALL)
    crosses = "IF(COUNT({_value.prev},{_value})=2,IF(({_value}>0)<>({_value.prev}>0),1,0),0)"
    yield row("crosses", "It has changed sign", crosses, PLAIN)
    yield one("roots", "How often", "SUM({_crosses.all})")
    yield one("step", "The rung before the first change", "IFERROR(MATCH(1,{_crosses.all},0)-1,1)")
    below = "(N({_left.prev})>0)=(N(INDEX({_value.all},1,{_step}))>0)"
    for name, label, step, kept in (
        ("low", "The IRR is above", "", "{_trial.prev},{_low.prev}"),
        ("high", "And below", "+1", "{_high.prev},{_trial.prev}"),
    ):
        formula = f"IF(ISNUMBER({{_trial.prev}}),IF({below},{kept}),INDEX({{_rung.all}},1,{{_step}}{step}))"
        yield row(name, label, formula)
    yield row("trial", "Halfway", "AVERAGE({_low},{_high})", how="The last is the IRR")
    yield row("left", "NPV at that rate: the residual", _npv(model, key, "{_trial}"), SMALL)
