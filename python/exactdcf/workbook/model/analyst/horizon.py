"""When the flows arrive, and what follows the last: as in `core.analyst.timing` and `horizon`."""

from exactdcf.core.fields import FIELDS
from exactdcf.core.inputs import TIMINGS
from exactdcf.core.route import GROWTH_KEYS, HORIZON_KEYS
from exactdcf.workbook.kit.description import FormulaRow, Span
from exactdcf.workbook.kit.styles import NUMBER, PERCENT
from exactdcf.workbook.model.analyst.draft import SheetDraft
from exactdcf.workbook.model.analyst.operations import OperatingRows
from exactdcf.workbook.model.parts import at, constant, flag, forecast, last_typed

_NEXT = "The first flow after the horizon"


def set_timing(draft: SheetDraft) -> None:
    draft.pass_on("timing", "period_length")
    if "discount_periods" not in draft:
        return

    def years(key: str, label: str, formula: str, span: Span = Span.PERIODS) -> str:
        return draft.add(FormulaRow(key, label, formula, span, NUMBER, unit="years"))

    def all_usual(row: str) -> str:
        return f"SUMPRODUCT(({{t.periods}}>1)*(ABS({{{row}.all}}-{{dp_usual}})>{{dp_near}}*{{dp_usual}}))=0"

    draft.heading("The periods, from the Discount periods")
    years("dp_time", "Time from today to the flow", draft.take("discount_periods"))
    years("dp_ends", "Length, if flows come at the end", "{dp_time}-N({dp_time.prev})")
    around = "2*{dp_ends}-N({dp_around.prev})"  # a flow is half of each period after the one before
    years("dp_around", "Length, if they come in the middle", around)
    usual = last_typed("period_length") if "period_length" in draft else "1"
    years("dp_usual", "The usual length", usual, Span.CONSTANT)
    draft.fix("dp_near", "Gap that rounding explains", 0.05, PERCENT)
    is_mid = f"AND({all_usual('dp_around')},{{dp_around.first}}<=(1+{{dp_near}})*{{dp_usual}})"
    if "timing" in draft:
        is_mid = f'OR({is_mid},AND({{in_timing}}="{TIMINGS[1]}",MIN({{dp_around.all}})>0))'
    draft.add(flag("dp_mid", "They come in the middle", is_mid, Span.CONSTANT))
    years("dp_typed", "Length as typed", "IF({dp_mid}=1,{dp_around},{dp_ends})")
    is_even = f"AND({{t.last}}>1,{all_usual('dp_typed')})"
    draft.add(flag("dp_even", "After the first, all are of the usual length", is_even, Span.CONSTANT))
    first = "MAX({dp_time.last}+{dp_usual}*({dp_mid}/2+1-{t.last}),{dp_typed}/2)"
    formula = f"IF({{dp_even}}=0,{{dp_typed}},IF({{t}}=1,{first},{{dp_usual}}))"
    draft.put("period_length", years("dp_length", "Length, free of rounding", formula))
    draft.put("timing", f'IF({{dp_mid}}=1,"{TIMINGS[1]}","{TIMINGS[0]}")')
    reason = "A Discount period on Inputs is not later than the one before. Give years from today."
    draft.check("The Discount periods rise", "{dp_ends}>0", reason, Span.PERIODS)


def set_horizon(draft: SheetDraft, operations: OperatingRows) -> None:
    leader = draft.inputs.first(HORIZON_KEYS)
    draft.pass_on("terminal_value", "growth")
    draft.heading("After the horizon")
    if leader and draft.route.flows != "cfe":
        key = draft.inputs.multiple_of
        draft.take("multiple_of")
        if last := _last(draft, operations, key):
            row = constant("multiple_base", f"{FIELDS[key].label} of the last year", last)
            draft.beside["multiple_base"] = draft.add(row)
    if leader == "exit_multiple" or "exit_multiple" in draft.offered:
        _exit_multiple(draft)
    if leader == "growth" and (key := draft.inputs.first(["terminal_fcf", "ronic"])):
        draft.put("terminal_fcf", _value_driver(draft, operations) if key == "ronic" else draft.take(key))
        reason = f"{FIELDS[key].label} needs Growth, which is missing. Type it on Inputs."
        draft.check(f"{FIELDS[key].label} has its Growth", "{growing}=1", reason)
    elif "ebit" in draft.beside:
        saved = f"{last_typed('tax')}*{at(draft.beside['taxable'], 'last')}-{{op_ebit_tax.last}}"
        relief = draft.add(constant("op_relief", "Tax that earlier losses save in the last period", saved))
        formula, how = (
            f"{{growing}}*({{op_fcf.last}}-{relief})*(1+{{g}})",
            "With Growth: (FCF − that tax)·(1 + g)",
        )
        draft.put("terminal_fcf", draft.add(constant("op_next_fcf", _NEXT, formula, how=how)))


def _last(draft: SheetDraft, operations: OperatingRows, key: str) -> str:
    """The last period's figure of a row, for a whole year."""
    if key == "fcf" and draft.route.flows == "forecast":
        last = "{st_operating_fcf.last}"
    elif key == "fcf":
        last = at(draft.source("fcf"), "last") if "fcf" in draft.solver else ""
    elif key in draft and not (key == "revenue" and draft.among(GROWTH_KEYS)):
        row = draft.take(key)
        last = at(row, "last") if key in draft.inflated else last_typed(key)
    elif key == "nopat":
        if not (operations.ebit and "tax" in draft):
            return ""
        formula = f"{operations.ebit}*(1-{draft.take('tax')})"
        last = at(draft.add(forecast("op_taxed", "EBIT after tax in full", formula)), "last")
    else:
        last = at(getattr(operations, key), "last")
    if last and "period_length" in draft.solver:  # a stub alone is not scaled up
        return f"N({last})/IF({{t.last}}=1,1,{{years.last}})"
    return last and f"N({last})"


def _exit_multiple(draft: SheetDraft) -> None:
    multiple, label = draft.take("exit_multiple"), FIELDS[draft.inputs.multiple_of].label
    formula = f"IF(ISNUMBER({multiple}),{multiple}*{{multiple_base}},{{in_terminal_value}})"
    row = constant("op_exit", "Terminal value, unless there is Growth", formula, how="Multiple·that figure")
    draft.put("terminal_value", draft.add(row))
    reason = f"Exit multiple needs a last {label} above zero. Give one on Inputs, or a Terminal value."
    draft.check("The multiple has a base", f'OR({multiple}="",{{multiple_base}}>0)', reason)


def _value_driver(draft: SheetDraft, operations: OperatingRows) -> str:
    nopat = _last(draft, operations, "nopat")
    if "period_length" in draft.solver:
        nopat += "*IF({t.last}=1,1,{years.last})"
    if "nopat" in draft:
        reason = "RONIC needs the last NOPAT, which is missing. Type it on Inputs."
        draft.check("The last NOPAT is given", f"ISNUMBER({last_typed('nopat')})", reason)
    nopat = draft.add(constant("op_last_nopat", "NOPAT of the last period", nopat))
    share = f"N({draft.source('growth')})/{draft.take('ronic')}"
    share = draft.add(constant("op_reinvested", "Share reinvested", share, PERCENT, "g / RONIC"))
    formula, how = f"{nopat}*(1+{{g}})*(1-{share})", "NOPAT·(1 + g)·(1 − g / RONIC)"
    return draft.add(constant("op_next_fcf", _NEXT, formula, how=how))
