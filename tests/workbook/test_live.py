"""Ordinary edits, made in LibreOffice: the sheet and `reconcile --strict` agree, and green means right."""

import random
from dataclasses import replace

import pytest

from exactdcf import InputError
from exactdcf.core.inputs import Inputs
from exactdcf.core.valuation import evaluate
from exactdcf.table.load import load_grids
from exactdcf.workbook.check.reconcile import reconcile
from exactdcf.workbook.kit.references import CONSTANTS, LABELS, TODAY
from exactdcf.workbook.kit.references import HEADER_ROW as HEAD
from exactdcf.workbook.model.build import arranged, model_template, model_workbook, workbook
from exactdcf.workbook.templates.starter import first_starter
from support.libreoffice import edit

# The first starter with today's room, so that the figures below hold whatever the starter becomes.
FIRM = replace(first_starter(), room=30, sheets=())
SMALL = Inputs({"fcf": [90, 110, 130], "debt": [400, 380, 300, 310], "ku": 0.14, "kd": 0.08, "tax": 0.3})
SMALL = SMALL.replace(growth=0.02, cash=20, shares=8)
FLOWS, DEBTS = FIRM.inputs.values["fcf"], FIRM.inputs.values["debt"]
LAYOUT = arranged(FIRM, None, False)
FCF, DEBT, KD, KU, SHARES = (LAYOUT.spots[f"in_{key}"].row for key in ("fcf", "debt", "kd", "ku", "shares"))


def on_inputs(*steps):
    return [(action, "Inputs", *arguments) for action, *arguments in steps]


def year(t, fcf, debt):
    return [("type", FCF, TODAY + t, fcf), ("type", DEBT, TODAY + t, debt)]


def worth(**changes):
    return evaluate(Inputs(FIRM.inputs.replace(**changes).values)).firm_value[0]


# An edit, the words of a red verdict or None for a green one, and the value of what Inputs then shows.
EDITS = {
    "year inserted last": (
        on_inputs(("insert column", TODAY + 11), ("type", HEAD, TODAY + 11, 11), *year(11, 105, 325)),
        None,
        1146.50,
    ),
    "year inserted first": (
        on_inputs(("insert column", TODAY), ("type", HEAD, TODAY, *range(12)), ("type", DEBT, TODAY, 540))
        + on_inputs(("type", FCF, TODAY + 1, 55)),
        None,
        1100.03,
    ),
    "flows cut and pasted": (
        on_inputs(("cut", [FCF, TODAY + 2, FCF, TODAY + 9], FCF, TODAY + 3), ("type", FCF, TODAY + 2, 0)),
        None,
        1053.04,
    ),
    "row added": (
        on_inputs(("type", KD + 1, LABELS, "Interest rate", 0.03)),
        "a row that was added holds a value that no formula reads",
        1108.45,
    ),
    "formula typed over": (
        [("type", "Valuation", LAYOUT.spots["earned_fcf"].row, TODAY + 4, 200)],
        'On Valuation, a cell in the row "Free cash flow as it comes" was typed over',
        1141.43,
    ),
    "year filled in": (on_inputs(*year(11, 105, 325)), None, 1146.50),
    "calendar year filled in": (
        on_inputs(("type", HEAD, TODAY, *range(2025, 2036)), *year(11, 105, 325)),
        None,
        1146.50,
    ),
    "thirty years": (
        on_inputs(*(step for t in range(11, 31) for step in year(t, 92 + t, 320))),
        None,
        worth(fcf=[*FLOWS, *range(103, 123)], debt=[*DEBTS, *[320] * 20]),
    ),
    "thirty-one years": (
        on_inputs(("type", HEAD, TODAY + 31, 31), *(s for t in range(11, 32) for s in year(t, 92 + t, 320))),
        "For more than 30 periods",
        worth(fcf=[*FLOWS, *range(103, 124)], debt=[*DEBTS, *[320] * 21]),
    ),
    "one year left": (
        on_inputs(("clear", FCF, TODAY + 2, DEBT, TODAY + 10)),
        None,
        worth(fcf=FLOWS[:1], debt=DEBTS[:2]),
    ),
    "years deleted": (
        on_inputs(("delete column", TODAY + 6, 5)),
        None,
        worth(fcf=FLOWS[:5], debt=DEBTS[:6]),
    ),
    "empty column": (on_inputs(("insert column", TODAY + 4)), None, 1141.43),
    "empty text in Ku": (on_inputs(("type", KU, CONSTANTS, '=""')), None, 1141.43),
    "memo": (on_inputs(("type", SHARES + 2, LABELS, "Memo: revenue", 900, "", 1, 2)), None, 1141.43),
    "relabelled": (on_inputs(("type", SHARES - 1, LABELS, "Pensions")), "Cash was relabelled", 1141.43),
}


