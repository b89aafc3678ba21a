"""Exact algebra on ratios of polynomials: just enough to clear a loop's denominators and solve it.

A ratio is kept as a product of factors, and each new sum is divided by the factors met so far. That finds the
cancellations that matter, such as the equity in Ke = Ku + (Ku - Kd)·D/E against the one in the weight E/V.
"""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce

from exactdcf.formulas.nodes import Binary, Node, Number, Unary, chain

Monomial = tuple[int, ...]  # its variables in order, each as often as its power
Polynomial = dict[Monomial, Fraction]
Monic = tuple[tuple[Monomial, Fraction], ...]  # its terms in order, scaled so that the first has 1

UNKNOWN = 0
_ONE = Fraction(1)
_TERMS = 100
_DEGREE = 24


class NoClosedForm(Exception):
    """The loop is not linear in its unknown, or its solution is too long to read."""


@dataclass(frozen=True)
class Ratio:
    scale: Fraction
    powers: dict[Monic, int] = field(default_factory=dict)

    def __mul__(self, other: "Ratio") -> "Ratio":
        if not (scale := self.scale * other.scale):
            return Ratio(scale)
        powers = {f: self.powers.get(f, 0) + other.powers.get(f, 0) for f in {**self.powers, **other.powers}}
        digits = max(abs(scale.numerator), scale.denominator).bit_length()
        if max(map(abs, powers.values()), default=0) > _DEGREE or digits > 1000:
            raise NoClosedForm
        return Ratio(scale, {factor: power for factor, power in powers.items() if power})

    def __neg__(self) -> "Ratio":
        return Ratio(-self.scale, self.powers)

    def inverse(self) -> "Ratio":
        if not self.scale:
            raise NoClosedForm
        return Ratio(1 / self.scale, {factor: -power for factor, power in self.powers.items()})


def _variable(index: int) -> Monic:
    return (((index,), _ONE),)


def _rank(monomial: Monomial) -> tuple[int, Monomial]:
    return len(monomial), monomial


def _times(first: Polynomial, second: Polynomial) -> Polynomial:
    product: Polynomial = {}
    for left, a in first.items():
        _add(product, {tuple(sorted(left + right)): a * b for right, b in second.items()})
    return product


def _add(total: Polynomial, more: Polynomial) -> None:
    for monomial, coefficient in more.items():
        total[monomial] = total.get(monomial, 0) + coefficient
        if not total[monomial]:
            del total[monomial]
    if len(total) > _TERMS:
        raise NoClosedForm


def _less(monomial: Monomial, divisor: Monomial) -> Monomial:
    return tuple((Counter(monomial) - Counter(divisor)).elements())


def _quotient(polynomial: Polynomial, factor: Monic) -> Polynomial | None:
    """`polynomial` over `factor`, if that leaves no remainder."""
    rest, quotient = dict(polynomial), {}
    leading, scale = factor[-1]
    while rest:
        top = max(rest, key=_rank)
        monomial = _less(top, leading)
        if len(monomial) + len(leading) != len(top):
            return None
        quotient[monomial] = rest[top] / scale
        _add(rest, _times({monomial: -quotient[monomial]}, dict(factor)))
    return quotient


