"""Lookups, spills, long formulas, LAMBDAs, where a loop is cut, and the limits."""

import random

import ironcalc
import openpyxl
import pytest

from exactdcf.files.patch import Edit, patched
from exactdcf.files.read import open_book, read_book
from exactdcf.formulas import limits
from exactdcf.formulas.book import Book, Sheet
from exactdcf.formulas.calculate import Scenario
from exactdcf.formulas.values import NA
from exactdcf.grid import column_letters
from exactdcf.uncircle.copy import uncircle
from exactdcf.uncircle.loop import LoopFormulas
from exactdcf.uncircle.remedies import RemedyKind
from support.libreoffice import recalculate
from support.sheets import at, retyped, save, with_rows


def uncircled(source, folder, **options):
    """The report, the copy as a book, and its path."""
    path = save(folder / "in.xlsx", source, **options) if isinstance(source, dict) else source
    copy, target = uncircle(path), folder / "out.xlsx"
    target.write_bytes(copy.content)
    return copy, open_book(copy.content, "copy"), target


def in_libreoffice(folder, *paths):
    return [openpyxl.load_workbook(path, data_only=True) for path in recalculate(list(paths), folder)]


FLOORS, RATES = (
    [0, 0.8, 1.25, 1.5, 2, 3, 4.25, 5.5, 8.5],
    [0.16, 0.12, 0.11, 0.1, 0.08, 0.06, 0.05, 0.045, 0.04],
)
RATING = {"A1": 100, "A2": 500, "A3": "=A2*A5", "A4": "=A1/A3", "A5": "=VLOOKUP(A4,C1:D9,2)"}
RATING |= {f"C{row}": floor for row, floor in enumerate(FLOORS, 1)}
RATING |= {f"D{row}": rate for row, rate in enumerate(RATES, 1)}


def rates_that_fit(ebit):
    """By trying every row of the table."""
    tops = [*FLOORS[1:], float("inf")]
    return [r for low, high, r in zip(FLOORS, tops, RATES, strict=True) if low <= ebit / (500 * r) < high]


def test_a_rating_with_several_solutions_names_the_others(tmp_path):
    copy, book, _ = uncircled(RATING, tmp_path)
    assert len(rates_that_fit(100)) == 2
    assert book.value(at("A5")) in rates_that_fit(100)
    assert "has several solutions" in copy.loops[0].message
    assert all(f" {500 * rate:g}" in copy.loops[0].message for rate in rates_that_fit(100))


def test_the_steps_reach_a_rating_that_fits_whatever_the_inputs(tmp_path):
    _, book, _ = uncircled(RATING, tmp_path)
    for ebit in range(3, 260, 7):
        assert Scenario(book, {at("A1"): ebit}).value(at("A5")) in rates_that_fit(ebit)


def test_a_lookup_beside_interest_on_an_average_balance(tmp_path):
    _, book, _ = uncircled(RATING | {"A3": "=A5*(A2+A6)/2", "A6": "=A2+A3-A1"}, tmp_path)
    for ebit in range(3, 260, 11):
        changed = Scenario(book, {at("A1"): ebit})
        rate = changed.value(at("A5"))
        assert changed.value(at("A3")) == pytest.approx(rate * (500 - ebit / 2) / (1 - rate / 2), rel=1e-9)


# A fee is due above a profit of 100, which the fee itself lowers: from 100 to 110 before it, nothing fits.
FEE = {"A1": 150, "A2": "=VLOOKUP(A3,C1:D2,2)", "A3": "=A1-A2", "C1": -1e9, "D1": 0, "C2": 100, "D2": 10}


def test_a_lookup_that_undoes_its_own_choice_is_left_and_named(tmp_path):
    (loop,) = uncircled(FEE | {"A1": 105}, tmp_path)[0].loops
    assert (loop.method, "there may be none" in loop.message) == (RemedyKind.UNSOLVED, True)


def test_a_copy_that_stops_converging_shows_it_in_the_model(tmp_path):
    copy, _, path = uncircled(FEE, tmp_path)
    assert "or none with other inputs" in copy.loops[0].message
    typed = [retyped(path, tmp_path / f"{profit}.xlsx", {("S", "A1"): profit}) for profit in (105, 90)]
    stuck, low = in_libreoffice(tmp_path, *typed)
    assert (stuck["S"]["A3"].value, stuck["Uncircle"]["C2"].value) == ("#N/A", "NOT SOLVED")
    assert (low["S"]["A3"].value, low["Uncircle"]["C2"].value) == (90, "OK")


