"""One cause is one finding, and an error is only what is surely wrong."""

import pytest

from exactdcf import audit_file
from support.rule_examples import audited
from support.sheets import save
from support.simulations import simulation


def found(result):
    return [(finding.code, finding.severity) for finding in result.findings if finding.severity != "note"]


def test_cells_that_divide_by_one_empty_cell_are_one_finding(tmp_path):
    shares = {
        "J4": "=G4/J3",
        "J6": "=G6/J3",
        "J7": "=G7/J3",
        "B27": "=50+IFERROR(J4,0)+IFERROR(J6,0)+IFERROR(J7,0)",
    }
    assert [code for code, _ in found(audited(tmp_path, shares))].count("error-value") == 1


@pytest.mark.parametrize(("heading", "severity"), [({}, "error"), ({"G1": None, "G2": None}, "warning")])
def test_a_last_column_with_no_year_may_be_left_out_on_purpose(tmp_path, heading, severity):
    short = {"C11:G12": None, "A24": "Terminal value (exit multiple)", "B24": "=8*(G4+G6)"}
    short |= {"B25": "=B24/(1+B22)^5", "B26": "=NPV(B22,C10:F10)+B25"}
    assert ("short-range", severity) in found(audited(tmp_path, short, heading))


def test_growth_is_not_faulted_against_a_rate_that_only_a_fix_makes_negative(tmp_path):
    turned = {"A13": "Market return", "B13": 0.012, "B14": 0.07, "B15": 2, "B16": "=B14-B13"}
    codes = [code for code, _ in found(audited(tmp_path, turned))]
    assert "capm-formula" in codes and "growth-near-rate" not in codes


def test_the_rows_of_a_simulation_are_no_valuations_that_could_not_be_read(tmp_path):
    assert found(audit_file(save(tmp_path / "runs.xlsx", simulation(30, "pv")))) == []
