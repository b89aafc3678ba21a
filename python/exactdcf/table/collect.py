"""From aligned rows to the model's inputs: today's column, signs, scales, and rows that give one input."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from exactdcf.core.field_types import Measure, Shape
from exactdcf.core.fields import FIELDS, SOLVER_KEYS, named, split_name
from exactdcf.core.fields.bridge import CLAIMS
from exactdcf.core.route import GROWTH_KEYS, TODAYS
from exactdcf.grid import Cell, Place
from exactdcf.table import vocabulary
from exactdcf.table.cells import quoted, shown
from exactdcf.table.contents import Contents
from exactdcf.table.forecast import is_forecast
from exactdcf.table.labels import read_label
from exactdcf.table.model import Ignored
from exactdcf.table.numbers import typed
from exactdcf.table.remarks import rough_number
from exactdcf.table.rows import AFTER_HORIZON, TableRow
from exactdcf.table.signs import signed, working_capital_sign
from exactdcf.table.units import SIZES, unit_in, words_of
from exactdcf.table.values import Values

# Rows of these add up, if their labels differ.
_ADDITIVE = frozenset(
    [*CLAIMS, *vocabulary.OUTLAYS, "securities", "investments", "debt", "revenue", "salvage_value"]
    + [key + share for key in ("cogs", "opex", "capex", "depreciation") for share in ("", "_share")]
    + ["specific_premium"]
)
_OFTEN_EQUAL = ("debt", "opex", "opex_share", "issue_costs", "specific_premium")  # and still two parts
_MOVEMENTS = ("working_capital_increase", "working_capital_change")
_TODAYS = TODAYS | dict.fromkeys(_MOVEMENTS, "initial_working_capital")
_MULTIPLE_OF = {"ebitda": "ebitda", "ebit": "ebit", "revenue": "revenue", "nopat": "nopat", "cashflow": "fcf"}
_MANY_SHARES = 1e5  # more than anyone counts in thousands or millions

RowValue = tuple[TableRow, Any]  # a row, with its one number or its list


@dataclass
class Collected:
    """The inputs by key, each with its cells and the row that it came from."""

    contents: Contents
    stored: bool  # the table has the solver's own inputs
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, dict[int | None, Place]] = field(default_factory=dict)
    sources: dict[str, list[TableRow]] = field(default_factory=dict)

    def read(self) -> None:
        contents, rows = self.contents, self.contents.rows
        reader = Values(rows)
        if scaled := next((row for row in rows if row.scale_in_cells), None):
            contents.assumptions.append(f"Amounts are in {scaled.unit.scale}.")
        groups: dict[str, list[RowValue]] = {}
        for row in rows:
            with contents.listing_faults():
                if row.entries:
                    value = self._series(row, reader)  # which may settle its key
                    groups.setdefault(row.full_key, []).append((row, value))
        for key, group in groups.items():
            with contents.listing_faults():
                row, value = self._one_of(group) if len(group) > 1 else group[0]
                places = {date: row.place(entry.position) for date, entry in row.entries.items()}
                self._put(key, value, [each for each, _ in group], places)
        for row in rows:
            with contents.listing_faults():
                self._today(row, reader)
                self._terminal_column(row, reader)
        self._complete()

    def number_in(self, cell: Cell) -> float:
        """The number in a cell of a line that was not read, under the table's decimal mark."""
        text = typed(cell) if isinstance(cell, str) else None
        number = text.read(Values(self.contents.rows).mark) if text and text.ambiguous else rough_number(cell)
        return number or 0.0

    def replace(self, key: str, other: str) -> None:
        """Drop an input that is now part of the `other`."""
        del self.values[key]
        self.sources.setdefault(other, self.sources.pop(key))
        self.places.setdefault(other, self.places.pop(key))

    def _put(self, key: str, value: Any, rows: list[TableRow], places: dict[int | None, Place]) -> None:
        self.values[key], self.sources[key], self.places[key] = value, rows, places

    def _series(self, row: TableRow, reader: Values) -> Any:
        numbers = {date: reader.of(row, entry) for date, entry in row.entries.items()}
        if row.key in _MOVEMENTS:
            opening = reader.of(row, row.initial) if row.initial and self._invests_today(row) else None
            sign = working_capital_sign(row, list(numbers.values()), opening)
            row.key = "working_capital_increase" if sign else "working_capital_change"
            numbers = {date: float(number) * (sign or 1) for date, number in numbers.items()}
        numbers = signed(row, numbers, self.contents, self.stored)
        dates = range(row.record.shape is not Shape.BALANCE, row.last + 1)
        if None not in numbers:
            return [
                numbers.get(date, 0.0 if row.key == "working_capital_increase" else None) for date in dates
            ]
        return [numbers[None] if date in row.span else None for date in dates] if row.span else numbers[None]

    def _one_of(self, group: list[RowValue]) -> RowValue:
        """Several rows of one input say the same, are its stages or its parts, or contradict each other."""
        first, rows = group[0][0], [row for row, _ in group]
        lists = [_listed(value, row) for row, value in group]
        if all(row.span for row in rows):
            return first, [
                next((n for n in each if n is not None), None) for each in zip(*lists, strict=True)
            ]
        adds = _are_parts(rows) and not any(None in each for each in lists)
        if all(_alike(each, lists[0]) for each in lists) and not (adds and first.key in _OFTEN_EQUAL):
            return self._leading(group[0], group, memo=True)
        sums = [sum(map(abs, numbers)) for numbers in zip(*lists, strict=True)] if adds else []
        for item, each in zip(group, lists, strict=True) if adds else ():
            is_total = len(rows) > 2 and _alike([2 * number for number in each], sums)
            is_general = all(item[0].terms < row.terms for row in rows if row is not item[0])
            if is_total or "total" in item[0].typed.label.lower() or (is_general and first.key != "opex"):
                return self._leading(item, group, memo=is_total)
        if adds:
            listed = " and ".join(f"'{row.typed.label}'" for row in rows)
            self.contents.assumptions.append(f"{first.label} is the sum of {listed}.")
            is_row = any(isinstance(value, list) for _, value in group)
            sums = [-total for total in sums] if first.key == "capex" and min(lists[0]) < 0 else sums
            return first, sums if is_row else sums[0]
        for leads in ([r for r in group if r[0].exact], [r for r in group if "target" in r[0].terms]):
            if len(leads) == 1:
                return self._leading(leads[0], group, memo=False)
        one, other = (row.typed for row in rows[:2])
        spelt = "" if one.label == other.label else f" as '{one.label}' and '{other.label}',"
        problem = (
            f"{first.label} is given twice,{spelt} in {one.place.cell} and {other.place.cell}. "
            "Keep one, and remove or rename the other."
        )
        raise rows[1].error(problem, rows[1].start)

    def _leading(self, leader: RowValue, group: list[RowValue], memo: bool) -> RowValue:
        why = "" if memo else f"{leader[0].label} is given by '{leader[0].typed.label}'"
        for row, value in group:
            if row is not leader[0]:
                number = _listed(value, row)[-1]
                number = number if isinstance(number, float) else None
                self.contents.ignored.append(row.typed._replace(number=number, memo=memo, why=why))
                row.initial = row.terminal = None
        return leader

    def _invests_today(self, row: TableRow) -> bool:
        """Whether today's column holds a project's outlay, and not the figures of the year just ended."""
        if is_forecast({other.key for other in self.contents.rows}):
            return not row.header.after_history
        earning = vocabulary.FLOWS - vocabulary.OWN_FLOWS
        earned = (
            other.initial.cell for other in self.contents.rows if other.initial and other.key in earning
        )
        return not row.header.after_history and not any(re.search("[1-9]", shown(cell)) for cell in earned)

    def _today(self, row: TableRow, reader: Values) -> None:
        """What a flow under the valuation date is: an outlay, a base for growth, or history."""
        if not row.initial:
            return
        keys, place = {other.key for other in self.contents.rows}, row.place(row.initial.position)
        is_own = row.key == "fcf" or (row.key == "cfe" and "fcf" not in keys)
        key = "initial_fcf" if is_own else _TODAYS.get(row.key)
        if is_own and not row.entries:
            if row.grown and float(reader.of(row, row.initial)) > 0:
                key = "base_fcf"
                self.contents.assumptions.append(
                    f"'{row.typed.label}' is that of the year just ended, and grows."
                )
                self._put(row.full_key, [None] * row.last, [row], {None: place})
            elif len(keys & vocabulary.FLOWS) == 1:
                raise row.never_filled(row.initial)
        elif is_own and row.header.after_history:
            return
        elif key and not is_own and key != "base_revenue":
            is_outlay = keys.isdisjoint(vocabulary.OWN_FLOWS) and self._invests_today(row)
            key = key if is_outlay and key not in keys else None
        if key:
            key, number = named(key, row.name), reader.of(row, row.initial)
            self._put(key, number + self.values[key] if key in self.values else number, [row], {None: place})
        elif is_forecast(keys) and self._invests_today(row) and "base_revenue" not in self.values:
            if number := float(reader.of(row, row.initial)):
                label, why = f"{row.label} under {row.header.names[0]}", "today only invests and finances"
                self.contents.ignored.append(Ignored(label, place, number, why=why))
        elif row.key in SOLVER_KEYS and not row.header.after_history:
            self.contents.ignored.append(
                Ignored(f"{row.label} under {row.header.names[0]}", place, memo=True)
            )

    def _terminal_column(self, row: TableRow, reader: Values) -> None:
        """A column for the period after the horizon gives its flow or its growth, or says nothing new."""
        values = self.values
        if row.terminal is None or row.full_key not in values:
            return
        stated, place = reader.of(row, row.terminal), row.place(row.terminal.position)
        last = _listed(values[row.full_key], row)[-1]
        if isinstance(last, float) and isinstance(stated, float):
            grows = row.record.unit not in (Measure.PERCENT, Measure.RATIO) and row.key not in AFTER_HORIZON
            same = math.isclose(stated, last * (1 + values.get("growth", 0) * grows), rel_tol=1e-3)
        else:
            same = stated == last
        ends = vocabulary.ENDS & {other.key for other in self.contents.rows}
        is_flow = row.key == "fcf" or (row.key == "cfe" and "fcf" not in values)
        if row.key in GROWTH_KEYS and not ends:
            self._put("growth", stated, [row], {None: place})
        elif is_flow and "growth" in ends and not same:
            self._put(named("terminal_fcf", row.name), stated, [row], {None: place})
        elif (
            (same and (ends or row.key in AFTER_HORIZON))
            or (ends - {"growth"} and row.key not in AFTER_HORIZON)
            or (row.key not in SOLVER_KEYS | {"wacc"} and "fcf" in values)
        ):
            self.contents.ignored.append(Ignored(f"{row.label} after the horizon", place, memo=True))
        else:
            problem = (
                f"{row.label} has {quoted(row.terminal.cell)} in a terminal column, which would not be used: "
                f"after {row.header.names[-1]} come a Terminal value, or the last period's figures with "
                "Growth. Give that column a date to make it the last period, or remove the value."
            )
            raise row.error(problem, row.terminal.position)

    def _complete(self) -> None:
        values = self.values
        for key, rows in list(self.sources.items()):
            own = split_name(key)[0]
            if own == "interest_cap" and "ebit" in rows[0].terms:
                values.setdefault("interest_cap_base", "EBIT")
            elif own == "exit_multiple":
                self._note_multiplied(rows[0])
            elif own in GROWTH_KEYS and rows[0].span and "growth" in values:
                staged = max(row.span.stop for row in rows if row.span) - 1  # the tail's rate takes over
                values[key] = values[key][:staged] + [values["growth"]] * (rows[0].last - staged)
            elif own in ("revenue", "ebitda", "nopat") and None in rows[0].entries:
                self._note_level(rows[0])
            elif FIELDS[key].unit is Measure.SHARES:
                values[key] *= self._share_scale(rows[0], values[key])
        if "base_fcf" in values and "forecast_growth" not in values and "growth" in values:
            values["forecast_growth"] = values["growth"]

    def _note_multiplied(self, row: TableRow) -> None:
        """A row that one label names holds for all scenarios, unless their labels name different ones."""
        multiples = [rows[0] for key, rows in self.sources.items() if split_name(key)[0] == "exit_multiple"]
        differ = len({_multiplied(other) for other in multiples} - {None}) > 1
        if (base := _multiplied(row)) and (differ or base != "ebitda"):
            self.values[named("multiple_of", row.name * differ)] = base

    def _note_level(self, row: TableRow) -> None:
        is_used = "fcf" not in self.values or not self.values.keys().isdisjoint(["exit_multiple", "ronic"])
        is_dated = row.terms & {"last", "exit", "terminal", "year", "horizon"} or re.search(
            "[0-9]", row.typed.label
        )
        if is_used and row.last > 1 and not is_dated:
            self.contents.notes.append(
                f"{row.label} is one number, and is taken for every period, the last too. If it is today's, "
                "give the forecast."
            )

    def _share_scale(self, row: TableRow, count: float) -> float:
        """What puts a number of shares on the scale of the money, where the table states that."""
        rows, header = self.contents.rows, row.header
        stated = [other.unit.scale for other in rows if other.record.unit is Measure.MONEY]
        stated += [unit_in(words_of(shown(header.above(header.corner)))).scale]
        stated += [unit_in(words_of(self.contents.title or "")).scale] * (not self.stored)
        money = next(filter(None, stated), None)
        own = row.unit.scale or next((r.unit.scale for r in rows if r.record.unit is Measure.SHARES), None)
        flows = [abs(n) for n in self.values.get("fcf", ()) if n]
        if (
            own
            and not money
            and not self.stored
            and flows
            and max(flows) >= SIZES[own] * count / 100 > _MANY_SHARES
        ):
            money = "units"
        own = own or ("units" if count >= _MANY_SHARES and flows and count > 100 * max(flows) else None)
        if not (money and own) or money == own:
            return 1.0
        self.contents.assumptions.append(f"{row.label} is in {own} and money in {money}: it is converted.")
        return SIZES[own] / SIZES[money]


