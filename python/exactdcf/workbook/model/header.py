"""The header of `Inputs`, read as the model table's reader reads it, so that new dates cannot pass unnoticed.

A date that plain formulas cannot read for certain gives n/a, and fails no check.
"""

from collections.abc import Iterator

from exactdcf.workbook.kit.description import CheckRow, FormulaRow, Heading, Item, Span
from exactdcf.workbook.kit.guards import REBUILD
from exactdcf.workbook.kit.styles import DATE, NAMES, NUMBER, PLAIN
from exactdcf.workbook.model.inputs import COUNTED_IN
from exactdcf.workbook.model.parts import UNDEFINED, ModelShape, at, constant, flag, forecast, typed

_YEARS = typed("period_length")
_FIRST_YEAR, _FIRST_DAY, _LAST_DAY = 1900, 20_000, 110_000  # between them, a number is a year, then a day
_LAST_YEAR = 4000
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_LAST_MONTH = {"Q1": 3, "Q2": 6, "Q3": 9, "Q4": 12, "H1": 6, "H2": 12}
_LAST_MONTH |= {name: month for month, name in enumerate(_MONTHS, 1)}


def _replaced(text: str, parts: tuple[str, ...], by: str) -> str:
    for part in parts:
        text = f'SUBSTITUTE({text},"{part}","{by}")'
    return text


def _if_text(formula: str) -> str:
    return f'IF(ISTEXT({{dates}}),{formula},"")'


def header_rows(model: ModelShape) -> Iterator[Item]:
    yield Heading("How the dates on Inputs are read")
    words = f"UPPER(TRIM({_replaced('{dates}', ('-', '/', chr(39)), ' ')}))"
    bare = f"TRIM({_replaced('{head}', ('FY', 'CY', 'A', 'E', 'F'), '')})"
    for key, label, formula in (
        ("head", "A date in words", words),
        ("head_digits", "Without FY, A, E or F", bare),
        ("head_part", "Its quarter, half or month", _part()),
    ):
        yield FormulaRow(key, label, _if_text(formula), format=PLAIN, look=NAMES._replace(across="right"))
    yield FormulaRow("head_number", "As a count, a year or a day's number", _number(), format=PLAIN)
    day = f"IF({{head_number}}<{_LAST_YEAR},DATE({{head_number}},12,31),{{head_number}})"
    known = f"AND(N({{head_number}})>={_FIRST_YEAR},N({{head_number}})<{_LAST_DAY})"
    formula = f"IF({known},IFERROR({day},{UNDEFINED}),{UNDEFINED})"
    yield FormulaRow("head_day", "As a day", formula, format=DATE, unit="", look=NAMES)
    yield FormulaRow("head_month", "The month whose end it is", _month(), format=PLAIN)
    months = "".join(f'IF({{dates.label}}="{name}",{count},' for name, count in COUNTED_IN.items())
    yield constant("head_unit", "Months in a counted period", f"{months}12{')' * len(COUNTED_IN)}", PLAIN)
    yield forecast("spacing", "Time since the date before", _spacing(model), NUMBER, unit="years")
    if model.room:
        ends = "{head_number.first},{head_number.last}"
        in_years = (
            f"AND(COUNT({ends})=2,MIN({ends})>={_FIRST_YEAR},MAX({ends})<{_LAST_YEAR},N({{spacing.last}})=1)"
        )
        year = f"IF(AND({in_years},N({{spacing.last}})=1),{{head_number.last}}-{{horizon}},0)+{{t}}"
        yield FormulaRow("head_year", "As the charts count it", year, format=PLAIN)
    if "period_length" in model:
        yield flag("head_loose", "These dates allow any Period length", _loose(), Span.PERIODS)


def _part() -> str:
    """Q1 from 1Q25, 2025 Q1 or Q1 2025, and JAN from January 2025. With three words, it names a day."""
    second, last_but_one = "MID({head},2,1)", "LEFT(RIGHT({head},2),1)"
    first = 'IF(LEN({head})-LEN(SUBSTITUTE({head}," ",""))>1,"",TRIM(LEFT({head},3)))'
    last = f'IF(OR({last_but_one}="Q",{last_but_one}="H"),RIGHT({{head}},2),{first})'
    return f'IF(OR({second}="Q",{second}="H"),{second}&LEFT({{head}},1),{last})'


def _number() -> str:
    # VALUE reads much else, in ways that depend on the computer's language: only whole numbers are believed.
    value = "VALUE({head_digits})"
    century = "IF(AND(LEN({head_digits})=2,{head_digits}<>{head}),2000,0)"
    year = f'IF(INT({value})&""={{head_digits}},{value}+{century},{UNDEFINED})'
    day = "DATE(VALUE(LEFT({head},4)),VALUE(MID({head},6,2)),VALUE(RIGHT({head},2)))"
    is_day = 'AND(LEN({head})=10,MID({head},5,1)=" ",MID({head},8,1)=" ")'
    return f"IF(ISNUMBER({{dates}}),{{dates}},IFERROR(IF({is_day},{day},{year}),{UNDEFINED}))"


