"""The cheapest single mode for each channel of a discrete radio that a beam search finds."""

import numpy as np

from ..._model.problem import Problem, time_tolerance
from ..._model.schedule import Schedule
from ..._model.types import Floats, Ints
from ..beam import best_of_each_stretch, trace_back
from ..discrete import schedule_of
from .windows import overrun_windows

_ROUNDS = 40
_BLOCK = 8192
_WORK = 8_000_000  # bounds the beam's width times modes, windows and channels


def _totals(problem: Problem, group: Ints, count: int, packets: slice) -> Floats:
    """Airtime and energy, for each channel in each mode.

    A packet that a mode does not reach goes in its own fastest mode.
    """
    modes = len(problem.modal.modes)
    totals = np.zeros((2, count * modes))
    for start in range(packets.start, packets.stop, _BLOCK):
        part = slice(start, min(start + _BLOCK, packets.stop))
        options = problem.modal.options(problem.bits[part], problem.gain_db[part])
        fastest = options.airtime_s.argmin(axis=1)[:, None]
        cell = (group[part, None] * modes + np.arange(modes)).ravel()
        for total, values in zip(totals, (options.airtime_s, options.energy_j), strict=True):
            usable = np.where(np.isfinite(values), values, np.take_along_axis(values, fastest, 1))
            total += np.bincount(cell, usable.ravel(), len(total))
    return totals.reshape(2, count, modes)


def _search(energy: Floats, loads: Floats) -> Ints | None:
    """A mode for each channel. `loads[channel, mode, window]` is a share of the window's time."""
    count, modes, windows = loads.shape
    width = max(_WORK // (modes * windows * count), 16)
    least = loads.min(axis=1)
    used, spent = least.sum(axis=0)[None], np.zeros(1)
    history = []
    for channel in range(count):
        used = (used[:, None] + (loads[channel] - least[channel])).reshape(-1, windows)
        spent = (spent[:, None] + energy[channel]).ravel()
        kept = np.flatnonzero(used.max(axis=1) <= 1)
        if not len(kept):
            return None
        if len(kept) > width and channel < count - 1:  # the cheapest at each degree of fullness
            kept = kept[np.argsort(used[kept].sum(axis=1), kind="stable")]
            kept = best_of_each_stretch(kept, spent[kept], width)
        used, spent = used[kept], spent[kept]
        history.append(kept)
    return trace_back(history, int(spent.argmin()), modes)


def best_modes(problem: Problem, group: Ints) -> Schedule:
    radio = problem.modal
    count = int(group.max()) + 1
    airtime, energy = _totals(problem, group, count, slice(0, len(problem)))
    fastest = radio.fastest(problem.bits, problem.gain_db)[1]
    choice: Ints | None = energy.argmin(axis=1)
    loads: list[Floats] = []
    rounds = 0
    while choice is not None:
        reached = radio.reaches(choice[group], problem.gain_db)
        schedule = schedule_of(problem, np.where(reached, choice[group], fastest))
        windows = overrun_windows(problem, schedule.airtime_s)
        if not windows:
            return schedule
        rounds += 1
        if rounds <= _ROUNDS:
            for packets, budget_s in windows[: 4 + count]:
                budget_s += float(time_tolerance(problem.due[packets.stop - 1])) / 4
                loads.append(_totals(problem, group, count, packets)[0] / budget_s)
            choice = _search(energy, np.stack(loads, axis=2))
        else:  # out of rounds: each channel in an overrun window takes its next faster mode
            faster = airtime < airtime[np.arange(count), choice][:, None]
            inside = np.concatenate([group[packets] for packets, _ in windows])
            movable = np.isin(np.arange(count), inside) & faster.any(axis=1)
            step = np.where(faster, energy, np.inf).argmin(axis=1)
            choice = np.where(movable, step, choice) if movable.any() else None
    return schedule_of(problem, fastest)
