"""What the parts of the model share: which features it has, and the rows that recur."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from exactdcf.core.field_types import Group, Shape
from exactdcf.core.fields import FIELDS, LONGEST_TAX_LAG, SOLVER_KEYS, members, split_name
from exactdcf.core.inputs import Inputs
from exactdcf.core.methods import TOLERANCE
from exactdcf.core.route import UNDER_TODAY
from exactdcf.workbook.kit.description import Fixed, FormulaRow, Heading, Item, Span
from exactdcf.workbook.kit.marks import FORMAT
from exactdcf.workbook.kit.styles import AMOUNT, BODY, FLAG, NUMBER, PERCENT, PLAIN, SMALL

UNDEFINED = '"n/a"'
PRECISION = Fixed("precision", "Gap allowed, as a share of the value", TOLERANCE, format=SMALL, look=BODY)
_LAG_ROOM = 3  # by how much a Tax lag can be raised in the sheet, when there is Growth
# One number of these could be read as today's: a base for growth, or an outlay.
_ALWAYS_ROWS = ("revenue", "capex", "working_capital_increase", "working_capital_change", "discount_periods")


@dataclass(frozen=True)
class ModelShape:
    """A model's shape, which decides the rows of its workbook. No row depends on the numbers.

    `inputs` are those on the sheet Inputs, or for the solver's rows those that they come to.
    """

    inputs: Inputs
    n: int
    addin: bool = False
    spare: bool = False  # it has a blank row for Ku beside a beta; a paper's tables have no use for one
    format: int = FORMAT  # an earlier one's rows are described as they were, to check its workbooks
    room: int = 0  # if not 0, `n` is only the horizon that it starts with, and no row may depend on it
    open_outlay: bool = False  # an investment may be typed under the first date of FCF
    offered: Collection[str] = ()  # more inputs that have a blank row
    only_method: str = ""  # "wacc_fcf" or "cfe", if no other applies; "none" for a forecast with no rate
    feeds: Mapping[str, str] = field(default_factory=dict)  # formulas of the inputs that are worked out
    beside: Mapping[str, str] = field(default_factory=dict)  # formulas that results need, and the solver not
    rules: Collection[str] = ()  # the tax rules that the solver's rows follow

    def source(self, key: str) -> str:
        """An input in this column."""
        return self.feeds.get(key) or stated(key)

    def __contains__(self, key: str) -> bool:
        return key in self.inputs

    def has_any(self, *keys: str) -> bool:
        return any(key in self for key in keys)

    def reads(self, key: str) -> bool:
        """Whether the formulas read this input's row, which may be blank."""
        always = FIELDS[key].always_offered and (not self.only_method or FIELDS[key].group is Group.HORIZON)
        always = always and self.only_method != "none"
        return key in self or always or key in self.offered or (key == "ku" and self.offers_ku)

    @property
    def offers_ku(self) -> bool:
        """Ku may be typed in place of a beta."""
        return self.spare and "unlevered_beta" in self

    @property
    def has_npv(self) -> bool:
        return "initial_fcf" in self or self.open_outlay

    @property
    def is_forecast(self) -> bool:
        return "statements" in self.beside

    @property
    def has_debt(self) -> bool:
        return not self.only_method and self.feeds.get("debt") != "0"

    @property
    def carries(self) -> bool:
        """Whether the flow at a period's end is more than the one that is earned in it."""
        return self.has_any("timing", "salvage_value")

    def annual(self, key: str) -> str:
        """The name of the row that states a rate per year."""
        return f"annual_{key}" if "period_length" in self else key

    def has(self, group: Group) -> bool:
        return self.has_any(*members(group))

    @property
    def interest_follows_value(self) -> bool:
        return "leverage" in self or self.inputs.implied_at_par

    @property
    def lagged(self) -> bool:
        return "tax_lag" in self and not self.interest_follows_value

    @property
    def tail(self) -> int:
        """The periods past the horizon: enough for every flow to settle to the rate of growth."""
        return 1 + min(int(self.inputs.values["tax_lag"]) + _LAG_ROOM, LONGEST_TAX_LAG) if self.lagged else 1

    @property
    def at_end(self) -> str:
        """The flag of the date from which every recursion starts."""
        return "{at_end}" if self.lagged else "{at_horizon}"


def row_name(key: str) -> str:
    """An input's key, with the name of its loan or scenario spelled in letters and digits."""
    own, name = split_name(key)
    return f"{own}__{re.sub('[^a-z0-9]', lambda other: f'_{ord(other[0]):x}_', name)}" if name else own


def form_of(value: object) -> str:
    """How an input is typed: as `one` number, as a full `row`, or in `part`."""
    return "one" if not isinstance(value, list) else "part" if None in value else "row"


def may_be_constant(key: str) -> bool:
    """Whether one number may stand for a row."""
    own = split_name(key)[0]
    return FIELDS[own].shape is not Shape.FLOW or own not in (*SOLVER_KEYS, *_ALWAYS_ROWS)


def _one_or(key: str, cell: str) -> str:
    one = f"{{in_{row_name(key)}.const}}"
    return f'IF({one}="",{cell},{one})'


def typed(key: str) -> str:
    """An input in this column, whether it was typed as one number or as a row."""
    return _one_or(key, f"{{in_{row_name(key)}.here}}")


