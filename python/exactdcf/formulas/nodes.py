"""A formula as a tree of small immutable nodes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import reduce

from exactdcf.formulas.addresses import LAST_COLUMN, LAST_ROW
from exactdcf.grid import Place

# Which edges of a reference carry a $.
FIXED_TOP, FIXED_LEFT, FIXED_BOTTOM, FIXED_RIGHT = 1, 2, 4, 8
FIXED_ROWS, FIXED_COLUMNS = FIXED_TOP | FIXED_BOTTOM, FIXED_LEFT | FIXED_RIGHT
FIXED = FIXED_ROWS | FIXED_COLUMNS

APPLY = "()"


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Text:
    value: str


@dataclass(frozen=True, slots=True)
class Logical:
    value: bool


@dataclass(frozen=True, slots=True)
class Error:
    code: str


@dataclass(frozen=True, slots=True)
class Missing:
    """An argument that was left out."""


@dataclass(frozen=True, slots=True)
class Ref:
    """A cell or a rectangle of cells. Two are equal if they cover the same cells, however they were typed."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int
    fixed: int = field(default=0, compare=False)
    name: str | None = field(default=None, compare=False)  # the defined name that it was typed as
    spill: bool = field(
        default=False, compare=False
    )  # typed as B1#, so it grows with its first cell's result

    @staticmethod
    def to(first: Place, last: Place | None = None, fixed: int = 0) -> "Ref":
        last = last or first
        return Ref(first.sheet or "", first.row, first.column, last.row, last.column, fixed)

    @property
    def is_cell(self) -> bool:
        return self.top == self.bottom and self.left == self.right

    @property
    def place(self) -> Place:
        """The top left cell."""
        return Place(self.sheet, self.top, self.left)

    @property
    def end(self) -> Place:
        """The bottom right cell."""
        return Place(self.sheet, self.bottom, self.right)

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    def places(self) -> list[Place]:
        """Every cell, empty or not, in reading order."""
        columns = range(self.left, self.right + 1)
        return [Place(self.sheet, row, col) for row in range(self.top, self.bottom + 1) for col in columns]

    def contains(self, place: Place) -> bool:
        inside = self.top <= place.row <= self.bottom and self.left <= place.column <= self.right
        return inside and place.sheet == self.sheet

    def in_line_with(self, place: Place) -> "Ref | None":
        """The cell that the area stands for where a formula at `place` needs one value."""
        row, column = (
            self.top if self.height == 1 else place.row,
            self.left if self.width == 1 else place.column,
        )
        fixed = FIXED_ROWS * (self.height == 1) | FIXED_COLUMNS * (self.width == 1)
        cell = Ref(self.sheet, row, column, row, column, self.fixed & fixed)
        return cell if self.contains(cell.place) else None

    def sized_like(self, other: "Ref") -> "Ref":
        """The area that starts here and has the other's shape, as SUMIF takes its sum range."""
        if (self.height, self.width) == (other.height, other.width):
            return self
        bottom, right = self.top + other.height - 1, self.left + other.width - 1
        return Ref(
            self.sheet, self.top, self.left, min(bottom, LAST_ROW), min(right, LAST_COLUMN), self.fixed
        )

    def __str__(self) -> str:
        last = "" if self.is_cell else f":{Place(None, self.bottom, self.right)}"
        return f"{self.place}{last}"


@dataclass(frozen=True, slots=True)
class Name:
    """A variable, an undefined name, or one that holds a LAMBDA. `refs` are what the LAMBDA reads."""

    name: str
    refs: tuple[Ref, ...] = field(default=(), compare=False)

    @property
    def key(self) -> str:
        """The name in capitals, without the marks of a parameter: `_xlpm.x`, `_xlop.x` or `[x]`."""
        return self.name.upper().removeprefix("_XLPM.").removeprefix("_XLOP.").strip("[]")

    @property
    def is_optional(self) -> bool:
        return self.name.lower().startswith(("_xlop.", "["))


@dataclass(frozen=True, slots=True)
class Opaque:
    """A link to another file, or text that cannot be parsed. `refs` are the areas that it seems to read."""

    text: str
    refs: tuple[Ref, ...] = ()


@dataclass(frozen=True, slots=True)
class Unary:
    op: str
    operand: "Node"


@dataclass(frozen=True, slots=True)
class Binary:
    op: str
    left: "Node"
    right: "Node"


@dataclass(frozen=True, slots=True)
class Call:
    """A function, named in capitals. `prefix` is what a file puts before the newer ones: `_xlfn.`.

    A call of a LAMBDA is named `APPLY`, and has the LAMBDA as its first argument.
    """

    name: str
    args: tuple["Node", ...]
    prefix: str = field(default="", compare=False)
    typed: str | None = field(default=None, compare=False)  # the defined name that it was typed as


@dataclass(frozen=True, slots=True)
class Array:
    rows: tuple[tuple["Node", ...], ...]


Node = Number | Text | Logical | Error | Missing | Ref | Name | Opaque | Unary | Binary | Call | Array


def names(text: str) -> frozenset[str]:
    """A set of functions, from their names with spaces between."""
    return frozenset(text.split())


def chain(op: str, terms: Iterable[Node]) -> Node:
    """The terms with an operator between them; 0 if there is none."""
    first, *rest = [*terms] or [Number(0.0)]
    return reduce(lambda left, right: Binary(op, left, right), rest, first)


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Binary):
        return node.left, node.right
    if isinstance(node, Call):
        return node.args
    if isinstance(node, Unary):
        return (node.operand,)
    return node.refs if isinstance(node, Opaque | Name) else ()


def walk(node: Node) -> Iterator[Node]:
    """`node` and all below it, from left to right."""
    waiting = [node]
    while waiting:
        node = waiting.pop()
        yield node
        waiting.extend(reversed(children(node)))


def rewrite(node: Node, replace: Callable[[Node], Node | None]) -> Node:
    """A copy of the tree with `replace(part)` for each part; where that is None, the part is searched."""
    if (new := replace(node)) is not None:
        return new
    if isinstance(node, Binary):
        return Binary(node.op, rewrite(node.left, replace), rewrite(node.right, replace))
    if isinstance(node, Call):
        args = tuple(rewrite(arg, replace) for arg in node.args)
        return node if node.typed and args == node.args else Call(node.name, args, node.prefix)
    if isinstance(node, Unary):
        return Unary(node.op, rewrite(node.operand, replace))
    return node


def is_computed_reference(node: Node) -> bool:
    """Whether a node points at cells that its text does not name."""
    return (
        node.name in ("OFFSET", "INDIRECT")
        if isinstance(node, Call)
        else isinstance(node, Binary) and node.op == ":"
    )
