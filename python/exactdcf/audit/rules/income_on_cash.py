"""The flow holds interest on cash that the bridge adds as well, or that the flows have paid out."""

from exactdcf.audit.find.bridge import bridge_of
from exactdcf.audit.find.cash_flow import PROFITS, BuiltFlow, FlowKind, cash_flow_of
from exactdcf.audit.find.labels import words
from exactdcf.audit.find.meanings import Meaning
from exactdcf.audit.find.summands import Summand
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage

WRONG = {"A13": "Interest income", "C13:G13": 20, "C4:G4": "=C3*0.18+C13"}
RIGHT = {"C4:G4": "=C3*0.18"}
_EARNED = words(
    r"^(?!.*(before|excl|\bnet\b|expense))"
    r".*((interest|investment|financ\w+|treasury) (and other )?income"
    r"|income (from|on) (investment|cash|deposit))|^\W*other income\W*$"
)
_OTHER = words(r"^\W*other income")
_NET = words(r"\bnet\b|income|other")
_HELD = (Meaning.CASH, Meaning.NET_CASH, Meaning.INVESTMENTS)
_OPENED = PROFITS | {None, Meaning.TAX, Meaning.INTEREST, Meaning.OPERATING_FLOW}
_LEAST = 0.045  # of the last flow, on which most of the value rests
_LEAST_OTHER = 0.15  # less of this may well come from the business
_MOST_YEARS = 15


@AuditRule(Stage.CASH_FLOW, 104, WARNING, WRONG, RIGHT)
def check(reading: FoundValuation) -> Findings:
    cash = cash_flow_of(reading)
    flows = [flow for flow in cash.flows[:_MOST_YEARS] if len(flow.rows) >= len(cash.flows[0].rows)]
    found = [(flow, rows) for flow in flows if (rows := _earned(flow))]
    rows = [row for _, each in found for row in each if row.amount > 0]
    vague = all(_OTHER.search(row.labels[-1]) and not _is_on_cash(row) for row in rows)
    least = _LEAST_OTHER if vague else _LEAST
    if not found or found[-1][0] is not flows[-1] or not _share(*found[-1]) > least:
        return
    added = [item for item in bridge_of(reading).of(*_HELD) if item.amount > 0]
    balances = [part for row in rows for part in row.parts if part.meaning in _HELD]
    paid_out = {cell for flow in cash.flows for row in flow.rows for cell in row.cells}
    grown = [each for each in balances if any(part.place in paid_out for part in each.parts)]
    if grown and cash.kind is FlowKind.EARNINGS:
        why = f"which is earned on the profits that pile up in {grown[0].place}. Those count as paid out"
    elif added and (found[0][0] is cash.flows[0] or balances):
        why = f"and the bridge adds the cash in {added[0].place}. If that cash earns it, it counts twice"
    else:
        return
    first = rows[0]
    label = next(filter(_EARNED.search, first.labels), first.labels[0])
    message = f"The flow holds {label!r} from {first.cells[-1]}, {why}: leave the income out."
    profits = (row for row in (*found[0][0].rows, *found[0][0].below) if row.meaning in PROFITS)
    cells = tuple(cell for row in (*rows, *grown, *profits) for cell in row.cells)
    yield Finding(WARNING, first.place, message, cells, certain=False)


def _share(flow: BuiltFlow, rows: list[Summand]) -> float:
    whole = abs(sum(row.amount for row in flow.rows))
    return sum(row.amount for row in rows) / whole if whole else 0.0


def _earned(flow: BuiltFlow) -> list[Summand]:
    """Each time that it comes in or goes out, on the way to the flow."""

    def opens(row: Summand) -> bool:
        return row.meaning in _OPENED and not _is_earned(row)

    rows = [*flow.rows, *(part for row in flow.rows if opens(row) for part in row.inside(opens))]
    back = (row for row in rows if row.meaning is Meaning.INTEREST and row.weight > 0 and opens(row))
    if any(not row.parts and _NET.search(row.label) for row in back):
        return []  # the net interest that is added back may take the income out again
    origins = {row.cells[-1] for row in rows if _is_earned(row)}
    rows = [row for row in rows if row.cells and row.cells[-1] in origins]
    return [] if any(row.weight <= -flow.unit for row in rows) else rows  # it is taken out in full


def _is_earned(row: Summand) -> bool:
    """By its label, or as a rate on a balance of cash."""
    if not row.cells or row.meaning in PROFITS:
        return False
    return _is_on_cash(row) or any(map(_EARNED.search, row.labels))


def _is_on_cash(row: Summand) -> bool:
    return len(row.parts) == 1 and row.parts[0].meaning in _HELD and row.meaning not in _HELD
