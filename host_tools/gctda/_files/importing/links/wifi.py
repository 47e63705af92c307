"""IEEE 802.11, alone or behind a radiotap header."""

import math

from ..observed import UNADDRESSED
from . import espnow
from .frame import FCS_ADDED, Frame, mac, signed

FCS_UNKNOWN = "may lack their checksum in the capture; nothing was added"


def wifi(data: bytes, extra_bytes: int, rssi_dbm: float, remark: str) -> Frame:
    """The receiver's address is the radio link's far end."""
    no_sender = data[:1] in (b"\xc4", b"\xd4")  # CTS and ACK
    sender = UNADDRESSED if no_sender else mac(data, 10)
    frame = Frame(extra_bytes, sender, mac(data, 4), rssi_dbm, remark)
    return espnow.payload_only(frame, data) if data[:1] == b"\xd0" else frame


# The size and alignment of the radiotap fields up to the signal: TSFT, flags, rate, channel, FHSS.
_RADIOTAP_FIELDS = ((8, 8), (1, 1), (1, 1), (4, 2), (2, 2), (1, 1))


def radiotap(data: bytes) -> Frame:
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
    rssi_dbm = signed(fields[5]) if 5 in fields else math.nan
    if 1 not in fields:
        return wifi(frame, -length, rssi_dbm, FCS_UNKNOWN)
    if fields[1] & 0x20 and len(frame) > 32 and frame[0] >> 2 & 3 == 2:
        # The driver padded the header to four bytes: by two after QoS or a fourth address alone.
        length += 2 * (frame[0] >> 7 != (frame[1] & 3 == 3))
    if fields[1] & 0x10:
        return wifi(frame, -length, rssi_dbm, "")
    return wifi(frame, 4 - length, rssi_dbm, FCS_ADDED)
