"""Inputs that are drawn together."""

import json

import numpy as np
import pytest

from exactdcf.whatif.correlations import Mixer, correlations_in
from exactdcf.whatif.distributions import read_distribution
from support.forecasts import example
from support.tables import read

DRAWN = ["--vary", "COGS %=normal(1pp)", "--vary", "Opex %=normal(1pp)", "--vary", "Ku=normal(0.1pp)"]


@pytest.fixture
def model(tmp_path):
    def saved(*lines):
        (path := tmp_path / "model.csv").write_text(example("going-concern") + "\n".join(lines))
        return path

    return saved


def test_draws_keep_their_distributions_and_have_the_correlation():
    inputs = read(example("going-concern")).inputs
    texts = ["Ku=normal(10%, 1%)", "Kd=uniform(4%, 8%)", "Payout=triangular(0%, 10%, 50%)"]
    drawn = [read_distribution(text, inputs) for text in [*texts, "Minimum cash=lognormal(30, 6)"]]
    stated = correlations_in([], ["Ku,Kd=0.6", "Payout,Minimum cash=-50%"], drawn, inputs)
    draws = np.hstack(Mixer(drawn, stated, 0).draw(60_000))
    assert draws.mean(axis=0) == pytest.approx([0.1, 0.06, 0.2, 30], rel=0.01)
    assert draws.std(axis=0) == pytest.approx([0.01, 0.04 / 12**0.5, (0.21 / 18) ** 0.5, 6], rel=0.015)
    ranks = np.corrcoef(draws.argsort(axis=0).argsort(axis=0).T)
    expected = 6 / np.pi * np.arcsin(np.array([0.6, -0.5, 0]) / 2)  # Spearman's, of a normal copula
    assert [ranks[0, 1], ranks[2, 3], ranks[0, 2]] == pytest.approx(expected, abs=0.012)


def test_costs_that_move_together_widen_the_value(command, model):
    def sd(*lines, words=()):
        ran = command("simulate", model(*lines), *DRAWN[:4], *words, "--draws", 4000, "--json")
        return json.loads(ran.out)["statistics"]["firm_value"]["sd"]

    alone = sd()
    assert sd("Correlate,COGS %,Opex %,1") == pytest.approx(alone * 2**0.5, rel=0.05)
    assert sd("Correlate,COGS %,Opex %,1", words=["--correlate", "Opex %,COGS %=-1"]) < alone / 50


@pytest.mark.parametrize(
    ("stated", "said"),
    [
        (["Ku,Opex %=1.5"], "must be from -1 to 1"),
        (["Ku,Kd=0.5"], "Kd is not drawn"),
        (["Ku,Ku=0.5"], "named twice"),
        (["Ku=0.5"], "not two inputs"),
        (["Ku,Opex %=0.5", "Opex %,Ku=0.4"], "another correlation"),
        (["Ku,Opex %=0.9", "Ku,COGS %=0.9", "COGS %,Opex %=-0.9"], "cannot all hold"),
    ],
)
def test_refusals(command, model, stated, said):
    ran = command("simulate", model(), *DRAWN, *(f"--correlate={text}" for text in stated))
    assert ran.status == 2
    assert said in ran.err
