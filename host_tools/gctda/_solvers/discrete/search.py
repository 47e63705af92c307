"""Improve a feasible schedule by dynamic programming in a corridor round it.

The trace is cut into lanes. None may delay the next, so all are searched at once. A state is a
*delay*, the departure less that of the schedule in hand, and the energy so far. The corridor is
cut into slots, and each keeps its best state once time is charged at the next packet's price.
"""

from typing import NamedTuple

import numpy as np

from ..._model.problem import Problem, departures
from ..._model.types import Floats, Ints, Progress
from ..precision import rounding_s
from .menu import Menu

_LANE = 256
_STATES_AT_ONCE = 40_000  # lanes times slots times modes, to stay within the cache
_NEVER = 1e200  # the energy of an empty slot: finite, so that it can carry an index


class Effort(NamedTuple):
    slots: int
    modes: int  # tried for each packet
    reach: float  # the corridor's half width, in spreads of the airtimes tried


class _Steps(NamedTuple):
    """The first axis is the place in the lane, and the second the lane."""

    mode: Ints  # those tried; the first is the one in hand
    longer_s: Floats  # than the mode in hand
    dearer_j: Floats
    idle_s: Floats  # before the packet, in the schedule in hand
    waited_s: Floats
    low_s: Floats  # a smaller delay gains nothing
    high_s: Floats  # a larger one is not allowed
    price_w: Floats  # the next packet's


