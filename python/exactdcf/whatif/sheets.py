"""The results as tables, notes and charts. The terminal and the workbook show the same ones."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from exactdcf.figures import count
from exactdcf.grid import Cell
from exactdcf.reports.blocks import Block, Column, Paragraph, Plot, ReportTable
from exactdcf.reports.workbook import Report, report_workbook
from exactdcf.whatif.base import RESULTS, Base
from exactdcf.whatif.sensitivity import Bar, OneWay, Outcome, Sensitivity, TwoWay
from exactdcf.whatif.simulation import Simulation
from exactdcf.whatif.tally import PERCENTILES
from exactdcf.workbook.kit.styles import PERCENT, WHOLE, decimals

_MOST_LINES = 10  # in one chart
_VALUES_ONLY = Paragraph(
    "These figures are values, not formulas. Run the analysis again when the model changes."
)


def sections_of(found: Sensitivity | Simulation) -> dict[str, list[Block]]:
    return _sensitivity_sections(found) if isinstance(found, Sensitivity) else _simulation_sections(found)


def whatif_workbook(found: Sensitivity | Simulation) -> bytes:
    """A front sheet with the finding, the first chart and the notes, and then a sheet for each section."""
    (summary, *notes), sections = overview(found), sections_of(found)
    plots = [block for blocks in sections.values() for block in blocks if isinstance(block, Plot)]
    sheets = {type(found).__name__: [summary, *plots[:1], *notes, _VALUES_ONLY], **sections}
    return report_workbook(
        [Report(tab, f"{tab}: {found.base.name}", blocks) for tab, blocks in sheets.items()]
    )


def overview(found: Sensitivity | Simulation) -> list[Block]:
    return [Paragraph(found.summary), *(Paragraph(f"Note: {note}") for note in found.notes)]


def _amounts(head: str, base: Base, result: str | None = None) -> Column:
    return Column(head, decimals(base.decimals(result or base.result)))


class _Footnotes:
    """Why the cells of one table have no value, with one note for all that fail alike."""

    def __init__(self, outcomes: Iterable[Outcome]) -> None:
        self._alike: dict[str | None, list[Outcome]] = {}
        for outcome in outcomes:
            if outcome.reason:
                self._alike.setdefault(outcome.kind_of_reason, []).append(outcome)

    def mark(self, outcome: Outcome) -> str | None:
        return outcome.reason and f"n/a [{list(self._alike).index(outcome.kind_of_reason) + 1}]"

    def cell(self, outcome: Outcome, result: str) -> Cell:
        return self.mark(outcome) or outcome.values[result]

    def __iter__(self) -> Iterator[Paragraph]:
        for number, alike in enumerate(self._alike.values(), 1):
            others = f"{len(alike)} cases fail alike. The first: " if len(alike) > 1 else ""
            yield Paragraph(f"[{number}] {others}{alike[0].reason}")


def _sensitivity_sections(found: Sensitivity) -> dict[str, list[Block]]:
    base, sections = found.base, dict[str, list[Block]]()
    if found.tornado:
        sections["Tornado"] = _tornado(found.tornado, base)
    for table in found.one_way:
        name = "Theories" if table.varied.key == "theory" else "One-way"
        sections.setdefault(name, []).extend(_one_way(table, base))
    if found.two_way:
        sections["Two-way"] = _two_way(found.two_way, base)
    return dict(sorted(sections.items(), key=lambda section: section[0] == "Theories"))  # they come last


def _tornado(bars: Sequence[Bar], base: Base) -> list[Block]:
    result, label = base.result, base.result_label
    notes = _Footnotes(outcome for bar in bars for _, outcome in (bar.low, bar.high))
    rows: list[list[Cell]] = []
    changes: list[list[Cell]] = []
    for bar in bars:
        (low, at_low), (high, at_high) = bar.low, bar.high
        values = notes.cell(at_low, result), notes.cell(at_high, result)
        rows.append([bar.varied.label, low.label, high.label, *values, bar.swing])
        changes.append([bar.varied.label, _change(at_low, base), _change(at_high, base)])
    heads = [Column("Input"), Column("Low"), Column("High")]
    heads += [_amounts(head, base) for head in ("At low", "At high", "Swing")]
    title = f"Change in {_in_a_sentence(label)} from {base.amount(base.values[result])}"
    drawn = ReportTable(
        [Column("Input"), _amounts("Input low", base), _amounts("Input high", base)], changes, title
    )
    table = ReportTable(heads, rows, f"{label}, with one input moved at a time")
    return [table, *notes, Plot("tornado", title, drawn, [1, 2]), drawn]


def _change(outcome: Outcome, base: Base) -> float | None:
    return outcome.values[base.result] - base.values[base.result] if outcome.values else None


def _in_a_sentence(label: str) -> str:
    return label if label.isupper() else label.lower()


def _one_way(found: OneWay, base: Base) -> list[Block]:
    label, is_theory = found.varied.label, found.varied.key == "theory"
    present = set(base.values).union(*(outcome.values for _, outcome in found.cases))
    shown = {"tax_shield_value": "Shields' value"} if is_theory else {}
    shown |= {key: head for key, head in RESULTS.items() if key in present and base.shows(key)}
    notes = _Footnotes(outcome for _, outcome in found.cases)
    # A case with no value is marked in the last column alone: a chart would draw text as zero.
    rows: list[list[Cell]] = [
        [step.label, *map(outcome.values.get, shown), notes.mark(outcome) or _change(outcome, base)]
        for step, outcome in found.cases
    ]
    columns = [Column(label), *(_amounts(head, base, key) for key, head in shown.items())]
    columns.append(_amounts(f"Change in {_in_a_sentence(base.result_label)}", base))
    marked = {(r, 0) for r, (step, _) in enumerate(found.cases) if step.is_base}
    table = ReportTable(columns, rows, f"By {label}", marked)
    blocks: list[Block] = [table, *notes]
    if sum(not outcome.reason for _, outcome in found.cases) > 1:
        kind = "bar" if any(isinstance(step.by, str) for step, _ in found.cases) else "line"
        blocks.append(
            Plot(kind, f"{base.result_label} by {label}", table, [list(shown).index(base.result) + 1])
        )
    return blocks


def _two_way(found: TwoWay, base: Base) -> list[Block]:
    down, across = found.rows, found.columns
    notes = _Footnotes(cell for line in found.cells for cell in line)
    rows: list[list[Cell]] = [
        [step.label, *(notes.cell(cell, base.result) for cell in line)]
        for step, line in zip(down.steps, found.cells, strict=True)
    ]
    columns = [Column(f"{down.varied.label} \\ {across.varied.label}")]
    columns += [_amounts(step.label, base) for step in across.steps]
    marked = {
        (r, c)
        for r, one in enumerate(down.steps)
        for c, other in enumerate(across.steps, 1)
        if one.is_base and other.is_base
    }
    label = base.result_label
    table = ReportTable(
        columns,
        rows,
        f"{label} by {down.varied.label} (down) and {across.varied.label} (across)",
        marked,
    )
    blocks: list[Block] = [table, *notes]
    whole = [c for c in range(1, len(columns)) if not any(isinstance(row[c], str) for row in rows)]
    if whole and len(rows) > 1:
        title = f"{label} by {down.varied.label}, with a line for each {across.varied.label}"
        blocks.append(
            Plot("line", title, table, whole[:: -(-len(whole) // _MOST_LINES)], x_title=down.varied.label)
        )
    return blocks


def _simulation_sections(found: Simulation) -> dict[str, list[Block]]:
    title = f"{'Example distributions' if found.examples else 'Distributions'}: "
    title += f"{count(found.draws, 'draw')}, seed {found.seed}"
    drawn = [[distribution.varied.label, str(distribution)] for distribution in found.distributions]
    draws: list[Block] = [ReportTable([Column("Input"), Column("Drawn from")], drawn, title)]
    if found.senseless:
        rows: list[list[Cell]] = [[reason.draws, reason.example] for reason in found.senseless]
        columns = [Column("Draws", WHOLE), Column("Why, in the first such draw")]
        draws.append(ReportTable(columns, rows, "Draws that make no sense, and are not in the results"))
    return {"Draws": draws, "Results": [_statistics(found)], "Histogram": _histogram(found)}


def _statistics(found: Simulation) -> ReportTable:
    base = found.base
    shown = {key: result for key, result in found.statistics.items() if base.shows(key)}
    results = shown.values()
    percentiles: list[list[Cell]] = [
        ["Median" if p == 50 else f"Percentile {p}", *(result.percentiles[p] for result in results)]
        for p in PERCENTILES
    ]
    rows: list[list[Cell]] = [
        ["As the model stands", *map(base.values.get, shown)],
        ["Mean", *(result.mean for result in results)],
        ["Standard error of the mean", *(result.standard_error for result in results)],
        ["Standard deviation", *(result.sd for result in results)],
        ["Minimum", *(result.minimum for result in results)],
        *percentiles,
        ["Maximum", *(result.maximum for result in results)],
        ["Draws below zero", *(round(result.chance_negative * found.valued) for result in results)],
        ["Chance of being negative", *(result.chance_negative for result in results)],
    ]
    columns = [Column(""), *(_amounts(RESULTS[key], base, key) for key in shown)]
    last = {len(rows) - 2: WHOLE, len(rows) - 1: PERCENT}
    formats = {(r, c): format for r, format in last.items() for c in range(1, len(columns))}
    return ReportTable(columns, rows, f"Results of {count(found.valued, 'draw')}", formats=formats)


def _histogram(found: Simulation) -> list[Block]:
    label = found.base.result_label
    edges, counts, below, above = found.statistics[found.base.result].histogram
    names = [f"{edge:,.12g}" if abs(edge) < 1e11 else f"{edge:,.0f}" for edge in edges]
    bins = [(f"below {names[0]}", below)] * bool(below)
    bins += [(f"{low} to {high}", n) for (low, high), n in zip(pairwise(names), counts, strict=True)]
    bins += [(f"{names[-1]} or more", above)] * bool(above)
    rows: list[list[Cell]] = [[name, n, n / found.valued] for name, n in bins]
    title = f"Distribution of {_in_a_sentence(label)}"
    table = ReportTable(
        [Column(label), Column("Draws", WHOLE), Column("Share", decimals(1, percent=True))], rows, title
    )
    return [Plot("histogram", title, table, [2], x_title=label, y_title="Share of draws"), table]
