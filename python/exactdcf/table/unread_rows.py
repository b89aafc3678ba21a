"""The lines that give no input: which are mere memos, and what the others could be."""

import math
import re
from itertools import pairwise

from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.bridge import ASSETS, CLAIMS
from exactdcf.core.fields.forecast import NO_FORECAST
from exactdcf.grid import Cell, Percent
from exactdcf.table.cells import quoted, shown
from exactdcf.table.dates import moment
from exactdcf.table.labels import HEADER, ambiguity_of, misspelt_input
from exactdcf.table.lines import LabelledLine, is_words, keys_of
from exactdcf.table.model import Ignored
from exactdcf.table.remarks import is_number, rough_number
from exactdcf.table.rows import NAMED
from exactdcf.table.vocabulary import ENDS, FLOWS, OWN_FLOWS, RATES, WEIGHTS

_MOST_STRAYS = 20
_LOOSE = re.compile(r"\D{0,12}?([0-9][0-9.,]{0,20}%?).{0,16}")
_ANY = frozenset(FIELDS)
_RESULTS = (
    "free cashflow unlevered levered equity firm value sum today year net forecast explicit calculated "
    "computed implied % share price"
)
_PROFITS = "income net gross pretax aftertax before tax taxable operating ebitda ebit nopat free cashflow"
# (a memo has one of these terms; and no others but these; it is one if the table has one of these inputs).
# So a result never hides the input that it would come from.
_MEMOS = [
    (frozenset(marks.split()), frozenset(f"{marks} {others}".split()), settled_by)
    for marks, others, settled_by in (
        (
            "npv irr mirr payback dscr llcr enterprise_value per_share upside",
            f"{_RESULTS} min downside",
            _ANY,
        ),
        ("pv cumulative", _RESULTS, _ANY),
        ("firm operating equity intrinsic fair", "value unlevered levered implied share price", _ANY),
        ("implied", "share price enterprise_value", _ANY),
        ("factor df pvif", "discount discounting pv rate % mid year", _ANY),
        ("terminal exit horizon", f"{_RESULTS} pv enterprise_value", ENDS),
        ("implied", "terminal exit growth rate multiple enterprise_value ebitda value %", ENDS),
        ("margin", f"{_PROFITS} %", _ANY),
        ("%", "revenue", OWN_FLOWS),
        ("growth", f"{_PROFITS} % rate yoy", ENDS),
        ("income ebt pbt ebita eps", "net gross pretax aftertax before tax taxable", FLOWS),
        ("dividend receivable payable inventory", "paid account trade", OWN_FLOWS),
        ("repayment principal service drawdown", "debt loan", frozenset(["debt"])),
        ("coverage cover", "interest ratio debt service", _ANY),
        ("ebitda", "debt net % enterprise_value", frozenset(["debt", "net_debt", *WEIGHTS])),
        ("headcount employee check roe roic", "number", _ANY),
        ("book", "equity value", _ANY),
    )
]
_OF_TIMING = {"convention", "timing", "discounting", "received", "arrive", "occur"}
_OF_FLOWS = {"synergy", "integration", "restructuring", "saving", "grant", "royalty", "cannibalisation"}
_OWED = {"liability", "debt", "loan", "bond", "claim", "owed", "payable", "due", "litigation", "contingent"}
_OWNED = {"asset", "cash", "investment", "land", "property", "stake", "holding", "receivable", "excess"}


def unread(line: LabelledLine, lines: list[LabelledLine], above: LabelledLine | None) -> Ignored:
    """A line that gives no input, unless its label is too close to one to be passed over.

    `lines` are those that give one.
    """
    keys = keys_of(lines)
    memo = line.memo or (not line.why and is_memo(line, lines, above))
    if not memo:
        _refuse_near_miss(line, keys)
    beyond = (_figure_in(cell) for at, cell in line.cells.items() if at > line.start)
    number = line.last if line.numbers else next((n for n in beyond if n is not None), None)
    could_be = None if memo or line.why == NO_FORECAST else _could_be(line, lines)
    of_timing = number is None and not memo and line.terms & _OF_TIMING
    why = line.why or ("it may say when the flows arrive" if of_timing and "timing" not in keys else "")
    if not (why or memo) and line.is_row and line.terms & _OF_FLOWS and keys & OWN_FLOWS:
        why = "if the cash flow does not have it yet, add it there, after tax"
    return Ignored(line.text or "A row with no label", line.place, number, could_be, memo, why)


