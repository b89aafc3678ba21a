"""The rows of a table that are not in its value, and what the value would be with them."""

from typing import NamedTuple

from exactdcf.core.analyst.today import TODAY, difference
from exactdcf.core.errors import InputError
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.bridge import ASSETS, CLAIMS
from exactdcf.core.route import HORIZON_KEYS, scenario_keys
from exactdcf.core.valuation import Valuation, evaluate
from exactdcf.table.model import Ignored, ModelTable

_MOST_PRICED = 20


class UnreadRow(NamedTuple):
    row: Ignored
    effect: str  # a sentence, or blank

    def __str__(self) -> str:
        why = f": {self.row.why.rstrip('.')}" if self.row.why else ""
        return f"{self.row} was not read{why}. {self.effect}".rstrip()


def left_out(table: ModelTable, valuation: Valuation) -> tuple[list[UnreadRow], list[Ignored]]:
    """The rows that hold a number and might have counted, and then the others: memos and text."""
    unread = [row for row in table.ignored if (row.number is not None or row.why) and not row.memo]
    others = [row for row in table.ignored if row not in unread]
    unused: dict[str, str] = {}
    idle, counted = set(), set()
    for name, own in valuation._cases.items():
        keys = scenario_keys(table.inputs, name)
        unused |= {keys[key]: why for key, why in own._unused.items()}
        idle |= {keys[key] for key in own._model.memos}
        counted |= {keys[key] for key in keys.keys() - own._model.memos - own._unused.keys()}
    rows = {key: _row_of(table, key) for key in table.inputs.values}
    unread += (rows[key]._replace(why=why) for key, why in unused.items() if key not in counted)
    read = {rows[key].place for key in counted}  # a row may give two inputs, one of them under today
    others += {rows[key].place: rows[key] for key in idle - counted if rows[key].place not in read}.values()
    priced = [
        UnreadRow(row, _effect(row, table, valuation) if i < _MOST_PRICED else "")
        for i, row in enumerate(unread)
    ]
    return priced, sorted(others, key=lambda row: (row.place.row, row.place.column))


def _row_of(table: ModelTable, key: str) -> Ignored:
    return table.labels.get(key) or Ignored(FIELDS[key].label, table.place(key) or table.corner)


def _effect(row: Ignored, table: ModelTable, valuation: Valuation) -> str:
    key, number, inputs = row.could_be, row.number, table.inputs
    if key is None or number is None:
        return ""
    if key in HORIZON_KEYS:
        what = "the growth after the horizon" if key == "growth" else f"the {FIELDS[key].label.lower()}"
        changes = dict.fromkeys(HORIZON_KEYS) | {key: number}
    elif key in (*ASSETS, *CLAIMS, "debt", "net_debt"):
        what, like = (
            ("an asset to add", "investments") if key in ASSETS else ("a claim on the firm", "pensions")
        )
        changes = {like: abs(inputs.values.get(like, 0.0)) + abs(number)}
    else:
        what, changes = FIELDS[key].label, {key: number}
    try:
        effect, gap = difference(_today(valuation), _today(evaluate(inputs.replace(**changes))))
    except InputError:
        return ""
    return f"If it is {what}, {effect}." if gap else ""


def _today(valuation: Valuation) -> dict[str, float]:
    found = {key: getattr(valuation, key) for key in TODAY}
    return {key: each[0] if key == "firm_value" else each for key, each in found.items() if each is not None}
