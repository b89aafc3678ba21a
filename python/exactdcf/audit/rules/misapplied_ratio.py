"""A ratio is measured one way on the past, and applied another way: a margin as growth, or on another row."""

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.cash_flow import OF_A_PERIOD
from exactdcf.audit.find.drivers import drivers, origin, solved
from exactdcf.audit.find.expressions import CellValue, Expr, factors, links, same
from exactdcf.audit.find.feeding import by_line, feeding_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.lines import Step, copies_of, moved
from exactdcf.audit.find.meanings import Meaning, meaning
from exactdcf.audit.find.nearby import in_line, step_at
from exactdcf.audit.find.summands import label_of, meaning_of
from exactdcf.audit.find.years import year_of
from exactdcf.audit.fixes import Fixes, typed
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.formulas.addresses import filler
from exactdcf.formulas.nodes import Binary, Node, Ref, Unary, rewrite
from exactdcf.formulas.text import formula_text
from exactdcf.grid import Place

WRONG = {"A13": "EBIT margin", "B4": 180, "B13": "=B4/B3", "C13:G13": 0.18, "C4:G4": "=B4*(1+C13)"}
RIGHT = {"C4:G4": "=C3*C13"}
_NEAR = 0.15  # a year of 360 days, or an average balance for a closing one, leaves a smaller gap
_ALIKE = 0.6  # a ratio that is further from its past may have been given another meaning
_MOST_TRIED = 400
_OF_REVENUE = words(r"^(?!.*(grow|chang|increas|expan|improv|yoy)).*(margin|% (of )?(sales|revenue))")
_A_SHARE_OF = words(r"(?:%|percent\w*) of ([a-z ]+)\W*$")
_BASES = (Meaning.REVENUE, Meaning.EBITDA, Meaning.EBIT)
Slip = tuple[str, Node | None]  # the rest of a sentence, and the formula as it should be


