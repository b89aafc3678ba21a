"""Ke or beta is levered with (1 − T)·D/E, a formula for level debt, on flows that are no level perpetuity."""

from exactdcf.audit.find import labels
from exactdcf.audit.find.capital import capital_of, relevering
from exactdcf.audit.find.factors import figures_of, titles
from exactdcf.audit.find.terminal import TERMINAL
from exactdcf.audit.fixes import without
from exactdcf.audit.judging import is_going_concern
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage

WRONG = {"B17": "=0.1+(0.1-B18)*(1-B19)*B20/B21"}
RIGHT = {"B17": "=0.1+(0.1-B18)*B20/B21"}

_AFTER_THE_FORECAST = labels.words(TERMINAL.pattern + r"|terminal (year )?cash")


@AuditRule(Stage.COST_OF_CAPITAL, 20, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    algebra = reading.algebra
    capitals = [capital_of(algebra, rate) for rate in reading.rates]
    costs = [c.equity.cost if c else rate.expr for rate, c in zip(reading.rates, capitals, strict=True)]
    found = [each for cost in costs if cost and (each := relevering(algebra, cost))]
    tax_factors = [each.tax_factor for each in found if each.tax_factor and each.tax_factor.value < 1]
    of_beta = any(each.of_beta for each in found)
    if of_beta:
        book = reading.book  # it is the custom for a going concern, whose WACC may serve its parts too
        lasting = reading.terminals or any(
            figures_of(book, title) for title in titles(book, _AFTER_THE_FORECAST)
        )
        applies = not lasting and not is_going_concern(reading)
    else:
        debts = {round(capital.amount or 0, 6) for capital in capitals if capital}
        level = any(item.perpetuity and not item.perpetuity.g for item in reading.terminals)
        applies = len(debts) > 1 or not level
    if tax_factors and applies:
        fixes = {place: tree for each in tax_factors for place, tree in without(algebra, each, "*").items()}
        message = (
            "The cost of equity is levered with (1 - T) x D/E, a formula derived for level debt that is "
            "never repaid, and this is no such perpetuity. With tax shields discounted at Ku, the (1 - T) "
            "drops out. Keep it only if you mean Fernández's theory of the tax shield."
        )
        yield Finding(WARNING, tax_factors[0].at, message, fixes=fixes, certain=not of_beta)
