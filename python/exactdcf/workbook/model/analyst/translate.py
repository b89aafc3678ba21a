"""From an analyst's inputs to the solver's view of them, and the sheets that stand between the two."""

from dataclasses import replace
from typing import NamedTuple

from exactdcf.core.combinations import checked_route
from exactdcf.core.fields.bridge import ASSETS, CLAIMS
from exactdcf.core.inputs import Inputs
from exactdcf.workbook.kit.description import CheckRow, SheetDescription
from exactdcf.workbook.model.analyst.cost_of_capital import set_rate
from exactdcf.workbook.model.analyst.draft import SheetDraft
from exactdcf.workbook.model.analyst.flows import set_flows
from exactdcf.workbook.model.analyst.forecast import set_forecast
from exactdcf.workbook.model.analyst.horizon import set_horizon, set_timing
from exactdcf.workbook.model.analyst.operations import OperatingRows
from exactdcf.workbook.model.analyst.prices import inflate
from exactdcf.workbook.model.analyst.tax_rules import set_tax_rules
from exactdcf.workbook.model.parts import ModelShape


class Translated(NamedTuple):
    model: ModelShape  # as the solver's rows see it
    sheets: list[SheetDescription]
    checks: list[CheckRow]
    used: set[str]  # the inputs that count
    bound: set[str]  # those that must stay one number, or stay a row


def translated(stated: ModelShape, searches: bool = False) -> Translated:
    """`searches` says that Ku cannot follow from Ke and the weights in closed form."""
    route = checked_route(stated.inputs)
    if route.plain or stated.format == 1:
        return Translated(stated, [], [], set(stated.inputs.values), set())
    draft = SheetDraft(stated.inputs, route, stated.offered)
    operations = OperatingRows(draft)
    set_timing(draft)
    inflate(draft)
    statements = set_forecast(draft, operations) if route.flows == "forecast" else []
    rules = draft.rules if statements else set_tax_rules(draft, operations)
    if not statements:
        set_flows(draft, operations)
    if route.rate:
        set_horizon(draft, operations)
    flows = SheetDescription("Cash flows", "The cash flows, from their drivers", draft.finish_sheet())
    only_method = set_rate(draft, searches) if route.rate else "none"
    rates = SheetDescription("Cost of capital", "The cost of capital, from its parts", draft.finish_sheet())
    if route.rate:
        _set_bridge(draft)
    inputs = Inputs(draft.solver, stated.inputs.dates)
    model = replace(
        stated, inputs=inputs, feeds=draft.feeds, beside=draft.beside, only_method=only_method, rules=rules
    )
    sheets = [sheet for sheet in (*statements, flows, rates) if sheet.items]
    return Translated(model, sheets, draft.checks, draft.used, draft.bound)


def _set_bridge(draft: SheetDraft) -> None:
    is_net = draft.route.is_net
    draft.pass_on("shares", *(key for key in (*CLAIMS, *ASSETS) if not (is_net and key == "cash")))
    if "options" in draft and "shares" in draft and "option_value" not in draft:
        draft.pass_on("options", "strike_price")
        test = (
            "OR(COUNT({in_options},{in_strike_price})=0,COUNT({in_options},{in_strike_price},{in_shares})=3)"
        )
        reason = (
            "On Inputs, Options and Strike price need each other, and Shares. Give all, or clear the two."
        )
        draft.check("Options have their Strike price", test, reason)
    if is_net:
        draft.beside["net_debt"] = ""
