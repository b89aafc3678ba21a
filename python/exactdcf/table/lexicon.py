"""A label's words as terms: one for each thing, however it is spelt, abbreviated or translated."""

import re
from functools import lru_cache

from exactdcf.table.units import CURRENCIES_AND_SCALES, folded, words_of

# Each entry is `terms: the words that stand for them`. Plurals and the small words of `_LINKS` do not count.
# A word that is not listed is a term of its own, so it is never lost.
_WORDS = """
    cashflow: cash flow, cf, flow, flujo, flujo caja, flujo efectivo, flujo fondo, cash inflow, inflow, cash
        generated; free: libre; aftertax cashflow: cfat;
    free cashflow: ofcf, fcf, fcl, fcff, fcfu, cfad, cash available debt service, cash flow available debt
        service, cash flow before debt service, cash flow before financing, pre financing cash flow, free cash
        flow before financing, cash flow to invested capital, cash flow to capital;
    unlevered free cashflow: ufcf;
    equity cashflow: fcfe, cfe, ecf, lfcf, fte, cash flow after debt service, cash to equity;
    operating cashflow: ocf, cfo, fco;
    net cashflow: ncf, fne, flujo neto caja, flujo neto efectivo, flujo neto fondo;
    equity: shareholder, stockholder, equityholder, equity investor, equity holder, owner, patrimonio,
        accionista, capital propio, capital accionario, recurso propio, fondo propio, common equity, ordinary
        equity; firm: enterprise, company, business, empresa, corporate, compania, entity;
    unlevered: ungeared, unleveraged, all equity, debt free, desapalancado, desapalancada, sin deuda, no
        apalancada, no apalancado, delevered, un levered, without debt, no debt, all equity financed;
    levered: geared, leveraged, relevered, re levered, regeared, apalancado, apalancada, reapalancada;
    debt: deuda, borrowing, indebtedness, debt capital, debt financing, financial liability, borrowed,
        interest bearing debt, interest bearing liability, obligacion financiera, pasivo financiero, owe,
        deuda con costo, pasivo con costo; loan: prestamo, credito, facility, tranche;
    senior bond: senior note; subordinated bond: subordinated note; vendor bond: vendor note, seller note;
    convertible bond: convertible note; bond: bono, debenture, loan note, note payable;
    leverage: gearing, apalancamiento, endeudamiento; structure: estructura, mix;
    weight: weighting, proportion, peso, ponderacion, proporcion, participacion, fraction, portion;
    weight debt: wd, w d; weight equity: we, w e; %: percent, pct, percentage, porcentaje, per cent;
    cost: costo, coste, expense, gasto, charge; rate: tasa, tipo; discount rate: discounting rate;
    discount: descuento, descontar; return: rentabilidad, rendimiento, retorno;
    required: need, demanded, require, exigida, exigido, requerida, requerido, needed, requirement;
    wacc: weighted average cost capital, weighted cost capital, cppc, cmpc, ccpp, cpp, costo promedio
        ponderado capital, coste medio ponderado capital, costo capital promedio ponderado, costo medio
        ponderado capital, weighted avg cost capital, w c c, rwacc; hurdle rate: marr, tmar, trema, tio;
    cost equity: ke, coe, ks, re, r e, k e, project cost equity;
    cost debt: kd, rd, cod, r d, k d, borrow, project cost debt;
    unlevered cost equity: ku, ru, ra, r 0, k 0, keu, k u, r u;
    riskfree: risk free, riskless, rf, rfr, libre riesgo, sin riesgo;
    government: govt, gov, treasury, sovereign bond, gilt, bund, t bill, t bond, ust; risk: riesgo;
    premium: prima, premia; market: mercado, mkt, bursatil, arm length; market premium: mrp, erp, emrp;
    market return: rm; country: pais, sovereign; country premium: crp;
    size: micro cap, microcap, smallcap, small cap, small company, small stock, small firm, tamano;
    specific: especifico, especifica, idiosyncratic, unsystematic, alpha; specific premium: csrp, scrp;
    tax: taxes, taxation, impuesto, impositiva, impositivo, isr, tributaria, ct;
    income: renta, earning, profit, utilidad, beneficio, resultado, ganancia;
    aftertax: after tax, after taxes, post tax, posttax, net tax, despues impuesto, tax effected, tax
        affected, tax adjusted; pretax: pre tax, before tax, before taxes, antes impuesto;
    interest: interes, intereses; growth: g, gradiente, crecimiento, grow, growing, cagr, escalation;
    terminal growth: gn, tgr, ltg, ltgr, pgr, tg;
    terminal: long range, sustained, stabilised, stabilized, equilibrium, settled, ultimate, eventual, perp,
        ongoing, lasting, eternal, everlasting, final stage, last stage, final phase, going concern,
        reversion, secular, trend, perpetual, perpetuity, perpetuidad, perpetuo, perpetua, forever, ever,
        stable, steady state, steady, long run, longrun, continuing, continuation, continuidad, gordon,
        mature, maturity, infinity, tail, indefinitely, indefinite, estable, sustainable, perpetually,
        infinite, permanent; longterm: long term, lt, largo plazo, longer term, non current;
    shortterm: medium term, mid term, st, short run, short term, near term, corto plazo, current portion;
    after: outside forecast, then, past horizon, out year, outer year, afterwards, therefrom, thereon,
        thereafter, beyond, onward, post, subsequent, following, despues, partir, later, adelante;
    terminal value: tv, vt; value: worth, valor, val; enterprise_value: ev, tev;
    multiple: multiplo, multiplier; exit: salida; horizon: horizonte;
    forecast: projection, forecasted, plan, planning; last: final, ending, end, closing, ultimo, c / f;
    initial: original, one off, one time, start up, startup, early, outset, inicial, upfront, up front,
        opening, beginning, starting, b / f;
    today: current, now, existing, present day, actual, hoy, latest, valuation date;
    past: ltm, ttm, trailing, prior, previous, last year, most recent, just ended, base year, historical;
    next: proximo, ntm, forward, coming; year: yr, ano, fy, period, periodo, y, t;
    revenue: sale, turnover, ingreso, venta, top line, facturacion, rev;
    cogs: cost good sold, cost sale, cost revenue, cost good, costo venta, coste venta, variable cost, direct
        cost, costo variable, coste variable, production cost, cos;
    opex: sgna, gna, overhead, fixed cost, costo fijo, coste fijo, selling general administrative, general
        administrative, administrative, administracion, admin, selling general admin;
    research: rnd, research development;
    operating: operation, operational, operativo, operativa, operacional, operacion, explotacion, op;
    ebit: pbit, earning before interest tax, earning before interest taxes, profit before interest tax;
    ebitda: earning before interest taxes depreciation amortization, uaiida, operating profit before
        depreciation, operating income before depreciation, oibda;
    nopat: noplat, ebiat, uodi, nopbt after tax; margin: margen; gross: bruto, bruta; net: neto, neta;
    depreciation: dna, da, depreciacion, depr, dep, deprec, depn, depreciaciones;
    amortisation: amortization, amortizacion, amort, amortizaciones;
    capex: capital expenditure, capital spending, capital expense, cap ex, gasto capital, capital spend,
        capital purchase;
    fixedasset: ppne, ppe, fixed asset, fixed capital, capital asset, property plant equipment, plant
        equipment, activo fijo, non current asset; fixedasset investment: fcinv, fixed investment;
    equipment: machine, machinery, plant, equipo, maquinaria;
    investment: expenditure, spend, spending, inversion, inversiones, invest; outlay: outflow, desembolso;
    workingcapital: working capital, nwc, wc, nowc, owc, capital trabajo, fondo maniobra, nof, ktno, capital
        circulante, working cap; workingcapital investment: wcinv, cash tied up working capital;
    change: delta, variacion, cambio, movement, chg, var;
    increase: added, build, build up, buildup, extra, additional, aumento, incremento, inc, addition, rise,
        incr; decrease: reduction, disminucion, dec, decr;
    released: unwind, freed up, reversal, refund, release, recovered, recovery, recapture, recaptured,
        recuperacion, returned, recouped, freed, liberacion, recuperado, recoverable;
    salvage: liquidation, scrap, rescate, salvamento, desecho, disposal, resale, trade value, recovery value,
        end life value, equipment sold, asset sold, machine sold, second hand, secondhand;
    issue: placement, origination, listing, fundraising, fund raising, issuance, flotation, floatation,
        emision, underwriting, arrangement, issuing, placing, underwriter; fee: comision, commission;
    cash: caja, efectivo, tesoreria; equivalent: equivalente; excess: surplus, excedente;
    security: valores negociables; nonoperating: non operating, non core, no operativo, no operacional;
    associate: nonconsolidated, non consolidated, affiliate, joint venture, jv, unconsolidated, equity method,
        equity accounted, cross holding, asociada; asset: activo; preferred: preference, pref, preferente;
    minority: non controlling, noncontrolling, nci, minoritario, no controladora;
    lease: ifrs 16 lease, arrendamiento, leasing, ifrs 16;
    pension: post retirement, postretirement, pensiones, retirement, opeb;
    liability: commitment, obligation, pasivo, deficit, shortfall; unfunded: underfunded;
    share: accion, acciones, shs, cantidad acciones, nosh; number: no, num, numero, count, #, nr;
    outstanding: circulacion, owed, os, vigente; diluted: fully diluted, diluida, fd; diluted share: fdso;
    option: warrant, opcion, opciones, eso, esop, share under option;
    strike: exercise, ejercicio, waep, option price; price: precio;
    cap: capitalisation, capitalization, capitalizacion; investor: capital provider;
    initial investment: build cost, cost to build, entry cost, price paid, amount invested, capital invested
        today, initial payment, project cost, cost project;
    workingcapital released: working capital back, working capital liquidation; highyield: high yield;
    held_for_sale: held sale; asset_turnover: asset turnover; through: until, till, up to; employee: staff;
    noncash: non cash; 1: one; 2: two; 3: three; 4: four; 5: five; 6: six; 7: seven; 8: eight; 9: nine;
    10: ten; merger: pre merger, post merger, pro forma; yoy: y / y, year over year, year year;
    opportunity: oportunidad; reinvestment: reinvested, reinversion, plowback, ploughback;
    probability: prob, likelihood, chance, probabilidad, odds;
    average: avg, promedio, medio, mean, weighted average, wtd avg; target: objetivo, optimal, desired;
    book: contable, libro, carrying; roic: roc, roce, roi; return new capital: ronic, roiic;
    new: incremental, marginal, nuevo, nueva;
    mid: evenly, throughout, continuously, middle, mitad, half, midpoint, mid point, midway, halfway;
    mid year: midyear, midperiod, medio ano, medio periodo; convention: convencion;
    life: vida, lifetime, duration, duracion; useful: util, depreciable, economic; unit: unidad, unidades;
    volume: quantity, volumen, cantidad; sold: vendida;
    financing: finance, financed, funding, funded, financiacion, financiamiento;
    pv: pvs, present value, discounted, valor presente, valor actual, descontado, vp; npv: van, vpn, apv;
    irr: tir;
    subsidised: subsidized, concessional, concessionary, soft, cheap, subsidiado, subsidiada, below market,
        preferential; mezzanine: mezz; subordinated: sub; revolver: rcf, revolving; term loan b: tlb;
    term loan: tla; market value: mv; ratio: relacion, razon; financial: financiera, financiero;
    discount year: discounting period; yield: ytm, yield to maturity; loss: losses, perdida; tax loss: nol;
    normal: usual, usually, normally; government bond: long bond; multiple ebitda: time ebitda;
    installation: shipping, freight, delivery, commissioning; inflation: inflacion, cpi;
    share outstanding: unit outstanding; tax rate: tax bracket; cost capital: project cost capital;
    shareholderloan loan: shareholder loan; dividend per_share: dps; dividend: dividendo
"""
# The same, for terms that mean something else side by side, or in this order.
_PHRASES = """
    debt_to_equity: debt to equity, debt / equity, d / e, d to e, debt equity ratio, de ratio, debt % equity,
        debt / market cap;
    leverage: debt / d + e, debt to asset, debt / asset, d / v, d / d + e, d / e + d, debt /
        debt + equity, debt / equity + debt, d / capital, debt to value, debt / value, debt to capital, debt /
        capital, debt to total capital, debt / cap, debt / total capital, debt to cap, debt to total cap, debt
        / total cap, debt to firm value, ltv, debt / firm value, debt / enterprise_value, debt to
        enterprise_value, d / enterprise_value, loan to value, debt to total value, debt / total value, debt
        to debt + equity;
    weight equity: e / v, e / d + e, e / e + d, equity / value, equity to value, equity / capital, equity to
        capital, equity / total capital, equity to total capital, equity / debt + equity, equity / total cap,
        equity to total cap, equity / firm value;
    enterprise_value: firm value /, firm value to, enterprise_value /, enterprise_value to;
    % extra_revenue: % revenue growth, per $ new revenue, per dollar new revenue, per $ increase revenue,
        per increase $ revenue, per increase dollar revenue, per dollar increase revenue;
    investment released: investment / released; exit multiple ebitda: terminal value / ebitda;
    cashflow: cashflow / outlay, outlay / cashflow, cashflow / cash outlay;
    net capex: capex less depreciation, capex net depreciation, capex excess depreciation;
    increase workingcapital: growth workingcapital;
    extra_revenue: revenue increase, increase revenue, change revenue, revenue change, new revenue;
    per_share: per share, / share;
    nopat: ebit 1 year, ebit x 1 year, ebit 1 tax, ebit x 1 tax, ebit 1 tax rate, ebit x 1 tax rate;
    increase decrease: increase / decrease, decrease / increase;
    annual: per year, / year, each year, every year, per annum, yearly, annually;
    after horizon: after forecast year, after forecast, after last year, after past, after explicit year,
        after explicit forecast year, after forecast horizon, after explicit forecast;
    market premium: market return riskfree; last: year last; termloan loan: term loan;
    termloan debt: term debt; expansion capex: growth capex; net debt: net debt / cash;
    net cash: net cash / debt; initial investment: capital cost; equity value: value common stock
"""
_SMALL_WORDS = """of the a an for on in at and as by is with de del la el los las en por para al s sobre if vs
    that be been are will it into once when which has have su que"""