def _month() -> str:
    names, months = ",".join(f'"{name}"' for name in _LAST_MONTH), ",".join(map(str, _LAST_MONTH.values()))
    named = f"IFERROR(INDEX({{{months}}},1,MATCH({{head_part}},{{{names}}},0)),{UNDEFINED})"
    ended = f"IF(DAY({{head_day}}+1)=1,MONTH({{head_day}}),{UNDEFINED})"
    return f"IF(ISNUMBER({{head_day}}),{ended},{named})"


_BOTH = "{head_number.prev},{head_number}"
_COUNTS = f"AND(COUNT({_BOTH})=2,MAX({_BOTH})<{_FIRST_DAY})"  # or years


def _spacing(model: ModelShape) -> str:
    unit = f"IF(N({{head_number.1}})<{_FIRST_YEAR},{{head_unit}}/12,1)"
    alike = f"({{head_number.prev}}<{_FIRST_YEAR})=({{head_number}}<{_FIRST_YEAR})"
    alike = f"AND({alike},{{head_number}}<{_LAST_YEAR})"  # a larger number may be a day before 1955
    counted = f"IF({alike},({{head_number}}-{{head_number.prev}})*{unit},{UNDEFINED})"

    start, end = "{head_day.prev}", "{head_day}"
    months = f"(YEAR({end})-YEAR({start}))*12+MONTH({end})-MONTH({start})"
    opens = f"AND(DAY({start})=1,ISNUMBER({{head_month}}))"  # 1 January opens what 31 December closes
    earlier_ends = f"ISNUMBER(IF(DAY({start})>DAY({end}),{{head_month}},{{head_month.prev}}))"
    whole = f"IF(OR(DAY({start})=DAY({end}),{earlier_ends}),({months})/12,({end}-{start})/365)"
    dated = f"IF({opens},({months}+1)/12,{whole})"

    # The year of a quarter or a month is not read, so whole years between two of them go unseen.
    named = "(MOD({head_month}-{head_month.prev}-1,12)+1)/12"
    if "period_length" in model:
        named += f"+MAX(ROUND({_YEARS}-{named},0),0)"
    named = f"IF(COUNT({{head_month.prev}},{{head_month}})=2,{named},{UNDEFINED})"
    return f"IF({_COUNTS},{counted},IF(COUNT({start},{end})=2,{dated},{named}))"


def _loose() -> str:
    """0, 1, 2 may be periods of any length, and a name such as 2025 leaves room for a stub."""
    next_one = f"AND(N({{spacing}})=1,OR({{head_unit}}=12,N({{head_number}})>={_FIRST_YEAR}))"
    same_year = f"AND({{t}}=1,{{spacing}}=0,N({{head_number}})>={_FIRST_YEAR})"
    return f"IF({_COUNTS},OR({next_one},{same_year}),AND(COUNT({_BOTH})>0,MIN({_BOTH})<{_FIRST_DAY}))"


def horizon_checks(model: ModelShape) -> Iterator[CheckRow]:
    if not model.room:
        yield CheckRow(
            "Inputs has as many dates as the sheets",
            "{horizon}={t.last}",
            f"Inputs has more or fewer dates than the other sheets. Build them again: {REBUILD}",
        )
    reason = "The header of Inputs has no valuation date, or no date after it. Type them."
    yield CheckRow("The header has dates", 'AND({dates.0}<>"",{dates.1}<>"")', reason)
    count = f"AND(ISNUMBER({{dates}}),N({{dates}})<{_FIRST_YEAR})"
    yield CheckRow(
        "The dates are of one kind",
        f"OR({{t}}=1,NOT({count}),{at(count, 'prev')})",
        "In the header of Inputs, a bare count follows a date. Type that period's date.",
        Span.PERIODS,
    )
    if model.has_npv and model.only_method != "cfe" and (model.inputs.dates or ["0"])[0] != "1":
        yield CheckRow(
            "No forecast stands under the valuation date",
            "OR({dates.0}<>1,N({in_fcf.0})=0)",
            "The header of Inputs starts at 1 with an FCF under it, but its first date is today. Start at 0.",
        )


def spacing_check(model: ModelShape) -> CheckRow:
    if "period_length" in model:
        # What rounding, day counts and 52-week years explain, as in the reader.
        fits = f"OR({{head_loose}}=1,ABS({_YEARS}-{{spacing}})<=MIN(0.005,{{spacing}}/10)+0.02*{{spacing}})"
        reason = "The dates on Inputs are not as far apart as Period length says. Fix one of them."
    else:
        fits = "ABS({spacing}-1)<={rounding}"
        reason = (
            f"The dates on Inputs are not a year apart, as these sheets need. Build them again: {REBUILD}"
        )
    return CheckRow("The dates fit the periods", f"IF(ISTEXT({{spacing}}),TRUE,{fits})", reason, Span.PERIODS)
