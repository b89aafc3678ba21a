"""Vélez-Pareja and Burbano's five methods, which the paper sets out twice: with shields at Kd, and at Ku.

The paper iterates. Here each table's rate is put into V = (flow + V') / (1 + rate) and solved for V.
"""

from typing import NamedTuple

from exactdcf.workbook.kit.description import CheckRow, FormulaRow, Heading, Item, Note, Shown, Template
from exactdcf.workbook.kit.styles import NUMBER, PERCENT
from exactdcf.workbook.model.parts import forecast
from exactdcf.workbook.templates.papers.tables import (
    Paper,
    call,
    horizon,
    prefix,
    ref,
    roll_back,
    rolled,
    same,
    same_as_valuation,
)

_BLANK_IF_ZERO = "#,##0.00_);\\(#,##0.00\\);"


def fine(key: str, label: str, formula: str, total: bool = False, addin: str = "") -> FormulaRow:
    """A value, which the paper gives to four decimal places."""
    return FormulaRow(key, label, formula, format=NUMBER, total=total, unit=Template.unit, addin=addin)


class TheoryTables(NamedTuple):
    """The theory, and the table of each method."""

    theory: str
    general: str
    ccf: str
    traditional: str
    cfe: str
    apv: str

    def call(self, function: str) -> str:
        return call(function, self.theory)

    @property
    def end(self) -> str:
        return ref(f"end_at_{self.theory}")

    @property
    def terminal(self) -> FormulaRow:
        return FormulaRow("", "Terminal value", "{at_horizon}*" + self.end, format=_BLANK_IF_ZERO)

    def firm(self, flow: str) -> FormulaRow:
        """The value, from a method's flow with what its rate adds to or takes from Ku."""
        formula = roll_back("@firm", flow, "{ku.next}", self.end)
        return fine("@firm", "Firm value, V", formula, total=True)

    def if_kd(self, text: str, otherwise: str = "") -> str:
        """At Ku the value of the shields drops out of every rate."""
        return text if self is AT_KD else otherwise

    def shields(self) -> list[Item]:
        return [Shown("table_5b_shields", "Value of tax shields at Kd, VTS")] if self is AT_KD else []


AT_KD = TheoryTables("kd", "Table 5b", "Table 6b", "Table 7b", "Table 8b", "Table 9")
AT_KU = TheoryTables("ku", "Table 10b", "Table 11", "Table 12b", "Table 13b", "Table 14")

_FCF = Shown("fcf", "Free cash flow, FCF")
_TS = Shown("table_3_ts", "Tax shield, TS")
_EQUITY = fine("@equity", "Equity, E = V − D", "{@firm}-{book_debt}")
# (Ku − Kd) × VTS, as a value at the start of a year and a rate at its end see it.
_ADJUSTMENT_AHEAD = "({ku.next}-{kd.next})*{table_5b_shields}"
_ADJUSTMENT = "({ku}-{kd})*{table_5b_shields.prev}"


def five_methods(paper: Paper, case: TheoryTables) -> list[Item]:
    return [
        *paper.table(case.general, "The free cash flow at the general WACC", *_general(case)),
        *paper.table(case.ccf, "The capital cash flow at its WACC", *_capital(case)),
        *paper.table(case.traditional, "The free cash flow at the traditional WACC", *_traditional(case)),
        *paper.table(case.cfe, "The cash flow to equity at Ke", *_equity(case)),
        *paper.table(case.apv, "The adjusted present value", *_apv(case)),
        *_proof(case),
        *horizon(case.theory),
    ]


def checks(case: TheoryTables) -> list[CheckRow]:
    apv, solved = prefix(case.apv) + "firm", [prefix(table) for table in case[1:5]]
    tables = f"Tables {case.general.split()[1]} to {case.apv.split()[1]}"
    return [
        same(f"{tables} give the same value", apv, *(own + "firm" for own in solved)),
        same(f"{tables}: each flow at its rate gives it too", apv, *(own + "proof" for own in solved)),
        same_as_valuation(case.apv, apv, case.theory),
    ]


def _over(amount: str, key: str) -> str:
    """`amount` over the opening value of a row. Years left empty have no value, and so no premium."""
    return f"IF({{{key}.prev}}=0,0,{amount}/{{{key}.prev}})"


def _ke(case: TheoryTables) -> FormulaRow:
    debt = case.if_kd("({book_debt.prev}-{table_5b_shields.prev})", "{book_debt.prev}")
    return forecast(
        "@ke",
        f"Cost of equity, Ke = Ku + (Ku − Kd) × {case.if_kd('(D − VTS)', 'D')} / E",
        "{ku}+({ku}-{kd})*" + _over(debt, "@equity"),
        PERCENT,
        addin=case.call("KE_GENERAL"),
    )


def _leverage_premium(case: TheoryTables) -> str:
    """(Ke − Ku) × E, which does not depend on E."""
    return "({ku.next}-{kd.next})*" + case.if_kd("({book_debt}-{table_5b_shields})", "{book_debt}")


def _general(case: TheoryTables) -> list[Item]:
    shields = rolled(
        "@shields", "Value of tax shields at Kd, VTS", "{table_3_ts.next}", "{kd.next}", "{shields_at_kd}"
    )
    return [
        _FCF,
        case.terminal,
        _TS,
        *([shields] if case is AT_KD else []),
        forecast(
            "@wacc",
            f"WACC = Ku − {case.if_kd('(TS + (Ku − Kd) × VTS)', 'TS')} / V",
            "{ku}-" + _over(case.if_kd(f"({{table_3_ts}}+{_ADJUSTMENT})", "{table_3_ts}"), "@firm"),
            PERCENT,
            addin=case.call("WACC_FCF"),
        ),
        case.firm("{fcf.next}+{table_3_ts.next}" + case.if_kd(f"+{_ADJUSTMENT_AHEAD}")),
        _EQUITY,
        Note(
            "The paper iterates, because WACC needs V. Here WACC is put into V = (FCF + next V) / (1 + "
            f"WACC), and that is solved: V = (FCF + TS{case.if_kd(' + (Ku − Kd) × VTS')} + next V) / (1 + "
            "Ku). The next three tables are solved in the same way, each from its own flow and rate."
        ),
    ]


