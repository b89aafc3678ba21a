"""The front sheet: the verdict, today's values, the charts, and how to read the workbook."""

from collections.abc import Iterator, Sequence

from exactdcf.core.field_types import Group
from exactdcf.core.methods import METHODS
from exactdcf.workbook.kit import styles
from exactdcf.workbook.kit.description import (
    Heading,
    Item,
    Note,
    RowChart,
    SheetDescription,
    SheetTimeline,
    Shown,
    Template,
)
from exactdcf.workbook.kit.layout import FRONT
from exactdcf.workbook.kit.marks import Mark
from exactdcf.workbook.kit.references import INPUTS
from exactdcf.workbook.kit.styles import PERCENT
from exactdcf.workbook.model import one_method, statement_results
from exactdcf.workbook.model.cases import SheetCase
from exactdcf.workbook.model.headlines import by_method, first_period, headlines
from exactdcf.workbook.model.methods import method_keys
from exactdcf.workbook.model.parts import ModelShape, charted, constant

_MOST_PERIODS = 12  # with more, the reconciliation by date stands on the sheet Methods only
_MOST_NOTES, _LONGEST_NOTE = 30, 600

_USE = (
    "Type over the inputs: everything else follows, with iterative calculation off.",
    "A rate or a balance is one number under Constant, or a full row. A flow stands under its period's end.",
)
_ROOM = "There is room for {} periods. To add or drop one, fill in or clear the numbers under its date."
_PRINTED = "The sheets print {} periods. To print more, clear their print areas."
_CHECKED = (
    "The checks cannot tell whether the inputs are sensible, or whether a formula was changed to another "
    "formula. exactdcf reconcile judges every formula."
)
_INPUTS = "The numbers that you type. It is also a model table, which exactdcf reconcile reads"
_COLOURS = (
    ("Blue on cream", styles.INPUT, "An input"),
    ("Black", styles.BODY, "A formula, the same along its row"),
    ("Grey italics", styles.PRINTED, "As printed in the paper, shown while the inputs are the paper's"),
    ("Pale grey", styles.DIMMED, "Past the horizon, and unused while there is no Growth"),
)
_NEEDS_ADDIN = (
    "This copy calls the exactdcf add-in's functions, such as KE_GENERAL and WACC_FCF. Without the add-in "
    "they show #NAME?: use the copy in plain formulas instead."
)


def summary_sheet(
    cases: Sequence[SheetCase],
    template: Template,
    others: Sequence[SheetDescription],
    mark: Mark,
    timeline: SheetTimeline,
) -> SheetDescription:
    model = cases[0].model
    items: list[Item] = [*(statement_results.charts(model) if model.is_forecast else _figures(model))]
    if model.only_method != "none":
        items += headlines(cases) if "equity_value" in cases[0].rows else _today(cases)
    if model.is_forecast and not cases[1:]:
        items += statement_results.headlines(model)
    for heading, notes in (
        ("Not read from the source table, and so not in this value", template.unread),
        ("Assumed or noted when this workbook was built", template.assumptions),
    ):
        if notes:
            items += [Heading(heading), *(Note(note[:_LONGEST_NOTE]) for note in notes[:_MOST_NOTES])]
            items += [Note(f"And {len(notes) - _MOST_NOTES:,} more.")] * (len(notes) > _MOST_NOTES)
    if (model.room or model.n) <= _MOST_PERIODS and not (model.only_method or cases[1:]):
        items.append(Heading("Firm value at each date, by method", dated=True))
        items += [Shown(f"agreed_{key}", METHODS[key].label) for key in method_keys(model)]
        items.append(Shown("spread", "Largest less smallest", total=True))
    if model.is_forecast and (model.room or model.n) <= _MOST_PERIODS and not cases[1:]:
        items += statement_results.in_brief()
    items.append(Heading("About this workbook"))
    room = [_ROOM.format(model.room)] * bool(model.room)
    room += [_PRINTED.format(timeline.printed)] * (timeline.printed < model.room)
    items += map(
        Note,
        [
            *template.about,
            *_USE,
            *room,
            _CHECKED,
            *[_NEEDS_ADDIN] * model.addin,
        ],
    )
    items.append(Heading("Sheets"))
    items += [Note(sheet.name, aside=_INPUTS if sheet.name == INPUTS else sheet.title) for sheet in others]
    items.append(Heading("What the colours mean"))
    for words, look, meaning in _COLOURS:
        if look is not styles.PRINTED or any(sheet.name == "Paper" for sheet in others):
            items.append(Note(words, look._replace(size=9), meaning))
    items += [Heading("Format"), Note("Keep this line: exactdcf reconcile reads it", aside=str(mark))]
    return SheetDescription(FRONT, template.title, items, columns=())


