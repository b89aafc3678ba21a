"""The public functions."""

import inspect
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from numpy.typing import ArrayLike

from exactdcf.core.analyst.translate import translate
from exactdcf.core.batching import value_today
from exactdcf.core.errors import InputError
from exactdcf.core.fields import FIELDS, named, split_name
from exactdcf.core.inputs import Inputs, plain_name
from exactdcf.core.misreadings import misreadings
from exactdcf.core.route import LOAN_KEYS, scenario_names
from exactdcf.core.solver import Solution
from exactdcf.core.validation import ValidatedInputs, validate, with_other_problems
from exactdcf.core.valuation import NO_COST_OF_CAPITAL, Valuation, evaluate

Numbers = ArrayLike | Sequence[float | str] | None
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_NAMED_INPUTS: dict[str, Collection[str]] = {"loans": LOAN_KEYS, "scenarios": FIELDS}
_NO_FIRM_VALUE = "Flows to equity alone give no firm value. Read equity_value from exactdcf.value instead."


def _inputs(
    fcf: Numbers = None,
    debt: Numbers = None,
    ku: Numbers = None,
    kd: Numbers = None,
    tax: Numbers = None,
    theory: Numbers = "ku",
    terminal_value: Numbers = None,
    growth: Numbers = None,
    risk_free: Numbers = None,
    **others: Any,
) -> Inputs:
    given = dict(locals())
    given |= given.pop("others")
    for key, allowed in _NAMED_INPUTS.items():
        if (parts := given.pop(key, None)) is not None:
            given |= _named(key, parts, allowed)
    for name in given.keys() - FIELDS.keys():
        if split_name(name)[0] not in FIELDS:
            raise _unknown(split_name(name)[0])
    return Inputs({key: numbers for key, numbers in given.items() if numbers is not None})


def _named(argument: str, parts: Any, allowed: Collection[str]) -> Iterator[tuple[str, Numbers]]:
    """The inputs of each loan or scenario, under keys that hold its name."""
    if not isinstance(parts, Mapping) or not all(isinstance(part, Mapping) for part in parts.values()):
        raise InputError(f"Give {argument} as a dict of names, each with a dict of its own inputs.")
    for name, part in parts.items():
        if argument == "scenarios" and set(part) <= set(LOAN_KEYS):
            raise InputError(f"The scenario {name!r} needs a flow, a rate or a probability of its own.")
        for key, numbers in part.items():
            if key in FIELDS and key not in allowed:
                raise InputError(f"A loan has no input {key!r}. It may have: {', '.join(allowed)}.")
            yield named(key, str(name) or "unnamed"), numbers


def _with_arguments_of(
    collect: Callable[_Arguments, Inputs],
) -> Callable[[Callable[[Inputs], _Result]], Callable[_Arguments, _Result]]:
    """Give a function of Inputs the arguments of `collect`, with every other input as a keyword."""

    def decorate(function: Callable[[Inputs], _Result]) -> Callable[_Arguments, _Result]:
        @wraps(function)
        def public(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            return function(collect(*args, **kwargs))

        *first, _ = inspect.signature(collect).parameters.values()
        shown = {each.name: each.replace(annotation=each.empty) for each in first}
        for key in (*FIELDS, *_NAMED_INPUTS):
            shown.setdefault(key, inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None))
        public.__signature__ = inspect.Signature(list(shown.values()))  # type: ignore[attr-defined]
        return public

    return decorate


def _unknown(name: str) -> InputError:
    from difflib import get_close_matches

    keys = {plain_name(word): key for key, field in FIELDS.items() for word in (key, field.label)}
    close = get_close_matches(plain_name(name), keys, n=1, cutoff=0.5)
    remedy = f"Did you mean {keys[close[0]]!r}?" if close else "See help(exactdcf.value) for the inputs."
    return InputError(f"There is no input named {name!r}. {remedy}")


