"""Today's figures on the front sheet: the familiar ones first, and the methods after."""

from collections.abc import Iterator, Sequence

from exactdcf.core.methods import METHODS
from exactdcf.workbook.kit import styles
from exactdcf.workbook.kit.description import Heading, Item
from exactdcf.workbook.kit.styles import PERCENT
from exactdcf.workbook.model import one_method
from exactdcf.workbook.model.cases import SheetCase
from exactdcf.workbook.model.parts import ModelShape, constant
from exactdcf.workbook.model.scenarios import RATIOS, are_weighted, overall, shared_rows

NAMES = {"apv": "Value_APV", "wacc_fcf": "Value_WACC_FCF", "wacc_ccf": "Value_WACC_CCF", "cfe": "Value_CFE"}
_PRICE = ("equity_value", "share_count", "added_shares", "price_per_share")
_RETURNS = ("npv", "irr", "equity_irr", "min_dscr")
_TERMINAL = ("horizon_value", "terminal_share", "implied_growth", "implied_multiple")


def headlines(cases: Sequence[SheetCase]) -> Iterator[Item]:
    rows, model, weighted = shared_rows(cases), cases[0].model, are_weighted(cases)
    whose = ", at the probabilities" if weighted else f": {cases[0].name}" * bool(cases[0].name)
    bridge = [key for key in rows if key.startswith("bridge_") and (weighted or key in cases[0].rows)]
    for heading, keys in (
        ("Value today", ["present_flows", "present_tail", "value_today", *bridge, *_PRICE]),
        ("Returns and cover", _RETURNS),
        ("After the horizon", _TERMINAL),
    ):
        shown = [key for key in keys if key in rows and not (weighted and key in RATIOS)]
        if "npv" in shown and "initial_fcf" not in model:
            rows["npv"] = rows["npv"]._replace(label="NPV, once FCF has an outlay under today", total=False)
        yield from [Heading(heading + whose, beside=True)] * bool(shown)
        yield from (rows[key]._replace(key="", formula=overall(cases, key), how="") for key in shown)
    if not weighted:
        yield from first_period(model)
    yield from by_method(cases)


def by_method(cases: Sequence[SheetCase]) -> Iterator[Item]:
    rows, model = shared_rows(cases), cases[0].model
    yield Heading("Firm value today, by method" if model.only_method != "cfe" else "By method", beside=True)
    if "agreed_apv" not in rows:
        key = "cfe" if model.only_method == "cfe" else "wacc_fcf"
        label = "{} at {}: the only method that applies".format(*one_method.names(model))
        name = NAMES[key] * (key != "cfe")  # that name is for a firm's value
        yield constant(f"today_{key}", label, overall(cases, "value_today"), name=name)
        return
    for key in (key for key in METHODS if f"agreed_{key}" in rows):
        row = constant(f"today_{key}", METHODS[key].label, overall(cases, f"agreed_{key}", ".first"))
        yield row._replace(name=NAMES.get(key, ""))
    gaps = ",".join(f"{{{case.prefix}max_gap}}" for case in cases)
    yield constant("", "Largest gap at any date", f"MAX({gaps})" if cases[1:] else gaps, total=True)
    if model.has_any("interest", "interest_rate", "ebit", "tax_shields", "tax_lag"):
        yield constant("", "Error of the traditional WACC, if used", overall(cases, "traditional_error"))


def first_period(model: ModelShape) -> Iterator[Item]:
    yield Heading("In the first period", beside=True)
    if model.only_method:
        rate = "(1+{ku.first})^(1/{years.first})-1" if "period_length" in model else "{ku.first}"
        yield constant("", one_method.names(model)[1], rate, PERCENT, unit="a year")
        return
    yield constant("", "Theory of the tax shield", "{theory.first}", PERCENT, unit="", look=styles.NAMES)
    for key, label in (("ke", "Cost of equity, Ke"), ("wacc_fcf", "WACC for FCF")):
        yield constant("", label, f"{{{model.annual(key)}.first}}", PERCENT, unit="a year")
