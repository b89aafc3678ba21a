"""Monte Carlo simulation: inputs are drawn, and every draw is valued exactly."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from exactdcf.core.batching import blocks
from exactdcf.core.errors import InputError
from exactdcf.core.fields import FIELDS
from exactdcf.core.inputs import Inputs
from exactdcf.core.rows import Row
from exactdcf.grid import Grid
from exactdcf.table.model import ModelTable
from exactdcf.whatif.base import Base, all_results, base_of, kind_of, results_of, value_case
from exactdcf.whatif.caveats import caveats
from exactdcf.whatif.correlations import Correlation, Mixer, correlations_in
from exactdcf.whatif.distributions import Distribution, distributions_in, read_distribution
from exactdcf.whatif.tally import Statistics, Tally
from exactdcf.whatif.varied_inputs import check_together

DRAWS, MOST_DRAWS = 100_000, 1_000_000_000
MOST_DISTRIBUTIONS = 100
STEP = 10_000  # the draws between two reports of progress
PAGE = 25 * STEP  # the draws whose results are held at once
_TRIAL_DRAWS = 64

_EXAMPLES = (
    "No distribution was stated, so these are examples and not estimates of your risks. State your own in "
    "rows under the model table, such as: Simulate | Ku | normal(20%, 2%). The command also takes --vary."
)
_UNSTABLE = (
    "Some draws come close to a growth at which the value has no limit, so the mean and the standard "
    "deviation do not settle. Rely on the percentiles, or narrow the distributions."
)


class FailedDraws(NamedTuple):
    """The draws that have no value for one reason, and that reason as it reads for the first of them."""

    draws: int
    example: str


@dataclass(frozen=True)
class Simulation:
    base: Base
    distributions: list[Distribution]
    examples: bool  # whether the distributions are ours, for want of any stated
    draws: int
    seed: int
    statistics: dict[str, Statistics]  # by result, over the draws that were valued
    senseless: list[FailedDraws]
    notes: tuple[str, ...]
    correlations: Sequence[Correlation] = ()

    @property
    def valued(self) -> int:
        return self.draws - sum(reason.draws for reason in self.senseless)

    @property
    def summary(self) -> str:
        base, found = self.base, self.statistics[self.base.result]
        low, median, high = (base.amount(found.percentiles[p]) for p in (5, 50, 95))
        summary = (
            f"{base.result_label} has a median of {median}, lies from {low} to {high} in 90% of the draws, "
            f"and is negative in {_share(found.chance_negative)}."
        )
        if "npv" in self.statistics and base.result != "npv":
            summary += f" NPV is negative in {_share(self.statistics['npv'].chance_negative)}."
        if self.senseless:
            lost = self.draws - self.valued
            summary += f" That leaves out {lost:,} of {self.draws:,} ({_share(lost / self.draws)})"
            summary += " that make no sense."
        return base.qualified(f"{summary} {_EXAMPLES}" if self.examples else summary)

    def as_json(self) -> dict[str, object]:
        return self.base.as_json() | {
            "distributions": [distribution.as_json() for distribution in self.distributions],
            "correlations": [correlation.as_json() for correlation in self.correlations],
            "examples": self.examples,
            "seed": self.seed,
            "draws": self.draws,
            "valued": self.valued,
            "senseless": [reason._asdict() for reason in self.senseless],
            "statistics": all_results({key: found.as_json() for key, found in self.statistics.items()}),
            "notes": [*self.notes, *filter(None, [self.base.unread])],
        }


def _share(fraction: float) -> str:
    """A chance, which never reads as none or as all unless it is."""
    if 0 < fraction < 0.0001 or 0.9999 < fraction < 1:
        return "<0.01%" if fraction < 0.5 else ">99.99%"
    return f"{fraction:.2%}"


def simulate(
    table: ModelTable,
    grids: Sequence[Grid] = (),
    stated: Sequence[str] = (),
    draws: int = DRAWS,
    seed: int = 0,
    result: str | None = None,
    watch: Callable[[range], Iterable[int]] = iter,
    correlated: Sequence[str] = (),
) -> Simulation:
    """Draw as the Simulate rows of `grids` say, and as `stated`, which overrules them input by input.

    `watch` is handed a range with one item for each STEP and gives them back, to show progress.
    The Correlate rows of `grids`, and `correlated`, tie pairs of inputs together.
    """
    if not 1 <= draws <= MOST_DRAWS:
        raise InputError(f"{draws:,} draws cannot be made. Ask for 1 to {MOST_DRAWS:,}.")
    if seed < 0:
        raise InputError(f"The seed is {seed}. Give a whole number, 0 or more.")
    base = base_of(table, result)
    own = _distributions(base.inputs, grids, stated)
    distributions = own or [read_distribution(text, base.inputs) for text in _examples(base)]
    varied_inputs = [distribution.varied for distribution in distributions]
    check_together(varied_inputs, base.inputs)
    correlations = correlations_in(grids, correlated, distributions, base.inputs)

    # Once a large array has been freed, glibc keeps each block's memory for the next. That halves the time.
    np.empty(2_000_000)
    run = _Run(base.inputs, distributions, seed, correlations)
    for start in watch(range(0, draws, STEP)):
        end = min(start + STEP, draws)
        run.advance(end - start)
        if end % PAGE == 0 or end == draws:
            run.turn_page()
    senseless = [FailedDraws(count, run.example[reason]) for reason, count in run.failures.most_common()]
    if not run.tallies:
        raise InputError(
            f"No draw makes sense. For example: {senseless[0].example}", where=table.grid.where()
        )

    notes = [*map(str, correlations), *base.notes, *caveats(varied_inputs, base.inputs)]
    if idle := list(_Run(base.inputs, distributions, seed).idle_inputs()):
        notes.append(f"Drawn, but with no effect on this model's results: {', '.join(idle)}.")
    if any(reason.startswith("Growth of") for reason in run.failures):
        notes.append(_UNSTABLE)
    statistics = {key: tally.statistics() for key, tally in run.tallies.items()}
    return Simulation(
        base, distributions, not own, draws, seed, statistics, senseless, tuple(notes), correlations
    )


def _distributions(inputs: Inputs, grids: Sequence[Grid], stated: Sequence[str]) -> list[Distribution]:
    asked = [read_distribution(text, inputs) for text in stated]
    overruled = {distribution.varied.label for distribution in asked}
    distributions = list(islice(distributions_in(grids, inputs), MOST_DISTRIBUTIONS + 1))
    if len(distributions) + len(asked) > MOST_DISTRIBUTIONS:
        raise InputError(
            f"There are more than {MOST_DISTRIBUTIONS} distributions. State one for a whole row, "
            "as in FCF=normal(10%) each period."
        )
    return [found for found in distributions if found.varied.label not in overruled] + asked


def _examples(base: Base) -> Iterator[str]:
    for key in filter(None, (base.flow_key, base.rate_key, base.horizon_key)):
        spread = (
            "triangular(±1pp)" if key == "growth" else "normal(1pp)" if FIELDS[key].percent else "normal(10%)"
        )
        yield f"{FIELDS[key].label}={spread}"


class _Run:
    """Values the draws in blocks that fit the processor's cache, and tallies them in pages.

    Only the page is fixed, so no figure depends on the size of a block.
    """

    def __init__(
        self,
        inputs: Inputs,
        distributions: Sequence[Distribution],
        seed: int,
        correlations: Sequence[Correlation] = (),
    ) -> None:
        self._mixer = Mixer(distributions, correlations, seed)
        self._inputs, self._distributions = inputs, distributions
        self._periods = len(inputs.dates or ()) - 1
        self._page: dict[str, list[Row]] = {}
        self.tallies: dict[str, Tally] = {}
        self.failures: Counter[str] = Counter()
        self.example: dict[str, str] = {}

    def advance(self, count: int) -> None:
        for (block,) in blocks((count,), self._periods):
            for key, values in self._value(self._mixer.draw(len(range(count)[block]))).items():
                self._page.setdefault(key, []).append(values)

    def turn_page(self) -> None:
        for key, parts in self._page.items():
            if key in self.tallies:
                self.tallies[key].add(np.concatenate(parts))
            else:
                self.tallies[key] = Tally(np.concatenate(parts))
        self._page.clear()

    def idle_inputs(self) -> Iterator[str]:
        """The inputs whose draws can be shuffled without changing any result."""
        drawn = self._mixer.draw(_TRIAL_DRAWS)
        usual = np.array(list(self._value(drawn).values()))
        for i, distribution in enumerate(self._distributions):
            other = np.array(list(self._value([*drawn[:i], drawn[i][::-1], *drawn[i + 1 :]]).values()))
            if usual.size and usual.shape == other.shape and np.allclose(usual, other, rtol=1e-11, atol=0):
                yield distribution.varied.label

    def _results(self, drawn: Sequence[Row]) -> dict[str, Row]:
        inputs = self._inputs
        for distribution, numbers in zip(self._distributions, drawn, strict=True):
            inputs = distribution.varied.moved(inputs, distribution.how, numbers)
        # Copies, or each result would keep its whole row of dates alive.
        results = results_of(value_case(inputs))
        return {key: np.array(np.broadcast_to(values, len(drawn[0]))) for key, values in results.items()}

    def _value(self, drawn: list[Row]) -> dict[str, Row]:
        """The results of the draws that make sense. The others are counted under their first fault."""
        while count := len(drawn[0]):
            try:
                return self._results(drawn)
            except InputError as error:
                failing = np.broadcast_to(True if error.scenarios is None else error.scenarios, count)
                reason = kind_of(error, self._inputs)
                if reason not in self.example:
                    self.example[reason] = self._fault([numbers[failing][:1] for numbers in drawn], error)
                self.failures[reason] += int(failing.sum())
                drawn = [numbers[~failing] for numbers in drawn]
        return {}

    def _fault(self, draw: Sequence[Row], in_block: InputError) -> str:
        """What is wrong with one draw. A block's error tells of its earliest date, not of its first draw."""
        try:
            self._results(draw)
        except InputError as error:
            return error.problem
        return in_block.problem
