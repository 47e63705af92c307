"""The two schedules that need no scheduler."""

import functools

import numpy as np

from ..._model.modes import ModalRadio
from ..._model.problem import Problem
from ..._model.schedule import Schedule
from ..._model.types import Ints
from .modes import best_modes
from .rates import best_rates

MAX_CHANNELS = 128


def full_power(problem: Problem) -> Schedule | None:
    """Every packet as fast and as loud as the radio goes; None if it has no power limit."""
    radio = problem.radio
    if isinstance(radio, ModalRadio):
        choice = radio.fastest(problem.bits, problem.gain_db)[1]
        top_dbm = np.array([radio.steps_dbm[radio.strongest_step(mode)] for mode in radio.modes])
        return Schedule.back_to_back(problem, problem.shortest, top_dbm[choice], choice)
    if radio.max_power_dbm is None:
        return None
    power_dbm = np.full(len(problem), radio.max_power_dbm)
    return Schedule.back_to_back(problem, problem.shortest, power_dbm)


def _groups(problem: Problem) -> Ints:
    """The packets that must share a setting."""
    codes = problem.trace.codes
    if codes is None:
        gains, codes = np.unique(problem.gain_db, return_inverse=True)
        if len(gains) > MAX_CHANNELS:  # one link with a changing gain
            return np.zeros(len(problem), dtype=np.int64)
    count = int(codes.max()) + 1
    if count <= MAX_CHANNELS:
        return codes
    mean_gain = np.bincount(codes, problem.gain_db) / np.bincount(codes)
    rank: Ints = np.argsort(np.argsort(mean_gain, kind="stable"))
    return (rank * MAX_CHANNELS // count)[codes]


@functools.lru_cache(maxsize=1)
def best_fixed(problem: Problem) -> Schedule:
    """One rate or mode for each channel, chosen with hindsight to meet the same deadlines."""
    search = best_modes if isinstance(problem.radio, ModalRadio) else best_rates
    return search(problem, _groups(problem))


def fixed_settings(problem: Problem) -> list[tuple[str, str]]:
    """The best fixed setting in words, for each channel; empty if the trace names none."""
    codes, names = problem.trace.codes, problem.trace.names
    if codes is None or len(names) > MAX_CHANNELS:
        return []
    schedule = best_fixed(problem)
    settings = []
    for code, name in enumerate(names):
        packets = np.flatnonzero(codes == code)
        if schedule.mode_index is None:
            setting = f"{np.median(problem.bits[packets] / schedule.airtime_s[packets]):.5g} bit/s"
        else:
            setting = problem.modal.modes[np.bincount(schedule.mode_index[packets]).argmax()].name
        low, high = (f"{limit(schedule.power_dbm[packets]):.3g}" for limit in (np.min, np.max))
        settings.append((name, f"{setting} at {low if low == high else f'{low} to {high}'} dBm"))
    return sorted(settings)
