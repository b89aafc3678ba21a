"""A forecast's own labels. In another table most of them mean something else, or nothing."""

from collections.abc import Collection

from exactdcf.core.fields.forecast import NO_FORECAST, OPENING_SHEET, RECORDS
from exactdcf.core.inputs import plain_name
from exactdcf.grid import Cell
from exactdcf.table.lines import LabelledLine, keys_of

BALANCE_SHEET = {key.removeprefix("opening_"): field.synonyms for key, field in OPENING_SHEET.items()}
_OPENING = ("opening", "beginning", "starting", "initial")
_SYNONYMS = {key: field.synonyms for key, field in RECORDS.items() if key not in OPENING_SHEET}
_REVENUE = frozenset(["revenue", "base_revenue", "volume"])


def names_of(labels: dict[str, str]) -> dict[str, str]:
    """The key of each label's plain name."""
    return {plain_name(name): key for key, names in labels.items() for name in names.split(",") if name}


def key_named(line: LabelledLine, names: dict[str, str]) -> str | None:
    """By the whole label, or by what stands before its unit or its brackets."""
    return names.get(plain_name(line.text)) or names.get(plain_name(line.text.partition("(")[0]))


_NAMES = (
    names_of({key: field.label for key, field in RECORDS.items()})
    | names_of(_SYNONYMS)
    | {word + name: f"opening_{key}" for word in _OPENING for name, key in names_of(BALANCE_SHEET).items()}
)


def is_driver(label: Cell) -> bool:
    return isinstance(label, str) and plain_name(label[:100]) in _NAMES


def is_forecast(keys: Collection[str], after_history: bool = False) -> bool:
    """Revenue may be among the history, which is no longer in the table."""
    has_revenue = after_history or not _REVENUE.isdisjoint(keys)
    return "minimum_cash" in keys and has_revenue and "fcf" not in keys and "invested_capital" not in keys


def sure_keys(lines: list[LabelledLine]) -> frozenset[str]:
    return keys_of([line for line in lines if not line.label.guess])


def name_drivers(lines: list[LabelledLine]) -> None:
    """Give a forecast's drivers their keys. In another table, say why they are not read."""
    if not lines:
        return
    header = lines[0].header
    forecast = is_forecast(sure_keys(lines), header.after_history)
    for line in lines:
        key = None if "memo" in line.terms else key_named(line, _NAMES)
        if not forecast:
            if key and not line.key and not line.why:
                line.why = NO_FORECAST
            continue
        if key:
            tag = line.label.tag * ("(" in line.text)
            line.key = key
            line.label = line.label._replace(key=key, exact=False, guess=False, ambiguity=None, tag=tag)
        elif line.key == "fcf":
            line.set_aside("a forecast works out its own flows")
        alone_today = list(line.numbers) == [header.positions[0]] and not header.after_history
        if alone_today and line.key in ("capex", "planned_equity") and not line.in_percent:
            line.read_as("initial_investment" if line.key == "capex" else "initial_equity", "paid today only")
