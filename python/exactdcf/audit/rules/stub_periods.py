"""The first period is part of a year, and the periods do not count from that stub."""

from exactdcf.audit.find.expressions import same
from exactdcf.audit.find.reading import range_call
from exactdcf.audit.find.terminal import DiscountedAmount
from exactdcf.audit.find.timing import halved_stub, stub_share, timing_cells
from exactdcf.audit.judging import SLACK
from exactdcf.audit.rule import WARNING, AuditRule, Finding, Findings, FoundValuation, Stage
from exactdcf.figures import count, number, percent

WRONG = {"A13": "Stub fraction", "B13": 0.25, "C12": "=C10*B13*C11"}
RIGHT = {"C2:G2": [0.25, 1.25, 2.25, 3.25, 4.25]}


@AuditRule(Stage.DISCOUNTING, 97, WARNING, WRONG, RIGHT, "discount-timing")
def check(reading: FoundValuation) -> Findings:
    flows = [flow for flow in reading.flows if flow.amount]
    if len(flows) < 3 or not reading.one_flow_a_period or not same(reading.length, 1, 0.01):
        return
    share = stub_share(reading.algebra, flows[0]) or halved_stub(reading.algebra, flows[0])
    second = flows[1]
    if share is None or (range_call(second, ("XNPV",)) and share.value < second.time < share.value + 1):
        return  # a date of its own may put a flow anywhere in its period
    if any(abs(second.time - share.value - rest) < SLACK for rest in (0.5, 1)):
        yield from _first_period(reading, flows[0], share.value, second.time - share.value)
        return
    in_the_middle = reading.mid_period or abs(flows[0].time - share.value / 2) < SLACK
    right = share.value + (0.5 if in_the_middle else 1)
    message = (
        f"The first period is {percent(share.value)} of a year, so the second "
        f"is {count(right, 'period')} "
        f"away. It is discounted {number(second.time)}. The impact is that of moving it and all after it."
    )
    later = sum(item.present for item in reading.items if item.time >= second.time)
    impact = later * ((1 + second.factor.last_rate.value) ** (second.time - right) - 1)
    cells = (*timing_cells(reading.algebra, second), reading.place)
    yield Finding(
        WARNING, cells[0], message, (*cells, *reading.algebra.cells(share)), impact=impact, certain=False
    )


def _first_period(reading: FoundValuation, first: DiscountedAmount, stub: float, rest: float) -> Findings:
    """The stub's own flow stands at its end, or in its middle if the later flows stand in theirs."""
    sound = stub, stub / 2, stub + rest - 1  # the last, if the fraction is the part of the year that is over
    if first.time > 0 and not any(abs(first.time - time) < SLACK for time in sound):
        right = stub if rest > 0.75 else stub / 2
        message = (
            f"The first period is {percent(stub)} of a year, so its flow is {count(right, 'period')} away. "
            f"It is discounted {number(first.time)}."
        )
        cells = (*timing_cells(reading.algebra, first), reading.place)
        impact = first.present * ((1 + first.factor.last_rate.value) ** (first.time - right) - 1)
        yield Finding(WARNING, cells[0], message, cells, impact=impact, certain=False)
