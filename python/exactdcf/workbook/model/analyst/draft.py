"""The solver's inputs while their rows are being described. Nothing here looks at a number."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from exactdcf.core.inputs import Inputs
from exactdcf.core.route import Route
from exactdcf.workbook.kit.description import CheckRow, Fixed, FormulaRow, Heading, Item, Span
from exactdcf.workbook.kit.styles import BODY, PLAIN
from exactdcf.workbook.model.parts import form_of, stated


@dataclass
class SheetDraft:
    """Every input that counts is read through `take`. The others get no row on Inputs."""

    inputs: Inputs
    route: Route
    offered: Collection[str] = ()  # inputs that have a blank row
    solver: dict[str, Any] = field(default_factory=dict)  # its inputs
    feeds: dict[str, str] = field(default_factory=dict)  # the formulas of those that are not typed as such
    beside: dict[str, str] = field(default_factory=dict)  # formulas that results need, and the solver not
    used: set[str] = field(default_factory=set)
    bound: set[str] = field(default_factory=set)  # inputs that must stay one number, or stay a row
    rules: list[str] = field(default_factory=list)  # the tax rules that apply
    inflated: dict[str, FormulaRow] = field(default_factory=dict)  # the rows of inputs at constant prices
    items: list[Item] = field(default_factory=list)
    checks: list[CheckRow] = field(default_factory=list)

    def __contains__(self, key: str) -> bool:
        return key in self.inputs or key in self.offered

    def among(self, keys: Iterable[str]) -> list[str]:
        return [key for key in keys if key in self]

    def take(self, key: str) -> str:
        """An input in this column. It now counts as used."""
        if key in self.inflated and key not in self.used and key not in self.feeds:
            self.add(self.inflated[key])
        self.used.add(key)
        return f"{{{self.inflated[key].key}}}" if key in self.inflated else stated(key)

    def total(self, keys: Iterable[str]) -> str:
        """The sum of those inputs that are given, any of which may be blank."""
        return "+".join(f"N({self.take(key)})" for key in self.among(keys)) or "0"

    def is_whole(self, key: str) -> bool:
        return form_of(self.inputs.values.get(key)) == "row"

    def put(self, key: str, formula: str) -> None:
        self.solver[key], self.feeds[key] = 0.0, formula

    def pass_on(self, *keys: str) -> None:
        for key in self.among(keys):
            self.feeds |= {key: self.take(key)} if key in self.inflated else {}
            self.used.add(key)
            self.solver[key] = self.inputs.values.get(key, 0.0)

    def source(self, key: str) -> str:
        """One of the solver's inputs so far."""
        return self.feeds.get(key) or stated(key)

    def add(self, row: FormulaRow) -> str:
        """Add a row, unless it is there, and give the formula that refers to it."""
        if row not in self.items:
            self.items.append(row)
        return f"{{{row.key}}}"

    def fix(self, key: str, label: str, number: float, format: str = PLAIN) -> None:
        """Add a number that the rows rest on, unless it is there."""
        if (row := Fixed(key, label, number, format=format, look=BODY)) not in self.items:
            self.items.append(row)

    def check(self, label: str, test: str, reason: str, span: Span = Span.CONSTANT) -> None:
        self.checks.append(CheckRow(label, test, reason, span))

    def heading(self, text: str) -> None:
        if self.items and isinstance(self.items[-1], Heading):
            self.items.pop()
        if Heading(text) not in self.items:
            self.items.append(Heading(text))

    def finish_sheet(self) -> list[Item]:
        """The rows since the last sheet was finished."""
        self.heading("")
        items, self.items = self.items[:-1], []
        return items

    def per_period(self, rate: str) -> str:
        return f"(1+{rate})^{{years}}-1" if "period_length" in self.solver else rate

    def per_year(self, amount: str) -> str:
        return f"{amount}/{{years}}" if "period_length" in self.solver else amount
