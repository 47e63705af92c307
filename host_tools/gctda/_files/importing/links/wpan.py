"""IEEE 802.15.4, alone or behind a TAP header."""

import math
import struct

from ..observed import UNADDRESSED
from .frame import FCS_ADDED, Frame


def _address(data: bytes, start: int, size: int) -> str:
    if not size or len(data) < start + size:
        return UNADDRESSED
    address = data[start : start + size][::-1]
    return "0x" + address.hex() if size == 2 else address.hex(":")


def wpan(data: bytes, extra_bytes: int = 0, rssi_dbm: float = math.nan, remark: str = "") -> Frame:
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
    sender = _address(data, start + to_size + 2 * from_pan, from_size)
    return Frame(extra_bytes, sender, _address(data, start, to_size), rssi_dbm, remark)


def tap(data: bytes) -> Frame:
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
        return wpan(data[length:], -length, rssi_dbm)
    return wpan(data[length:], 2 - length, rssi_dbm, FCS_ADDED)
