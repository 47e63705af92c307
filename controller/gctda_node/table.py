"""A radio's table, loaded from an image that `gctda tables` made."""

import struct
import sys
from io import BytesIO

from . import _image
from ._compat import const, zeros
from ._crc import crc30

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO, Iterator

# The compiler folds only a module's own constants, so these repeat _layout.py.
_TICK_US = const(0)
_BIAS = const(300_000_000)
_MAX_LEVEL = const(400_000_000)

# An update writes the slot that is not in use and then removes the other, so one is always
# whole. It needs no rename, which is not atomic on FAT.
_SLOTS = ("gctda_table.bin", "gctda_table.alt")
_UNFINISHED = "gctda_unfinished"  # exists while `gctda flash` is changing the controller


class Table:
    """A table from a file's path or from an image's bytes. Raises ValueError if it is unusable.

    The channel directory stays in the file, so memory does not grow with the channels.
    """

    def __init__(self, source: "str | bytes | bytearray") -> None:
        self._source = source
        with self._open() as stream:
            header = stream.read(_image.HEADER_BYTES)
            if len(header) < _image.HEADER_BYTES or header[:4] != _image.MAGIC:
                raise ValueError("not a gctda table image")
            _, version, kind, count, self._directory_bytes = struct.unpack(_image.HEADER, header)
            if version > _image.VERSION:
                raise ValueError("table image has format %d: it needs a newer gctda" % version)
            if version < 1 or count > _image.MAX_WORDS:
                raise ValueError("table image is damaged: bad header")
            crc = crc30(0, header, 0, len(header))
            left = 4 * count + self._directory_bytes
            while left > 0:
                block = stream.read(min(left, 256))
                if not block:
                    raise ValueError("table image is damaged: cut short")
                crc = crc30(crc, block, 0, len(block))
                left -= len(block)
            if stream.read(5) != struct.pack("<I", crc):
                raise ValueError("table image is damaged: bad checksum")
            self._words = zeros(count)
            stream.seek(_image.HEADER_BYTES)
            stream.readinto(self._words)  # type: ignore[attr-defined]
        if not _image.is_valid(kind, self._words):
            raise ValueError("table image is damaged: bad contents")
        for _ in self._directory():
            pass
        self._discrete = kind == _image.MODES
        self.tick_us: int = self._words[_TICK_US]
        self.checksum: int = crc

    def _open(self) -> "IO[bytes]":
        source = self._source
        return open(source, "rb") if isinstance(source, str) else BytesIO(source)

    def _directory(self) -> "Iterator[tuple[bytes, int]]":
        with self._open() as stream:
            stream.seek(_image.HEADER_BYTES + 4 * len(self._words))
            left = self._directory_bytes
            while left:
                length, level = struct.unpack("<BI", stream.read(5)) if left >= 5 else (0, 0)
                left -= 5 + length
                if left < 0 or level > _MAX_LEVEL:
                    raise ValueError("table image is damaged: bad channel")
                yield stream.read(length), level - _BIAS

    def gain_udb(self, channel: str) -> int:
        """A channel's gain in millionths of a dB. It reads the file, so keep the result."""
        wanted = channel.encode()
        entries = self._directory()
        for name, gain in entries:
            if name == wanted:
                entries.close()  # type: ignore[attr-defined]  # MicroPython would leave it open
                return gain
        raise ValueError("unknown channel %r" % channel)


def _exists(path: str) -> bool:
    try:
        open(path, "rb").close()
    except OSError:
        return False
    return True


def _folders() -> "list[str]":
    return [folder.rstrip("/") + "/" if folder else "" for folder in sys.path]


def _check_finished() -> None:
    for folder in _folders():
        if _exists(folder + _UNFINISHED):
            raise OSError("the controller is half copied: run gctda flash again")


def installed_table() -> Table:
    """The table that `gctda flash` stored, from a folder on `sys.path`."""
    _check_finished()
    problem = "no table is installed"
    for folder in _folders():
        for slot in _SLOTS:
            if _exists(folder + slot):
                try:
                    return Table(folder + slot)
                except ValueError as error:
                    problem = str(error)
    raise ValueError(problem + "; run gctda flash")
