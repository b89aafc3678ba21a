"""A forecast's columns of history, and the drivers that they give where none is typed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from exactdcf.core.analyst.operations import DAYS_IN_A_YEAR
from exactdcf.core.field_types import Measure
from exactdcf.core.fields import FIELDS, split_name
from exactdcf.core.fields.forecast import DAYS
from exactdcf.core.rates import per_year
from exactdcf.core.route import KD_KEYS
from exactdcf.core.rows import Row
from exactdcf.grid import Percent
from exactdcf.table.forecast import BALANCE_SHEET, key_named, names_of
from exactdcf.table.lines import LabelledLine
from exactdcf.table.model import Ignored
from exactdcf.table.numbers import is_dash
from exactdcf.table.rows import TableRow
from exactdcf.table.values import Values
from exactdcf.table.view import Entry

_ITEMS = names_of(BALANCE_SHEET) | names_of(
    {
        "other_liabilities": "other liabilities, other current liabilities, accrued liabilities, accruals",
        "equity": "equity, total equity, shareholders' equity, book equity, patrimonio",
        "interest_income": "interest income, interest received, finance income",
        "tax": "tax, taxes, income tax, income taxes, tax expense, income tax expense, impuestos",
        "net_income": "net income, net profit, profit after tax, utilidad neta",
        "dividends": "dividends, dividends paid, dividendos",
        "principal": "principal repaid, debt repayment, debt repaid, loan repayment",
        "total": """gross profit, EBT, pre-tax profit, profit before tax, total assets, total liabilities,
            total liabilities and equity, total current assets, total current liabilities, total debt""",
    }
)
_BY_KEY = {key: key for key in ("revenue", "cogs", "opex", "capex", "depreciation", "interest")}
_BY_KEY |= dict.fromkeys(["ebit", "ebitda"], "total")
_AS_IT_STANDS = "the last column"
_COSTS = ("cogs", "opex", "capex", "depreciation", "interest", "tax", "dividends", "principal")
# Other inputs that do a driver's job, so that it is not inferred beside them.
_RIVALS = {
    "cogs_share": ("cogs", "gross_margin"),
    "opex_share": ("opex", "ebitda", "ebitda_margin", "ebit", "ebit_margin"),
    "capex_share": ("capex",),
    "revenue_growth": ("forecast_growth", "volume"),
    "base_revenue": ("volume",),
    "useful_life": ("depreciation", "depreciation_share"),
    "remaining_life": ("depreciation", "depreciation_share"),
    "interest_rate": KD_KEYS,
}


class PastRow(NamedTuple):
    item: str
    numbers: Row  # up to today, with NaN for a blank
    label: Ignored
    ends_today: bool  # it has nothing under the forecast's dates


class Inferred(NamedTuple):
    key: str
    number: float
    source: Ignored
    sentence: str


def _item(line: LabelledLine) -> str | None:
    return None if line.in_percent else key_named(line, _ITEMS) or _BY_KEY.get(line.key or "")


def last_reported(lines: Sequence[LabelledLine]) -> int | None:
    """Today, if no column is marked as actual: the date at which the rows of a balance sheet stop."""
    rows = (line for line in lines if line.is_row and _item(line) in BALANCE_SHEET)
    dates = {line.header.dates.get(max(line.numbers)) for line in rows}
    return dates.pop() if len(dates) == 1 else None


def past_rows(lines: Sequence[LabelledLine], today: int) -> dict[int, PastRow]:
    """By line. One number in the first of several columns belongs to no year, and is no history."""
    found = []
    for line in lines:
        past = line.header.positions[: today + 1]
        item, dated = _item(line), line.is_row or past[-1] in line.numbers
        is_a_rate = item == "tax" and not line.is_row and 0 <= (line.last or 0) < 1
        if item and dated and not is_a_rate and not line.numbers.keys().isdisjoint(past):
            key = next(
                key for key in (f"opening_{item}", line.key or "", "prior_net_income") if key in FIELDS
            )
            row = TableRow(line.header, line.line, line.start, key, line.label.unit)
            row.entries = {t: Entry(at, line.cells[at]) for t, at in enumerate(past) if at in line.cells}
            found.append((item, row, max(line.numbers) <= past[-1]))
    reader, rows = Values([row for _, row, _ in found]), {}
    for item, row, ends_today in found:
        numbers = np.full(today + 1, np.nan)
        for t, entry in row.entries.items():
            numbers[t] = 0.0 if is_dash(entry.cell) else reader.of(row, entry)
        rows[row.line] = PastRow(item, numbers, row.typed, ends_today)
    return rows


def inferred(history: Sequence[PastRow], typed: Mapping[str, Any], years: float) -> Iterator[Inferred]:
    """The drivers that history gives and that are not typed. `years` is the length of a period."""
    rows: dict[str, Row] = {}
    for item, numbers, _, _ in history:
        rows[item] = rows.get(item, 0.0) + (np.abs(numbers) if item in _COSTS else numbers)
    labels = {row.item: row.label for row in reversed(history)}
    given = {split_name(key)[0] for key in typed}
    if isinstance(revenue := typed.get("revenue"), list) and None not in revenue:
        given.add("revenue_growth")
    with np.errstate(all="ignore"):
        found = list(_drivers(rows, years)) if history else []
    for key, number, item, how in found:
        if np.isfinite(number) and given.isdisjoint([key, *_RIVALS.get(key, ())]):
            field = FIELDS[key]
            number = float(np.clip(number, *field.bounds)) if field.percent else float(number)
            shown = f"{number:.2%}" if field.percent else f"{number:,.6g}"
            shown += " years" * (field.unit is Measure.YEARS)
            source = labels.get(item, history[0].label)
            sentence = f"{field.label} is inferred from history as {shown}: {how}."
            if how == _AS_IT_STANDS:
                sentence = f"{field.label} is taken from history as {shown}: {how}."
            yield Inferred(key, Percent(number) if field.percent else number, source, sentence)


def _pooled(top: Row, base: Row) -> Any:
    """One sum over another, in the periods that have both."""
    known = np.isfinite(top + base)
    return top[known].sum() / base[known].sum() if base[known].sum() > 0 else np.nan


def _drivers(rows: Mapping[str, Row], years: float) -> Iterator[tuple[str, Any, str, str]]:
    """Each driver's key and number, the item that it comes from, and how. NaN if history does not say."""
    blank = np.nan * next(iter(rows.values()))

    def row(*items: str) -> Row:
        return np.asarray(sum(rows[item] for item in items if item in rows)) if rows.keys() & items else blank

    revenue, fixed, income = row("revenue"), row("fixed_assets"), row("net_income")
    yield "base_revenue", revenue[-1], "revenue", _AS_IT_STANDS
    if len(known := np.flatnonzero(revenue > 0)) > 1:
        growth = per_year(revenue[known[-1]] / revenue[known[0]] - 1, years * (known[-1] - known[0]))
        yield "revenue_growth", growth, "revenue", "the compound yearly rate"
    capex = rows.get("capex", np.diff(fixed, prepend=np.nan) + row("depreciation"))
    for item, amounts in (("cogs", row("cogs")), ("opex", row("opex")), ("capex", capex)):
        yield f"{item}_share", _pooled(amounts, revenue), item, "its total over that of Revenue"
    for item, key in DAYS.items():
        of = "revenue" if item == "receivables" else "cogs"
        days = DAYS_IN_A_YEAR * years * row(item)[-1] / row(of)[-1]
        yield key, days, item, f"the last {item} over the last {FIELDS[of].label}"
    left = years * fixed[-1] / row("depreciation")[-1]
    if left > 0:
        yield "remaining_life", left, "fixed_assets", "fixed assets over the last depreciation"
        how = "assets of all ages have about half their life left"
        yield "useful_life", max(np.round(2 * left - 1), 1), "fixed_assets", how
    if (left := years * row("long_term_debt")[-1] / row("principal")[-1]) > 0:
        yield "remaining_term", left, "principal", "long-term debt over the last repayment"
        yield (
            "loan_term",
            max(np.round(2 * left - 1), 1),
            "principal",
            "loans have about half their term left",
        )
    for key, item, balance in (
        ("interest_rate", "interest", row("short_term_debt", "long_term_debt")),
        ("deposit_rate", "interest_income", row("securities")),
    ):
        rate = _pooled(row(item)[1:], balance[:-1]) if len(blank) > 1 else _pooled(row(item), balance)
        yield key, per_year(rate, years), item, "the interest over the balances that bore it"
    yield "tax", _pooled(row("tax"), income + row("tax")), "tax", "tax over profit before tax"
    paid = row("dividends")
    payout = _pooled(paid[1:], income[:-1]) if len(blank) > 1 else _pooled(paid, income)
    yield "payout", payout, "dividends", "dividends over the net income that they followed"
    yield "prior_net_income", income[-1], "net_income", _AS_IT_STANDS

    sheet = {item: row(item)[-1] for item in BALANCE_SHEET}
    if "other_liabilities" in rows:
        sheet["other_net_assets"] = np.nan_to_num(sheet["other_net_assets"]) - rows["other_liabilities"][-1]
    if "share_capital" not in rows:
        sheet["share_capital"] = row("equity")[-1] - np.nan_to_num(sheet["retained_earnings"])
    equity = np.nansum([sheet["share_capital"], sheet["retained_earnings"]])
    if equity > 0:
        share = sheet["long_term_debt"] / (sheet["long_term_debt"] + equity)
        yield "debt_share", share, "long_term_debt", "long-term debt over itself and book equity"
    yield from ((f"opening_{item}", amount, item, _AS_IT_STANDS) for item, amount in sheet.items())
