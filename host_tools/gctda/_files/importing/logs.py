"""Reading packets from Wireshark's CSV export, or from any CSV file with named columns."""

import re
from dataclasses import astuple, dataclass
from typing import IO

import numpy as np

from ..._model.trace import coded
from ..._model.types import Floats, Progress
from ..numbers import Numbers
from ..sheet import SEPARATOR, CsvOptions, Sheet, key_of
from ..times import UNITS, Times, is_dated
from ..traces import BITS_PER_UNIT, timed_keys
from .observed import UNADDRESSED, Names, Observed

# The keys that each column is known by, the likeliest first.
_SECONDS = ("frametimeepoch", "frametimerelative", "epochtime", "unixtime")
_TIME = (
    *timed_keys("arrival", "arrivaltime"), "datetime", "utctime", "receivedat", *_SECONDS,
    *timed_keys("time"), "frametime", "date", *timed_keys("timestamp", "ts", "t"),
)  # fmt: skip
_SIZE = (*BITS_PER_UNIT, "length", "len", "size", "framelen", "packetlength", "payloadsize")
_SENDER = ("source", "src", "sender", "from", "transmitter", "devaddr", "deveui", "device")
_DESTINATION = ("destination", "dst", "dest", "to", "receiver", "gateway", "channel")
_RSSI = ("rssi", "rssidbm", "signal", "signaldbm", "signalstrength", "signalstrengthdbm")


@dataclass(frozen=True)
class Columns:
    """The titles that the user has named."""

    time: str | None = None
    size: str | None = None
    sender: str | None = None
    destination: str | None = None
    rssi: str | None = None


def _open(stream: IO[bytes], name: str, options: CsvOptions, named: Columns) -> Sheet:
    groups = [
        {key_of(title)} if title else set(keys)
        for title, keys in zip(
            astuple(named), (_TIME, _SIZE, _SENDER, _DESTINATION, _RSSI), strict=True
        )
    ]
    return Sheet(
        stream, name, options, lambda keys: sum(not group.isdisjoint(keys) for group in groups)
    )


def _find(sheet: Sheet, title: str | None, keys: tuple[str, ...]) -> int | None:
    column = sheet.find([key_of(title)] if title else keys)
    if title and column is None:
        raise sheet.missing(repr(title))
    return column


def _time_unit(sheet: Sheet, column: int, wireshark: bool) -> str:
    key = sheet.keys[column]
    last_word = key_of(re.split(r"[\W_]+", sheet.titles[column].strip(")] "))[-1])
    known = timed_keys("arrival", "arrivaltime", "time", "timestamp", "t").get(key)
    if key != "ts" and (known or last_word in UNITS):
        return known or last_word
    return "s" if (wireshark or key in _SECONDS) and not sheet.options.time_unit else ""


def _bits(sheet: Sheet, numbers: Numbers, column: int) -> Floats:
    key = sheet.keys[column]
    if not re.search("bit|byte|octet", key):
        sheet.notes.append(f"assumed that {sheet.titles[column]!r} counts bytes")
    bits = numbers.floats(column) * (1 if "bit" in key else 8)
    bad = ~((bits >= 0) & (bits == np.floor(bits)))
    if bad.any():
        raise sheet.error(int(bad.argmax()), column, "a size must be a whole number, 0 or more")
    return bits


def read_log(
    stream: IO[bytes],
    name: str,
    options: CsvOptions,
    named: Columns,
    fixed_bytes: int | None,
    progress: Progress,
) -> Observed:
    sheet = _open(stream, name, options, named)
    time = _find(sheet, named.time, _TIME)
    size = None if fixed_bytes else _find(sheet, named.size, _SIZE)
    sender = _find(sheet, named.sender, _SENDER)
    destination = _find(sheet, named.destination, _DESTINATION)
    rssi = _find(sheet, named.rssi, _RSSI)
    if time is None:
        raise sheet.missing("for the time (name it with --time-column)")
    if size is None and not fixed_bytes:
        raise sheet.missing("for the size (name it with --size-column, or give --bytes)")
    date = sheet.find(["date"]) if sheet.keys[time] == "time" else None
    roles = dict(zip(vars(named), (time, size, sender, destination, rssi), strict=True))
    used = {role: column for role, column in roles.items() if column is not None}
    numeric = [column for column in (time, size, rssi) if column is not None]
    sheet.load([*used.values(), *([] if date is None else [date])], numeric, progress)
    listed = ", ".join(f"{role} {sheet.titles[column]!r}" for role, column in used.items())
    sheet.notes.append(f"columns used: {listed}")

    if date is not None and re.match(r"\s*\d{1,2}:", sheet.chunks[time][0]):
        moments = zip(sheet.cells(date), sheet.cells(time), strict=True)
        sheet.chunks[time] = [SEPARATOR.join(map(" ".join, moments))]
    if rssi is not None:
        sheet.chunks[rssi] = [re.sub(r"(?i)\s*dBm", "", chunk) for chunk in sheet.chunks[rssi]]
    numbers = Numbers(sheet, [column for column in numeric if not is_dated(sheet, column)])
    times = Times(sheet, numbers)
    wireshark = {"no", "time", "protocol"} <= set(sheet.keys)
    time_s = times.moments(time, _time_unit(sheet, time, wireshark))
    if wireshark:
        if len(time_s) > 20 and 0.25 < np.mean(np.diff(time_s) < 0) < 0.75:
            cause = "these look like times since the packet before; export another time format"
            raise sheet.error(0, time, cause)
        sheet.notes.append("Wireshark's length counts radiotap and the like; a pcap is more exact")
    if size is None:
        sheet.notes.append(f"assumed {fixed_bytes} bytes for every packet")

    def names(column: int | None) -> Names:
        if column is None:
            return Names([UNADDRESSED], np.zeros(len(time_s), dtype=np.int64))
        return Names(*coded(sheet.names(column, UNADDRESSED)))

    return Observed(
        name,
        times.origin_s or 0,
        time_s,
        np.full(len(time_s), 8.0 * (fixed_bytes or 0))
        if size is None
        else _bits(sheet, numbers, size),
        names(sender),
        names(destination),
        np.full(len(time_s), np.nan) if rssi is None else numbers.floats(rssi, blank=True),
        sheet.notes,
    )
