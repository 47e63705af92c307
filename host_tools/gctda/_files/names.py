"""Users' names in CSV files, which a spreadsheet must not run or turn into numbers."""

import re
import unicodedata

_CHANGED_BY_SPREADSHEETS = re.compile(
    r"[=+\-@\t\r\n].*|0\d+|\d{16,}|[\d.]+e[+-]?\d+|\d+([-/:]\d+){1,2}", re.IGNORECASE | re.DOTALL
)


def canonical(name: str) -> str:
    """The form in which names are compared: the same text can be composed in several ways."""
    return unicodedata.normalize("NFC", name.strip())


def _needs_guard(name: str) -> bool:
    return _CHANGED_BY_SPREADSHEETS.fullmatch(name.lstrip("' ")) is not None


def to_cell(name: str) -> str:
    """A CSV cell that shows as text. An apostrophe in front is the spreadsheets' own mark."""
    if _needs_guard(name):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if re.search(r'[",;\t\r\n#]', name) else name


def from_cell(cell: str) -> str:
    """The name in a cell that the CSV reader has already unquoted."""
    name = canonical(cell)
    return name[1:] if name.startswith("'") and _needs_guard(name) else name
