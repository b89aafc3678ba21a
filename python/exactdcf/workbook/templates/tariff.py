"""templates/tariff.xlsx: the rate-of-return tariff in three ways, and what each is worth to the investor."""

from exactdcf.workbook.kit.pages import Rule
from exactdcf.workbook.kit.styles import AMOUNT, NUMBER, PERCENT, PLAIN
from exactdcf.workbook.templates.calculator_sheet import CalculatorSheet, calculator_workbook

_YEARS = 30
_TITLE = "A rate-of-return tariff"
_ABOUT = (
    "The allowed revenue is costs + depreciation + a rate × the opening asset base. An indexed base and its "
    "depreciation are restated to the date of payment. There is no tax.",
    "A fair tariff leaves the investor an NPV of zero. An indexed base at the nominal rate pays for "
    "inflation twice.",
)
# Each way's name, its index and its rate.
_WAYS = {
    "historic": ("Historic base at the nominal rate", "", "{nominal}"),
    "indexed": ("Indexed base at the real rate", "*{index}", "{real}"),
    "twice": ("Indexed base at the nominal rate", "*{index}", "{nominal}"),
}


def tariff_workbook() -> bytes:
    sheet = CalculatorSheet("Tariff", _TITLE, _ABOUT, _YEARS, 11.0)
    sheet.page.frozen = (3, 1)
    sheet.heading("Inputs")
    sheet.input("assets", "Investment today", 1000.0, AMOUNT, Rule("It depreciates in equal parts", least=0))
    sheet.input("n", "Life in years", 5.0, PLAIN, Rule(f"From 1 to {_YEARS}", 1, _YEARS, whole=True))
    sheet.input("real", "Real return required", 0.08, PERCENT, Rule("A year", -0.99, 1))
    sheet.input("inflation", "Inflation", 0.05, PERCENT, Rule("A year", -0.99, 1))
    sheet.input("real_costs", "Operating costs", 100.0, AMOUNT, Rule("A year, in today's money", least=0))
    sheet.input("volume", "Units sold", 250.0, AMOUNT, Rule("A year, above zero", least=1e-9))

    sheet.heading("The investor's NPV")
    for key, (name, _, _) in _WAYS.items():
        sheet.result(name, f"{{{key}_npv}}", AMOUNT)
    sheet.heading("One fair tariff for all years")
    level = "({assets}+SUMPRODUCT({costs.all},{factor.all}))/{volume}/SUMPRODUCT({index.all},{factor.all})"
    how = "It rises with inflation, and leaves an NPV of zero"
    sheet.result("Tariff per unit, in today's money", level, NUMBER, how)

    def yearly(key: str, label: str, formula: str, format: str = AMOUNT) -> None:
        sheet.by_date(key, label, f'IF({{t}}>{{n}},"",{formula})', format, first=1)

    sheet.heading("Prices and assets")
    nominal = "(1+{real})*(1+{inflation})-1"
    sheet.constant("nominal", "Nominal return required", nominal, PERCENT, "(1 + real)·(1 + inflation) − 1")
    yearly("index", "Price index", "(1+{inflation})^{t}", NUMBER)
    yearly("factor", "Discount factor at the nominal rate", "1/(1+{nominal})^{t}", NUMBER)
    yearly("costs", "Operating costs", "{real_costs}*{index}")
    yearly("base", "Opening asset base at cost", "{assets}*(1-{t.prev}/{n})")
    for key, (name, index, rate) in _WAYS.items():
        sheet.heading(name)
        yearly(f"{key}_depreciation", "Depreciation", f"{{assets}}/{{n}}{index}")
        yearly(f"{key}_return", "Return on the base", f"{rate}*{{base}}{index}")
        yearly(f"{key}_revenue", "Allowed revenue", f"{{costs}}+{{{key}_depreciation}}+{{{key}_return}}")
        yearly(f"{key}_tariff", "Tariff per unit", f"{{{key}_revenue}}/{{volume}}", NUMBER)
        yearly(f"{key}_flow", "Cash flow to the investor", f"{{{key}_revenue}}-{{costs}}")
        sheet.constant(
            f"{key}_npv", "NPV", f"ROUND(SUMPRODUCT({{{key}_flow.all}},{{factor.all}})-{{assets}},9)", AMOUNT
        )

    sheet.heading("Checks")
    sheet.check_inputs()
    reason = "A fair tariff has an NPV. A formula was typed over: undo that, or start from a new copy."
    sheet.check(
        "The two fair tariffs have no NPV", "ABS({historic_npv})+ABS({indexed_npv})<={assets}/10^9", reason
    )
    return calculator_workbook([sheet], _TITLE)
