"""The steps that only choose among inputs. The engine and the live workbook both take them."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from exactdcf.core.fields import named, split_name
from exactdcf.core.inputs import Inputs
from exactdcf.core.route import KD_KEYS, Route


class AnyDraft(Protocol):
    """The engine's draft, whose rows are numbers, or a workbook's, whose rows are formulas."""

    beside: dict[str, Any]

    @property
    def inputs(self) -> Inputs: ...
    @property
    def route(self) -> Route: ...
    def __contains__(self, key: str) -> bool: ...
    def take(self, key: str) -> Any: ...
    def put(self, key: str, row: Any, /) -> None: ...
    def pass_on(self, *keys: str) -> None: ...


_Draft = TypeVar("_Draft", bound=AnyDraft)


def of_loan(key: str, loan: str) -> str:
    return named(key, split_name(loan)[1])


def cost_key(draft: AnyDraft, loan: str) -> str:
    """What lenders require leads what the loan pays, and a loan's own rate leads the one for all."""
    *required, paid = KD_KEYS
    own = (of_loan(key, loan) for key in required)
    return draft.inputs.first([*own, *required, of_loan(paid, loan), paid])


def is_financed(draft: AnyDraft, loans: list[str]) -> bool:
    """Whether there is debt and a tax rate, and each loan has a rate of its own or one that holds for all."""
    loans = loans or ["debt"] * ("foreign_debt" not in draft)
    has_costs = not draft.inputs.implied_kd and all(cost_key(draft, loan) for loan in loans)
    return bool(draft.route.debts or draft.route.weights) and "tax" in draft and has_costs


def set_cost(draft: _Draft, loan: str, as_loan: str, cost: Callable[[_Draft, str], Any]) -> None:
    if draft.inputs.implied_kd and as_loan == "debt":
        draft.pass_on("kd")
    else:
        draft.put(of_loan("kd", as_loan), cost(draft, loan))


def set_paid(draft: AnyDraft, loan: str, as_loan: str) -> None:
    """A loan's own interest or rate, or else the rate for all, unless it has a Kd of its own."""
    paid = draft.inputs.first(of_loan(key, loan) for key in ("interest_rate", "interest"))
    if not paid and split_name(cost_key(draft, loan))[1] == "":
        paid = draft.inputs.first(["interest_rate"])
    if paid:
        draft.put(of_loan(split_name(paid)[0], as_loan), draft.take(paid))


def set_shields(draft: AnyDraft, scheduled: bool) -> None:
    """EBIT limits the shields. Those of a built FCF count as earned, unless the debt is `scheduled`."""
    route = draft.route
    if scheduled:
        draft.pass_on("cfe")
    elif route.weights == "leverage" and route.rate != "wacc":
        draft.pass_on("interest_rate", "cfe")
    draft.pass_on("tax_shields")
    if scheduled and "ebit" in draft.beside and route.rate != "wacc":
        draft.put("ebit", draft.beside["ebit"])
        draft.pass_on("opening_tax_losses")
    elif route.flows == "fcf" and "ebit" in draft:
        draft.pass_on("ebit", "opening_tax_losses")


def old_life(draft: AnyDraft) -> str:
    """The key of the years that a forecast's opening fixed assets have left, if it has any."""
    has_old = draft.route.flows == "forecast" and "opening_fixed_assets" in draft
    return draft.inputs.first(["remaining_life", "useful_life"]) if has_old else ""


def signed_as(draft: AnyDraft, key: str) -> str:
    """The key of the cost whose sign says how a use of cash is typed."""
    return draft.inputs.first(["capex", "net_investment", "cogs", "opex", "operating_tax"], but=key)
