"""A lower bound on the energy of every schedule that meets given deadlines.

It is the exact optimum of an easier problem, in which frames may overlap and a wake takes no time.
A price on each second, refunded at the end, makes up for most of the overlap (weak duality). Any
prices give a true bound, and nothing here trusts the solver.
"""

from bisect import bisect_right
from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from ..._model.problem import Problem, departures, time_tolerance
from ..._model.profile import Sleep
from ..._model.types import Floats
from .frames import least_from_here
from .offers import Offers
from .queue import Queue

_MOST_STATES = 48

# The energy so far, and the latest time until which the radio can be awake for no more.
_State = tuple[float, float]


def _timetable(queue: Queue) -> tuple[Floats, Floats]:
    """No schedule sends a packet before the first of these times, or after the second."""
    if queue.problem.profile.controller.share_frames:
        return queue.arrival, least_from_here(queue.due)
    waived = np.isinf(least_from_here(queue.due))
    latest = np.full(len(queue), inf)
    reverse_s = queue.alone_s[~waived][::-1]
    latest[~waived] = (reverse_s - departures(-queue.due[~waived][::-1], reverse_s))[::-1]
    return departures(queue.arrival, queue.alone_s), latest


def _refund_j(queue: Queue, price_w: Floats, earliest: Floats, latest: Floats) -> float:
    """The most that any timetable could be charged."""
    following = np.append(queue.arrival[1:], inf)
    falls = price_w > np.append(price_w[1:], 0)
    end = np.where(falls, latest, np.minimum(np.maximum(following, earliest), latest))
    start = np.maximum(queue.arrival, np.append(-inf, end[:-1]))
    priced = price_w > 0
    return float(price_w[priced] @ (end[priced] - start[priced]))


def _rows(queue: Queue, price_w: Floats, earliest: Floats, latest: Floats) -> Iterator[list[Any]]:
    """For each packet, the frames that it can end: (first packet, cost, time kept awake)."""
    problem = queue.problem
    setup_s, idle_w = problem.setup_s, (problem.profile.sleep or Sleep()).idle_w
    begin = np.maximum(queue.arrival, np.append(-inf, earliest[:-1]))
    slack_s = 2 * time_tolerance(queue.arrival)
    for frames in queue.candidates():
        first, last = frames.first, frames.last
        room_s = latest[first] - begin[last] - setup_s + slack_s[last]
        offers = Offers(problem, frames.bits, frames.gain_db, room_s)
        price = np.maximum(price_w[first], price_w[last])
        best = offers.at(price)
        cost_j = best.energy_j + price * best.airtime_s
        awake_s = best.airtime_s
        if idle_w:  # a slower setting may pass the time for less than idling does
            slow = offers.at(price - idle_w)
            awake_s = slow.airtime_s - (slow.energy_j + price * slow.airtime_s - cost_j) / idle_w
        kept = np.flatnonzero(offers.fits | (first == last))
        cost_j += (idle_w + price) * setup_s
        yield from frames.rows(kept, cost_j[kept], awake_s[kept] + setup_s)


def _undominated(
    found: list[_State], idle_w: float, wake_j: float, alarm_by: float
) -> list[_State]:
    """Drop each state that a cheaper one can reach by idling or waking."""
    found.sort()
    kept = [found[0]]
    for cost, until in found:
        last_cost, last_until = kept[-1]
        if until <= last_until or cost - last_cost >= idle_w * (until - last_until):
            continue
        if cost >= found[0][0] + wake_j and until <= alarm_by:
            continue
        if cost - last_cost <= 1e-13 * cost:
            kept[-1] = last_cost, until
        else:
            kept.append((cost, until))
    while len(kept) > _MOST_STATES:  # one state with the best of two can only lower the bound
        at = min(range(len(kept) - 1), key=lambda at: kept[at + 1][0] - kept[at][0])
        kept[at : at + 2] = [(kept[at][0], kept[at + 1][1])]
    return kept


