"""The dynamic program behind the lower bound: all cuts into frames, each gap idled or slept."""

from bisect import bisect_right
from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np

from ..._model.profile import Sleep
from ..._model.types import Floats
from .queue import Queue

_MOST_STATES = 48

# The cost so far, and the latest time until which the radio can be awake for no more.
_State = tuple[float, float]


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


def running_costs(
    queue: Queue, rows: Iterator[list[Any]], latest: Floats, wakes: Floats, awake_by: Floats
) -> Floats:
    """The least cost of the first 0, 1, 2, ... packets. The last figure covers every alarm.

    `rows` has each packet's frames, and `latest` and `wakes` the last end and the cost of a wake
    for a frame that it leads. A wake for an alarm lasts until `awake_by`.
    """
    sleep = queue.problem.profile.sleep or Sleep()
    idle_w = sleep.idle_w
    alarm_from, alarm_by = [*queue.alarm_from.tolist(), inf], [*awake_by.tolist(), inf]
    limits, wake_j = [*latest.tolist(), inf], [*wakes.tolist(), sleep.wake_j]
    fronts = {0: [(wake_j[0], min(limits[0], alarm_by[0]))]}
    costs = [0.0]
    alarm = 0
    steps = zip(rows, queue.arrival.tolist(), queue.oldest.tolist(), strict=True)
    for last, (row, arrival, oldest) in enumerate(steps):
        while next(iter(fronts)) < oldest:
            del fronts[next(iter(fronts))]
        while alarm_from[alarm] <= arrival:
            for first, front in fronts.items():
                by = min(alarm_by[alarm], limits[first])
                front[:] = sorted(_past_alarm(each, alarm_from[alarm], by, sleep) for each in front)
            alarm += 1
        found = []
        margin = wake_j[last + 1]
        # Without an alarm in the way, whatever costs a wake more than the best is of no use.
        cutoff, may_cut = inf, limits[last] <= alarm_by[alarm]
        for first, frame_j, awake_s in row:
            if may_cut and fronts[first][0][0] + frame_j > cutoff:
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
        costs.append(fronts[last + 1][0][0])
    front = fronts[len(queue)]
    for since, by in zip(alarm_from[alarm:-1], alarm_by[alarm:-1], strict=True):
        front = [_past_alarm(state, since, by, sleep) for state in front]
    return np.array([*costs[:-1], min(front)[0]])
