"""A model typed at constant prices: the same in the money of each date, and the same with no inflation."""

from dataclasses import replace
from typing import Any

import numpy as np

from exactdcf.core.analyst.draft import Draft
from exactdcf.core.errors import InputError
from exactdcf.core.field_types import Measure, Shape
from exactdcf.core.fields import FIELDS, split_name
from exactdcf.core.inputs import Inputs, Percent
from exactdcf.core.rates import per_period
from exactdcf.core.route import GROWTH_KEYS, PREMIUM_KEYS
from exactdcf.core.rows import Row, join, running_total
from exactdcf.core.validation import ValidatedInputs

FLOWS = ("fcf", "ebit", "nopat", "ebitda", "revenue", "unit_price", "cogs", "opex", "capex", "planned_equity")
BALANCES = ("working_capital", "other_net_assets", "minimum_cash")
AT_THE_END = [key for key, field in FIELDS.items() if field.at_end and field.unit is Measure.MONEY]
GROWTHS = (*GROWTH_KEYS, "growth")
# These hold depreciation, which stays at historical cost, so they cannot be inflated as a whole.
_MIXED = (
    "ebit",
    "ebit_margin",
    "nopat",
    "operating_tax",
    "invested_capital",
    "depreciation_share",
    "net_investment",
    "reinvestment_rate",
)
_DRIVES_WORKING_CAPITAL = """working_capital_share working_capital_of_growth receivable_days inventory_days
    payable_days"""
_NOMINAL_RATES = """ku wacc ke risk_free market_return ronic kd after_tax_kd interest_rate short_term_rate
    deposit_rate"""
_PREMIUMS = ("market_premium", *PREMIUM_KEYS)


def is_at_constant_prices(inputs: Inputs) -> bool:
    return inputs.word("prices") == "constant"


def inflate(draft: Draft) -> None:
    """Put amounts in today's money, and real growth, into the money of their dates."""
    if not is_at_constant_prices(draft.inputs):
        return
    draft.used.add("prices")
    given, inputs, built = draft.given, draft.inputs, draft.route.flows not in ("fcf", "cfe")
    _check(inputs, built)
    annual = draft.take("inflation")
    rise = 1 + per_period(annual, draft.years)
    index = np.cumprod(join(draft.level(1.0, 1), rise), axis=0)
    of_flows = index[1:] / np.sqrt(rise) if draft.for_solver().inputs.mid_period else index[1:]
    factors: dict[str, Any] = dict.fromkeys([*FLOWS, *["cfe"] * (given.route.flows == "cfe")], of_flows)
    factors |= dict.fromkeys(BALANCES, index) | dict.fromkeys(AT_THE_END, index[-1])
    factors |= dict.fromkeys(["base_revenue", "base_fcf"], of_flows[0] / rise[0])
    factors["terminal_fcf"] = of_flows[-1] * rise[-1]
    if "working_capital" in draft and draft.is_one_number("working_capital"):  # today's
        del factors["working_capital"]
    rows = {key: given.full_row(key) * factors[key] for key in inputs.among(factors)}
    for key in inputs.among(GROWTHS):
        rows[key] = (1 + given.full_row(key)) * (1 + (annual[-1] if key == "growth" else annual)) - 1
    if (
        given.route.flows == "operations"
        and "working_capital" not in rows
        and (held := _working_capital_held(draft)) is not None
    ):
        rows["working_capital_increase"] = np.diff(held * index, axis=0)
    draft.given = _with_rows(given, rows)
    draft.assumptions.append(
        "Amounts are in today's money and growth is real, so Inflation is added to them. Depreciation stays "
        "at historical cost. Debt, and rates other than a Real Ku, are nominal as typed."
    )
    if not built:
        draft.warnings.append(
            "The flows are inflated as a whole, which hides what inflation costs in taxes and working "
            "capital. To count that, give EBITDA, Capex, Useful life and Working capital instead."
        )


def _check(inputs: Inputs, built: bool) -> None:
    mixed = inputs.first(_MIXED if built else ["invested_capital"])
    if "inflation" not in inputs:
        problem = "needs Inflation, which is missing. Add it."
    elif mixed:
        problem = (
            f"cannot apply to {FIELDS[mixed].label}, since depreciation does not rise with prices. Give "
            "EBITDA or the costs instead, with Capex, and with Useful life or D&A."
        )
    elif built and "working_capital_change" in inputs:
        problem = "needs the sign of Change in working capital. Label it Increase in working capital."
    else:
        return
    raise InputError(f"Prices constant {problem}", key="prices")


def working_capital_start(inputs: Inputs) -> str | None:
    """The key of today's working capital, which may be blank. None if there is none to keep up."""
    start = inputs.first(["working_capital", "initial_working_capital"])
    is_driven = inputs.first(_DRIVES_WORKING_CAPITAL.split())
    return start if "working_capital_increase" in inputs or (start and not is_driven) else None


def _working_capital_held(draft: Draft) -> Row | None:
    """Real balances, from their start and their increases. Keeping them up with prices uses cash."""
    if (start := working_capital_start(draft.inputs)) is None:
        return None
    full_row, key = draft.given.full_row, "working_capital_increase"
    today = full_row(start)[0] if start == "working_capital" else np.abs(full_row(start)) if start else 0.0
    draft.used.update([start] * (start == "working_capital"))
    return running_total(today, full_row(key) if key in draft else draft.level(0.0))


def _with_rows(given: ValidatedInputs, rows: dict[str, Row]) -> ValidatedInputs:
    arrays = {
        key: np.asarray(row)[..., np.newaxis]
        if FIELDS[key].shape is Shape.SINGLE
        else np.moveaxis(row, 0, -1)
        for key, row in rows.items()
    }
    # Growth that inflation takes above 100% has not lost its % sign.
    meant = {
        key: [*map(Percent, array[array > 1])] if key in GROWTHS else array for key, array in arrays.items()
    }
    return replace(given, inputs=given.inputs.replace(**meant), arrays=given.arrays | arrays)


def without_inflation(given: ValidatedInputs) -> Inputs:
    """The model as those who work at constant prices value it: amounts as typed, and every rate real."""
    changes: dict[str, Any] = {"prices": None, "inflation_adjustment": None, "inflation": 0.0}
    for key, array in given.arrays.items():
        own, single = split_name(key)[0], FIELDS[key].shape is Shape.SINGLE
        rise = 1 + given.arrays["inflation"][..., : 1 if single else None]
        if own in _PREMIUMS or own in _NOMINAL_RATES.split():
            real = array / rise if own in _PREMIUMS else (1 + array) / rise - 1
            changes[key] = real[..., 0] if single else real
    return replace(given.inputs.replace(**changes), high_rates=True)
