"""A table whose inputs are collected, with the lines that gave none."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactdcf.grid import Percent
from exactdcf.table.collect import Collected
from exactdcf.table.lines import LabelledLine


@dataclass
class Unconverted:
    """The inputs so far, and the lines that gave none."""

    found: Collected

    @property
    def values(self) -> dict[str, Any]:
        return self.found.values

    def has(self, *keys: str) -> bool:
        return any(key.partition(" (")[0] in keys for key in self.values)

    def lines(self, fits: Callable[[frozenset[str]], object], rate: bool) -> list[LabelledLine]:
        """Those not read whose terms fit, and which hold rates, or else amounts."""
        return [
            line
            for line in self.found.contents.lines
            if not (line.key or line.why or "memo" in line.terms) and line.numbers and fits(line.terms)
            if (line.in_percent or max(map(abs, line.numbers.values())) < 1) == rate
        ]

    def one(self, fits: Callable[[frozenset[str]], object], rate: bool) -> LabelledLine | None:
        lines = self.lines(fits, rate)
        return lines[0] if len(lines) == 1 else None

    def by_date(self, line: LabelledLine) -> Any:
        """A line's numbers from today on, with 0 for a blank. One before the dates is today's."""
        row = np.zeros(len(line.header.positions))
        for at in line.numbers:
            number = self.found.number_in(line.cells[at])
            in_points = line.in_percent and not isinstance(number, Percent) and abs(number) >= 0.25
            if at <= line.header.positions[-1]:
                row[line.header.dates.get(at, 0)] = number / (
                    (1e4 if line.label.unit.basis_points else 100) if in_points else 1
                )
        return row

    def by_period(self, line: LabelledLine) -> Any:
        """One number for all periods, or one for each."""
        row = self.by_date(line)
        return row[1:] if row[1:].any() else row[0]

    def single(self, line: LabelledLine) -> float:
        return float(max(self.by_date(line), key=abs))

    def given(self, key: str) -> Any:
        return np.array(self.values.get(key, 0.0), dtype=float)

    def put(self, key: str, value: Any, how: str, *lines: LabelledLine, doubtful: bool = False) -> None:
        """`how` has a `{}` for each of the lines, which now count as read."""
        contents = self.found.contents
        if np.isnan(value).any():  # a row that it needs has blanks
            return
        places = [line.place for line in lines]
        self.values[key] = np.asarray(value, dtype=float).tolist()
        if lines:
            self.found.places.setdefault(key, {None: places[0]})
        contents.ignored = [item for item in contents.ignored if item.place not in places]
        names = (f"'{line.text}' ({line.place.cell})" for line in lines)
        (contents.notes if doubtful else contents.assumptions).append(how.format(*names))