def _past_alarm(state: _State, since: float, by: float, sleep: Sleep) -> _State:
    """A state that is no worse than idling until an alarm, or than waking for it."""
    cost, until = state
    if until >= since:
        return state
    idle_j = sleep.idle_w * (since - until)
    return (cost + min(idle_j, sleep.wake_j), max(by, until))


def _cheapest_j(queue: Queue, rows: Iterator[list[Any]], latest: Floats, wakes: Floats) -> float:
    """The least cost of all cuts into frames, with each gap idled or slept through."""
    sleep = queue.problem.profile.sleep or Sleep()
    idle_w = sleep.idle_w
    alarm_from, alarm_by = [*queue.alarm_from.tolist(), inf], [*queue.alarm_by.tolist(), inf]
    limits, wake_j = [*latest.tolist(), inf], [*wakes.tolist(), sleep.wake_j]
    fronts = {0: [(wake_j[0], min(limits[0], alarm_by[0]))]}
    least = [wake_j[0]]
    alarm = 0
    steps = zip(rows, queue.arrival.tolist(), queue.oldest.tolist(), strict=True)
    for last, (row, arrival, oldest) in enumerate(steps):
        while next(iter(fronts)) < oldest:
            del fronts[next(iter(fronts))]
        while alarm_from[alarm] <= arrival:
            for first, front in fronts.items():
                by = min(alarm_by[alarm], limits[first])
                front[:] = sorted(_past_alarm(each, alarm_from[alarm], by, sleep) for each in front)
                least[first] = front[0][0]
            alarm += 1
        found = []
        margin = wake_j[last + 1]
        # Without an alarm in the way, whatever costs a wake more than the best is of no use.
        cutoff, may_cut = inf, limits[last] <= alarm_by[alarm]
        for first, frame_j, awake_s in row:
            if may_cut and least[first] + frame_j > cutoff:
                continue
            limit = limits[first]
            for cost, until in fronts[first]:
                cost += frame_j
                woken = limit
                if limit > alarm_by[alarm]:
                    ahead = bisect_right(alarm_from, until, alarm, len(alarm_from) - 1)
                    woken = min(limit, alarm_by[ahead] + awake_s)
                found.append((cost + wake_j[first], woken))
                cheapest = cost + wake_j[first]
                if until < arrival:
                    cost += idle_w * (arrival - until)
                    until = arrival
                if cost < cheapest:
                    until += awake_s
                    found.append((cost, until if until < limit else limit))
                    cheapest = cost
                if cheapest + margin < cutoff:
                    cutoff = cheapest + margin
        fronts[last + 1] = _undominated(found, idle_w, margin, alarm_by[alarm])
        least.append(fronts[last + 1][0][0])
    front = fronts[len(queue)]
    for since, by in zip(alarm_from[alarm:-1], alarm_by[alarm:-1], strict=True):
        front = [_past_alarm(state, since, by, sleep) for state in front]
    return min(front)[0]


def lower_bound(problem: Problem, deadline_s: Floats, price_w: Floats) -> float:
    """Ordinary packets keep their order, and urgent ones go alone at the fastest setting."""
    sleep = problem.profile.sleep or Sleep()
    queue = Queue.for_bounding(problem, deadline_s)
    earliest, latest = _timetable(queue)
    price = np.where(np.isfinite(latest), price_w[queue.packet], 0)
    urgent = Offers(problem, problem.bits[problem.urgent], problem.gain_db[problem.urgent])
    urgent_j = float((urgent.fastest().energy_j + sleep.idle_w * problem.setup_s).sum())
    # A wake takes time from the packet that waits for it, unless it could have been for an alarm.
    wake_j = sleep.wake_j + price * (0 if problem.urgent.any() else sleep.wake_s)
    charged_j = _cheapest_j(queue, _rows(queue, price, earliest, latest), latest, wake_j)
    return urgent_j + max(charged_j - _refund_j(queue, price, earliest, latest), 0)
