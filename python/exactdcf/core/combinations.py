"""The check that a model's inputs go together. It lists all that is missing or in conflict."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

from exactdcf.core.errors import InputError, refusal
from exactdcf.core.field_types import Group
from exactdcf.core.fields import FIELDS, SOLVER_KEYS, alternatives, members, named, split_name
from exactdcf.core.forecast_needs import forecast_problems
from exactdcf.core.inputs import Inputs
from exactdcf.core.route import (
    HORIZON_KEYS,
    KD_KEYS,
    KE_KEYS,
    KU_KEYS,
    PROFIT_OF_REVENUE,
    RATE_KEYS,
    WEIGHT_KEYS,
    Route,
    has_profit,
    has_revenue,
    is_row,
    route_at,
    scenario_inputs,
    scenario_names,
)

# (one input, another, why they do not go together). A record's own reason stands in for its group's.
_CONFLICTS = {
    frozenset((one, other)): (one, other, f"Each {group.value}: keep one.")
    for group in Group
    for one, other in combinations(members(group), 2)
    if other in alternatives(one)
} | {frozenset((a, b)): (a, b, why) for a, field in FIELDS.items() for b, why in field.excludes.items()}
_NEEDS = [(key, *need) for key, field in FIELDS.items() for need in field.needs.items()]
_PLAIN = Route("fcf", "ku", "", (), scheduled=False, indebted=True, plain=True)


def problems(inputs: Inputs) -> list[InputError]:
    """Every input that is missing, or that contradicts another."""
    if not (names := scenario_names(inputs)):
        return _route_and_problems(inputs)[1]
    found = {name: problems(scenario_inputs(inputs, name)) for name in names}
    shared = set.intersection(*({error.problem for error in errors} for errors in found.values()))
    listed = [error for error in found[names[0]] if error.problem in shared]
    for name, errors in found.items():
        listed += (in_scenario(error, name, inputs) for error in errors if error.problem not in shared)
    return listed


def in_scenario(error: InputError, name: str, inputs: Inputs) -> InputError:
    key = error.key and (own if (own := named(error.key, name)) in inputs else error.key)
    problem = f"In the scenario {name!r}: {error.problem}"
    return InputError(problem, key=key, date=error.date, where=error.where, scenarios=error.scenarios)


def check_combination(inputs: Inputs) -> None:
    if found := problems(inputs):
        raise refusal(found)


def checked_route(inputs: Inputs) -> Route:
    """The route of a model that has no scenarios, unless its inputs do not go together."""
    if solver_takes(frozenset(inputs.values), inputs.implied_kd):
        return _PLAIN
    route, found = _route_and_problems(inputs)
    if found:
        raise refusal(found)
    return route


@lru_cache(maxsize=256)
def solver_takes(keys: frozenset[str], implied_kd: bool) -> bool:
    """Whether these inputs are the solver's own, and need nothing converted or assumed."""
    if not keys <= SOLVER_KEYS:
        return False
    inputs = Inputs(dict.fromkeys(keys, (1.0, 1.0)) | ({"kd": "implied"} if implied_kd else {}))
    route, found = _route_and_problems(inputs)
    whole = route.indebted and route.flows in ("fcf", "invested_capital") and route.rate in KU_KEYS
    priced = "kd" in keys or keys.isdisjoint(("debt", "leverage"))
    return whole and priced and not found


def _route_and_problems(inputs: Inputs) -> tuple[Route, list[InputError]]:
    """The first rate that is given leads. A WACC stands in where that one lacks what it needs."""
    route = route_at(inputs.first(RATE_KEYS), inputs)
    if route.flows == "cfe":
        route = route_at(inputs.first(KE_KEYS) or route.rate, inputs)
    found = list(_rate_problems(route, inputs))
    if "wacc" in inputs and route.rate != "wacc" and route.flows != "cfe":
        financed = route.weights or (route.debts and route.rate in KU_KEYS)
        if found or not financed:
            route = route_at("wacc", inputs)
            found = list(_rate_problems(route, inputs))
    return route, [*_clashes(route, inputs, of_rates=False), *_flow_problems(route, inputs), *found]


