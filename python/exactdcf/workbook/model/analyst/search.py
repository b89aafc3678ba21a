"""From an observed Ke to Ku, and to the weights that today's debt amounts to, in a fixed number of steps.

Each step is an exact valuation at trial values, in copies of the rows that depend on them. The next trial
follows by Broyden's method, which for one unknown is the secant method.
"""

from collections.abc import Iterator, Sequence

from exactdcf.workbook.kit.copies import between, prefixed, renamed
from exactdcf.workbook.kit.description import CheckRow, FormulaRow, Heading, Item, Note
from exactdcf.workbook.kit.styles import NUMBER, PERCENT, SMALL
from exactdcf.workbook.model.analyst.cost_of_capital import FOUND_KU, FOUND_LEVERAGE
from exactdcf.workbook.model.parts import ModelShape, constant
from exactdcf.workbook.model.rates import per_period

_STEPS = {1: 9, 2: 14}  # by the number of unknowns
_LABELS = {FOUND_KU: "Ku", FOUND_LEVERAGE: "D / V"}
_ABOUT = (
    "Ke is known, and the valuation needs {}. Each step values the firm at a trial, sees by how much that "
    "misses, and corrects it along the slopes found so far. No cell refers back to an earlier step's trial."
)


def _unknowns(model: ModelShape) -> list[str]:
    return [key for key in _LABELS if f"{{{key}}}" in model.feeds.values()]


def _misses(model: ModelShape) -> list[FormulaRow]:
    """Each is about the trial less the truth, so that the first slopes are 1."""
    value = "{unlevered_value}+{target_shields}" if "leverage" in model else "{firm_value}"
    ke = per_period(model, model.beside["ke"], "{years.first}")
    earned = "({fcf.first}+{tax_shields.first}+{tried.1})/{tried.0}-1"
    missed = f"{earned}-({ke})+({ke}-{{kd.first}})*{{debt.first}}/{{tried.0}}"
    if "period_length" in model:
        missed = f"({missed})/{{years.first}}"
    rows = [
        FormulaRow("tried", "Firm value", value, range(2), total=True),
        constant(f"{FOUND_KU}_miss", "Its return, less what Ke and Kd ask", missed, SMALL),
    ]
    if FOUND_LEVERAGE in _unknowns(model):
        missed = f"{{{FOUND_LEVERAGE}}}-{model.beside['debt']}/{{tried.0}}"
        rows.append(constant(f"{FOUND_LEVERAGE}_miss", "D / V, less today's debt over it", missed, SMALL))
    return rows


def search(model: ModelShape, valuation: Sequence[Item]) -> Iterator[Item]:
    unknowns, misses = _unknowns(model), _misses(model)
    trial = between([*valuation, *misses], unknowns, [f"{key}_miss" for key in unknowns])
    steps = _STEPS[len(unknowns)]
    yield Heading("What was found")
    yield Note(_ABOUT.format(" and ".join(_LABELS[key] for key in unknowns)))
    for key in unknowns:
        yield constant(key, _LABELS[key], _next(unknowns, key, f"step{steps}_"), PERCENT, total=True)
    yield from misses
    for step in range(1, steps + 1):
        now, before = f"step{step}_", f"step{step - 1}_"
        rows = []
        for key in unknowns:
            start = model.beside["ke"] if key == FOUND_KU else "0"
            formula = _next(unknowns, key, before) if step > 1 else start
            rows.append(constant(now + key, f"trial {_LABELS[key]}", formula, PERCENT))
        rows += renamed(trial, prefixed(trial, now) | {key: now + key for key in unknowns})
        rows += _slopes(unknowns, now, before if step > 1 else "")
        yield Heading(f"Step {step}")
        yield from (row._replace(label=f"Step {step}: {row.label}", addin="") for row in rows)


def _slopes(unknowns: list[str], now: str, before: str) -> Iterator[FormulaRow]:
    moves = [f"({{{now}{key}}}-{{{before}{key}}})" for key in unknowns]
    size = "+".join(f"{move}*{move}" for move in moves)
    for i, missed in enumerate(unknowns):
        expected = "-".join(f"{{{before}slope{i}{j}}}*{move}" for j, move in enumerate(moves))
        surprise = f"{{{now}{missed}_miss}}-{{{before}{missed}_miss}}-{expected}"
        for j, key in enumerate(unknowns):
            change = f"IF(SQRT({size})<={{rounding}},0,({surprise})*{moves[j]}/({size}))"
            formula = f"{{{before}slope{i}{j}}}+{change}" if before else str(int(i == j))
            yield constant(f"{now}slope{i}{j}", f"slope of miss {i + 1} in {_LABELS[key]}", formula, NUMBER)


def _next(unknowns: list[str], key: str, step: str) -> str:
    """The trial at which those slopes leave no miss, but no more than halfway to where there is no value."""
    i, misses = unknowns.index(key), [f"{{{step}{each}_miss}}" for each in unknowns]

    def slope(row: int, column: int) -> str:
        return f"{{{step}slope{row}{column}}}"

    move, last = f"{misses[0]}/{slope(0, 0)}", f"{{{step}{key}}}"
    if len(unknowns) == 2:
        determinant = f"{slope(0, 0)}*{slope(1, 1)}-{slope(0, 1)}*{slope(1, 0)}"
        move = f"({misses[i]}*{slope(1 - i, 1 - i)}-{misses[1 - i]}*{slope(i, 1 - i)})/({determinant})"
    if key == FOUND_KU:
        return f"MAX({last}-{move},AVERAGE({last},IF({{growing}}=1,N({{in_growth}}),-1)))"
    return f"MIN({last}-{move},AVERAGE({last},1))"


def search_check(model: ModelShape) -> CheckRow:
    missed = "+".join(f"ABS({{{key}_miss}})" for key in _unknowns(model))
    return CheckRow(
        "The search has found Ku",
        f"AND({missed}<={{precision}}/100,{{equity.first}}>0)",
        "No Ku was found that gives this Ke with this debt. Check the debt and its units on Inputs.",
    )
