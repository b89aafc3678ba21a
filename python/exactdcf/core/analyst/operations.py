"""A business's operating rows, from whichever amounts, margins and drivers are given."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from exactdcf.core.analyst.choices import old_life
from exactdcf.core.analyst.draft import Draft
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.forecast import DAYS
from exactdcf.core.forecast.cash_budget import spread
from exactdcf.core.rates import per_period
from exactdcf.core.route import COST_KEYS, GROWTH_KEYS, has_revenue
from exactdcf.core.rows import Row, join, ratio

DAYS_IN_A_YEAR = 365
_ROUNDING = 0.006  # a share that is typed as a whole percentage is this close to its amount


def without_blanks(draft: Draft, key: str, row: Row, remedy: str = "Give a number there.") -> Row:
    draft.time.refuse(np.isnan(row), key, f"{FIELDS[key].label} is blank{{when}}. {remedy}", first_date=1)
    return row


def grown(draft: Draft, key: str, base: Any, growth_key: str) -> Row:
    """The row `key`, with each blank filled by growth from the period before, or from `base` today."""
    row = draft.take(key) if key in draft else draft.level(np.nan)
    if growth_key and np.isnan(row).any():
        growth = draft.take(growth_key)
        growth = per_period(draft.level(growth) if growth_key == "growth" else growth, draft.years)
        filled = [np.nan if base is None else base]
        for typed, rate in zip(row, growth, strict=True):
            filled.append(np.where(np.isnan(typed), filled[-1] * (1 + rate), typed))
        row = np.stack(np.broadcast_arrays(*filled[1:]))
    return without_blanks(draft, key, row, "Give it there, or the figure before it and its growth.")


@dataclass
class Operations:
    """Rows by period, with costs positive. Each is None if the inputs do not give it."""

    draft: Draft

    def whole(self, key: str) -> bool:
        """Whether a row is typed for every period."""
        array = self.draft.given.arrays.get(key)
        return array is not None and array.shape[-1] == self.draft.given.n and not np.isnan(array).any()

    @cached_property
    def years(self) -> Row:
        return self.draft.level(1.0) if self.draft.years is None else self.draft.years

    @cached_property
    def times(self) -> Row:
        """The years from today to each date."""
        return join(self.draft.level(0.0, 1), np.cumsum(self.years, axis=0))

    @cached_property
    def revenue(self) -> Row | None:
        draft = self.draft
        if not has_revenue(draft.inputs):
            return None
        if "revenue" not in draft and "unit_price" in draft and "volume" in draft:
            return draft.take("unit_price") * draft.take("volume")
        base = draft.take("base_revenue") if "base_revenue" in draft else None
        return grown(draft, "revenue", base, draft.inputs.first(GROWTH_KEYS))

    @cached_property
    def yearly_revenue(self) -> Row:
        """At each date, a year's revenue at the pace of the period that ends there."""
        draft = self.draft
        assert self.revenue is not None
        later = self.revenue / self.years
        growth = draft.take("revenue_growth")[0] if "revenue_growth" in draft else np.nan
        if "base_revenue" in draft:
            today = draft.take("base_revenue") / self.years[-1]
        elif not np.isnan(growth).any():
            today = later[0] / (1 + growth) ** self.years[0]
        else:
            today = 0 * later[0]
            draft.warnings.append(
                "There is no Revenue under the valuation date, so today's is taken as zero, as for a new "
                "business: the first period invests for all of its revenue. If the firm trades today, add it."
            )
        return join(today[np.newaxis], later)

    def of_revenue(self, key: str, cost: bool = False) -> Row | None:
        """A share of revenue, as an amount."""
        if key not in self.draft:
            return None
        if self.revenue is None:
            self.draft.unused[key] = "it needs Revenue"
            return None
        return (self.cost(key) if cost else self.draft.take(key)) * self.revenue

    def cost(self, key: str) -> Row:
        """A cost, whether it was typed as a positive or in brackets."""
        row = self.draft.take(key)
        bracketed = row.sum(axis=0) < 0
        if bracketed.any():
            self.draft.assumptions.append(f"{FIELDS[key].label} is typed as a negative, and read as a cost.")
        return np.where(bracketed, -row, row)

    def amount_and_share(self, key: str) -> Row | None:
        """A cost's amount, plus its share of revenue unless that only says the amount again."""
        draft, share_key = self.draft, f"{key}_share"
        if key not in draft:
            return self.of_revenue(share_key, cost=True)
        amount = self.cost(key)
        if share_key not in draft or self.revenue is None:
            return amount
        if draft.route.flows == "forecast":  # where a fixed and a variable part are usual
            return amount + self.cost(share_key) * self.revenue
        share = np.abs(draft.given.full_row(share_key)) * self.revenue
        if np.all(np.abs(share - amount) <= _ROUNDING * np.abs(self.revenue)):
            return amount
        label = FIELDS[key].label
        draft.warnings.append(f"{label} % is added to {label}, as they differ. If it is a memo, remove it.")
        return amount + self.cost(share_key) * self.revenue

    @cached_property
    def cogs(self) -> Row | None:
        cogs = self.amount_and_share("cogs")
        if cogs is None and (gross := self.of_revenue("gross_margin")) is not None:
            assert self.revenue is not None
            return self.revenue - gross
        return cogs

    @cached_property
    def capex(self) -> Row | None:
        return self.amount_and_share("capex")

    @cached_property
    def _own_ebitda(self) -> Row | None:
        draft = self.draft
        if self.whole("ebitda"):
            return draft.take("ebitda")
        if (at_margin := self.of_revenue("ebitda_margin")) is not None:
            return at_margin
        if draft.inputs.first(COST_KEYS) and self._own_ebit is None and self.revenue is not None:
            costs = (self.cogs, self.amount_and_share("opex"))
            return self.revenue - sum(cost for cost in costs if cost is not None)
        return None

    @cached_property
    def _own_ebit(self) -> Row | None:
        return self.draft.take("ebit") if "ebit" in self.draft else self.of_revenue("ebit_margin")

    @cached_property
    def depreciation(self) -> Row | None:
        if (typed := self.amount_and_share("depreciation")) is not None:
            return typed
        if self._own_ebit is not None and self._own_ebitda is not None:
            return self._own_ebitda - self._own_ebit
        if "useful_life" not in self.draft and not old_life(self.draft):
            return None
        return np.diff(sum(outlay * written_off for _, outlay, written_off in self.vintages()), axis=0)

    @property
    def depreciates_by_life(self) -> bool:
        return self.depreciation is not None and not self.draft.used.isdisjoint(
            ["useful_life", "remaining_life"]
        )

    def vintages(self) -> Iterator[tuple[int, Any, Row]]:
        """Each outlay's date and amount, and the share of it that is written off by each date."""
        draft = self.draft
        life = draft.take("useful_life") if "useful_life" in draft else 1.0  # without one, nothing is bought
        outlays = [np.abs(draft.total(["initial_investment"])), *([] if self.capex is None else self.capex)]
        draft.assumptions.append("The outlay and Capex depreciate in equal parts over Useful life, to zero.")
        yield from ((t, outlay, spread(self.times, t, life)) for t, outlay in enumerate(outlays))
        if old_life(self.draft):
            yield (
                0,
                draft.take("opening_fixed_assets"),
                spread(self.times, 0, draft.take(old_life(self.draft))),
            )

    @cached_property
    def ebitda(self) -> Row | None:
        if self._own_ebitda is not None:
            return self._own_ebitda
        if self._own_ebit is not None and self.depreciation is not None:
            return self._own_ebit + self.depreciation
        if self._own_ebit is None and "ebitda" in self.draft:
            return without_blanks(self.draft, "ebitda", self.draft.take("ebitda"))
        return None

    @cached_property
    def ebit(self) -> Row | None:
        if self._own_ebit is not None or self.ebitda is None:
            return self._own_ebit
        if self.depreciation is None:
            if "tax" in self.draft:
                self.draft.warnings.append(
                    "There is no D&A, so EBIT is taken as EBITDA, and all of it is taxed."
                )
            return self.ebitda
        return self.ebitda - self.depreciation

    @cached_property
    def working_capital(self) -> Row | None:
        """The balance at each date, from its own row, or from a share of revenue and from days."""
        draft = self.draft
        typed = "working_capital" in draft
        if typed and not draft.is_one_number("working_capital"):
            return draft.take("working_capital")
        drivers = draft.inputs.among(["working_capital_share", *DAYS.values()])
        if not drivers or self.revenue is None:
            draft.unused |= dict.fromkeys(drivers, "it needs Revenue")
            return None
        if "working_capital_share" in draft:
            share = draft.take("working_capital_share")
        else:
            days = draft.total(["receivable_days"])
            if self.cogs is None:
                draft.unused |= dict.fromkeys(set(drivers) - {"receivable_days"}, "it needs COGS")
            else:
                of_cogs = draft.total(["inventory_days"]) - draft.total(["payable_days"])
                days = days + of_cogs * ratio(self.cogs, self.revenue)
            share = 0 * self.revenue + days / DAYS_IN_A_YEAR
        if typed:
            return join(draft.take("working_capital")[:1], share * self.revenue / self.years)
        draft.assumptions.append("Working capital is today the same share of revenue as in the first period.")
        return join(share[:1], share) * self.yearly_revenue

    def of_revenue_increase(self, key: str) -> Row | None:
        if key not in self.draft:
            return None
        if self.revenue is None:
            self.draft.unused[key] = "it needs Revenue"
            return None
        return self.draft.take(key) * np.diff(self.yearly_revenue, axis=0)