def _multiplied(row: TableRow) -> str | None:
    """The key of the row that a multiple's label names, if it names one. A sale price is no revenue."""
    if re.search(r"sale (price|value|multiple)", row.typed.label.lower()) and "ebitda" not in row.terms:
        return None
    return next((key for term, key in _MULTIPLE_OF.items() if term in row.terms), None)


def _are_parts(rows: list[TableRow]) -> bool:
    """Whether rows of one input could add up. Debts and revenues do only under names of their own."""
    if rows[0].key == "shares":  # units that will vest are shares too
        return sum(row.terms.isdisjoint(["rsu", "restricted"]) for row in rows) == 1
    if rows[0].key in ("debt", "revenue"):
        labels = {read_label(row.typed.label).tag for row in rows} - {""}
    else:
        labels = {" ".join(words_of(row.typed.label)) for row in rows}
    return rows[0].key in _ADDITIVE and len(labels) == len(rows)


def _listed(value: Any, row: TableRow) -> list[Any]:
    return value if isinstance(value, list) else [value] * (row.last + (row.record.shape is Shape.BALANCE))


def _alike(one: list[Any], other: list[Any]) -> bool:
    """The same but for sign and rounding."""
    return len(one) == len(other) and all(
        math.isclose(abs(a), abs(b), rel_tol=1e-3)
        if isinstance(a, float) and isinstance(b, float)
        else a == b
        for a, b in zip(one, other, strict=True)
    )
