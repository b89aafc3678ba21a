"""The sheet `Guards`: checks that the workbook is still as it was built. They are made from its cells.

No row has to ask for one. Each row of formulas, on any sheet, and each row of `Inputs` gets its own.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from exactdcf.formulas.addresses import sheet_prefix
from exactdcf.workbook.kit import styles
from exactdcf.workbook.kit.description import (
    CheckRow,
    FormulaRow,
    Heading,
    InputRow,
    Item,
    SheetDescription,
    Span,
)
from exactdcf.workbook.kit.pages import Area, Page, PageCell
from exactdcf.workbook.kit.references import CONSTANTS, COPY, LABELS, TODAY, Spot

GUARDS = "Guards"
REBUILD = "exactdcf reconcile FILE -o NEW.xlsx"
_BELOW = 300  # rows under the last input in which a number is noticed
_BESIDE = 30  # columns after the last date in which a memo's numbers are known as such
_EXEMPT = ("memo", "simul")  # how the label of a row starts that the valuation need not read


def under_headings(groups: Mapping[str, Iterable[CheckRow]], prefix: str) -> list[Item]:
    """Each check is named by its place in the list."""
    items: list[Item] = []
    for heading, checks in groups.items():
        items += [Heading(heading), *checks]
    return [c._replace(key=f"{prefix}{i}") if isinstance(c, CheckRow) else c for i, c in enumerate(items)]


def guards_sheet(groups: Mapping[str, Iterable[CheckRow]]) -> SheetDescription:
    """`guards_hold` and `guard_failed` stand at the top, so their cells are known before the guards are."""
    items = under_headings(groups, "guard_")
    keys = [item.key for item in items if isinstance(item, CheckRow)] or ["guards_hold"]
    every, reasons = (f"{{{keys[0]}:{keys[-1]}.{part}}}" for part in ("const", "how"))
    holds = f"IFERROR(AND({every},SUMPRODUCT(--_xlfn.ISFORMULA({every}))={len(keys)}),FALSE)"
    typed_over = '"On Guards, a formula was typed over. Undo that."'
    failed = f'IF({{guards_hold}},"",IFERROR(INDEX({reasons},MATCH(FALSE,{every},0)),{typed_over}))'
    top = [
        FormulaRow("guards_hold", "Every guard holds", holds, Span.CONSTANT, styles.GENERAL),
        FormulaRow(
            "guard_failed", "The first that fails", failed, range(1), styles.GENERAL, look=styles.REMARK
        ),
    ]
    return SheetDescription(GUARDS, "Guards against edits that would go unseen", [*top, *items], columns=())


def formula_guards(page: Page, unguarded: Collection[int]) -> Iterator[CheckRow]:
    """Each row still has its formulas, side by side, and its fixed number."""
    for row, positions in groupby(sorted(page.cells), key=lambda position: position[0]):
        cells = {column: page.cells[row, column] for _, column in positions}
        tests = [*_still_formulas(page.name, row, cells)]
        fixed = cells.get(CONSTANTS, PageCell())
        if isinstance(fixed.value, float) and not (fixed.formula or fixed.typed):
            tests.append(f"{Area(page.name, row, CONSTANTS, row, CONSTANTS)}={fixed.value:.15G}")
        if tests and row not in unguarded:
            label = str(cells.get(LABELS, PageCell()).value or "").strip()
            name = f'the row "{label}"' if label else "a row at the head"
            yield CheckRow(
                f"{page.name}: {label or 'a row at the head'}",
                tests[0] if len(tests) == 1 else f"AND({','.join(tests)})",
                f"On {page.name}, a cell in {name} was typed over, cleared, moved or inserted. Undo that.",
            )


def _still_formulas(sheet: str, row: int, cells: dict[int, PageCell]) -> Iterator[str]:
    # Excel may spill an array from its first cell, and the others then hold no formula.
    columns = [
        c for c, e in cells.items() if e.formula and not e.typed and (not e.array or e.array.left == c)
    ]
    for _, pairs in groupby(enumerate(columns), key=lambda pair: (pair[1] - pair[0], pair[1] < TODAY)):
        run = [column for _, column in pairs]
        area = Area(sheet, row, run[0], row, run[-1])
        if len(run) == 1:
            yield f"_xlfn.ISFORMULA({area})"
        else:
            yield f"COLUMNS({area})={len(run)}"
            yield f"SUMPRODUCT(--_xlfn.ISFORMULA({area}))={len(run)}"


def input_guards(rows: Sequence[InputRow], spots: Mapping[str, Spot]) -> Iterator[CheckRow]:
    """Each input has its label, and every number on the sheet is one that the formulas read."""
    header = spots["dates"]
    yield CheckRow(
        "The header is there",
        "ISNUMBER({column_labels}+{column_constants}+{column_units})",
        "On Inputs, the header or one of its first three columns was deleted. Undo that.",
    )
    for row in rows:
        label = row.label.replace('"', '""')
        yield CheckRow(
            f"The label of {row.label} stands",
            f'TRIM(INDEX({{{row.key}.row}},{{column_labels}}))="{label}"',
            f"On Inputs, {row.label} was relabelled, moved or deleted, but the formulas still take its row "
            f"for that. Put it back, or build the sheets again: {REBUILD}",
        )
    for row in rows:
        yield CheckRow(
            f"Every number of {row.label} is read",
            f"COUNT({{{row.key}.row}})=COUNT({{{row.key}.const}},{{{row.key}.0-{header.horizon}}})",
            f"On Inputs, {row.label} has a number that no formula reads. It must stand under Constant or a "
            f"date. For more than {header.horizon} periods, build the sheets again: {REBUILD}",
        )
    yield _nothing_added(rows, spots)


def _nothing_added(rows: Sequence[InputRow], spots: Mapping[str, Spot]) -> CheckRow:
    header, first, last = spots["dates"], spots[COPY + rows[0].key], spots[COPY + rows[-1].key]
    bottom, sheet = spots[rows[-1].key].row + _BELOW, sheet_prefix(header.sheet)

    def block(left: int, right: int) -> Area:
        return Area(header.sheet, header.row, left, bottom, right)

    def exempt(counted: str) -> str:
        labels = block(LABELS, LABELS)
        found = "+".join(f'COUNTIF({labels},"{word}*")' for word in _EXEMPT)
        starts = "+".join(f'(LEFT({labels},{len(word)})="{word}")' for word in _EXEMPT)
        return f"IF({found}=0,0,SUMPRODUCT(({starts})*{counted}))"

    # Row 2 shows the verdict, so it cannot be read here.
    numbers = f"COUNT({sheet}$1:$1,{sheet}$3:${bottom})-COUNT({{dates.row}})"
    memos = exempt(f"ISNUMBER({block(LABELS, header.how_column + _BESIDE)})")
    copies = Area(first.sheet, first.row, CONSTANTS, last.row, TODAY + header.horizon)
    constants, copied = f'({block(CONSTANTS, CONSTANTS)}<>"")', copies._replace(right=CONSTANTS)
    return CheckRow(
        "No other row holds a value",
        f"AND({numbers}-{memos}=COUNT({copies}),"
        f'SUMPRODUCT(--{constants})-{exempt(constants)}=1+SUMPRODUCT(--({copied}<>"")))',
        "On Inputs, a row that was added holds a value that no formula reads. If it is only a note, start "
        f"its label with Memo. If it is an input, build the sheets again: {REBUILD}",
    )
