"""The audit of a workbook, as the command and the button both run it."""

import math
import pkgutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from importlib import import_module
from itertools import groupby

from exactdcf.audit import rules
from exactdcf.audit.copies import without_copies
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.amounts import read
from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.describe import describe
from exactdcf.audit.find.discounting import Discounting
from exactdcf.audit.find.feeding import feeding_of
from exactdcf.audit.find.pointing import Pointers, agrees, pointed_at
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.search import AuditedBook, find_valuations, is_priced
from exactdcf.audit.find.uncircled import cut_formulas
from exactdcf.audit.findings import ERROR, NOTE, WARNING, Audit, Finding, SharePrice, Valued
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.pricing import Figures, PricedFinding, Pricer, finite, in_order, waterfall
from exactdcf.audit.revalue import FinancingReview
from exactdcf.audit.rule import AuditRule, Stage
from exactdcf.audit.stages import is_mostly_numbers, stages_with_numbers, unchecked_stages
from exactdcf.figures import percent
from exactdcf.formulas.book import Book
from exactdcf.grid import Place

MOST_PRICED = 40  # findings of one rule: each takes a recalculation
MOST_OF_THE_VALUE = 2 / 3  # a fix that removes more is in doubt


@cache
def all_rules() -> tuple[AuditRule, ...]:
    """The `check` of each file in rules/, in the order in which they run."""
    files = (import_module(file.name) for file in pkgutil.iter_modules(rules.__path__, f"{rules.__name__}."))
    return tuple(sorted((file.check for file in files), key=lambda rule: (rule.stage, rule.order, rule.code)))


def audit(book: Book, pointers: Pointers | None = None) -> Audit:
    """Find a workbook's valuations, check them and its mechanics, and price what is wrong."""
    if pointers:
        audited = AuditedBook(book, [pointed_at(book, pointers)])
        discounting = audited.readings[0].discounting
    else:
        discounting, audited = _searched(book)
    work = _Fixing(discounting, audited)
    for stage, of_the_stage in groupby(all_rules(), key=lambda rule: rule.stage):
        silent = [(rule, work.algebra) for rule in of_the_stage if not work.apply(rule, audited)]
        for rule, seen in silent if stage is Stage.COST_OF_CAPITAL else ():
            if seen is not work.algebra:  # a malformed WACC hides the mistakes in its parts
                work.apply(rule, audited)
    concluded = [work.conclude(reading) for reading in audited.readings]
    coverage = [f for rule in all_rules() if rule.stage is Stage.COVERAGE for f in rule.findings(audited)]
    work.take([(None, finding) for finding in coverage])
    ordered = in_order(without_copies(book, work.found))
    valuations = [valued for valued, _ in concluded]
    if concluded:
        main, consistent = concluded[0]
        counted = [each for each in ordered if each.adopted or each in work.added[main.place]]
        valuations[0] = replace(main, waterfall=waterfall(work.pricers[main.place], counted, consistent))
    return Audit(book.source, tuple(each.finding for each in ordered), tuple(valuations))


def _searched(book: Book) -> tuple[Discounting, AuditedBook]:
    """The valuations as they are written or, failing that, with the slips fixed that can hide them."""

    def search(fixes: Fixes) -> tuple[Discounting, AuditedBook]:
        discounting = Discounting(WorkbookAlgebra(book, cut | fixes))
        return discounting, AuditedBook(book, *find_valuations(discounting), tuple(cut), tuple(fixes))

    cut = cut_formulas(book)
    found = search({})
    if not found[1].finished or any(map(is_priced, found[1].readings)):
        return found
    known = {reading.place for reading in found[1].readings}
    by_labels, *others = (rule for rule in all_rules() if rule.hides_valuation)
    fixes: Fixes = {}
    for tried in (others, [by_labels]):  # labels alone are the last resort
        findings = (finding for rule in tried for finding in rule.findings(found[1]))
        if more := {cell: fix for finding in findings for cell, fix in finding.fixes.items()}:
            again = search(fixes := more | fixes)
            if any(reading.place not in known for reading in again[1].readings):
                return again
    return found


