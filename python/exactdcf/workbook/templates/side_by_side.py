"""The sheets of the first starter that value the same firm under every theory."""

from collections.abc import Iterator

from exactdcf.core.theories import THEORIES
from exactdcf.workbook.kit.description import (
    FormulaRow,
    Heading,
    Item,
    Note,
    SheetDescription,
)
from exactdcf.workbook.kit.styles import PERCENT
from exactdcf.workbook.model.parts import forecast
from exactdcf.workbook.model.theories import TERMS, under

_PREFIXES = {key: key.replace("-", "_") + "_theory" for key in THEORIES}


def theory_sheets() -> list[SheetDescription]:
    workings: list[Item] = []
    for key, prefix in _PREFIXES.items():
        workings += [Heading(TERMS[key].name), *under(key, prefix)]
    return [
        SheetDescription("Side by side", "The same firm under every theory", [*_side_by_side()]),
        SheetDescription("By theory", "The value of the tax shields under each theory", workings),
    ]


def _side_by_side() -> Iterator[Item]:
    yield Heading("Firm value")
    for key, prefix in _PREFIXES.items():
        # A theory whose perpetuity has no finite value must not show a number.
        finite = f"OR({{growing}}=0,{{{prefix}_flow.tail}}=0,{{{prefix}_rate.tail}}>{{g}})"
        if key == "ke":
            finite = f"AND({finite},SUMPRODUCT(--({{debt.opening}}>{{unlevered_value.opening}}))=0)"
        if THEORIES[key].needs_risk_free:
            finite = f"AND({finite},{{has_risk_free}}=1)"
        formula = f'IF({finite},{{unlevered_value}}+{{{prefix}_shields}},"n/a")'
        yield FormulaRow(f"{prefix}_value", TERMS[key].name, formula, how=TERMS[key].words)
    yield Heading("Price per share")
    for key, prefix in _PREFIXES.items():
        value = f"{{{prefix}_value.first}}"
        price = f"({value}-{{debt.first}}+N({{in_cash}}))/{{in_shares}}"
        price = f'IF(AND(ISNUMBER({value}),N({{in_shares}})>0),{price},"n/a")'
        yield FormulaRow(f"{prefix}_price", TERMS[key].name, price, range(1), unit="a share")
    yield Heading("WACC for FCF")
    for key, prefix in _PREFIXES.items():
        wacc = f'IFERROR(({{fcf}}+{{{prefix}_value}})/{{{prefix}_value.prev}}-1,"n/a")'
        yield forecast(f"{prefix}_wacc", TERMS[key].name, wacc, PERCENT)
    yield Note(
        "n/a: Growth is not below the rate at which that theory discounts the shields, "
        "it needs a Risk-free rate, or under Ke the debt exceeds the unlevered value."
    )
