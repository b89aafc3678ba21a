"""What a cell is within a cost of capital, by its label, and the labelled cells that a formula is made of."""

import math
import re
from collections.abc import Collection
from enum import Enum
from functools import lru_cache
from itertools import permutations

from exactdcf.audit.find import labels
from exactdcf.audit.find.algebra import WorkbookAlgebra
from exactdcf.audit.find.expressions import CellValue, Expr, Product, Sum, same
from exactdcf.audit.find.lines import ACROSS, moved
from exactdcf.formulas.book import Book
from exactdcf.formulas.nodes import Number
from exactdcf.grid import Place

_DEEPEST = 3  # cells without a role, between a formula and its ingredients
_MOST_PARTS = 60
_LONGEST_NAME = 15  # characters
_SYMBOL = labels.words(r"^([rkw])[ (]([defmu])\)?$")  # such as r_e and K(d)
_BY_CAPM = labels.words(r"^(expected|required) (rate of )?return \(capm\)")
_OVER = r" ?(/|to|-to-|:|÷) ?"
_SHARE = r"(weight\w*|proportion|share of|%|percent\w*|peso|portion)"

_SOURCE = labels.words(r"(total |common |net |market value of )?(debt|equity)( capital| value)?\W*$")
_MEASURE = labels.words(r"((pre|after|post).?tax )?cost\W*$|(weight\w*|proportion|% of total)\W*$")


class Role(Enum):
    """A pattern for the label, and the range of the value. The first that fits counts."""

    KU = r"\bku\b|(unlevered|ungeared|asset) (cost|return|discount|rate)|cost of (unlevered|assets)", -0.1, 1
    WACC = r"wacc|cost of capital|cppc|cmpc|(?<!eigen)(?<!fremd)kapitalkosten|w\.a\.c\.c|加权平均资本", -1, 9
    KE = (
        r"cost.{0,8}equity|equity cost|\b(ke|coe)\b|^re$|capm$|cost[eo] del? (capital prop|patrim)"
        r"|(required|expected) (rate of )?return.{0,9}(equity|stock)|eigenkapitalkosten"
        r"|capital asset pricing|equity discount rate|cost of common|custo d[eo] capital próprio"
        r"|co[uû]t des fonds propres|股权成本",
        -1,
        9,
    )
    KD = (
        r"cost.{0,8}(debt|borrow|loan)|debt cost|\b(kd|cod)\b|^rd$|yield on debt|\bytm\b|interest on debt"
        r"|^(?!.*(risk.?free|treasury)).*((interest|borrowing) rate|rate of interest)"
        r"|cost.*deuda|custo da d[ií]vida|co[uû]t de la dette|fremdkapitalkosten|债务成本",
        -0.3,
        0.5,
    )
    BETA = r"beta|β|bêta", -1, 20
    OTHER_PREMIUM = r"(size|country|specific|small|liquidity|default|credit).*(premium|spread)|\bcrp\b", -1, 1
    PREMIUM = (
        r"premi|\b(e|m|em)rp\b|rm\)? ?[-\u2013] ?rf|rf ?- ?rm|excess"
        r"|(less|minus|over|-) risk.?free|\bprim[ae]|pr[êä]mi[oe]|风险溢价",
        -1,
        1,
    )
    RISK_FREE = (
        r"risk.?(free|less)"
        r"|\brfr?\b|treasury|t-?(bond|bill)|g-?sec|gov\w*\.? (bond|yield|sec)|libre de riesgo"
        r"|^(us\w? )?10.?y(ea)?r?( bond| t-note)?( yield| rate)?$|(bund|gilt) yield"
        r"|livre de risco|sans risque|risikofrei|无风险",
        -0.02,
        0.3,
    )
    MARKET = (
        r"(market|mkt|s&p|index|nifty|sensex).*(return|cagr)|return.*(market|s&p|index|nifty)|marktrendite"
        r"|^market rate$|(retorno|rendimiento|rentabilidad)( esperad[oa])? d\w+ mercado"
        r"|\br ?m\b|^expected (market|return$)",
        0,
        0.5,
    )
    TAX = r"\btax|^tc?$|\betr\b|impuesto|impositiv|al[ií]quota|steuer|impôt|税率", -0.6, 0.6
    GROWTH = r"(termin|perpet|long.?(term|run)|stable|\blt)\w* (\w+ )?growth|^(tgr|pgr|ltgr?)$", -0.1, 0.2
    GEARING = rf"\b(d|debt){_OVER}(e|equ\w+|market cap\w*)\b(?! ?\+)|\b(de|debt.equity) ratio", 0, 20
    DEBT_SHARE = (
        rf"\b(d|debt){_OVER}\(?(v\b|total|cap|value|[de]\w* ?\+)|{_SHARE}.*debt|debt.*{_SHARE}|^wd(ebt)?$",
        0,
        1,
    )
    EQUITY_SHARE = (
        rf"\b(e|equity){_OVER}\(?(v\b|total|cap|value|[de]\w* ?\+)|{_SHARE}.*equity|equity.*{_SHARE}"
        r"|^we(quity)?$",
        0,
        1,
    )
    CAPITAL = (
        r"(debt|\bd)\W*(\+|and|&)\W*e|(equity|\be)\W*(\+|and|&)\W*d|total capital"
        r"|enterprise|liabilit.*equity",
        0,
        math.inf,
    )
    DEBT = labels.DEBT.pattern, 0, math.inf
    EQUITY = r"equity|m(arke|k)?t\.? ?cap|^e$|patrimonio", 0, math.inf

    def __init__(self, pattern: str, least: float, most: float) -> None:
        self.pattern, self.least, self.most = labels.words(pattern), least, most


