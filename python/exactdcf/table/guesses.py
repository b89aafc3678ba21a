"""Labels that may name an input, such as a bare Cash flow, and count only if no other line gives it."""

import re

from exactdcf.core.fields import FIELDS
from exactdcf.core.route import KE_KEYS, KU_KEYS
from exactdcf.table.lines import LabelledLine, keys_of
from exactdcf.table.vocabulary import ENDS, FLOWS, OWN_FLOWS, RATES, REINVESTMENT, WEIGHTS

# A guess yields to these inputs, as well as to its own.
_RIVALS = {
    "fcf": {"cfe", "invested_capital"},
    "cfe": FLOWS,
    "wacc": RATES,
    "ku": RATES,
    "ke": RATES,
    "debt": {"net_debt", "leverage"},
    "exit_multiple": ENDS,
    "operating_tax": {"tax", *OWN_FLOWS},
    "market_cap": {*WEIGHTS, "share_price", *KU_KEYS},
    "share_price": {*WEIGHTS, *KU_KEYS},
    "ronic": {*KU_KEYS, "invested_capital"},
}
# And it needs one of these.
_NEEDS = {"market_cap": {*KE_KEYS}, "share_price": {*KE_KEYS}, "ronic": {"growth"}}


def settle_guesses(lines: list[LabelledLine]) -> None:
    """Of several, the last counts, as a total stands under its parts."""
    for line in reversed([line for line in lines if line.key and line.label.guess]):
        key = line.key or ""
        sure = keys_of([other for other in lines if not other.label.guess and other.name in ("", line.name)])
        fits = all(abs(n) <= 1 for n in line.numbers.values()) or line.in_percent
        if not line.numbers or (not fits if FIELDS[key].percent else line.in_percent):
            line.set_aside()
        elif key == "probability":
            line.read_as(key) if line.name else line.set_aside()
        elif key == "terminal_fcf" and not ("growth" in sure or "terminal" in line.text.lower()):
            line.set_aside("a flow that goes on needs Growth, 0% if it stays level")
        elif key == "terminal_fcf":
            line.read_as(key if "growth" in sure else "salvage_value")
        elif key in sure or sure & _RIVALS.get(key, set()) or (key in _NEEDS and not sure & _NEEDS[key]):
            line.set_aside(memo=_says_no_more(key, lines))
        elif key == "ronic" and (line.is_row or not sure & {"nopat", "ebit"}):
            line.set_aside()
        elif key == "wacc" and "cfe" in keys_of(lines) and "fcf" not in keys_of(lines):
            line.read_as("ke")
        elif key == "fcf" and _is_before_investment(line, lines):
            _as_operating_flow(line, lines)
        else:
            line.read_as(key)


def _says_no_more(key: str, lines: list[LabelledLine]) -> bool:
    """Whether a guess that has yielded is a mere memo. One cash flow is no total of another by chance."""
    if key != "fcf":
        return key not in ("debt", "wacc", "exit_multiple", "ronic")
    flows = [line for line in lines if line.key == "fcf" and not line.label.guess]
    return any(line.assumed is None or re.search("net|total", line.text.lower()) for line in flows)


def _is_before_investment(line: LabelledLine, lines: list[LabelledLine]) -> bool:
    """A bare `Cash flow` is after the investment in the rows above it, and before that in the rows below."""
    below = [other.line > line.line for other in lines if other.key in REINVESTMENT and other.is_row]
    if "noi" in line.terms and keys_of(lines) & REINVESTMENT <= {"capex"}:
        return False  # `conversions` takes the capex off, once a cap rate has valued the income
    has_outlay = line.numbers.get(line.header.positions[0], 0) < 0
    return bool(below) and ("operating" in line.terms or (any(below) and not has_outlay))


def _as_operating_flow(line: LabelledLine, lines: list[LabelledLine]) -> None:
    """A flow after tax and before investment builds the FCF as NOPAT does, with no depreciation to add."""
    for other in lines:
        if other.key in ("depreciation", "depreciation_share", "useful_life", "nopat", "ebit", "ebitda"):
            other.set_aside(memo=True)
    line.read_as("nopat", "a flow after tax, from which capex and working capital are still to be taken")
