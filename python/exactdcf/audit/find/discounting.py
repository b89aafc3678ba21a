"""Any cell as a sum of terms, each an amount times a discount factor.

NPV, a row of factors, `/(1+r)^t` and a value rolled back year by year all come out the same here.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import (
    CellValue,
    Expr,
    Parts,
    Power,
    Product,
    Sum,
    factors,
    same,
    summands,
)
from exactdcf.audit.find.factors import PRESENT, Factor, Factors, Rate, typed_factors
from exactdcf.audit.find.limits import limits_met
from exactdcf.audit.find.plain_ratios import PlainRatios
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Place

MOST_STEPS = 20_000  # of one cell's expansion
_MOST_PASSES = 20
_MAY_DISCOUNT = re.compile(r"[/^]|PV\(|POWER\(|EXP\(", re.IGNORECASE)


class Trail(NamedTuple):
    """The way from the valuation's cell down to a term, the last step first."""

    expr: Expr
    before: "Trail | None"

    def steps(self) -> list[Expr]:
        found, trail = [self.expr], self.before
        while trail:
            found.append(trail.expr)
            trail = trail.before
        return found[::-1]

    def cells(self) -> list[Place]:
        return [step.target for step in self.steps() if isinstance(step, CellValue)]


@dataclass(frozen=True, eq=False)
class Term:
    """`sign` times the product of `pieces` times `factor`. `discounts` is the factor as it was typed."""

    sign: int
    pieces: Parts
    factor: Factor
    discounts: Parts
    trail: Trail


