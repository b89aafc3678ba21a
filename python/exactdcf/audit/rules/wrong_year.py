"""A row or a cell reads another year than its heading. A warning unless other rows bear that out."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from exactdcf.audit.find import labels
from exactdcf.audit.find.cash_flow import OF_A_PERIOD
from exactdcf.audit.find.feeding import by_line, feeding_of, unwrapped
from exactdcf.audit.find.lines import copies_of, moved, shape
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.nearby import first_year
from exactdcf.audit.find.summands import label_of, meaning_of
from exactdcf.audit.find.years import YearHeading, quarter_of, year_of
from exactdcf.audit.fixes import Fixes
from exactdcf.audit.rule import ERROR, WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import few
from exactdcf.formulas.book import Book
from exactdcf.formulas.graph import graph_of, references
from exactdcf.formulas.nodes import FIXED_LEFT, FIXED_TOP, Binary, Call, Node, Number, Ref, Unary, rewrite
from exactdcf.grid import Place

WRONG = {"A13": "D&A", "B13:G13": "=B3*0.05", "C6:G6": "=B13"}
RIGHT = {"C6:G6": "=C13"}
_MEANT = labels.words(
    r"prior|previous|last|next|\blag|open|begin|\bbop\b|forward|\bntm\b|t ?[-+] ?1|paid|payable"
)
# Tax may be paid a year in arrears, and an investment be made a year ahead.
_MAY_LAG: dict[Meaning | None, int] = {Meaning.TAX: -1, Meaning.CAPEX: 1, Meaning.WORKING_CAPITAL_CHANGE: 1}
_OF_ITS_OWN_YEAR = (Meaning.EBITDA, Meaning.EBIT, Meaning.NOPAT, Meaning.TAX)
_MOST_HISTORY = 8  # years
_UNITS = (1, 1e3, 1e6, 1e7, 1e9)

YearSlip = tuple[Ref, YearHeading, YearHeading]  # a reference, its formula's year, and its own


@AuditRule(Stage.MECHANICS, 80, ERROR, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    book = audited.book
    slips: dict[Place, list[YearSlip]] = defaultdict(list)
    agreeing = set()  # pairs of headers between which some row keeps its year
    settled = set()  # rows whose formula is right within its own table, and so in all its copies
    kept = set()  # a row, and another of which it reads the right year somewhere
    for cell in book.select(feeding_of(audited).formulas, _may_slip):
        row = book.first_copy(cell), cell.row
        if row in settled or cell in feeding_of(audited).discounted:  # rightly reads the year after
            continue
        links = list(_dated_links(book, cell))
        for ref, own, other in links:
            if own.year == other.year:
                agreeing.add((own.header, other.header))
                if own.cell != other.cell:
                    kept.add((_line(cell, own), _line(ref.place, other)))
            elif _should_agree(book, cell, (ref, own, other)):
                slips[cell].append((ref, own, other))
        if links and cell not in slips and all(own.header == other.header for _, own, other in links):
            settled.add(row)
    first = first_year(audited.readings[0]) if slips and audited.readings else None
    between: dict[object, list[Finding]] = defaultdict(list)  # headers that disagree are one cause
    for line in by_line(book, slips):
        # The years after its source has ended are drawn from the last one, and show no shift.
        cells = [cell for cell in line if cell == line[0] or not _reads_on(slips, cell)]
        each = [slip for cell in cells for slip in slips[cell]]
        ref, own, other = each[0]
        offsets = {other.year - own.year for _, own, other in each}
        forecast = not first or max(year.year for _, year, _ in each) >= first.year
        borne_out = (own.header, other.header) in agreeing or (forecast and other.actual and not own.actual)
        named_otherwise = own.form != other.form and offsets <= {1, -1} and not borne_out
        fixes = _redated(book, {cell: slips[cell] for cell in cells})
        alone = (_line(cells[0], own), _line(ref.place, other)) in kept and own.header != other.header
        alone = alone and bool(fixes) and ref in _added(book.tree(cells[0]))
        copied = bool(fixes) and own.is_calendar and all(_is_a_copy(book, c, slips[c]) for c in cells)
        # Past years that are all one off are more likely misnamed than misread.
        copied = copied and (forecast or borne_out or len(cells) == 1 or not offsets <= {1, -1})
        shifted = len(offsets) == 1 and len(cells) > 1 and (forecast or borne_out)
        shifted = shifted and (_is_periodic(book, cells[0], each[0]) or (borne_out and bool(fixes)))
        if not alone and (named_otherwise or not (copied or shifted)):
            continue
        if not borne_out and _is_mutual(book, *each[0]):
            continue
        message = f"{cells[0]} stands under {own.year}, and reads {ref}, which stands under {other.year}."
        rest = " The rest of its row is shifted too." * (len(cells) > 1)
        message += " Others in its row read their own year." if alone else rest
        added, read = list(_added(book.tree(cells[0]))), meaning_of(book, ref.place)
        repeated = (
            ref in added and read in OF_A_PERIOD and (len(added) > 1 or read is meaning_of(book, cells[0]))
        )
        repeated = repeated and offsets != {_MAY_LAG.get(read)}
        sure = shifted and borne_out and repeated and bool(fixes) and not alone and len(cells) > 2
        finding = Finding(ERROR if sure else WARNING, cells[0], message, tuple(cells), fixes, certain=sure)
        cause = _line(ref.place, other) if sure or alone else (own.cell.sheet, other.header)
        between[cause, *offsets].append(finding)
    for finding, *others in between.values():
        also = f" So are those of {few([each.place for each in others], 3)}." * bool(others)
        fixes = {cell: fix for each in (finding, *others) for cell, fix in each.fixes.items()}
        named = tuple(cell for each in (finding, *others) for cell in each.cells)
        yield replace(finding, message=finding.message + also, others=named, fixes=fixes)


def _reads_on(slips: dict[Place, list[YearSlip]], cell: Place) -> bool:
    """Whether a cell reads just what the period before it does."""
    before = slips.get(moved(cell, slips[cell][0][1].step, -1), [])
    return [ref for ref, *_ in before] == [ref for ref, *_ in slips[cell]]


def _is_mutual(book: Book, ref: Ref, own: YearHeading, other: YearHeading) -> bool:
    """Whether the row that is read reads back with the same shift. Then only a heading is off."""
    earlier = (moved(ref.place, other.step, -back) for back in range(1, _MOST_HISTORY))
    shifts = {
        there.year - here.year
        for cell in earlier
        if cell in book.formulas
        for _, here, there in _dated_links(book, cell)
        if there.header == own.header != here.header
    }
    return shifts == {own.year - other.year}


def _line(cell: Place, year: YearHeading) -> Place:
    """The same for all the years of a row."""
    return moved(cell, year.step, -year.year)


def _may_slip(tree: Node) -> bool:
    """Whether a formula adds or repeats cells, reads several sheets, or takes a share of one cell."""
    tree = unwrapped(tree) or tree
    if isinstance(tree, Call) and tree.name == "IF":
        return False  # it may be what starts a lag that is meant
    return any(_added(tree)) or len({ref.sheet for ref in references(tree)}) > 1 or _is_a_share(tree)


def _is_a_share(tree: Node) -> bool:
    tree = unwrapped(tree) or tree
    match tree.operand if isinstance(tree, Unary) else tree:
        case Binary("*", Ref() | Unary(), Ref() | Number() | Binary("-" | "+", Number(1), _)):
            return True
    return False


def _added(node: Node | None) -> Iterator[Ref]:
    """The cells that a formula repeats, adds or subtracts, perhaps in other units."""
    waiting = [node]
    while waiting:
        match unwrapped(waiting.pop()):
            case Binary("+" | "-", left, right):
                waiting += [right, left]
            case Unary("-" | "+", operand):
                waiting.append(operand)
            case Binary("*" | "/", operand, Number(size)) if size in _UNITS:
                waiting.append(operand)
            case Binary("*", operand, Unary("-", Number(1))):
                waiting.append(operand)
            case Ref() as ref if ref.is_cell:
                yield ref


def _dated_links(book: Book, cell: Place) -> Iterator[YearSlip]:
    own = year_of(book, cell)
    # A lone figure far below some table's header is not of that year.
    if own and any(book.number(moved(cell, own.step, side)) is not None for side in (-1, 1)):
        for ref in (ref for ref in graph_of(book).precedents(cell) if ref.is_cell and not ref.name):
            other = (
                None if ref.fixed & (FIXED_TOP if own.step[0] else FIXED_LEFT) else year_of(book, ref.place)
            )
            if other and other.is_calendar == own.is_calendar:
                yield ref, own, other


def _is_a_copy(book: Book, cell: Place, slips: list[YearSlip]) -> bool:
    """Whether a cell only brings in its own item, or the parts of a period's amount, from another table."""
    added, name = list(_added(book.tree(cell))), label_of(book, cell)
    if len(added) != len(slips) or any(own.header == other.header for _, own, other in slips):
        return False
    kind, read = meaning_of(book, cell), slips[0][0].place
    alike = name == label_of(book, read) != "" or (
        kind in OF_A_PERIOD and meaning_of(book, read) in OF_A_PERIOD
    )
    _, own, other = slips[0]
    if read[::2] == cell[::2] or quarter_of(book, read):
        return False  # a heading is off, or it is for `quarter-for-year`
    carried_on = other.year == own.year - 1 and (own.forecast or kind not in OF_A_PERIOD | {Meaning.INTEREST})
    return alike and not carried_on and {ref for ref, *_ in slips} == set(added)


