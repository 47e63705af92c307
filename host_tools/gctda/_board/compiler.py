"""Building the controller's modules in the fastest form that a board can load."""

import functools
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import gctda_node

from . import mpy_cross
from .inlining import with_numbers
from .linking import VIPER, joined, members

SOURCES = Path(gctda_node.__file__).parent
PACKAGE = gctda_node.__name__
ADAPTERS = {"espnow": "espnow_radio", "lora": "lora_radio"}

# The architecture field of sys.implementation._mpy, from MicroPython's py/persistentcode.h.
_ARCHITECTURES = (
    "", "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp",
    "xtensa", "xtensawin", "rv32imc", "rv64imc",
)  # fmt: skip
_MPY_VERSION = 6


@dataclass(frozen=True)
class Build:
    form: str  # "viper", "bytecode" or "source"
    reason: str  # why it is not viper
    files: dict[str, bytes]


def module_names(adapters: Iterable[str] = ()) -> list[str]:
    left_out = set(ADAPTERS.values()) - {ADAPTERS[adapter] for adapter in adapters}
    names = (path.relative_to(SOURCES).with_suffix("").as_posix() for path in SOURCES.rglob("*.py"))
    return sorted(name for name in names if name not in left_out)


def architecture(mpy: int) -> str:
    index = mpy >> 10 & 15
    return _ARCHITECTURES[index] if index < len(_ARCHITECTURES) else ""


def _units(names: Iterable[str], native: bool) -> dict[str, tuple[str, str]]:
    """For each module to compile: the file that its tracebacks name, and its text."""
    texts = {name: (SOURCES / f"{name}.py").read_text(encoding="utf-8") for name in names}
    units = {name: (name, with_numbers(text)) for name, text in texts.items()}
    for name, text in texts.items():
        inside = members(name, text)
        # Several files have one set of line numbers only as machine code, which has none.
        if len(inside) == 1 or (inside and native):
            units[name] = inside[0], joined({member: units.pop(member)[1] for member in inside})
    return units


@functools.lru_cache(maxsize=4)  # each replay on the virtual board needs a build
def _compile(compiler: Path, names: tuple[str, ...], march: str) -> dict[str, bytes]:
    files = {}
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "module.py"), Path(folder, "module.mpy")
        for name, (origin, text) in _units(names, bool(march)).items():
            source.write_text(text, encoding="utf-8")
            # -O2 keeps line numbers. Machine code has none, so its file's name is not worth heap.
            options = ["-O2", "-s", f"{PACKAGE}/{origin}.py"]
            if march and text.startswith(VIPER):
                options = ["-O2", "-s", PACKAGE, f"-march={march}", "-X", "emit=viper"]
            command = [str(compiler), *options, "-o", str(target), str(source)]
            try:
                subprocess.run(command, check=True, capture_output=True, timeout=30)
            except (OSError, subprocess.SubprocessError):
                form = f"{march} code" if march else "bytecode"
                raise mpy_cross.NoCompilerError(f"mpy-cross failed to build {form}") from None
            files[f"{name}.mpy"] = target.read_bytes()
    return files


def build(mpy: int, names: list[str], best: str = "viper") -> Build:
    """Build for a board whose `sys.implementation._mpy` is `mpy` (0 if it loads no .mpy files)."""
    march = architecture(mpy)
    reason = "as asked"
    if best != "source" and mpy & 255 != _MPY_VERSION:
        reason = f"the board does not load .mpy files of version {_MPY_VERSION}"
    elif best != "source":
        if best == "viper" and not march:
            reason = "the board does not run native code"
        elif best == "viper":
            try:
                program = mpy_cross.for_viper(mpy >> 8 & 3, march)
                return Build("viper", "", dict(_compile(program, tuple(names), march)))
            except mpy_cross.NoCompilerError as error:
                reason = str(error)
        try:
            files = _compile(mpy_cross.for_bytecode(), tuple(names), "")
            return Build("bytecode", reason, dict(files))
        except mpy_cross.NoCompilerError as error:
            reason = str(error)
    return Build(
        "source", reason, {f"{name}.py": (SOURCES / f"{name}.py").read_bytes() for name in names}
    )
