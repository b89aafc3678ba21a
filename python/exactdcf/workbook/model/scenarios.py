"""The sheet `Scenarios`: today's figures of each, and at their probabilities."""

from collections.abc import Iterator, Sequence

from exactdcf.core.analyst.scenarios import PROBABILITY_GAP
from exactdcf.core.fields import named
from exactdcf.workbook.kit.description import CheckRow, FormulaRow, Heading, Item, SheetDescription, Span
from exactdcf.workbook.kit.styles import PERCENT
from exactdcf.workbook.model.cases import SheetCase
from exactdcf.workbook.model.parts import UNDEFINED, constant, row_name

_COMPARED = ("value_today", "equity_value", "price_per_share", "npv", "irr", "equity_irr", "min_dscr")
RATIOS = ("irr", "equity_irr", "min_dscr", "terminal_share", "implied_growth", "implied_multiple")


def _probability(case: SheetCase) -> str:
    return f"{{in_{row_name(named('probability', case.name))}}}"


def are_weighted(cases: Sequence[SheetCase]) -> bool:
    return named("probability", cases[0].name) in cases[0].used


def overall(cases: Sequence[SheetCase], key: str, part: str = "") -> str:
    """An amount at the probabilities, or with none that of the leading case."""
    if not are_weighted(cases):
        return f"{{{key}{part}}}"
    terms = (f"{{{case.prefix}chance}}*{{{case.prefix}{key}{part}}}" for case in cases if key in case.rows)
    return f"IFERROR({'+'.join(terms)},{UNDEFINED})"


def shared_rows(cases: Sequence[SheetCase]) -> dict[str, FormulaRow]:
    """The rows that every case has. A claim or an asset that one lacks is zero there."""
    each = [case.rows for case in cases]
    rows = {key: row for own in each for key, row in own.items()}
    return {
        key: row for key, row in rows.items() if key.startswith("bridge_") or all(key in own for own in each)
    }


def compared(cases: Sequence[SheetCase]) -> Iterator[Item]:
    rows = shared_rows(cases)
    for key in (key for key in _COMPARED if key in rows):
        row = rows[key]._replace(key="", total=False, how="")
        yield Heading(row.label)
        yield from (row._replace(label=case.name, formula=f"{{{case.prefix}{key}}}") for case in cases)
        if are_weighted(cases) and key not in RATIOS:
            label = "At their probabilities"
            yield row._replace(key=f"weighted_{key}", label=label, formula=overall(cases, key), total=True)


def scenarios_sheet(cases: Sequence[SheetCase]) -> SheetDescription:
    items: list[Item] = []
    if are_weighted(cases):
        items += [
            Heading("Probability"),
            constant("chances", "Sum as typed", "+".join(map(_probability, cases)), PERCENT),
        ]
        items += (
            constant(f"{c.prefix}chance", c.name, f"{_probability(c)}/{{chances}}", PERCENT) for c in cases
        )
    return SheetDescription(
        "Scenarios", "The scenarios, side by side", [*items, *compared(cases)], columns=()
    )


def probability_checks(cases: Sequence[SheetCase]) -> Iterator[CheckRow]:
    if are_weighted(cases):
        reason = "The probabilities on Inputs do not add up to 100%. Correct them."
        yield CheckRow(
            "The probabilities add up", f"ABS({{chances}}-1)<={PROBABILITY_GAP}", reason, Span.CONSTANT
        )
