"""Building the controller's modules in the fastest form that a board can load."""

import importlib.util
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import gctda_node

SOURCES = Path(gctda_node.__file__).parent
PACKAGE = gctda_node.__name__
ADAPTERS = {"espnow": "espnow_radio", "lora": "lora_radio"}

# The architecture field of sys.implementation._mpy, from MicroPython's py/persistentcode.h.
_ARCHITECTURES = (
    "", "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp",
    "xtensa", "xtensawin", "rv32imc", "rv64imc",
)  # fmt: skip
_MPY_VERSION = 6
_SUB_VERSION = 3
_OLDER_COMPILERS = {1: "v1.20.0", 2: "v1.22.0"}  # which the mpy-cross wheel also holds


@dataclass(frozen=True)
class Build:
    form: str  # "viper", "bytecode" or "source"
    reason: str  # why it is not viper
    files: dict[str, bytes]


def module_names(adapters: Iterable[str] = ()) -> list[str]:
    left_out = set(ADAPTERS.values()) - {ADAPTERS[adapter] for adapter in adapters}
    return sorted(path.stem for path in SOURCES.glob("*.py") if path.stem not in left_out)


def architecture(mpy: int) -> str:
    index = mpy >> 10 & 15
    return _ARCHITECTURES[index] if index < len(_ARCHITECTURES) else ""


def _compiler(sub_version: int) -> Path | None:
    spec = importlib.util.find_spec("mpy_cross")
    if spec is None or spec.origin is None:
        return None
    folder = Path(spec.origin).parent
    if sub_version in _OLDER_COMPILERS:
        folder = folder / "archive" / _OLDER_COMPILERS[sub_version]
    program = folder / ("mpy-cross.exe" if sys.platform == "win32" else "mpy-cross")
    return program if sub_version and program.is_file() else None


def _compile(compiler: Path | None, names: list[str], march: str) -> dict[str, bytes] | None:
    if compiler is None:
        return None
    files = {}
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            source, target = SOURCES / f"{name}.py", Path(folder, f"{name}.mpy")
            # Line numbers and a name for each source file would take heap.
            command = [str(compiler), "-O3", "-s", PACKAGE, "-o", str(target), str(source)]
            if march and source.read_bytes().startswith(b"# viper"):
                command[1:1] = [f"-march={march}", "-X", "emit=viper"]
            try:
                subprocess.run(command, check=True, capture_output=True, timeout=30)
            except (OSError, subprocess.SubprocessError):
                return None
            files[target.name] = target.read_bytes()
    return files


def build(mpy: int, names: list[str], best: str = "viper") -> Build:
    """Build for a board whose `sys.implementation._mpy` is `mpy` (0 if it loads no .mpy files)."""
    march = architecture(mpy)
    reason = "as asked"
    if best != "source" and mpy & 255 != _MPY_VERSION:
        reason = f"the board does not load .mpy files of version {_MPY_VERSION}"
    elif best != "source":
        if best == "viper":
            if march and (files := _compile(_compiler(mpy >> 8 & 3), names, march)):
                return Build("viper", "", files)
            reason = f"mpy-cross cannot build {march} code for this firmware"
            reason = reason if march else "the board does not run native code"
        if files := _compile(_compiler(_SUB_VERSION), names, ""):
            return Build("bytecode", reason, files)
        reason = "mpy-cross is not available on this computer"
    return Build(
        "source", reason, {f"{name}.py": (SOURCES / f"{name}.py").read_bytes() for name in names}
    )
