"""The sheet `Drivers`: what follows from a forecast's inputs before any financing is decided."""

from exactdcf.core.analyst.operations import DAYS_IN_A_YEAR
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.forecast import DAYS, OPENING_ASSETS, OPENING_CLAIMS, OPENING_SHEET
from exactdcf.core.route import KD_KEYS, PROFIT_KEYS, SHARE_KEYS, WHOLE_YEAR_KEYS
from exactdcf.workbook.kit.description import FormulaRow, Span
from exactdcf.workbook.kit.styles import PERCENT
from exactdcf.workbook.model.analyst import loans
from exactdcf.workbook.model.analyst.draft import SheetDraft
from exactdcf.workbook.model.analyst.operations import OperatingRows
from exactdcf.workbook.model.parts import cells_of, constant, forecast


def operating_rows(draft: SheetDraft, operations: OperatingRows) -> dict[str, str]:
    """The formula of each amount in this column, by its key. One that the model lacks is 0."""
    draft.heading("Operations")
    found = {"revenue": operations.revenue, "cogs": operations.cogs or "0"}
    opex = operations.amount_and_share("opex")
    if not opex and draft.inputs.first(PROFIT_KEYS):
        left = f"{found['revenue']}-{found['cogs']}-{operations.ebitda or operations.ebit}"
        opex = operations.row("opex", left, "What the profit that is given leaves")
    found |= {"opex": opex or "0", "ebitda": operations.ebitda}
    draft.heading("Fixed assets")
    found |= {"capex": operations.capex or "0", "depreciation": operations.depreciation or "0"}
    draft.heading("Working capital")
    draft.fix("st_year", "Days in a year", DAYS_IN_A_YEAR)
    for key, days in DAYS.items():
        base = "revenue" if key == "receivables" else "cogs"
        held = f"{draft.total([days])}/{{st_year}}*{draft.per_year(found[base])}"
        formula, how = (
            f"IF({{t}}=0,{draft.total([f'opening_{key}'])},{held})",
            f"Days of {FIELDS[base].label}",
        )
        found[key] = draft.add(FormulaRow(f"st_held_{key}", f"{key.capitalize()} held", formula, how=how))
    return found


def rate_rows(draft: SheetDraft) -> None:
    draft.heading("Rates per period")
    annual = draft.total(["interest_rate"])
    if "interest_rate" not in draft and draft.inputs.first(KD_KEYS):
        annual = loans.cost(draft, "debt")
    for key, label, own in (
        ("long", "Rate on long-term debt", ""),
        ("short", "Rate on short-term debt", "short_term_rate"),
        ("deposit", "Rate on securities", "deposit_rate"),
    ):
        rate = draft.per_period(draft.total([own]) if own else annual)
        formula = "{st_long_rate}" if key == "short" and own not in draft else rate
        draft.add(forecast(f"st_{key}_rate", label, formula, PERCENT))
    draft.add(forecast("st_tax_rate", "Tax rate", draft.take("tax"), PERCENT))


def check_drivers(draft: SheetDraft, amounts: dict[str, str]) -> None:
    """What the engine refuses in a forecast, beyond each input's own range."""
    if draft.among(OPENING_SHEET):
        draft.heading("The opening balance sheet")
        assets = draft.add(constant("st_first_assets", "Opening assets", draft.total(OPENING_ASSETS)))
        label = "Opening liabilities and equity"
        claims = draft.add(constant("st_first_claims", label, draft.total(OPENING_CLAIMS)))
        reason = "The opening balance sheet on Inputs does not balance: the sheet Drivers has both sides."
        draft.check("The opening sheet balances", f"ABS({assets}-{claims})<={{st_allowed}}", reason)
    reason = "Revenue on Inputs is below zero in a period."
    draft.check("Revenue is not negative", f"{amounts['revenue']}>=0", reason, Span.PERIODS)
    for key in draft.among(SHARE_KEYS):
        label, cells = FIELDS[key].label, cells_of(key)
        reason = f"{label} on Inputs must be from 0% to 100%."
        draft.check(f"{label} is a share", f"AND(MIN({cells})>=0,MAX({cells})<=1)", reason)
    for key in draft.among(WHOLE_YEAR_KEYS) * ("period_length" not in draft.solver):
        label, years = FIELDS[key].label, draft.take(key)
        draft.check(f"{label} is whole", f"{years}=INT({years})", f"{label} on Inputs must be whole years.")
    lacking = {
        "Useful life": ("st_module_2_investment", ["useful_life", "depreciation", "depreciation_share"]),
        "Loan term": ("st_long_term_loan", ["loan_term"]),
        "Kd": ("st_debt", KD_KEYS),
    }
    for label, (row, keys) in lacking.items():
        if not draft.among(keys):
            reason = f"The forecast now needs {label}. Add it to the model table, and build the sheets again."
            draft.check(f"No {label} is needed", f"ABS({{{row}}})<={{st_allowed}}", reason, Span.DATES)
