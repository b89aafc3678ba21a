"""From the cells of aligned rows to numbers. What could be read two ways is decided for the whole table."""

import math
from collections.abc import Sequence

from exactdcf.core.field_types import Measure
from exactdcf.core.fields.taxes import WORDS
from exactdcf.core.inputs import plain_name
from exactdcf.grid import Cell, CellError, Percent
from exactdcf.table.cells import quoted, shown
from exactdcf.table.labels import MONEY, label_key
from exactdcf.table.lexicon import terms_of
from exactdcf.table.numbers import typed
from exactdcf.table.remarks import rough_number
from exactdcf.table.rows import NAMED, TableRow
from exactdcf.table.view import Entry

_AMOUNTS = (Measure.MONEY, Measure.FOREIGN_MONEY, Measure.SHARES, Measure.PRICE)
_RATE_INSTEAD = {"debt": "Leverage", "interest": "Interest rate", "terminal_value": "Growth"}
_ANSWERS = dict.fromkeys(["yes", "y", "true", "1", "on", "si", "x", "used", "applied"], "mid-period")
_ANSWERS |= dict.fromkeys(["no", "n", "false", "0", "off"], "end-of-period")
_MARKS = {".": "point", ",": "comma"}
# Rates that are never below 1%: under a % unit, 0.4 can only be 40%.
_NEVER_TINY = ("ku", "ke", "real_ku", "tax", "leverage", "market_premium", "wacc", "probability")


class Values:
    """Reads the entries of one table's rows."""

    def __init__(self, rows: Sequence[TableRow]) -> None:
        self.mark = _decimal_mark(rows)
        self._in_points = self._percent_points(rows)
        _check_scales(rows)

    def of(self, row: TableRow, entry: Entry) -> float | str:
        """An entry as a number, or as the name that the core will read."""
        cell = entry.cell
        if row.key == "timing":
            return _timing(row, cell)
        if (
            row.key == "inflation_adjustment"
            and cell == 1
            and not (isinstance(cell, Percent) or row.unit.percent)
        ):
            return "yes"  # a switch
        if row.key in WORDS and (isinstance(cell, bool) or cell == "1"):
            return "yes" if cell else "no"
        if isinstance(cell, str) and not typed(cell) and (row.key in NAMED or row.is_name(cell)):
            if row.key == "kd" and None not in row.entries:
                problem = (
                    "Kd can be implied in all periods or in none. Write implied once, right after the label."
                )
                raise row.error(problem, entry.position)
            rate = label_key(cell) if row.key == "theory" and " " in cell.strip() else None  # Cost of debt
            return rate if rate in ("kd", "ku", "ke") else cell.strip()
        number = self._number(row, entry)
        _check_unit(row, entry, number)
        if isinstance(number, Percent):
            return number
        if row.key == "debt_to_equity" and row.unit.percent and number > 3:
            return Percent(number / 100)
        if row.unit.basis_points and row.record.percent:
            if 0 < abs(number) < 1:
                problem = f"{row.label} is {quoted(cell)} with basis points as its unit, which is next to "
                raise row.error(problem + "nothing. Write it with a % sign.", entry.position)
            return Percent(number / 10_000)
        if self._in_points and _in_percent(row):
            return Percent(number / 100)
        return number / row.unit.per_year if row.record.unit is Measure.YEARS else number

    def _number(self, row: TableRow, entry: Entry) -> float:
        cell = entry.cell
        number: Cell = 0 if row.key == "growth" and plain_name(shown(cell)) in ("nil", "zero") else cell
        if isinstance(cell, str) and (text := typed(cell)):
            if text.money and row.record.percent:
                raise row.error(
                    f"{row.label} is {quoted(cell)}, which is money. Give a rate.", entry.position
                )
            number = text.read(self.mark)
        if isinstance(number, int | float) and not isinstance(number, bool) and math.isfinite(number):
            return number if isinstance(number, float) else float(number)
        date = next((date for date, other in row.entries.items() if other is entry), None)
        under = "" if date is None else f" under {row.header.names[date]}"
        if isinstance(cell, CellError) or (isinstance(cell, str) and cell.startswith("#")):
            remedy = "which is an error value. Fix its formula, or give a number there."
        else:
            remedy = "which is not a number. Give a number there"
            remedy += ", or the word implied." if row.key == "kd" else ", and 0 if zero is meant."
        raise row.error(f"{row.label} is {quoted(cell)}{under}, {remedy}", entry.position)

    def _percent_points(self, rows: Sequence[TableRow]) -> bool:
        """Whether a bare number under a % unit is 40 for 40%, and not 0.4."""
        largest = []
        for row in filter(_in_percent, rows):
            numbers = [
                (self._number(row, entry), entry) for entry in _entries(row) if not row.is_name(entry.cell)
            ]
            bare = [
                (abs(number), entry)
                for number, entry in numbers
                if number and not isinstance(number, Percent)
            ]
            if bare:
                largest.append((*max(bare, key=lambda item: item[0]), row))
        in_points = any(size > 1 for size, _, _ in largest)
        fractions = [item for item in largest if item[0] < 1 and item[2].key in _NEVER_TINY]
        unsure = (
            fractions if in_points else [] if fractions else [item for item in largest if item[0] >= 0.25]
        )
        for size, entry, row in unsure:
            problem = (
                f"{row.label} is {quoted(entry.cell)} with % as its unit, which could be {size:g}% or "
                f"{size * 100:g}%. Write it with a % sign."
            )
            raise row.error(problem, entry.position)
        return in_points


