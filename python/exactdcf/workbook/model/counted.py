"""The inputs that a model's workbook has: those that count, as their cells hold them.

The rows of a workbook follow from which inputs there are. So what the engine decides by looking at the
numbers is decided here, once, by leaving out the inputs that it passed over.
"""

from collections.abc import Iterator
from typing import Any

from exactdcf.core.analyst.draft import Draft
from exactdcf.core.analyst.loans import local_loans
from exactdcf.core.analyst.translate import Translation, translate
from exactdcf.core.combinations import solver_takes
from exactdcf.core.errors import InputError
from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS, named, operations, split_name
from exactdcf.core.inputs import Inputs
from exactdcf.core.rates import ke_is_linear
from exactdcf.core.route import (
    GROWTH_KEYS,
    KD_KEYS,
    KE_KEYS,
    OUTLAY_KEYS,
    scenario_inputs,
    scenario_keys,
    scenario_names,
)
from exactdcf.core.validation import validate
from exactdcf.workbook.model.cases import cases_of
from exactdcf.workbook.model.inputs import typed_values
from exactdcf.workbook.model.parts import ModelShape


def counted_inputs(inputs: Inputs) -> tuple[Inputs, bool]:
    """Also says whether Ku must be searched for, though there are weights."""
    if solver_takes(frozenset(inputs.values), inputs.implied_kd):
        return inputs, False
    values, n = typed_values(inputs)
    typed = Inputs(values, inputs.dates or [str(date) for date in range(n + 1)], high_rates=True)
    needed, searches = {key for key in values if key.startswith("probability (")}, False
    for name in scenario_names(typed) or [""]:
        keys = scenario_keys(typed, name)
        try:
            model = translate(validate(scenario_inputs(typed, name)))
        except InputError:  # the sheets then say what is wrong
            needed.update(keys.values())
            continue
        if name and model.only_method == "none":
            raise InputError("A live workbook compares scenarios by their values. Add Ku, Ke or a WACC.")
        idle, route = set(_passed_over(model)), model.given.route
        needed.update(key for own, key in keys.items() if own not in idle)
        if route.rate in KE_KEYS and route.weights and "leverage" in model.solution.model.rows:
            searches |= not ke_is_linear(model.solution.model.given)
    values = _as_a_table_has_them({key: value for key, value in values.items() if key in needed}, n)
    while True:
        typed = Inputs(values, typed.dates, high_rates=True)
        used = {key for case in cases_of(ModelShape(typed, n), searches, False) for key in case.used}
        if used >= values.keys():
            return Inputs(_to_the_horizon(values, n), typed.dates, high_rates=True), searches
        values = {key: value for key, value in values.items() if key in used}


def _passed_over(model: Translation) -> Iterator[str]:
    inputs, route = model.given.inputs, model.given.route
    if model.only_method == "wacc_fcf" and not model.statements:  # they may have failed to give a Ku
        yield from (key for key in inputs.values if split_name(key)[0] in KD_KEYS)
    if not model.statements:
        yield from {*route.debts} - {*local_loans(Draft(model.given)), "foreign_debt"}
    if "multiple_base" not in model.beside:
        yield from (key for key in model.memos if key in operations.RECORDS and route.flows != "operations")
    if inputs.values.get("initial_fcf") == 0 and inputs.first(OUTLAY_KEYS):
        yield "initial_fcf"
    if "diluted_shares" in inputs and route.weights != "share_price":
        yield from ("shares", "options", "strike_price")
    if "base_fcf" in inputs and inputs.values.get(route.flows, [None])[0] is not None:
        yield "base_fcf"


def _as_a_table_has_them(values: dict[str, Any], n: int) -> dict[str, Any]:
    for key in list(values):
        own, name = split_name(key)
        if own == "diluted_shares":
            if named("shares", name) in values:
                problem = "A live workbook has no formulas for diluted shares beside a Share price."
                raise InputError(f"{problem} Give the Market cap instead.", key=key)
            values[named("shares", name)] = values.pop(key)
        elif own == "tax_lag" and name:  # the scenarios share a timeline, so all need the rows of a lag
            values.setdefault("tax_lag", 0)
        elif own == "base_fcf" and named("cfe", name) not in values:
            values.setdefault(named("fcf", name), [None] * n)
            if not any(split_name(other)[0] == "forecast_growth" for other in values):
                growth = values.get(named("growth", name), values.get("growth"))
                values[named("forecast_growth", name)] = growth
    return values


def _to_the_horizon(values: dict[str, Any], n: int) -> dict[str, Any]:
    """The sheets end at the last date that has a number, so some input must be a row that reaches it."""
    if n == 1 or any(isinstance(value, list) and isinstance(value[-1], float) for value in values.values()):
        return values
    level = [key for key, value in values.items() if isinstance(value, float)]
    level = [key for key in level if FIELDS[key].shape in (Shape.FLOW, Shape.RATE)]
    key = min(
        level,
        key=lambda k: (split_name(k)[0] not in GROWTH_KEYS, k == "ebitda", FIELDS[k].shape is Shape.RATE),
    )
    return values | {key: [values[key]] * n}
