"""An amount as a sum of labelled rows, each with its effective sign. Flows and bridges are both read so."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import CellValue, Expr, Product, Sum, factors, links, product
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.years import year_of
from exactdcf.formulas.book import Book
from exactdcf.formulas.nodes import Call, Ref
from exactdcf.grid import Place

FLOWS = frozenset({Meaning.FLOW, Meaning.FIRM_FLOW, Meaning.EQUITY_FLOW})
_TAXED = (Meaning.EBITDA, Meaning.EBIT, Meaning.EBT)
_LONGEST_CHAIN = 12
_MOST_PARTS = 40  # a longer sum is a list of data, and is taken as it stands
_MOST_SEARCHED = 80
_LARGEST_SHARE = 3  # a larger multiplier makes another amount, as a price does of a volume


def label_of(book: Book, place: Place) -> str:
    """A cell's label. Where the years run down, that is its heading, whatever stands to its left."""
    year = year_of(book, place)
    down = labels.heading(book, place) if year and year.step[0] else ""
    return down if meaning(down) else labels.label(book, place)


def meaning_of(book: Book, place: Place) -> Meaning | None:
    return meaning(label_of(book, place))


@dataclass(frozen=True, eq=False)
class Summand:
    """`expr`, which counts `weight` times in the whole.

    `term` is what its formula adds or subtracts: `expr` with any multipliers. `within` is that sum.
    """

    algebra: WorkbookAlgebra
    expr: Expr
    weight: float
    term: Expr
    within: Expr | None = None

    @staticmethod
    def at(algebra: WorkbookAlgebra, cell: Place) -> "Summand":
        """A cell on its own, counted once."""
        return Summand(algebra, algebra.cell(cell), 1, algebra.cell(cell))

    @property
    def amount(self) -> float:
        """What it adds to the whole. The sign of this is its effective sign."""
        return self.weight * self.expr.value

    @cached_property
    def chain(self) -> list[tuple[float, Expr]]:
        """All that only repeats it, with its sign turned or in other units at most, each with its weight."""
        found = [(self.weight, self.expr)]
        while len(found) < 2 * _LONGEST_CHAIN and (step := _repeated(self.algebra, found[-1][1])):
            found.append((found[-1][0] * step[0], step[1]))
        return found

    @cached_property
    def cells(self) -> list[Place]:
        """The cells that show it, the nearest first and its origin last."""
        return [expr.target for _, expr in self.chain if isinstance(expr, CellValue)]

    @property
    def place(self) -> Place:
        return self.cells[0] if self.cells else self.expr.at

    @cached_property
    def labels(self) -> list[str]:
        return [label_of(self.algebra.book, cell) for cell in self.cells]

    @cached_property
    def meanings(self) -> list[Meaning]:
        return [found for label in self.labels if (found := meaning(label))]

    @cached_property
    def meaning(self) -> Meaning | None:
        """By the nearest label that says more than that it is a flow."""
        found = next((each for each in self.meanings if each not in FLOWS), next(iter(self.meanings), None))
        return Meaning.TAX if found is Meaning.CURRENT_LIABILITY and self._is_a_tax_charge() else found

    def _is_a_tax_charge(self) -> bool:
        """`Tax payable` is a balance, unless it is a rate on a profit, or the sum of the period's taxes."""
        whole = self.chain[-1][0]
        named = len(self.meanings) == len(self.labels) and all("tax" in each.lower() for each in self.labels)
        return (
            named
            and bool(self.parts)
            and all(
                p.meaning in _TAXED or (p.meaning is Meaning.TAX and p.weight == whole) for p in self.parts
            )
        )

    @property
    def label(self) -> str:
        named = (label for label in self.labels if meaning(label) is self.meaning)
        return next(named, self.labels[0] if self.meaning else "")

    def weight_of(self, cell: Place) -> float:
        """How often one of its `cells` counts in the whole."""
        return next(w for w, expr in self.chain if isinstance(expr, CellValue) and expr.target == cell)

    @cached_property
    def parts(self) -> list["Summand"]:
        """What its origin adds up, or takes a share of. None of a typed number or a product of amounts."""
        weight, origin = self.chain[-1]
        found = list(split(self.algebra, origin, weight))
        return found if len(found) <= _MOST_PARTS and all(part.expr is not origin for part in found) else []

    def inside(self, opens: Callable[["Summand"], bool]) -> list["Summand"]:
        """Its parts, and the parts of those that `opens` picks, the nearest first."""
        found = list(self.parts)
        for part in found:
            if len(found) < _MOST_SEARCHED and opens(part):
                found += part.parts
        return found


def split(
    algebra: WorkbookAlgebra, expr: Expr, weight: float, within: Expr | None = None
) -> Iterator[Summand]:
    """The summands of one formula, with its brackets multiplied out."""
    waiting = [Summand(algebra, expr, weight, expr, within)]
    while waiting:
        each = waiting.pop()
        if isinstance(whole := each.expr, Sum):
            waiting += [
                Summand(algebra, p, each.weight * sign, p, whole) for sign, p in reversed(whole.parts)
            ]
        elif isinstance(whole, Product) and (share := _share(whole)):
            waiting.append(replace(each, expr=share[1], weight=each.weight * share[0]))
        else:
            yield each


def is_unit(value: float) -> bool:
    """Whether to multiply by this only changes the sign or the units."""
    return 0 < abs(value) < math.inf and abs(math.log10(abs(value)) - round(math.log10(abs(value)))) < 1e-9


def _share(whole: Product) -> tuple[float, Expr] | None:
    """A product as a multiplier and the one amount in it."""
    parts = list(factors(whole))
    amounts = [part for part in parts if part[0] == 1 and any(links(part[1]))]
    if not amounts:
        return None
    largest = max(amounts, key=lambda part: abs(part[1].value))
    rest = product((part for part in parts if part is not largest), whole.at).value
    return (rest, largest[1]) if abs(rest) <= _LARGEST_SHARE or is_unit(rest) else None


def _repeated(algebra: WorkbookAlgebra, expr: Expr) -> tuple[float, Expr] | None:
    match expr:
        case CellValue():
            formula = algebra.formula(expr.target)
            return (1, formula) if formula else None
        case Sum(parts=(only,)):
            return only
        case Product() if sum(1 for _ in links(expr)) == 1 and (share := _share(expr)):
            return (
                share
                if abs(share[0]) == 1 or (is_unit(share[0]) and not 1e-3 < abs(share[0]) < 1e3)
                else None
            )
        case Expr(node=Call("ABS", (Ref() as ref,))) if ref.is_cell:  # of a negative number: else it is a Sum
            return -1, algebra.cell(ref.place)
    return None