def _is_periodic(book: Book, cell: Place, slip: YearSlip) -> bool:
    """Within one table, an amount that is added or gives a profit. Into another, also a rate or a copy."""
    ref, here, there = slip
    own, other = meaning_of(book, cell), meaning_of(book, ref.place)
    if (own, other) == (Meaning.CAPEX, Meaning.DEPRECIATION):  # last year's wear is made good
        return False
    periodic = own in OF_A_PERIOD and other in OF_A_PERIOD
    copied = unwrapped(book.tree(cell)) == ref and label_of(book, cell) == label_of(book, ref.place) != ""
    if here.header == there.header:
        if copied and own and ref.top != cell.row and ref.left != cell.column:  # unless it opens a roll
            closing = moved(ref.place, there.step, here.year - there.year)
            return periodic or closing not in graph_of(book).downstream([cell])
        scaled = own in _OF_ITS_OWN_YEAR and other is not own and _is_a_share(book.tree(cell) or ref)
        if own in OF_A_PERIOD and 0 < abs(book.number(ref.place) or 0) < 1:
            return _has_its_own_rate(book, cell, moved(ref.place, there.step, here.year - there.year), here)
        return periodic and (scaled or ref in _added(book.tree(cell)))
    return periodic or copied or (own in OF_A_PERIOD and 0 < abs(book.number(ref.place) or 0) < 1)