@AuditRule(Stage.MECHANICS, 95, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book, found = audited.book, {}
    starts = [c for c in feeding_of(audited).first_copies if "*" in book.formulas[c] and year_of(book, c)]
    for cell in starts[:_MOST_TRIED]:
        algebra, step = feeding_of(audited).algebra, step_at(book, cell)
        line = copies_of(book, cell, step)
        line = line[line.index(cell) :]
        # Tax is rightly measured on the profit after interest, and then taken on EBIT.
        if meaning_of(book, cell) is Meaning.TAX:
            continue
        finds = (_by_its_past, _upside_down, _margin_as_growth, _by_its_label)
        slips = (find(algebra, line, step) for find in (finds if len(line) > 1 else [_margin_as_growth]))
        if slip := next(filter(None, slips), None):
            message = f"{label_of(book, cell)!r} in {cell} {slip[0]}"
            fixes = _filled(algebra, line, slip[1])
            found[cell] = Finding(WARNING, cell, message, tuple(line), fixes, certain=False)
    yield from (found[line[0]] for line in by_line(book, found))


def _by_its_past(algebra: WorkbookAlgebra, line: list[Place], step: Step) -> Slip | None:
    book, cell, slips = algebra.book, line[0], []
    for driver in drivers(algebra, cell, step):
        bases = _rows(algebra, driver.ratio) - _rows(algebra, driver.own)
        fix = solved(algebra, driver)
        fixes = _filled(algebra, line, fix)
        pairs = [(abs(algebra.number(node, at)), abs(algebra.cell(at).value)) for at, node in fixes.items()]
        pairs = [(right, own) for right, own in pairs if right > 0]
        if bases <= _rows(algebra, algebra.formula(cell)) or all(same(*pair, _NEAR) for pair in pairs):
            return None
        if fix and same(driver.link.value, driver.ratio.value, _ALIKE):
            other = next(link.target for link in links(driver.ratio) if _rows(algebra, link) & bases)
            problem = (
                f"uses the ratio in {driver.link.target}, which {driver.ratio.at} measures against "
                f"{label_of(book, other)!r}, and does not apply it to that row."
            )
            turned = algebra.number(fix, cell) * algebra.cell(cell).value < 0
            slips.append((problem, Unary("-", fix) if turned else fix))
    return slips[0] if slips else None


def _rows(algebra: WorkbookAlgebra, expr: Expr | None) -> set[object]:
    """The lines of years that a formula reads, each known by its label or by what it repeats."""
    cells = [link.target for link in links(expr) if year_of(algebra.book, link.target)] if expr else []
    return {meaning_of(algebra.book, cell) or origin(algebra, cell)[:2] for cell in cells}


def _upside_down(algebra: WorkbookAlgebra, line: list[Place], step: Step) -> Slip | None:
    """A row that is another's multiple, with its own past figure below the line."""
    before, formula = moved(line[0], step, -1), algebra.formula(line[0])
    if formula is None or not algebra.book.number(before) or len(list(links(formula))) != 3:
        return None
    parts = sorted(factors(formula), key=lambda each: each[0])
    match [(side, part) for side, part in parts if isinstance(part, CellValue)]:
        case [(-1, own), (1, one), (1, other)] if origin(algebra, own.target) == origin(algebra, before):
            for now, then in ((one, other), (other, one)):
                if origin(algebra, moved(now.target, step, -1)) == origin(algebra, then.target):
                    problem = (
                        f"multiplies {now.target.cell} by {then.target.cell} over {own.target.cell}. "
                        "Its past share of that row is the inverse."
                    )
                    return problem, Binary("/", Binary("*", typed(now), typed(own)), typed(then))
    return None


def _margin_as_growth(algebra: WorkbookAlgebra, line: list[Place], step: Step) -> Slip | None:
    book, cell = algebra.book, line[0]
    before = algebra.cell(moved(cell, step, -1 if book.number(moved(cell, step, -1)) else -2))
    read = list(links(algebra.formula(cell) or before))
    if not before.value or all(link.target != before.target for link in read):
        return None
    for rate in (link for link in read if link.value and _OF_REVENUE.search(label_of(book, link.target))):
        revenue = next(in_line(book, cell, Meaning.REVENUE), None)
        if revenue and same(algebra.cell(cell).value, before.value * (1 + rate.value)):
            problem = (
                f"grows by {label_of(book, rate.target)!r} in {rate.target}, which is a share of revenue."
            )
            return problem, Binary("*", Ref.to(revenue), typed(rate)) if len(line) > 1 else None
    return None


def _by_its_label(algebra: WorkbookAlgebra, line: list[Place], step: Step) -> Slip | None:
    """A share of revenue or of a profit, by its label, that multiplies another row."""
    book, formula = algebra.book, algebra.formula(line[0])
    parts = (
        [part for side, part in factors(formula) if side > 0 and isinstance(part, CellValue)]
        if formula
        else []
    )
    if not formula or not len(parts) == len(list(links(formula))) == 2:
        return None
    rate, base = sorted(parts, key=lambda part: abs(part.value))
    named = _A_SHARE_OF.search(label_of(book, rate.target))
    meant, read = named and meaning(named[1]), meaning_of(book, base.target)
    if not meant or read is meant or read not in OF_A_PERIOD or not 0 < abs(rate.value) < 1:
        return None
    right = next(in_line(book, line[0], meant), None) if meant in _BASES else None
    if right is None or same(abs(book.number(right) or 0), abs(base.value)):
        return None
    problem = f"takes {label_of(book, rate.target)!r} in {rate.target} of {label_of(book, base.target)!r}."
    new: dict[Node, Node] = {typed(base): Ref.to(right)}
    return problem, rewrite(algebra.tree(line[0]) or typed(formula), new.get)


def _filled(algebra: WorkbookAlgebra, line: list[Place], fix: Node | None) -> Fixes:
    if fix is None:
        return {}
    first, filled = line[0], filler(formula_text(fix, line[0].sheet))
    return {
        cell: algebra.book.parse(filled(cell.row - first.row, cell.column - first.column), cell, single=True)
        for cell in line
    }
