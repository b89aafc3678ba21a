"""The sheets that every workbook has, put together with a template's own."""

from collections.abc import Sequence
from dataclasses import replace

from exactdcf.core.combinations import solver_takes
from exactdcf.core.fields import SOLVER_KEYS
from exactdcf.core.route import OUTLAY_KEYS, is_forecast, scenario_names
from exactdcf.workbook.kit.copies import reworded
from exactdcf.workbook.kit.description import (
    CheckRow,
    FormulaRow,
    Printed,
    SheetDescription,
    SheetTimeline,
    Template,
)
from exactdcf.workbook.kit.guards import guards_sheet, under_headings
from exactdcf.workbook.kit.marks import Mark
from exactdcf.workbook.kit.reading import reading_sheet
from exactdcf.workbook.kit.styles import BODY, GENERAL, REMARK
from exactdcf.workbook.model import header, inputs, one_method, printed, scenarios
from exactdcf.workbook.model.cases import VALUATION, SheetCase, cases_of
from exactdcf.workbook.model.input_checks import absurd_rate, input_checks
from exactdcf.workbook.model.parts import ModelShape, constant
from exactdcf.workbook.model.summary import chart_rows, summary_sheet
from exactdcf.workbook.model.theories import theories_sheet
from exactdcf.workbook.model.warnings import warning

_GUARDED = "all of Inputs is read, and no formula is typed over."
_UNGUARDED = "but a model this long has no guards: after an edit, run exactdcf reconcile."
_LONGEST_GUARDED = 1900  # periods. With more, Read, Guards and Results would make the file too large to read
_UNREAD = "The value leaves out rows of the source table that were not read: see below. "
_OF_TODAY = ("base_fcf", "forecast_growth", *OUTLAY_KEYS)


def sheets_of(template: Template, mark: Mark) -> tuple[list[SheetDescription], SheetTimeline]:
    values, n = inputs.typed_values(template.inputs)
    has_print = any(isinstance(item, Printed) for sheet in template.sheets for item in sheet.items)
    guarded = n <= _LONGEST_GUARDED or not solver_takes(frozenset(values), template.inputs.implied_kd)
    has_results = mark.format > 1 and guarded and not has_print
    stated = ModelShape(
        template.inputs, n, mark.addin, False, mark.format, template.room, offered=template.offered
    )
    if not has_print and not scenario_names(template.inputs):
        stated = replace(
            stated,
            spare=values.keys() <= SOLVER_KEYS,
            open_outlay="fcf" in stated and not stated.has_any(*_OF_TODAY),
        )
    cases = cases_of(stated, template.searches, has_results)
    model = cases[0].model
    stated = replace(stated, only_method=model.only_method if all(c.model.only_method for c in cases) else "")
    timeline = inputs.timeline(stated)._replace(tail=model.tail)
    typed = inputs.inputs_sheet(stated, values, template.title, template.derived)
    sheets = [typed, *template.sheets, *([scenarios.scenarios_sheet(cases)] if cases[1:] else [])]
    for sheet in (sheet for case in cases for sheet in case.sheets):
        sheets.append(
            sheet._replace(items=[*sheet.items, *chart_rows(model)]) if sheet.name == VALUATION else sheet
        )
    sheets += template.later_sheets
    own = [*template.checks, *[printed.CHECK] * has_print]
    passed = _passed(stated, guarded, bool(template.unread))
    sheets.append(_checks_sheet(stated, cases, own, passed, has_results, guarded))
    sheets += [theories_sheet()] * (not stated.only_method)
    if has_print:
        sheets = printed.with_paper(sheets, timeline, template.free)
    sheets += [reading_sheet(typed, timeline), guards_sheet({})] if guarded else []
    return [summary_sheet(cases, template, sheets, mark, timeline), *sheets], timeline


def _passed(stated: ModelShape, guarded: bool, unread: bool) -> str:
    found = "Reconciled: the methods agree at every date,"
    if stated.only_method == "none":
        found = "Not valued, as there is no cost of capital. The statements balance,"
    elif not stated.only_method and is_forecast(stated.inputs):
        found = "Reconciled: the statements balance, the methods agree at every date,"
    elif stated.only_method:
        flow, rate, _ = one_method.names(stated)
        found = f"Nothing to reconcile: only {flow} at your {rate} applies. Its checks pass:"
    return f"{_UNREAD * unread}{found} {_GUARDED if guarded else _UNGUARDED}"


def _checks_sheet(
    stated: ModelShape,
    cases: Sequence[SheetCase],
    own: list[CheckRow],
    passed: str,
    has_results: bool,
    guarded: bool,
) -> SheetDescription:
    """The checks, with causes before their effects, since the verdict gives the first that fails."""
    complete, solvable, agreeing = ([c for case in cases for c in case.checks[i]] for i in range(3))
    groups = {
        "The inputs are complete": [
            *header.horizon_checks(stated),
            *input_checks(stated, {key for case in cases for key in case.bound}),
            *complete,
            *scenarios.probability_checks(cases),
            header.spacing_check(stated),
        ],
        "The model has a solution": solvable,
        "The results agree": [*agreeing, *own],
    }
    items = under_headings(groups, "check_")
    every = f"check_1:check_{len(items) - 1}"
    all_pass = constant("all_pass", "All checks pass", f"AND({{guards_hold}},{{{every}.const}})", GENERAL)
    failed = f"INDEX({{{every}.how}},MATCH(FALSE,{{{every}.const}},0))"
    reason = f'"NOT RECONCILED. "&IF({{guards_hold}},{failed},{{guard_failed.first}})'
    if not guarded:
        all_pass = all_pass._replace(formula=f"AND({{{every}.const}})")
        reason = f'"NOT RECONCILED. "&{failed}'
        items.append(constant("horizon", "Dates on Inputs, after today", "COUNTA({dates.row})-4", GENERAL))
    verdict = FormulaRow(
        "verdict", "Verdict", f'IF({{all_pass}},"{passed}",{reason})', range(1), GENERAL, look=REMARK
    )
    worth_knowing = reworded(warning(cases[0].model, "{absurd}", has_results), cases[0].names)
    worth_knowing = worth_knowing.replace("{absurd}", absurd_rate(stated))
    warned = verdict._replace(key="warning", label="Worth knowing, if anything", formula=worth_knowing)
    top = [all_pass._replace(name="All_Checks_Pass", look=BODY._replace(bold=True)), verdict, warned]
    items += header.header_rows(stated)
    return SheetDescription(
        "Checks", "Every check, and what to do if it fails", [*top, *items], remarks="If it fails"
    )