class RationalAlgebra:
    """Ratios in one unknown and any number of parts of formulas, which stand for themselves."""

    def __init__(self) -> None:
        self._parts: dict[Node, int] = {}
        self._factors: list[Monic] = []
        self._divisors: set[Monic] = set()
        self.unknown = Ratio(_ONE, {_variable(UNKNOWN): 1})

    def part(self, node: Node) -> Ratio:
        if isinstance(node, Number):
            return Ratio(Fraction(repr(node.value)))
        return Ratio(_ONE, {_variable(self._parts.setdefault(node, len(self._parts) + 1)): 1})

    def divide(self, top: Ratio, bottom: Ratio) -> Ratio:
        self._divisors.update(bottom.powers)
        return top * bottom.inverse()

    def add(self, first: Ratio, second: Ratio) -> Ratio:
        if not (first.scale and second.scale):
            return first if first.scale else second
        shared = {
            f: min(first.powers.get(f, 0), second.powers.get(f, 0)) for f in {**first.powers, **second.powers}
        }
        total: Polynomial = {}
        for term in (first, second):
            left = (dict(f) for f, power in shared.items() for _ in range(term.powers.get(f, 0) - power))
            _add(total, reduce(_times, left, {(): term.scale}))
        return Ratio(_ONE, shared) * self._factored(total)

    def _factored(self, polynomial: Polynomial) -> Ratio:
        if not polynomial:
            return Ratio(Fraction(0))
        common = reduce(Counter.__and__, map(Counter, polynomial))
        powers = Counter({_variable(index): power for index, power in common.items()})
        rest = {_less(monomial, tuple(common.elements())): c for monomial, c in polynomial.items()}
        for factor in sorted(self._factors, key=len):
            while len(rest) > 1 and (quotient := _quotient(rest, factor)):
                rest = quotient
                powers[factor] += 1
        monomials = sorted(rest, key=_rank)
        scale = rest[monomials[0]]
        if len(rest) > 1:
            self._factors.append(tuple((monomial, rest[monomial] / scale) for monomial in monomials))
            powers[self._factors[-1]] += 1
        return Ratio(scale, dict(powers))

    def root(self, ratio: Ratio) -> Node:
        """The one value of the unknown that makes `ratio` zero without making the loop divide by zero."""
        roots = [
            factor
            for factor, power in ratio.powers.items()
            if power > 0
            and factor not in self._divisors
            and any(UNKNOWN in monomial for monomial, _ in factor)
        ]
        if len(roots) != 1 or any(monomial.count(UNKNOWN) > 1 for monomial, _ in roots[0]):
            raise NoClosedForm
        slope = {monomial[1:]: c for monomial, c in roots[0] if UNKNOWN in monomial}
        rest = {monomial: -c for monomial, c in roots[0] if UNKNOWN not in monomial}
        return self._tree(self._factored(rest) * self._factored(slope).inverse())

    def _tree(self, ratio: Ratio) -> Node:
        sides: tuple[list[Polynomial], list[Polynomial]] = ([], [])
        for factor, power in ratio.powers.items():
            sides[power < 0].extend([dict(factor)] * abs(power))
        above, below = sides
        scale = ratio.scale
        for i, polynomial in enumerate(below):  # Ku - g, not g - Ku under a negative sum
            if scale < 0 and min(polynomial.values()) < 0 and () not in polynomial:
                below[i], scale = _times(polynomial, {(): -_ONE}), -scale
        if above and len(longest := max(above, key=len)) > 1:
            # A sum takes the sign, and any scale but one that all its terms share.
            moved = scale / abs(scale) if set(map(abs, longest.values())) == {1} else scale
            above[above.index(longest)], scale = _times(longest, {(): moved}), scale / moved
        top = _scaled(abs(scale), [self._sum(polynomial) for polynomial in above])
        top = Unary("-", top) if scale < 0 else top
        return (
            Binary("/", top, _scaled(_ONE, [self._sum(polynomial) for polynomial in below])) if below else top
        )

    def _sum(self, polynomial: Polynomial) -> Node:
        """The terms, with each variable that several of them share taken out in front."""
        parts = dict(enumerate(self._parts, 1))
        terms: list[tuple[bool, Node]] = []
        rest = dict(polynomial)
        while (often := Counter(i for m in rest for i in sorted(set(m))).most_common(1)) and often[0][1] > 1:
            index = often[0][0]
            inner = {_less(m, (index,)): rest.pop(m) for m in list(rest) if index in m}
            negative = inner.get((), max(inner.values())) < 0
            inner = {monomial: -c if negative else c for monomial, c in inner.items()}
            terms.append((negative, Binary("*", parts[index], self._sum(inner))))
        plain = [(rest[m] < 0, _scaled(abs(rest[m]), [parts[i] for i in m])) for m in sorted(rest, key=_rank)]
        (negative, total), *others = sorted(plain + terms, key=lambda term: term[0])
        total = Unary("-", total) if negative else total
        for negative, term in others:
            total = Binary("-" if negative else "+", total, term)
        return total


def _scaled(scale: Fraction, factors: list[Node]) -> Node:
    """`scale` times the factors. A third is written as a division, which loses nothing."""
    divisor = (
        1
        if Fraction(repr(float(scale))) == scale and (scale.numerator > 1 or not factors)
        else scale.denominator
    )
    if scale * divisor != 1 or not factors:
        factors = [Number(float(scale * divisor)), *factors]
    product = chain("*", factors)
    return product if divisor == 1 else Binary("/", product, Number(float(divisor)))
