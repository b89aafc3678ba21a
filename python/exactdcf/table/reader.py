"""The one reader of model tables, behind the command, DCF_TABLE and the button."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from exactdcf.core.combinations import working_table
from exactdcf.core.errors import InputError, refusal
from exactdcf.core.inputs import Inputs, plain_name
from exactdcf.grid import Grid
from exactdcf.table.assemble import assemble
from exactdcf.table.blocks import TableBlock
from exactdcf.table.model import ModelTable
from exactdcf.table.room import has_our_heads
from exactdcf.table.search import blocks_in
from exactdcf.table.unread_inputs import unread_elsewhere

_MOST_TRIED = 20
_FORMAT = (
    "No model table was found. It has a header that starts with Year and the valuation date, and under it "
    "a row of flows and a cost of capital, such as FCF and WACC."
)


class NoModelTable(InputError):
    """Nothing in the cells was surely meant as a model table."""


def read_model(grid: Grid) -> ModelTable:
    """The model table in a grid, wherever in it the table stands."""
    return find_model([grid])


def find_model(grids: Iterable[Grid]) -> ModelTable:
    """The one model table on any sheet. A table on a sheet named Inputs wins over the others."""
    grids = list(grids)
    preferred = [grid for grid in grids if _is_inputs(grid)]
    blocks: list[TableBlock] = []
    for group in (preferred, [grid for grid in grids if not _is_inputs(grid)]):
        found = [block for grid in group for block in blocks_in(grid)]
        blocks += found
        ours = [block for block in found if group is preferred and has_our_heads(block)]
        if table := _choose(found) or (assemble(ours[0]) if ours else None):  # our other sheets look alike
            break
    else:
        table = _in_own_words(blocks, grids)
    if table is None:
        raise _no_table(grids, blocks)
    unread = unread_elsewhere(grids, table.grid, table.places.keys())
    return replace(table, ignored=(*table.ignored, *unread)) if unread else table


def _is_inputs(grid: Grid) -> bool:
    return plain_name(grid.sheet or "") == "inputs"


def _in_own_words(blocks: list[TableBlock], grids: list[Grid]) -> ModelTable | None:
    """The table among blocks that have flows and a rate, though not the solver's own inputs."""
    found = [block for block in blocks if block.in_own_words]
    found = [block for block in found if _is_inputs(block.view.grid)] or found
    found = [block for block in found if block.view.down == found[0].view.down]
    if len(found) > 1:
        raise _two_tables(*found[:2])
    if found and (len(grids) == 1 or _is_inputs(found[0].view.grid)):
        return assemble(found[0])
    # One sheet of someone's own model may only look like a table, and a text file's one block may be a table
    # that does not look like one. Either is the table if it can be valued.
    is_alone = len(blocks) == 1 and grids[0].sheet is None and not blocks[0].is_output
    with suppress(InputError):
        return assemble((found or blocks)[0]) if found or is_alone else None
    return None


def _two_tables(*blocks: TableBlock) -> InputError:
    first, second = (block.header.place for block in blocks)
    remedy = "Keep one on the sheet." if first.sheet == second.sheet else "Name the sheet to value Inputs."
    problem = f"There is more than one model table: at {first} and at {second}. {remedy}"
    return InputError(problem, where=blocks[0].view.grid.source)


def _choose(blocks: list[TableBlock]) -> ModelTable | None:
    """The table among the blocks. One that is surely a table and cannot be read raises its error."""
    tables: list[tuple[TableBlock, ModelTable | InputError]] = []
    for block in sorted(blocks, key=TableBlock.rank, reverse=True)[:_MOST_TRIED]:
        if block.essentials < 3 or (tables and (block.is_output or not block.complete)):
            continue
        if not (block.has_solver_inputs or block.convincing or block.in_own_words):
            continue
        try:
            tables.append((block, assemble(block)))
        except InputError as error:
            if block.convincing:
                tables.append((block, error))
        if len(tables) > 1:
            break
    whole = [(block, table) for block, table in tables if block.complete or isinstance(table, ModelTable)]
    if len(whole) > 1:
        raise _two_tables(whole[0][0], whole[1][0])
    for _, table in whole or tables:
        if isinstance(table, InputError):
            raise table
        return table
    return None


def _no_table(grids: list[Grid], blocks: list[TableBlock]) -> NoModelTable:
    """Say what a table looks like, and what is wrong with whatever comes nearest to one."""
    source = grids[0].source if grids else None
    problem = _FORMAT
    blocks = [block for block in blocks if not block.is_output]
    if blocks:
        nearest = max(blocks, key=TableBlock.rank)
        try:
            assemble(nearest)
        except InputError as error:
            if nearest.view.grid.sheet is None or (len(grids) == 1 and nearest.mostly_inputs):
                return NoModelTable(error.problem, key=error.key, where=error.where)
            if nearest.essentials >= 3:
                place = (error.where or "").removeprefix(f"{source}, ")
                problem += f" The nearest thing to one fails at {place}: {error.problem}"
    if any(grid.sheet for grid in grids):
        problem += " To examine a workbook of another layout, audit it."
    else:
        problem = refusal([InputError(problem)], working_table(Inputs({}))).problem
    return NoModelTable(problem, where=source)
