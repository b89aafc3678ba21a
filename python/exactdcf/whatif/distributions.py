"""The distributions that inputs are drawn from, as they are stated in words or in a model's file."""

import math
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import dropwhile, takewhile

import numpy as np

from exactdcf.core.errors import InputError
from exactdcf.core.field_types import Measure
from exactdcf.core.fields import FIELDS
from exactdcf.core.inputs import Inputs, plain_name
from exactdcf.core.rows import Row
from exactdcf.grid import Cell, Grid, Percent, Place
from exactdcf.table.view import is_simulation
from exactdcf.whatif.typed import TypedSetting, figures_in, meaning, require_fraction, require_own
from exactdcf.whatif.varied_inputs import How, VariedInput, find_varied_input

PARAMETERS = {
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "triangular": ("low", "mode", "high"),
    "uniform": ("low", "high"),
}
_FORMS = "normal(mean, sd), lognormal(mean, sd), triangular(low, mode, high) or uniform(low, high)"
_STATEMENT = re.compile(r"([^\W\d]+(?:-normal)?)[ ;]*\(?([^()]*?)\)?[ ;,]*(each period)?", re.IGNORECASE)
_LONGEST_STATEMENT = 200
_erfc: Callable[[Row], Row] = np.vectorize(math.erfc, otypes=[float])


@dataclass(frozen=True)
class Distribution:
    """What is drawn for one input: its value, a shift of it or a factor on it, as `how` says."""

    varied: VariedInput
    how: How
    kind: str
    parameters: tuple[float, ...]
    each_period: bool

    @property
    def width(self) -> int:
        """The numbers in one draw: one for all periods, or one for each."""
        return self.varied.length if self.each_period else 1

    def stream(self, seed: int) -> np.random.Generator:
        """Each input has its own, so that its draws do not depend on which others are drawn."""
        return np.random.default_rng([seed, zlib.crc32(f"{self.varied.key} {self.varied.index}".encode())])

    def draw(self, stream: np.random.Generator, count: int) -> Row:
        """A row for each draw."""
        size = (count, self.width)
        first, *middle, last = self.parameters
        if self.kind == "triangular":
            return stream.triangular(first, middle[0], last, size)
        if self.kind == "uniform":
            return stream.uniform(first, last, size)
        return self.at_scores(stream.standard_normal(size))

    def at_scores(self, scores: Row) -> Row:
        """The numbers that rank in this distribution as `scores` do in the standard normal."""
        first, *middle, last = self.parameters
        if self.kind == "normal":
            return np.asarray(first + last * scores)
        if self.kind == "lognormal":  # the mean and sd are those of the input, not of its logarithm
            variance = 2 * math.log(math.hypot(1, last / first))
            return np.asarray(np.exp(math.log(first) - variance / 2 + math.sqrt(variance) * scores))
        below, width = _erfc(-scores / math.sqrt(2)) / 2, last - first
        if self.kind == "uniform":
            return np.asarray(first + width * below)
        rising, falling = middle[0] - first, last - middle[0]
        return np.where(
            below * width < rising,
            first + np.sqrt(below * width * rising),
            last - np.sqrt((1 - below) * width * falling),
        )

    def __str__(self) -> str:
        """How the statement was understood."""
        shown = [self.varied.shown(self.how, number) for number in self.parameters]
        if "sd" in PARAMETERS[self.kind]:
            sd = self.parameters[1]
            spread = (How.SCALE, 1 + sd) if self.how is How.SCALE else (How.SHIFT, sd)
            shown[1] = f"{sd:g}" if shown[0][0] == "x" else self.varied.shown(*spread).lstrip("+")
        words = [self.kind, *map(" ".join, zip(PARAMETERS[self.kind], shown, strict=True))]
        if self.varied.is_row and self.varied.level is None and not self.each_period:
            words.append("one draw for all periods")
        if self.each_period:
            words.append("drawn anew for each period")
        return ("" if self.how is How.SET else "the model's, changed by ") + ", ".join(words)

    def as_json(self) -> dict[str, object]:
        return {
            "input": self.varied.label,
            "distribution": self.kind,
            "of": self.how.value,
            "parameters": dict(zip(PARAMETERS[self.kind], self.parameters, strict=True)),
            "each_period": self.each_period,
        }


def read_distribution(statement: str, inputs: Inputs, where: str | None = None) -> Distribution:
    """The distribution in a statement such as `Ku=normal(20%, 2%)`."""
    try:
        return _distribution(" ".join(statement.split()), inputs)
    except InputError as error:
        raise error.at(where or statement[:80]) from None


