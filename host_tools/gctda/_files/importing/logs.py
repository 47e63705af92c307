"""Reading packets from a log with columns: a CSV file, or JSON records."""

import re
from collections import Counter
from typing import IO

import numpy as np

from ..._model.errors import InputError
from ..._model.types import Floats, Progress
from ..grid import Grid, key_of
from ..numbers import Numbers
from ..sheet import Sheet
from ..times import is_dated
from . import hints, receptions
from .columns import GATEWAY, PAYLOAD, Columns, header_score
from .log_signal import read_signal, rssi_advice, signal_columns, strip_units
from .log_times import join_date_and_time, read_times, time_columns
from .observed import UNADDRESSED, Names, Observed, Receptions
from .request import Request, SizeFormat
from .sizes import LORAWAN_BYTES, lorawan_note, read_bits, size_format

_KINDS = ("type", "mtype", "messagetype", "event", "eventtype", "direction")
_NOT_AN_UPLINK = re.compile(r"(re)?join.*|.*down(link)?|dn|(device)?status|(tx)?ack|location|log")
_RADIO_CHANNEL = re.compile(r"(ch(an(nel)?)?[ _-]?)?[\d.,]+ ?([kmg]?hz)?", re.IGNORECASE)
_NO_SIZE = "for the size (name it with --size-column, or give --bytes)"


def _keep_uplinks(grid: Grid, kinds: list[int]) -> None:
    """A LoRaWAN log may list joins, downlinks and status events among the uplinks."""
    for column in kinds:
        counts = Counter(grid.cells(column))
        others = {kind for kind in counts if _NOT_AN_UPLINK.fullmatch(key_of(kind[:40]))}
        if others and len(others) < len(counts):
            grid.keep(np.array([kind not in others for kind in grid.cells(column)]))
            listed = ", ".join(f"{counts[kind]:,} {kind.strip()!r}" for kind in sorted(others)[:8])
            grid.notes.append(f"skipped the rows that are not uplinks: {listed}")


def _size_format(grid: Grid, columns: Columns, column: int, request: Request) -> SizeFormat:
    if form := request.size_format or size_format(grid, column, columns.is_named("size")):
        return form
    cause = (
        f"{next(grid.cells(column))[:40]!r} may be the payload or a count of bytes; "
        "say which with --size-format hex, base64, text or number, or give --bytes"
    )
    raise grid.error(0, column, cause)


def _bits(
    grid: Grid, numbers: Numbers, column: int | None, form: SizeFormat, request: Request
) -> Floats:
    overhead = request.overhead_bytes
    if column is None:
        grid.notes.append(f"assumed {request.fixed_bytes} bytes for every packet")
        bits = np.full(len(grid.lines), 8.0 * (request.fixed_bytes or 0))
    else:
        bits = read_bits(grid, numbers, column, form)
        if overhead is None and form != "number" and grid.keys[column].endswith("frmpayload"):
            overhead = LORAWAN_BYTES
            grid.notes.append(lorawan_note(overhead))
    return bits + 8 * (overhead or 0)


def _names(grid: Grid, columns: Columns, used: dict[str, int], role: str) -> Names:
    try:
        if role in used:
            return Names.of(grid.names(used[role], UNADDRESSED))
    except InputError:  # the code page is in doubt
        if columns.is_usual(role, used[role]):
            raise
        del used[role]
    return Names.same(UNADDRESSED, len(grid.lines))


def _drop_radio_channel(grid: Grid, columns: Columns, used: dict[str, int]) -> None:
    """Beside a receiver's readings, a numbered channel is the frequency that it heard."""
    column = used.get("destination")
    if column is None or grid.keys[column] != "channel" or columns.is_named("destination"):
        return
    cells = {cell.strip() for cell in grid.cells(column)} - {""}
    if len(cells) < 2 or not all(map(_RADIO_CHANNEL.fullmatch, cells)):
        return
    radio = re.compile("rssi|snr|freq|^sf$|spreading|lqi|datarate|^dr$")
    if {"rssi", "counter", "gateway"} & used.keys() or any(map(radio.search, grid.keys)):
        del used["destination"]
        grid.notes.append(
            f"took {grid.titles[column]!r} for the radio's channel, not the destination; "
            "if it is the destination, name it with --destination-column"
        )
    else:
        grid.notes.append(
            f"took {grid.titles[column]!r} for the destination; "
            "if it is the radio's channel, give --destination-column none"
        )


