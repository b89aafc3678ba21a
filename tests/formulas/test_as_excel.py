"""Cases where a spreadsheet engine easily departs from Excel, and holding ours to a file's stored results."""

import re

import pytest

from exactdcf.files.patch import Edit, patched
from exactdcf.files.read import open_book, read_book
from exactdcf.files.recalculated import recalculated_copy
from exactdcf.formulas.calculate import NotComputable, Scenario
from exactdcf.formulas.values import DIV0, NUM, REF, VALUE
from support.sheets import at, parts, save, with_rows, zipped

DATA = {"A1": 1, "A2": 2, "A3": 3, "B1": 10, "B2": 20, "B3": 30, "C1": 0.1}
WITH_ERROR = {"D1": 5, "D2": 6, "D3": "=1/0"}
NAMES = {"Present": "S!$B$1:$B$3/(1+S!$C$1)^S!$A$1:$A$3", "Large": "IF(S!$A$1:$A$3>1,S!$B$1:$B$3)"}
PRESENT = 10 / 1.1 + 20 / 1.1**2 + 30 / 1.1**3
IN_ADVANCE = 100 / (1 + 1 / 1.1 + 1 / 1.1**2)  # the payment on 100 over three periods at 10%

CASES = {
    # By hand.
    "MATCH(TRUE,INDEX(B1:B3>15,0),0)": 2,
    "SUM(INDEX(A1:A3*B1:B3,0,0))": 140,
    "MAX(INDEX((A1:A3<3)*B1:B3,))": 20,
    "SUM(Present)": PRESENT,
    "INDEX(Present,2)": 20 / 1.1**2,
    "AVERAGE(Large)": 25,
    "INDEX((A1:A3,B1:B3),2,1,2)": 20,
    "SUM(INDEX((A1:A3,B1:B3),0,1,2))": 60,
    "INDEX((A1:A3,B1:B3),2,1,3)": REF,
    'SUMIF(A1:A3,">1",B1)': 50,
    'SUMIF(A:A,">1",B1:B2)': 50,
    'SUMIF(A1:A2,">1",B:B)': 20,
    'SUMIF(OFFSET(A1,0,0,3),">1",B1)': 50,
    'AVERAGEIF(A1:A3,">1",B1)': 25,
    'SUMIFS(B1:B2,A1:A3,">1")': VALUE,
    'COUNTIFS(A1:A3,">1",B1:B2,">1")': VALUE,
    'SUMIFS(B:B,A:A,">1")': 50,
    'SUMIF(A1:A3,">1",D1)': DIV0,
    'SUMIF(A1:A3,"<3",D1)': 11,
    'AVERAGEIFS(D1:D3,A1:A3,">1",B1:B3,30)': DIV0,
    "_xlfn.XLOOKUP(5.5,D1:D3,B1:B3,,-1)": 10,
    "_xlfn.XLOOKUP(4,{9,1,5,3},{1,2,3,4},,1)": 3,
    "_xlfn.XLOOKUP(0,A1:A3,B1:B3,-7,-1)": -7,
    "SUM(_xlfn.XLOOKUP(2.5,A1:A3,A1:B3,,-1))": 22,
    "SUM(_xlfn.XLOOKUP({1.5,9},A1:A3,B1:B3,,-1))": 40,
    "ISO.CEILING(2.1,0.3)": 2.1,
    "CUMPRINC(0.1,3,100,0.5+1,3,0)-CUMPRINC(0.1,3,100,2,3,0)": 0,
    "IPMT(0.1,1,3,100,0,1)": 0,
    "IPMT(0.1,2,3,100,0,1)": -0.1 * (100 - IN_ADVANCE),
    "PPMT(0.1,1,3,100,,1)": -IN_ADVANCE,
    "CUMIPMT(0.1,3,100,1,3,1)": 100 - 3 * IN_ADVANCE,
    "CUMPRINC(0.1,3,100,1,3,1)": -100,
    "IPMT(0.1,4,3,100)": NUM,
    "FLOOR(0.3,0.1)": 0.3,
    "CEILING(2.1,0.3)": 2.1,
    "_xlfn.FLOOR.MATH(0.7,0.1)": 0.7,
    "ROUNDDOWN(4.35*100,0)": 435,
    "ROUND(1.005,2)": 1.01,
    "FLOOR(1,0)": DIV0,
    '"(5)"+1': -4,
    '"1 1/2"+0': 1.5,
    '"-2 3/4"*2': -5.5,
    '"($1,200.50)"*2': -2401,
    '"-$5"+"8%"': -4.92,
    '"(5"+1': VALUE,
    '"1e999"+1': VALUE,
    'ROUND("(5.5)",0)': -6,
    '"2025-12-31"-"2024-12-31"': 365,
    '"31-Dec-25"-"Dec 1, 2025"': 30,
    '"12/31/2025"-"March 2025"': 305,
    '"2025-02-30"+0': VALUE,
    '"2025-01-01 6:00 PM"-"2025-01-01"': 0.75,
    'YEAR("2025-12-31")': 2025,
    # The examples in Microsoft's help for each function.
    'DATEVALUE("8/22/2011")': 40777,
    'DATEVALUE("22-MAY-2011")': 40685,
    'VALUE("$1,000")': 1000,
    'VALUE("16:48:00")-VALUE("12:00:00")': 0.2,
    "ROUND(IPMT(0.1,3,3,8000),2)": -292.45,
    "ROUND(PPMT(0.08,10,10,200000),2)": -27598.05,
    "ROUND(CUMIPMT(0.09/12,360,125000,13,24,0),2)": -11135.23,
    "FLOOR(-2.5,-2)": -2,
    "FLOOR(2.5,-2)": NUM,
    "CEILING(-2.5,2)": -2,
    "CEILING(-2.5,-2)": -4,
    "_xlfn.CEILING.MATH(-5.5,2,-1)": -6,
    "_xlfn.FLOOR.MATH(-5.5,2,-1)": -4,
    "MROUND(1.3,0.2)": 1.4,
    "MROUND(6.05,0.1)": 6,
    "MROUND(7.05,0.1)": 7.1,
    "MROUND(-10,-3)": -9,
    "ROUND(-50.55,-2)": -100,
    "ROUNDUP(-3.14159,1)": -3.2,
}


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    cells = {f"F{row}": f"={formula}" for row, formula in enumerate(CASES, 11)}
    book = read_book(
        save(tmp_path_factory.mktemp("excel") / "a.xlsx", DATA | WITH_ERROR | cells, names=NAMES)
    )
    return {formula: book.value(at(f"F{row}")) for row, formula in enumerate(CASES, 11)}


