"""Flows from their parts, and what follows them from a cap rate or a reinvestment rate."""

import re
from typing import Any

import numpy as np

from exactdcf.core.fields import FIELDS
from exactdcf.core.route import KD_KEYS, KE_KEYS
from exactdcf.table.conversions.unconverted import Unconverted
from exactdcf.table.lines import LabelledLine
from exactdcf.table.vocabulary import ENDS, OWN_FLOWS, WEIGHTS

_CURRENT = frozenset(["receivable", "debtor", "inventory", "payable", "creditor"])
_NO_CASH = frozenset(["sunk", "pv", "npv", "book", "cumulative", "depreciation", "cashflow", "debt", "loan"])


def _outflows(table: Unconverted) -> None:
    """A row of what comes in, and a row of what goes out."""
    inflows = table.found.sources.get("fcf", [None])[0]
    paid = table.one(lambda terms: terms - {"cash", "operating"} in ({"outlay"}, {"payment"}), rate=False)
    if (
        inflows
        and paid
        and paid.is_row
        and re.search("inflow|receipt", inflows.typed.label.lower())
        and "net" not in inflows.terms
    ):
        amounts = np.abs(table.by_date(paid))
        table.put("fcf", table.given("fcf") - amounts[1:], "FCF is the inflows less {}.", paid)
        if amounts[0]:
            table.put("initial_fcf", table.given("initial_fcf") - amounts[0], "{} has the outlay.", paid)


def _once(table: Unconverted) -> None:
    """In a project, what is paid today is an outlay, and what comes in at the end is salvage."""
    if not table.has("fcf") or table.given("initial_fcf") or table.has("growth", "exit_multiple", "shares"):
        return
    returned = [line for line in table.found.contents.lines if line.key == "working_capital_increase"]
    for line in [*table.lines(lambda terms: terms and terms.isdisjoint(_NO_CASH), rate=False), *returned]:
        first, *between, last = table.by_date(line)
        is_paid = first < 0 <= last or (line in returned and first == -last != 0)
        is_received = not first and last > 0 and table.has("initial_investment")
        if any(between) or not (is_paid or is_received):
            continue
        if line in returned:
            table.values.pop("working_capital_increase", None)
        for key, amount in (("initial_investment", first), ("salvage_value", last)):
            if amount:
                how = f"{{}} adds {abs(amount):,.2f} to {FIELDS[key].label}."
                table.put(key, abs(table.given(key)) + abs(amount), how, line, doubtful=True)


def _working_capital(table: Unconverted) -> None:
    """Receivables and inventory, less payables: their balances or their increases."""
    words = _CURRENT | {"account", "trade", "increase", "decrease", "change", "balance"}
    lines = table.lines(lambda terms: len(terms & _CURRENT) == 1 and terms <= words, rate=False)
    if (
        not lines
        or table.has(*OWN_FLOWS, "invested_capital")
        or any("working_capital" in k for k in table.values)
    ):
        return
    rows = np.array([table.by_date(line) for line in lines])
    sides = np.array([-1 if line.terms & {"payable", "creditor"} else 1 for line in lines])
    moved = [line.terms & {"increase", "decrease", "change"} for line in lines]
    listed = ", ".join(["{}"] * len(lines))
    if not any(moved) and all(set(line.header.positions) <= line.numbers.keys() for line in lines):
        table.put("working_capital", sides @ np.abs(rows), f"Working capital comes from {listed}.", *lines)
    elif all(terms == {"increase"} for terms in moved) and all(map(_is_one_signed, lines)):
        how = f"The increase in working capital comes from {listed}, each taken as a rise."
        table.put(
            "working_capital_increase", sides @ np.abs(rows[:, 1:]), how, *lines, doubtful=rows.min() < 0
        )


def _is_one_signed(line: LabelledLine) -> bool:
    numbers = line.numbers.values()
    return line.is_row and (min(numbers) >= 0 or max(numbers) <= 0)