@_with_arguments_of(_inputs)
def value(inputs: Inputs) -> Valuation:
    """Value a firm or project by every method, exactly.

    Each value is found backwards from the horizon, V[t-1] = (flow[t] + V[t]) / (1 + rate[t]), with the
    rate's own dependence on V solved for (Vélez-Pareja and Benavides, equation 13e). Flows stand at the ends
    of periods 1 to N, and balances at dates 0 to N.

    Time is the last axis and leading axes are scenarios: a rate for each of S scenarios has the shape (S, 1),
    and an input without a time axis, such as `growth`, the shape (S,). Rates are annual fractions. One
    above 100% must be written as text with its sign, such as "150%".

    Args:
        fcf: the N free cash flows, after tax as if there were no debt.
        debt: the N + 1 book balances, or one number: today's, which with `ku` holds at every date.
        ku: the return that shareholders would require with no debt. Like every rate, one number or N.
        kd: the return that lenders require, or "implied" to derive it from leverage.
        tax: the tax rate.
        theory: how tax shields are valued: a name, a discount rate, or one of either for each period.
        terminal_value: the enterprise value at the horizon.
        growth: the growth of FCF and debt after the horizon. With neither, the flows end there.
        risk_free: the risk-free rate, which some theories and the CAPM need.
        loans: several loans by name, as in {"senior": {"debt": [20, 10, 0], "kd": 0.07}}.
        scenarios: scenarios by name, as in {"worst": {"fcf": [5, 5], "probability": 0.3}}.
        diluted_shares: the shares after dilution, in place of `shares` and `options`.

    The other keywords, such as `wacc`, `levered_beta` and `exit_multiple`, are the model table's labels,
    described in docs/labels.md. What a table has under the valuation date is `initial_fcf`, which goes
    into `npv` only, and `base_revenue` or `base_fcf`, from which a forecast grows. `terminal_fcf` is the
    first flow after the horizon, and `multiple_of` the key of the row that `exit_multiple` applies to.

    With `revenue` and `minimum_cash` in place of `fcf`, the model is a forecast. docs/forecast.md describes
    `planned_equity` (today's is `initial_equity`), `debt_share`, `loan_term`, `payout`, `surplus_payout`,
    `short_term_rate`, `deposit_rate`, `prior_net_income`, `remaining_life` and `remaining_term`, and the
    opening sheet: `opening_cash`, `opening_securities`, `opening_receivables`, `opening_inventory`,
    `opening_other_net_assets`, `opening_fixed_assets`, `opening_payables`, `opening_short_term_debt`,
    `opening_long_term_debt`, `opening_share_capital` and `opening_retained_earnings`.

    Raises:
        InputError: for input that cannot be valued, with what is wrong and the remedy.

    Example:
        >>> result = value([100, 110, 111, 112, 113], [20, 22, 25, 32, 35, 36], 0.18, 0.12, 0.40, "kd")
        >>> round(result.methods["wacc_fcf"], 2), round(result.methods["cfe"], 2), result.reconciled
        (342.95, 342.95, True)
        >>> round(value([53, 68, 78, 75, 82], 300, wacc=0.14, growth=0.04, shares=40).price_per_share, 2)
        9.53
    """
    valuation = evaluate(inputs)
    _warn(_misreadings_of(valuation))
    return valuation


value.__doc__ = f"{inspect.getdoc(value)}\n\nEach keyword, and its label in a model table:\n" + "".join(
    f"    {key}: {field.label}; {field.shape.value}. {field.help}.\n"
    for key, field in FIELDS.items()
    if field.help
)


@_with_arguments_of(_inputs)
def firm_value(inputs: Inputs) -> Any:
    """Today's enterprise value alone: a float, or an array with one value for each scenario.

    It takes the arguments of `value`, and needs no more memory for a million scenarios than for a thousand,
    apart from the result.

    Example:
        >>> firm_value([480], 1500, [[0.20], [0.16]], 0.15, 0.40, "fernandez", growth=0).round(2).tolist()
        [3000.0, 3600.0]
    """
    if scenario_names(inputs):
        valuation = evaluate(inputs)
        if (rows := valuation.firm_value) is None:
            raise InputError(_NO_FIRM_VALUE, key="cfe")
        _warn(_misreadings_of(valuation))
        return rows[..., 0] if rows.ndim > 1 else float(rows[0])
    said: dict[str, None] = {}

    def solve(block: ValidatedInputs) -> Solution:
        model = translate(block)
        said.update({f"{FIELDS[key].label} is not used: {why}.": None for key, why in model.unused.items()})
        return model.solution

    try:
        given = validate(inputs)
        if given.route.flows == "cfe":
            raise InputError(_NO_FIRM_VALUE, key="cfe")
        if not given.route.rate:
            raise InputError(NO_COST_OF_CAPITAL, key="ku")
        today = value_today(given, solve)
    except InputError as error:
        raise with_other_problems(error, inputs) from None
    _warn([*misreadings(given), *said])
    return today


def _misreadings_of(valuation: Valuation) -> Iterable[str]:
    return dict.fromkeys(text for case in valuation._cases.values() for text in misreadings(case._given))


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, UserWarning, stacklevel=4)
