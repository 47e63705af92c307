"""Reading a profile from TOML."""

import math
import tomllib
from pathlib import Path
from typing import Any

from gctda_node import _layout

from .._model.errors import InputError, suggestion
from .._model.modes import ModalRadio, Mode
from .._model.profile import ControllerDefaults, Profile
from .._model.shannon import ShannonRadio
from .._model.types import PathLike
from .names import canonical
from .text import read_small_text

FORMAT = 1
_REQUIRED: Any = object()


def bundled_folder() -> Path:
    """The wheel carries a copy of `tables/`; a checkout has the folder itself."""
    package = Path(__file__).parents[1]
    return (
        package / "_bundled" if (package / "_bundled").is_dir() else package.parents[1] / "tables"
    )


def bundled_names() -> list[str]:
    return sorted(path.stem for path in bundled_folder().glob("*.toml"))


class _Section:
    """One TOML table, which knows where it is and rejects keys that it does not expect."""

    def __init__(self, source: str, path: str, values: object, keys: str | None) -> None:
        self.source = source
        self.path = path
        if not isinstance(values, dict):
            raise InputError(f"{source}: {path.rstrip('.')} must be a table")
        self.values: dict[str, Any] = values
        for key in self.values if keys is not None else ():
            known = (keys or "").split()
            if key not in known:
                hint = suggestion(key, known) or f"; the keys here are {', '.join(known)}"
                raise self.error(key, f"unknown key{hint}")

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.source}: {self.path}{key}: {cause}")

    def number(
        self, key: str, low: float, high: float, default: Any = _REQUIRED, whole: bool = False
    ) -> Any:
        if key not in self.values:
            if default is _REQUIRED:
                raise self.error(key, "this key is missing")
            return default
        value = self.values[key]
        if type(value) not in ((int,) if whole else (int, float)) or not low <= value <= high:
            kind = "a whole number" if whole else "a number"
            raise self.error(key, f"must be {kind} from {low:g} to {high:g}, not {value!r}")
        return value if whole else float(value)

    def section(self, key: str, keys: str | None) -> "_Section":
        return _Section(self.source, f"{self.path}{key}.", self.values.get(key, {}), keys)

    def sections(self, key: str, keys: str, most: int) -> list["_Section"]:
        items = self.values.get(key)
        if not isinstance(items, list) or not 0 < len(items) <= most:
            raise self.error(key, f"must be a list of 1 to {most} tables")
        return [
            _Section(self.source, f"{self.path}{key}[{index}].", item, keys)
            for index, item in enumerate(items)
        ]


def _shannon_radio(top: _Section) -> ShannonRadio:
    keys = "bandwidth_hz noise_dbm max_power_dbm circuit_power_w pa_efficiency"
    radio = top.section("radio", keys)
    return ShannonRadio(
        radio.number("bandwidth_hz", 1e-3, 1e11),
        radio.number("noise_dbm", -250, 100),
        radio.number("max_power_dbm", -100, 100, None),
        radio.number("circuit_power_w", 0, 1e6, 0.0),
        radio.number("pa_efficiency", 1e-6, 1, 1.0),
    )


def _mode(section: _Section, index: int, lowest_dbm: float, earlier: list[Mode]) -> Mode:
    name = section.values.get("name")
    if not isinstance(name, str) or not name.strip():
        raise section.error("name", "each mode needs a name, as text")
    mode = Mode(
        section.number("id", 0, 65535, index, whole=True),
        name,
        section.number("rate_bps", 1e-3, 1e9),
        section.number("sensitivity_dbm", -200, 0),
        section.number("overhead_s", 0, 1e6, 0.0),
        section.number("max_power_dbm", lowest_dbm, 100, math.inf),
        section.number("block_bits", 1, 16384, 1, whole=True),
        section.number("extra_bits", 0, 16384, 0, whole=True),
    )
    for key in ("name", "id"):
        if any(getattr(other, key) == getattr(mode, key) for other in earlier):
            raise section.error(key, f"another mode has {getattr(mode, key)!r} too")
    return mode


def _modal_radio(top: _Section) -> ModalRadio:
    radio = top.section("radio", "power_steps margin_db max_payload_bytes")
    steps: dict[float, float] = {}
    for step in radio.sections("power_steps", "dbm supply_w", _layout.MAX_STEPS):
        dbm = step.number("dbm", -100, 100)
        if dbm in steps:
            raise step.error("dbm", f"another step has {dbm:g} dBm too")
        steps[dbm] = step.number("supply_w", 1e-9, 1e6)
    keys = "name id rate_bps sensitivity_dbm overhead_s max_power_dbm block_bits extra_bits"
    modes: list[Mode] = []
    for index, section in enumerate(top.sections("modes", keys, _layout.MAX_MODES)):
        modes.append(_mode(section, index, min(steps), modes))
    return ModalRadio(
        tuple(modes),
        tuple(sorted(steps)),
        tuple(steps[dbm] for dbm in sorted(steps)),
        radio.number("margin_db", 0, 100, 0.0),
        radio.number("max_payload_bytes", 1, 1e9, None, whole=True),
    )


def _controller(top: _Section) -> ControllerDefaults:
    keys = "tick_us policy lookahead_s slack_s capacity max_gap_percent"
    section = top.section("controller", keys)
    policy = section.values.get("policy", "guarded")
    if policy not in ("guarded", "paper"):
        raise section.error("policy", f"must be 'guarded' or 'paper', not {policy!r}")
    return ControllerDefaults(
        section.number("tick_us", 1, 1_000_000, None, whole=True),
        policy,
        section.number("lookahead_s", 0, 1e9, None),
        section.number("slack_s", 0, 1e9, None),
        section.number("capacity", 1, _layout.MAX_CAPACITY, 64, whole=True),
        section.number("max_gap_percent", 0, 1e12, None),
    )


def load_profile(source: PathLike) -> Profile:
    """Read a profile from a TOML file, or a bundled one by its name."""
    name = str(source)
    path = Path(source)
    if not path.is_file() and name in bundled_names():
        path = bundled_folder() / f"{name}.toml"
    elif not path.exists():
        bundled = ", ".join(bundled_names())
        raise InputError(f"{name}: no such file or bundled profile (there are {bundled})")
    text = read_small_text(path, name)
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "; a list of gains goes after --gains" if path.suffix.lower() == ".csv" else ""
        raise InputError(f"{name}: not valid TOML: {error}{hint}") from None
    version = document.get("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"{name}: format: this gctda reads format {FORMAT}, not {version!r}")
    top = _Section(name, "", document, "format radio channels modes controller")

    radio: ShannonRadio | ModalRadio
    dropped: tuple[str, ...] = ()
    if "modes" in document or "power_steps" in top.section("radio", None).values:
        listed = _modal_radio(top)
        radio = listed.without_useless_modes()
        dropped = tuple(mode.name for mode in listed.modes if mode not in radio.modes)
    else:
        radio = _shannon_radio(top)
    section = top.section("channels", None)
    channels = {canonical(key): section.number(key, -1e3, 1e3) for key in section.values}
    if len(channels) < len(section.values):
        raise InputError(f"{name}: channels: two names differ only in spacing or composition")
    return Profile(name, channels, radio, _controller(top), dropped)
