"""The flows begin with a year that is over: it is only reported, or the balances are of a later date."""

import math

from exactdcf.audit.find.reading import range_call
from exactdcf.audit.find.today import (
    balance_date,
    closing_balance,
    first_calendar_year,
    is_yearly,
    reported_balance,
    reported_flows,
    valuation_date,
)
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import count

WRONG = {"C27": "Q4 2026"}
RIGHT = {"C27": "Q4 2025"}


@AuditRule(Stage.DISCOUNTING, 112, WARNING, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    if balance := closing_balance(reading):
        message = (
            f"The flows only add up reported figures, and end in the year of the balance in {balance}. "
            "What those years earned is in today's cash. A value needs a forecast of the years to come."
        )
        cells = (
            *reading.cells,
            *(cell for flow in reading.flows for cell in flow.trail.cells()),
            reading.place,
            balance,
        )
        yield Finding(WARNING, reading.cells[0], message, cells, certain=False)
        return
    year = first_calendar_year(reading) if is_yearly(reading, 0.5) or is_yearly(reading) else None
    if year is None:
        return
    dated = balance_date(reading)
    if dated and (past := math.floor(dated[0]) - year.year) > 0:
        why = f"the balances are those of {reading.book.value(dated[1])}, by {dated[1]}"
    elif (today := valuation_date(reading)) and (past := today[0] - year.year) > 0:
        why = f"the valuation date in {today[1]} is later"
    elif year.actual:
        past, why = 1, "its heading marks it as actual"
    elif not year.forecast and (past := len(reported_flows(reading))):
        why = "it holds reported figures, and no forecast"
    elif not year.forecast and (balance := reported_balance(reading, year.year)):
        past, why = 1, f"the balance in {balance} is reported for its end"
    else:
        return
    if past < len(reading.periods):
        rate = reading.periods[0].rate.value
        kept = [item.present * (1 + rate) ** past for item in reading.items if item.time > past]
        impact = sum(kept) - sum(item.present for item in reading.items if item.time > 0)
        message = (
            f"The flows begin with {year.year}, which is over: {why}. What it earned is in today's cash. "
            f"The impact is that of starting {count(past, 'year')} later."
        )
        call = range_call(reading.flows[0], ("NPV",))
        place = call[1] if call else reading.cells[0]
        cells = (reading.cells[0], *reading.flows[0].trail.cells())
        yield Finding(WARNING, place, message, cells, impact=impact, certain=False)
