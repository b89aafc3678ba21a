"""The flows and rates that were read do not give the cell's figure, so it is not judged in full."""

from exactdcf.audit.find.pointing import agrees
from exactdcf.audit.find.search import POINT
from exactdcf.audit.rule import WARNING, AuditedBook, AuditRule, Finding, Findings, Stage
from exactdcf.figures import amount

WRONG = {"B26": ("=SUM(C12:G12)+B25", 1500)}
RIGHT = {"B26": "=SUM(C12:G12)+B25"}


@AuditRule(Stage.COVERAGE, 30, WARNING, WRONG, RIGHT)
def check(audited: AuditedBook) -> Findings:
    for reading in [] if audited.mended else audited.readings:  # else a finding explains the gap
        stated, replayed = audited.book.number(reading.place), reading.replayed
        if stated is not None and not agrees(reading):
            message = f"This cell shows {amount(stated)}, and its flows and rates give {amount(replayed)}. "
            if reading.proved:
                message += "No usual timing of the flows that you pointed at explains the gap."
            else:
                message += f"Its figure is stale or it was misread, so it was not fully checked. {POINT}"
            yield Finding(WARNING, reading.place, message, impact=replayed - stated)
