"""Times in a sheet: numbers in a unit, epoch times, and dates. None loses precision."""

import calendar
import functools
import re
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np

from .._model.types import Floats
from .numbers import Numbers
from .sheet import Sheet

UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), Decimal(1)),
    **dict.fromkeys(("ms", "msec", "milliseconds"), Decimal("1e-3")),
    **dict.fromkeys(("us", "usec", "microseconds"), Decimal("1e-6")),
    **dict.fromkeys(("ns", "nanoseconds"), Decimal("1e-9")),
    **dict.fromkeys(("min", "minutes"), Decimal(60)),
    **dict.fromkeys(("h", "hours"), Decimal(3600)),
}
EPOCH_FROM_S = 1_000_000  # a later start becomes the origin, so that floats keep nanoseconds

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MOMENT = re.compile(
    r"""(?P<date>\d{8}|\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}
       |[a-z]{3}\s+\d{1,2},\s+\d{4}|\d{1,2}[-\s][a-z]{3}[-\s]\d{4})?
    (?:[T,\s]*(?P<hour>\d{1,2})(?P<colon>:?)(?P<minute>\d\d)
       (?:(?P=colon)(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?
       \s*(?P<half>[ap]m)?\s*(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_LOOKS_DATED = re.compile(r":|\dT\d|\d[-/]\d+[-/]\d|^\d{1,2}\.\d{1,2}\.\d{4}")
_YEAR_LAST = re.compile(r"(?:^|\0)\s*(\d{1,2})[-/.](\d{1,2})[-/.]\d")


def origin_of(first_s: float) -> int:
    return int(first_s) if EPOCH_FROM_S <= abs(first_s) < 1e15 else 0


def is_dated(sheet: Sheet, column: int) -> bool:
    return _LOOKS_DATED.search(next(sheet.cells(column))) is not None


@functools.lru_cache(maxsize=4096)
def _midnight(date: str, order: str | None) -> int:
    parts = re.findall(r"[a-z]+|\d+", date.lower())
    if len(parts) == 1:
        parts = [date[:4], date[4:6], date[6:]]
    if parts[1].isalpha():
        parts = [parts[1], parts[0], parts[2]]
    if parts[0].isalpha():
        year, month, day = int(parts[2]), _MONTHS.index(parts[0]) + 1, int(parts[1])
    elif len(parts[0]) == 4:
        year, month, day = map(int, parts)
    else:
        day, month, year = map(int, parts)
        if order == "mdy":
            day, month = month, day
        year += 2000 * (year < 100)
    return calendar.timegm(datetime(year, month, day, tzinfo=UTC).timetuple())


def _whole_seconds(match: re.Match[str], order: str | None) -> int:
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    if hour > 24 or minute > 59 or second > 60:
        raise ValueError
    zone = (match["zone"] or "Z").replace(":", "")
    if zone[0] in "+-":
        minute -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    day = _midnight(match["date"], order) if match["date"] else 0
    return day + 3600 * hour + 60 * minute + second


class Times:
    """Reads a sheet's time columns as seconds from one origin, which the first column sets."""

    def __init__(self, sheet: Sheet, numbers: Numbers) -> None:
        self._sheet = sheet
        self._numbers = numbers
        self._form: tuple[bool, bool] | None = None  # has a date, has a time zone
        self.origin_s: int | None = None

    def durations(self, column: int, unit: str) -> Floats:
        return self._numbers.scaled(column, self._scale(column, unit), 0)

    def moments(self, column: int, unit: str) -> Floats:
        if is_dated(self._sheet, column):
            return self._dates(column)
        scale = self._scale(column, unit)
        if self.origin_s is None:
            rough = self._numbers.floats(column)
            self.origin_s = origin_of(float(rough.min()) * float(scale))
            if scale == 1 and not self.origin_s:
                return rough
        return self._numbers.scaled(column, scale, self.origin_s)

    def _scale(self, column: int, unit: str) -> Decimal:
        unit = unit or self._sheet.options.time_unit or ""
        if not unit:
            title = self._sheet.titles[column]
            cause = f"{title!r} has no unit; name it like {title + '_s'!r}, or give --time-unit"
            raise self._sheet.header_error(cause)
        return UNITS[unit]

    def _date_order(self, column: int) -> str | None:
        sheet = self._sheet
        chunks = (chunk for chunks in sheet.chunks.values() for chunk in chunks)
        if sheet.options.date_order or not _YEAR_LAST.match(sheet.chunks[column][0]):
            return sheet.options.date_order
        pairs = {pair for chunk in chunks for pair in _YEAR_LAST.findall(chunk)}
        if any(int(first) > 12 for first, _ in pairs):
            return "dmy"
        if any(int(second) > 12 for _, second in pairs) or all(int(a) == int(b) for a, b in pairs):
            return "mdy"
        cause = f"{next(sheet.cells(column))!r} may have the day or the month first"
        raise sheet.error(0, column, f"{cause}; say which with --date-order dmy or mdy")

    def _dates(self, column: int) -> Floats:
        sheet = self._sheet
        order = self._date_order(column)
        whole = np.empty(len(sheet.lines), dtype=np.int64)
        fraction = np.zeros(len(whole))
        for row, cell in enumerate(sheet.cells(column)):
            match = _MOMENT.fullmatch(cell.strip())
            try:
                if not match or not (match["date"] or (match["colon"] and match["second"])):
                    raise ValueError
                if match["date"] and order is None and _YEAR_LAST.match(cell):
                    raise ValueError
                whole[row] = _whole_seconds(match, order)
            except ValueError:
                cause = f"{cell[:40]!r} is not a time like 2026-03-31T14:05:09.25Z"
                raise sheet.error(row, column, cause) from None
            if match["fraction"]:
                fraction[row] = float("0." + match["fraction"])
            form = (bool(match["date"]), bool(match["zone"]))
            if form != (self._form or form):
                cause = "some times have a date or a time zone, and others do not"
                raise sheet.error(row, column, cause)
            if self._form is None and form == (True, False):
                sheet.notes.append(f"{sheet.name}: the times have no time zone, so are read as UTC")
            self._form = form
        back = np.diff(whole) < -43_200
        if self._form and not self._form[0] and back.any():
            cause = "the time of day seems to pass midnight; save the times with their dates"
            raise sheet.error(int(back.argmax()) + 1, column, cause)
        if self.origin_s is None:
            self.origin_s = origin_of(int(whole.min()))
        return (whole - self.origin_s) + fraction
