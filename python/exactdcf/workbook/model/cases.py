"""The sheets and checks that value one model, or each of its named scenarios."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from exactdcf.core.analyst.scenarios import leading_name
from exactdcf.core.route import UNDER_TODAY, scenario_inputs, scenario_keys, scenario_names
from exactdcf.workbook.kit.copies import prefixed, renamed
from exactdcf.workbook.kit.description import CheckRow, FormulaRow, Item, SheetDescription
from exactdcf.workbook.model import (
    debt,
    flows,
    leverage,
    methods,
    one_method,
    rates,
    results,
    returns,
    statement_results,
    value,
)
from exactdcf.workbook.model.analyst.search import search, search_check
from exactdcf.workbook.model.analyst.statements import identities
from exactdcf.workbook.model.analyst.translate import translated
from exactdcf.workbook.model.implied_ku import implied_ku, wacc_checks
from exactdcf.workbook.model.input_checks import one_ending
from exactdcf.workbook.model.inputs import host_of
from exactdcf.workbook.model.parts import ModelShape, row_name

VALUATION = "Valuation"


class SheetCase(NamedTuple):
    """One scenario, or a model that has none."""

    name: str
    prefix: str  # of the keys of its rows; the leading one has none
    model: ModelShape  # as its solver's rows see it
    sheets: list[SheetDescription]
    checks: tuple[list[CheckRow], ...]  # that its inputs are complete, that it has a solution, that it agrees
    names: dict[str, str]  # what its rows, and those of its inputs, are called in the workbook
    used: set[str]
    bound: set[str]

    @property
    def rows(self) -> dict[str, FormulaRow]:
        """By their keys without the prefix."""
        rows = (item for sheet in self.sheets for item in sheet.items if isinstance(item, FormulaRow))
        return {row.key.removeprefix(self.prefix): row for row in rows}


def scenario_prefix(name: str) -> str:
    return row_name(f"case ({name})") + "__"


def cases_of(stated: ModelShape, searches: bool, has_results: bool) -> list[SheetCase]:
    """The leading case first. It has the usual sheets, and each of the others has them as one."""
    names = scenario_names(stated.inputs)
    if not names:
        return [_case(stated, "", "", searches, has_results)]
    first = leading_name(names)
    cases = [_case(stated, first, "", searches, has_results)]
    for number, name in enumerate((name for name in names if name != first), 2):
        case = _case(stated, name, scenario_prefix(name), searches, has_results)
        items = [item for sheet in case.sheets if not sheet.trials for item in _unnamed(sheet.items)]
        sheets = [SheetDescription(f"Scenario {number}", f"The scenario {name}, step by step", items)]
        for sheet in (sheet for sheet in case.sheets if sheet.trials):
            sheets.append(sheet._replace(name=f"{sheet.name} {number}", title=f"{sheet.title}: {name}"))
        cases.append(case._replace(sheets=sheets))
    return cases


def _unnamed(items: Iterable[Item]) -> Iterator[Item]:
    return (item._replace(name="") if isinstance(item, FormulaRow) else item for item in items)


def _case(whole: ModelShape, name: str, prefix: str, searches: bool, has_results: bool) -> SheetCase:
    keys = scenario_keys(whole.inputs, name)
    stated = replace(whole, inputs=scenario_inputs(whole.inputs, name))
    model, sheets, solvable, used, bound = translated(stated, searches)
    is_valued = model.only_method != "none"
    if model.is_forecast:
        sheets.append(statement_results.ratios_sheet(model))
    if is_valued:
        valuation = [*one_method.valuation(model)] if model.only_method else _valuation(model)
    else:
        valuation = [*statement_results.timeline(model)]
    if "ke" in model.beside:
        title = "The search for the Ku that gives the observed Ke"
        sheets.append(SheetDescription("Search", title, [*search(model, valuation)], trials=True))
    name_and_title = (VALUATION, "The valuation, step by step") if is_valued else ("Timeline", "The periods")
    sheets.append(SheetDescription(*name_and_title, valuation))
    if has_results and is_valued:
        sheets += _results(model)
    agreeing = [*identities()] * model.is_forecast
    if is_valued and model.only_method:
        growth, adds_up = one_method.checks(model)
        solvable, agreeing = [*solvable, growth], [*agreeing, adds_up]
    elif is_valued:
        sheets.append(methods.methods_sheet(model))
        solvable, agreeing = [*solvable, *_solvable(model)], [*agreeing, *methods.method_checks(model)]

    names = {}
    for own in UNDER_TODAY:
        names[f"in_{own}"] = host = f"in_{row_name(host_of(keys.get(own, own), model))}"
        names |= {f"in_{host_of(own, model)}": host} if own in keys else {}
    names |= {
        f"in_{row_name(own)}": f"in_{row_name(key)}" for own, key in keys.items() if own not in UNDER_TODAY
    }
    names |= prefixed((item for sheet in sheets for item in sheet.items), prefix)
    sheets = [sheet._replace(items=renamed(sheet.items, names)) for sheet in sheets]
    endings = [*one_ending(replace(stated, only_method=model.only_method))]
    checks = tuple([_of(name, c) for c in renamed(group, names)] for group in (endings, solvable, agreeing))
    used, bound = ({keys[own] for own in some if own in keys} for some in ({*used, "probability"}, bound))
    return SheetCase(
        name, prefix, model, sheets, checks, names, used if name else used - {"probability"}, bound
    )


def _of(name: str, check: CheckRow) -> CheckRow:
    if not name:
        return check
    return check._replace(label=f"{check.label} ({name})", reason=f"In the scenario {name}: {check.reason}")


def _valuation(model: ModelShape) -> list[Item]:
    return [
        *rates.flags(model),
        *rates.rates(model),
        *flows.unlevered(model),
        *(leverage.at_target(model) if "leverage" in model else debt.scheduled(model)),
        *flows.tax_shields(model),
        *(implied_ku(model) if "wacc" in model else ()),
        *value.shield_value(model),
        *value.firm(model),
        *value.other_results(model),
    ]


def _results(model: ModelShape) -> Iterator[SheetDescription]:
    items = [*results.discounting(model), *results.bridge(model), *results.terminal_value(model)]
    items += [
        *results.npv(model),
        *returns.irr_results(model),
        *results.cover(model),
        *returns.irr_flows(model),
    ]
    yield SheetDescription("Results", "Present values, the bridge to equity, and returns", items)
    if returns.irr_keys(model):
        yield returns.irr_sheet(model)


def _solvable(model: ModelShape) -> Iterator[CheckRow]:
    growth, gives = wacc_checks(model)
    yield from [growth] * ("wacc" in model)
    yield from rates.rate_checks(model)
    yield from leverage.leverage_checks(model) if "leverage" in model else debt.debt_checks(model)
    yield from flows.shield_checks(model)
    yield from value.value_checks()
    yield from [gives] * ("wacc" in model)
    if "ke" in model.beside:
        yield search_check(model)