def test_steps_do_not_run_away_to_a_value_so_vast_that_it_seems_to_fit(tmp_path):
    _, book, _ = uncircled({"A1": 0.5, "A2": "=MAX(0,A1*A2)+0.1"}, tmp_path)
    assert Scenario(book, {at("A1"): 1}).value(at("A2")) == NA


def spilling(path, column, total):
    """3 in A1, a column of three that spills from B1, and a formula in D1."""
    cells = (
        f'<c r="{area[:2]}" cm="1"><f t="array" ref="{area}">{formula}</f></c>'
        for area, formula in (("B1:B3", column), ("D1", total.replace("B1#", "_xlfn.ANCHORARRAY(B1)")))
    )
    return with_rows(path, f'<row r="1"><c r="A1"><v>3</v></c>{"".join(cells)}</row>')


def test_a_spill_that_a_loop_reads_stays_live(tmp_path):
    source = spilling(tmp_path / "in.xlsx", "_xlfn.SEQUENCE(A1)*100", "0.1*(SUM(B1#)+D1)")
    _, book, path = uncircled(source, tmp_path)
    assert Scenario(book, {at("A1"): 5}).value(at("D1")) == pytest.approx(1500 / 9)
    other = ironcalc.load_from_xlsx(str(path), "en", "UTC", "en")
    other.update_cell_with_number(0, 1, 1, 5)
    other.evaluate()
    assert other.get_cell_value(0, 1, 4) == pytest.approx(1500 / 9)


@pytest.mark.parametrize(("column", "left"), [("_xlfn.SEQUENCE(A1)*D1", True), ("{1;2;3}*D1", False)])
def test_a_loop_through_a_spill_is_left_if_its_size_can_change(tmp_path, column, left):
    source = spilling(tmp_path / "in.xlsx", column, "40+0.1*SUM(B1#)")
    copy, book, _ = uncircled(source, tmp_path)
    assert ("spill of S!B1" in copy.loops[0].message) == left
    assert left or book.value(at("D1")) == pytest.approx(100)


def test_a_formula_too_long_for_excel_is_split(tmp_path):
    cells = {f"Construction period (monthly)!A{row}": row for row in range(1, 301)}
    total = "+".join(f"A{row}" for row in range(1, 301))
    listed = ",".join(f"A{row}" for row in range(1, 251))
    cells["Construction period (monthly)!B1"] = f"=MAX(0,B1/2)+{total}+SUM({listed})"
    copy, book, path = uncircled(cells, tmp_path)
    assert max(map(len, book.formulas.values())) <= 8192
    (computed,) = in_libreoffice(tmp_path, path)
    assert computed.worksheets[1]["B1"].value == pytest.approx(300 * 301 + 250 * 251)
    assert (copy.loops[0].method, computed["Uncircle"]["C2"].value) == (RemedyKind.STEPS, "OK")


def test_a_name_and_index_that_hold_array_expressions(tmp_path):
    cells = {"A1": 110, "B1": 121, "A2": 1, "B2": 2, "A3": "=SUM(Present)", "A4": "=20/A3"}
    cells["A5"] = "=MATCH(TRUE,INDEX(A1:B1>A3/1.7,0),0)"
    _, book, path = uncircled(cells, tmp_path, names={"Present": "S!$A$1:$B$1/(1+S!$A$4)^S!$A$2:$B$2"})
    assert [book.value(at(cell)) for cell in ("A3", "A4", "A5")] == pytest.approx([200, 0.1, 2])
    assert in_libreoffice(tmp_path, path)[0]["S"]["A4"].value == pytest.approx(0.1)


def test_a_loop_through_a_lambda(tmp_path):
    names = {"Fee": "_xlfn.LAMBDA(_xlpm.debt,_xlpm.debt*S!$A$2)", "Own": "_xlfn.LAMBDA(S!$B$1/2)"}
    cells = {"A1": 900, "A2": 0.1, "A3": "=A1+Fee(A3)", "B1": "=1+Own()"}
    copy, book, _ = uncircled(cells, tmp_path, names=names)
    assert Scenario(book, {at("A2"): 0.25}).value(at("A3")) == pytest.approx(1200)
    assert ["function Own reads" in loop.message for loop in copy.loops].count(True) == 1


