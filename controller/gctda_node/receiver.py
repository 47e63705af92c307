"""For the other end of the link. This file needs nothing else, so it can be copied alone."""


def unpack(frame: "bytes | bytearray | memoryview") -> "list[bytes]":
    """The payloads of a shared frame, in order. Each follows one byte that gives its length.

    Raises ValueError, and gives none of them, if the lengths do not add up to the frame.
    """
    data = bytes(memoryview(frame))
    if not data:
        raise ValueError("the frame is damaged: it is empty")
    payloads = []
    start = 0
    while start < len(data):
        end = start + 1 + data[start]
        if not data[start] or end > len(data):
            raise ValueError("the frame is damaged: bad length at byte %d" % start)
        payloads.append(data[start + 1 : end])
        start = end
    return payloads
