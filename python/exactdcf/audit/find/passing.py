"""The functions that only hand one of their arguments on, as IF, ROUND and the lookups do."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

from exactdcf.audit.find.expressions import Expr
from exactdcf.audit.find.limits import LONGEST_RANGE, SHORT_RANGE
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import target
from exactdcf.formulas.nodes import (
    Binary,
    Call,
    Name,
    Node,
    Number,
    Ref,
    rewrite,
    walk,
)
from exactdcf.formulas.values import Value
from exactdcf.grid import Place

_ROUNDING = frozenset({"ROUND", "ROUNDUP", "ROUNDDOWN", "MROUND", "TRUNC", "INT", "N", "VALUE"})
_GUARDS = frozenset({"IFERROR", "IFNA"})
# Each gives one of its arguments, or one cell of them.
_PICKING = _GUARDS | {"CHOOSE", "IFS", "SWITCH", "MAX", "MIN", "ABS", "INDEX", "SUMIF", "SUMIFS"}
_PICKING |= {"LOOKUP", "HLOOKUP", "VLOOKUP", "XLOOKUP"}


@dataclass(frozen=True)
class Passing:
    """It is given the ways to compute a part of a formula, the numbers of a range, and a call's result."""

    book: Book
    _evaluate: Callable[[Node, Place], Value]
    _numbers: Callable[[Ref, Place], list[Expr] | None]
    _result: Callable[[Node, Place], float]

    def passed_on(self, call: Call, at: Place) -> Node | None:
        """The argument that a function hands on, as things stand."""
        if not call.args:
            return None
        if call.name in _ROUNDING:
            return call.args[0]
        if call.name == "SUBTOTAL" and call.args[0] in (Number(9), Number(109)):
            whole = Call("SUM", call.args[1:])
            return whole if self._evaluate(whole, at) == self._evaluate(call, at) else None
        if call.name in ("OFFSET", "INDIRECT"):  # as a switch between cases
            ref = target(self.book, call, at)
            return (
                ref if ref and ref.is_cell and self._evaluate(ref, at) == self._evaluate(call, at) else None
            )
        if call.name == "LET":
            return _without_variables(call)
        if call.name == "IF" and not spreads(call.args[0], ranges_only=True):
            test = self._evaluate(call.args[0], at)
            branch = 1 if test else 2
            return call.args[branch] if isinstance(test, bool | float) and branch < len(call.args) else None
        return self._picked(call, at) if call.name in _PICKING else None

    def _picked(self, call: Call, at: Place) -> Node | None:
        if call.name in _GUARDS:  # if it hides an error, what it tried is still what the analyst meant
            failed = not isinstance(self._evaluate(call.args[0], at), float)
            return call.args[-1] if failed and isinstance(call.args[-1], Ref | Binary) else call.args[0]
        result = self._result(call, at)
        if not result or math.isnan(result):
            return None
        for arg in call.args:
            if isinstance(arg, Ref) and not arg.is_cell:
                for item in self._numbers(arg, at) or ():
                    if item.value == result:
                        return Ref.to(item.at)
            elif self._evaluate(arg, at) == result:
                return arg
        return self._run(call, result, at) if call.name in ("SUMIF", "SUMIFS") else None

    def _run(self, call: Call, result: float, at: Place) -> Node | None:
        """The neighbouring cells that a conditional sum adds up, as it does the years of a horizon."""
        line = call.args[2 if call.name == "SUMIF" and len(call.args) > 2 else 0]
        if not isinstance(line, Ref) or line.height * line.width > SHORT_RANGE:
            return None
        if self.book.formulas.keys().isdisjoint(line.places()):
            return None  # data, with no present value among them
        cells = self._numbers(line, at) or []
        starts: dict[str, int] = {}  # by the running total that a run from there would end on
        for index, so_far in enumerate(accumulate((cell.value for cell in cells), initial=0.0)):
            if (start := starts.get(f"{so_far:.11g}")) is not None:
                return Call("SUM", tuple(Ref.to(cell.at) for cell in cells[start:index]))
            starts[f"{so_far + result:.11g}"] = index
        return None


def spreads(node: Node, ranges_only: bool = False) -> bool:
    """Whether `node` may stand for several values."""
    if isinstance(node, Call) and not ranges_only:
        return node.name in ("FILTER", "OFFSET", "INDIRECT", "TRANSPOSE", "HSTACK", "VSTACK", "IF", "CHOOSE")
    if isinstance(node, Binary):
        return node.op == ":" or spreads(node.left, ranges_only) or spreads(node.right, ranges_only)
    return isinstance(node, Ref) and not node.is_cell


def _without_variables(let: Call) -> Node | None:
    known: dict[Node, Node] = {}
    size = 0
    for name, meaning in zip(let.args[:-1:2], let.args[1::2], strict=False):
        known[name] = rewrite(meaning, lambda part: known.get(part) if isinstance(part, Name) else None)
        size += sum(1 for _ in walk(known[name]))
        if size > LONGEST_RANGE:  # variables that use each other twice double the size at each step
            return None
    return rewrite(let.args[-1], lambda part: known.get(part) if isinstance(part, Name) else None)
