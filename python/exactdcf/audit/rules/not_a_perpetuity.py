"""The terminal value is made of the last flow, the rate and growth, but is not divided by their gap.

That includes growth typed as 2 for 2%.
"""

from exactdcf.audit.find import labels
from exactdcf.audit.find.expressions import links, same
from exactdcf.audit.find.feeding import unwrapped
from exactdcf.audit.fixes import gordon, typed
from exactdcf.audit.rule import ERROR, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import number
from exactdcf.formulas.nodes import Binary, Node, Number, Ref, walk

WRONG = {"B24": "=G10*(1+B23)*(B22-B23)"}
RIGHT = {"B24": "=G10*(1+B23)/(B22-B23)"}


@AuditRule(Stage.TERMINAL_VALUE, 20, ERROR, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    algebra, last, rate = reading.algebra, reading.flows[-1].cell, reading.periods[-1].rate.expr
    if last is None or rate is None:
        return
    suspects = [i.place for i in reading.terminals if not (p := i.perpetuity) or p.first == 1 + p.g]
    for at in dict.fromkeys(suspects):
        formula, tree = algebra.formula(at), unwrapped(algebra.tree(at))
        if formula is None or tree is None or not all(map(_is_plain, walk(tree))):
            continue
        used = [link for link in links(formula) if not same(link.value, rate.value)]
        growth = [link for link in used if not same(link.value, reading.last_flow)]
        if len({link.value for link in growth}) != 1 or len(growth) == len(used):
            continue
        named = labels.named(reading.book, algebra.cells(growth[0]), labels.GROWTH)
        if named and 1 <= growth[0].value < 100 * rate.value:
            cell, points = algebra.cells(growth[0])[-1], growth[0].value
            message = (
                f"The growth in {cell} is {number(points)}, and {at} takes it as it stands. Divide it by 100."
            )
            yield Finding(ERROR, cell, message, (at,), {cell: Number(points / 100)})
        elif named and growth[0].value < rate.value:
            right = gordon(Ref.to(last), typed(rate), typed(growth[0]))
            if not 0.8 < formula.value / algebra.number(right, at) < 1.25:
                message = (
                    f"The terminal value in {at} is no perpetuity's formula. That is the last flow, "
                    "grown once, over the rate less growth."
                )
                yield Finding(ERROR, at, message, fixes={at: right})


def _is_plain(node: Node) -> bool:
    return isinstance(node, Ref) or node == Number(1) or (isinstance(node, Binary) and node.op in "+-*/")
