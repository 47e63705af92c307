"""Writing, reading and checking a table image. docs/formats.md describes it."""

import struct

from ._compat import const, ptr32, zeros
from ._crc import crc30

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO

_VERSION = const(1)
_HEADER = "<4sHHII"  # magic, version, kind, words, bytes of channel directory
_SHANNON = const(0)
_MODES = const(1)
_MAX_WORDS = const(1073)

# The compiler folds only a module's own constants, so these repeat _layout.py.
_TICK_US = const(0)
_TICKS_PER_SECOND = const(1)
_LOWEST_PRICE = const(2)
_HIGHEST_PRICE = const(3)
_WEAKEST = const(4)
_STRONGEST = const(5)
_TOP_POWER = const(6)
_GRID_STEP = const(7)
_MODE_COUNT = const(7)
_STEP_COUNT = const(8)
_BODY = const(9)
_POINTS = const(1000)
_KNOTS = const(64)
_MAX_MODES = const(64)
_MAX_STEPS = const(128)
_MODE_WORDS = const(8)
_TOP_RUNG = const(511)
_MAX_LEVEL = const(400_000_000)


def pack(discrete: bool, words: "list[int]", levels: "dict[str, int]") -> bytes:
    """An image from a table's words and its channels' levels."""
    entries = []
    for name, level in levels.items():
        text = name.encode()
        entries.append(struct.pack("<BI", len(text), level) + text)
    directory = b"".join(entries)
    image = struct.pack(_HEADER, b"GCTD", _VERSION, int(discrete), len(words), len(directory))
    image += struct.pack("<%dI" % len(words), *words) + directory
    return image + struct.pack("<I", crc30(0, image, 0, len(image)))


def _is_real(word: int) -> bool:
    return 0 < word < 1 << 27 and word & 0x80000 != 0


def _valid_curve(words: ptr32) -> bool:
    needs = _BODY + _POINTS
    if len(words) != _MAX_WORDS or words[needs] or not _is_real(words[_BODY]):
        return False
    for point in range(_BODY + 1, needs):
        fast = words[point]
        if not (_is_real(fast) and fast < words[point - 1] <= fast + (1 << 20)):
            return False  # times fall, by at most a factor of two
    for knot in range(needs + 1, needs + _KNOTS):
        if words[knot] & 15 or not 0 < words[knot] - words[knot - 1] < 4_000_000:
            return False
    last = words[-2] + ((words[-1] - words[-2]) >> 4) * ((_POINTS - 1) & 15)
    span = words[_STRONGEST] - words[_WEAKEST]
    return words[_GRID_STEP] >= 100_000 and span < last <= words[_TOP_POWER]


def _valid_modes(words: ptr32) -> bool:
    count = words[_STEP_COUNT]
    if not (0 < words[_MODE_COUNT] <= _MAX_MODES and 0 < count <= _MAX_STEPS):
        return False
    steps = _BODY + words[_MODE_COUNT] * _MODE_WORDS
    if len(words) != steps + 2 * count or words[_HIGHEST_PRICE] != _TOP_RUNG:
        return False
    for mode in range(_BODY, steps, _MODE_WORDS):
        _, per_bit, block, extra, overhead, fraction, _, top = words[mode : mode + _MODE_WORDS]
        if not (_is_real(per_bit) and 0 < block <= 16384 and extra <= 16384):
            return False
        if overhead >> 27 or fraction >> 16 or top >= count:
            return False
    for step in range(steps, len(words), 2):
        if words[step] > words[_TOP_POWER] or not 0 < words[step + 1] < 1 << 15:
            return False
    return True


def _is_valid(kind: int, words: ptr32) -> bool:
    """Whether the kernel can use these words safely: viper checks no bounds of its own."""
    return (
        len(words) > _BODY
        and min(words) >= 0
        and max(words) >> 30 == 0
        and 0 < words[_TICK_US] <= 1_000_000
        and _is_real(words[_TICKS_PER_SECOND])
        and words[_LOWEST_PRICE] <= words[_HIGHEST_PRICE] <= 2 * _POINTS
        and words[_WEAKEST] <= words[_STRONGEST] <= _MAX_LEVEL
        and (_valid_curve(words) if kind == _SHANNON else kind == _MODES and _valid_modes(words))
    )


def read(stream: "IO[bytes]") -> "tuple[bool, ptr32, int, int]":
    """Whether the radio is discrete, the words, the bytes of channel directory and the checksum."""
    header = stream.read(16)
    if len(header) < 16 or header[:4] != b"GCTD":
        raise ValueError("not a gctda table image")
    _, version, kind, count, directory_bytes = struct.unpack(_HEADER, header)
    if version > _VERSION:
        raise ValueError("table image has format %d: it needs a newer gctda" % version)
    if version < 1 or count > _MAX_WORDS:
        raise ValueError("table image is damaged: bad header")
    crc = crc30(0, header, 0, 16)
    left = 4 * count + directory_bytes
    while left > 0:
        block = stream.read(min(left, 256))
        if not block:
            raise ValueError("table image is damaged: cut short")
        crc = crc30(crc, block, 0, len(block))
        left -= len(block)
    if stream.read(5) != struct.pack("<I", crc):
        raise ValueError("table image is damaged: bad checksum")

    words = zeros(count)
    stream.seek(16)
    stream.readinto(words)  # type: ignore[attr-defined]
    if not _is_valid(kind, words):
        raise ValueError("table image is damaged: bad contents")
    left = directory_bytes
    while left:
        length, level = struct.unpack("<BI", stream.read(5)) if left >= 5 else (0, 0)
        left -= 5 + length
        if left < 0 or level > _MAX_LEVEL:
            raise ValueError("table image is damaged: bad channel")
        stream.read(length)
    return kind == _MODES, words, directory_bytes, crc