class _Pass:
    def __init__(
        self, problem: Problem, menu: Menu, price_w: Floats, choice: Ints, effort: Effort
    ) -> None:
        self.problem, self.menu, self.price_w, self.choice = problem, menu, price_w, choice
        self.effort = effort._replace(modes=min(effort.modes, menu.modes))
        self.finish = departures(problem.arrival, menu.airtime_s(choice))
        self.spare_s = rounding_s(problem) / 2

    def _tried(self, packet: Ints) -> tuple[Ints, Floats, Floats]:
        """The mode in hand and those that are next best at the packet's price."""
        shape, packet = (*packet.shape, -1), packet.ravel()
        airtime, energy = self.menu.options(packet)
        cost = energy + self.price_w[packet, None] * airtime
        cost[np.arange(len(packet)), self.choice[packet]] = -np.inf
        mode = np.argsort(cost, axis=1)[:, : self.effort.modes]
        mode = np.where(np.take_along_axis(energy, mode, 1) < np.inf, mode, mode[:, :1])
        airtime, energy = (np.take_along_axis(each, mode, 1) for each in (airtime, energy))
        longer_s, dearer_j = airtime - airtime[:, :1], energy - energy[:, :1]
        return mode.reshape(shape), longer_s.reshape(shape), dearer_j.reshape(shape)

    def _steps(self, place: Ints) -> _Steps:
        problem, finish = self.problem, self.finish
        packet = place.clip(0, len(problem) - 1)
        outside = packet != place
        mode, longer_s, dearer_j = self._tried(packet)
        longer_s[outside] = dearer_j[outside] = 0
        ahead_s = problem.arrival[packet] - np.where(packet > 0, finish[packet - 1], -np.inf)
        ahead_s[outside] = np.inf

        # The corridor follows the sizes of the packets nearby, and narrows only slowly.
        width_s = self.effort.reach * np.ptp(longer_s, axis=2)
        fading = 0.9 ** np.arange(len(packet))[:, None]
        width_s = np.maximum(
            np.maximum.accumulate(width_s / fading) * fading,
            np.maximum.accumulate((width_s * fading)[::-1])[::-1] / fading,
        )
        low_s = np.clip(problem.earliest[packet] - finish[packet], -width_s, 0)
        high_s = np.clip(problem.latest[packet] + self.spare_s - finish[packet], 0, width_s)
        high_s[-1] = np.clip(self._arrival_after(packet[-1]), 0, high_s[-1])
        price_w = self.price_w.take(packet + 1, mode="clip")
        price_w[-1] = 0
        idle_s, waited_s = np.maximum(ahead_s, 0), np.maximum(-ahead_s, 0)
        return _Steps(mode, longer_s, dearer_j, idle_s, waited_s, low_s, high_s, price_w)

    def _arrival_after(self, packet: Ints) -> Floats:
        """How long after each packet leaves the next arrives."""
        following = self.problem.arrival.take(packet + 1, mode="clip")
        return np.where(packet + 1 < len(self.finish), following - self.finish[packet], np.inf)

    def search(self, place: Ints) -> Ints:
        """A mode for each place in some lanes. Places beyond the trace's ends are padding."""
        steps = self._steps(place)
        length, lanes = place.shape
        slots, modes = self.effort.slots, self.effort.modes
        lane = np.arange(lanes)
        # One slot ends at a delay of 0, so that some state can always follow the modes in hand.
        per_s = (slots - 3) / np.maximum(steps.high_s - steps.low_s, 1e-30)
        first_slot = np.ceil(steps.low_s * per_s)
        origin = np.arange(modes * slots).reshape(modes, slots)
        index_mask = (1 << int(origin.max()).bit_length()) - 1
        delay_s, energy_j = np.zeros((lanes, slots)), np.zeros((lanes, slots))
        history = np.empty((length, lanes, slots), dtype=np.int16)
        for at in range(length):
            start_s = np.maximum(delay_s - steps.idle_s[at, :, None], -steps.waited_s[at, :, None])
            ends_s = start_s[:, None, :] + steps.longer_s[at, :, :, None]
            np.maximum(ends_s, steps.low_s[at, :, None, None], out=ends_s)
            costs_j = energy_j[:, None, :] + steps.dearer_j[at, :, :, None]
            np.putmask(costs_j, ends_s > steps.high_s[at, :, None, None], _NEVER)

            slot = np.ceil(ends_s * per_s[at, :, None, None])
            np.minimum(slot, (first_slot[at] + slots - 1)[:, None, None], out=slot)
            slot += (lane * slots - first_slot[at])[:, None, None]
            score = ends_s * steps.price_w[at, :, None, None]
            score += costs_j
            # The last bits of a score say where it came from, which makes a minimum an argmin.
            bits = score.view(np.int64)
            bits &= ~index_mask
            bits |= origin
            best = np.full((lanes, slots), np.inf)
            np.minimum.at(best.reshape(-1), slot.astype(np.int64).ravel(), score.ravel())
            history[at] = came = best.view(np.int64) & index_mask
            came += (lane * origin.size)[:, None]
            delay_s = ends_s.take(came)
            energy_j = np.where(best < _NEVER / 2, costs_j.take(came), _NEVER)

        state = energy_j.argmin(axis=1)
        better = energy_j[lane, state] < 0
        chosen = np.empty(place.shape, dtype=np.int64)
        for at in reversed(range(length)):
            tried, state = np.divmod(history[at, lane, state], slots)
            chosen[at] = steps.mode[at, lane, tried * better]
        return chosen


def improve(
    problem: Problem,
    menu: Menu,
    price_w: Floats,
    choice: Ints,
    efforts: list[Effort],
    progress: Progress,
) -> Ints:
    """One pass for each effort, each with its lanes cut in other places."""
    count = len(problem)
    length = min(_LANE, count)
    for number, effort in enumerate(efforts):
        search = _Pass(problem, menu, price_w, choice, effort)
        shift = length * number // len(efforts) if count > length else 0
        hurried = np.flatnonzero(choice != menu.cheapest)
        heads = np.unique((hurried + shift) // length) * length - shift
        choice = choice.copy()
        together = _STATES_AT_ONCE // (effort.slots * effort.modes)
        for start in range(0, len(heads), together):
            place = np.arange(length)[:, None] + heads[start : start + together]
            inside = (place >= 0) & (place < count)
            choice[place[inside]] = search.search(place)[inside]
            done = min(int(place.max()) + 1, count)
            progress("solving", (number * count + done) // len(efforts), count)
    return choice
