"""What is correct but may surprise. Summary shows the first that applies."""

from exactdcf.core.misreadings import FLOWS_OVER_RATE, LARGEST_RATE, RATE_FOR_AMOUNT
from exactdcf.workbook.model import statement_results, theories
from exactdcf.workbook.model.parts import ModelShape


def warning(model: ModelShape, absurd_rate: str, has_results: bool) -> str:
    warnings = {absurd_rate: "A rate on Inputs is above 100%. If 6% was meant, type it with its % sign."}
    if model.format > 1 and model.only_method != "none" and model.reads("terminal_value"):
        size, flow = "ABS(N({in_terminal_value}))", "MAX(MAX({fcf.all}),-MIN({fcf.all}))"
        warnings[f"IF(OR({size}=0,{size}>{LARGEST_RATE}),FALSE,{flow}>{FLOWS_OVER_RATE}*{size})"] = (
            RATE_FOR_AMOUNT
        )
    if model.is_forecast:
        warnings |= statement_results.warnings()
    if has_results and model.only_method != "none":
        warnings |= _of_results(model)
    if not model.only_method:
        warnings |= _of_the_debt(model)
    tests = "".join(f'IF({test},"{words}",' for test, words in warnings.items())
    return f'IFERROR({tests}""{")" * len(warnings)},"")'


def _of_results(model: ModelShape) -> dict[str, str]:
    spread = "{fcf.tail}/{firm_value.last}" + "/{years.last}" * ("period_length" in model)
    warnings = {
        f"IF({{growing}}*{{firm_value.last}}=0,FALSE,ABS({spread})<1%)": (
            "Growth is within one point of the discount rate, so a small change moves the value a lot."
        ),
        "AND({equity_value}<0,{value_today}>0)": (
            "The equity value is negative: the claims exceed the firm's value. Check their units."
        ),
    }
    if "ebit" in model.beside and "ebit" not in model and model.has_debt:
        warnings["SUMPRODUCT(({op_ebit.all}<{interest.all})*({interest.all}>0))>0"] = (
            "EBIT less interest is a loss in some period, but its tax shield counts as earned."
        )
    if "salvage_value" in model and not model.is_forecast:
        warnings[f"{model.source('salvage_value')}*{{firm_value.last}}<>0"] = (
            "What is received at the last date is counted on top of the value after the horizon."
        )
    return warnings


def _of_the_debt(model: ModelShape) -> dict[str, str]:
    at_ke = f"({{theory_number.all}}={{theory_{theories.NUMBERS['ke']}}})"
    endings = f"{model.source('terminal_value')},{{in_growth}}"
    warnings = {
        "SUMPRODUCT(({kd.all}>{ku.all})*({debt.opening}>0))>0": (
            "Kd is above Ku, so lenders ask more than the owners of the whole firm. Check both."
        ),
    }
    if (
        "ebit" in model
        and ("fcf" in model) == (model.format > 1)
        and model.beside.keys().isdisjoint(["ebit", "statements"])
    ):
        relief = "{relief.last}" if model.rules else "{tax.last}*{ebit.last}-{unlevered_tax.last}"
        warnings[f"AND({{growing}}=1,{relief}>{{precision}}*ABS({{ebit.last}}))"] = (
            "Losses lower the last period's tax, and Growth repeats that relief for ever, which overstates "
            "the value. Extend the forecast until the losses are used up."
            if model.format == 1  # it grew the relief of any FCF
            else "Losses lower the last period's tax. If the FCF counts it, Growth repeats that relief."
        )
    warnings |= {
        f"SUMPRODUCT({at_ke}*({{debt.opening}}>0)*({{debt.opening}}>{{unlevered_value.opening}}))>0": (
            "Debt exceeds the unlevered value, so Theory Ke has no economic meaning here. Choose another."
        ),
        "MIN({equity.opening})<-{tolerance}": (
            "Equity is negative at some date. The value assumes that shareholders pay in what is needed."
        ),
    }
    if "ebit" in model and "tax_shields" not in model:
        warnings["{levered_losses.last}>0"] = "Tax losses are still unused at the horizon, and have no value."
    if "interest_cap" in model.rules:
        left = "st_disallowed" if "statements" in model.beside else "levered_disallowed"
        warnings[f"{{{left}.last}}>{{tolerance}}"] = (
            "Interest above the cap is left at the horizon, and has no value."
        )
    warnings |= {
        "{traditional_applies}=0": (
            "The traditional WACC does not apply: the tax shield is not T·Kd·D in every period."
        ),
        f"AND(COUNT({endings})=0,{{book_debt.last}}>0)": (
            "The flows end at the horizon with debt outstanding, so shareholders repay it."
        ),
    }
    return warnings