_LINKS = frozenset(_SMALL_WORDS.split())
# Words that change no label's meaning.
_FILLER = """to per total expected estimated estimate est projected assumed assumption annual anual amount
    project proyecto our used applied applicable nominal pa esperado esperada estimado proyectado stated
    quoted reported selected chosen given typed relevant available combined anticipated planned budgeted
    approximate approx its their this all overall own merger level held published composite house board earned
    place sheet deducted remaining going approach method valuation input less plus add back minus deduct
    divided subtract menos mas case scenario escenario"""
_AMPERSAND = re.compile(r"\b([a-z]{1,2}) ?& ?([a-z])\b")
_SYMBOLS = str.maketrans({"β": " beta ", "δ": " change ", "∆": " change ", "×": " x ", "∞": " terminal "})
_SIGN = re.compile(r"([/+#])")
_NOISE = re.compile(r"\bp\.a\b|\bo/s\b|(?<=[a-z]{3}) y (?=[a-z]{3})|(?<=[0-9]{2})[aef]\b")
_ONWARDS = re.compile(r"(?<=[0-9]) ?\+(?! ?\w)")  # 2030+

Rewrites = dict[tuple[str, ...], tuple[str, ...]]


def singular(word: str) -> str:
    if len(word) > 4 and word.endswith("ies"):
        return word[:-3] + "y"
    return word[:-1] if len(word) > 3 and word.endswith("s") and not word.endswith("ss") else word


