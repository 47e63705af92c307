"""The PPI header, which Wi-Fi sniffers and Ubertooth put before a frame."""

import math
import struct
from collections.abc import Callable

from .frame import FCS_ADDED, Frame, signed, unknown
from .wifi import FCS_UNKNOWN, wifi

_WIFI_LINK = 105
_WIFI_FIELD, _BLE_FIELD = 2, 30006


def ppi(data: bytes, ble: Callable[[bytes], Frame]) -> Frame:
    length, link_type = struct.unpack_from("<HI", data.ljust(8, b"\0"), 2)
    fields = {}
    at = 8
    while at + 4 <= min(length, len(data)):
        kind, size = struct.unpack_from("<HH", data, at)
        fields[kind] = data[at + 4 : at + 4 + size]
        at += 4 + size + -size % 4 * (data[1] & 1)
    if _BLE_FIELD in fields:  # its RSSI is a register's value, not dBm
        return ble(data[length:]).within(length)
    if link_type != _WIFI_LINK:
        return unknown(link_type).within(length)
    common = fields.get(_WIFI_FIELD, b"")
    if len(common) < 20:
        return wifi(data[length:], -length, math.nan, FCS_UNKNOWN)
    rssi_dbm = signed(common[18]) if common[18] not in (0, 128) else math.nan
    if common[8] & 1:
        return wifi(data[length:], -length, rssi_dbm, "")
    return wifi(data[length:], 4 - length, rssi_dbm, FCS_ADDED)
