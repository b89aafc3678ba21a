"""The starter's table of the price against the WACC and the growth, or the multiple, in plain formulas."""

from collections.abc import Iterator

from exactdcf.workbook.kit.description import (
    CheckRow,
    Fixed,
    FormulaRow,
    Heading,
    InputRow,
    Item,
    Note,
    SheetDescription,
)
from exactdcf.workbook.kit.styles import BODY, NUMBER, PERCENT, PLAIN
from exactdcf.workbook.model.parts import UNDEFINED, constant, forecast
from exactdcf.workbook.model.results import diluted

_STEPS = (-3, -2, -1, 0, 1, 2, 3)
_ACROSS = [f"{step:+} step{'s' * (abs(step) > 1)}" if step else "Base" for step in _STEPS]
_BASE = _STEPS.index(0)
_BOLD = BODY._replace(bold=True)
_BY_MULTIPLE = "ISNUMBER({in_exit_multiple})"

CHECK = CheckRow(
    "The table's middle is the equity value",
    f"ABS({{table_equity_{_BASE}.{_BASE}}}-{{equity_value}})<={{tolerance}}",
    "The middle of the table on Sensitivity is not the equity value. Leverage may be too near its ceiling.",
)


def price_sheets() -> list[SheetDescription]:
    return [
        SheetDescription(
            "Sensitivity", "Price against the WACC and what follows the horizon", [*_tables()], _ACROSS
        ),
        SheetDescription("By rate", "The flows at each WACC of that table", [*_workings()]),
    ]


def _name(shift: int) -> str:
    return f"WACC {_ACROSS[_STEPS.index(shift)]}" if shift else "WACC as it is"


def _tables() -> Iterator[Item]:
    yield Heading("Price per share: the WACC down the side, and Growth or Exit multiple across")
    growth = f"IF({{growing}}=1,{{g}}+{{table_step}}*{{growth_step}},{UNDEFINED})"
    multiple = f"IF({_BY_MULTIPLE},{{in_exit_multiple}}+{{table_step}}*{{multiple_step}},{UNDEFINED})"
    yield FormulaRow("table_growth", "Growth", growth, format=PERCENT, look=_BOLD)
    yield FormulaRow("table_multiple", "Or Exit multiple", multiple, unit="times", look=_BOLD)
    for i, shift in enumerate(_STEPS):
        price = diluted(f"{{table_equity_{i}}}")
        yield FormulaRow(
            f"table_price_{i}",
            _name(shift),
            price,
            unit="a share",
            look=BODY if shift else _BOLD,
            constant=f"{{wacc_fcf.first}}+{{shift_{i}}}",
            constant_format=PERCENT,
        )
    yield Note("The debt and the other claims stay as they are. n/a: Growth is not below that WACC.")

    yield Heading("Equity value")
    for i, shift in enumerate(_STEPS):
        spread = f"{{tail_wacc}}+{{shift_{i}}}-{{table_growth}}"
        grown = f"IF({spread}>{{rounding}},{{last_flow_{i}}}*(1+{{table_growth}})/({spread}),NA())"
        stated = f"IF({_BY_MULTIPLE},{{table_multiple}}*{{multiple_base}},N({{in_terminal_value}}))"
        firm = f"{{flows_at_{i}}}+{{factor_{i}.last}}*IF({{growing}}=1,{grown},{stated})"
        formula = f"IFERROR({firm}+{{equity_value}}-{{value_today}},{UNDEFINED})"
        yield FormulaRow(f"table_equity_{i}", _name(shift), formula)

    yield Heading("Steps")
    yield Fixed("table_step", "Steps from the base", [*_STEPS], format=PLAIN, look=BODY)
    yield InputRow("rate_step", "One step down the side", 0.005, format=PERCENT, between=(0, 0.1))
    yield InputRow("growth_step", "One step across, in points", 0.005, format=PERCENT, between=(0, 0.1))
    yield InputRow("multiple_step", "One step across, in turns", 1.0, format=PLAIN, between=(0, 10))


def _workings() -> Iterator[Item]:
    yield Heading("The model's own rates")
    tail = "IF({growing}*{firm_value.last}=0,{wacc_fcf.last},{fcf.tail}/{firm_value.last}+{g})"
    yield constant("tail_wacc", "WACC after the horizon", tail, PERCENT)
    early = "IF({has_wacc}=1,{wacc},{ku})"
    yield forecast("table_early", "What a mid-period flow earns until the period ends", early, PERCENT)
    for i, shift in enumerate(_STEPS):
        yield Heading(_name(shift))
        yield constant(
            f"shift_{i}", "Added to each period's rates", f"{{table_step.{i}}}*{{rate_step}}", PERCENT
        )
        factor = f"IF({{t}}=0,1,{{factor_{i}.prev}}/(1+{{wacc_fcf}}+{{shift_{i}}}))"
        yield FormulaRow(f"factor_{i}", "Discount factor", factor, format=NUMBER)
        early = f"IF({{mid}}=1,SQRT(1+{{table_early}}+{{shift_{i}}}),1)"
        carried, last = f"{{earned_fcf}}*{early}", early.replace("early", "early.last")
        yield forecast(f"flow_{i}", "FCF at the period's end", carried)
        yield constant(f"last_flow_{i}", "The flow that grows", f"({{earned_fcf.last}}-{{op_relief}})*{last}")
        present = f"SUMPRODUCT({{flow_{i}.all}},{{factor_{i}.periods}})"
        yield constant(f"flows_at_{i}", "Present value of the forecast", present, total=True)
