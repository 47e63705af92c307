"""The two errors that the library raises."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """A file, value or option cannot be used. The message names the place and the cause."""


class BoardError(RuntimeError):
    """The board or the link to it failed. The message says what to do."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f"; did you mean {folded[close[0]]!r}?" if close else ""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"this needs {package}: install gctda with its '{extra}' extra, "
            f'as in pip install ".[{extra}]"'
        ) from None