def _clashes(route: Route, inputs: Inputs, of_rates: bool) -> Iterator[InputError]:
    """What the records rule out or ask for: of the inputs that set the rate, or of the others."""
    given = inputs.values
    for one, other, why in _CONFLICTS.values():
        if one not in given or other not in given or (one in RATE_KEYS) != of_rates:
            continue
        if (one, other) == ("leverage", "interest") and route.rate == "wacc":  # the interest is a memo
            continue
        if (one, other) != ("debt", "leverage") or is_row(given["debt"]):  # today's debt may stand beside it
            both = f"{FIELDS[one].label} and {FIELDS[other].label}"
            yield InputError(f"{both} are both given. {why}", key=other)
    has_memos = route.flows == "fcf" and (route.rate == "wacc" or "nopat" in given)
    derived = {"market_premium": "market_return" in given, "ebit": route.flows == "operations" or has_memos}
    for key, needed, remedy in _NEEDS:
        applies = key == route.rate if of_rates else key in given and key not in RATE_KEYS
        if applies and needed not in given and not derived.get(needed):
            yield _needs(key, FIELDS[needed].label, remedy)


def _needs(key: str, what: str, remedy: str) -> InputError:
    return InputError(f"{FIELDS[key].label} needs {what}, which is missing. {remedy}", key=key)


def _missing(key: str, remedy: str) -> InputError:
    return InputError(f"{FIELDS[key].label} is missing. {remedy}", key=key)


def _flow_problems(route: Route, inputs: Inputs) -> Iterator[InputError]:
    if route.flows == "forecast":
        yield from forecast_problems(inputs)
    if not route.flows and (margin := inputs.first(PROFIT_OF_REVENUE)):
        yield _needs(margin, "Revenue", "Add it, or give FCF.")
    elif not route.flows and "invested_capital" not in inputs:
        others = "a margin or the costs" if has_revenue(inputs) else "EBIT with D&A and Capex"
        yield _missing("fcf", f"Add the free cash flows, or {others} to build them from.")
    if "ebit" in inputs and "tax_shields" in inputs and route.flows == "fcf":
        problem = "EBIT and Tax shields are both given. Each sets the shields earned: keep one."
        yield InputError(problem, key="tax_shields")
    if inputs.first(HORIZON_KEYS) == "exit_multiple" and (lack := multiple_lacks(route, inputs)):
        yield lack
    if "ronic" in inputs and not inputs.first(HORIZON_KEYS):
        yield _needs("ronic", "Growth", "Add the growth after the horizon.")
    elif "ronic" in inputs and "growth" in inputs and not has_profit(inputs):
        yield _needs("ronic", "NOPAT", "Add it, or EBIT.")
    if "options" in inputs and "shares" in inputs and not inputs.first(["strike_price", *_DILUTED]):
        yield _needs("options", "Strike price", "Add it, or give the Value of options.")


_DILUTED = ("option_value", "diluted_shares")


def multiple_lacks(route: Route, inputs: Inputs) -> InputError | None:
    """Why the exit multiple cannot be applied, if it cannot."""
    row = inputs.multiple_of
    if route.flows == "cfe":
        problem = (
            "Exit multiple gives the firm's value, and these are flows to equity. Give a Terminal value."
        )
        return InputError(problem, key="exit_multiple")
    derivable = {
        "fcf": True,
        "revenue": has_revenue(inputs),
        "ebitda": has_profit(inputs, ["ebitda", "ebit"]),
        "ebit": has_profit(inputs, ["ebitda", "ebit"]),
        "nopat": has_profit(inputs),
    }
    remedy = "Add at least its last figure, or give a Terminal value."
    return None if derivable[row] else _needs("exit_multiple", FIELDS[row].label, remedy)