def _distribution(statement: str, inputs: Inputs) -> Distribution:
    name, _, rest = statement.replace("~", "=", 1).partition("=")
    match = _STATEMENT.fullmatch(rest.strip()) if len(rest) <= _LONGEST_STATEMENT else None
    kind = plain_name(match[1]).replace("uniforme", "uniform") if match else None
    if match is None or kind is None or kind not in PARAMETERS:
        raise InputError(f"This is not an input and a distribution, as in Ku=normal(20%, 2%). Use {_FORMS}.")
    varied = find_varied_input(name, inputs)
    if FIELDS[varied.key].unit in (Measure.NAME, Measure.PERIODS):
        raise InputError(f"{varied.label} cannot be drawn. Compare its cases in a sensitivity table.")
    if match[3] and not varied.is_row:
        raise InputError(f"{varied.label} is one number, not a row. Leave out 'each period'.")
    if "sd" in PARAMETERS[kind]:
        how, parameters = _mean_and_sd(figures_in(varied.plain(match[2]), 1), varied, kind)
    else:
        how, parameters = _bounds(figures_in(varied.plain(match[2]), len(PARAMETERS[kind])), varied, kind)
    return Distribution(varied, how, kind, tuple(parameters), bool(match[3]))


def _wrong_count(kind: str) -> InputError:
    return InputError(
        f"The distribution has the wrong number of figures: {kind}({', '.join(PARAMETERS[kind])})."
    )


def _bounds(figures: list[TypedSetting], varied: VariedInput, kind: str) -> tuple[How, list[float]]:
    how, numbers = meaning(figures, varied)
    if len(numbers) != len(PARAMETERS[kind]):
        raise _wrong_count(kind)
    if numbers != sorted(numbers) or numbers[0] == numbers[-1]:
        raise InputError(f"The figures must rise: {kind}({', '.join(PARAMETERS[kind])}).")
    return how, numbers


def _mean_and_sd(figures: list[TypedSetting], varied: VariedInput, kind: str) -> tuple[How, list[float]]:
    if len(figures) > 2:
        raise _wrong_count(kind)
    *means, sd = figures
    if sd.number <= 0:
        raise InputError("The standard deviation must be above zero.")
    if not varied.is_rate and sd.unit == "pp":
        raise InputError(f"{varied.label} is not a rate, so it has no points. Write 10%, or an amount.")
    relative = sd.unit == "x" or (sd.unit == "%" and not varied.is_rate)
    is_change = relative or sd.unit == "pp" or (varied.level is None and varied.own is not None)
    if not means or (is_change and not means[0].number):  # around the model's own numbers
        require_own(varied)
        how, mean = (How.SHIFT, 0.0) if varied.level is None else (How.SET, varied.level)
        how, mean = (How.SCALE, 1.0) if relative else (how, mean)
    else:
        how, (mean,) = meaning(means, varied)
    if varied.is_rate or how is How.SCALE:
        require_fraction(sd)
    if relative and how is How.SHIFT:
        raise InputError("The mean is a shift and the standard deviation a share. Give both the same unit.")
    if kind == "lognormal" and (how is How.SHIFT or mean <= 0):
        raise InputError("A lognormal needs a mean above zero, or a factor, as in lognormal(x1, 10%).")
    return how, [mean, float(sd.number) * (abs(mean) if relative and how is How.SET else 1)]


def distributions_in(grids: Sequence[Grid], inputs: Inputs) -> Iterator[Distribution]:
    """Those in rows such as `Simulate | Ku | normal(20%, 2%)`, with the figures in one cell or several."""
    for texts, leads, where in stated_rows(grids, correlations=False):
        if not re.search("[=~]", texts[0]):
            texts[:2] = ["=".join(texts[:2])]
        statement = "; ".join(texts)
        if leads or any(kind in statement.lower() for kind in PARAMETERS):
            yield read_distribution(statement, inputs, where)


def stated_rows(grids: Sequence[Grid], correlations: bool) -> Iterator[tuple[list[str], bool, str]]:
    """The cells after each Simulate or Correlate, whether that word leads its row, and where it stands.

    The word alone is a heading, and after other cells it may be part of something else. A blank cell ends
    the statement, which leaves room for a note beside it.
    """
    for grid in grids:
        for down, row in enumerate(grid.rows):
            across = next((i for i, cell in enumerate(row) if is_simulation(cell)), None)
            if across is None or str(row[across]).strip().lower().startswith("correl") != correlations:
                continue
            cells = takewhile(lambda cell: not _is_blank(cell), dropwhile(_is_blank, row[across + 1 :]))
            if texts := [_text(cell) for cell in cells]:
                place = Place(grid.sheet, grid.top + down, grid.left + across)
                yield texts, all(map(_is_blank, row[:across])), grid.where(place)


def _is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _text(cell: Cell) -> str:
    if isinstance(cell, Percent):
        return f"{Decimal(repr(float(cell))) * 100:f}%"
    return repr(float(cell)) if isinstance(cell, float) else str(cell)
