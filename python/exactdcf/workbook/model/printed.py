"""A paper's printed figures: shown under our rows, and checked, for as long as the inputs are the paper's."""

from collections.abc import Collection, Iterator, Sequence

from exactdcf.workbook.kit import styles
from exactdcf.workbook.kit.description import (
    CheckRow,
    Fixed,
    FormulaRow,
    Heading,
    InputRow,
    Item,
    Note,
    Printed,
    SheetDescription,
    SheetTimeline,
    listed,
)
from exactdcf.workbook.model.parts import constant

MATCHED_WITHIN = 0.6  # of the last printed digit

CHECK = CheckRow(
    "The paper's figures are matched",
    "{printed_missed}=0",
    "The inputs are the paper's, but a result is not the printed one. The sheet Paper shows which.",
)


def with_paper(
    sheets: Sequence[SheetDescription], timeline: SheetTimeline, free: Collection[str]
) -> list[SheetDescription]:
    """The sheets with a row for each printed one, and a last sheet that holds the paper's numbers."""
    sources = timeline.rows(sheets)
    inputs: list[Item] = []
    figures: list[Item] = []
    gaps: dict[float, str] = {}
    done = []
    for sheet in sheets:
        typed = [item for item in sheet.items if isinstance(item, InputRow) and item.key not in ("", *free)]
        if typed:
            inputs += _heading(f"The paper's inputs on the sheet {sheet.name}", sheet, "Changed")
            inputs += [_kept_input(item, sources[item.key][1]) for item in typed]
        items: list[Item] = []
        heading: list[Item] = _heading(sheet.title, sheet, "Not matched")
        for item in sheet.items:
            if isinstance(item, Heading):
                heading = _heading(item.text, sheet, "Not matched")
            if isinstance(item, Printed):
                item, *kept = _figures(item, *sources[item.source][:2], f"printed_{len(figures)}", gaps)
                figures += [*heading, *kept]
                heading = []
            items.append(item)
        done.append(sheet._replace(items=items))
    changed, missed = _total(inputs), _total(figures)
    top: list[Item] = [
        Note(
            "Numbers stand in the same columns as on their own sheets, and constants in D. "
            "Column B counts those that differ; a dash is none."
        ),
        constant("as_printed", "The inputs are the paper's", f"IF({changed}=0,TRUE,FALSE)", styles.GENERAL),
        constant("printed_missed", "Printed figures not matched", missed, styles.PLAIN),
        *(
            Fixed(
                key,
                f"Gap allowed, for a last digit of {gap / MATCHED_WITHIN:.8f}".rstrip("0").rstrip("."),
                gap,
                format=styles.PLAIN,
                look=styles.BODY,
            )
            for gap, key in sorted(gaps.items(), reverse=True)
        ),
    ]
    return [
        *done,
        SheetDescription("Paper", "The paper's own numbers", [*top, *inputs, *figures], columns=()),
    ]


def _heading(text: str, sheet: SheetDescription, counted: str) -> list[Item]:
    """A table's name, over the years or the columns that it has on its own sheet."""
    return [
        Heading(text),
        Heading("" if sheet.columns else "Year", dated=True, columns=sheet.columns, aside=counted),
    ]


def _total(items: Sequence[Item]) -> str:
    keys = [item.key for item in items if isinstance(item, Fixed)]
    return f"SUM({{{keys[0]}:{keys[-1]}.const}})"


def _cells(key: str, dates: range) -> str:
    return f"{{{key}.{dates[0]}-{dates[-1]}}}" if dates else f"{{{key}}}"


def _kept_input(typed: InputRow, dates: range) -> Fixed:
    linked = typed.values == ()
    values = listed(typed.gives if linked else typed.values)
    dates, key = dates[: len(values)], f"paper_{typed.key}"
    kept, now = _cells(key, dates or range(1)), _cells(typed.key, dates)
    differ = f"SUMPRODUCT(--({kept}<>{now}))"
    if linked and not isinstance(values[0], str):  # a computed input may differ by rounding
        differ = f"IFERROR(SUMPRODUCT(--(ABS({kept}-{now})>{{precision}}*(1+ABS({kept})))),1)"
    return Fixed(key, typed.label, values, dates or range(1), typed.format, differ)


def _figures(
    printed: Printed, source: FormulaRow | InputRow, dates: range, key: str, gaps: dict[float, str]
) -> Iterator[Item]:
    """The row that shows the figures, and those that hold and check them.

    Most rows allow one gap throughout, and share its cell, whose name `gaps` keeps.
    """
    values = printed.values if isinstance(printed.values, Sequence) else [printed.values]
    places = printed.decimals if isinstance(printed.decimals, Sequence) else [printed.decimals] * len(values)
    percent = "%" in (source.format if isinstance(source.format, str) else source.format[0])
    formats = [styles.decimals(count, percent) for count in places]
    allowed = [
        None if value is None or i in printed.slips else float(f"{MATCHED_WITHIN}e-{count + 2 * percent}")
        for i, (value, count) in enumerate(zip(values, places, strict=True))
    ]
    dates = dates[: len(values)]
    kept = dates or range(1)
    cell = f"{{{key}}}" if dates else f"{{{key}.0}}"
    shown = f'IF(AND({{as_printed}},ISNUMBER({cell})),{cell},"")'
    yield FormulaRow(
        "", printed.label, shown, dates, formats, unit="", look=styles.PRINTED._replace(indent=1)
    )

    held, limits = _cells(key, kept), _cells(f"{key}_limit", kept)
    gap, *others = {limit for limit, value in zip(allowed, values, strict=True) if value is not None}
    if gap is None and not others:
        yield Fixed(key, f"{source.label} (not checked)", values, kept, formats)
        return
    counts = f"({limits}>0)"
    if gap and not others:
        counts, limits = f"ISNUMBER({held})", f"{{{gaps.setdefault(gap, f'gap_{len(gaps)}')}}}"
    missed = f"SUMPRODUCT({counts}*(ABS({held}-{_cells(source.key, dates)})>{limits}))"
    yield Fixed(key, source.label, values, kept, formats, f"IF({{as_printed}},{missed},0)")
    if others:
        yield Fixed(f"{key}_limit", "   Gap allowed; blank if not checked", allowed, kept, styles.PLAIN)
