"""The settings that a group can have on a discrete radio, from the fastest to the cheapest."""

from dataclasses import dataclass, replace

import numpy as np

from ..._model.types import Bools, Floats, Ints
from ..discrete.menu import Menu
from .windows import Timeline

_BLOCK = 8192


@dataclass(frozen=True)
class Levels:
    """A level is a mode, which a packet leaves for a faster one that costs it less or that
    reaches it. The first level is each packet's fastest mode, and the last its cheapest.

    Packets of one size and one class of gain are of one kind.
    """

    menu: Menu
    sample: Ints  # a packet of each kind
    modes: np.ndarray  # of each kind at each level
    kind: Ints  # of each packet

    @classmethod
    def of(cls, menu: Menu) -> "Levels":
        key = menu.size * (menu.link.max() + 1) + menu.link
        _, sample, kind = np.unique(key, return_index=True, return_inverse=True)
        order = np.argsort(menu.options(slice(0, _BLOCK))[0].sum(axis=0), kind="stable")
        modes = np.empty((len(sample), menu.modes + 2), dtype=np.int16)
        for start in range(0, len(sample), _BLOCK):
            packets, rows = sample[start : start + _BLOCK], modes[start : start + _BLOCK]
            airtime, energy = (each.T[order] for each in menu.options(packets))
            rows[:, 0] = held = menu.fastest[packets]
            held_s, held_j = menu.airtime_s(held, packets), menu.energy_j(held, packets)
            for place, mode in enumerate(order):
                own_s, own_j = airtime[place], energy[place]
                taken = (own_j < held_j) | ((own_s < held_s) & (own_j < np.inf))
                rows[:, place + 1] = held = np.where(taken, mode, held)
                held_s, held_j = np.where(taken, own_s, held_s), np.where(taken, own_j, held_j)
            rows[:, -1] = menu.cheapest[packets]
        return cls(menu, sample, modes, kind)

    def only(self, packets: Ints | Bools | slice) -> "Levels":
        return replace(self, kind=self.kind[packets])

    def mode(self, level: Ints) -> Ints:
        """Each packet's mode at its level."""
        return self.modes[self.kind, level].astype(np.int64)

    def airtime_s(self, level: Ints) -> Floats:
        return self.menu.airtime_s(self.modes[self.kind, level], self.sample[self.kind])

    def totals(self, group: Ints, count: int) -> tuple[Floats, Floats]:
        """Airtime and energy, for each group at each level."""
        cells, times = np.unique(group * len(self.sample) + self.kind, return_counts=True)
        totals = np.zeros((2, count, self.modes.shape[1]))
        for start in range(0, len(cells), _BLOCK):
            part = slice(start, start + _BLOCK)
            owner, kind = np.divmod(cells[part], len(self.sample))
            heads = np.flatnonzero(np.diff(owner, prepend=-1))
            for total, values in zip(totals, self.menu.options(self.sample[kind]), strict=True):
                values = np.take_along_axis(values, self.modes[kind], 1) * times[part, None]
                total[owner[heads]] += np.add.reduceat(values, heads)
        return totals[0], totals[1]


@dataclass(frozen=True)
class Queue:
    """Some packets, their groups and their deadlines."""

    timeline: Timeline
    levels: Levels
    group: Ints

    def only(self, packets: Ints | Bools) -> "Queue":
        return Queue(self.timeline.only(packets), self.levels.only(packets), self.group[packets])

    def airtime_s(self, choice: Ints) -> Floats:
        """Each packet's, given each group's level."""
        return self.levels.airtime_s(choice[self.group])

    def within(self, airtime_s: Floats, count: int) -> Ints:
        """For each group, the last level at which no packet takes longer than it is given."""
        choice = np.zeros(count, dtype=np.int64)
        for level in range(1, self.levels.modes.shape[1]):
            longer = self.airtime_s(np.full(count, level)) > airtime_s
            choice[np.bincount(self.group[longer], minlength=count) == 0] = level
        return choice
