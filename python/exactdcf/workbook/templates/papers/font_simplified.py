"""Font's Table 11: what the simplified formulas for the levered beta do to the valuation.

Each formula makes (Ke − Ku)·E an amount that does not depend on E, so each equity has its own recursion.
"""

from typing import NamedTuple

from exactdcf.workbook.kit.description import FormulaRow, Heading, Item, Note, Span
from exactdcf.workbook.kit.styles import AMOUNT, NUMBER, PERCENT, TOTAL
from exactdcf.workbook.model.parts import flow
from exactdcf.workbook.templates.papers import fernandez
from exactdcf.workbook.templates.papers.fernandez import present_value
from exactdcf.workbook.templates.papers.tables import Paper, same


class Formula(NamedTuple):
    theory: str
    mark: str  # what the paper puts after a symbol
    name: str
    beta: str  # in words
    risk: str  # (equity beta − unlevered beta) × E


_FORMULAS = (
    Formula(
        "fernandez",
        "",
        "formula 17",
        "(βu − βd) × D × (1 − T)",
        "({unlevered_beta.next}-{table_8_debt_beta})*{@debt}*(1-{tax.next})",
    ),
    Formula(
        "damodaran", "′", "Damodaran", "βu × D × (1 − T)", "{unlevered_beta.next}*{@debt}*(1-{tax.next})"
    ),
    Formula("practitioners", "*", "practitioners", "βu × D", "{unlevered_beta.next}*{@debt}"),
)
_SIMPLIFIED = _FORMULAS[1:]
_FIRST_OF_THREE = TOTAL._replace(bold=False)

CHECKS = (
    fernandez.defined("Table 11", *(f"table_11_by_fcf_{f.theory}" for f in _SIMPLIFIED)),
    same("Table 11: formula 17 gives the equity of Table 8", "table_11_equity_fernandez", "table_8_equity"),
    *(
        same(
            f"Table 11: three methods give the same E{f.mark}",
            *(f"table_11_{key}_{f.theory}" for key in ("equity", "by_fcf", "by_cost")),
        )
        for f in _SIMPLIFIED
    ),
)


def _each(
    key: str,
    label: str,
    formula: str,
    format: str = AMOUNT,
    *,
    span: Span = Span.DATES,
    function: str = "",
    formulas: tuple[Formula, ...] = _FORMULAS,
) -> list[Item]:
    """A row for each formula. In `label`, ~ stands for its mark; in `formula`, ~ stands for its theory."""
    return [
        FormulaRow(
            f"@{key}_{f.theory}",
            f"{label.replace('~', f.mark)} ({f.name})",
            formula.replace("~", f"_{f.theory}"),
            span,
            format,
            total=f is _FORMULAS[0],
            look=_FIRST_OF_THREE if f is _FORMULAS[0] else None,
            addin=function and fernandez.call(function, "Table 8", f.theory),
        )
        for f in formulas
    ]


def table(paper: Paper) -> list[Item]:
    equity = present_value("@equity~", "{table_8_cfe.next}-{@risk~}*{market_premium.next}", "{ku.next}")
    after_tax = "{@debt}*(1-{tax.next})"
    return paper.table(
        "Table 11",
        "The full formula for the equity beta, and two simplified ones",
        flow("@cfe", "Equity cash flow, ECF", "{table_8_cfe}"),
        flow("@fcf", "Free cash flow, FCF", "{table_8_fcf}"),
        FormulaRow("@debt", "Debt, D, at book and at market value", "{table_8_debt}"),
        FormulaRow("@kd", "Interest rate, which is Kd", "{kd.next}", format=PERCENT),
        *_each("equity", "Equity, E~", equity),
        *_each("beta", "Equity beta, βe~", "{unlevered_beta.next}+{@risk~}/{@equity~}", NUMBER),
        *_each(
            "ke",
            "Cost of equity, Ke~",
            "{risk_free.next}+{@beta~}*{market_premium.next}",
            PERCENT,
            function="KE_GENERAL",
        ),
        *_each(
            "cfe",
            "Equity cash flow, ECF~",
            "{@cfe}-({@risk~.prev}-{@risk_fernandez.prev})*{market_premium}",
            span=Span.FLOWS,
        ),
        *_each(
            "ku",
            "Unlevered cost of equity, Ku~",
            "{risk_free.next}+{@unlevered_beta~}*{market_premium.next}",
            PERCENT,
        ),
        *_each(
            "unlevered_beta",
            "Unlevered beta, βu~",
            f"{{unlevered_beta.next}}+({{@risk~}}-{{@risk_fernandez}})/({{@equity~}}+{after_tax})",
            NUMBER,
        ),
        *_each(
            "wacc",
            "WACC~",
            f"({{@equity~}}*{{@ke~}}+{{@kd}}*{after_tax})/({{@equity~}}+{{@debt}})",
            PERCENT,
            function="WACC_FCF",
        ),
        Heading("Notes on Table 11"),
        fernandez.RATES_NOTE,
        Note(
            "Damodaran's formula is the paper's 28, and the practitioners' is 27. Each charges a cost of "
            "leverage. The rows of ECF show it as a smaller cash flow (formulas 31 and 32), and those of "
            "Ku and its beta as more business risk (33 to 36)."
        ),
        Note("The paper rounds WACC* up in years 3 and 7, from 18.1745% and 18.9949%."),
        *_workings(),
    )


def _workings() -> list[Item]:
    cost = present_value("@cost~", "{@cfe.next}-{@cfe~.next}", "{ku.next}")
    firm = present_value("@firm~", "{@fcf.next}", "{@wacc~}")
    return [
        Heading("Workings: each equity with no circular reference"),
        Note(
            "Each formula makes the equity beta βu + X / E, so Ke = Ku + premium × X / E. Put into "
            "E = (ECF + next E) / (1 + Ke), that gives E = (ECF − premium × X + next E) / (1 + Ku)."
        ),
        *(FormulaRow(f"@risk_{f.theory}", f"X{f.mark} = {f.beta} ({f.name})", f.risk) for f in _FORMULAS),
        Heading("Proof: two more ways to each equity"),
        *_each("cost", "Cost of leverage: ECF − ECF~ at Ku", cost, formulas=_SIMPLIFIED),
        *_each(
            "by_cost", "Equity: Table 8 less that cost", "{table_8_equity}-{@cost~}", formulas=_SIMPLIFIED
        ),
        *_each("firm", "Firm value: FCF at WACC~", firm, formulas=_SIMPLIFIED),
        *_each("by_fcf", "Equity: that value less debt", "{@firm~}-{@debt}", formulas=_SIMPLIFIED),
    ]
