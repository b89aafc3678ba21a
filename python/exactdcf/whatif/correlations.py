"""Inputs that are drawn together. Their normal scores are correlated, and each keeps its distribution."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactdcf.core.errors import InputError
from exactdcf.core.inputs import Inputs
from exactdcf.core.rows import Row
from exactdcf.grid import Grid
from exactdcf.whatif.distributions import Distribution, stated_rows
from exactdcf.whatif.typed import figures_in
from exactdcf.whatif.varied_inputs import find_varied_input

_ROUNDING = 1e-10


class Correlation(NamedTuple):
    one: Distribution
    other: Distribution
    number: float

    def __str__(self) -> str:
        labels = f"{self.one.varied.label} and {self.other.varied.label}"
        return f"{labels} are drawn with a correlation of {self.number:g}."

    def as_json(self) -> dict[str, object]:
        return {"inputs": [self.one.varied.label, self.other.varied.label], "correlation": self.number}


def correlations_in(
    grids: Sequence[Grid], stated: Sequence[str], distributions: Sequence[Distribution], inputs: Inputs
) -> list[Correlation]:
    """Those of rows such as `Correlate | Ku | Growth | 0.5`, overruled by `stated`, as `Ku,Growth=0.5`."""
    in_file = [(texts, where) for texts, leads, where in stated_rows(grids, correlations=True) if leads]
    found: dict[frozenset[str], Correlation] = {}
    for statements in (in_file, [([text], text[:80]) for text in stated]):
        own: dict[frozenset[str], Correlation] = {}
        for texts, where in statements:
            try:
                each = _read(texts, distributions, inputs)
                pair = frozenset([each.one.varied.label, each.other.varied.label])
                if own.setdefault(pair, each).number != each.number:
                    raise InputError("These two inputs have another correlation already. Keep one.")
            except InputError as error:
                raise error.at(where) from None
        found |= own
    return list(found.values())


def _read(texts: list[str], distributions: Sequence[Distribution], inputs: Inputs) -> Correlation:
    if len(texts) == 1:
        names, _, number = texts[0].rpartition("=")
        texts = [*re.split("[,;|]", names), number]
    figures = figures_in(texts[-1] + ";") if len(texts) == 3 else []
    if len(figures) != 1:
        raise InputError("This is not two inputs and their correlation, as in Ku,Growth=0.5.")
    if figures[0].unit not in ("", "%") or abs(figures[0].number) > 1:
        raise InputError(f"The correlation is {texts[-1].strip()[:60]}. It must be from -1 to 1.")
    drawn = {distribution.varied.label: distribution for distribution in distributions}
    labels = [find_varied_input(name, inputs).label for name in texts[:2]]
    if missing := [label for label in labels if label not in drawn]:
        raise InputError(f"{missing[0]} is not drawn, so it has no correlation. Give it a distribution.")
    one, other = (drawn[label] for label in labels)
    if one is other:
        raise InputError(f"{labels[0]} is named twice. Name two different inputs.")
    if one.width != other.width:
        raise InputError(
            f"{labels[0]} and {labels[1]} are not drawn for the same dates. Write 'each period' after both, "
            "or after neither."
        )
    return Correlation(one, other, float(figures[0].number))


class Mixer:
    """Draws every input from its own stream. One with no correlation is drawn as if it were alone."""

    def __init__(self, distributions: Sequence[Distribution], ties: Sequence[Correlation], seed: int) -> None:
        self._distributions, self._streams = distributions, [each.stream(seed) for each in distributions]
        pairs = [(distributions.index(one), distributions.index(other), r) for one, other, r in ties]
        tied = {i for *pair, number in pairs if number for i in map(int, pair)}
        self._tied = sorted(tied, key=lambda i: distributions[i].varied.label)  # whatever the order of rows
        matrix = np.eye(len(distributions))
        for i, j, number in pairs:
            matrix[i, j] = matrix[j, i] = number
        values, vectors = np.linalg.eigh(matrix[np.ix_(self._tied, self._tied)])
        if np.any(values < -_ROUNDING):
            labels = ", ".join(distributions[i].varied.label for i in self._tied)
            raise InputError(
                f"The correlations of {labels} cannot all hold at once: two inputs that both follow a third "
                "must follow each other too, and a pair that is not stated has none. State it, or lower them."
            )
        self._root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T  # unlike Cholesky's, also at ±1

    def draw(self, count: int) -> list[Row]:
        all_of, streams = self._distributions, self._streams
        scores = [streams[i].standard_normal((count, all_of[i].width)) for i in self._tied]
        drawn = {}
        for i, weights in zip(self._tied, self._root, strict=True):
            alike = (w * z for w, z in zip(weights, scores, strict=True) if z.shape[1] == all_of[i].width)
            drawn[i] = all_of[i].at_scores(np.asarray(sum(alike)))
        return [drawn[i] if i in drawn else each.draw(streams[i], count) for i, each in enumerate(all_of)]
