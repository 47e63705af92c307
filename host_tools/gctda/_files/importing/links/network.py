"""Ethernet, and the 802.15.4 frames that a sniffer sends over a network."""

from .frame import Frame, mac, unknown
from .wpan import wpan

_ZEP_PORT = (17754).to_bytes(2, "big")
_UDP = 17
_IPV6_OPTIONS = (0, 43, 60)  # hop by hop, routing, destination


def _udp_start(data: bytes, start: int) -> int | None:
    if len(data) < start + 28:
        return None
    if data[start] >> 4 == 4:
        return start + 4 * (data[start] & 15) if data[start + 9] == _UDP else None
    following, at = data[start + 6], start + 40
    while following in _IPV6_OPTIONS and at + 2 <= len(data):
        following, at = data[at], at + 8 + 8 * data[at + 1]
    return at if data[start] >> 4 == 6 and following == _UDP else None


def _zep(data: bytes, ip_start: int) -> Frame | None:
    udp = _udp_start(data, ip_start)
    if udp is None or _ZEP_PORT not in (data[udp : udp + 2], data[udp + 2 : udp + 4]):
        return None
    zep = data[udp + 8 : udp + 12]
    if zep[:3] not in (b"EX\x01", b"EX\x02"):
        return None
    if zep == b"EX\x02\x02":
        return Frame(remark="are ZEP's own acknowledgements, and were skipped", on_the_air=False)
    start = udp + 8 + (16 if zep[2] == 1 else 32)
    frame = wpan(data[start:], -start, remark="are 802.15.4 in ZEP, which is not counted")
    # The length that ZEP gives leaves out the network's padding and checksum.
    return frame._replace(size_bytes=int.from_bytes(data[start - 1 : start]) & 127 or None)


def ethernet(data: bytes) -> Frame:
    start = 14
    while data[start - 2 : start] in (b"\x81\x00", b"\x88\xa8"):  # VLAN tags
        start += 4
    kind = data[start - 2 : start]
    if kind == b"\x80\x9a":
        return wpan(data[start:], -start, remark="are 802.15.4 in Ethernet, which is not counted")
    inner = _zep(data, start) if kind in (b"\x08\x00", b"\x86\xdd") else None
    return inner or Frame(0, mac(data, 6), mac(data, 0))


def ip(data: bytes, start: int, link_type: int) -> Frame:
    """A link that carries IP after `start` bytes, and has no addresses of use here."""
    return _zep(data, start) or unknown(link_type)
