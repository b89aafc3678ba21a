"""A LAMBDA as a value, and the functions that call one for each element, row or column."""

import sys
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate, islice
from typing import Any

from exactdcf.formulas.nodes import Call, Missing, Name, Node, Ref
from exactdcf.formulas.values import CALC, NA, VALUE, Failed, Matrix, Value, as_number, check_size

DEEP, DEEPEST = 10, 400  # LAMBDAs that are running inside each other
MOST_CALLS = 1_000_000  # in one recalculation: some tens of seconds
_FRAMES = 20 * DEEPEST


@dataclass(frozen=True, eq=False)
class Closure:
    """A LAMBDA, with the variables that stood round it. Without `parameters`, a function of Excel's."""

    parameters: tuple[Name, ...] | None
    body: Node
    variables: Mapping[str, "Result | Missing"]

    def bound(self, args: "list[Result | Missing]") -> "tuple[dict[str, Result | Missing], Node]":
        """The variables of a call, and the formula to compute with them."""
        names, body = self.parameters or (), self.body
        if self.parameters is None and isinstance(body, Call):
            names = tuple(Name(f"_xlpm.{index}") for index in range(len(args)))
            body = Call(body.name, names)
        if len(args) > len(names) or not all(name.is_optional for name in names[len(args) :]):
            raise Failed(VALUE)
        given = args + [Missing()] * (len(names) - len(args))
        return {**self.variables, **{name.key: arg for name, arg in zip(names, given, strict=True)}}, body


Result = Value | Matrix | Ref | Closure
Iterated = Value | Matrix | Ref  # what a helper runs over
Function = Callable[..., Value | Matrix]


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """Python's usual stack ends at about 80 LAMBDAs, short of one that steps through 30 years by month."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(usual + _FRAMES)
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)


def _element(value: Value | Matrix) -> Value:
    """An array cannot hold an array."""
    if isinstance(value, Matrix) and value.size > 1:
        raise Failed(CALC)
    return Matrix.of(value).at(0, 0)


def _shape(array: Iterated) -> tuple[int, int]:
    return (array.height, array.width) if isinstance(array, Ref) else Matrix.of(array).shape


def _item(array: Iterated, row: int, column: int) -> Value | Ref:
    """A LAMBDA is handed the cells of an area as references, so ROW(cell) and SUM(A1:cell) work in it."""
    if not isinstance(array, Ref):
        return Matrix.of(array).at(row, column)
    row, column = row * (array.height > 1), column * (array.width > 1)
    if row >= array.height or column >= array.width:
        return NA
    return Ref(array.sheet, array.top + row, array.left + column, array.top + row, array.left + column)


def _running(function: Function, start: Value | Matrix, array: Iterated) -> Iterator[Value | Matrix]:
    """The total after each element. Without a start, the first element is the first total."""
    height, width = _shape(array)
    values: list[Any] = [_item(array, i, j) for i in range(height) for j in range(width)]
    if start is None:
        return accumulate(values, function)
    return islice(accumulate([start, *values], function), 1, None)


def _scan(function: Function, start: Value | Matrix, array: Iterated) -> Matrix:
    totals, (height, width) = _running(function, start, array), _shape(array)
    return Matrix([[_element(next(totals)) for _ in range(width)] for _ in range(height)])


def _reduce(function: Function, start: Value | Matrix, array: Iterated) -> Value | Matrix:
    return deque(_running(function, start, array), maxlen=1).pop()


def _map(function: Function, *arrays: Iterated) -> Matrix:
    height, width = (max(_shape(array)[axis] for array in arrays) for axis in (0, 1))
    check_size(height, width)
    return Matrix(
        [
            [_element(function(*(_item(array, i, j) for array in arrays))) for j in range(width)]
            for i in range(height)
        ]
    )


def _by_row(function: Function, array: Iterated) -> Matrix:
    if isinstance(array, Ref):
        rows = (
            Ref(array.sheet, at, array.left, at, array.right) for at in range(array.top, array.bottom + 1)
        )
        return Matrix([[_element(function(row))] for row in rows])
    return Matrix([[_element(function(Matrix([row])))] for row in Matrix.of(array).rows])


def _by_column(function: Function, array: Iterated) -> Matrix:
    if isinstance(array, Ref):
        columns = range(array.left, array.right + 1)
        return Matrix(
            [[_element(function(Ref(array.sheet, array.top, at, array.bottom, at))) for at in columns]]
        )
    return _by_row(lambda row: function(row.transposed()), Matrix.of(array).transposed()).transposed()


def _make_array(function: Function, rows: Value | Matrix, columns: Value | Matrix) -> Value | Matrix:
    height, width = (1 if arg is None else int(as_number(_element(arg))) for arg in (rows, columns))
    if min(height, width) < 1:
        return VALUE
    check_size(height, width)
    return Matrix([[_element(function(i + 1.0, j + 1.0)) for j in range(width)] for i in range(height)])


# Each takes the LAMBDA first, and then its other arguments.
HELPERS: dict[str, Function] = {
    "BYCOL": _by_column,
    "BYROW": _by_row,
    "MAKEARRAY": _make_array,
    "MAP": _map,
    "REDUCE": _reduce,
    "SCAN": _scan,
}
