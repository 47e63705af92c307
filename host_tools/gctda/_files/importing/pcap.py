"""The records of pcap and pcapng files, read with Scapy."""

import logging
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from ..._model.errors import InputError, require
from ..text import MAX_FILE_BYTES, too_large

_MAX_RECORD_BYTES = 16 << 20
_INTERFACE_BLOCK, _PACKET_BLOCK, _ENHANCED_PACKET_BLOCK = 1, 2, 6
_TSOFFSET = 14


class Watched:
    """A stream that notices what Scapy passes over: damage, an early end, and size."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        self._stream = stream
        self.name = name
        self._total = 0
        self.cut_short = False
        self.odd_times = 0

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


class _Interfaces:
    """What Scapy leaves out of pcapng: each section has its own, and each has a time offset."""

    def __init__(self, reader: Any) -> None:
        self._reader = reader
        self._offsets_s: list[int] = []
        self.offset_s = 0  # for the packet that was read last
        if hasattr(reader, "_read_block_shb"):
            reader._read_block_shb = _after(self._start_section, reader._read_block_shb)
        for kind, look in (
            (_INTERFACE_BLOCK, self._describe),
            (_PACKET_BLOCK, partial(self._choose, "H")),
            (_ENHANCED_PACKET_BLOCK, partial(self._choose, "I")),
        ):
            reader.blocktypes[kind] = _after(look, reader.blocktypes[kind])

    def _start_section(self) -> None:
        self._reader.interfaces.clear()
        self._offsets_s.clear()

    def _describe(self, block: bytes, _: int) -> None:
        order, at = self._reader.endian, 8
        self._offsets_s.append(0)
        while at + 12 <= len(block):
            code, size, value = struct.unpack_from(order + "HHq", block, at)
            if code == _TSOFFSET and size == 8:
                self._offsets_s[-1] = value
            at += 4 + size + -size % 4

    def _choose(self, index_format: str, block: bytes, _: int) -> None:
        (index,) = struct.unpack_from(self._reader.endian + index_format, block.ljust(4, b"\0"))
        self.offset_s = self._offsets_s[index] if index < len(self._offsets_s) else 0


def _after(first: Callable[..., None], then: Callable[..., Any]) -> Callable[..., Any]:
    def both(*arguments: Any) -> Any:
        first(*arguments)
        return then(*arguments)

    return both


def records(stream: Watched) -> Iterator[tuple[int, int | None, int, bytes]]:
    """Each packet's link type, time in nanoseconds, original length and first bytes."""
    logging.getLogger("scapy").setLevel(logging.CRITICAL)
    logging.getLogger("scapy.runtime").setLevel(logging.CRITICAL)
    utils = require("scapy.utils", "captures")
    try:
        reader = utils.RawPcapReader(stream)
        if isinstance(reader, utils.RawPcapNgReader):
            interfaces = _Interfaces(reader)
            for data, about in reader:
                time_ns = None
                if about.tshigh is not None:
                    time_ns = (about.tshigh << 32 | about.tslow) * 10**9 // about.tsresol
                    time_ns += interfaces.offset_s * 10**9
                yield about.linktype, time_ns, about.wirelen, data
        else:
            scale = 1 if reader.nano else 1000
            for data, about in reader:
                if about.caplen > max(reader.snaplen, 1 << 18):
                    raise stream.damaged()
                stream.odd_times += about.usec * scale > 10**9
                time_ns = about.sec * 10**9 + about.usec * scale
                yield reader.linktype & 0xFFFF, time_ns, about.wirelen, data
    except utils.Scapy_Exception:
        raise stream.damaged() from None
    if stream.read(1):
        raise stream.damaged()
