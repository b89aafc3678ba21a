"""Reconciling a file's sheets: the one function behind the command and the ribbon button."""

from collections.abc import Sequence
from dataclasses import replace

from exactdcf.core.errors import InputError
from exactdcf.grid import Grid
from exactdcf.reconcile import Reconciliation, reconcile_table
from exactdcf.table.reader import find_model
from exactdcf.workbook.kit.marks import find_mark


def reconcile(grids: Sequence[Grid]) -> Reconciliation:
    """Value the model table among `grids` by every method. In a workbook of ours, check its cells too."""
    found = reconcile_table(find_model(grids))
    if (mark := find_mark(grids)) is None:
        return found
    from exactdcf.workbook.check.cells import check_cells

    return replace(found, faults=(*found.faults, *check_cells(grids, found.table, mark)))


def live_workbook(found: Reconciliation, untitled: str | None = None) -> bytes:
    """The workbook of a reconciled table, whose front sheet says what was not read and what was assumed."""
    from exactdcf.workbook.model.build import model_workbook

    table, unread = found.table, [str(row) for row in found.unread]
    try:
        return model_workbook(
            table.inputs, table.title or untitled, unread, [*found.assumptions, *found.remarks]
        )
    except InputError as error:
        raise table.locate(error) from None
