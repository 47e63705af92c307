"""Reading pcap and pcapng files, with Scapy."""

import logging
import zlib
from array import array
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ..._model.errors import InputError, require
from ..._model.types import Progress
from ..text import MAX_FILE_BYTES, MAX_LINES, too_large
from .frames import DECODERS, Frame
from .observed import Names, Observed

_MAX_RECORD_BYTES = 16 << 20
_MAX_EMPTY_RECORDS = 10_000


class _Watched:
    """A stream that notices what Scapy passes over: damage, an early end, and size."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self._stream = stream
        self.name = name
        self._total = 0
        self.cut_short = False

    def read(self, size: int) -> bytes:
        if size > _MAX_RECORD_BYTES:
            raise self.damaged()
        try:
            data = self._stream.read(size)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{self.name}: the file is damaged or cut short ({error})") from None
        self._total += len(data)
        self.cut_short |= 0 < len(data) < size
        if self._total > MAX_FILE_BYTES:
            raise too_large(self.name, MAX_FILE_BYTES)
        return data

    def damaged(self) -> InputError:
        return InputError(f"{self.name}: the capture is damaged before byte {self._total}")


def _forget_interfaces_in_each_section(reader: Any) -> None:
    """pcapng numbers interfaces afresh in each section, and Scapy does not."""
    read_header = reader._read_block_shb

    def start_section() -> None:
        reader.interfaces.clear()
        read_header()

    reader._read_block_shb = start_section


def _records(stream: _Watched) -> Iterator[tuple[int, int | None, int, bytes]]:
    """Each packet's link type, time in nanoseconds, original length and first bytes."""
    logging.getLogger("scapy").setLevel(logging.CRITICAL)
    logging.getLogger("scapy.runtime").setLevel(logging.CRITICAL)
    utils = require("scapy.utils", "captures")
    try:
        reader = utils.RawPcapReader(stream)
        if isinstance(reader, utils.RawPcapNgReader):
            if hasattr(reader, "_read_block_shb"):
                _forget_interfaces_in_each_section(reader)
            for data, about in reader:
                time_ns = None
                if about.tshigh is not None:
                    time_ns = (about.tshigh << 32 | about.tslow) * 10**9 // about.tsresol
                yield about.linktype, time_ns, about.wirelen, data
        else:
            scale = 1 if reader.nano else 1000
            for data, about in reader:
                if about.caplen > max(reader.snaplen, 1 << 18):
                    raise stream.damaged()
                time_ns = about.sec * 10**9 + about.usec * scale
                yield reader.linktype & 0xFFFF, time_ns, about.wirelen, data
    except utils.Scapy_Exception:
        raise stream.damaged() from None
    if stream.read(1):
        raise stream.damaged()


def read_capture(raw: IO[bytes], name: str, progress: Progress) -> Observed:
    stream = _Watched(raw, name)
    times, sizes, senders, destinations = (array("q") for _ in range(4))
    rssi = array("d")
    codes: dict[str, int] = {}
    remarks: Counter[str] = Counter()
    empty = 0
    for link_type, time_ns, length, data in _records(stream):
        if time_ns is None:
            raise InputError(f"{name}: packet {len(times) + 1} has no time in the capture")
        empty = 0 if length else empty + 1
        if empty > _MAX_EMPTY_RECORDS or time_ns >> 63:
            raise stream.damaged()
        if decoder := DECODERS.get(link_type):
            frame = decoder(data)
        else:
            frame = Frame(remark=f"are of link type {link_type}: only time and length are taken")
        remarks[frame.remark] += 1
        if len(data) < length:
            remarks["are truncated in the capture: their full length is used"] += 1
        times.append(time_ns)
        sizes.append(max(length + frame.extra_bytes, 0) if length else 0)
        senders.append(codes.setdefault(frame.sender, len(codes)))
        destinations.append(codes.setdefault(frame.destination, len(codes)))
        rssi.append(frame.rssi_dbm)
        if not len(times) % 16_384:
            progress("reading", len(times), 0)
            if len(times) > MAX_LINES:
                raise InputError(f"{name}: more than the limit of {MAX_LINES:,} packets")
    if not times:
        raise InputError(f"{name}: there are no packets")

    notes = [f"{count:,} frames {remark}" for remark, count in remarks.items() if remark]
    if stream.cut_short:
        notes.append("the capture ends in the middle of a record; all before that is kept")

    def named(column: "array[int]") -> Names:
        used, inverse = np.unique(column, return_inverse=True)
        everyone = list(codes)
        return Names([everyone[code] for code in used.tolist()], inverse)

    origin_s = min(times) // 10**9
    time_s = (np.array(times) - origin_s * 10**9) / 1e9
    bits = 8.0 * np.array(sizes)
    return Observed(
        name, origin_s, time_s, bits, named(senders), named(destinations), np.array(rssi), notes
    )
