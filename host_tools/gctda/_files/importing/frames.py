"""What a captured frame's link-layer header says: addresses, signal, and size on the air.

Only these few fields are read, because a full dissection is too slow for millions of frames.
A header that the capture cut short gives what it still holds.
"""

import math
import struct
from collections.abc import Callable
from typing import NamedTuple

from .observed import UNADDRESSED

_FCS_ADDED = "lack their checksum in the capture, so its bytes were added"
_FCS_UNKNOWN = "may lack their checksum in the capture; nothing was added"


class Frame(NamedTuple):
    extra_bytes: int = 0  # on the air, less in the capture
    sender: str = UNADDRESSED
    destination: str = UNADDRESSED
    rssi_dbm: float = math.nan
    remark: str = ""  # completes "N frames ..."


def _mac(data: bytes, start: int) -> str:
    return data[start : start + 6].hex(":") if len(data) >= start + 6 else UNADDRESSED


def _wpan_address(data: bytes, start: int, size: int) -> str:
    if not size or len(data) < start + size:
        return UNADDRESSED
    address = data[start : start + size][::-1]
    return "0x" + address.hex() if size == 2 else address.hex(":")


def _wpan(data: bytes, extra_bytes: int = 0, rssi_dbm: float = math.nan, remark: str = "") -> Frame:
    """IEEE 802.15.4."""
    control = int.from_bytes(data[:2], "little")
    if len(data) < 3 or control & 7 > 3:  # the other frame types have other headers
        return Frame(extra_bytes, rssi_dbm=rssi_dbm, remark=remark)
    to_size, from_size = ((0, 0, 2, 8)[control >> shift & 3] for shift in (10, 14))
    compressed = bool(control & 0x40)
    to_pan, from_pan = bool(to_size), bool(from_size) and not compressed
    start = 3
    if control >> 12 & 3 == 2:  # the 2015 edition's rules
        start -= control >> 8 & 1
        if not (to_size and from_size) or to_size == from_size == 8:
            to_pan = bool(to_size) and not compressed
            from_pan = from_pan and not to_size
    start += 2 * to_pan
    sender = _wpan_address(data, start + to_size + 2 * from_pan, from_size)
    return Frame(extra_bytes, sender, _wpan_address(data, start, to_size), rssi_dbm, remark)


def _wpan_tap(data: bytes) -> Frame:
    length = int.from_bytes(data[2:4], "little")
    rssi_dbm, has_fcs = math.nan, False
    at = 4
    while at + 8 <= min(length, len(data)):
        kind, size = struct.unpack_from("<HH", data, at)
        if kind == 0:
            has_fcs = data[at + 4] != 0
        elif kind == 1:
            (rssi_dbm,) = struct.unpack_from("<f", data, at + 4)
        at += 4 + size + -size % 4
    if has_fcs:
        return _wpan(data[length:], -length, rssi_dbm)
    return _wpan(data[length:], 2 - length, rssi_dbm, _FCS_ADDED)


def _ethernet(data: bytes) -> Frame:
    start = 14
    while data[start - 2 : start] in (b"\x81\x00", b"\x88\xa8"):  # VLAN tags
        start += 4
    kind = data[start - 2 : start]
    if kind == b"\x80\x9a":
        return _wpan(data[start:], -start, remark="are 802.15.4 in Ethernet, which is not counted")
    if kind == b"\x08\x00" and data[start + 9 : start + 10] == b"\x11":
        udp = start + 4 * (data[start] & 15)
        zep = data[udp + 8 : udp + 12]
        if data[udp + 2 : udp + 4] == b"\x45\x5a" and zep[:3] in (b"EX\x01", b"EX\x02"):
            start = udp + 8 + (16 if zep[2] == 1 else 32)
            return _wpan(data[start:], -start, remark="are 802.15.4 in ZEP, which is not counted")
    return Frame(0, _mac(data, 6), _mac(data, 0))


def _wifi(data: bytes, extra_bytes: int, rssi_dbm: float, remark: str) -> Frame:
    """IEEE 802.11. The receiver's address is the radio link's far end."""
    no_sender = data[:1] in (b"\xc4", b"\xd4")  # CTS and ACK
    sender = UNADDRESSED if no_sender else _mac(data, 10)
    return Frame(extra_bytes, sender, _mac(data, 4), rssi_dbm, remark)


# The size and alignment of the radiotap fields up to the signal: TSFT, flags, rate, channel, FHSS.
_RADIOTAP_FIELDS = ((8, 8), (1, 1), (1, 1), (4, 2), (2, 2), (1, 1))


def _radiotap(data: bytes) -> Frame:
    length = int.from_bytes(data[2:4], "little")
    header, frame = data[:length], data[length:]
    present = int.from_bytes(header[4:8], "little")
    at = 8
    while header[at - 1 : at] >= b"\x80":  # another word of presence bits follows
        at += 4
    fields = {}
    for bit, (size, alignment) in enumerate(_RADIOTAP_FIELDS):
        if present >> bit & 1:
            at += -at % alignment + size
            if at <= len(header):
                fields[bit] = header[at - 1]
    rssi_dbm = (fields[5] ^ 128) - 128 if 5 in fields else math.nan
    if 1 not in fields:
        return _wifi(frame, -length, rssi_dbm, _FCS_UNKNOWN)
    if fields[1] & 0x20 and len(frame) > 32 and frame[0] >> 2 & 3 == 2:
        # The driver padded the header to four bytes: by two after QoS or a fourth address alone.
        length += 2 * (frame[0] >> 7 != (frame[1] & 3 == 3))
    if fields[1] & 0x10:
        return _wifi(frame, -length, rssi_dbm, "")
    return _wifi(frame, 4 - length, rssi_dbm, _FCS_ADDED)


DECODERS: dict[int, Callable[[bytes], Frame]] = {
    1: _ethernet,
    105: lambda data: _wifi(data, 0, math.nan, _FCS_UNKNOWN),
    127: _radiotap,
    195: _wpan,
    215: lambda data: _wpan(data[6:], -6),  # a profile's overhead counts the PHY header
    230: lambda data: _wpan(data, 2, remark=_FCS_ADDED),
    283: _wpan_tap,
}
