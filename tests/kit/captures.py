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
