"""The sheet `Inputs`, which is a model table."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from math import isnan
from typing import Any

import numpy as np

from exactdcf.core.arrays import numbers_of
from exactdcf.core.field_types import Field, Measure, Shape, Topic
from exactdcf.core.fields import FIELDS, SOLVER_KEYS, named, split_name
from exactdcf.core.fields.bridge import RECORDS as BRIDGE
from exactdcf.core.fields.forecast import DAYS
from exactdcf.core.fields.operations import RECORDS as OPERATIONS
from exactdcf.core.fields.taxes import WORDS
from exactdcf.core.inputs import TIMINGS, Inputs, plain_name
from exactdcf.core.route import UNDER_TODAY, scenario_inputs, scenario_keys, scenario_names
from exactdcf.core.theories import GIVEN_RATE, THEORIES, at_ku
from exactdcf.core.validation import ValidatedInputs, validate
from exactdcf.grid import Cell
from exactdcf.table.periods import agree
from exactdcf.workbook.kit import styles
from exactdcf.workbook.kit.description import (
    Heading,
    InputRow,
    Item,
    SheetDescription,
    SheetTimeline,
    Span,
)
from exactdcf.workbook.kit.references import INPUTS
from exactdcf.workbook.model.parts import ModelShape, may_be_constant, row_name
from exactdcf.workbook.model.theories import CHOICES, TERMS

_HEADINGS = {  # where a section's name is not its heading
    Topic.EQUITY_FLOWS: "Financing",
    **dict.fromkeys([Topic.RATES, Topic.CAPM, Topic.TAXES], "Rates and taxes"),
    Topic.HORIZON: "Beyond the horizon",
}
_SPANS = {Shape.FLOW: Span.PERIODS, Shape.RATE: Span.PERIODS, Shape.BALANCE: Span.DATES}
COUNTED_IN = {"Month": 1, "Quarter": 3}  # first words of the header that say how many months a count is
# Within a section, an analyst's inputs stand as a statement has them.
_FAMILIAR = [*OPERATIONS, *BRIDGE, "wacc", "growth", "exit_multiple"]
_FAMILIAR.insert(_FAMILIAR.index("ebit_margin"), "ebit")

_FORMATS = {
    Measure.PERCENT: styles.PERCENT,
    **dict.fromkeys([Measure.RATIO, Measure.PRICE, Measure.YEARS], styles.NUMBER),
    **dict.fromkeys([Measure.PERIODS, Measure.NAME], styles.PLAIN),
}
_UNITS = {
    Measure.FOREIGN_MONEY: "foreign",
    Measure.SHARES: "number",
    Measure.PERIODS: "periods",
    Measure.YEARS: "years",
}
# How an input is typed, where its record does not say.
_TYPING: dict[str, dict[str, Any]] = {
    "exchange_rate": {"between": (1e-12, 1e12)},
    "theory": {"choices": CHOICES, "or_number": True, "unit": ""},
    "exit_multiple": {"format": styles.AMOUNT, "unit": "times"},
    "leverage": {"unit": "% of value"},
    **{key: {"unit": "% of sales"} for key in OPERATIONS if key.endswith(("_share", "_margin"))},
    **{key: {"format": styles.AMOUNT, "unit": ""} for key in ("strike_price", "share_price", "levered_beta")},
    "timing": {"choices": TIMINGS},
    **{key: {"format": styles.decimals(1), "unit": "days"} for key in DAYS.values()},
    **{key: {"format": styles.decimals(2)} for key in ("useful_life", "loan_term")},
    **{key: {"format": styles.decimals(2)} for key in ("remaining_life", "remaining_term")},
}
_FCF_HINT = "A number. Under the valuation date it is the investment, a negative, and gives an NPV."
_BASE_HINT = "A number. Under the valuation date it is that of the year just ended, which growth carries on."
_IMPLIED = {"choices": ["implied"], "or_number": True, "hint": "Keep implied, or type an annual rate."}


def timeline(model: ModelShape) -> SheetTimeline:
    dates = [_date(text) for text in model.inputs.dates or map(str, range(model.n + 1))]
    return SheetTimeline(dates, model.tail, _corner(model, dates), model.room)


def _corner(model: ModelShape, dates: list[Cell]) -> str:
    if isinstance(dates[0], date):
        return "Date"
    if "period_length" not in model:
        return "Year"
    lengths = np.broadcast_to(model.inputs.values["period_length"], model.n)
    # 0, 3, 6 would be read as years, unless the header says what it counts.
    for (start, end), years in zip(pairwise(dates), lengths, strict=True):
        if isinstance(start, float) and isinstance(end, float) and end - start != 1:
            fitting = (name for name, n in COUNTED_IN.items() if agree(years, (end - start) * n / 12))
            return next(fitting, "Period")
    return "Period"


def _date(text: str) -> Cell:
    if re.fullmatch(r"0|-?[1-9][0-9]{0,8}", text):
        return float(text)
    try:
        day = date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else None
    except ValueError:
        return text
    return day if day and day.year > 1900 else text


def host_of(key: str, model: ModelShape) -> str:
    """The input in whose row this one stands: itself, unless it is a flow under the valuation date."""
    own, name = split_name(key)
    if own in UNDER_TODAY:
        own = "revenue" if own == "base_revenue" else "cfe" if model.only_method == "cfe" else "fcf"
    return named(own, name)


def guests(model: ModelShape) -> dict[str, str]:
    """By the key of its row, the input that stands under the valuation date."""
    keys = [*["initial_fcf"] * model.open_outlay, *model.inputs.values]
    return {host: key for key in keys if (host := host_of(key, model)) != key}


def input_keys(model: ModelShape) -> list[str]:
    """The rows of Inputs, in their order."""
    keys = dict.fromkeys(host_of(key, model) for key in [*model.inputs.values, *filter(model.reads, FIELDS)])
    order = [*FIELDS] if model.inputs.values.keys() <= SOLVER_KEYS else [*_FAMILIAR, *FIELDS]
    places = {key: (FIELDS[key].section.value, order.index(split_name(key)[0])) for key in keys}
    return sorted((key for key in keys if split_name(key)[0] != "multiple_of"), key=places.__getitem__)


def label_of(key: str, model: ModelShape) -> str:
    """A label that the reader of model tables takes for just this input."""
    own, name = split_name(key)
    label = FIELDS[own].label
    if own == "exit_multiple":
        row = model.inputs.values.get(named("multiple_of", name), model.inputs.multiple_of)
        differ = any(split_name(other)[0] == "multiple_of" != other for other in model.inputs.values)
        label += f" of {FIELDS[plain_name(row)].label}" * (differ or plain_name(row) != "ebitda")
    elif own == "working_capital_increase" and not name:  # so that a negative is surely a decrease
        label = "Increase / (decrease) in working capital"
    return named(label, name)


def inputs_sheet(
    model: ModelShape, values: Mapping[str, Any], title: str, derived: Mapping[str, str]
) -> SheetDescription:
    items: list[Item] = []
    hosted = guests(model)
    for key in input_keys(model):
        field, own = FIELDS[key], split_name(key)[0]
        heading = Heading(_HEADINGS.get(field.section, field.section.name.capitalize().replace("_", " ")))
        if heading not in items:
            items.append(heading)
        row = InputRow(
            f"in_{row_name(key)}",
            label_of(key, model),
            values.get(key, "Ku" if key == "theory" else None),
            _SPANS.get(field.shape, Span.CONSTANT),
            _FORMATS.get(field.unit, styles.AMOUNT),
            between=_accepted(field),
            whole=field.range.whole,
            either=field.shape is not Shape.SINGLE and may_be_constant(key),
            hint=field.hint
            or (field.help.replace("`", "") + ".") * (own not in SOLVER_KEYS and bool(field.help)),
            unit=_UNITS.get(field.unit),
        )._replace(**_IMPLIED if values.get(key) == "implied" else _TYPING.get(own, {}))
        if own in WORDS and isinstance(word := values.get(key), str):
            hint = f"The sheets are built for {word}. To change that, build them again."
            row = row._replace(choices=[word], between=None, either=False, format=styles.PLAIN, hint=hint)
        if key == "ku" and model.offers_ku:
            row = row._replace(hint="An annual rate, if you know it. Then clear Unlevered beta.")
        if key == "theory" and "wacc" in model.offered:  # the others would need a search for Ku
            row = row._replace(choices=[TERMS[name].name for name, t in THEORIES.items() if t.rate is at_ku])
        if guest := hosted.get(key):
            flows = [values.get(guest), *values.get(key, [None] * model.n * (own == "revenue"))]
            hint = _FCF_HINT if guest.startswith("initial") else _BASE_HINT
            row = row._replace(values=flows, span=Span.DATES if flows[1:] else range(1), hint=hint)
        if key in derived:
            span = row.span if isinstance(row.values, list) else Span.CONSTANT
            row = row._replace(values=(), gives=row.values, span=span, then=derived[key], either=False)
        items.append(row)
    return SheetDescription(INPUTS, title, items)


def _accepted(field: Field) -> tuple[float, float] | None:
    """The range that a cell lets be typed, which includes its ends."""
    _, above, least, most, below, *_ = field.range
    least = max(least, above + 1e-12, -10 if field.percent else least)
    return (least, min(most, below - 1e-4)) if field.limits else None


def typed_values(inputs: Inputs) -> tuple[dict[str, Any], int]:
    """Each input as its cells hold it, and the number of periods."""
    values: dict[str, Any] = {}
    for name in scenario_names(inputs) or [""]:
        given = validate(scenario_inputs(inputs, name))
        for own, key in scenario_keys(inputs, name).items():
            is_weight = name and own == "probability"  # which is no input of the scenario itself
            values[key] = float(numbers_of(key, inputs)[0]) if is_weight else _values(own, given)
    return {key: values[key] for key in inputs.values}, given.n


def _values(key: str, given: ValidatedInputs) -> Any:
    inputs = given.inputs
    if key == "theory":
        rates = np.broadcast_to(given.arrays.get("theory", 0.0), given.n)
        names = [float(rates[t]) if k == GIVEN_RATE else TERMS[k].name for t, k in enumerate(given.theories)]
        return names[0] if len(set(names)) == 1 else names
    if key == "timing":
        return TIMINGS[inputs.mid_period]
    if key == "tax_lag":
        return given.tax_lag
    if inputs.is_word(key):
        return inputs.word(key)
    if key not in given.arrays:
        return inputs.multiple_of if key == "multiple_of" else "implied"
    if key == "investments":  # its sign counts for nothing, but a table reads a negative one as an outlay
        return abs(float(given.arrays[key][0]))
    numbers = [None if isnan(number) else float(number) for number in given.arrays[key]]
    if len(numbers) > 1 or not may_be_constant(key):
        return numbers * (given.n if len(numbers) == 1 else 1)
    return numbers if FIELDS[key].shape is Shape.FLOW and given.n == 1 else numbers[0]
