"""Tables that lack a header, or keep their single inputs apart from it, laid out as the others are."""

from dataclasses import replace

from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS
from exactdcf.grid import Cell
from exactdcf.table import limits, vocabulary
from exactdcf.table.dates import DateKind, moment
from exactdcf.table.head_words import read_by_head_words
from exactdcf.table.header import Header
from exactdcf.table.labels import HEADER, is_text, read_label
from exactdcf.table.lines import LabelledLine
from exactdcf.table.numbers import is_dash
from exactdcf.table.remarks import rough_number
from exactdcf.table.rows import NAMED
from exactdcf.table.view import LineSpot, View

_FAR = 20_000  # beyond a sheet's last column
_LIFE = frozenset(["life", "year", "number", "term", "horizon", "useful", "n"])


def with_header(view: View, labels: int) -> tuple[Header, str] | None:
    """A header for a list of flows, or for one flow that goes on; and how the flows were placed."""
    top, today = min(view.lines) - 1, labels + 1
    unknown = Header(view, top, labels, [today, _FAR])
    lines = [LabelledLine.at(unknown, line, labels) for line in view.lines if labels in view.lines[line]]
    if any(line.label.key == HEADER and len(line.cells) > 2 for line in lines):
        return None  # there is a header, though it cannot be read
    for line in read_by_head_words(lines):
        goes_on = line.key == "terminal_fcf" or line.terms == {"terminal"}
        if goes_on and vocabulary.FLOWS.isdisjoint(other.key for other in lines):
            line.key = "fcf"  # Cash flow in perpetuity
    lines = [line for line in lines if line.text.lower() != "cost"]  # the outlay
    flows = [line for line in lines if line.key and FIELDS[line.key].shape is Shape.FLOW and line.numbers]
    years = {line.line: year for line in lines if (year := _year_named(line)) is not None}
    moves: dict[LineSpot, LineSpot | None] = {}
    added: dict[LineSpot, tuple[Cell, LineSpot]] = {}
    if len(years) > 1:
        periods, said = _gather([line for line in lines if line.line in years], years, moves, added)
    elif not any(line.key in vocabulary.FLOWS for line in flows):
        return None
    elif any(line.is_row for line in flows):
        periods, said = _lists(lines, flows, moves)
    else:
        periods, said = _repeat(lines, flows, moves, added)
    if not 0 < periods <= limits.PERIODS:
        return None
    source = (min([*years, *(line.line for line in flows)]), labels)
    added |= {(top, today + date): (str(date), source) for date in range(periods + 1)}
    view = view.rearranged(moves, added | {(top, labels): ("Year", source)})
    return Header(view, top, labels, range(today, today + periods + 1)), said


def _year_named(line: LabelledLine) -> int | None:
    """The year of a line such as `FCF in year 2, 110`, or of a bare `Year 2, 110`."""
    if len(line.numbers) != 1 or len(line.label.numbers) != 1:
        return None
    when = moment(line.cells[line.start])
    bare = when is not None and when.kind is DateKind.COUNT
    return line.label.numbers[0] if bare or line.key in vocabulary.OWN_FLOWS else None


def _gather(
    lines: list[LabelledLine],
    years: dict[int, int],
    moves: dict[LineSpot, LineSpot | None],
    added: dict[LineSpot, tuple[Cell, LineSpot]],
) -> tuple[int, str]:
    """Flows on a line each become one row."""
    first, start = lines[0], min(years.values())
    if len({line.key for line in lines}) > 1 or len(set(years.values())) < len(years):
        return 0, ""
    offset = 0 if start <= 1 else start - 1
    for line in lines:
        (at,) = line.numbers
        moves |= dict.fromkeys((line.line, position) for position in line.cells)
        moves[line.line, at] = (first.line, first.start + 1 + years[line.line] - offset)
    added[first.line, first.start] = (FIELDS[first.key or "fcf"].label, (first.line, first.start))
    return max(years.values()) - offset, f"The flows are dated by their labels, with {offset} as today."


