"""The cell functions again, as named LAMBDAs, which need nothing installed.

The .txt files here are their source. Each name stands under its help, `//` starts a comment, parameters are
in lower case, and a $word is filled in by `_generated`. Inside, a failure travels as the text that explains
it: a public function turns that into #VALUE!, and DCF.EXPLAIN shows it.
"""

import re
from functools import cache
from importlib.resources import files
from string import Template

from exactdcf.calculators.steady_state import ANY_MARKETS
from exactdcf.core.field_types import LARGEST_AMOUNT
from exactdcf.core.misreadings import FLOWS_OVER_RATE, LARGEST_RATE
from exactdcf.core.theories import THEORIES
from exactdcf.files.defined_names import DefinedName
from exactdcf.functions import ranges
from exactdcf.functions.lambdas import theories

MARK = "(exactdcf)"  # ends the comment of each name of ours, in every version

_SOURCES = ("public.txt", "arguments.txt", "model.txt", "steady_state.txt")
_PARAMETERS = {
    "model": "fcf, debt, ku, kd, tax, [theory], [terminal_value], [growth], [risk_free]",
    "betas": "beta, debt, equity, tax, [theory], [debt_beta], [risk_free], [market_premium], [growth]",
    "horizon": "fcf, debt, ku, kd, tax, growth, [theory], [risk_free], [leverage], [inflation]",
}
_DEFINITION = re.compile(r"/\*\*(.*?)\*/\s*([\w.]+) =(.*?);$", re.DOTALL | re.MULTILINE)
_TOKEN = re.compile(r'"[^"]*"|//.*|\s+|\[\w+\]|[\w.]+')
# A file stores the functions that came after Excel 2007 with a prefix.
_NEWER = {"ISOMITTED", "LAMBDA", "LET", "MAKEARRAY", "MAP", "REDUCE", "SCAN", "SEQUENCE", "SWITCH"}
_NEWER |= {"TOCOL", "VSTACK"}


@cache
def definitions() -> tuple[DefinedName, ...]:
    """Every name as a file stores it. The public ones start with DCF, and their helpers with _DCF."""
    source = "".join(files(__name__).joinpath(name).read_text("utf-8") for name in _SOURCES)
    return tuple(
        DefinedName(name, _TOKEN.sub(_stored, formula), " ".join([*comment.split(), MARK]))
        for comment, name, formula in _DEFINITION.findall(Template(source).substitute(_generated()))
    )


def _stored(found: re.Match[str]) -> str:
    token = found[0]
    if token.isspace() or token.startswith("//"):
        return ""
    if token[0] == "[":
        return f"_xlop.{token[1:-1]}"
    if token[0].islower():
        return f"_xlpm.{token}"
    return f"_xlfn.{token}" if token in _NEWER else token


def _generated() -> dict[str, str]:
    """What the source takes from Python, so that it is stated once."""
    given = {
        f"{key}_given": re.sub(r"\[?(\w+)\]?", r'IF(ISOMITTED(\1), "", \1)', parameters)
        for key, parameters in _PARAMETERS.items()
    }
    one_market, other_market = (f"{rf}, {premium}" for rf, premium in ANY_MARKETS)
    return {
        **_PARAMETERS,
        **given,
        "model_help": "fcf: N flows. debt: N + 1 balances, or one. ku: the cost of equity with no debt. "
        'kd: before tax. theory: "ku" (default), "kd", another name, or a rate. DCF.EXPLAIN explains errors.',
        "beta_help": 'debt and equity: market values. theory: "ku" (default), "kd", another name, or a rate. '
        "debt_beta and growth: 0 by default.",
        "theories": ", ".join(THEORIES),
        "aliases": theories.aliases(),
        "flows": theories.flows(),
        "rates": theories.rates(),
        "needs_risk_free": theories.needing_risk_free("named"),
        "one_market": one_market,
        "other_market": other_market,
        "largest": f"{LARGEST_AMOUNT:G}",
        "largest_rate": f"{LARGEST_RATE:G}",
        "flows_over_rate": f"{FLOWS_OVER_RATE:G}",
        "rate_for_value": ranges.RATE_FOR_VALUE,
    }
