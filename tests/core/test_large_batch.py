"""A batch that is too large for the cache is valued and reconciled without the solver's rows."""

import numpy as np
import pytest

from exactdcf import InputError, value
from exactdcf.core import large_batch, methods
from exactdcf.core.result_keys import DATE_ROWS, PERIOD_ROWS
from exactdcf.core.theories import THEORIES

SIZE, LATE = 17_000, 16_500  # past the first block, which gets the full check too
ENDS = [{}, {"growth": 0.02}, {"terminal_value": 900}]


@pytest.fixture(autouse=True)
def _large_enough(monkeypatch):
    monkeypatch.setattr(large_batch, "_LEAST_CELLS", 4 * SIZE)


def model(**changes):
    rng = np.random.default_rng(1)
    rows = {"fcf": rng.uniform(50, 150, (SIZE, 4)), "debt": rng.uniform(5, 20, (SIZE, 5))}
    rates = {"ku": rng.uniform(0.1, 0.2, (SIZE, 1)), "kd": [0.06, 0.05, 0.07, 0.06], "tax": 0.3}
    return rows | rates | {"risk_free": 0.04} | changes


def one_of(inputs, scenario):
    return {key: row[scenario].squeeze() if np.ndim(row) == 2 else row for key, row in inputs.items()}


@pytest.mark.parametrize("theory", [*sorted(THEORIES.keys() - {"ke"}), 0.09])
@pytest.mark.parametrize("end", ENDS)
def test_it_gives_what_one_scenario_alone_gives(theory, end):
    inputs = model(theory=theory, **end)
    batch, alone = value(**inputs), value(**one_of(inputs, LATE))
    assert batch.reconciled.all()
    assert "_model" not in vars(batch)
    for key in (*DATE_ROWS, *PERIOD_ROWS):
        if getattr(alone, key) is not None:
            np.testing.assert_allclose(getattr(batch, key)[LATE], getattr(alone, key), rtol=1e-12, atol=1e-12)
    assert batch.methods["cfe"][LATE] == pytest.approx(alone.methods["cfe"], rel=1e-12)


@pytest.mark.parametrize("end", ENDS)
def test_scenarios_may_have_several_axes_and_rows_may_be_one_number(end):
    ku, kd = np.linspace(0.1, 0.2, 170)[:, None, None], np.linspace(0.03, 0.08, 100)[:, None]
    batch = value([100, 110, 120, 130], 50, ku, kd, 0.3, "kd", **end)
    alone = value([100, 110, 120, 130], 50, 0.2, 0.03, 0.3, "kd", **end)
    assert batch.reconciled.all()
    assert "_model" not in vars(batch)
    np.testing.assert_allclose(batch.firm_value[-1, 0], alone.firm_value, rtol=1e-12)
    np.testing.assert_allclose(batch.equity[-1, 0], alone.equity, rtol=1e-12)


@pytest.mark.parametrize("theory", ["ku", "kd", "fernandez"])
@pytest.mark.parametrize(("end", "date"), [({}, 0), ({}, 3), ({"growth": 0.02}, 0), ({"growth": 0.02}, 4)])
def test_a_wrong_value_does_not_reconcile(theory, end, date):
    batch = value(**model(theory=theory, **end))
    batch._batch.firm[date, LATE] += 1e-4
    assert np.flatnonzero(~batch.reconciled).tolist() == [LATE]


def test_a_wrong_reported_rate_does_not_reconcile(monkeypatch):
    right = methods.cost_of_equity
    monkeypatch.setattr(methods, "cost_of_equity", lambda s: right(s) + 1e-6)
    assert not value(**model()).reconciled.any()


def test_its_results_cannot_be_replaced():
    with pytest.raises(AttributeError):
        value(**model()).firm_value = 0


def test_a_later_change_to_the_callers_arrays_changes_no_result():
    inputs = model()
    batch, alone = value(**inputs), value(**one_of(inputs, LATE))
    for key in ("fcf", "debt", "ku"):
        inputs[key] *= 2
    assert batch.reconciled.all()
    np.testing.assert_allclose(batch.ke[LATE], alone.ke, rtol=1e-12)


def test_bad_input_is_refused_at_the_call():
    inputs = model()
    inputs["fcf"][LATE, 2] = np.nan
    with pytest.raises(InputError, match=r"16,?500.*FCF is nan in period 3|FCF is nan in period 3.*16,?500"):
        value(**inputs)