def _timing(row: TableRow, cell: Cell) -> str:
    """The timing that a cell names or, after a label such as Mid-year convention, affirms."""
    said = set(terms_of(shown(cell)))
    answer = None if row.exact else _ANSWERS.get(plain_name(shown(cell)))
    if answer and "mid" in row.terms:
        return answer
    if answer and "last" in row.terms:  # Year-end discounting
        return "end-of-period" if answer == "mid-period" else "mid-period"
    if ("mid" in said and said.isdisjoint(["not", "number", "last"])) or rough_number(cell) == 0.5:
        return "mid-period"
    return "end-of-period" if "last" in said and "mid" not in said else shown(cell)


def _check_unit(row: TableRow, entry: Entry, number: float) -> None:
    if row.record.unit in _AMOUNTS and (isinstance(number, Percent) or row.unit.percent):
        other = _RATE_INSTEAD.get(row.key)
        wrong = "which is a rate. Give an amount" + (f", or write {other} as the label." if other else ".")
    elif row.unit.multiple and row.key in (*MONEY, "leverage"):
        wrong = "as a multiple. Give " + ("an amount." if row.key in MONEY else "debt over firm value.")
    elif row.unit.per_year > 1 and row.record.unit is Measure.PERIODS and number:
        wrong = "in a unit other than periods. Give it in whole periods."
    else:
        return
    raise row.error(f"{row.label} is {quoted(entry.cell)}, {wrong}", entry.position)


def _in_percent(row: TableRow) -> bool:
    return row.unit.percent and not row.unit.basis_points and row.record.percent and row.key != "theory"


def _entries(row: TableRow) -> list[Entry]:
    return [entry for entry in (row.initial, *row.entries.values()) if entry]


def _decimal_mark(rows: Sequence[TableRow]) -> str:
    """The one decimal mark of the table's numbers."""
    proofs: dict[str, list[tuple[TableRow, Entry]]] = {}
    doubtful = None
    for row, entry in [(each, entry) for each in rows for entry in _entries(each)]:
        if not (isinstance(entry.cell, str) and (text := typed(entry.cell))):
            continue
        mark = text.mark
        is_ratio = row.record.unit is Measure.RATIO and row.key != "volume"
        is_small = is_ratio or (row.record.percent and not row.unit.basis_points)
        if text.ambiguous and is_small:
            mark = "." if "." in str(entry.cell) else ","  # no beta or rate is in the thousands
        if mark:
            proofs.setdefault(mark, []).append((row, entry))
        elif text.ambiguous:
            doubtful = doubtful or (row, entry, text)
    if len(proofs) > 1:
        usual, odd = sorted(proofs, key=lambda mark: -len(proofs[mark]))
        (row, entry), (other_row, other) = proofs[odd][0], proofs[usual][0]
        problem = (
            f"{row.label} is {quoted(entry.cell)}, with a decimal {_MARKS[odd]}, but {quoted(other.cell)} in "
            f"{other_row.place(other.position).cell} has a decimal {_MARKS[usual]}. Use one throughout."
        )
        raise row.error(problem, entry.position)
    if proofs or doubtful is None:
        return next(iter(proofs), ".")
    row, entry, text = doubtful
    view = row.header.view
    cells = (cell for line in view.lines.values() for cell in line.values() if isinstance(cell, str))
    elsewhere = {number.mark for number in map(typed, cells) if number and number.mark}
    if getattr(view.grid, "separator", None) == "," and "," not in elsewhere:
        return "."  # where the comma is the decimal mark, files are not separated by it
    if len(elsewhere) == 1:
        return elsewhere.pop()
    small, large = sorted((text.point or 0, text.comma or 0), key=abs)
    problem = (
        f"{row.label} is {quoted(entry.cell)}, which could be {small:g} or {large:g}: nothing in the table "
        "shows whether its decimal mark is a point or a comma. Remove the thousands separators, or "
        "add a decimal place."
    )
    raise row.error(problem, entry.position)


def _check_scales(rows: Sequence[TableRow]) -> None:
    amounts = [row for row in rows if row.record.unit in (Measure.MONEY, Measure.SHARES)]
    suffixed = next((row for row in rows if row.scale_in_cells and row.record.unit is Measure.MONEY), None)
    for row in amounts:
        if suffixed and not row.unit.scale and any(rough_number(entry.cell) for entry in _entries(row)):
            problem = f"{suffixed.label} is in {suffixed.unit.scale}, but {row.label} names no scale."
            raise suffixed.error(f"{problem} Give both as plain numbers, on one scale.", suffixed.start)
    scaled = [row for row in rows if row.unit.scale and row.record.unit is Measure.MONEY]
    for row in scaled:
        if row.unit.scale != scaled[0].unit.scale:
            problem = (
                f"{row.label} is in {row.unit.scale}, but {scaled[0].label} is in {scaled[0].unit.scale}. "
                "Nothing is converted: give both on one scale."
            )
            raise row.error(problem, row.start)
