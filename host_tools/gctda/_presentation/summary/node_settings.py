"""The `[controller]` section with which a node runs as a replay did."""

from typing import Any

from ..._board.replay.run import Replay


def controller(replay: Replay) -> dict[str, Any]:
    settings, problem = replay.settings, replay.schedule.problem
    given = problem.profile.controller
    keys: dict[str, Any] = {
        "tick_us": settings.tick_us,
        "policy": settings.policy,
        "capacity": settings.capacity,
        "lookahead_s": settings.lookahead * settings.tick_us / 1e6,
        "slack_s": settings.slack * settings.tick_us / 1e6,
        "setup_s": problem.setup_s,
    }
    for_sensors = ("share_frames", "hold", "duty_cycle_percent", "retries")
    if problem.profile.sleep or any(getattr(given, name) for name in for_sensors):
        keys |= {name: getattr(given, name) for name in for_sensors}
    keys["max_gap_percent"] = given.max_gap_percent  # or pasting the section would drop the check
    return {name: value for name, value in keys.items() if value is not None}