def _lists(
    lines: list[LabelledLine], flows: list[LabelledLine], moves: dict[LineSpot, LineSpot | None]
) -> tuple[int, str]:
    """The first flow of a list comes in a year, unless it is blank or is the outlay."""
    rows = [line for line in flows if line.is_row]
    main = next((line for line in rows if line.key in vocabulary.OWN_FLOWS), rows[0])
    today = main.start + 1
    goes_on_or_paid = any(line.key in (*vocabulary.ENDS, "initial_investment") for line in lines)
    from_today = today not in main.numbers or (main.numbers[today] < 0 and not goes_on_or_paid)
    end = max(at for at, cell in main.cells.items() if at in main.numbers or is_dash(cell))
    if from_today:
        return end - today, "There is no header: the first cell after each label is taken to be today's."
    for line in lines:
        if line.is_row and not (line.key and FIELDS[line.key].shape is Shape.BALANCE):
            moves |= {(line.line, at): (line.line, at + 1) for at in line.cells if at >= today}
    return end - today + 1, "There is no header: the first flow is taken to come in a year."


def _repeat(
    lines: list[LabelledLine],
    flows: list[LabelledLine],
    moves: dict[LineSpot, LineSpot | None],
    added: dict[LineSpot, tuple[Cell, LineSpot]],
) -> tuple[int, str]:
    """One flow: for a life that is stated, through stages of growth, or for ever."""
    life = next((line for line in lines if _is_life(line)), None)
    growths = [line for line in lines if line.key in ("growth", "forecast_growth", "revenue_growth")]
    stages = [max(line.label.numbers) for line in growths if line.label.numbers and "from" not in line.terms]
    for_ever = any("terminal" in line.terms for line in flows)
    for_ever |= any(line.terms <= _LIFE and _says_for_ever(line) for line in lines)
    life = life or next((line for line in lines if _is_stage_length(line)), None)
    is_staged = any(line.key == "forecast_growth" for line in growths) and len(growths) > 1
    periods = int(life.last or 0) if life else max(stages, default=0 if is_staged else 1)
    if not (life or growths or for_ever) or periods > limits.PERIODS:
        return 0, ""
    if life and life.key != "useful_life":
        moves |= dict.fromkeys((life.line, at) for at in life.cells)
    said = f"it comes each year for {periods} years" if life else "it comes in a year, and goes on for ever"
    for line in flows:
        (at,) = line.numbers
        cell, today = line.cells[at], line.start + 1
        is_base = not line.terms.isdisjoint(["past", "today"]) or line.label.numbers == (0,)
        moves[line.line, at] = None
        dates = [0] if is_base and growths else [1] if growths else range(1, periods + 1)
        if line.key not in vocabulary.FLOWS and periods > 1:
            dates = range(1, periods + 1)
        added |= {(line.line, today + date): (cell, (line.line, at)) for date in dates}
        if "terminal" in line.terms:
            added[line.line, line.start] = (FIELDS[line.key or ""].label, (line.line, line.start))
        if dates == [0]:
            said = f"it grows from the year just ended, for {periods} year{'s' * (periods > 1)} and then on"
    if not (life or growths):
        below, source = max(line.line for line in lines) + 1, (flows[0].line, flows[0].start)
        added |= {(below, source[1]): ("Growth", source), (below, source[1] + 1): ("0%", source)}
    return periods, f"There is one flow and no timeline: {said}."


def _says_for_ever(line: LabelledLine) -> bool:
    return any("terminal" in read_label(cell).terms for at, cell in line.cells.items() if at > line.start)


def _is_life(line: LabelledLine) -> bool:
    named = line.label.key == HEADER or (line.terms and line.terms <= _LIFE)
    return bool(named) and len(line.numbers) == 1 and line.last in range(2, 201) and not line.label.numbers


def _is_stage_length(line: LabelledLine) -> bool:
    named = "growth" in line.terms and line.terms & {"year", "length", "life"} and not line.in_percent
    return bool(named) and len(line.numbers) == 1 and line.last in range(2, 201)


def with_side_inputs(header: Header, labels: int) -> Header:
    """The header in a view where each label and value beside the table is a line of it."""
    view, today = header.view, header.positions[0]
    step = (1, 0) if view.down else (0, 1)
    moves: dict[LineSpot, LineSpot | None] = {}
    free = max(view.lines) + 1
    for line, cells in view.lines.items():
        for at, cell in cells.items():
            outside = at > header.positions[-1] or (view.down and at < labels)
            value = (line + step[0], at + step[1])
            after = view.lines.get(value[0], {}).get(value[1])
            is_pair = rough_number(after) is not None or (is_text(after) and read_label(cell).key in NAMED)
            if outside and is_text(cell) and is_pair and (line, at) not in moves:
                moves |= {(line, at): (free, labels), value: (free, today)}
                free += 1
    return replace(header, view=view.rearranged(moves, {})) if moves else header
