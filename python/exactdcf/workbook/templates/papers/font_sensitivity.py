"""Font's Table 9: today's equity with one input changed at a time. Each case is valued in full."""

from typing import NamedTuple

from exactdcf.workbook.kit.description import FormulaRow, Heading, InputRow, Item, Note, Span
from exactdcf.workbook.kit.styles import BODY, NUMBER, PERCENT
from exactdcf.workbook.model.parts import constant, flag
from exactdcf.workbook.templates.papers.fernandez import present_value
from exactdcf.workbook.templates.papers.statements import working_capital
from exactdcf.workbook.templates.papers.tables import Paper, ref


class ChangedInput(NamedTuple):
    key: str  # the row of the model that it replaces
    label: str
    value: float
    format: str = PERCENT


_CASES = (
    ChangedInput("tax", "tax rate", 0.30),
    ChangedInput("risk_free", "risk-free rate", 0.11),
    ChangedInput("market_premium", "market premium", 0.07),
    ChangedInput("unlevered_beta", "unlevered beta", 0.9, NUMBER),
    ChangedInput("g", "growth after year 9", 0.06),
)
_RESULT = BODY._replace(bold=True)
_MORE_GROWTH = "{at_horizon}*({@other_g}-{g})*"


def table(paper: Paper) -> list[Item]:
    return paper.table(
        "Table 9",
        "Today's equity, with one input changed at a time",
        constant("@base", "Equity in Table 8", "{table_8_equity.first}", look=_RESULT),
        *(item for case in _CASES for item in _result(case)),
        Note(
            "For growth of 6% the paper prints 546. With its statements growing at 6% after year 9, as "
            "they do at 5% in Tables 6 and 7, the equity is 544.45. A case whose growth is not below its "
            "Ku shows n/a."
        ),
        *(item for case in _CASES for item in _workings(case)),
    )


def _result(case: ChangedInput) -> list[Item]:
    equity = f'IF({{@{case.key}_finite}}=1,{{@{case.key}_equity.first}},"n/a")'
    return [
        InputRow(f"@other_{case.key}", f"If the {case.label} is", case.value, format=case.format),
        constant(f"@{case.key}", "the equity is", equity, look=_RESULT._replace(indent=1)),
    ]


def _workings(case: ChangedInput) -> list[Item]:
    def given(key: str, when: str = "") -> str:
        return ref(f"@other_{key}" if key == case.key else key + when)

    own = f"@{case.key}_"
    ku, growth = ref(own + "ku"), given("g")

    def value(key: str, label: str, flow: str) -> FormulaRow:
        return FormulaRow(
            own + key, label, f"IF({{{own}finite}}=1,{present_value(own + key, flow, ku, growth)},0)"
        )

    capm = (
        f"{given('risk_free', '.next')}+{given('unlevered_beta', '.next')}*{given('market_premium', '.next')}"
    )
    changed = _changed_flows(case)
    fcf, debt = (
        own + key if own + key in [row.key for row in changed] else f"table_8_{key}"
        for key in ("fcf", "debt")
    )
    return [
        Heading(f"Workings: the case of the {case.label}"),
        *changed,
        FormulaRow(own + "ku", "Ku = Rf + unlevered beta × premium", capm, format=PERCENT),
        flag(own + "finite", "Growth is below Ku", f"{{{own}ku.last}}-{growth}>{{rounding}}", Span.CONSTANT),
        value("unlevered", "Unlevered value, Vu: FCF at Ku", ref(fcf + ".next")),
        value(
            "shields",
            "Value of tax shields, VTS: D × T × Ku at Ku",
            f"{ref(debt)}*{given('tax', '.next')}*{ku}",
        ),
        FormulaRow(
            own + "equity",
            "Equity = Vu + VTS − D",
            f"{{{own}unlevered}}+{{{own}shields}}-{ref(debt)}",
            total=True,
        ),
    ]


def _changed_flows(case: ChangedInput) -> list[FormulaRow]:
    """What the statements would give instead, as a change to the flows on Inputs."""
    if case.key == "tax":
        formula = "{table_8_fcf}+({tax}-{@other_tax})*{table_7_margin}"
        return [FormulaRow("@tax_fcf", "Free cash flow, with that tax on the margin", formula, Span.FLOWS)]
    if case.key != "g":
        return []
    # Growth raises year 9's flow before working capital, and takes the same share of the working capital.
    before = "{table_7_margin.9}*(1-{tax.last})+{table_7_depreciation.9}+{table_7_investment.9}"
    return [
        constant(
            "@g_base",
            "Year 10's FCF for a unit of growth, from year 9",
            f"{before}-({working_capital('Table 6', '.9')})",
        ),
        FormulaRow(
            "@g_fcf",
            "Free cash flow, with that growth",
            f"IF({{after}}=1,{{@g_fcf.prev}}*(1+{{@other_g}}),{{table_8_fcf}}+{_MORE_GROWTH}{{@g_base}})",
            Span.FLOWS,
        ),
        FormulaRow("@g_debt", "Debt, with that growth", f"{{table_8_debt}}+{_MORE_GROWTH}{{table_8_debt.9}}"),
    ]
