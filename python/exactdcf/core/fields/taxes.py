"""Tax rules beyond the rate, and the prices at which a model is typed."""

from exactdcf.core.field_types import SHARE, Field, Measure, Shape, Topic

# fmt: off
RECORDS = {
    "interest_cap": Field("Interest cap", Shape.RATE, Measure.PERCENT, Topic.TAXES, "30%",
        "Interest is deducted up to this share of EBITDA. The rest is carried forward",
        wordings="""Interest deduction limit, Interest deductibility cap, Interest deduction cap,
        Interest limitation""",
        allows="ebitda ebit tax", limits=SHARE),
    "interest_cap_base": Field("Interest cap base", Shape.SINGLE, Measure.NAME, Topic.TAXES, "EBIT",
        "`EBITDA` (default) or `EBIT`"),
    "presumptive_rate": Field("Presumptive rate", Shape.RATE, Measure.PERCENT, Topic.TAXES, "3%",
        "Taxable income is at least this share of opening book equity",
        wordings="Renta presuntiva, Presumptive income rate", limits=SHARE),
    "inflation_adjustment": Field("Inflation adjustment", Shape.RATE, Measure.PERCENT, Topic.TAXES, "10%",
        "Tax is on statements restated at this rate, or with `yes` at `Inflation`",
        wordings="Ajustes por inflación, Inflation adjustments"),
    "prices": Field("Prices", Shape.SINGLE, Measure.NAME, Topic.CONVENTIONS, "constant",
        "`constant`: amounts and growth are in today's money, and `Inflation` is added",
        "Price basis, Precios"),
}
# fmt: on

# The words that an input takes. Each meaning is also a spelling, and the first is the default.
WORDS = {
    "interest_cap_base": {"EBITDA": "", "EBIT": "operatingprofit operatingincome"},
    "inflation_adjustment": {"no": "n false off none", "yes": "y true on si"},
    "prices": {
        "nominal": "current corrientes nominales nominalprices currentprices",
        "constant": "real constantes reales constantprices realprices todays",
    },
}