def test_a_result_that_we_cannot_reproduce_is_kept(tmp_path):
    path = save(tmp_path / "in.xlsx", {"A1": "=9+A1/10", "B1": "=A1*2", "C1": "=A1*3"})
    book, stored = read_book(path), {"A1": 5.0, "B1": 77.0, "C1": 15.0}
    path.write_bytes(patched(path, book, {at(a): Edit(book.formulas[at(a)], v) for a, v in stored.items()}))
    copy, book, _ = uncircled(path, tmp_path)
    assert [book.value(at(cell)) for cell in stored] == pytest.approx([10, 77, 30])
    assert copy.unchecked == [at("B1")]


def income_statement(repaid, *, down=False, opening="=100"):
    """Three years in which the subtotals come first on the sheet."""
    lines = {
        "Total costs": "=20+{3}",
        "Profit before interest tax shield": "=50-{1}",
        "Interest expense": "=0.1*AVERAGE({5},{6})",
        "Repaid": repaid,
        "Opening debt": "={before}",
        "Closing debt": "={5}-{4}",
    }

    def cell(line, year):
        return f"{column_letters(line)}{year + 1}" if down else f"{column_letters(year + 1)}{line}"

    cells = {cell(line, 0): title for line, title in enumerate(lines, 1)}
    for year in (1, 2, 3):
        own = [None, *(cell(line, year) for line in range(1, 7))]
        cells |= {own[i]: f.format(*own, before=cell(6, year - 1)) for i, f in enumerate(lines.values(), 1)}
    return cells | {cell(5, 1): opening}


@pytest.mark.parametrize("down", [False, True])
@pytest.mark.parametrize("repaid", ["={2}", "=MIN({5},{2})"])
def test_a_loop_is_cut_at_the_interest_in_every_period(tmp_path, repaid, down):
    copy = uncircled(income_statement(repaid, down=down), tmp_path)[0]
    assert [place.cell for place in copy.changes] == (["C2", "C3", "C4"] if down else ["B3", "C3", "D3"])


def test_periods_that_are_tied_into_one_loop_are_cut_at_the_interest_too(tmp_path):
    copy = uncircled(income_statement("=MIN({5},{2})", opening="=100+D3/10"), tmp_path)[0]
    assert sorted(place.cell for place in copy.changes) == ["B3", "C3", "D3"]


@pytest.mark.parametrize("repaid", ["=B4", "=MAX(0,B4)"])
def test_interest_paid_and_earned_are_both_cut_rather_than_their_one_subtotal(tmp_path, repaid):
    titles = ["EBIT", "Interest expense", "Interest income", "Pre-tax profit", "Spare cash"]
    cells = {f"A{row}": title for row, title in enumerate(titles, 1)}
    cells |= {"B1": 50, "B2": "=0.1*(100-B5/4)", "B3": "=0.04*(25+B5/4)", "B4": "=B1-B2+B3", "B5": repaid}
    copy, book, _ = uncircled(cells, tmp_path)
    assert sorted(place.cell for place in copy.changes) == ["B2", "B3"]
    assert Scenario(book, {at("B1"): 209}).value(at("B4")) == pytest.approx(200 / (1 - 0.14 / 4), rel=1e-10)


@pytest.mark.parametrize("repaid", ["=B1-B4", "=MAX(0,B1-B4)"])
def test_interest_and_a_fee_are_cut_rather_than_the_finance_cost_that_adds_them(tmp_path, repaid):
    titles = ["EBIT", "Interest", "Commitment fee", "Total finance cost", "Repaid", "Closing debt"]
    cells = {f"A{row}": title for row, title in enumerate(titles, 1)}
    cells |= {"B1": 90, "B2": "=0.08*AVERAGE(400,B6)", "B3": "=0.02*(1000-AVERAGE(400,B6))"}
    copy, book, _ = uncircled(cells | {"B4": "=SUM(B2:B3)", "B5": repaid, "B6": "=400-B5"}, tmp_path)
    assert sorted(place.cell for place in copy.changes) == ["B2", "B3"]
    # The cost is 20 + 6% of (400 - repaid / 2), so repaid = EBIT - 44 + 3% of repaid.
    assert Scenario(book, {at("B1"): 141}).value(at("B5")) == pytest.approx(97 / 0.97, rel=1e-10)


