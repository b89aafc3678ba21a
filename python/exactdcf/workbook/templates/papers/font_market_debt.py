"""Font's Table 10: the debt pays r, lenders require a Kd that follows leverage, and D is not its book value.

Kd needs D and E, and D needs Kd. But A = E + D(1 − T) is known before either, so Kd = Rf + q·D, and
D·(1 + Kd) = CFD + D' is a quadratic in D. core/implied.py solves the same one.
"""

from exactdcf.workbook.kit.description import CheckRow, FormulaRow, Heading, Item, Note, Span
from exactdcf.workbook.kit.styles import NUMBER, PERCENT, SMALL
from exactdcf.workbook.model.parts import constant, flag, flow
from exactdcf.workbook.templates.papers import fernandez
from exactdcf.workbook.templates.papers.fernandez import discounted, numbered, present_value
from exactdcf.workbook.templates.papers.tables import Paper, same

_CHECKS = (
    *fernandez.method_checks("Table 10"),
    same("Table 10: the cash flow to debt at Kd gives D", "table_10_debt", "table_10_debt_at_kd"),
    CheckRow(
        "Table 10: Kd is what leverage implies",
        "SUMPRODUCT(ABS(({table_10_kd.all}-{table_10_implied.all})*{table_10_debt.all}))<={tolerance}",
        "The firm is worth too little to carry its debt, so that no Kd fits. Table 10 does not hold.",
    ),
)
CHECKS = [check._replace(formula=f"IF({{table_10_holds}}=1,{check.formula},TRUE)") for check in _CHECKS]


def _if_it_holds(items: list[Item]) -> list[Item]:
    """Inputs that suit Table 8 may leave this table with no answer. That is no fault of the workbook."""
    return [
        item._replace(formula=f'IF({{table_10_holds}}=1,{item.formula},"n/a")')
        if isinstance(item, FormulaRow)
        else item
        for item in items
    ]


def table(paper: Paper) -> list[Item]:
    lines = numbered(
        [35, 38, 9, 39, "A", 40, "B", "C", "D", "E", *range(41, 54)],
        fernandez.KU,
        discounted("@untaxed", "Vu without taxes", "{table_8_untaxed_fcf.next}", "{@ku}"),
        FormulaRow("@book", "Debt at book value, N", "{table_8_debt}"),
        FormulaRow("", "Interest rate paid, r: the Kd on Inputs", "{kd.next}", format=PERCENT),
        *_if_it_holds([*_debt(), *fernandez.four_methods("Table 8", at_par=False)]),
    )
    holds = "OR({kd.tail}-{g}>{rounding},{@book.last}=0)"
    return [
        *paper.table(
            "Table 10",
            "Four methods, when Kd follows leverage and the debt pays another rate",
            *lines,
            flag("@holds", "The interest rate is above growth", holds, Span.CONSTANT),
            Note(
                "Debt that grows for ever by more than its interest pays lenders nothing, and the table "
                "shows n/a."
            ),
            fernandez.RATES_NOTE,
            Note(
                "Formula 63 and Appendix 1 subtract (N × r − D × Kd) × T. It is added, as line E of the "
                "paper has it."
            ),
        ),
        *_shares(paper),
        *paper.rows("Table 10", *_if_it_holds(_workings())),
    ]


def _debt() -> list[Item]:
    return [
        FormulaRow(
            "@debt",
            "Debt at market value, D",
            "IF({@payoff}=0,0,2*{@payoff}/({@linear}+SQRT(MAX(0,{@linear}*{@linear}+4*{@slope}*{@payoff}))))",
        ),
        FormulaRow(
            "@kd", "Required return, Kd = Rf + q × D", "{risk_free.next}+{@slope}*{@debt}", format=PERCENT
        ),
        fernandez.DEBT_BETA,
        FormulaRow(
            "@excess_interest",
            "Interest above Kd = N × r − D × Kd",
            "{table_8_interest}-{@debt.prev}*{@kd.prev}",
            Span.FLOWS,
            NUMBER,
            unit=fernandez.UNIT,
        ),
        FormulaRow("@spread", "Spread = Ke − Kd", "{@ke}-{@kd}", format=PERCENT),
        flow(
            "@shield_flow",
            "Shields' flow = D × T × Ku + T × line C",
            "{tax}*({@debt.prev}*{@ku.prev}+{@excess_interest})",
        ),
    ]


def _workings() -> list[Item]:
    at_kd = present_value("@debt_at_kd", "{@cfd.next}", "{@kd}")
    return [
        Heading("Workings: D and Kd with no circular reference"),
        Note(
            "Formula 64 is Kd = Rf + (Ku − Rf) × D × (1 − T) / A, where A = E + D × (1 − T). A does not "
            "depend on Kd, so Kd = Rf + q × D."
        ),
        Note("Then D × (1 + Kd) = c is the quadratic q × D² + b × D = c, and D is its root."),
        flow(
            "@cfd",
            "Cash flow to debt, CFD = N × r − new debt",
            "{table_8_interest}-{table_8_debt}+{table_8_debt.prev}",
        ),
        FormulaRow(
            "@payoff",
            "c = next CFD + next D; at the horizon, next CFD",
            "{@cfd.next}+IF({at_horizon}=1,0,{@debt.next})",
        ),
        FormulaRow(
            "@beyond",
            "VTS − T × D = (T × (N × r − c) + next VTS) / (1 + Ku)",
            present_value("@shields", "{tax.next}*({table_8_interest.next}-{@payoff})", "{@ku}"),
        ),
        FormulaRow("@base", "A = Vu + VTS − T × D", "{table_8_unlevered}+{@beyond}"),
        FormulaRow(
            "@slope",
            "q = (Ku − Rf) × (1 − T) / A",
            "IF({@base}>0,({@ku}-{risk_free.next})*(1-{tax.next})/{@base},0)",
            format=SMALL,
        ),
        FormulaRow(
            "@linear",
            "b = 1 + Rf; at the horizon, Rf − g",
            "{risk_free.next}+IF({at_horizon}=1,-{g},1)",
            format=NUMBER,
        ),
        FormulaRow("@debt_at_kd", "Proof: CFD at Kd", f"IF({{@payoff}}=0,0,{at_kd})"),
        FormulaRow(
            "@implied",
            "Proof: Kd by formula 64, from D and E",
            "{risk_free.next}+({@ku}-{risk_free.next})*{@debt}*(1-{tax.next})/({@equity}+{@debt}*(1-{tax.next}))",
            format=PERCENT,
        ),
    ]


def _shares(paper: Paper) -> list[Item]:
    def claims(n: int) -> list[Item]:
        state = f"{{table_8_untaxed.first}}-{{table_{n}_apv.first}}"
        return [
            constant(f"@debt_{n}", f"Table {n}: debt", f"{{table_{n}_debt.first}}"),
            constant(f"@equity_{n}", f"Table {n}: equity", f"{{table_{n}_by_cfe.first}}"),
            constant(f"@state_{n}", f"Table {n}: the State", state),
            constant(
                f"@total_{n}",
                f"Table {n}: total",
                f"{{@debt_{n}}}+{{@equity_{n}}}+{{@state_{n}}}",
                total=True,
            ),
        ]

    note = Note("The paper rounds Table 10's debt of 1,704.4 up to 1,705, so that its column adds up.")
    return paper.table(
        "Tables 8 and 10", "Who gets the value today", *claims(8), *_if_it_holds(claims(10)), note
    )
