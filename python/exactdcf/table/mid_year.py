"""Mid-year discounting that no row of its own states: a remark, a title, or the discount factors."""

import math
from typing import Any

from exactdcf.table.contents import Contents
from exactdcf.table.lexicon import terms_of

_MID_YEAR = {"mid", "year"}
_DOUBTS = frozenset(
    ["not", "number", "last", "without", "ignore", "ignored", "memo", "off", "false", "except"]
)
_OF_TIMING = """mid year convention discounting discount pv timing free unlevered equity cashflow arrive occur
    received use using dcf valuation basis are come paid"""


def find_mid_year(contents: Contents, values: dict[str, Any], stored: bool) -> None:
    if not values.keys().isdisjoint(["timing", "discount_periods"]):
        return
    if source := _in_words(contents, stored) or _in_factors(contents, values):
        values["timing"] = "mid-period"
        contents.assumptions.append(f"The flows arrive mid-year, as '{source}' shows.")
    elif text := next((text for text in contents.remarks if _mentions_mid_year(text)), None):
        said = set(terms_of(text))
        if said & {"cashflow", "discounting", "discount", "convention"} and not said & _DOUBTS:
            values["timing"] = "mid-period"
            contents.ignored = [item for item in contents.ignored if not text.startswith(item.label)]
            contents.notes.append(f"The flows arrive mid-year, as '{text}' says.")
        elif said.isdisjoint(["not", "memo"]):
            contents.notes.append(
                f"'{text}' is not used. If the flows arrive mid-year, add Timing, mid-period."
            )


def _mentions_mid_year(text: str) -> bool:
    terms = terms_of(text)
    return "mid" in terms and not {"year", "cashflow"}.isdisjoint(terms)


def _in_words(contents: Contents, stored: bool) -> str | None:
    for line in contents.lines:
        texts = [cell for at, cell in line.cells.items() if isinstance(cell, str) and at not in line.numbers]
        for text in texts if "memo" not in line.terms else ():
            said = set(terms_of(text[:100]))
            is_label = text is line.cells.get(line.start)
            if _MID_YEAR <= said <= set(_OF_TIMING.split()) and (line.key in ("fcf", "cfe") or not is_label):
                contents.ignored = [i for i in contents.ignored if i.place != line.place or line.numbers]
                return text
    said = set(terms_of(contents.title or ""))
    is_named = said >= _MID_YEAR and said & {"convention", "discounting"} and not said & {"not", "number"}
    return contents.title if is_named and not stored else None


def _in_factors(contents: Contents, values: dict[str, Any]) -> str | None:
    """Typed factors are a mere memo only if the WACC gives them."""
    wacc = values.get("wacc")
    if not isinstance(wacc, float) or wacc <= 0 or values.keys() & {"period_length", "ku", "unlevered_beta"}:
        return None
    for line in contents.lines:
        positions = line.header.positions
        factor = line.numbers.get(positions[-1], 0)
        if not line.key and "factor" in line.terms and 0 < factor < 1:
            early = len(positions) - 1 + math.log(factor) / math.log1p(wacc)
            if abs(early - 0.5) < 0.1:
                return line.text
            if abs(early) > 0.15:
                contents.notes.append(f"'{line.text}' is not used, and is not what the WACC gives.")
    return None
