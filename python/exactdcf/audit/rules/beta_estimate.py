"""Beta is estimated from prices, as a correlation, or with the stock and the market changing places."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import Expr, links
from exactdcf.audit.find.inputs import ratio_of
from exactdcf.audit.find.rates import BuiltRate, labelled
from exactdcf.audit.find.roles import Role
from exactdcf.audit.judging import over_rates
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.formulas.book import Book
from exactdcf.formulas.nodes import Binary, Call, Node, Number, Ref, walk

_RETURNS = {
    "A31": "Market return",
    "C31:G31": [0.01, 0.02, -0.01, 0.03, 0],
    "A32": "Stock return",
    "C32:G32": [0.02, 0.02, -0.02, 0.03, 0.01],
}
WRONG = {**_RETURNS, "B15": "=SLOPE(C31:G31,C32:G32)"}
RIGHT = {"B15": "=SLOPE(C32:G32,C31:G31)"}

_MARKET = labels.words(
    r"market|\bmkt|mercado|index|s&p"
    r"|\bspy?\b|nifty|sensex|nasdaq|ftse|\bdax|kospi|\bdow\b|\bcac|ibex|ibov|nikkei|stoxx|\bwig|gspc|benchmark|\brm\b"
)
_MOST_CELLS = 12  # between the beta of the CAPM and its estimate
_ROUNDED = 0.006
_SAMPLE = 30


@AuditRule(Stage.COST_OF_CAPITAL, 19, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    return over_rates(reading, _judge)


def _judge(reading: FoundValuation, built: BuiltRate) -> Finding | None:
    algebra, parts = reading.algebra, [built.capm.beta] if built.capm else []
    if parts and not any(algebra.tree(cell) for cell in algebra.cells(parts[0])[-1:]):  # a typed copy
        betas = map(algebra.cell, labelled(algebra, Role.BETA))
        near = (beta for beta in betas if abs(beta.value - parts[0].value) < _ROUNDED)
        parts = [next((beta for beta in near if algebra.tree(algebra.cells(beta)[-1])), parts[0])]
    for part in parts:
        source = algebra.source(part)
        if problem := _problem(reading.book, _in_one_formula(algebra, source), alone=len(parts) == 1):
            message = f"The beta in {source.at} {problem}"
            return Finding(WARNING, source.at, message, tuple(algebra.cells(part)), certain=False)
        parts += list(links(source))[: max(_MOST_CELLS - len(parts), 0)]
    return None


def _in_one_formula(algebra: WorkbookAlgebra, beta: Expr) -> Node | None:
    """The covariance and the variance may each have a cell."""
    parts = ratio_of(algebra, beta) or ()
    nodes = [node for part in parts if (node := algebra.source(part).node)]
    return Binary("/", *nodes) if len(nodes) == 2 else beta.node


def _problem(book: Book, formula: Node | None, alone: bool) -> str:
    match formula:
        case Call("CORREL" | "PEARSON" | "RSQ") if alone:
            return "is a correlation. Beta is the slope of the stock's returns on the market's."
        case Call("SLOPE", (Ref() as stock, Ref() as market)):
            pass
        case Binary("/", Call(both, _), Call(name, _)) if both.startswith("COVAR") and "STDEV" in name:
            return "divides the covariance by a standard deviation. It takes the market's variance."
        case Binary("/", Call(both, (Ref() as one, Ref() as other)), Call(name, (Ref() as market,))) if (
            both.startswith("COVAR") and name.startswith("VAR") and market in (one, other)
        ):
            stock = other if market == one else one
        case _:
            return ""
    if _are_prices(book, stock) and _are_prices(book, market):
        return "is estimated from prices. It is the slope of the stock's returns on the market's."
    if _like_the_market(book, stock) > _like_the_market(book, market):
        return f"takes {market} for the market, and the market's returns in {stock} for the stock."
    return ""


def _are_prices(book: Book, series: Ref) -> bool:
    values = [value for cell in book.filled(series)[:_SAMPLE] if (value := book.number(cell)) is not None]
    return len(values) > 3 and min(values) > 1


def _like_the_market(book: Book, series: Ref) -> tuple[bool, ...]:
    """By the title of the prices that it is computed from, by its own, or by the name of its sheet."""
    across = series.height == 1
    formulas = (tree for cell in book.filled(series)[:_SAMPLE] if (tree := book.tree(cell)))
    read = (part.place for part in walk(next(formulas, Number(0))) if isinstance(part, Ref))
    prices = next(read, series.place)
    names = *(labels.title(book, cell, across) for cell in (prices, series.place)), series.sheet or ""
    return tuple(bool(_MARKET.search(name)) for name in names)
