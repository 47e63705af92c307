"""Where `gctda flash` keeps the table on a board."""

import sys

from .._layout import TYPE_CHECKING

if TYPE_CHECKING:
    from ..table import Table

# An update writes the slot that is not in use and then removes the other, so one is always
# whole. It needs no rename, which is not atomic on FAT.
SLOTS = ("gctda_table.bin", "gctda_table.alt")
UNFINISHED = "gctda_unfinished"  # exists while `gctda flash` is changing the controller


def _existing(names: "tuple[str, ...]") -> "list[str]":
    found = []
    for folder in sys.path:
        for name in names:
            path = folder.rstrip("/") + "/" + name if folder else name
            try:
                open(path, "rb").close()
                found.append(path)
            except OSError:
                pass
    return found


def find(load: "type[Table]") -> "Table":
    """The first whole table on `sys.path`."""
    if _existing((UNFINISHED,)):
        raise OSError("the controller is half copied: run gctda flash again")
    problem = "no table is installed"
    for path in _existing(SLOTS):
        try:
            return load(path)
        except ValueError as error:
            problem = str(error)
    raise ValueError(problem + "; run gctda flash")
