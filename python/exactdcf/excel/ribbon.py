"""What the ribbon's buttons do. The VBA starts a Python for each press, and calls `press`."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar, cast

import xlwings as xw

from exactdcf.core.errors import InputError
from exactdcf.excel import live, macros, pages, report
from exactdcf.excel.copies import open_changed_copy, open_untitled
from exactdcf.excel.platforms import MAC, leave_excel_alone_at_exit, system
from exactdcf.excel.wording import without_flags
from exactdcf.formulas.addresses import column_number
from exactdcf.grid import Grid, Place
from exactdcf.reports.blocks import Block, Verdict
from exactdcf.table.model import ModelTable
from exactdcf.table.reader import NoModelTable, find_model
from exactdcf.workbook.check.reconcile import reconcile
from exactdcf.workbook.kit.marks import is_ours

_Result = TypeVar("_Result")

_MANUAL = "Calculation is manual, so cells may be out of date. Press F9, and press again."
_START_HERE = "Press New model for a starter, whose Inputs sheet is a model table."


def press(button: str, *arguments: str) -> None:
    """Do what a button does. Whatever goes wrong is said in a dialog, never as a traceback."""
    if system() == MAC:
        app = cast(xw.App, xw.apps.active)  # the caller is the add-in, which a Mac does not list
    else:
        leave_excel_alone_at_exit()
        app = xw.Book.caller().app
    try:
        _BUTTONS[button](app, *arguments)
    except InputError as error:
        app.alert(without_flags(str(error)), "exactdcf", mode="critical")
    except Exception as error:
        if os.environ.get("EXACTDCF_DEBUG"):
            raise
        app.alert(
            f"exactdcf stopped ({type(error).__name__}: {error}). None of your cells was changed. Finish any "
            "cell that you are editing and press again. If it recurs, run: exactdcf addin doctor",
            "exactdcf",
            mode="critical",
        )


class _Workbook:
    """The active workbook's cells, less the sheets that the button wrote."""

    def __init__(self, app: xw.App) -> None:
        self.book = app.books.active
        self.grids = live.read_grids(self.book, [s for s in self.book.sheets if not report.is_report(s)])
        self.manual = app.calculation == "manual"
        self.remarks = [_MANUAL] if self.manual else []

    def apply(self, use: Callable[[Sequence[Grid]], _Result]) -> _Result:
        """`use` on the selection if that is a model table, and otherwise on all the sheets."""
        # A workbook of ours has one table, and its other sheets are to be checked against it.
        selection = None if is_ours(self.grids) else live.selected(self.book, self.grids)
        if selection is not None:
            self.remarks.append("The selected cells were read. Select one cell to search the whole workbook.")
            try:
                return use([selection])
            except NoModelTable:
                self.remarks.pop()
        return use(self.grids)

    def place_of(self, error: InputError) -> Place | None:
        where = (error.where or "").removeprefix(f"{self.book.name}, ")
        found = re.fullmatch(r"(.+)!([A-Z]+)(\d+)", where)
        return Place(found[1], int(found[3]), column_number(found[2])) if found else None


def _reconcile(app: xw.App) -> None:
    workbook = _Workbook(app)
    try:
        page = pages.reconciliation_page(workbook.apply(reconcile), workbook.remarks)
    except NoModelTable:
        if not any(grid.formulas for grid in workbook.grids):
            problem = f"There is no model table to value, and no formula to audit. {_START_HERE}"
            raise InputError(problem, where=workbook.book.name) from None
        workbook.remarks.append("This workbook has no model table, so it was audited.")
        page = _audit_page(workbook)
    except InputError as error:
        page = pages.refusal_page(error, workbook.place_of(error), workbook.remarks)
    report.write(workbook.book, "Reconciliation", page)


def _audit_page(workbook: _Workbook, *pointed_at: str) -> list[Block]:
    from exactdcf.audit.find.pointing import Pointers
    from exactdcf.audit.run import audit

    cells = live.formula_book(workbook.book, workbook.grids, workbook.manual)
    return pages.audit_page(audit(cells, Pointers(*pointed_at) if pointed_at else None), workbook.remarks)


def _audit(app: xw.App, *pointed_at: str) -> None:
    workbook = _Workbook(app)
    report.write(workbook.book, "Audit", _audit_page(workbook, *pointed_at))


def _point(app: xw.App) -> None:
    _audit(app, *macros.lines(app, "PointedCells"))


def _fixed(path: Path) -> tuple[bytes | None, list[str]]:
    from exactdcf.audit.fixed_copy import fixed_copy

    copy = fixed_copy(path)
    if copy.applied:
        return copy.content, [copy.summary]
    return None, ["No fix is certain, so no copy was made. Press Audit to see what was found and checked."]


def _uncircled(path: Path) -> tuple[bytes | None, list[str]]:
    from exactdcf.uncircle.copy import uncircle
    from exactdcf.uncircle.summary import summary_lines

    copy = uncircle(path)
    lines = summary_lines(copy)
    if copy.loops and not copy.iterate:  # a workbook that opens takes the setting of those that are open
        lines.append("If iterative calculation is on, you can turn it off once the original is closed.")
    return copy.content if copy.changes else None, lines


def _with_functions(path: Path) -> tuple[bytes | None, list[str]]:
    from exactdcf.functions.lambdas.embed import embed, summary

    copy = embed(path)
    return copy.content if copy.added or copy.updated else None, summary(copy)


def _model_table(workbook: _Workbook) -> ModelTable:
    try:
        return workbook.apply(find_model)
    except NoModelTable as error:
        raise InputError(
            f"This button needs a model table. {_START_HERE}", where=workbook.book.name
        ) from error


def _sensitivity(app: xw.App) -> None:
    from exactdcf.whatif.sensitivity import sensitivity
    from exactdcf.whatif.sheets import whatif_workbook

    open_untitled(app, "Sensitivity", whatif_workbook(sensitivity(_model_table(_Workbook(app)))))


def _simulate(app: xw.App) -> None:
    from exactdcf.whatif.sheets import whatif_workbook
    from exactdcf.whatif.simulation import simulate

    workbook = _Workbook(app)
    open_untitled(app, "Simulation", whatif_workbook(simulate(_model_table(workbook), workbook.grids)))


def _solve(app: xw.App) -> None:
    from exactdcf.whatif.solve import solve_for

    workbook = _Workbook(app)
    table = _model_table(workbook)
    label, target = macros.lines(app, "PointedCells")
    try:
        page = pages.solution_page(solve_for(table, label, target), workbook.remarks)
    except InputError as error:  # it replaces the last answer, which would otherwise seem to be this one's
        page = [Verdict(f"NOT SOLVED. {error}", good=False)]
    report.write(workbook.book, "Solve", page)


def _new_model(app: xw.App, tag: str) -> None:
    from exactdcf.workbook.templates.catalog import build_template

    open_untitled(app, tag, build_template(tag.removesuffix("-addin"), addin=tag.endswith("-addin")))


_BUTTONS: dict[str, Callable[..., None]] = {
    "audit": _audit,
    "point": _point,
    "fix": partial(open_changed_copy, ending="fixed", change=_fixed),
    "uncircle": partial(open_changed_copy, ending="without loops", change=_uncircled),
    "embed": partial(open_changed_copy, ending="with functions", change=_with_functions),
    "reconcile": _reconcile,
    "sensitivity": _sensitivity,
    "simulate": _simulate,
    "solve": _solve,
    "new-model": _new_model,
}
