"""A valuation's rows by date and by period, and its methods."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from exactdcf.core import methods
from exactdcf.core.analyst.scenarios import NamedScenario
from exactdcf.core.analyst.translate import Translation
from exactdcf.core.batching import by_blocks, parts
from exactdcf.core.fast_check import surely_reconciled
from exactdcf.core.forecast import results as of_forecast
from exactdcf.core.rates import per_year
from exactdcf.core.result_keys import WITH_ONE_METHOD
from exactdcf.core.rows import Row, join, ratio
from exactdcf.core.solver import Solution, value_shields
from exactdcf.core.taxes import ebit_taxes
from exactdcf.core.theories import THEORIES
from exactdcf.core.validation import ValidatedInputs
from exactdcf.core.weighting import weighted


class LazyResult(cached_property[Any]):
    """A result of a Valuation: None if its one method does not give it, and weighted if it has scenarios."""

    def __init__(self, read: Callable[[Any], Any]) -> None:
        def resolved(valuation: "ResultRows") -> Any:
            key, only_method = str(self.attrname), valuation._model.only_method
            if valuation._is_weighted:
                results = [getattr(scenario, key) for scenario in valuation._each.values()]
                return weighted(key, results, [scenario.probability for scenario in valuation._scenarios])
            return None if only_method and key not in WITH_ONE_METHOD[only_method] else read(valuation)

        resolved.__doc__ = read.__doc__
        super().__init__(resolved)


def _result_row(extra: int, find: Callable[[Solution], Row], doc: str, masked: bool = False) -> Any:
    def read(self: "ResultRows") -> Row:
        row = self._row(find(self._solution), self._given.n + extra)
        return masked_where_undefined(row) if masked else row

    read.__doc__ = doc
    return LazyResult(read)


_by_date, _by_period = partial(_result_row, 1), partial(_result_row, 0)


@dataclass(frozen=True, repr=False, eq=False)
class ResultRows:
    """The part of a Valuation that is read from the solver's rows."""

    _model: Translation  # with named scenarios, that of the base case
    _scenarios: tuple[NamedScenario, ...] = ()

    @property
    def _given(self) -> ValidatedInputs:
        return self._model.given

    @property
    def _solution(self) -> Solution:
        return self._model.solution

    @property
    def _is_weighted(self) -> bool:
        return bool(self._scenarios) and self._scenarios[0].probability is not None

    @cached_property
    def _each(self) -> dict[str, Self]:
        """The results of each named scenario."""
        return {scenario.name: type(self)(scenario.model) for scenario in self._scenarios}

    @property
    def _cases(self) -> dict[str, Self]:
        """Each named scenario, or else this one model, with no name."""
        return self._each or {"": self}

    def _row(self, row: Row, length: int) -> Row:
        scenarios = self._given.scenarios
        if scenarios:
            return np.broadcast_to(np.moveaxis(row[:length], 0, -1), (*scenarios, length))
        view = row[:length]
        view.flags.writeable = False
        return view

    def _dates(self, row: Row) -> Row:
        return self._row(row, self._given.n + 1)

    def _single(self, amount: Any) -> Any:
        if amount is None:
            return None
        scenarios = self._given.scenarios
        return np.broadcast_to(amount, scenarios) if scenarios else np.asarray(amount).item()

    def _if_defined(self, amount: Any) -> Any:
        found = self._single(amount)
        return masked_where_undefined(found) if np.ndim(found) else found if np.isfinite(found) else None

    def _of_debt(self, of: Callable[[Row, Row], Row], solved: Row) -> Row:
        """A row that follows from the debt. If the solver had none, it is masked where none is known."""
        if self._model.only_method != "wacc_fcf":
            return self._dates(solved)
        debt, firm = self._model.beside["debt"], self._solution.firm[: self._given.n + 1]
        if len(debt) == 1:
            debt = join(debt, np.where(debt == 0, 0.0, np.nan).repeat(len(firm) - 1, axis=0))
        with np.errstate(all="ignore"):
            return masked_where_undefined(self._dates(of(debt, firm)))

    firm_value = _by_date(lambda s: s.firm, "The enterprise value. None if only flows to equity are given.")
    unlevered_value = _by_date(lambda s: s.model.unlevered, "FCF at Ku.")
    tax_shield_value = _by_date(lambda s: s.shield_value, "Under the model's theory.")

    @LazyResult
    def equity(self) -> Row:
        """Firm value less debt. Cash and the other claims are in `equity_value`."""
        return self._of_debt(lambda debt, firm: firm - debt, self._solution.equity)

    @LazyResult
    def debt(self) -> Row:
        """At market value. With target weights it is their share of the value, and not today's debt."""
        return self._of_debt(lambda debt, _: debt, self._solution.model.debt.market)

    @LazyResult
    def book_debt(self) -> Row:
        """The balances owed."""
        return self._of_debt(lambda debt, _: debt, self._solution.model.debt.book)

    @LazyResult
    def leverage(self) -> Row:
        """Debt over firm value, at market value."""
        return masked_where_undefined(self._of_debt(ratio, methods.leverage(self._solution)))

    fcf = _by_period(lambda s: s.model.fcf, "At each period's end, to which a mid-period flow is carried.")
    interest = _by_period(lambda s: s.model.debt.interest, "With exchange losses on foreign debt.")
    tax_shields = _by_period(lambda s: s.model.tax_shields, "In the periods in which they are paid.")
    ccf = _by_period(lambda s: s.ccf, "The capital cash flow: FCF plus tax shields.")
    cfd = _by_period(lambda s: s.cfd, "The cash flow to debt.")
    cfe = _by_period(lambda s: s.cfe, "The cash flow to equity.")
    ku = _by_period(lambda s: s.model.rates.ku, "The unlevered cost of equity.")
    kd = _by_period(lambda s: s.model.debt.kd, "The cost of debt.")
    ke = _by_period(methods.cost_of_equity, "The levered cost of equity.", masked=True)
    wacc_fcf = _by_period(methods.wacc_for_fcf, "The rate that discounts FCF.", masked=True)
    wacc_ccf = _by_period(methods.wacc_for_ccf, "The rate that discounts the CCF.", masked=True)

    def _beta(self, rate: Row, premium: Any = 0.0) -> Row | None:
        rows, n = self._solution.model.rows, self._given.n
        if "risk_free" not in rows or "market_premium" not in rows:
            return None
        with np.errstate(all="ignore"):
            annual = per_year(rate[:n], rows.get("period_length")) - premium
            return masked_where_undefined(self._row((annual - rows["risk_free"]) / rows["market_premium"], n))

    @LazyResult
    def equity_beta(self) -> Row | None:
        """The beta at which the CAPM, with any added premiums, gives Ke. It needs the CAPM's two rates."""
        return self._beta(methods.cost_of_equity(self._solution), self._model.beside.get("premium", 0.0))

    @LazyResult
    def debt_beta(self) -> Row | None:
        """The beta at which the CAPM gives Kd."""
        return self._beta(self._solution.model.debt.kd)

    @cached_property
    def _costless_shields(self) -> Row:
        with np.errstate(all="ignore"):
            return value_shields(self._solution.model, THEORIES["fernandez"])[2]

    @LazyResult
    def cost_of_leverage(self) -> Row:
        """By how much the theory values the same debt's shields below Fernández's, who has no such cost."""
        return self._dates(self._costless_shields - self._solution.shield_value)

    @LazyResult
    def state_value(self) -> Row | None:
        """The value of the taxes that the levered firm pays. It needs `ebit`, and no `terminal_value`."""
        model = self._solution.model
        rows, time = model.rows, model.time
        if "ebit" not in rows or "terminal_value" in rows or self._model.statements:
            return None
        due, _, relief = ebit_taxes(rows)
        taxes = due if time.growth is None else time.grow(due, (due[-1] + relief) * (1 + time.growth))
        if model.given.inputs.mid_period:
            taxes = taxes * np.sqrt(1 + model.rates.ku)
        return self._dates(time.value(taxes, model.rates.ku) - self._costless_shields)

    def _named_rows(self, rows: Mapping[str, Row]) -> Mapping[str, Row]:
        return MappingProxyType({key: masked_where_undefined(self._dates(row)) for key, row in rows.items()})

    @LazyResult
    def statements(self) -> Mapping[str, Row] | None:
        """A forecast's income statement, cash budget, balance sheet and flows, at the N + 1 dates."""
        return self._named_rows(self._model.statements) or None

    @LazyResult
    def ratios(self) -> Mapping[str, Row] | None:
        """A forecast's margins, returns and covers, at the N + 1 dates."""
        s, years = self._model.statements, self._solution.model.rows.get("period_length", 1.0)
        return self._named_rows(of_forecast.ratios(s, years)) if s else None

    @LazyResult
    def value_added(self) -> Mapping[str, Row] | None:
        """A forecast's `eva` and `residual_income`, at the N + 1 dates. Date 0 has none."""
        s = self._model.statements
        return self._named_rows(of_forecast.value_added(s, self._solution)) if s else None

    @LazyResult
    def cost_of_retained_cash(self) -> Any:
        """By how much a forecast would be worth more if its surplus counted when earned, not when paid."""
        s = self._model.statements
        return self._single(of_forecast.cost_of_retained_cash(s, self._solution)) if s else None

    @cached_property
    def _applicable(self) -> list[str]:
        if only_method := self._model.only_method:
            return [only_method] * (only_method == "wacc_fcf")  # the others give no firm value
        return min((methods.applicable(part) for _, part in parts(self._solution)), key=len)

    def _by_method(self, found: Iterable[Any]) -> Mapping[str, Any]:
        return MappingProxyType(
            dict.fromkeys(methods.METHODS) | dict(zip(self._applicable, found, strict=True))
        )

    @LazyResult
    def methods_by_date(self) -> Mapping[str, Row | None]:
        """The firm's value at each date by each method; None for a method that does not apply."""
        return self._by_method(
            self._dates(methods.METHODS[key].value(self._solution)) for key in self._applicable
        )

    @LazyResult
    def methods(self) -> Mapping[str, Any]:
        """The firm's value today by each method; None for a method that does not apply."""
        keys = self._applicable
        today = by_blocks(self._solution, lambda s: [methods.METHODS[key].value(s)[0] for key in keys])
        return self._by_method(map(self._single, today))

    @cached_property
    def _verdict(self) -> list[Any]:
        return by_blocks(self._solution, lambda s: methods.verdict(s, self._applicable))

    @LazyResult
    def max_gap(self) -> Any:
        """The largest gap, at any date, between two methods or between a value and its discounted flow."""
        return self._single(self._verdict[0])

    @LazyResult
    def reconciled(self) -> Any:
        """Whether every gap is within 1e-9 of the value. None if only one method applies."""
        return self._single(surely_reconciled(self._solution) or self._verdict[1])


def masked_where_undefined(row: Row) -> Row:
    undefined = ~np.isfinite(np.asarray(row))
    return np.ma.masked_array(row, undefined) if np.count_nonzero(undefined) else row
