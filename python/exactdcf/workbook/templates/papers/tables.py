"""A paper's table: rows with keys of their own, and under them the figures that the paper prints.

The figures are in figures/NAME.ini, with a section for each table and a line for each row. A line starts at
the valuation date, or at the first of a sheet's own columns. Each figure has the digits that the paper
prints, `-` stands where the paper has none, and `!` follows a departure: it is shown, and not checked.
"""

import re
from configparser import ConfigParser
from importlib.resources import files
from typing import NamedTuple

from exactdcf.workbook.kit.description import CheckRow, FormulaRow, Heading, InputRow, Item, Printed, Span
from exactdcf.workbook.model.parts import constant


class PrintedFigure(NamedTuple):
    value: float
    decimals: int  # 2 for 15.23%
    departs: bool


def _figure(text: str) -> PrintedFigure | None:
    if text == "-":
        return None
    digits = text.rstrip("%!")
    value = float(f"{digits}e-2" if "%" in text else digits)
    return PrintedFigure(value, len(digits.partition(".")[2]), text.endswith("!"))


def prefix(table: str) -> str:
    """What the keys of a table's rows start with."""
    return re.sub(r"\W", "_", table.lower()) + "_"


class Paper:
    """Makes the tables of one template. In their keys and formulas @ stands for the table's own prefix.

    So {@firm} in Table 5b is the row that any other table calls {table_5b_firm}.
    """

    def __init__(self, name: str) -> None:
        parser = ConfigParser(interpolation=None)
        parser.read_string((files(__package__) / "figures" / f"{name}.ini").read_text(encoding="utf-8"))
        self.figures = {
            prefix(table) + key: [_figure(text) for text in line.split()]
            for table in parser.sections()
            for key, line in parser[table].items()
        }

    def table(self, name: str, title: str, *items: Item) -> list[Item]:
        return [Heading(f"{name}. {title}"), *self.rows(name, *items)]

    def rows(self, table: str, *items: Item) -> list[Item]:
        rows: list[Item] = []
        for item in items:
            rows.append(row := _owned(item, prefix(table)))
            if isinstance(row, FormulaRow | InputRow) and row.key in self.figures and _is_computed(row):
                rows.append(self._printed(row))
        return rows

    def _printed(self, row: FormulaRow | InputRow) -> Printed:
        figures = self.figures[row.key][row.span in (Span.PERIODS, Span.FLOWS) :]
        values = [figure and figure.value for figure in figures]
        slips = {i for i, figure in enumerate(figures) if figure and figure.departs}
        indent = "\N{FIGURE SPACE}" * len(row.line) + "  " * bool(row.line)
        return Printed(
            row.key,
            values[0] or 0 if row.span is Span.CONSTANT else values,
            decimals=max(figure.decimals for figure in figures if figure),
            label=indent + "As printed" + ": see the note" * bool(slips),
            slips=slips,
        )


def _is_computed(row: FormulaRow | InputRow) -> bool:
    """Under a row that is mostly typed, or that repeats another, printed figures would only be its copy."""
    if isinstance(row, InputRow):
        return isinstance(row.values, list) and len(row.values) == 1
    return row.span is Span.CONSTANT or not re.fullmatch(r"\{[\w.]+\}", row.formula)


def _owned(item: Item, own: str) -> Item:
    def named(text: str) -> str:
        return text.replace("@", own)

    if isinstance(item, FormulaRow):
        return item._replace(key=named(item.key), formula=named(item.formula), addin=named(item.addin))
    if isinstance(item, InputRow):
        return item._replace(key=named(item.key), then=named(item.then))
    return item


def ref(key: str) -> str:
    return "{" + key + "}"


def roll_back(key: str, flow: str, rate: str, last: str) -> str:
    """The formula of row `key`: the next flow and value at the next rate, and `last` at the horizon."""
    return f"IF({{at_horizon}}=1,{last},({flow}+{{{key}.next}})/(1+{rate}))"


def rolled(key: str, label: str, flow: str, rate: str, last: str, total: bool = False) -> FormulaRow:
    return FormulaRow(key, label, roll_back(key, flow, rate, last), total=total)


def call(function: str, theory: str) -> str:
    """A cell function on the model's inputs, under a table's own theory."""
    rows = ",".join(ref(f"{row}.all") for row in ("fcf", "book_debt", "ku", "kd", "tax"))
    return f'{function}({rows},"{theory}",{{in_terminal_value}},{{in_growth}})'


def horizon(theory: str) -> list[Item]:
    """Where the recursions start, with shields at Ku or at Kd: rows such as shields_at_kd and end_at_kd."""
    rate = ref(f"{theory}.tail")
    shields = f"IF({{growing}}*({rate}-{{g}})>0,{{tax_shields.tail}}/({rate}-{{g}}),0)"
    return [
        Heading("The value at the horizon, from Inputs"),
        constant("", "Terminal value, or with Growth, next FCF / (Ku − g)", "{unlevered_value.last}"),
        constant(f"shields_at_{theory}", f"With Growth, next TS / ({theory.title()} − g)", shields),
        constant(
            f"end_at_{theory}",
            "Firm value at the horizon",
            f"{{unlevered_value.last}}+{{shields_at_{theory}}}",
            total=True,
        ),
    ]


GROWTH_BELOW_KD = CheckRow(
    "Growth is below Kd, as the tables need",
    "OR({growing}=0,{tax_shields.tail}=0,{kd.tail}>{g})",
    "Growth is not below Kd, so the paper's tables have no finite value. Lower it, or give a Terminal value.",
)


def same(label: str, one: str, *others: str) -> CheckRow:
    """A check that rows are equal in every column."""
    gaps = (f"SUMPRODUCT(ABS({{{one}.all}}-{{{other}.all}}))" for other in others)
    remedy = f"Not so: {label}. If a formula was typed over, exactdcf reconcile names the cell."
    return CheckRow(label, f"{'+'.join(gaps)}<={{tolerance}}", remedy)


def same_as_valuation(table: str, key: str, theory: str) -> CheckRow:
    """The tables keep their paper's theory, and the other sheets follow the one that Inputs names."""
    check = same(f"{table} equals Valuation, if Theory is {theory.title()}", key, "firm_value")
    return check._replace(formula=f'OR({{in_theory}}<>"{theory}",{check.formula})')
