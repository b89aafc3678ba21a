"""The input that gives a result: a tariff, a reverse DCF or any break-even.

The input's whole range is scanned, so that no answer, and more than one, can be told. Each change of sign
is then narrowed by the root finder. Every trial is an exact valuation.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from exactdcf import figures
from exactdcf.core.errors import InputError
from exactdcf.core.field_types import LARGEST_AMOUNT, Measure
from exactdcf.core.fields import FIELDS
from exactdcf.core.inputs import Inputs, plain_name
from exactdcf.core.result_keys import SINGLE_RESULTS
from exactdcf.core.roots import find_root
from exactdcf.core.route import UNDER_TODAY
from exactdcf.core.rows import Row
from exactdcf.core.valuation import Valuation
from exactdcf.reports.blocks import Block, Column, Paragraph, ReportTable, Section, Verdict
from exactdcf.table.model import ModelTable
from exactdcf.table.numbers import typed_number
from exactdcf.whatif.base import RESULT_NAMES, RESULTS, Base, all_results, base_of, results_of, value_case
from exactdcf.whatif.varied_inputs import How, VariedInput, find_varied_input, overridden
from exactdcf.workbook.kit.styles import decimals

_RATES = ("irr", "equity_irr", "terminal_share", "implied_growth")
TARGETS = RESULTS | {key: SINGLE_RESULTS[key] for key in (*_RATES, "min_dscr", "implied_multiple")}
_TARGET_NAMES = RESULT_NAMES | {
    plain_name(name): key for key, label in TARGETS.items() for name in (key, label)
}
_NEEDS = dict.fromkeys(["irr", "equity_irr"], "an Initial investment, and flows that change sign once")
_NEEDS["min_dscr"] = "Debt at each date, and its cost"
_RESIDUAL = 1e-9  # of the result's size
_NOT_CONTINUOUS = (Measure.NAME, Measure.PERIODS)


class Target(NamedTuple):
    key: str
    number: float

    def shown(self, number: float) -> str:
        return figures.percent(number, 2) if self.key in _RATES else f"{number + 0.0:,.10g}"

    def __str__(self) -> str:
        return f"{TARGETS[self.key]} = {self.shown(self.number)}"


def target_in(text: str) -> Target:
    name, equals, typed = (part.strip() for part in text.partition("="))
    number = typed_number(typed)
    if not equals or number is None or not abs(number) < LARGEST_AMOUNT:
        raise InputError(f"The target {text[:60]!r} is not a result and a number. Write it as npv=0.")
    if (key := _TARGET_NAMES.get(plain_name(name))) is None:
        raise InputError(f"There is no result named {name[:60]!r}. Use one of: {', '.join(TARGETS)}.")
    if key in _RATES and abs(number) > 1 and "%" not in typed:
        raise InputError(f"{TARGETS[key]} of {number:g} would be {number:,.0%}. Did you mean {number:g}%?")
    if key not in _RATES and "%" in typed:
        raise InputError(f"{TARGETS[key]} is not a rate. Give it as a number, without the % sign.")
    return Target(key, float(number))


@dataclass(frozen=True)
class Question:
    base: Base
    varied: VariedInput
    target: Target

    @property
    def how(self) -> How:
        """A row that is not one number keeps its shape: rates move by points, and amounts in proportion."""
        if self.varied.own is None or self.varied.level is not None:
            return How.SET
        return How.SHIFT if self.varied.is_rate else How.SCALE

    @property
    def start(self) -> float | None:
        return {How.SET: self.varied.level, How.SHIFT: 0.0, How.SCALE: 1.0}[self.how]

    def inputs_at(self, setting: Any) -> Inputs:
        return self.varied.moved(self.base.inputs, self.how, setting)

    def shown(self, setting: float) -> str:
        if self.varied.is_rate:
            return self.varied.shown(self.how, setting)
        return f"{'x' * (self.how is How.SCALE)}{setting + 0.0:,.{7 if abs(setting) < 1e5 else 10}g}"

    def results(self, settings: Row) -> Row:
        """The target's result at each setting, and NaN where the model has none."""
        found, left = np.full(len(settings), np.nan), np.arange(len(settings))
        while len(left):
            try:
                result = _result(value_case(self.inputs_at(settings[left, np.newaxis])), self.target.key)
            except InputError as error:
                if error.scenarios is None or not error.scenarios.any():
                    break
                left = left[~np.broadcast_to(error.scenarios, left.shape)]
            else:
                found[left] = np.nan if result is None else np.ma.filled(result, np.nan)
                break
        return found

    def grid(self) -> Row:
        """Settings that lie close together near the usual ones, and reach far."""
        if self.varied.is_rate:
            points = np.concatenate([np.arange(-198, 200) / 200, np.geomspace(1, 10, 25)])
        else:
            size = abs(self.start or next(iter(self.base.values.values())) or 1.0)
            factors = np.concatenate([np.geomspace(1e-6, 1e9, 121), np.arange(100) / 25])
            points = size * np.concatenate([factors, -factors])
        if self.how is How.SET:
            points = np.clip(points, *FIELDS[self.varied.key].bounds)
        return np.unique(np.append(points, self.start or 0.0))

    @cached_property
    def scanned(self) -> tuple[Row, Row]:
        """The grid and its results, with more settings towards each edge of those that can be valued."""
        settings = self.grid()
        results = self.results(settings)
        for _ in range(7):  # growth close to the WACC gives any value, however large
            if not len(edges := np.flatnonzero(np.diff(np.isnan(results)))):
                break
            more = np.linspace(settings[edges], settings[edges + 1], 17)[1:-1].ravel()
            settings, order = np.unique(np.append(settings, more), return_index=True)
            results = np.append(results, self.results(more))[order]
        return settings, results

    def answers(self) -> list[float]:
        settings, results = self.scanned
        side = np.sign(results - self.target.number)
        at = np.flatnonzero(side[:-1] * side[1:] < 0)
        lows, widths = settings[at], settings[at + 1] - settings[at]
        size = np.abs(self.target.number) + np.minimum(np.abs(results[at]), np.abs(results[at + 1]))
        size = np.maximum(size, 1e-4 * np.abs(results[at + 1] - results[at]))

        def excess(share: Row) -> Any:
            return (self.results(lows + share * widths) - self.target.number) * side[at + 1] / size

        shares = find_root(excess, 0.0, 1.0, at.shape)
        reached = np.abs(excess(shares)) <= _RESIDUAL * 1e3  # a jump across the target is no answer
        return sorted([*(lows + shares * widths)[reached].tolist(), *settings[side == 0].tolist()])