def _capital(case: TheoryTables) -> list[Item]:
    ccf = forecast("@ccf", "Capital cash flow, CCF = FCF + TS", "{fcf}+{table_3_ts}")
    return [
        *([ccf, case.terminal, _TS, *case.shields()] if case is AT_KD else [_FCF, case.terminal, _TS, ccf]),
        forecast(
            "@wacc",
            "WACC for CCF = Ku" + case.if_kd(" − (Ku − Kd) × VTS / V"),
            "{ku}" + case.if_kd("-" + _over(_ADJUSTMENT, "@firm")),
            PERCENT,
            addin=case.call("WACC_CCF"),
        ),
        case.firm("{@ccf.next}" + case.if_kd(f"+{_ADJUSTMENT_AHEAD}")),
        _EQUITY,
    ]


def _traditional(case: TheoryTables) -> list[Item]:
    note = "The weights are D / V and E / V. The paper's formula prints D / E, but its figures use D / V."
    slips = (
        " It prints 0.73% for the debt's part in 2011, which is 0.737%, and 13.79% for the equity's part in "
        "2014, which is left over from Table 7a: only 13.61% adds up to its WACC."
    )
    return [
        _FCF,
        case.terminal,
        forecast("@after_tax", "Cost of debt after tax, Kd × (1 − T)", "{kd}*(1-{tax})", PERCENT),
        forecast(
            "@debt_part",
            "Debt's part, Kd × (1 − T) × D / V",
            "{@after_tax}*" + _over("{book_debt.prev}", "@firm"),
            PERCENT,
        ),
        *([_TS, *case.shields()] if case is AT_KD else []),
        _ke(case),
        forecast(
            "@equity_part",
            "Equity's part, Ke × E / V",
            "{@ke}*IF({@firm.prev}=0,1,{@equity.prev}/{@firm.prev})",
            PERCENT,
        ),
        forecast("@wacc", "Traditional WACC", "{@debt_part}+{@equity_part}", PERCENT),
        case.firm("{fcf.next}+({ku.next}-{@after_tax.next})*{book_debt}-" + _leverage_premium(case)),
        _EQUITY,
        Note(note + case.if_kd(slips)),
    ]


def _equity(case: TheoryTables) -> list[Item]:
    flow = "{table_2_cfe.next}-" + _leverage_premium(case)
    swapped = Note(
        "The paper has the labels of the last two rows the wrong way round, and calls the first row FCF."
    )
    return [
        Shown("table_2_cfe", "Cash flow to equity, CFE"),
        FormulaRow(
            "@terminal",
            "Terminal value less debt",
            f"{{at_horizon}}*({case.end}-{{book_debt}})",
            format=_BLANK_IF_ZERO,
        ),
        *([_TS, *case.shields()] if case is AT_KD else []),
        _ke(case),
        fine("@equity", "Equity, E", roll_back("@equity", flow, "{ku.next}", "{@terminal}")),
        *([] if case is AT_KD else [Shown("book_debt", "Debt, D")]),
        fine("@firm", "Firm value, V = E + D", "{@equity}+{book_debt}", total=True),
        *([swapped] if case is AT_KD else []),
    ]


def _apv(case: TheoryTables) -> list[Item]:
    rate = f"{{{case.theory}.next}}"
    note = Note(
        "The paper says that this equals CCF discounted at Ku. That holds only with shields at Ku (Table 14)."
    )
    return [
        _FCF,
        case.terminal,
        _TS,
        fine("@flows", "Value of FCF at Ku", roll_back("@flows", "{fcf.next}", "{ku.next}", "0")),
        fine(
            "@shields",
            f"Value of TS at {case.theory.title()}",
            roll_back("@shields", "{table_3_ts.next}", rate, ref(f"shields_at_{case.theory}")),
        ),
        fine(
            "@horizon",
            "Terminal value, discounted at Ku",
            "IF({at_horizon}=1,{unlevered_value},{@horizon.next}/(1+{ku.next}))",
        ),
        fine(
            "@firm",
            "Adjusted present value, V",
            "{@flows}+{@shields}+{@horizon}",
            total=True,
            addin=case.call("VALUE_APV"),
        ),
        _EQUITY,
        *([note] if case is AT_KD else []),
    ]


def _proof(case: TheoryTables) -> list[Item]:
    def at_wacc(table: str, label: str, flow: str) -> FormulaRow:
        own = prefix(table)
        formula = roll_back(own + "proof", ref(flow + ".next"), ref(own + "wacc.next"), case.end)
        return fine(own + "proof", f"{table}: {label}", formula)

    own = prefix(case.cfe)
    equity = roll_back(own + "at_ke", "{table_2_cfe.next}", ref(own + "ke.next"), ref(own + "terminal"))
    return [
        Heading("Proof. Each flow, simply discounted at the rate that its table shows"),
        at_wacc(case.general, "FCF at the general WACC", "fcf"),
        at_wacc(case.ccf, "CCF at its WACC", prefix(case.ccf) + "ccf"),
        at_wacc(case.traditional, "FCF at the traditional WACC", "fcf"),
        fine(own + "at_ke", f"{case.cfe}: CFE at Ke", equity),
        fine(own + "proof", f"{case.cfe}: CFE at Ke, plus debt", ref(own + "at_ke") + "+{book_debt}"),
    ]
