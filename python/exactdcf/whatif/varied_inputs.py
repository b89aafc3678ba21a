"""An input that is moved: how it is named, and what moving it does to the model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import permutations
from typing import Any

import numpy as np

from exactdcf.core.analyst.prices import is_at_constant_prices
from exactdcf.core.arrays import numbers_of
from exactdcf.core.errors import InputError
from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS, SOLVER_KEYS, alternatives, named, operations, split_name
from exactdcf.core.inputs import Inputs, plain_name
from exactdcf.core.rates import per_year
from exactdcf.core.route import (
    HORIZON_KEYS,
    KU_KEYS,
    RATE_KEYS,
    TODAYS,
    WEIGHT_KEYS,
    is_forecast,
    is_row,
    scenario_inputs,
    scenario_names,
)
from exactdcf.core.rows import Row
from exactdcf.core.taxes import RELIEF_ENDS
from exactdcf.core.theories import GIVEN_RATE
from exactdcf.core.validation import validate
from exactdcf.core.valuation import evaluate
from exactdcf.table.labels import label_key, misspelt_input, read_label

# What goes into a rate or an FCF that the model works out for itself.
_SOURCES = {
    "unlevered_beta": ("ku", ("risk_free", "market_premium", "unlevered_beta")),
    "levered_beta": ("ke", ("risk_free", "market_premium", "levered_beta")),
    "real_ku": ("ku", ("real_ku", "inflation")),
    "invested_capital": ("fcf", ("ebit", "invested_capital", "tax")),
}
_SAME_JOB = (
    RATE_KEYS,
    HORIZON_KEYS,
    WEIGHT_KEYS,
    ("kd", "after_tax_kd"),
    ("market_premium", "market_return"),
)
# The input that stands under the valuation date in another's row, and the one that a label may also mean.
_UNDER_TODAY = TODAYS | {"fcf": "initial_fcf", "cfe": "initial_fcf"}
_OR_ELSE = {
    "revenue": "base_revenue",
    "debt": "net_debt",
    "planned_equity": "initial_equity",
    "initial_investment": "initial_fcf",
    "shares": "diluted_shares",
    "working_capital_change": "working_capital_increase",
    "working_capital_increase": "working_capital_change",
}


class How(Enum):
    SET = "value"
    SHIFT = "shift"
    SCALE = "factor"


@dataclass(frozen=True, eq=False)
class VariedInput:
    """An input, or its entry at `index`. `own` holds the model's numbers for the input, if it has any."""

    key: str
    label: str
    own: Row | None
    length: int  # of the input's full row
    index: int | None = None
    one_number: bool = False  # whether it was given as one
    parts: tuple["VariedInput", ...] = ()  # the same input of each loan or scenario

    @property
    def is_rate(self) -> bool:
        return FIELDS[self.key].percent

    @property
    def is_row(self) -> bool:
        return self.index is None and self.length > 1

    @property
    def is_flow_row(self) -> bool:
        return self.is_row and not self.one_number and FIELDS[self.key].shape is Shape.FLOW

    @property
    def level(self) -> float | None:
        """The one number that this is in the model, if it is one."""
        if self.own is None or self.is_flow_row or len({part.level for part in self.parts}) > 1:
            return None
        if self.index is not None:
            return float(self.own[self.index])
        return float(self.own[0]) if np.ptp(self.own) <= 1e-14 * np.abs(self.own).max() else None

    def moved(self, inputs: Inputs, how: How, by: Any) -> Inputs:
        """`inputs` with this one moved `by` a name, a number, or a column with a number for each scenario."""
        for part in self.parts:
            inputs = part.moved(inputs, how, by)
        if self.parts:
            return inputs
        new: Any = by
        if how is not How.SET:
            # One number of debt is today's, and a row would be a schedule.
            own: Any = self.own[:1] if self.own is not None and self.one_number else self.own
            new = own + by if how is How.SHIFT else own * by
        if self.index is not None:
            so_far = inputs.values.get(self.key)  # another date of the same row may have been moved
            others: Any = so_far if isinstance(so_far, np.ndarray) else self.own
            new = np.where(np.arange(self.length) == self.index, new, others)
        elif FIELDS[self.key].shape is Shape.SINGLE and np.ndim(new):
            new = new[..., 0] if new.ndim > 1 else new.item()
        if self.key == "fcf" and "fcf" not in inputs:
            inputs = replace(inputs, own_fcf=True)
        changes = dict.fromkeys(_replaced(self.key, inputs)) | {self.key: new}
        return inputs.replace(**changes, **_other_probabilities(self.key, new, inputs))

    def plain(self, text: str) -> str:
        """Typed values without the x of a multiple: 8x is the multiple itself, and x1.1 a factor."""
        return re.sub(r"(?<=\d) ?[x×]", "", text, flags=re.I) if self.key == "exit_multiple" else text

    def shown(self, how: How, number: float) -> str:
        """A value or a change of this input, as people write it."""
        if how is How.SCALE:
            return f"x{_figure(number)}" if self.is_rate else f"{_figure((number - 1) * 100, '+')}%"
        sign = "+" if how is How.SHIFT else ""
        if self.is_rate:
            return _figure(number * 100, sign) + ("pp" if sign else "%")
        return _figure(number, sign)