def _figure_in(cell: Cell) -> float | None:
    """A cell's number, also if it is typed loosely: `about 40`, `2-3%`. A date or a sentence has none."""
    loose = _LOOSE.fullmatch(cell.strip()) if isinstance(cell, str) and not moment(cell) else None
    loose = loose or (re.search(r"([0-9][0-9.]{0,9}%)", cell[:60]) if isinstance(cell, str) else None)
    return rough_number(loose[1]) if loose and rough_number(cell) is None else rough_number(cell)


def is_memo(line: LabelledLine, lines: list[LabelledLine], above: LabelledLine | None) -> bool:
    keys = keys_of(lines)
    if "roic" in line.terms and not line.is_row and {"growth", "nopat"} <= keys and "memo" not in line.terms:
        return False  # it may be that on new capital
    if line.terms == {"%", "revenue"} and above and above.key and above.is_row:
        return True
    if line.terms & {"repayment", "principal", "drawdown"} and not any(
        o.key == "debt" and o.is_row for o in lines
    ):
        return False
    if line.text.lower().lstrip("(*[ ").startswith("memo") or "memo" in line.label.tag.split():
        return True
    if line.label.key == HEADER or not line.terms:  # another row of dates
        counts = [moment(line.cells[at]) for at in line.numbers]
        steps = {b.at - a.at for a, b in pairwise(counts) if a and b}
        return steps == {1} or (line.label.key == HEADER and len(line.header.positions) == 2)
    return any(marks & line.terms and line.terms <= terms and keys & by for marks, terms, by in _MEMOS)


def _refuse_near_miss(line: LabelledLine, keys: frozenset[str]) -> None:
    view, cell = line.header.view, line.cells.get(line.start)
    meant, has_number = misspelt_input(line.label), any(is_number(line.cells[at]) for at in line.numbers)
    if meant and not (meant == "timing" and line.is_row) and (has_number or meant in (*NAMED, "kd")):
        problem = (
            f"The label {quoted(cell)} is not known. Did you mean '{FIELDS[meant].label}'? "
            "If it is something else, give it a name that is further from that."
        )
        raise view.error(problem, line.line, line.start)
    ambiguity = ambiguity_of(line.label)
    key = ambiguity.settled_by[0] if ambiguity else None
    could_be = (has_number or key in NAMED) and ("wacc" not in keys or key in FLOWS | ENDS)
    if ambiguity and could_be and keys.isdisjoint(ambiguity.settled_by):
        raise view.error(f"The label {quoted(cell)} is ambiguous. {ambiguity.remedy}", line.line, line.start)


def _could_be(line: LabelledLine, lines: list[LabelledLine]) -> str | None:
    """The input that the model lacks and that the line's one number would fit."""
    keys, number = keys_of(lines), line.last
    has_end = bool(keys & ENDS)
    if not number or (line.is_row and "growth" not in line.terms) or {"pv", "terminal"} <= line.terms:
        return None
    if isinstance(number, Percent) or line.in_percent or abs(number) < 0.2:
        is_a_cost = line.label.key in RATES or line.terms & {"cost", "tax", "premium", "wacc"}
        return "growth" if not (has_end or is_a_cost) and abs(number) <= 0.1 else None
    if line.is_multiple or "multiple" in line.terms:
        return None if has_end else "exit_multiple"
    flow = max((abs(other.last or 0) for other in lines if other.key in OWN_FLOWS), default=math.inf)
    at_the_end = line.header.positions[-1] <= next(iter(line.numbers)) or line.terms & {
        "terminal",
        "exit",
        "last",
    }
    named = line.terms & (_OWED | _OWNED)
    if not has_end and number > 0 and (at_the_end or (number > 3 * flow and not named)):
        return "terminal_value"
    is_added = line.text.lower().startswith(("plus", "add", "+", "(+")) or (named and named <= _OWNED)
    return next((key for key in (reversed(ASSETS) if is_added else CLAIMS) if key not in keys), None)


def strays(line: LabelledLine, listed: set[tuple[int, int]]) -> list[Ignored]:
    """Each number beyond the table that has words before it, on a line that is otherwise accounted for."""
    view, end, found = line.header.view, line.header.positions[-1], []
    if (line.place.row, line.place.column) in listed and not line.numbers:
        return []
    for at, cell in line.cells.items():
        number = rough_number(line.cells.get(at + 1)) if at > end else None
        place = view.place(line.line, at)
        if number is not None and is_words(cell) and (place.row, place.column) not in listed:
            found.append(Ignored(f"{shown(cell)}, outside the table", place, number))
    return found[:_MOST_STRAYS]
