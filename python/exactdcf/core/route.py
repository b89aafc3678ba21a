"""Which of a model's inputs lead, where several could give its flows, its rate or its debt."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from exactdcf.core.field_types import Group
from exactdcf.core.fields import members, split_name
from exactdcf.core.inputs import Inputs

# Each in the order in which they lead.
KU_KEYS = ("ku", "real_ku", "unlevered_beta")
KE_KEYS = ("ke", "levered_beta")
RATE_KEYS = (*KU_KEYS, *KE_KEYS, "wacc")
WEIGHT_KEYS = ("leverage", "debt_to_equity", "equity_weight")
KD_KEYS = ("kd", "after_tax_kd", "interest_rate")
HORIZON_KEYS = members(Group.HORIZON)
GROWTH_KEYS = ("revenue_growth", "forecast_growth")  # of revenue

LOAN_KEYS = ("debt", *KD_KEYS, "interest")
COST_KEYS = ("cogs", "cogs_share", "gross_margin", "opex", "opex_share")
PROFIT_KEYS = ("ebitda", "ebitda_margin", "ebit", "ebit_margin")
PROFIT_OF_REVENUE = ("ebit_margin", "ebitda_margin", *COST_KEYS)
INVESTMENT_KEYS = ("capex", "capex_share", "net_investment", "net_investment_of_growth", "reinvestment_rate")
PREMIUM_KEYS = ("size_premium", "country_premium", "specific_premium")  # added to the CAPM's rate
OUTLAY_KEYS = ("initial_investment", "initial_working_capital")
RECEIVED_KEYS = ("salvage_value", "working_capital_released")  # added to the last flow
# Inputs whose range is narrower in a forecast.
SHARE_KEYS = ("cogs_share", "opex_share", "capex_share")  # from 0% to 100%
WHOLE_YEAR_KEYS = ("useful_life", "loan_term")
UNDER_TODAY = ("initial_fcf", "base_fcf", "base_revenue")  # they stand in another input's row
# The input that a row's number under the valuation date is.
TODAYS = {"revenue": "base_revenue", "capex": "initial_investment", "planned_equity": "initial_equity"}


class Route(NamedTuple):
    """The way from a model's inputs to its value. A blank says that the model has no such input."""

    flows: str  # "fcf", "invested_capital", "operations", "forecast" or "cfe"
    rate: str  # one of RATE_KEYS
    weights: str  # one of WEIGHT_KEYS, "market_cap" or "share_price"
    debts: tuple[str, ...]  # the keys of the balances that count
    scheduled: bool  # whether a balance is given for each date
    indebted: bool  # whether there is any debt
    plain: bool = False  # the solver takes the inputs as they are

    @property
    def local_debts(self) -> list[str]:
        return [key for key in self.debts if key != "foreign_debt"]

    @property
    def is_net(self) -> bool:
        """Whether the debt that the bridge takes off is net of cash."""
        return "net_debt" in self.debts and self.flows != "cfe"


def route_at(rate: str, inputs: Inputs) -> Route:
    """The route if the input `rate` leads."""
    values = inputs.values
    if is_forecast(inputs):  # its cash budget gives the balances
        return Route("forecast", rate, "", ("debt",), scheduled=True, indebted=bool(inputs.first(KD_KEYS)))
    debts = [key for key in values if split_name(key)[0] == "debt"] or [*inputs.among(["net_debt"])]
    debts += inputs.among(["foreign_debt"])
    weights = inputs.first(WEIGHT_KEYS)
    scheduled = any(is_row(values[key]) for key in debts)
    if weights == "leverage" and debts == ["net_debt"]:
        scheduled = False  # today's balance alone is read
    elif weights != "leverage" and (scheduled or (rate in KU_KEYS and "debt" in values)):
        weights = ""
    elif not weights and debts and rate in KE_KEYS:
        weights = inputs.first(["market_cap", "share_price"] if "shares" in values else ["market_cap"])
    amounts = [*debts, *[weights] * (weights in WEIGHT_KEYS)]
    indebted = any(not is_all(values[key], key == "equity_weight") for key in amounts)
    return Route(_flows(inputs), rate, weights, tuple(debts), scheduled, indebted)


def is_forecast(inputs: Inputs) -> bool:
    return "minimum_cash" in inputs and has_revenue(inputs) and not inputs.first(["fcf", "invested_capital"])


def _flows(inputs: Inputs) -> str:
    if "fcf" in inputs:
        return "fcf"
    if "invested_capital" in inputs and "ebit" in inputs:
        return "invested_capital"
    operating = has_profit(inputs)
    if "cfe" in inputs and not (operating and inputs.first([*INVESTMENT_KEYS, "invested_capital"])):
        return "cfe"
    return "fcf" if "base_fcf" in inputs else "operations" if operating else ""


def has_revenue(inputs: Inputs) -> bool:
    return bool(inputs.first(["revenue", "base_revenue"])) or ("unit_price" in inputs and "volume" in inputs)


def has_profit(inputs: Inputs, keys: Iterable[str] = ("ebit", "ebitda", "nopat")) -> bool:
    """Whether one of those rows is given, or a profit follows from revenue."""
    return bool(inputs.first(keys) or (has_revenue(inputs) and inputs.first(PROFIT_OF_REVENUE)))


def is_row(raw: Any) -> bool:
    try:
        return np.shape(raw)[-1:] not in ((), (1,))
    except ValueError:  # its rows differ in length, which is refused later
        return True


def is_all(raw: Any, number: float) -> bool:
    try:
        return bool(np.all(np.asarray(raw) == number))
    except ValueError:
        return False


def scenario_names(inputs: Inputs) -> list[str]:
    """The names in brackets that stand on more than a loan's inputs."""
    parts = (split_name(key) for key in inputs.values if key[-1] == ")")
    return list(dict.fromkeys(name for key, name in parts if key not in LOAN_KEYS))


def scenario_keys(inputs: Inputs, name: str) -> dict[str, str]:
    """For each input of one scenario, the key that it has among `inputs`. One with no name holds for all."""
    names = scenario_names(inputs)
    shared = {key: key for key in inputs.values if split_name(key)[1] not in names}
    return shared | {split_name(key)[0]: key for key in inputs.values if split_name(key)[1] == name}


def scenario_inputs(inputs: Inputs, name: str) -> Inputs:
    """With no name, those of a model that has no scenarios."""
    if not name:
        return inputs
    keys = scenario_keys(inputs, name)
    values = {own: inputs.values[key] for own, key in keys.items() if own != "probability"}
    return Inputs(values, inputs.dates, inputs.high_rates)