def _words(text: str) -> list[str]:
    text = folded(text)
    if "&" in (text := text if text.isascii() else text.translate(_SYMBOLS)):
        text = _AMPERSAND.sub(r"\1n\2", text)
    text = re.sub(r"\bin issue\b", "outstanding", text) if "in issue" in text else text
    words: list[str] = []
    for part in _SIGN.split(_NOISE.sub(" ", text)):
        words += [part] if part in ("/", "+", "#") else words_of(part)
    return [singular(word) for word in words if word not in _LINKS]


def _rewrites(entries: str, spell: bool) -> Rewrites:
    def split(text: str) -> tuple[str, ...]:
        return tuple(map(singular, text.split()) if spell else text.split())

    pairs = (entry.split(":") for entry in entries.split(";"))
    return {split(phrase): split(terms) for terms, phrases in pairs for phrase in phrases.split(",")}


_PASSES = (_rewrites(_WORDS, spell=True), _rewrites(_PHRASES, spell=False))
_LONGEST = {phrase[0]: len(phrase) for phrase in sorted([*_PASSES[0], *_PASSES[1]], key=len)}  # by first word
_DROPPED = frozenset(map(singular, _FILLER.split())) | {"$", "+"}
_MONEY = frozenset(map(singular, CURRENCIES_AND_SCALES))
KNOWN_WORDS = {word for rewrites in _PASSES for phrase in rewrites for word in phrase}
KNOWN_WORDS |= {*_DROPPED, *_MONEY, *_LINKS}


def _rewritten(words: list[str], rewrites: Rewrites) -> list[str]:
    """Each longest phrase from the left is replaced by its terms."""
    terms, rest = list[str](), tuple(words)
    while rest:
        phrase = rest[: _LONGEST.get(rest[0], 1)]
        while len(phrase) > 1 and phrase not in rewrites:
            phrase = phrase[:-1]
        terms += rewrites.get(phrase, phrase)
        rest = rest[len(phrase) :]
    return terms


@lru_cache(maxsize=8192)
def terms_of(text: str) -> tuple[str, ...]:
    """A text's terms in order, without filler and money units. What is left of a ratio's stroke is `%`."""
    terms = _words(_ONWARDS.sub(" after ", text))
    for rewrites in _PASSES:
        terms = _rewritten(terms, rewrites)
    terms = [term for term in terms if term not in _DROPPED]
    kept = [term for before, term in zip(["", *terms], terms, strict=False) if _counts(term, before)]
    return tuple("%" if term == "/" else term for term in kept or terms)


def _counts(term: str, before: str) -> bool:
    return term not in _MONEY or (term == "b" and before == "loan")