def random_edits(rng, layout, n):
    """An ordinary edit of each kind, for any workbook of ours, whose horizon is n."""
    rows = [spot.row for key, spot in layout.spots.items() if key.startswith("in_")]
    inputs = layout.pages["Inputs"].cells
    numbers = [at for at, cell in sorted(inputs.items()) if at[0] in rows and isinstance(cell.value, float)]
    long = sorted({row for row, column in numbers if column > TODAY})
    (row, column), t = rng.choice(numbers), TODAY + rng.randint(1, n)
    sheet = rng.choice([name for name in layout.pages if name not in ("Inputs", "Theories")])
    formula = rng.choice(
        [at for at, c in sorted(layout.pages[sheet].cells.items()) if c.formula and at[0] > 2]
    )
    line, added = rng.choice(long), TODAY + n + 1
    renumbered = ("type", HEAD, TODAY, *range(n + 2))
    return {
        "new number": on_inputs(("type", row, column, inputs[row, column].value * rng.uniform(0.8, 1.2))),
        "cell cleared": on_inputs(("clear", row, column)),
        "empty text": on_inputs(("type", rng.choice(rows), CONSTANTS, '=""')),
        "year added": on_inputs(*(("copy", [r, added - 1], r, added) for r in long)),
        "year dropped": on_inputs(("clear", rng.choice([HEAD, HEAD + 1]), added - 1, rows[-1], added - 1)),
        "year inserted": on_inputs(("insert column", t), renumbered, *(("type", r, t, 77) for r in long)),
        "year deleted": on_inputs(("delete column", t), renumbered),
        "empty column": on_inputs(("insert column", rng.randint(1, added))),
        "empty row": on_inputs(("insert row", rng.randint(HEAD + 1, rows[-1]))),
        "row deleted": on_inputs(("delete row", rng.choice(rows))),
        "cut along": on_inputs(("cut", [line, t - 1], line, t), ("type", line, t - 1, 50)),
        "cut down": on_inputs(("cut", [row, column], rng.choice(rows), column)),
        "stray number": on_inputs(("type", rng.randint(HEAD + 1, rows[-1] + 3), rng.randint(2, added), 0.5)),
        "row added": on_inputs(("type", rows[-1] + 1, LABELS, rng.choice(["Tax lag", "Synergies"]), 1)),
        "relabelled": on_inputs(("type", row, LABELS, rng.choice(["Leverage", "Tax shields", "My figure"]))),
        "typed over": [("type", sheet, *formula, rng.choice([0, 0.1, 200]))],
        "pasted as a value": [("paste values", sheet, *formula)],
    }


def seeded(layout, n, seeds):
    """Each kind of edit, once for each seed."""
    return {
        f"{kind}, seed {seed}": steps
        for seed in seeds
        for kind, steps in random_edits(random.Random(seed), layout, n).items()
    }


SEEDED = seeded(arranged(model_template(SMALL), None, False), 3, [0])

AT_WACC = Inputs(
    {"fcf": [110, 121], "wacc": 0.1, "debt": 50, "cash": 10, "investments": -5}, ["2025A", "2026E", "2027E"]
)
ROW = {key: spot.row for key, spot in arranged(model_template(AT_WACC), None, False).spots.items()}
# An edit, and the value that it gives or the words of a red verdict.
AT_WACC_EDITS = {
    "named year filled in": ([("type", ROW["in_fcf"], TODAY + 3, 133.1)], 300),
    "named years retyped": ([("type", HEAD, TODAY, "2026A", "2027E", "2028E")], 200),
    "years of another style": ([("type", HEAD, TODAY, 0, 1, 2)], 200),
    "terminal value": ([("type", ROW["in_terminal_value"], CONSTANTS, 1.21)], 201),
    "negative debt": ([("type", ROW["in_debt"], CONSTANTS, -50)], "Debt on Inputs is negative"),
    "negative investments": ([("type", ROW["in_investments"], CONSTANTS, -5)], "is what the firm owns"),
}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    (firm := folder / "firm.xlsx").write_bytes(workbook(FIRM))
    (small := folder / "small.xlsx").write_bytes(model_workbook(SMALL))
    jobs = {name: (firm, steps) for name, (steps, *_) in EDITS.items()}
    jobs |= {name: (small, steps) for name, steps in SEEDED.items()}
    jobs["undated"] = small, on_inputs(("type", HEAD, TODAY, "FY25", "FY26", "FY27"))
    (named_years := folder / "named.xlsx").write_bytes(model_workbook(AT_WACC))
    jobs |= {name: (named_years, on_inputs(*steps)) for name, (steps, _) in AT_WACC_EDITS.items()}
    jobs["growth as terminal value"] = (
        named_years,
        on_inputs(("type", ROW["in_terminal_value"], CONSTANTS, 0.02)),
    )
    jobs["absurd rate"] = firm, on_inputs(("type", KD, CONSTANTS, 6))
    jobs["Kd above Ku"] = firm, on_inputs(("type", KD, CONSTANTS, 0.6))
    return dict(zip(jobs, edit(list(jobs.values()), folder), strict=True))


