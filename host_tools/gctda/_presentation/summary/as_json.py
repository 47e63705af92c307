"""The JSON object. Its keys are public: docs/commands.md lists them."""

from typing import Any

import numpy as np

from ..._board.replay.run import Replay
from . import advice
from .figures import Figures
from .node_settings import controller


def _solved(figures: Figures) -> dict[str, Any]:
    offline = figures.offline
    result: dict[str, Any] = {"algorithm": offline.algorithm, "duality_gap": offline.duality_gap}
    if offline.passes is not None:
        result |= {"passes": offline.passes, "converged": offline.converged}
    return result | figures.structure


def _remedies(figures: Figures) -> list[dict[str, Any]]:
    tried = figures.remedies
    if tried is None:
        return []
    return [
        {
            "options": advice.options(change),
            "urgent_packets": advice.marked_urgent(figures, change),
            "hold": bool(change.hold),
            "saving_percent": saving_percent,
            "packets_tried": tried.packets,
        }
        for change, saving_percent, _ in tried.found
    ]


def _replayed(figures: Figures, replay: Replay) -> dict[str, Any]:
    return {
        "optimal_energy_j": figures.offline.reference_j,
        "verified": replay.verified,
        "failures": replay.failures,
        "board": replay.board,
        "kernel": "viper" if replay.viper else "bytecode",
        "decision_us_median": float(np.median(replay.decision_us)),
        "decision_us_worst": int(replay.decision_us.max()),
        "would_refuse": figures.would_refuse,
        "controller": controller(replay),
        "hindsight": figures.hindsight,
        "remedies": _remedies(figures),
    }


def as_json(figures: Figures) -> dict[str, Any]:
    schedule, timer = figures.schedule, figures.timer
    shared = {
        "packets": len(schedule),
        "late": len(figures.late_packets),
        "late_packets": figures.late_packets,
        "late_causes": figures.late_causes,
        "unreachable": figures.unreachable,
        "energy_j": schedule.total_energy_j,
        "lower_bound_j": figures.offline.lower_bound_j,
        "gap_percent": figures.gap_percent,
        "exact": figures.offline.exact,
        "best_fixed_energy_j": figures.fixed.total_energy_j,
        "timer_energy_j": timer.schedule.total_energy_j if timer else None,
        "timer_period_s": timer.period_s if timer else None,
        "full_power_energy_j": figures.full_power_j,
        "saving_percent": figures.saving_percent,
        "saving_with_floor_percent": figures.saving_with_floor_percent,
        "mean_power_w": schedule.mean_power_w,
        "battery_days": figures.battery_days,
        "frames": schedule.frames,
        "wakes": schedule.wakes,
        "duty_cycle_percent": schedule.busiest_hour_percent,
    }
    own = _replayed(figures, figures.replay) if figures.replay else _solved(figures)
    return shared | own | {"fixed_settings": [each._asdict() for each in figures.fixed_settings]}
