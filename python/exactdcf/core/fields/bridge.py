"""From the firm's value to a price per share."""

from exactdcf.core.field_types import NOT_NEGATIVE, OF_A_BALANCE, POSITIVE, Field, Measure, Shape, Topic

_OF_A_CLAIM = f"{OF_A_BALANCE} book fair net liability provision claim last"

# fmt: off
ASSETS = {  # added to the firm's value
    "cash": Field("Cash", Shape.SINGLE, Measure.MONEY, Topic.PER_SHARE, "25",
        "Added to equity for the price per share",
        """Excess cash, Caja, Surplus cash, Cash balance, Cash and equivalents, Cash and cash equivalents,
        Efectivo, Tesorería, Efectivo y equivalentes""",
        remarks="opening beginning inicial",
        wordings="""cash on hand, liquid funds, cash and deposits, bank deposits, cash at bank,
        cash and securities, cash and investments, liquid assets""",
        allows=f"""{OF_A_BALANCE} equivalent excess marketable shortterm nonoperating bank initial holding
        position reserve"""),
    "securities": Field("Securities", Shape.SINGLE, Measure.MONEY, Topic.PER_SHARE, "40",
        "Added, like cash",
        wordings="""Marketable securities, Short-term investments, financial assets, marketable investments,
        treasury investments, money market investments, near-cash investments, financial investments,
        inversiones temporales, liquid investments""",
        allows=f"{OF_A_BALANCE} portfolio tradable liquid marketable investment shortterm"),
    "investments": Field("Investments", Shape.SINGLE, Measure.MONEY, Topic.PER_SHARE, "15",
        "Assets outside the flows, added",
        wordings="""Non-operating assets, Associates, Equity investments, long-term investments,
        excess assets, surplus land, surplus property, holdings, minority holdings, minority stakes,
        assets held for sale, investment property""",
        allows=f"{OF_A_BALANCE} book fair investment nonoperating other stake equity firm subsidiary"),
}
CLAIMS = {  # and taken off it
    "preferred_stock": Field("Preferred stock", Shape.SINGLE, Measure.MONEY, Topic.PER_SHARE, "50",
        "Subtracted, as are minority interests, leases, pensions and options",
        wordings="Preference shares, Preferred equity, Preferred shares, preferred",
        allows=f"{_OF_A_CLAIM} share stock equity capital"),
    "minority_interests": Field("Minority interests", Shape.SINGLE, Measure.MONEY, Topic.PER_SHARE, "20",
        "Others' shares in subsidiaries",
        wordings="Non-controlling interests, Minority interest, NCI, outside shareholders",
        allows=f"{_OF_A_CLAIM} interest equity"),
    "leases": Field("Leases", Shape.SINGLE, Measure.MONEY, Topic.PER_SHARE, "30",
        "Those that are not in `Debt`",
        wordings="Lease liabilities",
        allows=f"{_OF_A_CLAIM} pv operating financing financial capital capitalised capitalized debt"),
    "pensions": Field("Pensions", Shape.SINGLE, Measure.MONEY, Topic.PER_SHARE, "25",
        "The unfunded part",
        wordings="Pension deficit, Unfunded pensions",
        allows=f"{_OF_A_CLAIM} pv unfunded plan benefit aftertax fund"),
    "option_value": Field("Value of options", Shape.SINGLE, Measure.MONEY, Topic.PER_SHARE, "12",
        "Instead of `Options`",
        wordings="Option value",
        allows="employee share stock management outstanding fair market equity executive"),
    "other_claims": Field("Other claims", Shape.SINGLE, Measure.MONEY, Topic.PER_SHARE, "7",
        "Whatever else is owed, subtracted",
        wordings="""Provisions, Contingent liabilities, debt-like items, other debt-like, litigation,
        asset retirement obligations, deferred consideration, earn-out, environmental liabilities,
        restructuring provisions, decommissioning""",
        allows=f"{_OF_A_CLAIM} aftertax legal other pv"),
}
RECORDS = ASSETS | CLAIMS | {
    "shares": Field("Shares", Shape.SINGLE, Measure.SHARES, Topic.PER_SHARE, "40",
        "Gives a price per share",
        """Shares outstanding, Acciones, Outstanding shares, Number of shares, No. of shares, Share count,
        Diluted shares, Diluted shares outstanding, Número de acciones, Acciones en circulación""",
        remarks="opening average", limits=POSITIVE, hint="The number of shares, above zero.",
        wordings="issued shares, stock outstanding, shares before dilution, RSUs, restricted stock units",
        allows="number outstanding common stock ordinary basic primary diluted today average equity"),
    "diluted_shares": Field("Shares after dilution", Shape.SINGLE, Measure.SHARES, Topic.PER_SHARE,
        limits=POSITIVE),
    "options": Field("Options", Shape.SINGLE, Measure.SHARES, Topic.PER_SHARE, "5",
        "With `Strike price`, they dilute by the treasury method",
        wordings="Options outstanding, Stock options, Warrants",
        allows="""number outstanding employee share stock management executive vested exercisable granted
        money dilutive unexercised pool""",
        limits=NOT_NEGATIVE, optional=True),
    "strike_price": Field("Strike price", Shape.SINGLE, Measure.PRICE, Topic.PER_SHARE, "10",
        "What an option pays for a share",
        wordings="Exercise price, Average strike price, strike",
        allows="weighted average option price per_share", limits=NOT_NEGATIVE, optional=True),
}
# fmt: on
