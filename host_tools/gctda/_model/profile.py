"""A profile: a radio, its named channels, and defaults for the controller."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from .errors import InputError
from .modes import CLOSING_TOLERANCE_DB, ModalRadio
from .shannon import ShannonRadio

MIN_GAIN_DB = -300.0
MAX_NAME_BYTES = 255


def gain_problem(gain_db: float) -> str | None:
    """Why a number cannot be a channel gain."""
    if gain_db > 0:
        return f"a gain of {gain_db:g} dB is positive: it is most likely a path loss, so negate it"
    if not gain_db >= MIN_GAIN_DB:
        return f"a gain must be a number from {MIN_GAIN_DB:g} to 0 dB, not {gain_db:g}"
    return None


def reach_problem(radio: ShannonRadio | ModalRadio, gain_db: float) -> str | None:
    """Why a radio cannot serve a gain."""
    if isinstance(radio, ModalRadio) and gain_db < radio.weakest_gain_db - CLOSING_TOLERANCE_DB:
        missing = radio.weakest_gain_db - gain_db
        return f"no mode reaches a gain of {gain_db:g} dB: {missing:.3g} dB are missing"
    return None


@dataclass(frozen=True)
class ControllerDefaults:
    """A profile's `[controller]` section."""

    tick_us: int | None = None
    policy: str = "guarded"
    lookahead_s: float | None = None
    slack_s: float | None = None
    capacity: int = 64
    max_gap_percent: float | None = None


@dataclass(frozen=True)
class Profile:
    """What `load_profile` returns. `channels` maps each name to its gain in dB."""

    name: str
    channels: Mapping[str, float]
    radio: ShannonRadio | ModalRadio = field(repr=False)
    controller: ControllerDefaults = field(default=ControllerDefaults(), repr=False)
    dropped_modes: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for name, gain_db in self.channels.items():
            problem = gain_problem(gain_db) or reach_problem(self.radio, gain_db)
            if not 0 < len(name.encode()) <= MAX_NAME_BYTES:
                problem = f"a name must have 1 to {MAX_NAME_BYTES} bytes"
            if problem:
                raise InputError(f"{self.name}: channel {name!r}: {problem}")

    def with_channels(self, channels: Mapping[str, float]) -> "Profile":
        """The same radio with these channels in place of its own."""
        return replace(self, channels=dict(channels))
