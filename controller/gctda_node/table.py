"""A radio's table, loaded from an image that `gctda tables` made."""

import sys
from io import BytesIO

from ._compat import const

TYPE_CHECKING = const(False)  # so the compiler leaves the names below out
if TYPE_CHECKING:
    from typing import IO

# The compiler folds only a module's own constants, so these repeat _layout.py.
_TICK_US = const(0)
_BIAS = const(300_000_000)


class Table:
    """A table from a file's path or from an image's bytes. Raises ValueError if it is unusable.

    The channel directory stays in the file, so memory does not grow with the channels.
    """

    def __init__(self, source: "str | bytes | bytearray") -> None:
        loaded = list(sys.modules)
        from ._image import read

        _unload(loaded)
        self._source = source
        with self._open() as stream:
            self._discrete, self._words, self._directory_bytes, checksum = read(stream)
        self.tick_us: int = self._words[_TICK_US]
        self.checksum: int = checksum

    def _open(self) -> "IO[bytes]":
        source = self._source
        return open(source, "rb") if isinstance(source, str) else BytesIO(source)

    def gain_udb(self, channel: str) -> int:
        """A channel's gain in millionths of a dB. It reads the file, so keep the result."""
        wanted = channel.encode()
        with self._open() as stream:
            stream.seek(16 + 4 * len(self._words))
            left = self._directory_bytes
            while left:
                entry = stream.read(5)
                left -= 5 + entry[0]
                if stream.read(entry[0]) == wanted:
                    return int.from_bytes(entry[1:], "little") - _BIAS
        raise ValueError("unknown channel %r" % channel)


def _unload(keep: "list[str]") -> None:
    """Let the heap have back the modules just imported, which are needed only at the start."""
    if sys.implementation.name == "micropython":
        for name in list(sys.modules):
            if name not in keep and name[:11] == "gctda_node.":
                del sys.modules[name]
                delattr(sys.modules["gctda_node"], name[11:])


def installed_table() -> Table:
    """The table that `gctda flash` stored, from a folder on `sys.path`."""
    loaded = list(sys.modules)
    from ._store import find

    _unload(loaded)
    return find(Table)
