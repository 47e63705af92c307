"""A column of yes and no, as people and spreadsheets spell them."""

import re

import numpy as np

from .._model.types import Bools
from .sheet import Sheet

# A spreadsheet saves TRUE and FALSE in its user's language.
_YES = re.compile(
    r"\+?0*1([.,]0*)?(e\+?0+)?|true|t|yes|y|on|x|urgent|[✓✔]"
    r"|wahr|vrai|verdadero|verdadeiro|vero|waar|sant|prawda|истина|ja|oui|s[ií]|sì|sim"
)
_NO = re.compile(
    r"[+-]?0+([.,]0*)?(e\+?0+)?|false|f|no|n|off|normal|-?|nan|n/?a|null|none"
    r"|falsch|faux|falso|onwaar|falskt|fałsz|ложь|nein|nee|non|não"
)


def _flag(cell: str) -> bool | None:
    word = cell.strip().removeprefix("'").casefold()
    if _YES.fullmatch(word):
        return True
    return False if _NO.fullmatch(word) else None


def find_flags(sheet: Sheet, key: str) -> int | None:
    """The column with this key. Two of them are not ours, and are ignored with a note."""
    if sheet.keys.count(key) > 1:
        sheet.notes.append(f"{sheet.name}: two columns are named {key!r}, so both are ignored")
        return None
    return sheet.find([key])


def read_flags(sheet: Sheet, column: int) -> Bools | None:
    """An empty cell is no. A column with other values is the user's own: it gets a note."""
    meaning: dict[str, bool | None] = {}
    for cell in dict.fromkeys(sheet.cells(column)):
        meaning[cell] = _flag(cell)
        if meaning[cell] is None:
            row = next(row for row, other in enumerate(sheet.cells(column)) if other == cell)
            cause = f"{cell.strip()[:40]!r} is not 0 or 1, so the whole column is ignored"
            sheet.notes.append(str(sheet.error(row, column, cause)))
            return None
    return np.fromiter(map(meaning.__getitem__, sheet.cells(column)), bool, len(sheet.lines))
