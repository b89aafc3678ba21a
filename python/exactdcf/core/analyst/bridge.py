"""The claims and assets that stand between the firm's value and a price per share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from exactdcf.core.analyst.draft import Draft
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.bridge import ASSETS, CLAIMS
from exactdcf.core.rows import Row


def set_bridge(draft: Draft) -> None:
    route = draft.route
    for key in draft.inputs.among([*CLAIMS, *ASSETS]):
        if key == "cash" and route.is_net:
            more = draft.figure(draft.take(key), " If that debt is gross, equity is worth {:,.2f} more.")
            draft.assumptions.append(f"Cash is not added: Net debt is already net of it.{more}")
        elif key == "cash":
            draft.pass_on(key)
        else:
            amount = draft.take(key)
            draft.beside[key] = np.abs(amount)
            if np.any(amount < 0):
                side = "taken off" if key in CLAIMS else "added"
                draft.assumptions.append(f"{FIELDS[key].label} is typed as a negative, and is {side}.")
    if route.is_net and np.any(draft.take("net_debt")[0] < 0):
        draft.assumptions.append("Net debt is negative, so it is net cash, and adds to the equity value.")
    if "net_debt" in draft and not route.is_net and route.flows != "cfe":
        _check_net_debt(draft)
    _set_shares(draft)


def _check_net_debt(draft: Draft) -> None:
    """Beside Debt, Net debt says how much cash there is."""
    debts = draft.route.local_debts
    gross = sum(draft.given.full_row(key)[0] for key in (["debt"] if "debt" in debts else debts))
    cash = gross - draft.given.full_row("net_debt")[0]
    draft.cross_check("net_debt", debts[0], net_debt=None, cash=cash)


def _set_shares(draft: Draft) -> None:
    if "diluted_shares" in draft:
        draft.put("shares", draft.take("diluted_shares"))
        draft.assumptions.append("The price is per diluted share.")
        if "shares" in draft and "strike_price" in draft:
            draft.cross_check("options", "diluted_shares", diluted_shares=None)
        elif "options" in draft:
            draft.assumptions.append("Options are not counted again: the diluted shares hold them.")
        draft.used.update(["shares", "strike_price", "options"])
        return
    draft.pass_on("shares")
    if "options" not in draft:
        return
    if "option_value" in draft:
        draft.used.add("strike_price")
        draft.cross_check("options", "option_value", option_value=None)
    elif "shares" in draft:
        draft.beside |= {key: draft.take(key) for key in ("options", "strike_price")}
        draft.assumptions.append(
            "Options dilute by the treasury method, at the price that this valuation gives."
        )
    else:
        draft.unused |= dict.fromkeys(draft.inputs.among(["options", "strike_price"]), "it needs Shares")


def signed_items(amounts: Mapping[str, Row]) -> dict[str, Row]:
    """Each claim as a negative, and each asset as a positive."""
    return {
        key: -amounts[key] if key in CLAIMS else amounts[key] for key in (*CLAIMS, *ASSETS) if key in amounts
    }


def diluted_price(equity: Any, amounts: Mapping[str, Row]) -> Any:
    """The treasury method at its own price: P·(S + n·(1 − K/P)) = E, so P = (E + n·K)/(S + n) if P > K."""
    shares, options = amounts["shares"], amounts.get("options", 0.0)
    return np.minimum(
        equity / shares, (equity + options * amounts.get("strike_price", 0.0)) / (shares + options)
    )
