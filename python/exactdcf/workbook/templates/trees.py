"""templates/trees.xlsx: risky debt and real options, with every node of their trees in a cell."""

from exactdcf.workbook.kit.pages import Rule
from exactdcf.workbook.kit.styles import AMOUNT, GENERAL, NUMBER, PERCENT, PLAIN
from exactdcf.workbook.templates.calculator_sheet import CalculatorSheet, calculator_workbook

_PERIODS, _WIDTH = 5, 13.0
_NOT_NEGATIVE = Rule("Zero or more", least=0)


def trees_workbook() -> bytes:
    return calculator_workbook(
        [_risky_debt(), _real_option()], "Risky debt and real options on binomial trees"
    )


def _waiting(tree: str) -> str:
    return f"{{up_price}}*N({{{tree}.up}})+{{down_price}}*N({{{tree}.down}})"


def _moves(sheet: CalculatorSheet, periods: float, up: float, down: float, risk_free: float) -> None:
    sheet.input("n", "Periods", periods, PLAIN, Rule(f"From 1 to {_PERIODS}", 1, _PERIODS, whole=True))
    sheet.input("u", "Up move, u", up, NUMBER, Rule("A factor: a rise of 40% is 1.4", least=0))
    sheet.input("d", "Down move, d", down, NUMBER, Rule("A factor below the up move", least=0))
    sheet.input("rf", "Risk-free rate, Rf", risk_free, PERCENT, Rule("Per period", -0.99, 1))


def _state_prices(sheet: CalculatorSheet, growth: str, how: str) -> None:
    sheet.heading("The prices of the two states")
    sheet.constant("growth", "Expected move under q", growth, NUMBER, how)
    sheet.constant(
        "q", "Risk-neutral probability, q", "({growth}-{d})/({u}-{d})", NUMBER, "(that − d) / (u − d)"
    )
    sheet.constant("up_price", "Price of 1 after an up move", "{q}/(1+{rf})", NUMBER, "q / (1 + Rf)")
    sheet.constant(
        "down_price", "Price of 1 after a down move", "(1-{q})/(1+{rf})", NUMBER, "(1 − q) / (1 + Rf)"
    )


def _moved(start: str) -> str:
    return f"{{{start}}}*{{u}}^(({{t}}+{{height}})/2)*{{d}}^(({{t}}-{{height}})/2)"


def _checks(sheet: CalculatorSheet) -> None:
    sheet.heading("Checks")
    sheet.check_inputs()
    reason = "These rates allow arbitrage: the expected move under q must lie between d and u."
    sheet.check("The rates allow no arbitrage", "AND({d}<{growth},{growth}<{u})", reason)