def both_verdicts(path):
    """Summary's verdict and value, and what `reconcile --strict` makes of the same file."""
    grids = load_grids(path)
    rows = [[cell for cell in row if cell is not None] or [None] for row in grids[0].rows]
    shown = next(row[1] for row in rows if row[0] == "Enterprise value (firm value)")
    try:
        found = reconcile(grids)
    except InputError as error:
        return str(rows[1][0]), shown, False, None, str(error)
    unread = found.unread  # what --strict refuses
    passes = bool(found.reconciled) and not unread
    return str(rows[1][0]), shown, passes, found.valuation.firm_value[0], (found.faults, unread)


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_gives_the_right_value_or_a_red_verdict_that_says_why(books, name):
    _, reason, right = EDITS[name]
    verdict, shown, passes, exact, why = both_verdicts(books[name])
    assert exact == pytest.approx(right, abs=0.005), why
    if reason is None:
        assert verdict.startswith("Reconciled") and passes, (verdict, why)
        assert shown == pytest.approx(exact, rel=1e-9)
    else:
        assert verdict.startswith("NOT RECONCILED") and reason in verdict and not passes


@pytest.mark.parametrize("name", AT_WACC_EDITS)
def test_an_edit_to_a_model_at_one_wacc_gives_the_right_value_or_turns_both_red(books, name):
    right, (verdict, shown, _, exact, why) = AT_WACC_EDITS[name][1], both_verdicts(books[name])
    if isinstance(right, str):
        assert verdict.startswith("NOT RECONCILED") and right in verdict and any(why)
    else:
        assert "Its checks pass" in verdict and not any(why), (verdict, why)
        assert [shown, exact] == pytest.approx([right, right])


@pytest.mark.parametrize("name", SEEDED)
def test_the_sheet_and_reconcile_agree_both_ways(books, name):
    verdict, shown, passes, exact, why = both_verdicts(books[name])
    assert verdict.startswith("Reconciled") == passes, (SEEDED[name], verdict, why)
    assert not passes or shown == pytest.approx(exact, rel=1e-9)
    if name.startswith(("new number", "year", "empty column", "empty row")):
        assert passes, (SEEDED[name], verdict, why)


@pytest.mark.parametrize(
    ("name", "words"), [("absurd rate", "above 100%"), ("Kd above Ku", "Kd is above Ku")]
)
def test_an_absurd_rate_is_warned_of_where_the_command_warns(books, name, words):
    grids = load_grids(books[name])
    assert words in grids[0].at(3, 1)
    assert any("Kd is above Ku" in warning for warning in reconcile(grids).valuation.warnings)


def test_a_rate_as_the_terminal_value_is_warned_of_in_both(books):
    grids = load_grids(books["growth as terminal value"])
    assert "like a growth rate" in grids[0].at(3, 1)
    assert any("like a growth rate" in warning for warning in reconcile(grids).valuation.warnings)


def test_a_table_with_so_small_a_terminal_value_still_gets_its_workbook(tmp_path):
    inputs = Inputs({"fcf": [110, 121], "debt": 0, "ku": 0.1, "terminal_value": 0.0121})
    (path := tmp_path / "model.xlsx").write_bytes(model_workbook(inputs))
    assert reconcile(load_grids(path)).valuation.firm_value[0] == pytest.approx(200.01)


def test_a_year_under_a_count_that_follows_dates_is_red_in_both(books):
    verdict, _, passes, *_ = both_verdicts(books["undated"])
    assert "a bare count follows a date" in verdict and not passes


def test_rows_that_were_not_read_and_assumptions_stand_on_summary_as_text(tmp_path):
    notes = {"unread": ["=Synergies (A9)", "{fcf} (A10)"], "assumptions": ["+Beta is taken as levered."]}
    (tmp_path / "notes.xlsx").write_bytes(model_workbook(SMALL, **notes))
    grids = load_grids(tmp_path / "notes.xlsx")
    front = {row[0]: number for number, row in enumerate(grids[0].rows, 1) if row}
    assert all((front[note], 1) not in grids[0].formulas for listed in notes.values() for note in listed)
    assert "rows of the source table that were not read" in grids[0].at(2, 1)
    assert reconcile(grids).faults == ()
