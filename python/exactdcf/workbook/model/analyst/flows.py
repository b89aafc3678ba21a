"""The flows that the solver values, typed, grown or built, as in `core.analyst.flows`."""

from exactdcf.core.analyst.choices import signed_as
from exactdcf.core.fields import FIELDS
from exactdcf.core.route import OUTLAY_KEYS, RECEIVED_KEYS
from exactdcf.workbook.kit.description import FormulaRow
from exactdcf.workbook.model.analyst.draft import SheetDraft
from exactdcf.workbook.model.analyst.operations import OperatingRows, grown_row, rise
from exactdcf.workbook.model.parts import cells_of, constant, forecast, today
from exactdcf.workbook.model.taxes import without_debt


def set_flows(draft: SheetDraft, operations: OperatingRows) -> None:
    flows = draft.route.flows
    if flows == "operations":
        draft.put("fcf", _built(draft, operations))
    elif flows != "invested_capital":
        draft.heading("The flows")
        if "forecast_growth" in draft and not draft.is_whole(flows):
            base = draft.take("base_fcf") if "base_fcf" in draft else ""
            draft.put("fcf", grown_row(draft, flows, base, "forecast_growth"))
        else:
            draft.put("fcf", draft.take(flows))
    if flows != "cfe" and "invested_capital" in draft and "ebit" in draft:
        draft.pass_on("ebit", "invested_capital", "tax", "opening_tax_losses")
    draft.heading("Paid or received once")
    _outlay(draft)
    if received := draft.among(RECEIVED_KEYS):
        how = " and ".join(FIELDS[key].label for key in received)
        row = constant("op_salvage", "Received at the last date", draft.total(received), how=how)
        draft.put("salvage_value", draft.add(row))


def _built(draft: SheetDraft, operations: OperatingRows) -> str:
    draft.heading("Operating profit after tax")
    profit = _nopat(draft, operations)
    draft.heading("From profit to cash")
    if "invested_capital" in draft:
        uses = [_increase(draft, "invested_capital")]
    else:
        uses = [net_investment(draft, operations, profit)]
        if working := working_capital_increase(draft, operations):
            uses.append(operations.row("working_capital_increase", working))
        if "other_net_assets" in draft:
            uses.append(_increase(draft, "other_net_assets"))
    formula, how = "-".join(filter(None, [profit, *uses])), "NOPAT − what is invested"
    return draft.add(forecast("op_fcf", "Free cash flow", formula, how=how, total=True))


def _increase(draft: SheetDraft, key: str) -> str:
    label = FIELDS[key].label
    balance = draft.add(FormulaRow(f"op_{key}", label, draft.take(key)))
    return draft.add(forecast(f"op_{key}_increase", f"Increase in {label.lower()}", rise(balance)))


def _nopat(draft: SheetDraft, operations: OperatingRows) -> str:
    if "nopat" in draft and not ("ebit" in draft and "tax" in draft):
        return grown_row(draft, "nopat", "", "")
    ebit = operations.ebit
    if "tax" in draft:
        draft.beside["ebit"] = ebit
        losses = draft.take("opening_tax_losses") if "opening_tax_losses" in draft else ""
        rows, in_full = without_debt("op_ebit", "on EBIT", ebit, losses, draft.take("tax"), draft.rules)
        draft.items += rows
        draft.beside["taxable"] = in_full
        due = "{op_ebit_tax}"
    else:
        due = operations.row("operating_tax", operations.cost("operating_tax"))
    return operations.row("nopat", f"{ebit}-{due}", "EBIT − tax", total=True)


def net_investment(draft: SheetDraft, operations: OperatingRows, nopat: str = "") -> str:
    """Capex less depreciation."""
    if not operations.capex:
        if "net_investment" in draft:
            return operations.row("net_investment", _signed(draft, "net_investment"))
        if of_growth := operations.of_revenue_increase("net_investment_of_growth"):
            return operations.row("net_investment", of_growth, "Its share of the rise in revenue")
        if "reinvestment_rate" in draft:
            return operations.row(
                "net_investment", f"{draft.take('reinvestment_rate')}*{nopat}", "Its share of NOPAT"
            )
    formula = operations.capex + (operations.depreciation and f"-{operations.depreciation}")
    return formula and operations.row("net_investment", formula, "Capex − D&A")


def working_capital_increase(draft: SheetDraft, operations: OperatingRows) -> str:
    draft.bound.add("working_capital")
    if held := draft.beside.get("working_capital_held"):
        return rise(held)
    stated = draft.inputs.first(["working_capital_increase", "working_capital_change"])
    if stated and not draft.is_whole("working_capital"):
        return draft.take(stated) if stated.endswith("increase") else _signed(draft, stated)
    if operations.working_capital:
        return rise(operations.working_capital)
    if "working_capital_increase_share" in draft:
        return operations.of_revenue("working_capital_increase_share", cost=True)
    return operations.of_revenue_increase("working_capital_of_growth")


def _signed(draft: SheetDraft, key: str) -> str:
    """A use of cash that may truly be negative. It is signed as the other uses are, or is in doubt."""
    label, sign = FIELDS[key].label, "1"
    if other := signed_as(draft, key):
        draft.take(other)
        sign = f"IF(SUM({cells_of(other)})<0,-1,1)"
    reason = f"The sign of {label} on Inputs is in doubt. Give it the sign that the costs have."
    draft.check(f"The sign of {label} is clear", f"{sign}*SUM({cells_of(key)})>=0", reason)
    return f"{sign}*{draft.take(key)}".removeprefix("1*")


def _outlay(draft: SheetDraft) -> None:
    """Today's flow. It is in the NPV, and never in the firm's value."""
    paid = draft.among(OUTLAY_KEYS)
    if "initial_fcf" in draft:
        draft.pass_on("initial_fcf")
    elif paid:
        parts = [f"ABS({draft.take(key)})" for key in paid]
        is_built = draft.route.flows == "operations"
        if is_built and "initial_working_capital" not in draft and "working_capital" in draft:
            draft.take("base_revenue" if "base_revenue" in draft else "working_capital")
            parts += [today("working_capital")] * ("base_revenue" not in draft)
        row = constant("op_paid", "The flow of today", "-" + "-".join(parts), how="The outlay")
        draft.put("initial_fcf", draft.add(row))
    if "issue_costs" in draft and "initial_fcf" in draft.solver:
        draft.beside["issue_costs"] = f"ABS({draft.total(['issue_costs'])})"
