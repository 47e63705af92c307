"""The cheapest level for each of a few groups of a discrete radio that a beam search finds."""

import numpy as np

from ..._model.types import Floats, Ints
from ..beam import best_of_each_stretch, trace_back
from .levels import Queue

_ROUNDS = 40
_WORK = 8_000_000  # bounds the beam's width times levels, windows and groups


def _search(energy: Floats, loads: Floats) -> Ints | None:
    """A level for each group. `loads[group, level, window]` is a share of the window's time."""
    count, levels, windows = loads.shape
    width = max(_WORK // (levels * windows * count), 16)
    least = loads.min(axis=1)
    used, spent = least.sum(axis=0)[None], np.zeros(1)
    history = []
    for group in range(count):
        used = (used[:, None] + (loads[group] - least[group])).reshape(-1, windows)
        spent = (spent[:, None] + energy[group]).ravel()
        kept = np.flatnonzero(used.max(axis=1) <= 1)
        if not len(kept):
            return None
        if len(kept) > width and group < count - 1:  # the cheapest at each degree of fullness
            kept = kept[np.argsort(used[kept].sum(axis=1), kind="stable")]
            kept = best_of_each_stretch(kept, spent[kept], width)
        used, spent = used[kept], spent[kept]
        history.append(kept)
    return trace_back(history, int(spent.argmin()), levels)


def few_levels(queue: Queue, energy: Floats) -> Ints | None:
    """`energy[group, level]` is in joules. None if the search runs out of rounds or of states."""
    count = len(energy)
    choice: Ints | None = energy.argmin(axis=1)
    loads: list[Floats] = []
    for _ in range(_ROUNDS):
        if choice is None:
            break
        windows = queue.timeline.overrun(queue.airtime_s(choice))
        if not windows.any:
            return choice
        for packets, budget_s in windows.worst(4 + count):
            airtime = queue.levels.only(packets).totals(queue.group[packets], count)[0]
            loads.append(airtime / (budget_s + queue.timeline.spare_s / 2))
        choice = _search(energy, np.stack(loads, axis=2))
    return None