def today(key: str) -> str:
    return _one_or(key, f"{{in_{row_name(key)}.0}}")


def last_typed(key: str) -> str:
    return _one_or(key, f"INDEX({{in_{row_name(key)}.periods}},1,{{t.last}})")


def stated(key: str) -> str:
    """An input of any shape in this column."""
    if key in UNDER_TODAY:
        return f"{{in_{key}.0}}"
    either = FIELDS[key].shape is not Shape.SINGLE and may_be_constant(key)
    return typed(key) if either else f"{{in_{row_name(key)}}}"


def cells_of(key: str) -> str:
    """Both places in which an input may be typed, as the arguments of a function."""
    return f"{{in_{row_name(key)}.const}},{{in_{row_name(key)}.dates}}"


def filled(*cells: str) -> str:
    """How many cells hold something. COUNTA would count the empty text that stands for a blank."""
    return "+".join(f'SUMPRODUCT(--({area}<>""))' for area in cells)


def held(key: str, formula: str) -> str:
    """A rate, which keeps its last value past the horizon."""
    return f"IF({{after}}=1,{{{key}.prev}},{formula})"


def grown(key: str, formula: str) -> str:
    """An amount, which grows past the horizon."""
    return f"IF({{after}}=1,{{{key}.prev}}*{{growth_factor}},{formula})"


def rate(key: str, label: str, formula: str, how: str = "") -> FormulaRow:
    return FormulaRow(key, label, formula, Span.FLOWS, PERCENT, how=how)


def factor(key: str, label: str, formula: str, how: str = "", unit: str | None = None) -> FormulaRow:
    return FormulaRow(key, label, formula, Span.FLOWS, NUMBER, unit=unit, how=how)


def forecast(
    key: str, label: str, formula: str, format: str = AMOUNT, how: str = "", **more: Any
) -> FormulaRow:
    """A row of the periods up to the horizon."""
    return FormulaRow(key, label, formula, Span.PERIODS, format, how=how, **more)


def flow(key: str, label: str, formula: str, how: str = "", total: bool = False) -> FormulaRow:
    return FormulaRow(key, label, formula, Span.FLOWS, total=total, how=how)


def constant(
    key: str, label: str, formula: str, format: str = AMOUNT, how: str = "", **more: Any
) -> FormulaRow:
    return FormulaRow(key, label, formula, Span.CONSTANT, format, how=how, **more)


def flag(key: str, label: str, test: str, span: Span, how: str = "") -> FormulaRow:
    return FormulaRow(key, label, f"IF({test},1,0)", span, FLAG, unit="flag", how=how)


def charted(model: ModelShape, rows: Iterable[tuple[str, str, str, int]]) -> Iterator[Item]:
    """A chart's range cannot follow the horizon. So the spare columns repeat the last point.

    Each of the `rows` is a key, a name, a format and the first date.
    """
    yield Heading("For the charts")
    for key, name, format, first in (("head_year", "year or period", PLAIN, 0), *rows):
        formula = f"IF({{beyond}}>0,{{chart_{key}.prev}},{{{key}}})"
        yield FormulaRow(f"chart_{key}", f"Charted: {name}", formula, range(first, model.room + 1), format)


def terminal(key: str, label: str, formula: str) -> FormulaRow:
    """The value that the recursion of row `key` starts from."""
    how = "Where the next row starts. With Growth, the last flow / (its discount rate − g)"
    return constant(f"{key}_end", f"{label.partition(',')[0]}: terminal", formula, how=how)


def at(formula: str, part: str) -> str:
    """A formula of rows in one column, moved to another: `at("{a}+{b}", "next")`."""
    return re.sub(r"\{(\w+)\}", rf"{{\1.{part}}}", formula)


def perpetuity(flows: str, rate: str, otherwise: str, may_be_nil: bool = False) -> str:
    """The value that a recursion starts from: with Growth, that of the last flow growing for ever."""
    last = at(flows, "tail")
    value = f"{last if flows.count('{') == 1 else f'({last})'}/({at(rate, 'tail')}-{{g}})"
    if may_be_nil:  # a flow of nothing is worth nothing, even at a rate below the growth
        value = f"IF({last}=0,0,{value})"
    return f"IF({{growing}}=1,{value},{otherwise})"


def rolled_back(key: str, flows: str, rate: str, end: str, at_end: str) -> str:
    """V[t] = (flow[t+1] + V[t+1]) / (1 + rate[t+1]), from `end` backwards."""
    return f"IF({at_end}=1,{end},({at(flows, 'next')}+{{{key}.next}})/(1+{at(rate, 'next')}))"


def valued(
    model: ModelShape,
    key: str,
    label: str,
    flows: str,
    rate: str,
    how: str,
    end: str = "0",
    total: bool = False,
) -> list[FormulaRow]:
    """The value of `flows` at each date, after the value that its recursion starts from."""
    start = perpetuity(flows, rate, end, may_be_nil=rate != "{ku}")
    formula = rolled_back(key, flows, rate, f"{{{key}_end}}", model.at_end)
    return [terminal(key, label, start), FormulaRow(key, label, formula, Span.STARTS, total=total, how=how)]