@pytest.mark.parametrize("formula", CASES)
def test_a_formula_is_computed_as_excel_does(computed, formula):
    right = CASES[formula]
    assert computed[formula] == (pytest.approx(right, rel=1e-12) if isinstance(right, int | float) else right)


def test_a_date_that_the_region_decides_is_not_guessed(tmp_path):
    assert "region" in read_book(save(tmp_path / "a.xlsx", {"A1": '="03/04/2025"+0'})).uncomputed[at("A1")]


def test_a_date_as_text_follows_the_1904_system(tmp_path):
    members = parts(save(tmp_path / "a.xlsx", {"A1": '="1904-01-02"+0'}))
    members["xl/workbook.xml"] = re.sub(
        b"<workbookPr[^/]*", b'<workbookPr date1904="1"', members["xl/workbook.xml"]
    )
    assert read_book(zipped(tmp_path / "b.xlsx", members)).value(at("A1")) == 1


def test_a_what_if_reaches_the_cells_beyond_a_short_sum_range(tmp_path):
    book = read_book(save(tmp_path / "a.xlsx", DATA | {"D1": '=SUMIF(A1:A3,">1",B1)'}))
    assert Scenario(book, {at("B3"): 100}).value(at("D1")) == 120


def stored_as(path, cells, results):
    book = read_book(save(path, cells))
    edits = {p: Edit(text, results.get(p.cell, book.value(p))) for p, text in book.formulas.items()}
    path.write_bytes(patched(path, book, edits))
    return read_book(path)


def test_no_result_is_written_over_one_that_we_cannot_reproduce(tmp_path):
    path = tmp_path / "a.xlsx"
    book = stored_as(path, {"A1": 1, "A2": "=A1*2", "A3": "=A2+1", "B1": "=A1*3"}, {"A2": 99.0, "A3": 100.0})
    with pytest.raises(NotComputable, match="S!A2 holds a result that exactdcf cannot reproduce"):
        Scenario(book, {at("A1"): 5}).value(at("A3"))
    copy = recalculated_copy(path, book, {at("A1"): 5})
    written = open_book(copy.content, "copy")
    assert [written.value(at(cell)) for cell in ("A1", "A2", "A3", "B1")] == [5, 99, 100, 15]
    assert copy.unchecked == [at("A2"), at("A3")]
    path.write_bytes(copy.content)
    assert b'fullCalcOnLoad="1"' in parts(path)["xl/workbook.xml"]


def test_a_new_formula_is_not_believed_where_the_old_one_was_not_reproduced(tmp_path):
    path = tmp_path / "a.xlsx"
    book = stored_as(path, {"A1": 1, "A2": "=A1*2", "A3": "=A2+1"}, {"A2": 99.0, "A3": 100.0})
    assert recalculated_copy(path, book, {at("A2"): "=A1*4"}).unchecked == [at("A2"), at("A3")]


def test_a_linked_data_type_is_no_error_but_a_blocked_spill_is(tmp_path):
    cells = "".join(f'<c t="e"{vm}><v>#VALUE!</v></c>' for vm in (' vm="1"', ' vm="2"', ""))
    members = parts(with_rows(tmp_path / "a.xlsx", f"<row>{cells}</row>")) | {
        "xl/metadata.xml": '<metadata><futureMetadata><rvb i="0"/><rvb i="1"/></futureMetadata>'
        '<cellMetadata><rc t="1" v="0"/></cellMetadata>'
        '<valueMetadata><rc t="2" v="0"/><rc t="2" v="1"/></valueMetadata></metadata>',
        "xl/richData/rdrichvalue.xml": '<rvData><rv s="0"/><rv s="1"/></rvData>',
        "xl/richData/rdrichvaluestructure.xml": '<all><s t="_linkedentity"/><s t="_error"/></all>',
    }
    book = read_book(zipped(tmp_path / "b.xlsx", members))
    assert [book.value(at(cell)) == VALUE for cell in ("A1", "B1", "C1")] == [False, True, True]
    assert book.rich_values == {at("A1")}
