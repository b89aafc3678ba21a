"""A firm whose flows still run strong is valued as if it ended with the forecast."""

from exactdcf.audit.find.factors import figures_of, titles
from exactdcf.audit.find.labels import words
from exactdcf.audit.judging import is_going_concern
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import count
from exactdcf.formulas.graph import graph_of
from exactdcf.grid import Place

WRONG = {"B23:B25": None, "B26": "=SUM(C12:G12)"}
RIGHT = {"B26": "=SUM(C12:G12)+G10/B22*G11"}
_FOR_EVER = words(r"^\W*(terminal|perpetu\w+|maturity)( (value )?growth)?( rate)?\W*$")
_MATERIAL = 0.1  # of the value


@AuditRule(Stage.TERMINAL_VALUE, 32, WARNING, WRONG, RIGHT, "terminal-value")
def check(reading: FoundValuation) -> Findings:
    last = reading.periods[-1]
    if reading.terminals or last.rate.value <= 0 or last.amount <= 0 or len(reading.periods) < 2:
        return
    if not (unused := _unused_growth(reading)) and not is_going_concern(reading):
        return
    tail = last.amount / last.rate.value * last.factor.value
    if tail > _MATERIAL * abs(reading.stated):
        message = (
            f"The flows end after {count(len(reading.periods), 'period')}, "
            f"{'still growing, ' * (last.amount > reading.periods[-2].amount)}and no terminal value follows. "
            "If the firm goes on, add one. The impact is that of the last flow for ever, with no growth."
        )
        message += "".join(f" Nothing uses the terminal growth in {cell}." for cell in unused)
        cells = (*reading.cells[-1:], *unused)
        yield Finding(WARNING, reading.place, message, cells, impact=tail, certain=False)


def _unused_growth(reading: FoundValuation) -> list[Place]:
    """A rate of growth for ever shows that the firm is meant to go on."""
    book, graph = reading.book, graph_of(reading.book)
    named = (title for title in titles(book, _FOR_EVER) if title.sheet == reading.place.sheet)
    cells = [cell for title in named for cell in figures_of(book, title)[:1]]
    cells = [cell for cell in cells if 0 < abs(book.number(cell) or 0) < 0.1]
    return [] if any(map(graph.dependents, cells)) else cells[:1]
