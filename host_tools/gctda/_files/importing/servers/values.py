"""Finding a server's event in a record, and reading the values that all servers share."""

import math
from collections import defaultdict
from decimal import Decimal, InvalidOperation
from typing import Any

from ...dates import parse_moment, zone_offset_s
from ...times import UNITS
from ..json_text import embedded
from ..log_times import epoch_unit
from ..observed import UNADDRESSED
from . import chirpstack, helium, things_stack
from .event import Event, Fields, Reception, fields

_SERVERS = (
    (things_stack.SERVER, things_stack.read),
    (chirpstack.SERVER, chirpstack.read),
    (helium.SERVER, helium.read),
)
# A storage API, a console's event log or an MQTT logger puts the event under one of these.
_ENVELOPES = ("result", "data", "payload", "message", "body", "event")


def open_event(record: Fields, depth: int = 0) -> tuple[str, Event, list[Fields]]:
    """The server, its event, and the objects that hold it, innermost first."""
    for server, read in _SERVERS:
        if (event := read(record)) is not None:
            return server, event, [record]
    for key in _ENVELOPES if depth < 2 else ():
        if inner := fields(embedded(record.get(key))):
            server, event, within = open_event(inner, depth + 1)
            if event is not None:
                return server, event, [*within, record]
    return "", None, []


def time_ns(value: Any) -> int:
    """From a date, a count since 1970, or Protobuf's seconds and nanos. Raises ValueError."""
    if isinstance(value, dict):
        return time_ns(value.get("seconds")) + int(str(value.get("nanos", 0))[:9])
    if not isinstance(value, str):
        raise ValueError
    try:
        count = Decimal(value[:40])
    except InvalidOperation:
        moment = parse_moment(value)
        if not (moment.has_date and 0 <= moment.whole_s < 2**33):
            raise ValueError from None
        offset_s = zone_offset_s(moment.zone or "Z", set())
        if offset_s is None:
            raise ValueError from None
        return (moment.whole_s - offset_s) * 10**9 + int(moment.fraction[:9].ljust(9, "0"))
    if not (unit := epoch_unit(float(count))):
        raise ValueError
    return int(count * UNITS[unit] * 10**9)


def _reading(text: str, what: str) -> float:
    try:
        value = float(text or "nan")
    except ValueError:
        value = math.inf
    if math.isinf(value):
        raise ValueError(f"the {what} is {text[:30]!r}, which is not a finite number")
    return value


def best_reception(heard: list[Reception]) -> tuple[float, float, str]:
    best, best_dbm = (math.nan, math.nan, ""), -math.inf
    for gateway, rssi, snr in heard:
        rssi_dbm, snr_db = _reading(rssi, "RSSI"), _reading(snr, "SNR")
        signal_dbm = rssi_dbm + (snr_db if snr_db < 0 else 0)
        if rssi_dbm and signal_dbm > best_dbm:  # Protobuf writes 0 for a reading that it lacks
            best, best_dbm = (rssi_dbm, snr_db, gateway), signal_dbm
    return best


def sender_names(devices: list[tuple[str, str, str]]) -> tuple[list[str], dict[str, set[str]]]:
    """Each device's name, or its EUI where two have one name; and all that each is known by."""
    euis: dict[str, set[str]] = defaultdict(set)
    aliases: dict[str, set[str]] = defaultdict(set)
    first_names: dict[str, str] = {}
    for name, eui, _ in devices:
        if name and eui:
            euis[name].add(eui)
            first_names.setdefault(eui, name)
    labels = []
    for name, eui, address in devices:
        label = first_names.get(eui, name)
        label = (eui if len(euis[label]) > 1 else label) or eui or name or address or UNADDRESSED
        labels.append(label)
        aliases[label] |= {name, eui, address} - {""}
    return labels, aliases
