"""A level for each group of a discrete radio.

From the cheapest levels, groups speed up where that buys overrun time cheapest, and then slow
down wherever time is left. A beam search then looks for cheaper choices, while its work lasts.
"""

import numpy as np

from ..._model.types import Floats, Ints
from .beam import cheaper_than_1
from .levels import Queue
from .windows import Windows

_ROUNDS = 30
_WINDOWS_A_ROUND = 8
_STATES, _NARROWEST = 10_000, 8  # the beam's width times the groups, and its least width
_MOST_LOADS = 1_000_000  # groups times levels and windows
_WORK = 6_000_000  # packets walked, after which no new round begins
_CALL = 1000  # what a walk costs besides, in packets


def _cheapest_steps(window: Ints, price: Floats, saved_s: Floats, overrun_s: Floats) -> Ints:
    """Each window takes its cheapest offers, up to a part of what it lacks or is offered."""
    order = np.lexsort((price, window))
    window, saved_s = window[order], saved_s[order]
    before_s = np.cumsum(saved_s) - saved_s
    before_s -= before_s[np.searchsorted(window, window)]
    wanted_s = np.minimum(overrun_s, np.bincount(window, saved_s, len(overrun_s)) / 2) / 2
    return order[before_s <= wanted_s[window]]


class _Search:
    """A `choice` holds each group's level."""

    def __init__(self, queue: Queue, airtime: Floats, energy: Floats) -> None:
        self.queue, self.airtime, self.energy = queue, airtime, energy
        self.groups = np.arange(len(energy))
        self.work = 0

    def energy_j(self, choice: Ints) -> Floats:
        return self.energy[self.groups, choice]

    def faster(self, choice: Ints, groups: Ints) -> Ints:
        """With each of `groups` at the level that buys it time cheapest."""
        saved_s = self.airtime[groups, choice[groups], None] - self.airtime[groups]
        dearer_j = self.energy[groups] - self.energy[groups, choice[groups], None]
        price = np.divide(dearer_j, saved_s, out=np.full(saved_s.shape, np.inf), where=saved_s > 0)
        choice = choice.copy()
        choice[groups] = price.argmin(axis=1)  # level 0, if none is faster
        return choice

    def slower(self, choice: Ints) -> Ints:
        """With each group at the fastest of its cheaper levels."""
        cheaper = self.energy < self.energy_j(choice)[:, None]
        step = np.where(cheaper, self.airtime, np.inf).argmin(axis=1)
        return np.where(cheaper.any(axis=1), step, choice)

    def _movers(self, queue: Queue, windows: Windows, choice: Ints, step: Ints) -> Ints:
        """The groups that should take their `step` first."""
        window, packet = windows.members()
        group = queue.group[packet]
        saved_s = (queue.airtime_s(choice) - queue.airtime_s(step))[packet]
        saved_s = np.minimum(saved_s, windows.overrun_s[window])
        helps = saved_s > 0
        if not helps.any():
            return group[step[group] != choice[group]]
        window, group, saved_s = window[helps], group[helps], saved_s[helps]
        use_s = np.bincount(group, saved_s)
        dearer_j = self.energy_j(step) - self.energy_j(choice)
        price = dearer_j[group] / use_s[group]
        return group[_cheapest_steps(window, price, saved_s, windows.overrun_s)]

    def hurried(self, choice: Ints, back: Ints | None = None) -> Ints:
        """Speed groups up, by steps or to their levels in `back`, until the deadlines hold."""
        queue, choice = self.queue, choice.copy()
        while True:
            self.work += len(queue.group) + _CALL
            queue = queue.only(queue.timeline.to_blame(queue.airtime_s(choice)))
            if not len(queue.group):
                return choice
            step = self.faster(choice, np.unique(queue.group)) if back is None else back
            movers = self._movers(
                queue, queue.timeline.overrun(queue.airtime_s(choice)), choice, step
            )
            if not len(movers):
                return choice
            choice[movers] = step[movers]

    def slowed(self, choice: Ints) -> Ints:
        """Slow groups down, a step at a time, while the deadlines hold."""
        queue = self.queue
        while True:
            self.work += len(queue.group) + _CALL
            step, airtime_s = self.slower(choice), queue.airtime_s(choice)
            room_s = queue.timeline.room_s(airtime_s) + queue.timeline.spare_s
            barred = queue.group[queue.airtime_s(step) - airtime_s > room_s]
            step[barred] = choice[barred]
            step = self.hurried(step, choice)
            if (step == choice).all():
                return choice
            choice = step

    def cheaper_of(self, best: Ints, start: Ints) -> Ints:
        """`best`, or what the local search makes of `start`."""
        found = self.slowed(self.hurried(start))
        return min(best, found, key=lambda choice: self.energy_j(choice).sum())

    def polished(self, best: Ints) -> Ints:
        """The beam learns the windows that its trials overrun, and each trial is mended."""
        queue, count = self.queue, len(self.groups)
        repeats = np.diff(self.energy, axis=1, prepend=-1) == 0  # priced out of the beam
        loads: list[Floats] = []
        trial: Ints | None = self.slower(best)
        for _round in range(_ROUNDS):
            too_large = self.energy.size * (len(loads) + _WINDOWS_A_ROUND) > _MOST_LOADS
            if trial is None or too_large or self.work > _WORK:
                break
            windows = queue.timeline.overrun(queue.airtime_s(trial))
            if not windows.any:
                break
            for first, last, budget_s, _ in zip(*windows.worst(_WINDOWS_A_ROUND), strict=True):
                packets = slice(first, last + 1)
                airtime = queue.levels.only(packets).totals(queue.group[packets], count)[0]
                loads.append(airtime / (budget_s + queue.timeline.spare_s / 2))
            energy = self.energy / (self.energy_j(best).sum() * (1 - 1e-6)) + repeats
            width = max(_STATES // count, _NARROWEST)
            trial = cheaper_than_1(energy, np.stack(loads, axis=2), width)
            if trial is not None:
                best = self.cheaper_of(best, trial)
        return best


def best_levels(queue: Queue, count: int, guide_s: Floats | None) -> Ints:
    """For `count` groups. `guide_s` are airtimes that are in time, as a second place to start."""
    search = _Search(queue, *queue.levels.totals(queue.group, count))
    best = search.cheaper_of(np.zeros(count, dtype=np.int64), search.energy.argmin(axis=1))
    if guide_s is not None:
        best = search.cheaper_of(best, queue.within(guide_s, count))
    return search.polished(best)
