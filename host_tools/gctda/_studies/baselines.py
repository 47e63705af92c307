"""Comparing a schedule with what needs no scheduler."""

import numpy as np

from .._model.problem import Problem
from .._model.schedule import Schedule
from .._solvers.sensors.baselines import at_once, best_timer

NO_SAVING_PERCENT = 0.1  # less than this, either way, is called the same


def saving_percent(schedule: Schedule, baseline: Schedule) -> float:
    """Negative if the schedule spends more: -24 is 24% more than the baseline."""
    return 100 * (1 - schedule.total_energy_j / baseline.total_energy_j)


def cheapest_baseline(problem: Problem) -> Schedule:
    """The best fixed setting or, if it is cheaper, the best fixed timer."""
    timer = best_timer(problem)
    schedules = [at_once(problem), *([timer.schedule] if timer else [])]
    return min(schedules, key=lambda schedule: schedule.total_energy_j)


def drawn_j(schedule: Schedule, span_s: float) -> float:
    """All that the radio draws, asleep too, in a time that covers the schedule.

    Holding packets lengthens a schedule, so two are compared over one span.
    """
    sleep = schedule.problem.profile.sleep
    longer_s = span_s - schedule.span_s
    return schedule.mean_power_w * schedule.span_s + (sleep.sleep_w * longer_s if sleep else 0)


def rounding_j(schedule: Schedule) -> float:
    """What a board's schedule counts beyond its modes' true airtimes, as it counts whole ticks."""
    if schedule.mode_index is None:
        return 0.0
    problem, first = schedule.problem, schedule.sent.first
    bits = problem.bits
    if schedule.frame is not None:
        bits = np.bincount(schedule.frame, bits).astype(float)[schedule.frame]
    extra_s = np.zeros(len(schedule))
    for index, mode in enumerate(problem.modal.modes):
        used = schedule.mode_index == index
        extra_s[used] = schedule.airtime_s[used] - mode.airtime_s(bits[used])
    return float((extra_s * problem.radio.supply_w(schedule.power_dbm))[first].sum())


def battery_days(battery_wh: float, mean_power_w: float) -> float:
    return battery_wh / mean_power_w / 24