class Discounting:
    """Which cells of a book hold a present value, and the terms of each."""

    def __init__(self, algebra: WorkbookAlgebra, before: "Discounting | None" = None) -> None:
        """`before` is the same book without its fixes. It saves looking at every cell again."""
        self.algebra = algebra
        self.discounted: dict[Place, Rate] = {}  # each with a rate that it is discounted at
        self.searched: dict[object, dict[Place, int]] = {}  # for terminal values, in vain: see Splitter
        self.steps = 0  # of all expansions so far
        book = algebra.book
        typed = before._typed if before else typed_factors(book)
        self._typed: dict[Place, Factor] = {at: each for at, each in typed.items() if at not in algebra.fixes}
        self.factor = cache(Factors(algebra, self._typed).of)
        self._marked_rate = cache(self.rate_in)  # for use once all cells are marked
        graph = graph_of(book)
        if before:
            changed = graph.downstream(algebra.fixes) | set(algebra.fixes)
            self.discounted = {p: rate for p, rate in before.discounted.items() if p not in changed}
            self._mark([*algebra.fixes, *(place for place in before.discounted if place in changed)])
            return
        dividing = (place for place, text in book.formulas.items() if _MAY_DISCOUNT.search(text))
        ratios = () if algebra.fixes else PlainRatios(book, self._typed)
        self._mark([*algebra.fixes, *self._typed, *(place for place in dividing if place not in ratios)])
        reached = graph.downstream(self.discounted)
        self._mark([place for place in book.formulas if place in reached])

    def _mark(self, places: list[Place]) -> None:
        """Go over the cells until no more are found: to and fro, as a chain of totals may run either way."""
        for _ in range(_MOST_PASSES):
            known = len(self.discounted)
            for place in places:
                if place not in self.discounted and (rate := self._own_rate(place)):
                    self.discounted[place] = rate
            if len(self.discounted) == known:
                return
            places = [place for place in reversed(places) if place not in self.discounted]

    def _own_rate(self, place: Place) -> Rate | None:
        if formula := self.algebra.formula(place):
            return self.rate_in(formula)
        factor = self._typed.get(place)
        return factor.last_rate if factor else None

    def rate_in(self, expr: Expr) -> Rate | None:
        """A rate at which `expr`, or something that it adds up, is discounted."""
        if isinstance(expr, CellValue):
            return self.discounted.get(expr.target)
        if isinstance(expr, Sum):
            return next(filter(None, (self.rate_in(part) for _, part in summands(expr))), None)
        if not isinstance(expr, Product | Power):
            return None
        own, inner = None, []
        for side, part in factors(expr):
            # A cell that multiplies is a discount factor only if it is known as discounted.
            known = side == 1 and isinstance(part, CellValue)
            factor = None if known else self.factor(part)
            if factor and factor.discounts(side):
                own = factor.last_rate
            elif factor and side == -1 and isinstance(part, CellValue) and self._is_called_present(expr):
                own = factor.last_rate  # divided by a discount factor, by mistake
            elif not factor and not isinstance(part, Power) and (rate := self.rate_in(part)):
                if side == -1:
                    return None  # a ratio to a present value, such as a weight
                inner.append(rate)
        return own or (inner[0] if inner else None)

    def _is_called_present(self, expr: Expr) -> bool:
        return labels.named(self.algebra.book, [expr.at], PRESENT)

    def terms(self, place: Place) -> list[Term] | None:
        """A cell's formula, multiplied out. None if there are more terms than a valuation could have."""
        formula = self.algebra.formula(place)
        if formula is None:
            return None
        done: list[Term] = []
        waiting = [(Term(1, (), Factor(), (), Trail(formula, None)), {place})]
        for _ in range(MOST_STEPS):
            if not waiting:
                return done
            self.steps += 1
            term, above = waiting.pop()
            expr = term.trail.expr
            if not self._opens(expr, term.factor) or (isinstance(expr, CellValue) and expr.target in above):
                done.append(self._netted(term, (*term.pieces, (1, expr))))
                continue
            above = above | {expr.target} if isinstance(expr, CellValue) else above
            for inner, finished in reversed(list(self._inside(term))):
                if finished:
                    done.append(self._netted(inner, inner.pieces))
                else:
                    waiting.append((inner, above))
        limits_met(self.algebra.book)[place] = f"it multiplies out into more than {MOST_STEPS:,} parts"
        return None

    def _opens(self, expr: Expr, outer: Factor) -> bool:
        rate = self._marked_rate(expr)
        return rate is not None and (not outer.powers or self._akin(rate, outer.last_rate))

    def _akin(self, inner: Rate, outer: Rate) -> bool:
        """Whether an amount that was discounted at one rate goes on being discounted at the other.

        If not, it is a flow that happens to depend on a present value, such as that of a lease.
        """
        one, other = inner.place, outer.place
        if same(inner.value, outer.value) or one == other:
            return True
        if one.sheet != other.sheet or (one.row != other.row and one.column != other.column):
            return False
        names = {labels.label(self.algebra.book, place) for place in (one, other)}
        return len(names) == 1 or all("stage" in name.lower() or "wacc" in name.lower() for name in names)

    def _inside(self, term: Term) -> Iterator[tuple[Term, bool]]:
        """One step further into a term, and for each new term whether that was the last step."""
        expr = term.trail.expr

        def further(sign: int, part: Expr) -> Term:
            return Term(term.sign * sign, term.pieces, term.factor, term.discounts, Trail(part, term.trail))

        if isinstance(expr, Sum):
            yield from ((further(sign, part), False) for sign, part in expr.parts)
        elif isinstance(expr, CellValue) and not self.factor(expr):
            yield further(1, self.algebra.formula(expr.target) or expr), False
        else:
            pieces, discounts, factor, inner = list(term.pieces), list(term.discounts), term.factor, None
            for side, part in factors(expr):
                found = self.factor(part)
                if found and (side == -1 or found.discounts(side)):
                    factor = factor.times(found, side)
                    discounts.append((side, part))
                elif side == 1 and inner is None and not isinstance(part, Power) and self._marked_rate(part):
                    inner = part
                else:
                    pieces.append((side, part))
            trail = Trail(inner, term.trail) if inner else term.trail
            yield Term(term.sign, tuple(pieces), factor, tuple(discounts), trail), inner is None

    def _netted(self, term: Term, pieces: Parts) -> Term:
        """The term with `*(1+rate)^0.5` and the like moved from its amount into its factor."""
        kept, factor = [], term.factor
        for side, piece in pieces:
            found = self.factor(piece) if factor.powers and isinstance(piece, Power | Sum) else None
            if found and all(any(same(a.value, b.value) for b in factor.rates) for a in found.rates):
                factor = factor.times(found, side)
            else:
                kept.append((side, piece))
        return Term(term.sign, tuple(kept), factor, term.discounts, term.trail)
