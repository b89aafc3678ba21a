"""Which input each line gives, where the other lines must settle that."""

import math
import re

from exactdcf.core.route import RECEIVED_KEYS
from exactdcf.table import vocabulary
from exactdcf.table.forecast import name_drivers
from exactdcf.table.growth import sort_growth
from exactdcf.table.guesses import settle_guesses
from exactdcf.table.labels import read_label
from exactdcf.table.lines import LabelledLine, keys_of
from exactdcf.table.names import name_loans, name_scenarios
from exactdcf.table.own_figures import by_date, by_value, relabel
from exactdcf.table.vocabulary import FLOWS, OWN_FLOWS, RATES, REINVESTMENT, WEIGHTS

_OF_APV = frozenset(["theory", "interest_rate", "issue_costs"])


def settle(lines: list[LabelledLine], stored: bool) -> None:
    """Give each line its key and name, or set it aside. A `stored` table has the solver's own inputs."""
    name_drivers(lines)
    _find_tax_rate(lines)
    for line in lines:
        if line.key == "prices" and line.numbers:
            relabel(line, read_label("Price"))
        by_value(line, lines)
    name_scenarios(lines)
    name_loans(lines)
    for line in lines:
        if line.key and not line.label.exact and not line.key.endswith("growth"):
            by_date(line, lines)
    settle_guesses(lines)
    sort_growth(lines)
    known = [line for line in lines if line.key]
    for line in known:
        _beside_others(line, known, stored)
    _drop_parts(lines)


def _find_tax_rate(lines: list[LabelledLine]) -> None:
    """`Tax` could be an amount. It is the rate if it is in %, or is one fraction."""
    if any(line.key == "tax" and line.label.exact for line in lines):
        return
    for line in lines:
        is_fraction = len(line.numbers) == 1 and 0 <= (line.last or 0) < 1
        if line.label.name in vocabulary.TAX_OR_RATE and (is_fraction or line.in_percent):
            line.key, line.label = "tax", line.label._replace(key="tax", exact=True, guess=False)
            return


def _drop_parts(lines: list[LabelledLine]) -> None:
    """A flow that has the outlay of a row above it is their total, so it has their salvage too."""
    total = next((line for line in lines if line.key == "fcf" and line.is_row and not line.name), None)
    if total is None or total.numbers.get(total.header.positions[0], 0) >= 0:
        return
    above = [line for line in lines if line.line < total.line]
    if keys_of(above) & {"initial_investment", "capex"}:
        for line in above:
            if line.key in RECEIVED_KEYS:
                line.set_aside(f"it stands above '{total.text}', which is taken to include it")


def _is_beside_its_row(line: LabelledLine, lines: list[LabelledLine]) -> bool:
    rows = (other for other in lines if (other.key, other.name) == (line.key, line.name) and other.is_row)
    return len(line.numbers) == 1 and any(rows)


def _is_bare_rate(line: LabelledLine) -> bool:
    return not re.search("wacc|capital|firm|company", line.text.lower()) and "wacc" not in line.terms


def _gives_terminal_value(growth: LabelledLine, lines: list[LabelledLine]) -> bool:
    last = {line.key: line.last or 0.0 for line in lines}
    rate, flow, g = last.get("wacc", last.get("ke", 0)), last.get("fcf", last.get("cfe", 0)), growth.last or 0
    return math.isclose(last["terminal_value"] * (rate - g), flow * (1 + g), rel_tol=5e-3)


def _beside_others(line: LabelledLine, lines: list[LabelledLine], stored: bool) -> None:
    keys = keys_of(lines)
    if line.label.exact and not line.has_value:  # a blank row of a form
        return
    if line.key == "terminal_value" and "equity" in line.terms and not line.label.exact and "fcf" in keys:
        line.set_aside("it is the equity's value, and the flows are the firm's")
    elif line.key in OWN_FLOWS and _is_beside_its_row(line, lines):
        line.set_aside("it is one number beside a row of them")
    elif line.key in ("cfe", "ebit", "interest") and stored and not line.label.exact:
        line.set_aside("beside these inputs it counts only under its usual label")
    elif line.key == "growth" and "terminal_value" in keys and not (stored and line.label.exact):
        line.set_aside("the terminal value is given as an amount", memo=_gives_terminal_value(line, lines))
    elif line.key == "interest_rate" and keys.isdisjoint(
        [*RATES, "kd", "debt", "net_debt", "risk_free", "minimum_cash", *WEIGHTS]
    ):
        line.read_as("wacc")
    elif (
        line.key == "wacc" and "base" in line.terms and not line.name and keys & _OF_APV and "ku" not in keys
    ):
        line.read_as("ku")  # the base case of an APV has no debt
    elif line.key == "wacc" and keys & FLOWS == {"cfe"} and keys & RATES == {"wacc"} and _is_bare_rate(line):
        line.read_loosely("ke")
    elif line.key == "shares" and "diluted" in line.terms:
        basic = any(other.key == "shares" and "diluted" not in other.terms for other in lines)
        line.key = "diluted_shares" if basic or "options" in keys else "shares"
    elif line.key == "levered_beta" and line.terms == {"beta"}:
        line.assumed = "a levered beta" if keys.isdisjoint(RATES - {"levered_beta", "wacc"}) else None
    elif line.key in REINVESTMENT and not stored and _is_paid_today(line, lines):
        if line.key == "capex" and "initial_investment" not in keys:
            line.read_as("initial_investment")
        elif line.key != "capex" and keys & {"initial_investment", "capex", "working_capital_released"}:
            line.read_as("initial_working_capital")


def _is_paid_today(line: LabelledLine, lines: list[LabelledLine]) -> bool:
    """Whether a project's row has its only amount under today, where the FCF has none."""
    today, keys = line.header.positions[0], keys_of(lines)
    paid = [at for at, number in line.numbers.items() if number]
    is_netted = any(other.key in OWN_FLOWS and other.is_row and other.numbers.get(today) for other in lines)
    goes_on = line.header.after_history or keys & {"growth", "exit_multiple", "working_capital_share"}
    return len(paid) == 1 and paid[0] <= today and not (is_netted or goes_on)