def _rate_problems(route: Route, inputs: Inputs) -> Iterator[InputError]:
    if route.flows == "cfe" and route.rate not in KE_KEYS:
        other = f", not {FIELDS[route.rate].label}" if route.rate else ""
        yield InputError(
            f"CFE is the flow to equity, so it is discounted at the cost of equity{other}. "
            "Add Ke, or give FCF, the flow to the whole firm.",
            key=route.rate or "ke",
        )
        return
    if route.rate != "wacc":
        yield from _clashes(route, inputs, of_rates=True)
    if not route.rate and route.flows != "forecast":  # which has its statements to show
        remedy = "Add one of them, or a beta with Risk-free rate and Market premium."
        yield InputError(f"Ku is missing, and no WACC or Ke stands in its place. {remedy}", key="ku")
    financed = route.rate not in ("", "wacc") and route.flows != "cfe"
    if financed:
        yield from _debt_problems(route, inputs)
    taxed = route.flows in ("invested_capital", "forecast") or (
        route.flows == "operations" and not inputs.first(["nopat", "operating_tax"])
    )
    after_tax = inputs.first(KD_KEYS) == "after_tax_kd" and route.rate in KE_KEYS
    if "tax" not in inputs and (taxed or (financed and route.indebted and not after_tax)):
        yield _missing("tax", "Add it (0% if there is no tax).")


def _debt_problems(route: Route, inputs: Inputs) -> Iterator[InputError]:
    local = route.local_debts
    if not (local or route.weights) and (key := inputs.first([*KD_KEYS, "interest"])):
        if route.debts:
            problem = f"{FIELDS[key].label} applies to local Debt, and there is none. Remove it, or add Debt."
            yield InputError(problem, key=key)
        elif "interest" in inputs or inputs.implied_kd:
            yield _missing("debt", "Add the balances (0 if there are none), or a target Leverage.")
    if route.indebted and not inputs.first(KD_KEYS):
        for name in dict.fromkeys(split_name(key)[1] for key in local or inputs.among(WEIGHT_KEYS)):
            if not (name and inputs.first(named(key, name) for key in KD_KEYS)):
                yield _missing(named("kd", name), "Add the return that lenders require.")
    if inputs.implied_kd and "risk_free" not in inputs:
        yield InputError("An implied Kd needs Risk-free rate, which is missing. Add it.", key="kd")


def working_table(inputs: Inputs) -> str:
    """A small model table of the kind that these inputs were heading for."""
    inputs = Inputs({split_name(key)[0]: value for key, value in inputs.values.items()})
    route = route_at(inputs.first(["wacc", *RATE_KEYS]), inputs)
    if route.flows == "forecast":
        lines = "Revenue,,500,550,600|COGS %,70%|Capex,300,40,40,40|Useful life,5|Minimum cash,20|Kd,7%"
        return "\n".join(["Year,0,1,2,3", *lines.split("|"), "Tax rate,25%", "Ku,12%", "Growth,2%"])
    if route.flows == "cfe":
        return "Year,0,1,2,3\nCFE,,50,55,60\nKe,12%\nGrowth,2%"
    built = route.flows in ("operations", "invested_capital")
    rows = ["EBIT,,150,160,170", "D&A,,30,31,32", "Capex,,40,42,44"] if built else ["FCF,,100,110,120"]
    if route.rate in ("", "wacc"):
        rows += ["WACC,9%", "Debt,300", *["Tax rate,25%"] * built]
    else:
        rows += ["Ke,12%", "Leverage,30%"] if route.rate in KE_KEYS else ["Ku,10%", "Debt,300,280,260,240"]
        rows += ["Kd,6%", "Tax rate,25%"]
    return "\n".join(["Year,0,1,2,3", *rows, "Growth,2%"])
