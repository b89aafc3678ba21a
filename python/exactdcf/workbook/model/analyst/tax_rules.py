"""The rows that a cap on interest, a floor and restated statements need, as in `core.analyst.tax_rules`."""

from exactdcf.core.analyst.tax_rules import rules_that_apply
from exactdcf.core.tax_year import EXCESS_YEARS
from exactdcf.workbook.kit.description import FormulaRow, Span
from exactdcf.workbook.kit.styles import NUMBER
from exactdcf.workbook.model.analyst.draft import SheetDraft
from exactdcf.workbook.model.analyst.flows import net_investment, working_capital_increase
from exactdcf.workbook.model.analyst.operations import OperatingRows
from exactdcf.workbook.model.parts import at, flow, forecast, grown, held, rate, today


def set_tax_rules(draft: SheetDraft, operations: OperatingRows) -> list[str]:
    """Gives the rules that the solver's rows follow. Beside a WACC, some change only the FCF."""
    draft.rules, why_no_shields = rules_that_apply(draft.inputs, draft.route)
    if not draft.rules:
        return []
    draft.heading("Operating profit")
    ebit = operations.ebit
    draft.heading("Tax rules")
    written_up = more = ""
    if "inflation_adjustment" in draft.rules:
        more = _more_depreciation(draft, operations)
        written_up = more and f"+{_written_up(draft, more)}"
        more = more and f"-{more}"
        _restated(draft, more + "-{rule_inflation}*" + at(_monetary_assets(draft, operations), "prev"))
    if "interest_cap" in draft.rules:
        on_ebit = draft.inputs.word("interest_cap_base") == "EBIT"
        _limit(draft, ebit + more if on_ebit else operations.ebitda)
    if "presumptive_rate" in draft.rules:
        _floor(draft, _capital(draft, operations, written_up), ebit)
    if why_no_shields:
        return draft.rules * (draft.route.flows != "operations")
    if ebit:
        draft.put("ebit", ebit)
        draft.pass_on("opening_tax_losses")
    return draft.rules


def set_forecasts_rules(draft: SheetDraft, operations: OperatingRows) -> str:
    """The same rows from a forecast's lines. Gives what restatement adds to depreciation, if anything."""
    draft.rules, more = rules_that_apply(draft.inputs, draft.route)[0], ""
    draft.heading("Tax rules")
    if "inflation_adjustment" in draft.rules:
        more = _more_depreciation(draft, operations)
        _restated(draft, "-{rule_inflation}*{st_bf_capital}")
    if "interest_cap" in draft.rules:
        _limit(draft, f"{{st_{draft.inputs.word('interest_cap_base').lower()}}}")
    if "presumptive_rate" in draft.rules:
        _floor(draft, "{st_invested_capital}", "{st_unlevered_profit}")
    return more


def _grown(draft: SheetDraft, key: str, formula: str) -> str:
    """A forecast that is not valued has nothing past its horizon."""
    return grown(key, formula) if draft.route.rate else f"IF({{after}}=1,0,{formula})"


def _limit(draft: SheetDraft, base: str) -> None:
    draft.used.add("interest_cap_base")
    formula = _grown(draft, "rule_limit", f"{draft.take('interest_cap')}*MAX({base},0)")
    how = f"Interest cap·{draft.inputs.word('interest_cap_base')}"
    draft.add(flow("rule_limit", "Most interest that is deductible", formula, how))


def _more_depreciation(draft: SheetDraft, operations: OperatingRows) -> str:
    """Adds the rate of restatement, and gives the row of what that adds to depreciation, if it is known."""
    annual = draft.take("inflation_adjustment")
    annual = draft.take("inflation") if draft.inputs.is_word("inflation_adjustment") else annual
    draft.add(rate("rule_inflation", "Inflation, for tax", held("rule_inflation", draft.per_period(annual))))
    at_cost, rows = (
        operations.depreciation,
        {item.key for item in draft.items if isinstance(item, FormulaRow)},
    )
    if "op_worn" not in rows:
        return ""
    index = "IF({t}=0,1,{rule_index.prev}*(1+{rule_inflation}))"
    draft.add(FormulaRow("rule_index", "Its price index", index, format=NUMBER))
    worn = f"SUMPRODUCT({{op_outlay.all}}/{{rule_index.all}}*{operations.share_written_off})"
    worn += "+{op_old_worn}" * ("op_old_worn" in rows)
    draft.add(FormulaRow("rule_worn", "Depreciation so far, at today's prices", worn))
    formula = f"{{rule_index}}*({{rule_worn}}-{{rule_worn.prev}})-{at_cost}"
    return draft.add(forecast("rule_more", "Depreciation that restatement adds", formula))


def _written_up(draft: SheetDraft, more: str) -> str:
    opening, at_cost = (
        "N({rule_written_up.prev})",
        "SUMPRODUCT(({t.dates}<{t})*{op_outlay.all})-{op_worn.prev}",
    )
    formula = f"IF({{t}}=0,0,{opening}+{{rule_inflation}}*({opening}+{at_cost})-{more})"
    return draft.add(FormulaRow("rule_written_up", "Restatement of fixed assets, in all", formula))


def _restated(draft: SheetDraft, formula: str) -> None:
    formula, label = _grown(draft, "rule_restated", formula), "Restatement of income, without debt"
    draft.add(flow("rule_restated", label, formula, "What inflation takes off the capital"))


def _monetary_assets(draft: SheetDraft, operations: OperatingRows) -> str:
    if operations.working_capital:
        return operations.working_capital
    start = f"ABS({draft.total(['initial_working_capital'])})"
    if "working_capital" in draft:
        draft.used.add("working_capital")
        start = today("working_capital")
    increase = draft.route.flows == "operations" and working_capital_increase(draft, operations)
    formula = f"IF({{t}}=0,{start},{{rule_working.prev}}+{increase or 0})"
    return draft.add(FormulaRow("rule_working", "Working capital", formula))


def _capital(draft: SheetDraft, operations: OperatingRows, written_up: str) -> str:
    if "invested_capital" in draft:
        return draft.take("invested_capital")
    outlay = f"ABS({draft.take('initial_investment')})"
    formula = f"IF({{t}}=0,{outlay},{{rule_fixed.prev}}+{net_investment(draft, operations) or 0})"
    fixed = draft.add(FormulaRow("rule_fixed", "Fixed assets at cost", formula))
    others = [_monetary_assets(draft, operations), *map(draft.take, draft.among(["other_net_assets"]))]
    return "+".join([fixed + written_up, *others])


def _floor(draft: SheetDraft, capital: str, ebit: str) -> None:
    share = draft.take("presumptive_rate") + "*{years}" * ("period_length" in draft.solver)
    draft.add(rate("rule_floor", "Presumptive rate for the period", held("rule_floor", share)))
    label = "Periods for which an excess lasts"
    draft.fix("rule_years", label, EXCESS_YEARS)
    capital = _grown(draft, "rule_capital", capital)
    draft.add(FormulaRow("rule_capital", "Invested capital, for tax", capital, Span.ALL))
    income = _grown(draft, "rule_income", ebit + "+{rule_restated}" * ("inflation_adjustment" in draft.rules))
    draft.add(flow("rule_income", "Income before interest, for tax", income))
