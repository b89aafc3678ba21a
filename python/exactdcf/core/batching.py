"""A large batch, a block of scenarios at a time, so that its rows stay in the processor's cache."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from itertools import product
from typing import Any

import numpy as np

from exactdcf.core import fast_path
from exactdcf.core.debt import Debt
from exactdcf.core.errors import InputError, scenario_name
from exactdcf.core.prepare import PreparedModel
from exactdcf.core.rates import Rates
from exactdcf.core.rows import Row, Timeline
from exactdcf.core.solver import Solution
from exactdcf.core.validation import ValidatedInputs

_BLOCK_CELLS = 75_000
FAST_PATH_CELLS = 180_000  # the fast path keeps no rows, so more scenarios fit
_LEAST_BLOCK = 512  # on long horizons, fewer scenarios would spend the time in Python's loop


def blocks(
    scenarios: tuple[int, ...], periods: int, cells: int = _BLOCK_CELLS
) -> Iterator[tuple[slice, ...]]:
    room = max(cells // (periods + 1), _LEAST_BLOCK)
    steps = []
    for size in reversed(scenarios):
        steps.append(min(size, room))
        room = max(room // size, 1)
    steps.reverse()
    for starts in product(*(range(0, size, step) for size, step in zip(scenarios, steps, strict=True))):
        yield tuple(slice(start, start + step) for start, step in zip(starts, steps, strict=True))


def value_today(given: ValidatedInputs, solve: Callable[[ValidatedInputs], Solution]) -> Row | float:
    if not given.scenarios:
        return float(solve(given).firm[0])
    today = np.empty(given.scenarios)
    plain = fast_path.applies(given)
    for index in blocks(given.scenarios, given.n, FAST_PATH_CELLS if plain else _BLOCK_CELLS):
        part = part_of(given, index)
        found = fast_path.value_today(part) if plain else None
        try:
            today[index] = solve(part).firm[0] if found is None else found
        except InputError as error:
            if error.scenarios is None:
                raise
            first = np.argwhere(error.scenarios)[0] + [part.start for part in index]  # in the whole batch
            where = scenario_name(first)
            raise InputError(error.problem, key=error.key, date=error.date, where=where) from None
    return today


def part_of(given: ValidatedInputs, index: tuple[slice, ...]) -> ValidatedInputs:
    """The inputs of one block, with nothing copied."""
    arrays = cut(given.arrays, (*index, slice(None)))  # in these, time is the last axis
    sizes = (len(range(size)[part]) for part, size in zip(index, given.scenarios, strict=True))
    return replace(given, arrays=arrays, scenarios=tuple(sizes))


def parts(solution: Solution) -> Iterator[tuple[tuple[slice, ...], Solution]]:
    """Each block of a solved batch, with nothing copied."""
    given = solution.model.given
    for index in blocks(given.scenarios, given.n):
        yield index, cut(solution, index) if index else solution


def cut(item: Any, index: tuple[slice, ...]) -> Any:
    if isinstance(item, np.ndarray):
        sizes = item.shape[-len(index) :]
        own: Any = (part if size > 1 else slice(None) for part, size in zip(index, sizes, strict=True))
        return item[..., *own]
    if isinstance(item, dict):
        return {key: cut(row, index) for key, row in item.items()}
    if isinstance(item, PreparedModel | Rates | Debt):
        return type(item)(*(cut(field, index) for field in item))
    if isinstance(item, Solution | Timeline):
        return type(item)(*(cut(getattr(item, field.name), index) for field in fields(item)))
    return item


def by_blocks(solution: Solution, compute: Callable[[Solution], list[Any]]) -> list[Any]:
    """The results of `compute`, each one number for every scenario, without its rows for the whole batch."""
    results: list[Any] = []
    for index, part in parts(solution):
        found = compute(part)
        results = results or [np.empty(solution.model.given.scenarios, one.dtype) for one in found]
        for result, one in zip(results, found, strict=True):
            result[index] = one
    return results
