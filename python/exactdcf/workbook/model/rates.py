"""The timeline's flags, and the rates of each period."""

from collections.abc import Iterator

from exactdcf.core.inputs import TIMINGS
from exactdcf.core.theories import THEORIES, TheoryInputs, at_ku
from exactdcf.workbook.kit.description import CheckRow, Fixed, FormulaRow, Heading, Item, Span
from exactdcf.workbook.kit.guards import REBUILD
from exactdcf.workbook.kit.styles import BODY, NAMES, NUMBER, PERCENT, PLAIN, SMALL
from exactdcf.workbook.model import theories
from exactdcf.workbook.model.parts import (
    ModelShape,
    cells_of,
    constant,
    factor,
    flag,
    forecast,
    held,
    rate,
    typed,
)

_RATES = {
    "contract_kd": "Kd as given",
    "interest_rate": "Interest rate",
    "foreign_interest_rate": "Foreign interest rate",
}


def flags(model: ModelShape) -> Iterator[Item]:
    yield Heading("Timeline")
    yield FormulaRow("t", "Periods from today", "IF(ISNUMBER({t.prev}),{t.prev}+1,0)", Span.ALL, PLAIN)
    if model.room:
        yield constant("periods", "Periods filled in on Inputs", "{horizon}", PLAIN)
    yield flag("at_horizon", "The horizon, N", "{t}={t.last}", Span.ALL)
    yield flag("after", "Past the horizon", "{t}>{t.last}", Span.ALL, "These columns count only with Growth")
    yield flag("growing", "Growth is given", "ISNUMBER({in_growth})", Span.CONSTANT)._replace(
        name="Has_Growth"
    )
    yield flag("live", "The period counts", "OR({after}=0,{growing}=1)", Span.FLOWS)
    if model.lagged:
        test = "{t}>=IF({growing}=1,{t.tail}-1,{t.last})"
        yield flag(
            "at_end", "The recursions start here", test, Span.ALL, "With Growth, when the lag has run out"
        )
    if "timing" in model:
        yield flag(
            "mid", "Flows come at mid-period", f'{model.source("timing")}="{TIMINGS[1]}"', Span.CONSTANT
        )
    if "period_length" in model:
        yield factor(
            "years", "Length of the period", held("years", model.source("period_length")), unit="years"
        )
    yield constant(
        "g",
        "Growth per period, g",
        per_period(model, f"N({model.source('growth')})", "{years.last}"),
        PERCENT,
    )
    yield constant("growth_factor", "Growth factor past the horizon", "{growing}*(1+{g})", NUMBER)
    how = "An amount below this share of the values counts as zero"
    yield Fixed("rounding", "Rounding error", 1e-13, format=SMALL, how=how, look=BODY)


def per_period(model: ModelShape, annual: str, years: str = "{years}") -> str:
    return f"(1+{annual})^{years}-1" if "period_length" in model else annual


def rates(model: ModelShape) -> Iterator[Item]:
    yield Heading("Rates per period")
    yield rate("tax", "Tax rate, T", held("tax", model.source("tax")))
    has_risk_free = f"COUNT({cells_of('risk_free')})>0"
    yield flag("has_risk_free", "Risk-free rate is given", has_risk_free, Span.CONSTANT)
    if model.inputs.implied_kd:
        yield flag("kd_implied", "Kd is to be implied", '{in_kd.const}="implied"', Span.CONSTANT)
    yield rate(
        "risk_free", "Risk-free rate, Rf", held("risk_free", per_period(model, f"N({typed('risk_free')})"))
    )
    yield from contract_rates(model)
    named = f'IF({{in_theory.const}}&{{in_theory.here}}="","Ku",{typed("theory")})'
    if "period_length" in model:
        yield forecast("annual_theory", "Theory as given", named, PERCENT, unit="", look=NAMES)
        named = f"IF(ISNUMBER({{annual_theory}}),{per_period(model, '{annual_theory}')},{{annual_theory}})"
    yield rate("theory", "Theory", held("theory", named))._replace(unit="", look=NAMES)
    yield FormulaRow(
        "theory_number", "Its number", theories.LOOK_UP, Span.FLOWS, PLAIN, how="On the sheet Theories"
    )
    yield from _ku(model)


def contract_rates(model: ModelShape) -> Iterator[FormulaRow]:
    for key, label in _RATES.items():
        if (source := key.removeprefix("contract_")) in model:
            annual = model.source(source)
            if source == "kd" and model.inputs.implied_kd:
                annual = f"IF({{kd_implied}}=1,0,{annual})"
            yield rate(key, label, held(key, per_period(model, annual)))


