"""What a line's own figures, and the date that it names, show its label to mean."""

import re

from exactdcf.core.field_types import Measure, Shape
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.bridge import CLAIMS
from exactdcf.core.route import KD_KEYS
from exactdcf.table.labels import HEADER, Label, with_term
from exactdcf.table.lines import LabelledLine, keys_of
from exactdcf.table.vocabulary import AT_THE_END, ENDS, FLOWS, OWN_FLOWS, REINVESTMENT
from exactdcf.table.wordings import SCENARIO_NAMES

_AMOUNTS = (Measure.MONEY, Measure.SHARES)
_OF_ANY_YEAR = (
    "risk_free",
    "market_premium",
    "market_return",
    "kd",
    "interest_rate",
    "useful_life",
    "levered_beta",
)
_NONE = ("none", "nil", "n/a", "no")
_LARGEST_MULTIPLE = 60


def by_value(line: LabelledLine, lines: list[LabelledLine]) -> None:
    """A percentage is no amount, 8x is a multiple, and a row of them is no single figure."""
    label, is_amount = line.label, line.key is None or FIELDS[line.key].unit in _AMOUNTS
    if label.ambiguity or not label.terms:
        return
    if line.key == "issue_costs" and line.in_percent:
        line.set_aside()  # `conversions` finds what it is a share of
    elif key := _meant(line, lines):
        line.read_as(key)
    elif line.in_percent and is_amount and (not label.exact or line.key in ("ebit", "debt")):
        relabel(line, with_term(label, "%"))
    elif line.is_multiple and is_amount:
        relabel(line, with_term(label, "multiple"))
    elif (line.key == "investments" and label.terms <= {"investment", "year"}) or (
        line.key == "initial_investment" and line.has_several
    ):
        _investment(line, lines)
    elif line.key == "working_capital" and _is_paid_and_returned(line):
        line.read_as("working_capital_increase")
    elif line.is_row and _counts_halves(line):
        line.read_as("discount_periods")
    elif is_borrowing(line):
        line.set_aside(memo=not OWN_FLOWS.isdisjoint(keys_of(lines)))
    elif line.is_row and label.terms <= SCENARIO_NAMES and FLOWS.isdisjoint(o.label.key for o in lines):
        line.read_as("fcf")
        line.label = line.label._replace(tag=line.text.lower())
    elif line.key in (*CLAIMS, "debt") and _says_none(line):
        line.set_aside(memo=True)
    elif _is_value_at_the_end(line) and ENDS.isdisjoint(keys_of(lines)):
        line.read_as("terminal_value")
    elif line.text.lower() == "cost" and not line.is_row:
        line.read_as("initial_investment")


def is_borrowing(line: LabelledLine) -> bool:
    """Whether a line that reads as a debt holds what is borrowed in each year."""
    is_net = line.key == "net_debt" and line.is_row and "borrowing" in line.text.lower()
    return is_net or (line.key in ("debt", "net_debt") and line.is_movement and not line.label.exact)


def _meant(line: LabelledLine, lines: list[LabelledLine]) -> str | None:
    """The input that a line gives, where its values or the other lines show that it is not its label's."""
    key, terms, keys, size = line.key, line.terms, keys_of(lines), abs(line.last or 0)
    if key == "ebit" and terms == {"net", "operating", "income"}:  # of a property
        of_a_firm = [*OWN_FLOWS, "tax", "operating_tax", "depreciation", *REINVESTMENT - {"capex"}]
        return "fcf" if keys.isdisjoint(of_a_firm) else None
    if key == "kd" and "subsidised" in terms and _count("kd", lines) > 1 >= _count("debt", lines):
        return "interest_rate"
    if key == "interest" and line.in_percent and not line.is_row and keys.isdisjoint(KD_KEYS):
        return "interest_rate"
    if key == "debt" and "weight" in terms:
        return "leverage"
    if key == "leverage" and size > 100 and not (line.label.exact or line.in_percent):
        return "debt"
    if key == "exit_multiple" and "value" in terms and size > _LARGEST_MULTIPLE:
        return "terminal_value"
    if key == "share_price" and _is_last(line) and keys.isdisjoint([*ENDS, "shares"]):
        return "terminal_value"
    later = sum(bool(number) for at, number in line.numbers.items() if at > line.header.positions[0])
    goes_both_ways = key == "working_capital_released" and "investment" in terms and line.is_row
    is_a_flow = goes_both_ways or (key == "initial_working_capital" and later > 1)
    return "working_capital_increase" if is_a_flow else None


