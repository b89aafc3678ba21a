"""Growth in the forecast years, told from the growth that follows them."""

import re

from exactdcf.core.route import GROWTH_KEYS
from exactdcf.table.lines import LabelledLine, keys_of
from exactdcf.table.vocabulary import ENDS, OWN_FLOWS

_TAIL = frozenset(["terminal", "longterm", "after", "horizon", "residual", "tail"])
_OF_THE_FLOW = frozenset(["growth", "rate", "%", "free", "cashflow", "equity", "unlevered"])
_STAGE = frozenset(["stage", "phase"])
_RANGE = re.compile(r"[0-9][aef]? ?(?:[-–—]|to|through|a) ?[a-z]{0,4} ?[0-9]", re.IGNORECASE)


def sort_growth(lines: list[LabelledLine]) -> None:
    """Leave the key `growth` only to what grows for ever."""
    tails = [line for line in lines if line.key == "growth" and line.numbers]
    says_so = any(line.terms & _TAIL for line in tails)
    for line in tails:
        if re.fullmatch("g ?[1-3]", line.text.lower()) and len(tails) > 1:
            line.label = line.label._replace(terms=line.terms | {"stage"})
        if line.terms & _TAIL or ("from" in line.terms and len(line.label.numbers) == 1):
            _check_start(line)
        elif line.has_several:
            _row_of_rates(line, lines)
        elif line.terms & {"past", "yoy"} and not line.label.exact:
            line.set_aside()
        elif says_so or _span(line) or (line.terms & _STAGE and line.label.numbers) or "second" in line.terms:
            line.read_as("forecast_growth")
    for line in reversed(lines):
        if line.key in GROWTH_KEYS and line.numbers:
            _in_the_forecast(line, lines)


def _check_start(line: LabelledLine) -> None:
    header, numbers = line.header, line.label.numbers
    if numbers and not line.label.exact:
        date = header.date_named(max(numbers))
        if date is None or date > len(header.positions) - (
            "after" in line.terms and len(header.positions) < 3
        ):
            line.set_aside(f"it starts later than the table ends, in {header.names[-1]}")


def _row_of_rates(line: LabelledLine, lines: list[LabelledLine]) -> None:
    """A bare `Growth` with a rate for each year is that of the row above it."""
    keys = keys_of(
        [other for other in lines if (other is not line and not other.is_row) or other.key != "growth"]
    )
    above = lines[lines.index(line) - 1].key
    has_tail = line.header.positions[-1] + 1 in line.numbers
    fills = any(_has_blanks(other) for other in lines if other.key in (*OWN_FLOWS, "revenue", "base_revenue"))
    if above in ("revenue", "base_revenue") and "revenue_growth" not in keys:
        line.key = "revenue_growth"
    elif has_tail or fills:
        line.read_as("forecast_growth")
    elif keys & ENDS or not line.label.exact:
        line.set_aside(memo=True)


def _has_blanks(line: LabelledLine) -> bool:
    return any(position not in line.cells for position in line.header.positions[1:])


def _span(line: LabelledLine) -> range | None:
    """The periods that a label names: years 1-3, 2026-2028, the first 5 years."""
    numbers = line.label.numbers
    if not numbers or not (line.terms & {"year", "through"} or _RANGE.search(line.text)):
        return None
    beyond = len(line.header.positions) + 1
    first, last = (
        beyond if (d := line.header.date_named(n)) is None else d for n in (numbers[0], numbers[-1])
    )
    return range(
        1 if line.terms & {"first", "next", "initial", "through"} and first == last else first, last + 1
    )


def _in_the_forecast(line: LabelledLine, lines: list[LabelledLine]) -> None:
    keys, header = keys_of(lines), line.header
    own = [other for other in lines if other.key in OWN_FLOWS and other.numbers]
    line.span = None if line.is_row else _span(line)
    is_later = line.label.numbers[:1] > (1,) or "second" in line.terms
    is_later_stage = line.terms & _STAGE and is_later and not line.span
    if is_later_stage and not keys & ENDS and sum(other.key == line.key for other in lines) <= 2:
        line.read_as("growth")  # the second of two stages
    elif is_later_stage or (line.span and line.span.stop > len(header.positions)):
        line.set_aside(f"its years are not among those of the table, which ends in {header.names[-1]}")
    elif line.key == "revenue_growth" or any(map(_has_blanks, own)):
        return
    elif not own and keys & {"revenue", "base_revenue"} and not line.terms & {"cashflow"}:
        line.read_as("revenue_growth")
    elif header.positions[-1] + 1 in line.numbers:
        return
    elif keys & ENDS:
        line.set_aside(memo=True)
    elif line.terms <= _OF_THE_FLOW and not (line.is_row or line.span):
        line.read_as("growth")
    else:
        line.set_aside("it is growth in the forecast years, and not after them")