Ingredients = dict[Role, Expr]
AFTER_TAX = labels.words(r"(after|post|net of).?tax|tax.?(adjusted|effected)|después de impuestos")
BEFORE_TAX = labels.words(r"(pre|before).?tax|antes de impuestos")
UNLEVERED = labels.words(r"^(?!.*\bre-?(lever|gear)ed).*(un-?(lever|gear)|de-?lever|asset beta|desapalanc)")


def roles(algebra: WorkbookAlgebra, expr: Expr | None) -> list[Role]:
    """The role of each cell that shows a value and has one, the nearest first."""
    found = (_role(_label(algebra.book, cell), expr.value) for cell in algebra.cells(expr) if expr)
    return list(filter(None, found))


def _label(book: Book, cell: Place) -> str:
    """In a table of the kinds of capital, it takes both the row and the column to name a figure."""
    text = labels.label(book, cell)
    if _SOURCE.match(text) or _MEASURE.match(text):
        for source, measure in permutations((text, labels.heading(book, cell))):
            if (kind := _SOURCE.match(source)) and _MEASURE.match(measure) and (book.number(cell) or 0) <= 1:
                return f"{measure} of {kind[2]}"
    before, nearest = (book.value(moved(cell, ACROSS, -far)) for far in (2, 1))
    if isinstance(before, str) and isinstance(nearest, str) and len(text) > _LONGEST_NAME:
        value = book.number(cell) or 0.0  # a remark may stand between a rate and its label
        if _role(text, value) in (None, Role.DEBT, Role.EQUITY) and _role(before, value) and value < 1:
            return before
    return text


def role(algebra: WorkbookAlgebra, expr: Expr | None) -> Role | None:
    return next(iter(roles(algebra, expr)), None)


@lru_cache(maxsize=4096)
def _named(label: str) -> tuple[Role, ...]:
    """A label may go on to spell out its formula, so its first words are tried first."""
    label = _BY_CAPM.sub("cost of equity", _SYMBOL.sub(r"\1\2", labels.respelt(label)))
    texts = re.split(r"=|\s\(", label)[0].strip(" -:*"), label
    return tuple(each for text in texts for each in Role if each.pattern.search(text))


def _role(label: str, value: float) -> Role | None:
    return next((each for each in _named(label) if each.least <= value <= each.most), None)


def ingredients(
    algebra: WorkbookAlgebra, formula: Expr, wanted: Collection[Role], in_a_list: bool = False
) -> Ingredients:
    """The cells of a formula by their roles. Empty unless it is plain arithmetic on one of each, and 1.

    `in_a_list`, as of peers, the cells of the formula's own row go by their headings.
    """
    found: Ingredients = {}
    waiting = [(formula, 0)]
    for _ in range(_MOST_PARTS):
        if not waiting:
            return found
        part, depth = waiting.pop()
        kind = role(algebra, part) if isinstance(part, CellValue) else None
        if in_a_list and isinstance(part, CellValue) and part.target[:2] == formula.at[:2]:
            kind = _role(labels.heading(algebra.book, part.target), part.value)
        if isinstance(part.node, Number) and 0.1 <= part.value <= 0.45:
            kind = Role.TAX
        if kind and kind in wanted:
            if not same(found.setdefault(kind, part).value, part.value):
                break
        elif isinstance(part, Sum | Product):
            waiting += [(inner, depth) for _, inner in part.parts]
        elif isinstance(part, CellValue) and depth < _DEEPEST and (inner := algebra.formula(part.target)):
            waiting.append((inner, depth + 1))
        elif part.value != 1:
            break
    return {}
