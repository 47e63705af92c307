"""A problem in the controller's units: whole ticks, and gains in millionths of a dB."""

import math

import numpy as np

from gctda_node import _layout as layout
from gctda_node.table import Table

from .problem import Problem, departures, time_tolerance
from .schedule import Schedule
from .tables import range_problem, udb_down
from .types import Floats, Ints

# The controller's airtime at full power exceeds the true one by at most this share, plus a tick.
ROUNDING = 1e-4

_TICK_CHOICES_US = [step * 10**power for power in range(6) for step in (1, 2, 5)] + [1_000_000]


def fitting_tick_us(problem: Problem, reach_s: float) -> int:
    """The shortest round tick at which `reach_s` and each airtime are within the limits."""
    longest_s = max(reach_s, 2.001 * float(problem.shortest.max()))
    fitting = (us for us in _TICK_CHOICES_US if longest_s * 1e6 / us < layout.MAX_TICKS - 2)
    return next(fitting, _TICK_CHOICES_US[-1])


def rounded_full_power(problem: Problem, tick_s: float) -> Floats:
    """No earlier than the controller's departures at full power."""
    return departures(problem.arrival + tick_s, problem.shortest * (1 + ROUNDING) + tick_s)


class Ticked:
    """Arrivals are rounded up, and deadlines and gains down."""

    def __init__(self, problem: Problem, table: Table, lookahead: int = 0) -> None:
        self.problem = problem
        self.table = table
        self.tick_s = table.tick_us / 1e6
        self._base_s = math.floor(problem.arrival[0])
        arrival = np.ceil(self._count(problem.arrival, -1)).astype(np.int64)
        deadline = np.maximum(np.floor(self._count(problem.deadline, 1)).astype(np.int64), arrival)
        self._check(deadline - arrival + lookahead)
        self.arrival: list[int] = arrival.tolist()
        self.deadline: list[int] = deadline.tolist()
        self.bits: list[int] = problem.bits.astype(np.int64).tolist()
        self.gain: list[int] = udb_down(problem.gain_db).tolist()

    def _count(self, times_s: Floats, side: int) -> Floats:
        """A time that floats have put a hair off a tick counts as on it."""
        return (times_s - self._base_s + side * time_tolerance(times_s) / 8) / self.tick_s

    def _check(self, reach: Ints) -> None:
        problem, words = self.problem, self.table._words
        longer = f"with a tick of {self.table.tick_us} us; give a longer --tick-us"
        for index in (int(problem.gain_db.argmin()), int(problem.gain_db.argmax())):
            gain_db = problem.gain_db[index]
            if cause := range_problem(words[layout.WEAKEST], words[layout.STRONGEST], gain_db):
                raise problem.trace.error(index, cause)
        limits = (
            (problem.bits, layout.MAX_BITS, "the controller takes at most 1,000,000 bits"),
            (
                reach,
                layout.MAX_TICKS,
                "the deadline, with the lookahead, is further than the "
                f"{layout.MAX_TICKS * self.tick_s:.0f} s that the controller can count {longer}",
            ),
            (
                problem.shortest * (1 + ROUNDING) / self.tick_s + 1,
                layout.MAX_AIRTIME,
                f"even at full power the airtime is too long for the controller {longer}",
            ),
        )
        for values, limit, cause in limits:
            if values.max() > limit:
                raise problem.trace.error(int(np.argmax(values > limit)), cause)

    def schedule(self, start: Ints, airtime: Ints, power_udbm: Ints, mode_id: Ints) -> Schedule:
        problem = self.problem
        start_s = np.maximum(
            self._base_s + start * float(self.table.tick_us) / 1e6, problem.arrival
        )
        index = None
        if self.table._discrete:
            places = {mode.id: place for place, mode in enumerate(problem.modal.modes)}
            index = np.array([places.get(id_, 0) for id_ in mode_id.tolist()])
        airtime_s = airtime * float(self.table.tick_us) / 1e6
        return Schedule(problem, start_s, airtime_s, power_udbm / 1e6, index)