def _receptions(
    grid: Grid, columns: Columns, used: dict[str, int], time_s: Floats
) -> Receptions | None:
    counter, gateway = (
        Names.of([cell.strip() for cell in grid.cells(used[role])]).codes if role in used else None
        for role in ("counter", "gateway")
    )
    if counter is None:
        told = columns.is_named("counter") or columns.is_named("destination")
        if gateway is None or "rssi" not in used or told:
            return None
        return Receptions(None, gateway, receptions.UNCOUNTED_WINDOW_S)
    if gateway is None:
        return Receptions(counter, None, receptions.EVENT_WINDOW_S)
    to_the_minute = not ((time_s - time_s[0]) % 60).any()
    return Receptions(counter, gateway, 60 if to_the_minute else receptions.GATEWAY_WINDOW_S)


def read_grid(grid: Grid, request: Request, progress: Progress) -> Observed:
    columns = Columns(grid, request.columns)
    times = time_columns(grid, columns)
    size = None if request.fixed_bytes else columns.find("size")
    if size is None and not request.fixed_bytes:
        nested = tuple(key for key in grid.keys if key.endswith("frmpayload"))
        size = columns.first((*PAYLOAD, *nested[:1]))
        if size is None:
            raise grid.missing(_NO_SIZE)
    signal = signal_columns(grid, columns, request)
    found = {role: columns.find(role) for role in ("sender", "destination", "counter")}
    roles = {"time": times[0], "size": size, **found, "gateway": columns.gateway(), **signal}
    used = {role: column for role, column in roles.items() if column is not None}
    kinds = [at for at, key in enumerate(grid.keys) if key in _KINDS and "counter" in used]
    numeric = [times[0], *([] if size is None else [size]), *signal.values()]
    maybe = hints.candidates(columns, used)
    grid.load([*used.values(), *times, *kinds, *maybe.values()], numeric, progress)

    _keep_uplinks(grid, kinds)
    _drop_radio_channel(grid, columns, used)
    used["time"] = join_date_and_time(grid, times)
    form = "number" if size is None else _size_format(grid, columns, size, request)
    for column in signal.values():
        strip_units(grid, column)
    numbers = Numbers(grid, [column for column in numeric if not is_dated(grid, column)])
    sender, destination = (_names(grid, columns, used, role) for role in ("sender", "destination"))
    groups = [sender.codes, destination.codes]
    if "gateway" in used:
        groups.append(Names.of(list(grid.cells(used["gateway"]))).codes)
    origin_s, time_s = read_times(grid, numbers, used["time"], groups, request.clock)
    bits = _bits(grid, numbers, size, form, request)
    rssi_dbm, snr_db, tx_power_dbm = read_signal(grid, numbers, columns, used, request)

    heard = _receptions(grid, columns, used, time_s)
    grid.notes += hints.about_rows(grid, maybe, merged=heard is not None)
    grid.notes += hints.about_size(grid, used, request)
    if request.tx_power_dbm is not None or request.gain_db is None or "rssi" not in used:
        grid.notes += hints.about_signal(grid, columns, used, rssi_dbm, "tx_power" in signal)
    if {"no", "time", "protocol"} <= set(grid.keys) or "framelen" in grid.keys:
        grid.notes.append("Wireshark's length counts radiotap and the like; a pcap is more exact")
    if used.get("gateway") == used.get("destination"):
        used.pop("gateway", None)
    listed = (f"{role.replace('_', ' ')} {grid.titles[column]!r}" for role, column in used.items())
    to_gateways = "destination" in used and grid.keys[used["destination"]] in GATEWAY
    return Observed(
        source=grid.name,
        origin_s=origin_s,
        time_s=time_s,
        bits=bits,
        sender=sender,
        destination=destination,
        rssi_dbm=rssi_dbm,
        snr_db=snr_db,
        tx_power_dbm=tx_power_dbm,
        notes=[f"columns used: {', '.join(listed)}", *grid.notes],
        receptions=heard,
        destinations_are_gateways=to_gateways and not columns.is_named("destination"),
        rssi_advice=rssi_advice(columns),
    )


def read_csv(stream: IO[bytes], name: str, request: Request, progress: Progress) -> Observed:
    sheet = Sheet(stream, name, request.csv, header_score(request.columns), header_optional=True)
    return read_grid(sheet, request, progress)
