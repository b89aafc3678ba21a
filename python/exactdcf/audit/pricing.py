"""What fixes do to a valuation and to its price, found by recalculating the workbook with them."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.findings import SEVERITIES, Finding, Waterfall, WaterfallStep
from exactdcf.audit.stages import bridge_cells
from exactdcf.figures import change, count
from exactdcf.formulas.calculate import Change, NotComputable, Scenario
from exactdcf.grid import Place

Changes = Mapping[Place, Change]
_MOST_PAIRED = 6  # fixes that are tried two at a time
_MOST_STEPS = 12  # of a waterfall


class Figures(NamedTuple):
    """A valuation's three results, or changes in them. NaN is one that it lacks or that has no number."""

    value: float = math.nan
    equity: float = math.nan
    price: float = math.nan


class Pricer:
    """Recalculates one valuation, down to its price."""

    def __init__(self, reading: FoundValuation, written: Changes | None = None) -> None:
        """`written` has the workbook's own formulas, where the valuation could only be read with others."""
        self.reading, self.written = reading, written or {}
        self.cells = (reading.place, *bridge_cells(reading))
        self.last = max(index for index, cell in enumerate(self.cells) if cell)  # the bottom line

    @cached_property
    def stated(self) -> Figures:
        return self.figures({})

    def figures(self, changes: Changes, value: float | None = None) -> Figures:
        """With these cells changed, and perhaps with `value` in place of the valuation's formula."""
        if value is not None and not math.isfinite(value):
            return Figures()
        typed = {} if value is None else {self.reading.place: value}
        scenario = Scenario(
            self.reading.book, {**self.reading.algebra.fixes, **self.written, **changes, **typed}
        )

        def figure(cell: Place | None) -> float:
            with suppress(NotComputable):
                if cell and (number := scenario.number(cell)) is not None:
                    return number
            return math.nan

        return Figures(*map(figure, self.cells))

    def effect(self, before: Changes, after: Changes) -> Figures:
        """Both sides are recalculated: the file may be stale."""
        return Figures(
            *(new - old for old, new in zip(self.figures(before), self.figures(after), strict=True))
        )

    def per_share(self, impact: float, changes: Changes) -> float:
        """What a change in value does to the price, once these cells are changed."""
        if self.cells[-1] is None:
            return math.nan
        value = self.figures(changes).value
        return self.figures(changes, value + impact).price - self.figures(changes, value).price


@dataclass(eq=False)
class PricedFinding:
    """`before` holds the cells of the finding's fix as they stood, and `effect` is that of the fix alone."""

    finding: Finding
    pricer: Pricer | None = None
    before: Changes | None = None
    effect: Figures = Figures()  # noqa: RUF009
    adopted: bool = False  # later rules saw the workbook with its fix

    def price(self, effect: Figures) -> None:
        """A fix in the bridge leaves the valuation's cell alone, so its impact is that on the equity."""
        below = not effect.value and math.isfinite(effect.equity)
        impact = finite(effect.equity if below else effect.value)
        self.effect = effect
        self.finding = replace(self.finding, impact=impact, price_impact=finite(effect.price))


def finite(value: float | None) -> float | None:
    return value + 0.0 if value is not None and math.isfinite(value) else None


def in_order(found: Sequence[PricedFinding]) -> list[PricedFinding]:
    """By impact, but no fix before one that it needs. They are given in the order of finding."""
    needs: dict[PricedFinding, list[PricedFinding]] = {each: [] for each in found}
    last_in: dict[Place, PricedFinding] = {}
    for each in found:  # a second fix in a cell has the first one in its formula
        needs[each] += dict.fromkeys(last_in[cell] for cell in each.finding.fixes if cell in last_in)
        last_in |= dict.fromkeys(each.finding.fixes if each.adopted else (), each)
    paired = sorted((each for each in found if each.adopted and each.before), key=_by_impact)[:_MOST_PAIRED]
    for fix, other in permutations(paired, 2):
        if not needs[fix] and not needs[other] and _price_after(fix, other):
            needs[fix].append(other)
    ordered: dict[PricedFinding, None] = {}

    def add(each: PricedFinding) -> None:
        if each not in ordered:
            for needed in needs[each]:
                add(needed)
            places = tuple(needed.finding.place for needed in needs[each] if needed.finding.place)
            each.finding = replace(each.finding, needs=places)
            ordered[each] = None

    for each in sorted(found, key=_by_impact):
        add(each)
    return list(ordered)


def _by_impact(priced: PricedFinding) -> tuple[float, int]:
    """Where a fix moves only the price, as one of units does, its share of that counts."""
    finding, size = priced.finding, abs(priced.finding.impact or 0.0)
    if not size and finding.price_impact and priced.pricer and priced.pricer.stated.price:
        size = abs(finding.price_impact / priced.pricer.stated.price * priced.pricer.stated.value)
    return (-size, SEVERITIES.index(finding.severity))


def _price_after(fix: PricedFinding, other: PricedFinding) -> bool:
    """Whether `fix` alone would wake a mistake that `other` removes. If so, price it with `other` made."""
    pricer, one, two = fix.pricer, fix.finding.fixes, other.finding.fixes
    if pricer is None or pricer is not other.pricer or not one.keys().isdisjoint(two):
        return False
    stated, alone, first = (figures[pricer.last] for figures in (pricer.stated, fix.effect, other.effect))
    if not abs(alone) > abs(stated) / 100:
        return False
    after = pricer.effect({**(fix.before or {}), **two}, {**one, **two})
    both, then = first + after[pricer.last], abs(after[pricer.last])
    shrinks = then < abs(alone) / 2 and then * abs(stated) < abs(alone * (stated + first)) / 2
    if not (shrinks and abs(alone - both) > abs(both)):
        return False
    harm = f"Make the fix in {other.finding.place} first: alone, this one moves the value by "
    fix.finding = replace(
        fix.finding, message=f"{fix.finding.message} {harm}{change(fix.finding.impact or 0)}."
    )
    fix.price(after)
    return True


def waterfall(pricer: Pricer, found: Sequence[PricedFinding], consistent: Figures) -> Waterfall | None:
    """From the stated bottom line to the consistent one, each finding on top of those before it.

    Formulas come first. The findings that have only an impact, as those on financing do, follow.
    """
    last, changes, added = pricer.last, dict[Place, Change](), 0.0
    start = reached = pricer.stated[last]
    if not math.isfinite(start + consistent[last]):
        return None
    steps: list[WaterfallStep] = []
    counted = sorted(found, key=lambda each: not each.adopted)
    for each in counted[:_MOST_STEPS]:
        if each.adopted:
            changes |= each.finding.fixes
        else:
            added += each.finding.impact or 0.0
        now = pricer.figures(changes, pricer.figures(changes).value + added if added else None)[last]
        if math.isfinite(now) and not math.isclose(now, reached, rel_tol=1e-9):
            steps.append(WaterfallStep(f"{each.finding.rule} ({each.finding.place})", now - reached))
            reached = now
    if not math.isclose(reached, consistent[last], rel_tol=1e-6):
        rest = count(len(counted[_MOST_STEPS:]), "other finding") if counted[_MOST_STEPS:] else "the rest"
        steps.append(WaterfallStep(rest, consistent[last] - reached))
    return (
        Waterfall(("value", "equity value", "price per share")[last], start, tuple(steps)) if steps else None
    )