def _result(valuation: Valuation, key: str) -> Any:
    return results_of(valuation).get(key) if key in RESULTS else getattr(valuation, key)


@dataclass(frozen=True)
class Solved:
    """`values` holds every answer, and `valuation` is the model at the nearest to its own, the first."""

    question: Question
    values: list[float]
    valuation: Valuation

    @property
    def summary(self) -> str:
        question = self.question
        label, (nearest, *others) = question.varied.label, map(question.shown, self.values)
        moved = {How.SET: "of", How.SHIFT: "moved by", How.SCALE: "multiplied by"}[question.how]
        text = f"{label} {moved} {nearest.removeprefix('x')} gives {question.target}."
        if question.how is How.SET and question.start is not None:
            text += f" The model has {question.shown(question.start)}."
        if others:
            text += f" There is more than one answer: {figures.few(others)} would do so too."
        return question.base.qualified(text)

    @cached_property
    def notes(self) -> list[str]:
        base, varied = self.question.base, self.question.varied
        notes = [*base.notes]
        notes += (f"At the answer: {text}" for text in self.valuation._remarks if text not in base.notes)
        if keys := overridden(varied, base.inputs):
            notes.append(f"{varied.label} takes the place of {', '.join(FIELDS[key].label for key in keys)}.")
        if not varied.is_rate and self.values[0] * (self.question.start or 0) < 0:
            notes.append(f"The answer changes the sign of {varied.label}. Check that this has a meaning.")
        return notes

    def blocks(self) -> list[Block]:
        base, results = self.question.base, results_of(self.valuation)
        keys = [key for key in base.values if base.shows(key) or key == self.question.target.key]
        columns = [Column(""), *(Column(RESULTS[key], decimals(base.decimals(key))) for key in keys)]
        cases = {"As it stands": base.values, "At the answer": results}
        rows: Any = [[name, *(float(own[key]) for key in keys)] for name, own in cases.items()]
        if (key := self.question.target.key) not in RESULTS:
            columns.append(Column(TARGETS[key], decimals(2, percent=key in _RATES)))
            for row, valuation in zip(rows, (base.valuation, self.valuation), strict=True):
                row.append(_result(valuation, key))
        notes = [Section("", [Paragraph(note) for note in self.notes])] if self.notes else []
        plain = len(self.values) == 1 and not base.in_doubt and base.reconciled is not False
        return [ReportTable(columns, rows), *notes, Verdict(self.summary, plain or None)]

    def as_json(self) -> dict[str, object]:
        question = self.question
        return {
            "input": question.varied.label,
            "kind": question.how.value,
            "value": self.values[0],
            "values": sorted(self.values),
            "result": question.target.key,
            "target": question.target.number,
            "reached": float(_result(self.valuation, question.target.key)),
            "base": all_results(question.base.values),
            "solved": all_results({key: float(x) for key, x in results_of(self.valuation).items()}),
            "reconciled": question.base.reconciled,
            "summary": self.summary,
            "warnings": [*self.notes, *[question.base.unread] * bool(question.base.unread)],
        }