class _Fixing:
    """The findings so far, and the valuations as they read with those fixed."""

    def __init__(self, discounting: Discounting, audited: AuditedBook) -> None:
        readings, self.feeding = audited.readings, feeding_of(audited)
        self.original = discounting
        self.algebra = discounting.algebra
        self.book = discounting.algebra.book
        self.written = {cell: tree for cell in audited.mended if (tree := self.book.tree(cell))}
        self.pricers = {reading.place: Pricer(reading, self.written) for reading in readings}
        self.broken = {each.place: each for each in readings if self.book.number(each.place) is None}
        self.readings = {reading.place: reading for reading in readings if reading.proved and reading.stated}
        # Those that are not replayed, and those that a fix left unreadable, as they were before it.
        self._unsure = [each for each in readings if not each.proved and each.place not in self.broken]
        self.found: list[PricedFinding] = []
        # By valuation: the findings that are not in its formulas, so that their impacts must be added to it.
        self.added: dict[Place, list[PricedFinding]] = {place: [] for place in self.pricers}
        self._unsettled: set[Place] = set()  # valuations with an error that has no one fix

    def apply(self, rule: AuditRule, audited: AuditedBook) -> bool:
        """Whether the rule found anything."""
        found: list[tuple[Place | None, Finding]] = []
        if rule.subject is AuditedBook and rule.stage is not Stage.COVERAGE:
            found = [(None, finding) for finding in rule.findings(audited)]
        elif rule.subject is FoundValuation:
            found = [(place, f) for place, now in self.judged_by(rule) for f in rule.findings(now)]
            found += [(None, finding) for finding in self._warnings_on_the_unsure(rule)]
        self.take(found)
        if rule.explains_errors:
            self.explain(
                f for each in audited.readings if math.isnan(each.stated) for f in rule.findings(each)
            )
        return bool(found)

    def _warnings_on_the_unsure(self, rule: AuditRule) -> Iterator[Finding]:
        """The rows, the rate and the bridge do not rest on the replay. Without it, nothing is sure.

        Nor do the dates and the terminal value rest on an early flow that shows an error value.
        """
        stage = rule.stage.name.lower()
        dating = rule.stage in (Stage.DISCOUNTING, Stage.TERMINAL_VALUE)
        for each in filter(is_mostly_numbers, self.broken.values()) if dating else self._unsure:
            if dating or each.proved or stage in stages_with_numbers(each):
                told = (ERROR, WARNING) if each.proved or rule.stage is Stage.CASH_FLOW else (ERROR,)
                found = (finding for finding in rule.findings(each) if finding.severity in told)
                yield from (replace(finding, severity=WARNING, certain=False) for finding in found)

    def judged_by(self, rule: AuditRule) -> Iterator[tuple[Place, FoundValuation]]:
        """Of a valuation that shows an error value, a rule sees only a stage that has its numbers."""
        for place, reading in self.readings.items():
            if rule.stage is not Stage.DISCOUNTING or place not in self.written:  # else that is the fix's own
                yield place, reading
        for place, reading in self.broken.items():
            if place not in self.readings and rule.stage.name.lower() in stages_with_numbers(reading):
                yield place, reading

    def take(self, found: list[tuple[Place | None, Finding]]) -> None:
        """Price what one rule found, each with the valuation that it was found in, and fix it."""
        taken: dict[object, PricedFinding] = {}  # by cause, since valuations share cells
        causes: dict[object, object] = {}  # what is said twice of one cell has one cause
        earlier = [each for each in self.found if not each.adopted and each.finding.severity != NOTE]
        for found_in, finding in found:
            said = finding.place, finding.message
            cause = causes.setdefault(said, (finding.place, finding.formula or finding.message))
            if cause not in taken:
                taken[cause] = new = self._priced(finding, found_in, len(taken) < MOST_PRICED)
                twin = next((each for each in earlier if _same_cause(each.finding, new.finding)), None)
                if twin and not new.adopted and new.finding.severity != ERROR:
                    taken[cause] = twin
                else:
                    self.found = [each for each in self.found if each is not twin] if twin else self.found
                    self.found.append(new)
            known = taken[cause]
            if found_in and not known.adopted and known.finding.severity != NOTE:
                if known.finding.certain and known not in self.added[found_in]:
                    own = known.pricer is self.pricers[found_in]
                    self.added[found_in].append(known if own else PricedFinding(finding))
                elif not known.finding.certain and known.finding.severity == ERROR:
                    self._unsettled.add(found_in)
        adopted = [each.finding.fixes for each in reversed(taken.values()) if each.adopted]
        if fixes := {cell: fix for each in adopted for cell, fix in each.items()}:
            self.algebra = WorkbookAlgebra(self.book, self.algebra.fixes | fixes)
            discounting = Discounting(self.algebra, self.original)
            again = (read(discounting, place) for place in self.readings)
            before = self.readings
            self.readings = {reading.place: reading for reading in again if reading and reading.proved}
            self._unsure += [reading for place, reading in before.items() if place not in self.readings]
            again = (read(discounting, place) for place in self.broken)
            self.broken = {reading.place: reading for reading in again if reading}

    def _priced(self, finding: Finding, found_in: Place | None, affordable: bool) -> PricedFinding:
        result = found_in or next(filter(None, map(self.feeding.valuation, finding.fixes)), None)
        priced = PricedFinding(replace(finding, impact=finite(finding.impact)))
        if result is None:
            return priced
        priced.pricer = pricer = self.pricers[result]
        if not affordable or found_in in self.broken:
            priced.adopted = bool(finding.certain and found_in and finding.fixes)
            return priced
        before = {cell: self.algebra.tree(cell) or self.book.value(cell) for cell in finding.fixes}
        before |= {cell: self.written[cell] for cell in before if cell in self.written and not found_in}
        effect = pricer.effect(before, finding.fixes) if before else Figures()
        in_the_price = pricer.cells[1] == pricer.cells[2] or not abs(effect.equity) > 0
        if in_the_price and effect.value == 0 and abs(effect.price) > 0:
            effect = effect._replace(equity=self._change_in_the_bridge(result, dict(finding.fixes)))
        if math.isfinite(effect.value):
            priced.before = before
            priced.price(effect)
            if finding.certain and not _is_beyond_doubt(finding) and result in self.readings:
                priced.finding = self._doubted(priced.finding, self.readings[result], effect.value)
            priced.adopted = priced.finding.certain  # unless it can be recalculated, a fix leaves no value
        elif (impact := priced.finding.impact) is not None:
            per_share = finite(pricer.per_share(impact, {})) if impact else None
            priced.finding = replace(priced.finding, price_impact=finding.price_impact or per_share)
        return priced

    def _change_in_the_bridge(self, place: Place, fixes: Fixes) -> float:
        """What fixes do to the equity, where no cell shows that: the price's own formula holds the bridge."""
        fixed = Discounting(WorkbookAlgebra(self.book, self.algebra.fixes | fixes), self.original)
        before, after = self.readings.get(place), read(fixed, place)
        if not before or not after:
            return math.nan
        old, new = (sum(item.amount for item in bridge_of(each).items) for each in (before, after))
        return new - old

    def _doubted(self, finding: Finding, reading: FoundValuation, impact: float) -> Finding:
        """A fix that removes the terminal value or most of the value more often shows a misreading."""
        lost = -impact / abs(self.pricers[reading.place].stated.value or math.nan)
        terminal = sum(item.present for item in reading.terminals)
        share = percent(lost, 0) if lost < 1 else "all"
        removed = f"{share} of the value" * (lost > MOST_OF_THE_VALUE)
        certain = finding.severity == ERROR or lost < 1  # else later rules would judge the harm that it does
        if lost > 0 and terminal > 0:
            algebra = WorkbookAlgebra(self.book, {**self.algebra.fixes, **finding.fixes})
            fixed = read(Discounting(algebra, self.original), reading.place)
            gone = fixed and sum(abs(item.present) for item in fixed.terminals) < terminal / 1000
            if fixed and gone and reading.stated - fixed.stated > terminal / 2:
                removed, certain = "the terminal value", False
        if not removed:
            return finding
        message = f"{finding.message} The fix would remove {removed}, so check this diagnosis first."
        return replace(finding, severity=WARNING, message=message, certain=certain)

    def explain(self, causes: Iterable[Finding]) -> None:
        """Report the cause of an error value in its place."""
        for cause in causes:
            for each in self.found:
                known = each.finding
                if known.rule == "error-value" and cause.severity == ERROR and known.place in cause.others:
                    each.finding = replace(cause, others=known.cells)

    def conclude(self, original: FoundValuation) -> tuple[Valued, Figures]:
        """Review the financing of a valuation whose formulas are fixed, and revalue it."""
        place, revaluation, fixes = original.place, None, self.algebra.fixes
        pricer, added, fixed = self.pricers[place], self.added[place], self.readings.get(place)
        value = (
            self.algebra.cell(place).value if original.proved and place not in self._unsettled else math.nan
        )
        impacts = [math.nan if each.finding.impact is None else each.finding.impact for each in added]
        consistent, reviewed = value + sum(impacts), False
        if fixed and math.isclose(consistent, fixed.stated):
            review = FinancingReview(fixed)
            revaluation = review.revalue(rule for rule in all_rules() if rule.subject is FinancingReview)
            consistent, reviewed = fixed.replayed + (review.change if revaluation else 0.0), bool(revaluation)
            known = {(each.finding.rule, each.finding.place) for each in self.found}
            was, now = (percent(each.periods[0].rate.value) for each in (original, fixed))
            moved = f" These figures are after the other fixes, which take the rate from {was} to {now}."
            for finding in review.findings:
                finding = replace(finding, message=finding.message + moved * (was != now))
                per_share = finite(pricer.per_share(finding.impact, fixes)) if finding.impact else None
                priced = PricedFinding(replace(finding, price_impact=per_share), pricer)
                self.found += [priced] * ((finding.rule, finding.place) not in known)
                added += [priced] * (reviewed and finding.certain and finding.severity != NOTE)
        figures = pricer.figures(fixes, None if math.isclose(consistent, value) else consistent)
        cell = pricer.cells[-1]
        return Valued(
            place,
            original.label,
            self.book.number(place),
            finite(original.replayed),
            finite(consistent),
            agrees(original),
            describe(original),
            revaluation,
            SharePrice(cell, self.book.number(cell), finite(figures.price)) if cell else None,
            unchecked_stages(original, fixed, place in self.written),
        ), figures


def _is_beyond_doubt(finding: Finding) -> bool:
    """A note claims nothing, and a sign that is surely wrong is so whatever it costs."""
    evident = finding.severity == ERROR and any(
        rule.evident for rule in all_rules() if rule.code == finding.code
    )
    return evident or finding.severity == NOTE


def _same_cause(one: Finding, other: Finding) -> bool:
    """Whether two rules point at one cell, and mean the same by it."""
    if (one.code, other.code) == ("range-stops-short", "row-left-out") and one.others[0] in other.others:
        return True
    if {one.place, *one.fixes}.isdisjoint({other.place, *other.fixes} - {None}):
        return False
    if (one.code, other.code) == ("pasted-result", "typed-terminal-value"):
        return True
    if one.fixes and one.fixes.items() <= other.fixes.items():
        return True
    return bool(one.impact and other.impact) and math.isclose(
        one.impact or 0, other.impact or 0, rel_tol=1e-6
    )
