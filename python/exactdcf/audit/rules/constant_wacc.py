"""One WACC discounts every period, while the workbook's debt moves D/V by five points or more.

A note if that hardly moves the value.
"""

import math

from exactdcf.audit.find import debt, labels
from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.factors import Rate
from exactdcf.audit.find.lines import span
from exactdcf.audit.judging import is_going_concern
from exactdcf.audit.revalue import FAR, OTHER_UNITS, FinancingReview, yearly
from exactdcf.audit.rule import NOTE, WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.core.wacc_model import Financing
from exactdcf.figures import few, percent

WRONG = {"A13": "Total debt", "B13": "=B20", "C13:G13": "=B13-100"}
RIGHT = {"C13:G13": "=B13*1.03"}
_MATERIAL = 0.0025  # of the value
_WACC = labels.words(r"wacc|cost of capital|cppc|cmpc|kapitalkosten")
_WHATEVER_THE_DEBT = labels.words(r"\bccf\b|capital cash|(before|pre).?tax|unlevered cost|\bku\b")
_PLAIN_RATE = labels.words(r"^discount rate\W*$")
_FIRM_FLOW = labels.words(r"^(unlevered )?free cash flows?( to (the )?firm)?\W*$|\bu?fcff?\b")


@AuditRule(Stage.COST_OF_CAPITAL, 40, WARNING, WRONG, RIGHT)
def check(review: FinancingReview) -> Findings:
    reading, model, capital, rate = review.reading, review.model, review.capital, review.periods[0].rate
    if not all(same(period.wacc, model.periods[0].wacc, 1e-6) for period in model.periods):
        return
    if not reading.terminals and is_going_concern(reading):
        return  # leverage rises only for lack of a terminal value
    cells = debt.debt_schedule(reading, capital) if capital or _is_called_a_wacc(reading, rate) else []
    if len(cells) != len(model.values):
        return
    owed = tuple(abs(reading.algebra.cell(cell).value) for cell in cells)
    path = [each / value for each, value in zip(owed[:-1], model.values, strict=False) if value > 0]
    if len(path) < 2 or not path[0] < 1 or max(path) - min(path) < FAR or math.isnan(sum(owed)):
        return
    if capital and capital.amount and not 1 / OTHER_UNITS < owed[0] / capital.amount < OTHER_UNITS:
        return
    message = (
        f"One WACC of {percent(rate.value)} discounts every period, while the debt in {span(cells)} "
        f"takes leverage from {percent(path[0])} to {percent(path[-1])} of the value."
    )
    if capital is None and not _assume_terms(review, path[0]):
        message += " The impact needs a cost of debt and a tax rate, and none is labelled."
        yield Finding(WARNING if max(path) - min(path) > 2 * FAR else NOTE, rate.place, message, tuple(cells))
        return
    assumed = list(review.assumptions)
    financing = _scheduled(review, owed)
    waccs = zip(review.model.solved(financing).wacc_fcf, model.periods, strict=True)
    message += f" The WACC that goes with it is {few([percent(yearly(w, p.length)) for w, p in waccs])}."
    before = review.model.firm_value(review.financing)
    if abs(review.model.firm_value(financing) / before - 1) < _MATERIAL:
        review.assumptions[:] = assumed
        yield review.priced(financing, Finding(NOTE, rate.place, message, tuple(cells)))
        return
    yield review.priced(financing, Finding(WARNING, rate.place, message, tuple(cells)))
    review.assumptions[:] = [text for text in review.assumptions if not text.startswith("Leverage is")]
    review.assumptions.append(f"Debt follows {span(cells)}.")


def _scheduled(review: FinancingReview, owed: tuple[float, ...]) -> Financing:
    reading, first = review.reading, review.model.periods[0]
    if not review.relevers and (ku := debt.labelled_rate(reading.book, debt.KU)):
        review.assumptions.append(f"Ku is that of {ku}.")
        return Financing(debt=owed, shift=reading.algebra.cell(ku).value - first.ku)
    if review.held_ke is not None:
        review.assumptions.append(
            "Ku is unlevered from the workbook's Ke, at the model's own leverage today."
        )
        return review.model.at_own_weights(owed[0], review.held_ke, owed)
    review.assumptions.append(f"Ku is unlevered from the WACC, at leverage of {percent(first.leverage)}.")
    return Financing(debt=owed)


def _assume_terms(review: FinancingReview, leverage: float) -> bool:
    book = review.reading.book
    kd, tax = debt.labelled_rate(book, debt.KD), debt.labelled_rate(book, debt.TAX)
    if kd and tax:
        review.model = review.restated(leverage, book.number(kd) or 0.0, book.number(tax) or 0.0)
        review.assumptions.append(
            f"The cost of debt is taken from {kd} and the tax rate from {tax}, by their labels."
        )
    return bool(kd and tax)


def _is_called_a_wacc(reading: FoundValuation, rate: Rate) -> bool:
    """By its own label, or because the flows are the firm's and the rate has no more particular name."""
    book, cells = reading.book, reading.algebra.cells(rate.expr)
    plain = labels.named(book, cells, _PLAIN_RATE) and labels.named(book, reading.cells[-1:], _FIRM_FLOW)
    return (plain or labels.named(book, cells, _WACC)) and not labels.named(book, cells, _WHATEVER_THE_DEBT)
