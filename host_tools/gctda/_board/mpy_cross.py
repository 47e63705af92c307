"""Finding the mpy-cross program that suits a board's firmware."""

import importlib.util
import sys
from pathlib import Path

_SUB_VERSION = 3
_OLDER_COMPILERS = {1: "v1.20.0", 2: "v1.22.0"}  # which the mpy-cross wheel also holds


class NoCompilerError(Exception):
    """Its text is the reason to give the user for a slower form."""


def for_bytecode() -> Path:
    """Bytecode loads on firmware of every sub-version."""
    spec = importlib.util.find_spec("mpy_cross")
    if spec is not None and spec.origin is not None:
        program = Path(spec.origin).with_name("mpy-cross" + ".exe" * (sys.platform == "win32"))
        if program.is_file():
            return program
    raise NoCompilerError("mpy-cross is not available on this computer")


def for_viper(sub_version: int, march: str) -> Path:
    """Native code loads only on firmware of its own sub-version."""
    program = for_bytecode()
    if sub_version in _OLDER_COMPILERS:
        program = program.parent / "archive" / _OLDER_COMPILERS[sub_version] / program.name
    if not sub_version or not program.is_file():
        raise NoCompilerError(f"mpy-cross cannot build {march} code for this firmware")
    return program