def _charted(model: ModelShape) -> tuple[dict[str, str], dict[str, str]]:
    if model.only_method:
        flow, _, value = one_method.names(model)
        return {"firm_value": value}, {"fcf": flow}
    values = {"firm_value": "Firm value", "unlevered_value": "Unlevered value", "debt": "Debt"}
    rates = {model.annual("ke"): "Ke", model.annual("wacc_fcf"): "WACC", "opening_leverage": "Leverage (D/V)"}
    return values, rates


def chart_rows(model: ModelShape) -> Iterator[Item]:
    if model.room and not model.is_forecast:  # which has charts of its own
        values, rates = _charted(model)
        rows = [(key, name, styles.AMOUNT, 0) for key, name in values.items()]
        rows += [(key, name, styles.AMOUNT if key == "fcf" else PERCENT, 1) for key, name in rates.items()]
        yield from charted(model, rows)


def _figures(model: ModelShape) -> Iterator[RowChart]:
    values, rates = _charted(model)
    titles, format = ["Firm value and debt", "Costs of capital and leverage"], "0%"
    if model.only_method:
        titles, format = [*values.values(), *rates.values()], styles.AMOUNT
    if model.room:
        values, rates = ({f"chart_{key}": name for key, name in rows.items()} for rows in (values, rates))
        yield RowChart("xy", titles[0], values, styles.AMOUNT, across="chart_head_year")
        yield RowChart("xy", titles[1], rates, format, across="chart_head_year")
        return
    if not model.only_method:
        values = {"unlevered_value": "Unlevered value", "tax_shield_value": "Tax shields", "debt": "Debt"}
    yield RowChart("stacked", titles[0], values, styles.AMOUNT, lines={"debt"})
    yield RowChart("line", titles[1], rates, format)


def _today(cases: Sequence[SheetCase]) -> Iterator[Item]:
    """As the papers have them, and as format 1 had: the methods first."""
    model = cases[0].model
    yield from by_method(cases)
    yield Heading("From the firm to its equity", beside=True)
    yield constant("", "Unlevered value", "{unlevered_value.first}")
    yield constant("", "Value of tax shields", "{tax_shield_value.first}")
    yield constant("", "Firm value", "{firm_value.first}", total=True)
    yield constant("", "Less debt at market value", "-{debt.first}")
    yield constant("", "Equity", "{equity.first}", total=True)
    if "shares" in model:
        if "cash" in model:
            yield constant("", "Cash", "N({in_cash})")
        yield constant("", "Shares", "N({in_shares})", unit="number")
        price = "({equity.first}" + "+N({in_cash})" * ("cash" in model) + ")/{in_shares}"
        formula = f'IF(N({{in_shares}})>0,{price},"n/a")'
        yield constant("price_per_share", "Price per share", formula, total=True, unit="a share")
    if model.has_npv:
        npv, label = "{firm_value.first}+{in_fcf.0}", "NPV: firm value with the FCF of today"
        if model.has(Group.INTEREST) and model.format > 1:
            npv, label = npv + "+{book_debt.first}-{debt.first}", f"{label} and a loan's subsidy"
        npv = f'IF(ISNUMBER({{in_fcf.0}}),{npv},"n/a")'
        yield constant("npv", label, npv, total=True)

    yield from first_period(model)
