"""What every input gets from its record alone."""

import inspect
from io import BytesIO
from itertools import combinations

import openpyxl
import pytest

import exactdcf
from exactdcf.core.combinations import check_combination
from exactdcf.core.field_types import Group
from exactdcf.core.fields import FIELDS, alternatives, members
from exactdcf.core.inputs import Inputs
from exactdcf.whatif.sensitivity import sensitivity
from exactdcf.whatif.simulation import simulate
from exactdcf.workbook.model.build import model_workbook
from support.tables import read

HORIZON = members(Group.HORIZON)
NEEDED = {"exit_multiple": ["ebitda"]}


def example(*keys):
    """A small model with those inputs and what they need, each as its record's example."""
    keys = ["fcf", "debt", "ku", "kd", "tax", *keys, *(need for key in keys for need in FIELDS[key].needs)]
    rows = {key: f"{FIELDS[key].label},{FIELDS[key].example}" for key in keys}
    rows["debt"] = "Debt,20,10,5"  # equity stays positive, so that no other warning comes first
    return read("\n".join(["Year,0,1,2", *rows.values()]))


def warning_on_summary(table):
    book = openpyxl.load_workbook(BytesIO(model_workbook(table.inputs)), data_only=True)
    return any("flows end" in str(cell) for row in book["Summary"].values for cell in row)


def test_records_name_only_inputs_that_exist():
    assert {key for field in FIELDS.values() for key in (*field.needs, *field.excludes)} <= FIELDS.keys()


@pytest.mark.parametrize("function", [exactdcf.value, exactdcf.firm_value])
def test_every_input_is_a_keyword(function):
    assert inspect.signature(function).parameters.keys() == {*FIELDS, "loans", "scenarios"}


@pytest.mark.parametrize(
    "pair", [pair for pair in combinations(FIELDS, 2) if pair[1] in alternatives(pair[0])]
)
def test_alternatives_are_refused_together(pair):
    with pytest.raises(exactdcf.InputError, match="are both given"):
        check_combination(Inputs(dict.fromkeys(pair, (0.1, 0.1))))


def test_flows_that_end_with_debt_are_warned_of():
    assert warning_on_summary(example())
    assert "flows end" in " ".join(example().value().warnings)


@pytest.mark.parametrize("key", HORIZON)
def test_each_way_to_end_the_horizon_counts_everywhere(key):
    table = example(key, *NEEDED.get(key, []))
    assert not warning_on_summary(table)
    assert "flows end" not in " ".join(table.value().warnings)
    found = sensitivity(table)
    assert key in [bar.varied.key for bar in found.tornado]
    assert found.two_way.columns.varied.key == key
    assert key in [drawn.varied.key for drawn in simulate(table, draws=100).distributions]
