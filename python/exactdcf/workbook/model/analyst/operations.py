"""A business's operating rows, from revenue down, as in `core.analyst.operations`."""

from dataclasses import dataclass
from functools import cached_property

from exactdcf.core.analyst.choices import old_life
from exactdcf.core.analyst.operations import DAYS_IN_A_YEAR
from exactdcf.core.fields import FIELDS
from exactdcf.core.fields.forecast import DAYS
from exactdcf.core.route import COST_KEYS, GROWTH_KEYS, has_revenue
from exactdcf.workbook.kit.description import FormulaRow, Span
from exactdcf.workbook.kit.styles import NUMBER, PERCENT
from exactdcf.workbook.model.analyst.draft import SheetDraft
from exactdcf.workbook.model.parts import at, cells_of, constant, flag, forecast, today


def grown_row(draft: SheetDraft, key: str, base: str, growth_key: str) -> str:
    """The row `key`, with each blank filled by growth from the period before, or from `base` today."""
    label, name = FIELDS[key].label, f"op_{key}"
    typed = draft.take(key) if key in draft or base else '""'
    formula, how = typed, ""
    if growth_key:
        growth = draft.take(growth_key)
        draft.add(forecast(f"{name}_growth", f"Growth of {label}, a year", growth, PERCENT))
        factor = f"(1+{{{name}_growth}})" + "^{years}" * ("period_length" in draft.solver)
        before = f"IF({{t}}=1,{base},{{{name}.prev}})" if base else f"{{{name}.prev}}"
        known = f"AND(ISNUMBER({before}),ISNUMBER({{{name}_growth}}))"
        formula = f'IF({typed}<>"",{typed},IF({known},{before}*{factor},""))'
        how = "As typed, or else the period before, grown"
    reason = f"{label} on Inputs is blank in a period. Give it there, or the figure before it and its growth."
    draft.check(f"{label} is known", f"ISNUMBER({{{name}}})", reason, Span.PERIODS)
    return draft.add(forecast(name, label, formula, how=how))


