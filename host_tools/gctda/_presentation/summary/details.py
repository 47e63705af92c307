"""The wording of what follows the verdict: the radio's day, and how the run was made."""

import numpy as np

from ..._files.profiles import load_profile
from ..._model.modes import ModalRadio
from ..._model.problem import HOUR_S
from ..._model.profile import Profile
from .figures import Figures
from .units import counted, duration, listed, rough, share, watts
from .verdict import SETTING, compared

_SENSOR_PROFILES = {"sx1262": "lora-sensor", "esp32c3": "espnow-sensor"}


def battery_leaves_out(profile: Profile) -> str:
    off_air = "" if profile.sleep else "the radio's time off the air, "
    rest = "sensors, receiving, retries and the battery's own losses"
    return f"{off_air}the processor (unless the profile counts it), {rest}"


def _modes(profile: Profile) -> set[tuple[str, int]]:
    modes = profile.radio.modes if isinstance(profile.radio, ModalRadio) else ()
    return {(mode.name, mode.id) for mode in modes}


def only_airtime(profile: Profile) -> list[str]:
    """The warning for a profile with no [sleep]. A bundled radio is known by its modes."""
    if profile.sleep:
        return []
    text, modes = "Only airtime is counted, as the profile has no [sleep].", _modes(profile)
    for base, sensor in _SENSOR_PROFILES.items():
        if modes and modes & _modes(load_profile(base)):
            text += f" The {sensor} profile counts waking and idling too."
    return [text]


def radio(figures: Figures) -> list[tuple[str, str]]:
    schedule, profile = figures.schedule, figures.problem.profile
    power, span = watts(schedule.mean_power_w), duration(schedule.span_s)
    rows = []
    if profile.sleep or profile.controller.share_frames:
        wakes = f" and {counted(schedule.wakes, 'wake')}" if profile.sleep else ""
        rows.append(("sent with", counted(schedule.frames, "frame") + wakes))
    if profile.sleep:
        floor = f"{power} over {span}, counting the floor of {watts(profile.sleep.sleep_w)} asleep"
        rows.append(("mean power", floor))
        rows.append(
            ("with the floor", f"it {compared(figures.saving_with_floor_percent, SETTING)}")
        )
    if (days := figures.battery_days) is not None:
        life = f"{rough(days)} days on {figures.battery_wh:g} Wh at {power}"
        rows.append(("battery", f"{life}, leaving out {battery_leaves_out(profile)}"))
    limit = profile.controller.duty_cycle_percent
    if figures.has_modes or limit:
        text = f"{share(schedule.busiest_hour_percent)} on the air"
        text += f"; the limit is {limit:g}%" if limit else ""
        text += f" (the trace spans only {span})" if schedule.span_s < HOUR_S else ""
        rows.append(("busiest hour", text))
    return rows


def run(figures: Figures) -> list[tuple[str, str]]:
    if replay := figures.replay:
        times, kernel = replay.decision_us, "viper" if replay.viper else "bytecode"
        return [
            ("decision time", f"median {np.median(times):g} us, worst {times.max()} us ({kernel})"),
            ("ran on", replay.board),
        ]
    offline = figures.offline
    rows = [("algorithm", offline.algorithm)]
    if offline.passes is not None:
        state = "converged" if offline.converged else "stopped at the limit"
        rows.append(("passes", f"{offline.passes:,}, {state}"))
    for key, items in figures.structure.items():
        texts = [f"{item[0]}-{item[1]}" if isinstance(item, list) else item for item in items]
        rows.append((key.replace("_", " "), listed(texts) or "none"))
    return rows
