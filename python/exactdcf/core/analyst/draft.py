"""The solver's inputs while they are being worked out, and what was assumed on the way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS
from exactdcf.core.inputs import Inputs
from exactdcf.core.route import Route
from exactdcf.core.rows import Row, Timeline
from exactdcf.core.validation import ValidatedInputs


class CrossCheck(NamedTuple):
    """An input that says again what `leader` says. With the `changes`, it would lead instead."""

    key: str
    leader: str
    changes: Mapping[str, Any]


@dataclass
class Draft:
    """Every input that counts is read through `take`, so that one that never was cannot pass unnoticed."""

    given: ValidatedInputs
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)  # for the solver, with time last
    settings: dict[str, Any] = field(default_factory=dict)  # its inputs that are not numbers
    derived: dict[str, Row] = field(default_factory=dict)  # its rows that are no inputs
    beside: dict[str, Row] = field(default_factory=dict)  # amounts that results need, and the solver not
    statements: dict[str, Row] = field(default_factory=dict)  # of a forecast
    used: set[str] = field(default_factory=set)
    unused: dict[str, str] = field(default_factory=dict)  # and why
    cross_checks: list[CrossCheck] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __contains__(self, key: str) -> bool:
        return key in self.given.inputs

    @property
    def inputs(self) -> Inputs:
        return self.given.inputs

    @property
    def route(self) -> Route:
        return self.given.route

    @property
    def time(self) -> Timeline:
        return Timeline(self.given.n, self.inputs.dates)

    def take(self, key: str) -> Row:
        """An input at its full length in time, checked. It now counts as used."""
        self.used.add(key)
        return self.given.full_row(key)

    def total(self, keys: Iterable[str]) -> Any:
        """The sum of those inputs that are given, or 0."""
        return sum((self.take(key) for key in self.inputs.among(keys)), 0.0)

    def is_one_number(self, key: str) -> bool:
        return bool(self.given.arrays[key].shape[-1] == 1)

    def level(self, amount: Any, length: int | None = None) -> Row:
        """The row that is `amount` in every period."""
        shape = np.shape(amount) or (1,) * len(self.given.scenarios)
        return np.broadcast_to(amount, (length or self.given.n, *shape))

    def put(self, key: str, row: Any) -> None:
        """Give the solver an input: a row with time first, or one number."""
        if FIELDS[key].shape is Shape.SINGLE or np.ndim(row) <= len(self.given.scenarios):
            row = self.level(row, 1)
        self.arrays[key] = np.moveaxis(row, 0, -1)

    def pass_on(self, *keys: str) -> None:
        """Give the solver those of these inputs that there are, as they are."""
        for key in self.inputs.among(keys):
            self.used.add(key)
            if key in self.given.arrays:
                self.given.row(key)  # only here is a forgotten % sign noticed
                self.arrays[key] = self.given.arrays[key]
            if key in ("timing", "tax_lag", "theory") or key not in self.given.arrays:
                self.settings[key] = self.inputs.values[key]

    def row(self, key: str) -> Row:
        """One of the solver's inputs so far, with time first."""
        return self.for_solver().full_row(key)

    @property
    def years(self) -> Row | None:
        """The length of each period, unless all are years."""
        return self.row("period_length") if "period_length" in self.arrays else None

    def for_solver(self, **changes: Any) -> ValidatedInputs:
        given = self.given
        inputs = Inputs(self.arrays | self.settings, given.inputs.dates, high_rates=True)
        theories = given.theories if "theory" in self.settings else ["ku"] * given.n
        lag = given.tax_lag if "tax_lag" in self.settings else 0
        changes["derived"] = dict(self.derived)
        return replace(
            given, inputs=inputs, arrays=dict(self.arrays), theories=theories, tax_lag=lag, **changes
        )

    def copy(self) -> "Draft":
        """For a trial that may be thrown away."""
        parts = {name: part.copy() for name, part in vars(self).items() if name != "given"}
        return Draft(self.given, **parts)

    def cross_check(self, key: str, leader: str, **changes: Any) -> None:
        if key in self:
            self.cross_checks.append(CrossCheck(key, leader, changes))

    def figure(self, number: Any, wording: str) -> str:
        """`wording` with a number in it, or nothing in a batch, where there are many."""
        return "" if self.given.scenarios else wording.format(float(number))

    def refuse(self, failing: Any, key: str, problem: str, *amounts: Any) -> None:
        """Raise if one number, of any scenario, is `failing`."""
        shaped = (np.asarray(each)[np.newaxis] for each in amounts)
        self.time.refuse(np.asarray(failing)[np.newaxis], key, problem, *shaped, first_date=None)
