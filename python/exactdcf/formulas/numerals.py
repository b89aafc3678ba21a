"""Text that arithmetic reads as a number: "1,200", "(5)", "8%", "1 1/2", "31 Dec 2025"."""

import re
from contextvars import ContextVar
from datetime import date

# The date system of the workbook whose formula is being computed.
DATE1904 = ContextVar("DATE1904", default=False)

_NUMERAL = re.compile(
    r"(?P<before>[-+(]?\s*\$?|\$\s*[-+(])\s*"
    r"(?P<digits>(?:\d+(?:,\d{3})*(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*(?P<percent>%?)(?P<closed>\)?)"
)
_FRACTION = re.compile(r"([-+]?)(\d{1,15}) +(\d{1,5})/([1-9]\d{0,4})")
_TIME = re.compile(r"(?:^| )(\d{1,2}):([0-5]?\d)(?::([0-5]?\d(?:\.\d+)?))?(?: ([ap])m)?$")
_MONTHS = "january february march april may june july august september october november december"
_MONTH, _DAY, _YEAR, _GAP = r"(?P<m>[a-z]{3,9})", r"(?P<d>\d\d?)", r"(?P<y>\d{4}|\d\d)", "[-/ ]"
_DATES = [
    re.compile(rf"(?P<y>\d{{4}})[-/](?P<m>\d\d?)[-/]{_DAY}"),
    re.compile(rf"(?P<m>\d\d?)[-/]{_DAY}[-/]{_YEAR}"),
    re.compile(rf"{_DAY}[-/](?P<m>\d\d?)[-/]{_YEAR}"),
    re.compile(rf"{_DAY}{_GAP}?{_MONTH}{_GAP}?{_YEAR}"),
    re.compile(rf"{_MONTH} {_DAY}, {_YEAR}"),
    re.compile(rf"{_MONTH}{_GAP}(?P<y>\d{{4}})"),
]


def readings(text: str) -> set[float]:
    """The numbers that text can mean: none, one, or two where the region decides, as in 03/04/2025."""
    if (found := _NUMERAL.fullmatch(text.strip())) and ("(" in found["before"]) == bool(found["closed"]):
        number = float(found["digits"].replace(",", "")) / (100 if found["percent"] else 1)
        return {-number if found["closed"] or "-" in found["before"] else number}
    if found := _FRACTION.fullmatch(text.strip()):
        number = int(found[2]) + int(found[3]) / int(found[4])
        return {-number if found[1] == "-" else number}
    return moments(text)


def moments(text: str) -> set[float]:
    """The same for a date, a time of day, or both."""
    text, time = " ".join(text.lower().split()), 0.0
    if clock := _TIME.search(text):
        hours = int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1])
        text, time = text[: clock.start()], (3600 * hours + 60 * int(clock[2]) + float(clock[3] or 0)) / 86400
        if not text:
            return {time}
    days = (_serial(found.groupdict()) for pattern in _DATES if (found := pattern.fullmatch(text)))
    return {day + time for day in days if day is not None}


def _serial(parts: dict[str, str]) -> int | None:
    named = (number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(parts["m"]))
    month, year = int(parts["m"]) if parts["m"].isdigit() else next(named, 0), int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 30 else 1900
    try:
        days = (date(year, month, int(parts.get("d", 1))) - date(1899, 12, 30)).days
    except ValueError:
        return None
    if DATE1904.get():
        return days - 1462 if year >= 1904 else None
    return days - (days < 61) if year >= 1900 else None  # Excel counts a 29 February 1900
