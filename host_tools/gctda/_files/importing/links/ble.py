"""Bluetooth LE's link layer: alone, behind an RF header, or from the nRF Sniffer.

A packet's size is its access address, its PDU and its CRC.
"""

import math

from ..observed import UNADDRESSED
from .frame import BAD_CHECKSUM, BROADCAST, Frame, signed

_ADVERTISING = bytes.fromhex("d6be898e")  # the access address
_CONNECT, _EXTENDED = 5, 7
_TWO_ADDRESSES = (1, 3, _CONNECT)  # a directed advertisement, a scan request, a connection
_ONE_ADDRESS = (0, 2, 4, 6)
_CODED_PHY = 2
_RF_HEADER_BYTES = 10
_NRF_HEADER_BYTES = 17


def _address(pdu: bytes, start: int) -> str:
    return pdu[start : start + 6][::-1].hex(":") if len(pdu) >= start + 6 else UNADDRESSED


def _advertised(pdu: bytes) -> tuple[str, str]:
    kind = pdu[0] & 15 if pdu else None
    if kind in _TWO_ADDRESSES:
        return _address(pdu, 2), _address(pdu, 8)
    if kind in _ONE_ADDRESS:
        return _address(pdu, 2), BROADCAST
    if kind not in (_EXTENDED, _EXTENDED + 1) or len(pdu) < 4:
        return UNADDRESSED, UNADDRESSED
    present = pdu[3] if pdu[2] & 63 else 0
    sender = _address(pdu, 4) if present & 1 else UNADDRESSED
    return sender, _address(pdu, 4 + 6 * (present & 1)) if present & 2 else BROADCAST


class Ble:
    """A connection's packets hold no addresses, so this remembers those of its request."""

    def __init__(self) -> None:
        self._connections: dict[bytes, tuple[str, str]] = {}

    def packet(
        self, data: bytes, phy: int = 0, from_central: bool | None = None, good: bool = True
    ) -> Frame:
        coding_bytes = int(phy == _CODED_PHY)  # the capture gives the coding indicator a byte
        access, pdu = data[:4], data[4 + coding_bytes :]
        if access == _ADVERTISING:
            ends = _advertised(pdu)
            if good and len(pdu) >= 18 and pdu[0] & 15 == _CONNECT:
                self._connections[pdu[14:18]] = ends
        else:
            link = "0x" + access[::-1].hex()
            ends = self._connections.get(access, (f"central {link}", f"peripheral {link}"))
            if from_central is None:
                ends = UNADDRESSED, link if len(access) == 4 else UNADDRESSED
            elif not from_central:
                ends = ends[1], ends[0]
        return Frame(-coding_bytes, *ends, remark="" if good else BAD_CHECKSUM)

    def with_rf_header(self, data: bytes) -> Frame:
        flags = int.from_bytes(data[8:10], "little")
        from_central = {2: True, 3: False, 4: True, 5: False}.get(flags >> 7 & 7)
        good = flags & 0xC00 != 0x400  # unless it was checked, and did not pass
        frame = self.packet(data[_RF_HEADER_BYTES:], flags >> 14, from_central, good)
        rssi_dbm = signed(data[1]) if flags & 2 else math.nan
        return frame.within(_RF_HEADER_BYTES)._replace(rssi_dbm=rssi_dbm)

    def from_nrf_sniffer(self, data: bytes) -> Frame:
        """Every version has the flags, the RSSI and the packet at the same places."""
        at = 2 if data[:2] == b"\xbe\xef" else 6  # the oldest starts with that mark
        message = data[at] if len(data) > 10 else None
        if message not in (2, 6):
            return Frame(
                remark="are the sniffer's own messages, and were skipped", on_the_air=False
            )
        flags = data[8]
        from_central = bool(flags & 2) if message == 6 else None
        frame = self.packet(data[_NRF_HEADER_BYTES:], flags >> 4 & 7, from_central, bool(flags & 1))
        return frame.within(_NRF_HEADER_BYTES)._replace(rssi_dbm=-data[10])
