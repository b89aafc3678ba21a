"""Fixes to a sum: a row with its sign turned, dropped, replaced or added, in the analyst's own formula."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from exactdcf.audit.find.expressions import Sum, links
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.findings import Finding
from exactdcf.audit.fixes import Fixes, typed
from exactdcf.formulas.graph import graph_of
from exactdcf.formulas.nodes import Binary, Call, Node, Number, Ref, Unary, rewrite, walk
from exactdcf.grid import Place

Terms = list[tuple[float, Node]]  # each is added or subtracted, by the sign of its number
RowEdit = tuple[Summand, Terms | None]  # what takes the place of a row; None if nothing can
_MOST_SPELLED_OUT = 15  # cells of a SUM


def turned(row: Summand) -> RowEdit:
    return row, [(-1, typed(row.term))]


def dropped(row: Summand) -> RowEdit:
    return row, []


def replaced(row: Summand, terms: Terms) -> RowEdit:
    """The signs are those that the terms are to have in the whole, here and in `followed`."""
    plain = row.term is row.expr
    return row, [(sign * math.copysign(1, row.weight), node) for sign, node in terms] if plain else None


def redefined(row: Summand, sign: float, formula: Node) -> RowEdit:
    """As `replaced`, but in the row's own cell if nothing else reads that."""
    cell, algebra = row.place, row.algebra
    whole = algebra.formula(cell) if row.cells else None
    if whole and whole.node and row.within and graph_of(algebra.book).dependents(cell) == [row.within.at]:
        return replaced(Summand(algebra, whole, row.weight_of(cell), whole), [(sign, formula)])
    return replaced(row, [(sign, formula)])


def followed(row: Summand, terms: Terms) -> RowEdit:
    return replaced(row, [(row.weight, typed(row.term)), *terms])


def rewritten(edits: Iterable[RowEdit]) -> Fixes:
    """All the edits or, if one cannot be made, none: half a fix may do harm."""
    by_cell: dict[Place, list[RowEdit]] = defaultdict(list)
    for row, terms in edits:
        by_cell[(row.within or row.term).at].append((row, terms))
    fixes = {cell: fixed for cell, each in by_cell.items() if (fixed := _formula(cell, each))}
    return fixes if len(fixes) == len(by_cell) else {}


def about(
    rows: Sequence[Summand], severity: str, message: str, fixes: Fixes, certain: bool = True
) -> Finding:
    """A finding on some rows. It stands in the first formula that adds one of them."""
    sums = [row.within.at if row.within else row.place for row in rows]
    cells = (*sums, *(cell for row in rows for cell in row.cells))
    return Finding(
        severity, next(iter(fixes), sums[0]), message, cells, fixes, certain=certain and bool(fixes)
    )


def _formula(cell: Place, edits: list[RowEdit]) -> Node | None:
    algebra = edits[0][0].algebra
    tree, area = algebra.tree(cell), algebra.book.arrays.get(cell)
    if tree is None or (area and not area.is_cell):
        return None
    own = {id(row.term): terms for row, terms in edits}
    if None in own.values():
        return None
    new = {id(row.term.node): [terms] for row, terms in edits if row.term.node}
    for row, _ in edits:  # equal references may be one object, so they are told apart by their order
        if isinstance(row.term.node, Ref):
            uses = [link for link in links(algebra.formula(cell) or row.term) if link.node is row.term.node]
            new[id(row.term.node)] = [own.get(id(link)) for link in uses]
    for whole in {row.within for row, _ in edits if not row.term.node}:
        call = whole.node if whole else None
        spelled = isinstance(call, Call) and call.name == "SUM"
        if not spelled or not isinstance(whole, Sum) or len(whole.parts) > _MOST_SPELLED_OUT:
            return None
        parts = (own.get(id(part), [(1, typed(part))]) for _, part in whole.parts)
        new[id(call)] = [[term for terms in parts for term in terms or ()]]
    if any(sum(id(part) == key for part in walk(tree)) != len(each) for key, each in new.items()):
        return None  # it also stands in a test, or in a branch that is not taken

    def terms_for(part: Node) -> Terms:
        terms = new[id(part)].pop(0)
        return [(1, part)] if terms is None else terms

    def edited(part: Node) -> Node | None:
        match part:
            case Binary("+" | "-" as op, left, right) if new.get(id(right)):
                before, sign = rewrite(left, edited), 1 if op == "+" else -1
                return _added([(1, before), *((sign * s, node) for s, node in terms_for(right))])
            case Unary("-", operand) if new.get(id(operand)):
                return _added([(-sign, node) for sign, node in terms_for(operand)])
        return _added(terms_for(part)) if new.get(id(part)) else None

    fixed = rewrite(tree, edited)
    return None if fixed == tree or any(new.values()) else fixed


def _added(terms: Terms) -> Node:
    (sign, whole), *rest = terms or [(1, Number(0.0))]
    whole = whole if sign > 0 else Unary("-", whole)
    for sign, node in rest:
        bare = node.operand if isinstance(node, Unary) and node.op == "-" else node
        whole = Binary("+" if (sign > 0) == (bare is node) else "-", whole, bare)
    return whole
