"""A model's shape in words: all that decides the rows of its workbook, apart from a fixed horizon."""

import re
from collections.abc import Sequence
from typing import Any

from exactdcf.core.field_types import Shape
from exactdcf.core.fields import FIELDS, SOLVER_KEYS, named, split_name
from exactdcf.core.fields.taxes import WORDS
from exactdcf.core.inputs import Inputs, word_meant
from exactdcf.core.route import scenario_names
from exactdcf.workbook.kit.description import Template
from exactdcf.workbook.model.parts import form_of, may_be_constant, row_name

_MOST_ROOM = 1000
_BY_FORM = ("debt", "net_debt", "foreign_debt", "working_capital", "ebitda", "nopat")  # a row may mean more


def shape_of(template: Template) -> tuple[str, ...]:
    """Such as `fcf debt=row kd=implied room=9`. A name follows its input: `debt__senior`."""
    inputs, order = template.inputs, [*FIELDS]
    names = [*scenario_names(inputs), *(split_name(key)[1] for key in inputs.values)]

    def word(key: str) -> str:
        own, value = split_name(key)[0], inputs.values[key]
        setting = ""
        if own == "tax_lag":
            setting = str(int(value))
        elif own == "multiple_of" or (own == "kd" and Inputs({own: value}).implied_kd):
            setting = value if own == "multiple_of" else "implied"
        elif own in WORDS and isinstance(value, str):
            setting = value.lower()
        elif own in _BY_FORM or form_of(value) == "part":
            setting = form_of(value) * (not is_plain)
        return row_name(key) + f"={setting}" * bool(setting)

    def place(key: str) -> tuple[int, int]:
        own, name = split_name(key)
        return names.index(name) if name else -1, order.index(own)

    is_plain = inputs.values.keys() <= SOLVER_KEYS and not {"ke", "debt"} <= inputs.values.keys()
    settings = [f"room={template.room}"] * bool(template.room) + ["unread"] * bool(template.unread)
    return (*map(word, sorted(inputs.values, key=place)), *settings, *["search"] * template.searches)


def _key(word: str) -> str:
    own, _, name = word.partition("__")
    name = re.sub("_([0-9a-f]{1,5})_", lambda code: chr(int(code[1], 16)), name)
    return named(own, name)


def of_shape(shape: Sequence[str], periods: int) -> Template:
    """A model of that shape, whose numbers mean nothing."""
    values: dict[str, Any] = {}
    room = next((min(int(w[5:]), _MOST_ROOM) for w in shape if re.fullmatch(r"room=\d+", w)), 0)
    periods = min(periods, room or periods)
    for word in shape:
        spelled, _, setting = word.partition("=")
        key = _key(spelled)
        if (own := split_name(key)[0]) not in FIELDS:
            continue
        if own == "timing":
            values[key] = "end-of-period"
        elif own in WORDS and (meant := word_meant(own, setting)):
            values[key] = meant
        elif setting in ("row", "part") or not (setting or may_be_constant(key)):
            values[key] = [None if setting == "part" else 1.0] * (
                periods + (FIELDS[key].shape is Shape.BALANCE)
            )
        else:
            values[key] = 0.1 if setting in ("", "one") else int(setting) if setting.isdigit() else setting
    inputs = Inputs(values, [str(date) for date in range(periods + 1)])
    return Template("", inputs, room=room, unread=["a row"] * ("unread" in shape), searches="search" in shape)
