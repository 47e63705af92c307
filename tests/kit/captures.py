"""Capture files, built from the formats' specifications."""

import struct


def pcap(link_type, packets, order="<", nano=False, snap=65535):
    """`packets` are (nanoseconds, bytes)."""
    data = struct.pack(
        order + "IHHiIII", 0xA1B23C4D if nano else 0xA1B2C3D4, 2, 4, 0, 0, snap, link_type
    )
    for time_ns, frame in packets:
        seconds, rest = divmod(time_ns, 10**9)
        kept = frame[:snap]
        data += struct.pack(
            order + "IIII", seconds, rest if nano else rest // 1000, len(kept), len(frame)
        )
        data += kept
    return data


def _block(kind, body):
    body += bytes(-len(body) % 4)
    return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)


def pcapng(link_type, packets):
    data = _block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))
    data += _block(1, struct.pack("<HHI", link_type, 0, 0) + struct.pack("<HHB3xI", 9, 1, 9, 0))
    for time_ns, frame in packets:
        header = struct.pack("<5I", 0, time_ns >> 32, time_ns & 0xFFFFFFFF, len(frame), len(frame))
        data += _block(6, header + frame)
    return data


def wpan(source, destination, payload=10):
    """A data frame with short addresses and one PAN: 11 bytes and the payload."""
    return struct.pack("<HBHHH", 0x8841, 1, 0x1234, destination, source) + bytes(payload + 2)


WPAN_ACK = b"\x02\x00\x01\x00\x00"


def wifi(sender, receiver, payload=20):
    """A data frame without its checksum: 24 bytes and the payload."""
    return b"\x08\x00\x00\x00" + bytes([receiver] * 6 + [sender] * 6 + [9] * 6) + bytes(2 + payload)


def radiotap(frame, rssi=None, flags=0):
    """With a second presence word, so that the timestamp needs padding."""
    present = 1 << 31 | 0b1011 | (0 if rssi is None else 1 << 5)
    fields = struct.pack("<II4xQBxHH", present, 0, 77, flags, 2412, 0)
    fields += b"" if rssi is None else struct.pack("b", rssi)
    return struct.pack("<BBH", 0, 0, 4 + len(fields)) + fields + frame


def interface(link_type, offset_s):
    """A pcapng interface that counts microseconds from `offset_s`."""
    options = struct.pack("<HH3sx", 2, 3, b"wpn") + struct.pack("<HHqI", 14, 8, offset_s, 0)
    return _block(1, struct.pack("<HHI", link_type, 0, 0) + options)


def on_interface(index, time_us, frame):
    return _block(6, struct.pack("<5I", index, 0, time_us, len(frame), len(frame)) + frame)


def zep(frame, ipv6=False, ports=(1, 17754), version=2):
    """An IP packet."""
    header = b"EX\x02\x01" + bytes(27) if version == 2 else b"EX\x01" + bytes(12)
    data = header + bytes([len(frame)]) + frame
    udp = struct.pack(">4H", *ports, 8 + len(data), 0) + data
    if ipv6:
        return struct.pack(">IHBB", 6 << 28, len(udp), 17, 64) + bytes(32) + udp
    return struct.pack(">BxH5xB10x", 0x45, 20 + len(udp), 17) + udp


def ethernet(packet):
    return bytes(12) + (b"\x08\x00" if packet[0] >> 4 == 4 else b"\x86\xdd") + packet


def lorawan(address, counter=1, payload=7, kind=2):
    return struct.pack("<BIBHB", kind << 5, address, 0, counter, 1) + bytes(payload + 4)


def loratap(frame, rssi=(39, 39, 39), snr_db=5, gateway=None, sync=0x34, more=b""):
    """Version 1 if it names a gateway. `rssi` is the packet's, the greatest and the current."""
    fields = struct.pack(">IBB3BbB", 868_100_000, 1, 7, *rssi, round(4 * snr_db), sync)
    if gateway is not None:
        fields += struct.pack(">QIBBHBBH", gateway, 0, 8, 5, 0, 0, 0, 0) + more
    version = (gateway is not None) + bool(more)
    return struct.pack(">BxH", version, 4 + len(fields)) + fields + frame


def ble(kind, body, access=0x8E89BED6, coded=False):
    """9 bytes and the body."""
    return struct.pack("<I", access) + bytes(coded) + bytes([kind, len(body)]) + body + bytes(3)


def ble_rf(packet, rssi, flags=0x03):
    return struct.pack("<BbbBIH", 0, rssi, 0, 0, 0, flags) + packet


def nrf(packet, rssi, version=3, message=2, flags=1):
    body = struct.pack("<BBBHI", flags, 37, -rssi, 0, 0) + packet
    if version == 0:
        return struct.pack("<2sBH2xB", b"\xbe\xef", message, 0, len(body)) + body
    size = struct.pack("<H", len(body) + 1) if version > 1 else bytes([6, len(body) + 1])
    return b"\0" + size + struct.pack("<BHBB", version, 0, message, 10) + body


def espnow(*payloads):
    """Without its checksum, and with an element for each size."""
    frame = (
        b"\xd0\0\0\0" + bytes([2] * 6 + [1] * 6 + [255] * 6) + b"\0\0\x7f\x18\xfe\x34" + bytes(4)
    )
    for index, size in enumerate(payloads, 1):
        version = 1 if len(payloads) == 1 else 2 | 0x10 * (index < len(payloads))
        frame += bytes([0xDD, size + 5]) + b"\x18\xfe\x34\x04" + bytes([version]) + bytes(size)
    return frame


def ppi(link_type, kind, field, frame):
    return struct.pack("<HHIHH", 0, 12 + len(field), link_type, kind, len(field)) + field + frame
