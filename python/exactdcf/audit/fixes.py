"""Fixed formulas: the analyst's own, with as little changed as will do."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import CellValue, Expr, links, same
from exactdcf.audit.find.factors import Factor, Rate
from exactdcf.audit.find.lines import moved
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.audit.findings import Finding
from exactdcf.formulas.graph import references
from exactdcf.formulas.nodes import FIXED, Binary, Call, Node, Number, Ref, rewrite, walk
from exactdcf.grid import Place

Fixes = dict[Place, Node]
_MOST_FIXED = 50


def swapped(algebra: WorkbookAlgebra, at: Place, old: Node | None, new: Node) -> Fixes:
    """The formula at a cell with a part replaced, wherever it stands. None for a cell of a larger array."""
    return replaced(algebra, [(Expr(0.0, at, old), new)])


def replaced(algebra: WorkbookAlgebra, changes: Iterable[tuple[Expr, Node]]) -> Fixes:
    """The formulas that hold these parts, each with a new part in its place."""
    by_cell: dict[Place, dict[Expr, Node]] = defaultdict(dict)
    for old, new in changes:
        by_cell[old.at][old] = new
    fixes: Fixes = {}
    for at, parts in by_cell.items():
        tree, area = algebra.tree(at), algebra.book.arrays.get(at)
        if tree and not (area and not area.is_cell):
            fixed = _with_parts(tree, algebra.formula(at), parts)
            fixes |= {at: fixed} if fixed != tree else {}
    return fixes


def _with_parts(tree: Node, formula: Expr | None, parts: dict[Expr, Node]) -> Node:
    """Equal references may be one object, so those that enter by arithmetic are told apart by their order."""
    waiting: dict[int, list[Node | None]] = {}
    for old, new in parts.items():
        times = sum(part is old.node for part in walk(tree))
        uses = [link for link in links(formula) if link.node is old.node] if formula and times > 1 else []
        apart = len(uses) == times and old in uses
        waiting[id(old.node)] = [parts.get(link) for link in uses] if apart else [new] * times

    def next_for(part: Node) -> Node | None:
        return waiting[id(part)].pop(0) if waiting.get(id(part)) else None

    def in_place_of(part: Node) -> Node | None:
        if (new := next_for(part)) is not None:
            for gone in list(walk(part))[1:]:
                next_for(gone)
        return new

    return rewrite(tree, in_place_of)


def at_rate(algebra: WorkbookAlgebra, rates: Iterable[Rate], new: Node) -> Fixes:
    """The formulas that discount at these rates, with another wherever those stand in them."""
    changes = ((rate.expr, new) if rate.expr else (rate.base, one_plus(new)) for rate in rates)
    return replaced(algebra, ((Expr(0.0, old.at, old.node), node) for old, node in changes if old))


def rerated(reading: FoundValuation, new: Node) -> Fixes:
    """The valuation at another rate: in the cell that hands its rate on, or else wherever that is used."""
    algebra, own = reading.algebra, reading.periods[0].rate
    used = [rate for item in reading.items for rate in item.factor.rates]
    used += [Rate(p.rate.value, p.rate.at, None, p.rate) for i in reading.terminals if (p := i.perpetuity)]
    used = [rate for rate in used if same(rate.value, own.value)]
    for cell in algebra.cells(own.expr)[:-1]:
        reads_itself = any(ref.contains(cell) for ref in references(new))
        if all(cell in algebra.cells(rate.expr) for rate in used) and not reads_itself:
            return {cell: new}
    return at_rate(algebra, used, new)


def anchored(node: Node) -> Node:
    """With $ signs, so that it can be copied along a line."""
    return rewrite(node, lambda part: replace(part, fixed=FIXED) if isinstance(part, Ref) else None)


def without(algebra: WorkbookAlgebra, expr: Expr, op: str) -> Fixes:
    """The formula that holds a factor (`*`) or a summand (`+`), without it."""
    neutral = Number(1.0 if op == "*" else 0.0)
    for part in walk(algebra.tree(expr.at) or neutral):
        if isinstance(part, Binary) and part.op == op and (expr.node is part.left or expr.node is part.right):
            return swapped(algebra, expr.at, part, part.right if part.left is expr.node else part.left)
    return replaced(algebra, [(expr, neutral)])


def typed(expr: Expr) -> Node:
    """An expression as one would type it anywhere."""
    return expr.node or (Ref.to(expr.target) if isinstance(expr, CellValue) else Number(expr.value))


def one_plus(rate: Node) -> Node:
    return Binary("+", Number(1.0), rate)


def discounted(node: Node, factor: Factor) -> Node:
    for rate, periods in factor.powers.values():
        if abs(periods) > 1e-9:
            base = one_plus(typed(rate.expr)) if rate.expr else rate.base and rate.base.node
            base = base or Number(1 + rate.value)
            power = base if same(abs(periods), 1) else Binary("^", base, Number(round(abs(periods), 12)))
            node = Binary("/" if periods > 0 else "*", node, power)
    return node


def resized(ref: Ref, before: int, after: int) -> Ref:
    """A row or a column of cells, with more or fewer at each end."""
    step = (0, 1) if ref.height == 1 else (1, 0)
    first, last = moved(ref.place, step, -before), moved(ref.end, step, after)
    return Ref.to(first, last, ref.fixed)


def rediscount(
    reading: FoundValuation,
    items: Sequence[DiscountedAmount],
    target: Factor,
    like: DiscountedAmount | None = None,
) -> Fixes:
    """Make `items`, which share a factor, be discounted by `target`, if possible as `like` is."""
    algebra, item = reading.algebra, items[0]
    shared = {id(step) for other in reading.items if other not in items for step in other.trail.steps()}
    own = [step for step in item.trail.steps() if id(step) not in shared]
    common = [step for step in own if all(step in other.trail.steps() for other in items)]
    if fixes := _out_of_npv(algebra, item, common, target, like):
        return fixes
    for step in common[1:]:  # the right figure may be there already, before it is discounted again
        if isinstance(step, CellValue) and same(step.value, item.size * target.value) and item.factor.periods:
            return replaced(algebra, [(common[0], typed(step))])
    held: Expr | None = next(
        (s for s in common if isinstance(s, CellValue) and s.target not in reading.discounting.discounted),
        None,
    )
    if held is None and len(item.term.pieces) == 1:
        held = item.term.pieces[0][1]
    for step in common:
        if held and step.node and not isinstance(step, CellValue) and item.time:
            alone = same(step.value, held.value * item.factor.value)
            if alone and (fixes := replaced(algebra, [(step, _like(typed(held), target, like))])):
                return fixes
    for step in common:
        node = typed(step)
        new = (
            discounted(node, target.times(item.factor, -1))
            if item.factor.periods
            else _like(node, target, like)
        )
        if fixes := replaced(algebra, [(step, new)]):
            return fixes
    return {}


def _like(node: Node, target: Factor, like: DiscountedAmount | None) -> Node:
    """`node` discounted as the flow `like` is, with the same cell of factors or the same exponent."""
    discounts = like.term.discounts if like and same(like.factor.value, target.value) else ()
    if len(discounts) != 1 or not (discounts[0][1].node or isinstance(discounts[0][1], CellValue)):
        return discounted(node, target)
    side, discount = discounts[0]
    if not same(discount.value**side, target.value):
        return discounted(node, target)
    return Binary("*" if side == 1 else "/", node, typed(discount))


def _out_of_npv(
    algebra: WorkbookAlgebra,
    item: DiscountedAmount,
    own: list[Expr],
    target: Factor,
    like: DiscountedAmount | None,
) -> Fixes:
    """Take the last amount out of NPV, which gave it a period of its own."""
    steps = item.trail.steps()
    if not own or own[0] is steps[0]:
        return {}
    npv = steps[steps.index(own[0]) - 1]
    call = npv.node
    if (
        not isinstance(call, Call)
        or call.name != "NPV"
        or len(item.term.discounts) != 1
        or len(item.term.pieces) != 1
    ):
        return {}
    last, amount = call.args[-1], item.term.pieces[0][1]
    if isinstance(last, Ref) and not last.is_cell:
        if not isinstance(amount, CellValue) or amount.target != last.end:
            return {}
        args = (*call.args[:-1], resized(last, 0, -1))
    elif amount.node is last:
        args = call.args[:-1]
    else:
        return {}
    return swapped(
        algebra, npv.at, call, Binary("+", replace(call, args=args), _like(typed(amount), target, like))
    )


def one_less(rate: Node) -> Node:
    return Binary("-", Number(1.0), rate)


def gordon(last: Node, rate: Node, growth: Node) -> Node:
    return Binary("/", Binary("*", last, one_plus(growth)), Binary("-", rate, growth))


def rediscounted(
    reading: FoundValuation, severity: str, message: str, targets: list[tuple[DiscountedAmount, Factor]]
) -> Finding:
    each = [rediscount(reading, [item], factor) for item, factor in targets[:_MOST_FIXED]]
    fixes: Fixes = {place: tree for fix in each for place, tree in fix.items()}
    fixes = fixes if len(fixes) == len(targets) else {}  # several in one cell cannot be told apart
    impact = sum(item.amount * factor.value - item.present for item, factor in targets)
    cells = tuple(item.place for item, _ in targets)
    return Finding(severity, next(iter(fixes), reading.place), message, cells, fixes, impact)