def test_later_periods_are_cut_where_the_first_was(tmp_path):
    inputs = {"D1": 9, "D2": 0.1, "D3": 2}
    earlier, later = {"A1": "=D1+A2", "A2": "=D2*A1"}, {"B1": "=D2*B2", "B2": "=D3+B1"}
    alone = [next(iter(uncircled(inputs | cells, tmp_path)[0].changes)) for cells in (earlier, later)]
    assert alone[0].row != alone[1].row
    first, second = uncircled(inputs | earlier | later, tmp_path)[0].changes
    assert first.row == second.row


@pytest.mark.parametrize("seed", range(30))
def test_the_cuts_are_the_cells_without_which_no_loop_is_left(seed):
    draw, book = random.Random(seed), Book("", {"S": Sheet("S")})
    cells = [at(f"A{row}") for row in range(1, 10)]
    extra = {place: f"+{draw.choice(cells).cell}" * (draw.random() < 0.25) for place in cells}
    loop = LoopFormulas(
        book, {p: book.parse(f"={cells[i - 1].cell}{extra[p]}", p) for i, p in enumerate(cells)}
    )
    assert set(loop.cuts) == {place for place in cells if not loop.circles(loop.without([place]))}


def test_a_copy_that_would_pass_the_limits_leaves_a_loop_and_names_them(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FORMULAS", 250)
    copy = uncircled({"A1": "=MAX(1,A1/2+3)", "B1": "=MAX(1,B1/2+4)"}, tmp_path)[0]
    assert [loop.method for loop in copy.loops] == [RemedyKind.STEPS, RemedyKind.UNSOLVED]
    assert "more than 250 formulas" in copy.loops[1].message


def sweep(title, charge):
    """One year of a cash sweep, with a second charge on the profit."""
    lines = {
        "Profit before tax": "=200-B6-B7",
        "Net income": "=B1-0.25*MAX(B1,0)",
        "Repayment": "=MIN(B2,1000)",
        "Closing debt": "=1000-B3",
        "Average debt": "=(1000+B4)/2",
        title: "=0.07*B5",
        "Other charge": charge,
    }
    cells = {f"A{row}": label for row, label in enumerate(lines, 1)}
    return cells | {f"B{row}": formula for row, formula in enumerate(lines.values(), 1)}


@pytest.mark.parametrize("title", ["Intereses", "Cost of borrowing", "Int. exp."])
def test_interest_is_known_in_other_words(tmp_path, title):
    assert [place.cell for place in uncircled(sweep(title, 2), tmp_path)[0].changes] == ["B6"]


@pytest.mark.parametrize(
    ("charge", "profit"),
    [
        ("=0.05*B2", 130 / (1 - 0.75 * (0.035 - 0.05))),  # a bonus
        ("=0.005*(1500-B5)", 127.5 / (1 - 0.75 * (0.035 - 0.0025))),  # a commitment fee
    ],
)
def test_a_way_round_that_passes_the_interest_by_is_cut_at_its_own_charge(tmp_path, charge, profit):
    copy, book, _ = uncircled(sweep("Interest", charge), tmp_path)
    assert sorted(place.cell for place in copy.changes) == ["B6", "B7"]
    assert book.value(at("B1")) == pytest.approx(profit, rel=1e-9)


@pytest.mark.parametrize(
    "rate", ['=INDEX(D1:D9,COUNTIF(C1:C9,"<="&A4))', "=INDEX(D1:D9,SUMPRODUCT(--(C1:C9<=A4)))"]
)
def test_a_lookup_written_as_a_count_names_its_other_solutions(tmp_path, rate):
    (loop,) = uncircled(RATING | {"A5": rate}, tmp_path)[0].loops
    assert all(f" {500 * rate:g}" in loop.message for rate in rates_that_fit(100))


def test_interest_is_cut_in_the_last_period_too_beside_a_fee_on_the_final_debt(tmp_path):
    cells = {"A1": "Interest", "A2": "Fee", "A3": "Drawn", "A4": "Debt", "B4": 0}
    for before, own in ("BC", "CD", "DE"):
        cells |= {f"{own}1": f"=0.06*({before}4+{own}4)/2", f"{own}2": "=0.005*$E$4"}
        cells |= {f"{own}3": f"=MAX(0,200+{own}1+{own}2)", f"{own}4": f"={before}4+{own}3"}
    assert {"C1", "D1", "E1"} <= {place.cell for place in uncircled(cells, tmp_path)[0].changes}