@dataclass
class OperatingRows:
    """The formula that refers to each row, with costs positive. It is blank if the inputs do not give it.

    A row is added to the draft when it is first asked for.
    """

    draft: SheetDraft

    def row(self, key: str, formula: str, how: str = "", total: bool = False) -> str:
        return self.draft.add(forecast(f"op_{key}", FIELDS[key].label, formula, how=how, total=total))

    @cached_property
    def revenue(self) -> str:
        draft = self.draft
        if not has_revenue(draft.inputs):
            return ""
        if "revenue" not in draft and "unit_price" in draft and "volume" in draft:
            return self.row("revenue", f"{draft.take('unit_price')}*{draft.take('volume')}", "Price·volume")
        base = draft.take("base_revenue") if "base_revenue" in draft else ""
        return grown_row(draft, "revenue", base, draft.inputs.first(GROWTH_KEYS))

    @cached_property
    def yearly_revenue(self) -> str:
        """At each date, a year's revenue at the pace of the period that ends there."""
        draft, later = self.draft, self.draft.per_year(self.revenue)
        if "base_revenue" in draft:
            now = draft.take("base_revenue") + "/{years.last}" * ("period_length" in draft.solver)
        elif "revenue_growth" in draft:
            row = draft.take("revenue_growth")
            growth = 'IF({in_revenue_growth.const}="",{in_revenue_growth.1},{in_revenue_growth.const})'
            growth = at(row, "first") if draft.inflated else growth
            factor = f"(1+{growth})" + "^{years.first}" * ("period_length" in draft.solver)
            now = f'IF({growth}="",0,{at(later, "first")}/{factor})'
        else:
            now = "0"
        opening = draft.add(constant("op_revenue_today", "Revenue of the year just ended", now))
        return draft.add(FormulaRow("op_yearly", "A year's revenue", f"IF({{t}}=0,{opening},{later})"))

    def of_revenue(self, key: str, cost: bool = False) -> str:
        """A share of revenue, as an amount."""
        if key not in self.draft or not self.revenue:
            return ""
        return f"{self.cost(key) if cost else self.draft.take(key)}*{self.revenue}"

    def cost(self, key: str) -> str:
        """A cost, whether it was typed as a positive or in brackets."""
        return f"IF(SUM({cells_of(key)})<0,-1,1)*{self.draft.take(key)}"

    def amount_and_share(self, key: str) -> str:
        """A cost's amount, plus its share of revenue unless that only says the amount again."""
        draft, share_key, label = self.draft, f"{key}_share", FIELDS[key].label
        if key not in draft:
            share = self.of_revenue(share_key, cost=True)
            return share and self.row(key, share, "Its share of revenue; a cost, whatever its sign")
        if share_key not in draft or not self.revenue:
            return self.row(key, self.cost(key), "A cost, whatever its sign")
        amount = draft.add(forecast(f"op_{key}_amount", f"{label}: the amount", self.cost(key)))
        share = draft.add(
            forecast(f"op_{key}_part", f"{label}: by its share", self.of_revenue(share_key, True))
        )
        if draft.route.flows == "forecast":
            return self.row(key, f"{amount}+{share}")
        draft.fix("op_near", "Gap within which a share only repeats an amount", 0.006, PERCENT)
        differs = at(
            f"SUMPRODUCT(--(ABS(ABS({share})-{amount})>{{op_near.const}}*ABS({self.revenue})))>0", "all"
        )
        adds = draft.add(
            flag(f"op_{key}_adds", f"{label}: the two differ, and add up", differs, Span.CONSTANT)
        )
        return self.row(key, f"{amount}+{adds}*{share}")

    @cached_property
    def cogs(self) -> str:
        cogs = self.amount_and_share("cogs")
        if not cogs and (gross := self.of_revenue("gross_margin")):
            return self.row("cogs", f"{self.revenue}-{gross}", "Revenue − gross profit")
        return cogs

    @cached_property
    def capex(self) -> str:
        return self.amount_and_share("capex")

    @cached_property
    def _own_ebitda(self) -> str:
        draft = self.draft
        if draft.among(["ebitda_margin", "ebit", "ebit_margin", *COST_KEYS]):
            draft.bound.add("ebitda")
        if draft.is_whole("ebitda"):
            return self.row("ebitda", draft.take("ebitda"), total=True)
        if at_margin := self.of_revenue("ebitda_margin"):
            return self.row("ebitda", at_margin, "Margin·revenue", total=True)
        if draft.inputs.first(COST_KEYS) and not self._own_ebit and self.revenue:
            parts = filter(None, (self.revenue, self.cogs, self.amount_and_share("opex")))
            return self.row("ebitda", "-".join(parts), "Revenue − operating costs", total=True)
        return ""

    @cached_property
    def _own_ebit(self) -> str:
        if "ebit" in self.draft:
            return self.row("ebit", self.draft.take("ebit"), total=True)
        at_margin = self.of_revenue("ebit_margin")
        return at_margin and self.row("ebit", at_margin, "Margin·revenue", total=True)

    @cached_property
    def depreciation(self) -> str:
        if typed := self.amount_and_share("depreciation"):
            return typed
        if self._own_ebit and self._own_ebitda:
            return self.row("depreciation", f"{self._own_ebitda}-{self._own_ebit}", "EBITDA − EBIT")
        return self._straight_line() if "useful_life" in self.draft or old_life(self.draft) else ""

    @property
    def share_written_off(self) -> str:
        """Of each date's outlay, by this column's date: an array."""
        age = "({op_time}-{op_time.all})"
        life = self.draft.take("useful_life") if "useful_life" in self.draft else "1"
        return f"(({age}>0)*({age}<{life})*{age}/{life}+({age}>={life}))"

    def _straight_line(self) -> str:
        draft = self.draft
        years = "{years}" if "period_length" in draft.solver else "1"
        outlay = f"IF({{t}}=0,ABS({draft.total(['initial_investment'])}),{self.capex or 0})"
        draft.add(FormulaRow("op_outlay", "Outlays to depreciate", outlay))
        time = f"IF({{t}}=0,0,{{op_time.prev}}+{years})"
        draft.add(FormulaRow("op_time", "Time from today", time, format=NUMBER, unit="years"))
        share = self.share_written_off
        how = "Each outlay in equal parts over Useful life"
        draft.add(
            FormulaRow("op_worn", "Depreciation so far", f"SUMPRODUCT({{op_outlay.all}}*{share})", how=how)
        )
        if not old_life(self.draft):
            return self.row("depreciation", "{op_worn}-{op_worn.prev}")
        old = f"{draft.total(['opening_fixed_assets'])}*MIN({{op_time}}/{draft.take(old_life(self.draft))},1)"
        old = draft.add(FormulaRow("op_old_worn", "The same, of the opening fixed assets", old))
        return self.row("depreciation", f"{rise('{op_worn}')}+{rise(old)}")

    @cached_property
    def ebitda(self) -> str:
        if self._own_ebitda:
            return self._own_ebitda
        if self._own_ebit and self.depreciation:
            return self.row("ebitda", f"{self._own_ebit}+{self.depreciation}", "EBIT + D&A")
        return (
            grown_row(self.draft, "ebitda", "", "") if not self._own_ebit and "ebitda" in self.draft else ""
        )

    @cached_property
    def ebit(self) -> str:
        if self._own_ebit or not self.ebitda:
            return self._own_ebit
        if not self.depreciation:
            return self.row("ebit", self.ebitda, "There is no D&A, so it is EBITDA", total=True)
        return self.row("ebit", f"{self.ebitda}-{self.depreciation}", "EBITDA − D&A", total=True)

    @cached_property
    def working_capital(self) -> str:
        """The balance at each date, from its own row, or from a share of revenue and from days."""
        draft, label = self.draft, FIELDS["working_capital"].label
        if draft.is_whole("working_capital"):
            return draft.add(FormulaRow("op_working_capital", label, draft.take("working_capital")))
        if not (draft.among(["working_capital_share", *DAYS.values()]) and self.revenue):
            return ""
        share = draft.take("working_capital_share") if "working_capital_share" in draft else self._by_days()
        share = draft.add(forecast("op_working_share", f"{label} as a share of revenue", share, PERCENT))
        if "working_capital" in draft:
            draft.take("working_capital")
            formula = f"IF({{t}}=0,{today('working_capital')},{share}*{draft.per_year(self.revenue)})"
            return draft.add(FormulaRow("op_working_capital", label, formula, how="Today's is as typed"))
        formula = f"IF({{t}}=0,{at(share, 'first')},{share})*{self.yearly_revenue}"
        return draft.add(FormulaRow("op_working_capital", label, formula, how="Today at the first share"))

    def _by_days(self) -> str:
        draft = self.draft
        days = draft.total(["receivable_days"])
        if self.cogs:
            of_cogs = f"({draft.total(['inventory_days'])}-{draft.total(['payable_days'])})"
            days += f"+IF({self.cogs}=0,0,{of_cogs}*{self.cogs}/{self.revenue})"
        days = draft.add(forecast("op_days", "Working capital in days of revenue", days, NUMBER))
        draft.fix("op_year", "Days in a year", DAYS_IN_A_YEAR)
        return f"{days}/{{op_year}}"

    def of_revenue_increase(self, key: str) -> str:
        if key not in self.draft or not self.revenue:
            return ""
        return f"{self.draft.take(key)}*({rise(self.yearly_revenue)})"


def rise(row: str) -> str:
    return f"{row}-{at(row, 'prev')}"
