"""XNPV starts on the date of the first flow, so the time until then is lost.

An error if the workbook dates today.
"""

from exactdcf.audit.find import labels
from exactdcf.audit.find.factors import figures_of, titles
from exactdcf.audit.find.reading import range_call
from exactdcf.audit.fixes import one_plus, resized, swapped
from exactdcf.audit.judging import SLACK
from exactdcf.audit.rule import ERROR, NOTE, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import count
from exactdcf.formulas.nodes import Binary, Call, Number, Ref

WRONG = {
    "B13:G13": "=DATE(B1,12,31)",
    "B22": 0.09,
    "B25": "=B24/(1+B22)^((G13-B13)/365)",
    "B26": "=XNPV(B22,C10:G10,C13:G13)+B25",
}
RIGHT = {"B10": 0, "B26": "=XNPV(B22,B10:G10,B13:G13)+B25"}
_TODAY = labels.words(r"(valuation|transaction) date|date of valuation")
_LONGEST = 370  # days from today to the first flow


@AuditRule(Stage.DISCOUNTING, 70, ERROR, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    algebra, book, first = reading.algebra, reading.book, reading.flows[0]
    match range_call(first, ("NPV", "XNPV")):
        case Call("XNPV") as call, at, [line, dates] if first.time == 0 and first.amount > 0:
            start = algebra.cell(dates.place).value
        case _:
            return
    stated = [cell for title in titles(book, _TODAY) for cell in figures_of(book, title)]
    before = resized(dates, 1, 0).place
    dated = [(cell, 2 * _LONGEST) for cell in stated] + [(before, _LONGEST)]
    today = next((cell for cell, most in dated if 0 <= start - (book.number(cell) or 0) < most), None)
    days = start - algebra.cell(today).value if today else 0.0
    message = f"XNPV takes its first date as today, so the flow in {line.place} is not discounted"
    if not today or not days:
        message += ". To value at an earlier date, start with that date and a 0."
        year = (1 / (1 + first.factor.last_rate.value) - 1) * sum(
            i.present for i in reading.items if i.factor.powers
        )
        if reading.terminals and not today:
            message += " The impact is that of a first flow one year away."
            yield Finding(WARNING, at, message, (line.place,), impact=year, certain=False)
        else:
            yield Finding(NOTE, at, message)
        return
    years = Binary("/", Binary("-", Ref.to(dates.place), Ref.to(today)), Number(365))
    fixes = swapped(algebra, at, call, Binary("/", call, Binary("^", one_plus(call.args[0]), years)))
    last = reading.periods[-1].time + days / 365
    sure = today in stated or any(abs(item.time - last) < SLACK < days / 365 for item in reading.terminals)
    sure = sure and days < _LONGEST
    message += f", and the {count(days, 'day')} from {today} are lost for every flow."
    yield Finding(ERROR if sure else WARNING, at, message, (line.place,), fixes, certain=sure)
