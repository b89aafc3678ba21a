"""The result of a valuation, as callers see it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from exactdcf.core import returns, terminal
from exactdcf.core.analyst import remarks, today
from exactdcf.core.analyst.cross_checks import CheckedInput, cross_checked
from exactdcf.core.analyst.prices import is_at_constant_prices, without_inflation
from exactdcf.core.analyst.scenarios import leading, solve_scenarios
from exactdcf.core.analyst.translate import Translation, translate
from exactdcf.core.errors import InputError
from exactdcf.core.fields import FIELDS
from exactdcf.core.frames import frame_of
from exactdcf.core.inputs import Inputs
from exactdcf.core.large_batch import LargeBatch, large_batch
from exactdcf.core.misreadings import misreadings
from exactdcf.core.notes import notes
from exactdcf.core.result_keys import DATE_ROWS, FORECAST_RESULTS, PERIOD_ROWS
from exactdcf.core.result_rows import LazyResult, ResultRows, masked_where_undefined
from exactdcf.core.route import scenario_names
from exactdcf.core.rows import Row
from exactdcf.core.solver import Solution
from exactdcf.core.validation import ValidatedInputs, validate, with_other_problems

NO_COST_OF_CAPITAL = (
    "A value needs a cost of capital: add Ku, Ke or a WACC. If the firm goes on, add Growth or a Terminal "
    "value too."
)


def _today(key: str, doc: str) -> Any:
    def read(self: "Valuation") -> Any:
        return self._single(self._figures.get(key))

    read.__doc__ = doc
    return LazyResult(read)


@dataclass(frozen=True, repr=False, eq=False)
class Valuation(ResultRows):
    """A model's values at the N + 1 dates, and its flows and rates in the N periods.

    Rows are read-only arrays with time as the last axis, computed when they are first read. A single result
    is a float, or in a batch an array with one entry for each scenario. A rate whose denominator is zero is
    masked, and `warnings` says why. A result that needs an input that was not given is None.
    """

    # All its warnings and assumptions, if it was read from a table.
    _of_table: Mapping[str, tuple[str, ...]] | None = None

    def __repr__(self) -> str:
        given, row = self._given, self.equity if self.firm_value is None else self.firm_value
        if row is None:
            return f"<Valuation of a forecast with no cost of capital, periods={given.n}>"
        shown = f"scenarios={row.shape[:-1]}" if row.ndim > 1 else f"today={row[0]:.10g}"
        return f"<Valuation {shown} periods={given.n}>"

    @cached_property
    def _figures(self) -> dict[str, Any]:
        return today.figures_today(self._model)

    equity_value = _today(
        "equity_value", "Today's firm value, less debt and other claims, plus cash and assets."
    )
    price_per_share = _today("price_per_share", "`equity_value` over `shares`, diluted by any `options`.")
    npv = _today("npv", "Today's firm value less the outlay and issue costs, plus a loan's subsidy.")

    @LazyResult
    def bridge(self) -> Mapping[str, Any]:
        """The signed amounts that add up to `equity_value`, by the keys of their inputs."""
        return MappingProxyType({key: self._single(item) for key, item in today.bridge(self._model).items()})

    @cached_property
    def _investors(self) -> Mapping[str, Callable[[Solution], returns.Flows]]:
        """The flows behind each IRR that this model has, by its name."""
        s, only_method = self._solution, self._model.only_method
        if "initial_fcf" not in s.model.rows:
            return {}
        found = {"IRR": returns.of_project} if only_method != "cfe" else {}
        if only_method == "cfe" or (s.model.debt.book.any() and not remarks.all_borrowed(self._model)):
            found["equity IRR"] = returns.of_equity
        return found

    @cached_property
    def _returns(self) -> dict[str, returns.Returns]:
        s = self._solution
        return {name: returns.irr(s, flows_of(s)) for name, flows_of in self._investors.items()}

    def _return(self, name: str) -> Any:
        return self._if_defined(self._returns[name].rate) if name in self._investors else None

    def _of_returns(self) -> Iterator[str]:
        for name, flows_of in self._investors.items():
            if not self._given.scenarios:
                yield from remarks.of_returns(name, self._returns[name])
            elif not returns.each_has_one_irr(self._solution, flows_of):
                yield f"Some scenarios have no {name}, or several, so it is masked there. Judge by the NPV."

    @LazyResult
    def irr(self) -> Any:
        """The annual rate at which the outlay and the FCF are worth nothing. None if several do, or none."""
        return self._return("IRR")

    @LazyResult
    def equity_irr(self) -> Any:
        """The same for the shareholders' part of the outlay, and the flows to equity."""
        return self._return(
            "equity IRR" if self._solution.model.debt.book.any() or self._model.only_method else "IRR"
        )

    @LazyResult
    def dscr(self) -> Row | None:
        """The capital cash flow over the flow to debt, in the periods in which lenders are paid."""
        cover = returns.dscr(self._solution)
        return None if np.isnan(cover).all() else masked_where_undefined(self._row(cover, len(cover)))

    @LazyResult
    def min_dscr(self) -> Any:
        """The lowest of `dscr`."""
        return None if self.dscr is None else self._if_defined(np.fmin.reduce(returns.dscr(self._solution)))

    @LazyResult
    def terminal_share(self) -> Any:
        """The part of today's value that comes from beyond the horizon."""
        s = self._solution
        return self._if_defined(terminal.terminal_share(s)) if terminal.goes_on(s) else None

    @LazyResult
    def implied_growth(self) -> Any:
        """The growth for ever, of the last FCF at the last WACC, that gives the value at the horizon."""
        s = self._solution
        return self._if_defined(terminal.implied_growth(s)) if terminal.goes_on(s) else None

    @LazyResult
    def implied_multiple(self) -> Any:
        """The value at the horizon over the last year's EBITDA, or over the row of the exit multiple."""
        if (base := self._model.beside.get("multiple_base")) is None:
            return None
        return self._if_defined(self._solution.firm[self._given.n] / np.where(base > 0, base, np.nan))

    @LazyResult
    def constant_price_bias(self) -> Any:
        """With `prices` constant: the NPV with no inflation and at real rates, less the right one."""
        if not is_at_constant_prices(self._given.inputs):
            return None
        try:
            naive = today.figures_today(translate(validate(without_inflation(self._given))))
        except InputError:
            return None
        key = "npv" if "npv" in naive else "equity_value"
        return self._single(naive[key] - self._figures[key])

    @cached_property
    def scenarios(self) -> Mapping[str, "Valuation"] | None:
        """The valuation of each named scenario, if there are any."""
        return MappingProxyType(self._each) if self._each else None

    @cached_property
    def _checked(self) -> list[CheckedInput]:
        return cross_checked(self._model)

    @cached_property
    def _unused(self) -> dict[str, str]:
        """The inputs that might have counted and did not, and why."""
        return {
            **self._model.unused,
            **{each.key: each.sentence for each in self._checked if each.agrees is None},
        }

    def _of_all(self, name: str) -> list[str]:
        """What is said of all scenarios, and then what is said of some, with their names."""
        said = {label: getattr(scenario, name) for label, scenario in self._each.items()}
        shared = [text for text in next(iter(said.values())) if all(text in texts for texts in said.values())]
        own = [
            f"In {label!r}: {text}" for label, texts in said.items() for text in texts if text not in shared
        ]
        return shared + own

    @cached_property
    def assumptions(self) -> tuple[str, ...]:
        """How the inputs were read, and what was taken for granted, in words."""
        if self._of_table:
            return self._of_table["assumptions"]
        if self._model.only_method == "none" and not self._scenarios:
            return tuple(self._model.assumptions)
        if not self._scenarios:
            agreeing = (each.sentence for each in self._checked if each.agrees)
            return (*self._model.assumptions, *remarks.standing_assumptions(self._model), *agreeing)
        how = "Values are weighted by the scenarios' probabilities. Rates and IRRs are not averaged."
        if not self._is_weighted:
            how = f"With no probabilities, the results are those of {leading(self._scenarios).name!r}."
        return (how, *self._of_all("assumptions"))

    @cached_property
    def _remarks(self) -> list[str]:
        """The warnings, but for those of inputs that were not used."""
        if self._scenarios:
            return self._of_all("_remarks")
        if self._model.only_method == "none":
            return [*misreadings(self._given), *self._model.warnings, NO_COST_OF_CAPITAL]
        return [
            *misreadings(self._given),
            *self._model.warnings,
            *(each.sentence for each in self._checked if each.agrees is False),
            *remarks.remarks(self._model),
            *notes(self._solution),
            *self._of_returns(),
        ]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader should know about this result, in words."""
        if self._of_table:
            return self._of_table["warnings"]
        if self._scenarios:
            return tuple(self._of_all("warnings"))
        return (
            *self._remarks,
            *(f"{FIELDS[key].label} is not used: {why}." for key, why in self._unused.items()),
        )

    def to_frame(self) -> Any:
        """The rows as a pandas DataFrame: a column for each key, and a row for each date.

        A flow or rate stands at the end of its period. A batch has an index level for each scenario axis.

        Example:
            >>> import exactdcf
            >>> exactdcf.value([110, 121], wacc=0.1).to_frame()["firm_value"].round(2).tolist()
            [200.0, 110.0, 0.0]
        """
        rows = {key: getattr(self, key) for key in (*DATE_ROWS, *PERIOD_ROWS, "dscr")}
        for name in FORECAST_RESULTS:
            rows |= {f"{name}.{key}": row for key, row in (getattr(self, name) or {}).items()}
        given = self._given
        return frame_of(rows, given.inputs.dates or range(given.n + 1))


@dataclass(frozen=True, repr=False, eq=False, init=False)
class _BatchValuation(Valuation):
    """The valuation of a large batch, which is solved in full only when a result needs that."""

    _batch: LargeBatch = field(init=False)

    def __init__(self, batch: LargeBatch) -> None:
        object.__setattr__(self, "_batch", batch)

    @property
    def _given(self) -> ValidatedInputs:
        return self._batch.given

    @cached_property  # type: ignore[misc]
    def _model(self) -> Translation:
        return Translation(self._given, self._batch.solution())

    @cached_property
    def firm_value(self) -> Row:
        return self._dates(self._batch.firm)

    @cached_property
    def reconciled(self) -> Any:
        return self._single(self._batch.surely_reconciled() or self._verdict[1])


def evaluate(inputs: Inputs) -> Valuation:
    if scenario_names(inputs):
        scenarios = tuple(solve_scenarios(inputs))
        return Valuation(leading(scenarios).model, scenarios)
    try:
        given = validate(inputs)
        return _BatchValuation(batch) if (batch := large_batch(given)) else Valuation(translate(given))
    except InputError as error:
        raise with_other_problems(error, inputs) from None
