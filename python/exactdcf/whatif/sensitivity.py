"""One-way and two-way tables, a tornado, and the theories side by side. Each cell is a whole valuation."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from exactdcf.core.errors import InputError
from exactdcf.core.field_types import Measure
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.forecast import OPENING_SHEET
from exactdcf.core.fields.taxes import WORDS
from exactdcf.core.inputs import TIMINGS, Inputs, plain_name
from exactdcf.core.route import WHOLE_YEAR_KEYS
from exactdcf.core.theories import THEORIES, theory_name
from exactdcf.core.valuation import evaluate
from exactdcf.table.model import ModelTable
from exactdcf.whatif.base import Base, all_results, base_of, kind_of, results_of, value_case
from exactdcf.whatif.caveats import caveats
from exactdcf.whatif.typed import MOST_VALUES, figures_in, meaning, require_own
from exactdcf.whatif.varied_inputs import (
    How,
    VariedInput,
    check_together,
    find_varied_input,
    named_keys,
    varied_input_for,
)

_NOT_UNCERTAIN = (Measure.NAME, Measure.PERIODS, Measure.YEARS, Measure.SHARES)
_USUAL_NAMES = {"theory": tuple(THEORIES), "timing": TIMINGS} | {key: tuple(WORDS[key]) for key in WORDS}
_USUAL_SHIFT, _WIDE_SHIFT, _USUAL_CHANGE = 0.01, 0.05, 0.10
_WIDE = ("tax", "leverage", "equity_weight", "debt_share", "payout", "surplus_payout")


class Setting(NamedTuple):
    """One setting of an input. `value` is what the input then is, unless that is a whole row."""

    how: How
    by: float | str
    value: float | str | None
    label: str
    is_base: bool

    def as_json(self) -> dict[str, object]:
        change = {how.value: self.by if how is self.how else None for how in (How.SHIFT, How.SCALE)}
        return {"label": self.label, "value": self.value, **change}


class Axis(NamedTuple):
    varied: VariedInput
    steps: list[Setting]

    def as_json(self) -> dict[str, object]:
        return {"input": self.varied.label, "steps": [step.as_json() for step in self.steps]}


class Outcome(NamedTuple):
    """The results of one valuation, or the reason why there are none."""

    values: dict[str, float]
    reason: str | None = None
    kind_of_reason: str | None = None


class OneWay(NamedTuple):
    varied: VariedInput
    cases: list[tuple[Setting, Outcome]]

    def as_json(self) -> dict[str, object]:
        return {"input": self.varied.label, "cases": [_case_json(*case) for case in self.cases]}


class TwoWay(NamedTuple):
    rows: Axis
    columns: Axis
    cells: list[list[Outcome]]

    def as_json(self, result: str) -> dict[str, object]:
        return {
            "rows": self.rows.as_json(),
            "columns": self.columns.as_json(),
            "values": [[cell.values.get(result) for cell in row] for row in self.cells],
            "reasons": [[cell.reason for cell in row] for row in self.cells],
        }


class Bar(NamedTuple):
    """A bar of the tornado: an input at its lowest and at its highest setting."""

    varied: VariedInput
    low: tuple[Setting, Outcome]
    high: tuple[Setting, Outcome]
    swing: float

    def as_json(self) -> dict[str, object]:
        ends = {"low": _case_json(*self.low), "high": _case_json(*self.high)}
        return {"input": self.varied.label, **ends, "swing": self.swing}


def _case_json(step: Setting, outcome: Outcome) -> dict[str, object]:
    shields = {"tax_shield_value": outcome.values.get("tax_shield_value")}
    return step.as_json() | all_results(outcome.values) | shields | {"reason": outcome.reason}


@dataclass(frozen=True)
class Sensitivity:
    base: Base
    tornado: list[Bar]  # the widest first
    one_way: list[OneWay]
    two_way: TwoWay | None
    notes: tuple[str, ...]

    @property
    def summary(self) -> str:
        base = self.base
        summary = f"{base.result_label} is {base.amount(base.values[base.result])} as the model stands."
        if self.tornado:
            widest = self.tornado[0]
            summary += f" {widest.varied.label} moves it most, over a span of {base.amount(widest.swing)}."
        return base.qualified(summary)

    def as_json(self) -> dict[str, object]:
        return self.base.as_json() | {
            "tornado": [bar.as_json() for bar in self.tornado],
            "one_way": [table.as_json() for table in self.one_way],
            "two_way": self.two_way and self.two_way.as_json(self.base.result),
            "notes": [*self.notes, *filter(None, [self.base.unread])],
        }


def sensitivity(
    table: ModelTable,
    vary: Sequence[str] = (),
    two_way: tuple[str, str] | None = None,
    result: str | None = None,
) -> Sensitivity:
    """A one-way table for each of `vary`, and a two-way table. Each is stated as `Tax rate=30%, 35%`.

    With neither: a tornado over the model's inputs, all theories, and the rate against the horizon's input.
    """
    base = base_of(table, result)
    inputs = base.inputs
    if vary or two_way:
        tables = [_one_way(_axis(text, inputs), inputs) for text in vary]
        bars = [table for table in tables if _has_ends(table)]
        bars = bars if len(bars) > 1 else []
        axes = [_axis(text, inputs) for text in two_way or ()]
    else:
        route = base.valuation._model.given.route
        theories = ["theory"] * (route.indebted and route.rate != "wacc" and route.flows != "cfe")
        tables = [_one_way(_usual_axis(varied_input_for(key, inputs), inputs), inputs) for key in theories]
        bars = [_one_way(_around(varied, (-1, 1)), inputs) for varied in _uncertain(base)]
        axes = [
            _usual_axis(varied_input_for(key, inputs), inputs)
            for key in (base.rate_key, base.horizon_key or base.flow_key)
        ]
    tornado = sorted((_bar(table, base) for table in bars), key=lambda bar: -bar.swing)
    varied_inputs = [part.varied for part in (*tables, *bars)] + [axis.varied for axis in axes]
    notes = (*base.notes, *caveats(varied_inputs, inputs))
    return Sensitivity(base, tornado, tables, _two_way(axes[0], axes[1], inputs) if axes else None, notes)


def _outcome(inputs: Inputs) -> Outcome:
    try:
        valuation = value_case(inputs)
    except InputError as error:
        return Outcome({}, error.problem, kind_of(error, inputs))
    values = results_of(valuation)
    if valuation.tax_shield_value is not None:
        values["tax_shield_value"] = valuation.tax_shield_value[0]
    return Outcome({key: float(value) for key, value in values.items()})


def _one_way(axis: Axis, inputs: Inputs) -> OneWay:
    varied, steps = axis
    return OneWay(varied, [(step, _outcome(varied.moved(inputs, step.how, step.by))) for step in steps])


def _two_way(rows: Axis, columns: Axis, inputs: Inputs) -> TwoWay:
    check_together([rows.varied, columns.varied], inputs)
    lines = (_one_way(columns, rows.varied.moved(inputs, step.how, step.by)) for step in rows.steps)
    return TwoWay(rows, columns, [[outcome for _, outcome in line.cases] for line in lines])


def _has_ends(table: OneWay) -> bool:
    return all(isinstance(step.by, float) for step, _ in table.cases) and len(table.cases) > 1


def _bar(table: OneWay, base: Base) -> Bar:
    low, *_, high = sorted(table.cases, key=lambda case: case[0].by)
    ends = [values[base.result] for values in (low[1].values, high[1].values, base.values) if values]
    return Bar(table.varied, low, high, max(ends) - min(ends))


def _uncertain(base: Base) -> Iterator[VariedInput]:
    inputs = base.inputs
    for key, field in FIELDS.items():
        given = (key in inputs or named_keys(key, inputs)) and key not in OPENING_SHEET  # it must balance
        if given and key not in base.idle and key != "probability" and field.unit not in _NOT_UNCERTAIN:
            varied = varied_input_for(key, inputs)
            if varied.own is not None and (varied.is_rate or varied.own.any()):
                yield varied


def _axis(text: str, inputs: Inputs) -> Axis:
    name, stated, values = text.partition("=")
    try:
        varied = find_varied_input(name, inputs)
        if not stated or (varied.key == "theory" and plain_name(values) == "all"):
            return _usual_axis(varied, inputs)
        if varied.key in _USUAL_NAMES or (varied.key == "kd" and "impl" in values.lower()):
            return Axis(varied, _named_steps(varied, values, inputs))
        return Axis(varied, _steps(varied, values))
    except InputError as error:
        raise error.at(text[:80]) from None


def _steps(varied: VariedInput, text: str) -> list[Setting]:
    how, numbers = meaning(figures_in(varied.plain(text)), varied)
    return [_step(varied, how, number) for number in dict.fromkeys(numbers)]


def _step(varied: VariedInput, how: How, by: float) -> Setting:
    level, label = varied.level, varied.shown(how, by)
    if how is How.SET:
        return Setting(how, by, by, label, level is not None and abs(by - level) <= 1e-12 * abs(level))
    is_base = by == (how is How.SCALE)
    if level is None:
        return Setting(how, by, None, "as given" if is_base else label, is_base)
    value = float(f"{level + by if how is How.SHIFT else level * by:.15g}")
    shown = varied.shown(How.SET, value)
    return Setting(how, by, value, shown if is_base else f"{shown} ({label})", is_base)


def _named_steps(varied: VariedInput, text: str, inputs: Inputs) -> list[Setting]:
    """Steps of an input that takes names, and perhaps rates among them."""
    steps = []
    for item in map(str.strip, re.split(";" if ";" in text else ",", text, maxsplit=MOST_VALUES)):
        if varied.key == "timing" or (item[:1].isalpha() and not re.search(r"\d", item)):
            steps.append(_name_step(varied, item, inputs))
        else:
            steps += _steps(varied, item + ";")
    if len(steps) > MOST_VALUES:
        raise InputError(f"That is more than {MOST_VALUES} values. Give fewer.")
    return steps


def _name_step(varied: VariedInput, name: str, inputs: Inputs) -> Setting:
    if varied.key == "theory":
        name = theory_name(name)
        is_base = set(evaluate(inputs)._model.given.theories) == {name}
    elif varied.key in WORDS:
        name = inputs.replace(**{varied.key: name}).word(varied.key)
        is_base = (varied.key not in inputs or inputs.is_word(varied.key)) and inputs.word(varied.key) == name
    elif varied.key == "timing":
        mid = inputs.replace(timing=name).mid_period
        name, is_base = TIMINGS[mid], mid == inputs.mid_period
    elif varied.index is None and inputs.replace(kd=name).implied_kd:
        name, is_base = "implied", inputs.implied_kd
    else:
        raise InputError(
            f"{varied.label} cannot be {name[:60]!r}. Give a rate, or implied for the whole row."
        )
    return Setting(How.SET, name, name, name, is_base)


def _usual_axis(varied: VariedInput, inputs: Inputs) -> Axis:
    if varied.key in _USUAL_NAMES:
        return Axis(varied, [_name_step(varied, name, inputs) for name in _USUAL_NAMES[varied.key]])
    if varied.key == "tax_lag":
        return Axis(varied, _steps(varied, "0, 1, 2"))
    require_own(varied)
    if varied.key in WHOLE_YEAR_KEYS and "minimum_cash" in inputs:  # in whole years
        return Axis(varied, _steps(varied, "-2, -1, +0, +1, +2"))
    return _around(varied, (-2, -1, 0, 1, 2))


def _around(varied: VariedInput, multiples: Sequence[int]) -> Axis:
    """Steps of the usual size, to either side of the model's own number."""
    if not varied.is_rate:
        return Axis(varied, [_step(varied, How.SCALE, round(1 + k * _USUAL_CHANGE, 9)) for k in multiples])
    size = _WIDE_SHIFT if varied.key in _WIDE else _USUAL_SHIFT
    return Axis(varied, [_step(varied, How.SHIFT, k * size) for k in multiples])
