"""The deadlines that the lower bound assumes: the latest at which a node may send each packet."""

from bisect import bisect_right

import numpy as np

from ..._model.modes import ModalRadio
from ..._model.problem import HOUR_S, Problem, departures
from ..._model.schedule import Schedule
from ..._model.types import Bools, Floats
from .offers import longest_s
from .queue import Alarms

# A node's frames are a little longer than the best ones, and its ledger remembers 61 minutes.
_CROWDED = 0.9
_SLOWER = 1.25
_LEDGER_S = HOUR_S + 120


def _follow(problem: Problem, alarms: Alarms, forgotten_s: Floats) -> Floats:
    """Each packet's last moment, given some urgent time that came before the radio stood idle."""
    shared = problem.profile.controller.share_frames
    largest = problem.max_frame_bits if shared else problem.bits.max()
    frame_s = float(longest_s(problem, np.array([largest]))[0])
    earlier_s, duration_s = alarms.earlier_s.tolist(), alarms.duration_s.tolist()
    moments = (alarms.earliest_end - alarms.earlier_s[1:]).tolist()
    result = []
    ordinary_end = urgent_end = -np.inf
    seen = idle_at = 0
    columns = problem.arrival, problem.due, problem.urgent, forgotten_s
    for arrival, due, urgent, forgotten in zip(*(each.tolist() for each in columns), strict=True):
        if arrival > max(ordinary_end, urgent_end):  # no packet can be on the air
            idle_at = seen
        if urgent:
            blocked = min(ordinary_end, arrival + frame_s)
            urgent_end = max(urgent_end, arrival + problem.wake_s, blocked) + duration_s[seen]
            result.append(urgent_end)
            seen += 1
        else:
            on_clock = due - max(earlier_s[idle_at], forgotten)
            result.append(max(due, on_clock + earlier_s[bisect_right(moments, on_clock)]))
            ordinary_end = max(ordinary_end, result[-1])
    return np.array(result)


def guaranteed_s(problem: Problem) -> Floats:
    """An ordinary packet leaves by its due time plus the urgent frames since the radio stood
    idle. An urgent one waits for the wake, the frame on the air, and earlier urgent ones."""
    if not problem.urgent.any():
        return problem.due
    alarms = Alarms(problem)
    deadline_s = _follow(problem, alarms, np.zeros(len(problem)))
    if not isinstance(problem.radio, ModalRadio):
        return deadline_s
    # The radio cannot have been busy for longer than the packets of that time could keep it.
    work_s = np.append(0, np.cumsum(longest_s(problem, problem.bits)))
    arrived_s = work_s[np.searchsorted(problem.arrival, problem.due, "right")]
    for _ in range(2):
        gone_by = np.maximum.accumulate(deadline_s)
        gone = np.searchsorted(
            np.maximum.accumulate(gone_by - work_s[:-1]), problem.due - arrived_s - 1e-6
        )
        busy_since = problem.due - (arrived_s - work_s[gone])
        done = np.searchsorted(deadline_s[alarms.packet], busy_since, "right")
        deadline_s = _follow(problem, alarms, alarms.earlier_s[done])
    return deadline_s


def exposed_to_duty(wanted: Schedule) -> Bools:
    """The packets that the duty cycle may delay, given a schedule that ignores it.

    They are those from an hour that nearly fills the budget, and those that arrive before a
    somewhat slower sender would have cleared the backlog and its ledger.
    """
    problem, sent = wanted.problem, wanted.sent
    budget_s = problem.hour_budget_s
    if budget_s is None or budget_s >= HOUR_S:
        return np.zeros(len(problem), bool)
    crowded = sent.hour_airtime_s() > _CROWDED * budget_s
    cleared_s = departures(sent.start_s, sent.airtime_s * (_SLOWER * HOUR_S / budget_s))
    since_s = np.append(sent.start_s[crowded] - _LEDGER_S, np.inf)
    spell = np.searchsorted(cleared_s[crowded] + _LEDGER_S, problem.arrival)
    exposed: Bools = problem.due >= since_s[spell]
    return exposed
