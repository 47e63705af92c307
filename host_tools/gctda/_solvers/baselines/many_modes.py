"""A level for each of any number of groups of a discrete radio, by local search.

From the cheapest levels, groups speed up where that buys overrun time cheapest, and then slow
down wherever time is left. Slowing a few groups at random and doing so again finds better still.
"""

from collections.abc import Iterable

import numpy as np

from ..._model.types import Floats, Ints
from .levels import Queue
from .windows import Windows

_WORK = 2_000_000  # packets walked, after which no new trial begins
_CALL = 1000  # what a walk costs besides, in packets
_TRIALS_A_GROUP = 3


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
        # How a trial ranks the steps: with a handicap for each group, and with each window
        # weighted by a power of the share by which it is overrun.
        self.handicap = np.ones(len(energy))
        self.power = 0.0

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
        weight = (windows.overrun_s / (windows.budget_s + windows.overrun_s)) ** self.power
        use_s = np.bincount(group, saved_s * weight[window])
        dearer_j = self.handicap * (self.energy_j(step) - self.energy_j(choice))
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

    def best_of(self, starts: Iterable[Ints], best: Ints) -> Ints:
        found = [best, *(self.slowed(self.hurried(start)) for start in starts)]
        return min(found, key=lambda choice: self.energy_j(choice).sum())


def many_levels(queue: Queue, airtime: Floats, energy: Floats, guide_s: Floats | None) -> Ints:
    """`airtime` and `energy` are by group and level. `guide_s` are airtimes that are in time."""
    search, count = _Search(queue, airtime, energy), len(energy)
    starts = [energy.argmin(axis=1)]
    if guide_s is not None:
        starts.append(queue.within(guide_s, count))
    best = search.best_of(starts, np.zeros(count, dtype=np.int64))
    random = np.random.default_rng(0)
    for trial in range(_TRIALS_A_GROUP * count):
        if search.work > _WORK:
            break
        search.power = random.choice([0.0, 1.0]) if trial else 1.0
        if trial:
            chosen = random.random(count) < random.uniform(1, 4) / count
            search.handicap = np.where(chosen, 1e3, np.exp(random.normal(0, 0.3, count)))
            starts = [np.where(chosen, search.slower(best), best)]
        best = search.best_of(starts, best)
    return best