def _risky_debt() -> CalculatorSheet:
    about = (
        "EBIT moves up or down each period. The owners default when their claim, had they paid, is below "
        "zero. Lenders then take the unlevered firm, and the tax shields stop.",
        "Each node's value includes that date's flow, and assumes no default before it. The next two nodes "
        "count at the prices of the two states.",
    )
    sheet = CalculatorSheet("Risky debt", "Risky debt on a binomial tree", about, _PERIODS, _WIDTH)
    sheet.heading("Inputs")
    sheet.input("start", "EBIT today", 1000.0, AMOUNT, Rule("It is also the cash flow before tax", least=0))
    _moves(sheet, 5.0, 1.4, 0.7, 0.05)
    sheet.input("p", "Probability of an up move, p", 0.5, PERCENT, Rule("The real one", 0, 1))
    sheet.input("ku", "Unlevered cost of equity, Ku", 0.12, PERCENT, Rule("Per period", -0.99, 1))
    sheet.input("tax", "Tax rate, T", 0.3, PERCENT, Rule("From 0% to 100%", 0, 1))
    sheet.inputs("principal", "Principal promised", [300.0] * _PERIODS, _NOT_NEGATIVE)
    sheet.inputs("interest", "Interest promised", [150.0, 120.0, 90.0, 60.0, 30.0], _NOT_NEGATIVE)

    sheet.heading("Results")
    claims = {"unlevered": "Unlevered value, Vu", "shields": "Value of tax shields, VTS"}
    for tree, label in (claims | {"debt": "Debt, D", "equity": "Equity, E"}).items():
        sheet.result(label, f"{{{tree}.today}}", AMOUNT)
    for tree, label, how in (
        ("equity", "Expected cost of equity, Ke", "In the first period, at the real probability"),
        ("shields", "Expected return on the shields, ψ", "The same"),
        ("debt", "Expected cost of debt, Kd", "The same. This is the rate for a WACC"),
    ):
        sheet.result(label, f"{_expected(tree)}/{{{tree}.today}}-1", PERCENT, how)
    how = "What lenders earn if they are paid in full"
    sheet.result("Promised yield", "IRR({loan.all})", PERCENT, how)

    growth = "(1+{rf})*({p}*{u}+(1-{p})*{d})/(1+{ku})"
    _state_prices(sheet, growth, "(1 + Rf)·(p·u + (1 − p)·d) / (1 + Ku)")
    sheet.heading("The loan")
    sheet.by_date("promised", "Promised payment", "IF({t}>{n},0,N({principal})+N({interest}))")
    sheet.by_date("loan", "Its price today, and the promises", "IF({t}=0,-{debt.today},{promised})")

    fcf, shield = "IF({t}=0,0,{ebit}*(1-{tax}))", "{tax}*MIN(N({interest}),{ebit})"
    default = "N({claim})<0"
    sheet.tree("ebit", "EBIT", _moved("start"))
    sheet.tree(
        "unlevered", "Unlevered value: EBIT·(1 − T) + the next two nodes", f"{fcf}+{_waiting('unlevered')}"
    )
    title = (
        "The owners' claim if they pay: FCF + shield − promised + equity's next two nodes. Default is shaded"
    )
    sheet.tree("claim", title, f"{fcf}+{shield}-{{promised}}+{_waiting('equity')}", default)
    sheet.tree("equity", "Equity: that claim, or nothing", "MAX({claim},0)", default)
    debt = f"IF({{claim}}<0,{{unlevered}},{{promised}}+{_waiting('debt')})"
    sheet.tree("debt", "Debt: the promise + the next two nodes, or the unlevered firm", debt, default)
    shields = f"IF({{claim}}<0,0,{shield}+{_waiting('shields')})"
    sheet.tree(
        "shields", "Tax shields: T·min(interest, EBIT) + the next two nodes, or nothing", shields, default
    )

    _checks(sheet)
    sheet.constant("precision", "Rounding error allowed", "{unlevered.today}/10^9", "0.0E+00_)")
    typed_over = "A formula was typed over: undo that, or start from a new copy."
    gap = "{unlevered.today}+{shields.today}-{debt.today}-{equity.today}"
    sheet.check("Vu + VTS = D + E", f"ABS({gap})<={{precision}}", f"The claims do not add up. {typed_over}")
    gap = f"{{unlevered.today}}*(1+{{ku}})+{_expected('shields')}-{_expected('debt')}-{_expected('equity')}"
    sheet.check(
        "Ku·Vu + ψ·VTS = Kd·D + Ke·E", f"ABS({gap})<={{precision}}", f"The returns differ. {typed_over}"
    )
    return sheet


def _expected(tree: str) -> str:
    return f"({{p}}*{{{tree}.up}}+(1-{{p}})*{{{tree}.down}})"


def _real_option() -> CalculatorSheet:
    about = [
        "The project's value V moves up or down each period. Each node, today's too, takes the better of "
        "waiting and exercising once. To defer, the result is the worth of the right to invest. Otherwise it "
        "is what the option adds to V."
    ]
    sheet = CalculatorSheet("Real option", "A real option on a binomial tree", about, _PERIODS, _WIDTH)
    sheet.heading("Inputs")
    kinds = Rule("defer, abandon or expand", choices=("defer", "abandon", "expand"))
    sheet.input("kind", "Option to", "abandon", GENERAL, kinds)
    sheet.input("start", "Project's value today, V", 100.0, AMOUNT, Rule("Without the option", least=0))
    _moves(sheet, 5.0, 1.3, 0.75, 0.05)
    sheet.input("payout", "Payout", 0.0, PERCENT, Rule("The share of V that is paid out each period", 0, 1))
    sheet.input("cost", "Cost", 40.0, AMOUNT, Rule("To defer or expand: the investment", least=0))
    sheet.input("salvage", "Salvage", 90.0, AMOUNT, Rule("To abandon: what that brings", least=0))
    sheet.input("share", "Share added", 0.5, PERCENT, Rule("To expand: what that adds to V", least=0))
    sheet.heading("Results")
    sheet.result("Option value", "{option.today}", AMOUNT)
    now = f'IF({{exercised.today}}>{_waiting("option")},"yes","no")'
    sheet.result("Exercise today", now, PLAIN)
    _state_prices(sheet, "(1+{rf})*(1-{payout})", "(1 + Rf)·(1 − payout)")
    sheet.tree("value", "The project's value, V", _moved("start"))
    gives = 'IF({kind}="abandon",{salvage}-{value},IF({kind}="expand",{share},1)*{value}-{cost})'
    sheet.tree("exercised", "What exercise gives: V − cost, salvage − V, or share·V − cost", gives)
    title = "The option: the better of that and the next two nodes. Exercise is shaded"
    best = f"MAX({{exercised}},{_waiting('option')})"
    sheet.tree("option", title, best, "AND(N({option})>0,{option}={exercised})")
    _checks(sheet)
    return sheet
