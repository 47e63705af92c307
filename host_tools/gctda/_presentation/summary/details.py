"""The wording of what follows the verdict: the radio's day, and how the run was made."""

import numpy as np

from ..._model.problem import HOUR_S
from ..._model.profile import Profile
from .figures import Figures
from .units import counted, duration, listed, percent, rough, watts
from .verdict import compared


def battery_leaves_out(profile: Profile) -> str:
    off_air = "" if profile.sleep else "the radio's time off the air, "
    return f"{off_air}the processor, sensors, receiving, retries and the battery's own losses"


def radio(figures: Figures) -> list[tuple[str, str]]:
    schedule, profile = figures.schedule, figures.problem.profile
    rows = []
    if profile.sleep or profile.controller.share_frames:
        wakes = f", after {counted(schedule.wakes, 'wake')}" if profile.sleep else ""
        rows.append(("sent in", counted(schedule.frames, "frame") + wakes))
    if profile.sleep:
        floor = f"{watts(schedule.mean_power_w)} with the {watts(profile.sleep.sleep_w)} of sleep"
        saving = compared(figures.saving_with_floor_percent, "the best fixed setting")
        rows.append(("mean power", f"{floor}; counting that, it {saving}"))
    else:
        text = "only airtime, as the profile has no [sleep]"
        if figures.sensor_profile:
            text += f". For waking and idling too, start from {figures.sensor_profile}"
        rows.append(("counted", text))
    if (days := figures.battery_days) is not None:
        life = f"{rough(days)} days on {figures.battery_wh:g} Wh at {watts(schedule.mean_power_w)}"
        rows.append(("battery", f"{life}, leaving out {battery_leaves_out(profile)}"))
    limit = profile.controller.duty_cycle_percent
    if figures.has_modes or limit:
        text = f"{percent(schedule.busiest_hour_percent)} on the air"
        text += f"; the limit is {limit:g}%" if limit else ""
        if schedule.span_s < HOUR_S:
            text += f" (the trace spans only {duration(schedule.span_s)})"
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
