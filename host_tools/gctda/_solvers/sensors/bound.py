"""A lower bound on the energy of every schedule that meets given deadlines.

It is the exact optimum of an easier problem, in which frames may overlap and a wake takes no time.
A price on each second, refunded at the end, makes up for most of the overlap (weak duality). Any
prices give a true bound, and nothing here trusts the solver.
"""

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from ..._model.modes import ModalRadio
from ..._model.problem import Problem, departures, time_tolerance
from ..._model.profile import Sleep
from ..._model.types import Floats
from .frames import latest_ends, least_from_here
from .offers import Offers, longest_s
from .queue import Queue
from .relaxed import running_costs


def _least_times_s(queue: Queue) -> Floats:
    """A frame takes no less time than its packets' figures here, added up."""
    problem = queue.problem
    if not problem.profile.controller.share_frames:
        return queue.alone_s
    if isinstance(problem.radio, ModalRadio):
        return queue.bits / max(mode.rate_bps for mode in problem.radio.modes)
    return problem.shortest[queue.packet]


class Relaxation:
    """The ordinary packets of a problem, with the times that hold for every schedule."""

    def __init__(self, problem: Problem, deadline_s: Floats) -> None:
        self.queue = queue = Queue.for_bounding(problem, deadline_s)
        self._sleep = problem.profile.sleep or Sleep()
        self._least_s = least_s = _least_times_s(queue)
        self._earliest = departures(queue.arrival, least_s)
        self.latest = np.full(len(queue), inf)
        timed = np.isfinite(least_from_here(queue.due))
        self.latest[timed] = latest_ends(least_from_here(queue.due)[timed], least_s[timed])
        shared = problem.profile.controller.share_frames
        self._limit = least_from_here(queue.due) if shared else self.latest

    def _refunds_j(self, price_w: Floats) -> Floats:
        """These add up to the most that any timetable could be charged."""
        arrival = self.queue.arrival
        soonest = np.minimum(np.maximum(np.append(arrival[1:], inf), self._earliest), self.latest)
        end = np.where(price_w > np.append(price_w[1:], 0), self.latest, soonest)
        end = np.where(np.isfinite(end), end, arrival)  # these have no price
        return price_w * (end - np.maximum(arrival, np.append(-inf, end[:-1])))

    def _rows(self, price_w: Floats) -> Iterator[list[Any]]:
        """For each packet, the frames that it can end: (first packet, cost, time kept awake)."""
        queue, idle_w, setup_s = self.queue, self._sleep.idle_w, self.queue.problem.setup_s
        free_from = np.append(-inf, self._earliest[:-1])
        least_s = np.append(0, np.cumsum(self._least_s))
        least_j = np.append(0, np.cumsum(self._least_s * price_w))
        for frames in queue.candidates():
            first, last = frames.first, frames.last
            begin = np.maximum(queue.arrival[last], free_from[first])
            end = np.minimum(self._limit[first], self.latest[last])
            room_s = end - begin - setup_s + 2 * time_tolerance(end)
            offers = Offers(queue.problem, frames.bits, frames.gain_db, room_s)
            # Each packet pays for its least time, and the dearer end of the frame for the rest.
            price = np.maximum(price_w[first], price_w[last])
            best = offers.at(price)
            cost_j, awake_s = best.energy_j + price * best.airtime_s, best.airtime_s
            if idle_w:  # a slower setting may pass the time for less than idling does
                slow = offers.at(price - idle_w)
                extra_j = slow.energy_j + price * slow.airtime_s - cost_j
                awake_s = slow.airtime_s - extra_j / idle_w
            own_j = (
                least_j[last + 1] - least_j[first] - price * (least_s[last + 1] - least_s[first])
            )
            cost_j += (idle_w + price) * setup_s + np.where(first < last, own_j, 0)
            kept = np.flatnonzero(offers.fits | (first == last))
            yield from frames.rows(kept, cost_j[kept], awake_s[kept] + setup_s)

    def _awake_by(self) -> Floats:
        """How long a wake for each alarm can last without idling, if all that waits follows it."""
        queue = self.queue
        gone = np.searchsorted(self._limit, queue.alarm_from)
        come = np.maximum(np.searchsorted(queue.arrival, queue.alarm_by, "right"), gone)
        work_s = np.inf
        if isinstance(queue.problem.radio, ModalRadio):
            total_s = np.append(0, np.cumsum(longest_s(queue.problem, queue.bits)))
            work_s = total_s[come] - total_s[gone]
        end = np.minimum(queue.alarm_by + work_s, np.append(-inf, self._limit)[come])
        return np.maximum.accumulate(np.maximum(end, queue.alarm_by))

    def running_bound_j(self, price_w: Floats) -> Floats:
        """The cost less the refunds after 0, 1, 2, ... packets. Only the last is a bound."""
        queue, sleep = self.queue, self._sleep
        price_w = np.where(np.isfinite(self.latest), price_w, 0)
        # A wake takes time from the packet that waits for it, unless it could be for an alarm.
        wake_j = sleep.wake_j + price_w * (0 if len(queue.alarm_by) else sleep.wake_s)
        rows = self._rows(price_w)
        costs_j = running_costs(queue, rows, self._limit, wake_j, self._awake_by())
        return costs_j - np.append(0, np.cumsum(self._refunds_j(price_w)))


def lower_bound(problem: Problem, deadline_s: Floats, price_w: Floats) -> float:
    """Ordinary packets keep their order, and urgent ones go alone at the fastest setting."""
    idle_w, urgent = (problem.profile.sleep or Sleep()).idle_w, problem.urgent
    alarms = Offers(problem, problem.bits[urgent], problem.gain_db[urgent]).fastest()
    bound_j = float((alarms.energy_j + idle_w * problem.setup_s).sum())
    bound_j += max(float(Relaxation(problem, deadline_s).running_bound_j(price_w[~urgent])[-1]), 0)
    # A schedule's times are rounded, and the bound must hold for it too.
    doubt_j = float((idle_w + price_w) @ np.spacing(np.abs(problem.due))) * 8
    return max(bound_j * (1 - 1e-10) - doubt_j, 0.0)
