"""Why a stage of a valuation could not be checked, in plain words. Each gives "" if it was checked."""

from exactdcf.audit.find.rates import built_rates
from exactdcf.audit.find.reading import FoundValuation
from exactdcf.audit.find.terminal import exit_multiple

ONLY_DISCOUNTING = ", so only its discounting was checked"


def cost_of_capital_unread(reading: FoundValuation) -> str:
    built = built_rates(reading)[0]
    rate = built.rate
    if built.formula and (built.link or not built.beside):
        return ""
    if rate.base is None:
        return f"the discount factors from {rate.place} on are typed"
    if built.beside:
        return f"the rate in {rate.place} is typed, and is not the WACC in {built.beside}"
    if rate.expr and reading.algebra.cells(rate.expr) and reading.algebra.tree(rate.place) is None:
        return f"the rate in {rate.place} is typed, so there is no formula to check"
    return f"the rate in {rate.place} is not built as a WACC or by the CAPM"


def discounting_unread(reading: FoundValuation) -> str:
    return "" if reading.proved else f"the flows and rates that were read do not give {reading.place}"


def terminal_value_unread(reading: FoundValuation) -> str:
    for item in reading.terminals:
        if not item.perpetuity and not exit_multiple(reading.algebra, item):
            typed = (
                item.cell
                and reading.algebra.tree(reading.algebra.cells(reading.algebra.cell(item.cell))[-1]) is None
            )
            kind = "typed" if typed else "neither a perpetuity nor a multiple"
            return f"the amount in {item.place} is {kind}{ONLY_DISCOUNTING}"
    return ""
