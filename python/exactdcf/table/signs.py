"""Signs as statements show them, turned into those that the model needs."""

import re
from typing import Any

from exactdcf.table.cells import quoted
from exactdcf.table.contents import Contents
from exactdcf.table.rows import TableRow

_SIDE = re.compile(r"\W*(less|plus|add|minus|deduct|menos|m[aá]s)\b|\s*\(?[-+−–]\)?\s", re.IGNORECASE)
_IF_NEGATIVE = {"interest": "lenders paid the firm", "tax_shields": "debt added to the tax"}


def working_capital_sign(row: TableRow, numbers: list[Any], opening: Any) -> int | None:
    """1 if a positive number uses cash, -1 if it frees cash, and None if the row does not say."""
    label = row.typed.label.lower()
    if re.search(r"\((inc|inv|aumento)", label) and row.terms & {
        "decrease",
        "released",
    }:  # (Increase) / decrease
        return -1
    if re.search(r"\((dec|dismin)", label) and "increase" in row.terms:
        return 1
    if opening:  # what is put in today is paid
        return 1 if opening > 0 else -1
    if "cashflow" in row.terms or ("decrease" in row.terms and "increase" not in row.terms):
        return -1
    is_increase = row.key == "working_capital_increase" and "decrease" not in row.terms
    if is_increase and max(numbers) <= 0 and _SIDE.match(label):  # Less: increase in NWC, (20)
        return -1
    return 1 if is_increase and numbers[0] >= 0 else None


def signed(
    row: TableRow, numbers: dict[int | None, Any], contents: Contents, stored: bool
) -> dict[int | None, Any]:
    """A row's numbers, with a debt or an asset on the side that its name gives."""
    if row.key not in ("debt", "net_debt", "cash", *_IF_NEGATIVE):
        return numbers
    label, negative = row.typed, max(numbers.values()) <= 0 > min(numbers.values())
    turned = {date: -number for date, number in numbers.items()}
    if row.key == "net_debt" and re.match(r"[^(/]*(net cash|caja neta)", label.label.lower()):
        return numbers if negative and "debt" not in row.terms and _SIDE.match(label.label) else turned
    if not negative:
        return numbers
    if row.key in _IF_NEGATIVE:
        return _paid(row, numbers, contents) if stored else turned
    said = f"'{label.label}' ({label.place.cell}) is negative, and is read as"
    text = label.label.lower()
    is_deducted = _SIDE.match(text) or re.search(r"\b(less|deduct|subtract|minus|owed)", text)
    is_gross = re.search("total|gross", text) or any(each.key == "cash" for each in contents.rows)
    if is_deducted or (row.key == "debt" and None in numbers and is_gross and not stored):
        owed = f"{said} an amount owed. For net cash, write Net cash and a positive amount."
        contents.notes += [owed] if row.key == "net_debt" or not is_deducted else []
        return turned
    if row.key != "cash" and (None in numbers or not stored):
        contents.notes.append(
            f"{said} net cash, which adds to the equity. If it is owed, give it as a positive."
        )
    return numbers


def _paid(row: TableRow, numbers: dict[int | None, Any], contents: Contents) -> dict[int | None, Any]:
    """Statements show interest, and the tax that it saves, as negatives. Here those belong to net cash."""
    debts = [line for line in contents.lines if line.key in ("debt", "leverage") and line.numbers]
    is_foreign = row.key == "tax_shields" and any(other.key == "foreign_debt" for other in contents.rows)
    if not debts or min(debts[0].numbers.values()) < 0 or is_foreign:  # exchange gains are taxed
        return numbers
    entry = row.entries[next(date for date, number in numbers.items() if number < 0)]
    problem = f"{row.label} is {quoted(entry.cell)}, as if {_IF_NEGATIVE[row.key]}. Give it as a positive."
    raise row.error(problem, entry.position)
