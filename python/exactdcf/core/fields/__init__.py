"""Every input, as one record. The keys and the labels are stored in workbooks, so they never change."""

from dataclasses import replace

from exactdcf.core.field_types import LONGEST_TAX_LAG as LONGEST_TAX_LAG
from exactdcf.core.field_types import Field, Group
from exactdcf.core.fields import bridge, financing, flows, forecast, horizon, operations, rates, taxes

# The inputs that the solver takes as they are. Stored workbooks have their rows in this order.
_FIRST = """fcf ebit invested_capital cfe debt leverage ku risk_free market_premium unlevered_beta ke
    real_ku inflation kd interest_rate interest foreign_debt foreign_interest_rate exchange_rate
    tax tax_lag tax_shields theory terminal_value growth timing period_length initial_fcf cash
    shares"""
SOLVER_KEYS = frozenset(_FIRST.split())


def named(key: str, name: str) -> str:
    """The key of one loan's or one scenario's input. With no name, it is the input's own."""
    return f"{key} ({name})" if name else key


def split_name(key: str) -> tuple[str, str]:
    """The input's own key, and the name of its loan or scenario, which may be blank."""
    own, _, name = key.partition(" (")
    return own, name[:-1]


class _Fields(dict[str, Field]):
    """The records by key. That of `debt (senior)` is the record of `debt`, with the name in its label."""

    def __missing__(self, key: str) -> Field:
        own, name = split_name(key)
        if not name:
            raise KeyError(key)
        return replace(self[own], label=named(self[own].label, name))


_RECORDS = {
    key: field
    for part in (flows, operations, rates, financing, horizon, bridge, taxes, forecast)
    for key, field in part.RECORDS.items()
}
FIELDS = _Fields({key: _RECORDS[key] for key in _FIRST.split()} | _RECORDS)


def members(group: Group) -> tuple[str, ...]:
    return tuple(key for key, field in FIELDS.items() if field.group is group)


def alternatives(key: str) -> list[str]:
    """The other inputs that set the same thing, so that this one would take their place."""
    group = FIELDS[key].group
    keys = [other for other in members(group) if FIELDS[other].replaces] if group else []
    return [other for other in keys if other != key and key in keys]