def solve_for(table: ModelTable, label: str, target_text: str) -> Solved:
    """Find the input named `label` that gives a target such as npv=0."""
    target = target_in(target_text)
    base = base_of(table, target.key if target.key in RESULTS else None)
    as_typed = {plain_name(row.label): key for key, row in table.labels.items() if key not in UNDER_TODAY}
    name, at, date = label.partition("@")
    varied = find_varied_input(as_typed.get(plain_name(name), name) + at + date, base.inputs)
    if FIELDS[varied.key].unit in _NOT_CONTINUOUS or FIELDS[varied.key].range.whole:
        raise InputError(f"{varied.label} moves in steps, so it cannot be solved for. Use sensitivity.")
    question = Question(base, varied, target)
    with np.errstate(all="ignore"):
        _require_effect(question)
        answers = list(_distinct(question.answers(), question))
    if not answers:
        raise InputError(base.qualified(_no_answer(question)))
    answers.sort(key=lambda answer: abs(answer - (question.start or 0.0)))
    return Solved(question, answers, value_case(question.inputs_at(answers[0])))


def _require_effect(question: Question) -> None:
    label, result, results = question.varied.label, TARGETS[question.target.key], question.scanned[1]
    if np.isnan(results).all():
        value_case(question.inputs_at(question.start or 0.01))  # it says why, if the input is refused
        needs = _NEEDS.get(question.target.key, "flows after the horizon, and for a multiple EBITDA")
        raise InputError(f"This model has no {result} at any {label}. That needs {needs}.")
    usual = np.nanmedian(np.abs(results))
    if np.nanmax(results) - np.nanmin(results) <= _RESIDUAL * usual:
        raise InputError(
            f"There is no answer: {label} does not move {result} in this model. Try another input."
        )


def _distinct(answers: list[float], question: Question) -> Iterator[float]:
    """Without twins by rounding, or by sign: a cost in brackets is the same cost."""
    sign = np.sign(question.start or 1.0)
    for before, answer in pairwise([np.nan, *answers]):
        mirrored = answer * sign < 0 and np.isclose(answers, -answer, rtol=1e-7, atol=0).any()
        if not mirrored and not np.isclose(before, answer, rtol=1e-9, atol=1e-14):
            yield answer


def _no_answer(question: Question) -> str:
    (settings, results), target = question.scanned, question.target
    valued = settings[~np.isnan(results)]
    closest = int(np.nanargmin(np.abs(results - target.number)))
    return (
        f"There is no answer: no {question.varied.label} from {question.shown(valued[0])} to "
        f"{question.shown(valued[-1])} gives {target}. The closest found is "
        f"{target.shown(results[closest])}, at {question.shown(settings[closest])}. "
        "Change the target, or solve for another input."
    )