def _ku(model: ModelShape) -> Iterator[Item]:
    for key, label, format in (
        ("market_premium", "Market premium, a year", PERCENT),
        ("unlevered_beta", "Unlevered beta", NUMBER),
    ):
        if key in model:
            yield FormulaRow(key, label, held(key, f"N({model.source(key)})"), Span.FLOWS, format)
    if "wacc" in model:
        yield rate("wacc", "WACC as given", held("wacc", per_period(model, f"N({typed('wacc')})")))
    annual, how = model.source("ku"), ""
    if "unlevered_beta" in model:
        rf = f"N({typed('risk_free')})" if "period_length" in model else "{risk_free}"
        annual, how = f"{rf}+{{unlevered_beta}}*{{market_premium}}", "Rf + beta·premium"
        if model.offers_ku:
            yield flag("has_ku", "Ku is given", f"COUNT({cells_of('ku')})>0", Span.CONSTANT)
            annual, how = f"IF({{has_ku}}=1,{typed('ku')},{annual})", f"As given, or {how}"
    elif "real_ku" in model:
        yield forecast("real_ku", "Real Ku, a year", typed("real_ku"), PERCENT)
        yield forecast("inflation", "Inflation, a year", typed("inflation"), PERCENT)
        annual, how = "(1+{real_ku})*(1+{inflation})-1", "(1 + real Ku)·(1 + inflation) − 1"
    elif "ke" in model:
        yield from _ku_from_ke(model)
        annual = "(1+{first_ku})^(1/{years.first})-1" if "period_length" in model else "{first_ku}"
    if "period_length" in model and not model.has_any("ku", "wacc"):
        yield forecast("annual_ku", "Ku, a year", annual, PERCENT, how)
        annual, how = "{annual_ku}", ""
    formula = held("ku", per_period(model, annual))
    if "wacc" in model and "ke" in model:
        yield flag("has_wacc", "A WACC is given", f"COUNT({cells_of('wacc')})>0", Span.CONSTANT)
        formula, how = f"IF({{has_wacc}}=1,{{implied_ku}},{formula})", "From Ke, or as a WACC implies below"
    elif "wacc" in model:
        formula, how = "{implied_ku}", "As the WACC implies, below"
    yield rate("ku", "Unlevered cost of equity, Ku", formula, how)._replace(total=True)


def kd_at_leverage(ku: str, rf: str, tax: str, leverage: str) -> str:
    return f"{rf}+({ku}-{rf})*{leverage}*(1-{tax})/(1-{leverage}*{tax})"


def _ku_from_ke(model: ModelShape) -> Iterator[FormulaRow]:
    """The first period's Ke is a straight line in Ku, so two points on it give Ku."""
    first = {key: f"{{{key}.first}}" for key in ("tax", "risk_free", "theory_number", "target")}
    tax, share = first["tax"], first["target"]
    for ku in "01":
        kd, when = "{contract_kd.first}", f"if Ku were {int(ku):.0%}"
        if model.inputs.implied_kd:
            implied = kd_at_leverage(ku, first["risk_free"], tax, share)
            yield constant(f"kd_at_{ku}", f"First Kd {when}", f"IF({{kd_implied}}=1,{implied},{kd})", PERCENT)
            kd = f"{{kd_at_{ku}}}"
        per_shield = theories.chosen(lambda t: t.per_shield, ku=ku, kd=kd, **first)
        per_debt = theories.chosen(lambda t: t.per_debt, ku=ku, kd=kd, **first)
        yield constant(
            f"extra_at_{ku}", f"(X − TS) / D {when}", f"({per_shield}-1)*{tax}*{kd}+{per_debt}", PERCENT
        )
        ke = f"{ku}+({ku}-{kd}-{{extra_at_{ku}}})*{share}/(1-{share})"
        yield constant(f"ke_at_{ku}", f"First Ke {when}", ke, PERCENT, "Ku + (Ku − Kd − (X − TS) / D)·D / E")
    ku = f"({per_period(model, model.source('ke'), '{years.first}')}-{{ke_at_0}})/({{ke_at_1}}-{{ke_at_0}})"
    how = "Ke is a straight line in Ku, so those two points give it"
    yield constant("first_ku", "Ku at which the first Ke is as observed", ku, PERCENT, how)


def rate_checks(model: ModelShape) -> Iterator[CheckRow]:
    yield CheckRow(
        "Theory is known",
        "ISNUMBER({theory_number})",
        "Theory on Inputs is not known. Choose it from the list, or type a discount rate.",
        Span.PERIODS,
    )
    needy = theories.is_among(key for key, theory in THEORIES.items() if theory.needs_risk_free)
    yield CheckRow(
        "Risk-free rate is given if the theory needs it",
        f"OR({{has_risk_free}}=1,NOT({needy}))",
        "This Theory needs Risk-free rate, which is missing. Type it on Inputs, or choose another Theory.",
        Span.PERIODS,
    )
    if "ke" in model:
        yield CheckRow(
            "The theory lets Ku follow from Ke",
            f"OR({{has_wacc}}=1,{_ke_is_enough(model)})" if "wacc" in model else _ke_is_enough(model),
            "Under this Theory, Ku follows from Ke only by a search, which these sheets lack. Choose "
            f"another, such as Ku, or build them again: {REBUILD}",
        )
    if model.has_any("ke", "unlevered_beta"):
        reason = "These inputs give a Ku of -100% or less, which cannot discount anything. Check them."
        yield CheckRow("Ku is above -100%", "{ku}>-1", reason, Span.PERIODS)
    yield above_growth("Ku", "{ku.tail}")


def _ke_is_enough(model: ModelShape) -> str:
    barred = [key for key in theories.TERMS if key not in THEORIES or THEORIES[key].rate is not at_ku]
    if model.has_any("interest_rate", "tax_shields"):
        one_shield = TheoryInputs(ku=0.2, kd=0.1, rf=0.0, tax=0.0, ts=1.0)
        barred += [key for key, t in THEORIES.items() if key not in barred and t.flow(one_shield) != 1]
    test = theories.is_among(barred, "{theory_number.first}")
    if model.inputs.implied_kd:
        nonlinear = theories.is_among(["miles-ezzell"], "{theory_number.first}")
        test = f"OR({test},AND({{kd_implied}}=1,{nonlinear}))"
    return f"NOT({test})"


def above_growth(name: str, rate: str, unless: str = "") -> CheckRow:
    return CheckRow(
        f"Growth is below {name}",
        f"OR({{growing}}=0,{unless}{',' * bool(unless)}{rate}-{{g}}>10*{{rounding}})",
        f"Growth is not below {name}, so no value is finite. Lower it, or give a Terminal value instead.",
    )
