"""A table's words, besides its inputs' labels. Case, accents, spaces and punctuation do not count."""

from exactdcf.core.fields import FIELDS
from exactdcf.core.route import HORIZON_KEYS, OUTLAY_KEYS, RATE_KEYS, WEIGHT_KEYS

# What a header row starts with, and the months in each of its periods if the word says.
HEADERS = {
    None: """Year, Years, Yr, Period, Periods, Date, Dates, Fiscal year, Financial year, Calendar year, FY,
        Year end, Year ending, Year ended, Fiscal year end, Fiscal year ending, Period end, Period ending,
        Period end date, End of period, End of year, Timeline, Año, Años, Periodo, Periodos, Fecha, Fechas,
        Ejercicio""",
    6: "Half-year, Semester, Semestre",
    3: "Quarter, Quarters, Quarter ending, Trimestre",
    1: "Month, Months, Month ending, Mes",
}

# Rows of any model, which only look like a typo.
ORDINARY = """EBT, EBITA, EBITDA, EBITDAR, EBIAT, DCF, FCC, FCD, FCO, FCI, CCF, CFD, CFO, CFI, CFF, Ka, Kp,
    kg, km, kW, Key, Case, Share, Average, Coverage, Levered, Unlevered, Unlevered EV, Market, Foreign,
    Exchange, Tax base, Tax date, Costo de venta, Costo de la venta, Deudor, Acción"""

THEORY = ".*(theory|teoria).*|.*shields?(method|discounting|discountedat)"
# Tax could be an amount.
TAX_OR_RATE = ("t", "tax", "taxes", "incometax", "corporatetax", "effectivetaxrate", "impuesto", "impuestos")

# Inputs by what they can do for a model.
OWN_FLOWS = frozenset(["fcf", "cfe"])
FLOWS = OWN_FLOWS | {"ebit", "ebitda", "nopat", "revenue", "volume", "invested_capital"}
RATES = frozenset(RATE_KEYS)
WEIGHTS = frozenset([*WEIGHT_KEYS, "market_cap"])
ENDS = frozenset(HORIZON_KEYS)
AT_THE_END = frozenset(key for key, field in FIELDS.items() if field.at_end)
REINVESTMENT = frozenset(["capex", "working_capital", "working_capital_increase", "working_capital_change"])
OUTLAYS = frozenset([*OUTLAY_KEYS, "issue_costs"])

# Labels of a row that states the valuation date, and those that do so only among the table's own labels.
VALUATION_DATE = "valuation(date|asof|asat)|dateofvaluation|fecha(dela|de)?(valoracion|valuacion)"
AS_OF = "(valued?)?as(of|at)(date)?|valued(at|on)"

# Headers of a column after the last year that holds the first period beyond the horizon.
TERMINAL_COLUMN = (
    "terminal|perpet|residual|continu|steady|normali[sz]|thereafter|beyond|onward|^(tv|ty|vt|n1|t1)$"
)
# Headers that stand for a last date without saying which.
LAST_COLUMN = "^(final|last|end|exit|horizon|ultimo|n|t)(year|period|ano|periodo)?$|^(year|period|ano)n$"
# Headers of columns that hold no input.
ASIDE_COLUMN = (
    "total|sum|average|avg|promedio|cagr|check|npv|not[ea]|comment|coment|remark|source|fuente|observa|"
    "descrip|unit|unidad"
)
CONSTANTS_COLUMN = "const|value|valor|input|assumption|supuesto|dato"