def _figure(number: float, sign: str = "") -> str:
    return f"{round(number, 10) + 0.0:{sign},.{6 if abs(number) < 1e5 else 15}g}"


def _replaced(key: str, inputs: Inputs) -> list[str]:
    """The inputs whose job `key` takes over, if the model lacks it."""
    if key in inputs:
        return []
    others = [*alternatives(key), *(other for keys in _SAME_JOB if key in keys for other in keys)]
    if key in WEIGHT_KEYS and not inputs.first(KU_KEYS) and not is_row(inputs.values.get("debt")):
        others = list(WEIGHT_KEYS)  # today's debt stays in the bridge
    return inputs.among(dict.fromkeys(others))


def _other_probabilities(key: str, new: Any, inputs: Inputs) -> dict[str, Any]:
    """The other scenarios share what is left, in their proportions."""
    if split_name(key)[0] != "probability":
        return {}
    others = {other: inputs.values[other] for other in named_keys("probability", inputs) if other != key}
    total = sum(others.values())
    return {other: own * (1 - new) / np.where(total, total, 1) for other, own in others.items()}


def named_keys(key: str, inputs: Inputs) -> list[str]:
    """The keys of an input in each loan or scenario that has its own."""
    return [other for other in inputs.values if other != key and split_name(other)[0] == key]


def varied_input_for(key: str, inputs: Inputs) -> VariedInput:
    """An input with no name moves in every loan or scenario."""
    if not (keys := named_keys(key, inputs)):
        return _one_input(key, inputs)
    parts = tuple(_one_input(each, inputs) for each in [*inputs.among([key]), *keys])
    return replace(parts[0], key=key, label=FIELDS[key].label, one_number=False, parts=parts)


def _one_input(key: str, inputs: Inputs) -> VariedInput:
    field, (own_key, name), names = FIELDS[key], split_name(key), scenario_names(inputs)
    if own_key == "probability" and key in inputs:
        return VariedInput(key, field.label, numbers_of(key, inputs), 1)
    model = scenario_inputs(inputs, name if name in names else names[0]) if names else inputs
    given = validate(model)
    length = 1 if field.shape is Shape.SINGLE else given.n + (field.shape is Shape.BALANCE)
    own: Any = given.arrays.get(own_key if name in names else key)
    one_number = own is not None and own.shape[-1] == 1
    if key == "theory" and set(given.theories) != {GIVEN_RATE}:
        own = None
    elif key == "tax_lag":
        own = given.tax_lag
    elif own is None and not (names and key == "fcf"):
        own = _worked_out(key, model)
    row = None if own is None else np.full(length, own, dtype=float)
    return VariedInput(key, field.label, row, length, one_number=one_number)


def _worked_out(key: str, inputs: Inputs) -> Any:
    """The model's own figure for an input that it derives, where typing that would give the same value."""
    if key not in ("ku", "ke", "wacc", "fcf"):
        return None
    valuation = evaluate(inputs)
    model, route = valuation._solution.model, valuation._model.given.route
    years = model.rows.get("period_length")
    has_relief = not route.plain and RELIEF_ENDS in valuation.assumptions
    if key == "fcf" and (has_relief or is_at_constant_prices(inputs) or inputs.first(["presumptive_rate"])):
        return None  # typed, it would not give the same value
    if key == "fcf":  # as it is earned, not carried to the period's end
        return None if route.flows == "cfe" else model.earned[: model.time.n]
    if key == "ke":
        return (
            per_year(valuation.ke[0], None if years is None else years[0])
            if route.rate == "levered_beta"
            else None
        )
    if key == "ku":
        same = route.rate in KU_KEYS or (
            route.rate != "wacc" and (route.scheduled or route.weights in WEIGHT_KEYS or not route.indebted)
        )
        return per_year(valuation.ku, years) if same and valuation.ku is not None else None
    same = valuation.wacc_fcf is not None and not route.scheduled and not model.given.inputs.mid_period
    return (
        per_year(valuation.wacc_fcf, years)
        if same and ("leverage" in model.rows or not route.indebted)
        else None
    )


