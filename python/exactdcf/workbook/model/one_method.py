"""The valuation where only one method applies: FCF at a typed WACC, or CFE at Ke."""

from collections.abc import Iterator

from exactdcf.workbook.kit.description import CheckRow, Heading, Item
from exactdcf.workbook.kit.styles import SMALL
from exactdcf.workbook.model import flows, rates
from exactdcf.workbook.model.parts import PRECISION, ModelShape, constant, held, rate, valued


def names(model: ModelShape) -> tuple[str, str, str]:
    """Those of the flow, of its rate and of its value."""
    return ("CFE", "Ke", "Equity") if model.only_method == "cfe" else ("FCF", "WACC", "Firm value")


def valuation(model: ModelShape) -> Iterator[Item]:
    flow, cost, value = names(model)
    yield from rates.flags(model)
    yield Heading("Rates per period")
    if "tax" in model:
        yield rate("tax", "Tax rate, T", held("tax", model.source("tax")))
    yield rate("ku", cost, held("ku", rates.per_period(model, model.source("ku"))))._replace(total=True)
    yield Heading(f"{flow} at the {cost}")
    yield from flows.free_cash_flow(model)
    how = f"({flow} + the value one period later) / (1 + {cost})"
    yield from valued(model, "firm_value", value, "{fcf}", "{ku}", how, flows.end_value(model), True)
    yield PRECISION
    size = "MAX(MAX({firm_value.all}),-MIN({firm_value.all}),MAX({fcf.all}),-MIN({fcf.all}))"
    yield constant("tolerance", "Gap allowed", f"{{precision}}*{size}", SMALL)


def checks(model: ModelShape) -> Iterator[CheckRow]:
    yield rates.above_growth(f"the {names(model)[1]}", "{ku.tail}")
    yield CheckRow(
        "The present values add up to the value",
        "ABS({present_flows}+{present_tail}-{firm_value.first})<={tolerance}",
        "The present values miss the value. A formula may have been changed: exactdcf reconcile names it.",
    )
