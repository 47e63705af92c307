"""ESP-NOW: Espressif's action frames, with the payload in one or more vendor elements."""

from .frame import Frame

_OUI = b"\x18\xfe\x34"
_FRAMING_BYTES = 43  # around one element's payload, the checksum included
_MORE_DATA = 0x10
_PROTECTED = 0x40
_PAYLOAD = f"are ESP-NOW: the size is the payload, as a profile adds the {_FRAMING_BYTES} bytes"
_ENCRYPTED = "are encrypted action frames, and count whole; if they are ESP-NOW, 59 bytes too much"


def payload_only(frame: Frame, data: bytes) -> Frame:
    """An action frame as it is, or with the size of its payload if it is ESP-NOW."""
    if len(data) > 1 and data[1] & _PROTECTED:
        return frame._replace(remark=_ENCRYPTED)
    if data[24:28] != b"\x7f" + _OUI:
        return frame
    at, size, more = 32, 0, True
    while data[at : at + 1] == b"\xdd" and data[at + 2 : at + 6] == _OUI + b"\x04":
        size += max(data[at + 1] - 5, 0)
        more = at + 6 >= len(data) or bool(data[at + 6] & _MORE_DATA)
        at += 2 + data[at + 1]
    if more and at + 6 > len(data):  # the capture cut off the elements that follow
        return frame.within(_FRAMING_BYTES)._replace(remark=_PAYLOAD)
    return frame._replace(size_bytes=size, remark=_PAYLOAD) if at > 32 else frame