def find_varied_input(name: str, inputs: Inputs) -> VariedInput:
    """The input that a label stands for. `FCF@2027` is that row's entry under one date."""
    label, at, date = (part.strip() for part in name.partition("@"))
    key = _key(label, inputs)
    if key == "cfe" and key not in inputs and not named_keys(key, inputs):
        raise InputError("CFE follows from the other inputs, so it cannot be moved. Move FCF or Debt.")
    if key in ("fcf", "invested_capital") and is_forecast(inputs):
        raise InputError(f"{FIELDS[key].label} follows from the forecast. Move a driver, such as Revenue.")
    if not at:
        present = key in inputs or named_keys(key, inputs) or _OR_ELSE.get(key, "") not in inputs
        return varied_input_for(key if present else _OR_ELSE[key], inputs)
    dates = list(inputs.dates or ())
    names = [plain_name(name) for name in dates]
    if plain_name(date) not in names:
        raise InputError(
            f"The model has no date {date[:60]!r}. Its dates run from {dates[0]} to {dates[-1]}."
        )
    t, (own_key, part_name) = names.index(plain_name(date)), split_name(key)
    if t == 0 and own_key in _UNDER_TODAY:
        today = _UNDER_TODAY[own_key]
        return varied_input_for(named(today, part_name), inputs)
    return _at_date(varied_input_for(key, inputs), t, dates[t], inputs)


def _at_date(whole: VariedInput, t: int, date: str, inputs: Inputs) -> VariedInput:
    shape = FIELDS[whole.key].shape
    index = t - (shape is not Shape.BALANCE)
    only_today = (
        whole.one_number
        and shape is Shape.BALANCE
        and not (whole.key in SOLVER_KEYS and inputs.first(KU_KEYS))
    )
    if shape is Shape.SINGLE or whole.own is None or index < 0 or only_today or np.isnan(whole.own[index]):
        raise InputError(f"The model has no number for {whole.label} under {date}. Leave out the date.")
    parts = tuple(_at_date(part, t, date, inputs) for part in whole.parts)
    return replace(whole, label=f"{whole.label}@{date}", index=index, one_number=False, parts=parts)


def _key(label: str, inputs: Inputs) -> str:
    keys = [*FIELDS, *inputs.values]
    own_names = {plain_name(name): key for key in keys for name in (key, FIELDS[key].label)}
    own_names |= {f"{plain_name(FIELDS[key].label)}%": key for key in keys if "%" in FIELDS[key].label}
    own_names |= {plain_name(FIELDS[key].label): key for key in keys if "%" not in FIELDS[key].label}
    own_names["beta"] = "levered_beta" if "levered_beta" in inputs else "unlevered_beta"
    key = own_names.get(plain_name(label) + "%" * ("%" in label)) or own_names.get(plain_name(label))
    if key and key not in inputs and f"{key}_share" in inputs and "%" not in label:
        raise InputError(f"The model has {FIELDS[f'{key}_share'].label}, and no amount. Write the % sign.")
    if key is None and (found := re.fullmatch(r"(.*)\((.*)\)", label)) and (own := label_key(found[1])):
        key = own_names.get(plain_name(named(own, found[2])))
    key = key or label_key(label)
    if key is None:
        close = misspelt_input(read_label(label))
        hint = f"Did you mean {FIELDS[close].label}? " if close else ""
        known = ", ".join(FIELDS[key].label for key in inputs.among(dict.fromkeys(keys)))
        raise InputError(f"There is no input named {label[:60]!r}. {hint}This model has: {known}.")
    return key


def overridden(varied: VariedInput, inputs: Inputs) -> list[str]:
    """The model's inputs that no longer do their work once this one is set."""
    if varied.key in inputs or varied.parts:
        return []
    keys = _replaced(varied.key, inputs)
    if varied.key == "fcf":
        keys = inputs.among(["ebit", *operations.RECORDS])
    for given, (derived, sources) in _SOURCES.items():
        if derived == varied.key and given in inputs:
            keys = list(sources)
    return keys


def check_together(varied_inputs: Sequence[VariedInput], inputs: Inputs) -> None:
    """Refuse to move two inputs at once if one would undo the other."""
    for one, other in permutations(varied_inputs, 2):
        if one.key == other.key and (one.index is None or one.index == other.index):
            raise InputError(f"{other.label} is moved twice. Keep one.")
        if split_name(other.key)[0] == one.key != other.key:
            raise InputError(f"{other.label} is moved twice. Keep one.")
        if other.key in [
            *alternatives(one.key) * (one.key not in inputs or other.key not in inputs),
            *overridden(one, inputs),
        ]:
            raise InputError(
                f"{one.label} and {other.label} cannot move together: once {one.label} is set, "
                f"{other.label} no longer acts on it. Keep one, or move the inputs that the model has."
            )