def _has_its_own_rate(book: Book, cell: Place, rate: Place, year: YearHeading) -> bool:
    """Whether a rate is typed for the cell's own period, while that of the row's last goes unused."""
    line = copies_of(book, cell, year.step)
    last = moved(rate, year.step, len(line) - 1 - line.index(cell))
    typed = all(book.number(each) and each not in book.formulas for each in (rate, last))
    return typed and len(line) > 2 and not graph_of(book).dependents(last)


def _should_agree(book: Book, cell: Place, slip: YearSlip) -> bool:
    """Whether a formula should read its own period there, and takes no difference or running total.

    Of another sheet, much may rightly read the year before, and little any other.
    """
    ref, own, other = slip
    far = ref.sheet != cell.sheet and own.is_calendar and other.year != own.year - 1
    if not far and not _is_periodic(book, cell, slip):
        return False
    others = [cell, *(each.place for each in graph_of(book).precedents(cell) if each != ref)]
    if any(len(by_line(book, [ref.place, other])) == 1 for other in others):
        return False
    return not _MEANT.search(label_of(book, cell))


def _redated(book: Book, slips: dict[Place, list[YearSlip]]) -> Fixes:
    """The row's formulas at their own years, and its copies whose reference slid off the timeline."""
    fixes = {}
    for cell, each in slips.items():
        step = each[0][1].step
        ends = [i for i in (-1, 1) if moved(cell, step, i) not in slips]
        for i in (0, *(i for i in ends if shape(book, moved(cell, step, i)) == shape(book, cell))):
            old = {
                moved(ref.place, step, i): (ref, own.year - other.year, other.step)
                for ref, own, other in each
            }
            new: dict[Node, Node] = {
                Ref.to(place): Ref.to(moved(place, way, years), fixed=ref.fixed)
                for place, (ref, years, way) in old.items()
                if book.number(moved(place, way, years)) is not None
            }
            if len(new) == len(old) and (tree := book.tree(moved(cell, step, i))):
                fixes[moved(cell, step, i)] = rewrite(tree, new.get)
            elif not i:
                return {}
    return fixes