def _says_none(line: LabelledLine) -> bool:
    cells = [str(cell).lower() for at, cell in line.cells.items() if at > line.start]
    return all(cell in _NONE for cell in cells) and (line.key != "debt" or cells in (["none"], ["nil"]))


def _count(key: str, lines: list[LabelledLine]) -> int:
    return sum(line.key == key for line in lines)


def relabel(line: LabelledLine, label: Label) -> None:
    if label.key != line.label.key:
        line.key, line.label, line.assumed = label.key, label, "" if line.key else None


def _investment(line: LabelledLine, lines: list[LabelledLine]) -> None:
    """`Investments` of one number are an asset. In the singular it is the outlay, and a row is capex."""
    if line.has_several:
        if OWN_FLOWS.isdisjoint(keys_of(lines)):
            line.read_as("capex")
        else:
            line.set_aside(memo=line.key == "investments")
    elif not re.search("investments|inversiones", line.text.lower()) or (line.last or 0) < 0:
        line.read_as("initial_investment")


def _is_value_at_the_end(line: LabelledLine) -> bool:
    """`Enterprise value in year 5`, or a value that stands under the last date alone."""
    return line.terms - {"year", "last", "firm", "equity"} in ({"value"}, {"enterprise_value"}) and _is_last(
        line
    )


def _is_last(line: LabelledLine) -> bool:
    """Whether a line's one number is that of the last date, by its column or its label."""
    header, numbers = line.header, line.label.numbers
    if len(line.numbers) != 1:
        return False
    last = len(header.positions) - 1
    return header.positions[-1] in line.numbers or (bool(numbers) and header.date_named(max(numbers)) == last)


def _is_paid_and_returned(line: LabelledLine) -> bool:
    """Balances do not add up to nothing."""
    numbers = list(line.numbers.values())
    return len(numbers) > 1 and numbers[0] != 0 and abs(sum(numbers)) < 1e-9 * abs(numbers[0])


def _counts_halves(line: LabelledLine) -> bool:
    numbers = list(line.numbers.values())
    if line.key == "timing" or line.label.key == HEADER:
        return any(number % 1 for number in numbers)
    is_regular = numbers == [period + 0.5 for period in range(len(numbers))]
    return (
        is_regular
        and not line.key
        and not line.terms.isdisjoint(["mid", "year", "discount", "factor", "time"])
    )


def by_date(line: LabelledLine, lines: list[LabelledLine]) -> None:
    """A label that names a time must name the one at which its input stands."""
    key, numbers, last = line.key or "", line.label.numbers, len(line.header.positions) - 1
    stands = line.header.dates.get(next(iter(line.numbers), -1))
    if line.is_row or key in _OF_ANY_YEAR or line.name:
        return
    date = line.header.date_named(max(numbers)) if numbers else None
    if FIELDS[key].shape is not Shape.FLOW:
        wanted = last + (key == "terminal_fcf") if key in AT_THE_END else 0
        if numbers and date not in (wanted, *[last + 1] * (key == "ronic")):
            line.set_aside("its label names another date than the one at which it would count")
        return
    if not numbers:
        times = {0: {"past", "today", "initial"}, 1: {"next", "first"}, last: {"last", "exit", "terminal"}}
        date = next((date for date, terms in times.items() if terms & line.terms), None)
    if (date is None and not numbers) or (stands and date == stands):
        return
    whole = any(other.key in OWN_FLOWS and other.is_row for other in lines)
    if date == 0 and key == "revenue":
        line.key = "base_revenue"
    elif date == 0 and key in OWN_FLOWS and (line.last or 0) < 0:
        line.read_as("initial_investment")
    elif date == 0 and (whole or key not in OWN_FLOWS):
        line.set_aside(memo=whole or key in FLOWS)
    elif date == 1 and (key in ("fcf", "cfe", "revenue") or last == 1) and not whole:
        line.span = range(1, 2)
    elif date == last + 1 and key == "fcf":
        line.read_as("terminal_fcf")
    elif date != 0 and not (date == last and whole and key in ("ebitda", "nopat", "revenue")):
        line.set_aside("it gives one year of a row")