def _net_income(table: Unconverted) -> None:
    """A profit or an operating cash flow after interest leads to the shareholders' flow, or to the firm's."""
    row, values = table.found.sources.get("nopat", [None])[0], table.values
    if not row or table.has(*OWN_FLOWS, "ebit") or row.terms & {"unlevered", "nopat", "ebit"}:
        return
    is_income = "income" in row.terms and "operating" not in row.terms
    if not is_income and not row.terms >= {"operating", "cashflow"}:
        return
    if not is_income and table.has("capex"):
        values.setdefault("depreciation", 0.0)  # a cash flow has none left to add back
    name, borrowed = f"'{row.typed.label}'", table.one(lambda terms: "debt" in terms, rate=False)
    borrowed = borrowed if borrowed and borrowed.terms & {"net", "new", "increase", "change"} else None
    to_equity = table.has(*KE_KEYS) and not table.has("wacc", *KD_KEYS)
    if to_equity and (is_income or borrowed) and (invested := _invested(table)) is not None:
        kept = 1 if borrowed else 1 - table.given("leverage")
        debt = table.by_period(borrowed) if borrowed else 0.0
        flows = table.given("nopat") - kept * invested + debt + np.zeros(row.last)
        how = f"CFE is {name} less the net investment"
        how += ", plus {}." if borrowed else " that Leverage does not pay for." if kept != 1 else "."
        table.put("cfe", flows, how, *filter(None, [borrowed]))
        table.found.replace("nopat", "cfe")
    elif "interest" in values and "tax" in values:
        nopat = table.given("nopat") + np.abs(table.given("interest")) * (1 - table.given("tax"))
        how = f"{name} is taken to be after interest, which is added back after tax."
        table.put("nopat", nopat, how, doubtful=not is_income)
        table.found.replace("interest", "nopat")
    elif is_income and table.has("debt", "net_debt", "wacc", *WEIGHTS) and values.get("debt") != 0:
        problem = (
            f"{name} is after interest. For the firm's flow, add Interest and Tax rate. For the "
            "shareholders', give Ke, Capex, D&A and Net borrowing, with no WACC or Kd."
        )
        raise row.error(problem, row.start)


def _tail(table: Unconverted) -> None:
    """A cap rate for a multiple, and the tail's reinvestment rate for RONIC."""
    line = table.one(lambda terms: terms & {"cap", "yield"} and terms & {"exit", "terminal", "rate"}, True)
    if line and not table.has(*ENDS) and table.has("fcf") and line.terms.isdisjoint(["initial", "entry"]):
        how = (
            "The terminal value is the last year's flow over {}. For the next year's, give a Terminal value."
        )
        if table.single(line) > 0:
            table.put("exit_multiple", 1 / table.single(line), how, line, doubtful=True)
            table.values["multiple_of"] = "fcf"
    line = table.one(lambda t: "reinvestment" in t and t & {"terminal", "after", "longterm", "horizon"}, True)
    growth = table.values.get("growth")
    if line and isinstance(growth, float) and growth * table.single(line) > 0 and not table.has("ronic"):
        table.put("ronic", growth / table.single(line), "RONIC is Growth over {}.", line)


def _turnover(table: Unconverted) -> None:
    ratio = frozenset(["revenue", "capital", "ratio", "%", "invested", "new", "asset_turnover"])
    for line in table.lines(lambda terms: {"revenue", "capital"} <= terms <= ratio, rate=False)[:1]:
        if (
            not table.has(*OWN_FLOWS, "capex", "capex_share", "net_investment")
            and table.by_period(line).all()
        ):
            how = "Net investment is the increase in revenue over {}."
            table.put("net_investment_of_growth", 1 / table.by_period(line), how, line)


def _invested(table: Unconverted) -> Any:
    """Net capex and the increase in working capital, if amounts give them."""
    others = [key for key in table.values if key.startswith(("working_capital", "capex", "depreciation"))]
    if any(key.endswith(("share", "growth", ")")) for key in others):
        return None
    fixed = np.abs(table.given("capex")) - np.abs(table.given("depreciation"))
    sign = -1 if table.given("capex").sum() < 0 else 1
    change, balances = sign * table.given("working_capital_change"), table.given("working_capital")
    working = np.diff(balances) if balances.ndim else table.given("working_capital_increase") + change
    fixed = fixed if "capex" in table.values else np.abs(table.given("net_investment"))
    return fixed + working if change.sum() >= 0 else None


STEPS = (_outflows, _once, _working_capital, _net_income, _tail, _turnover)
