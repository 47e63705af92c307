"""A schedule: when each packet goes, for how long, and at what power."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .problem import Problem, departures, time_tolerance
from .trace import Trace
from .types import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry a packet, in sending order. Times count from `trace.origin_s`."""

    problem: Problem = field(repr=False)
    start_s: Floats
    airtime_s: Floats
    power_dbm: Floats
    mode_index: Ints | None = field(default=None, repr=False)

    @classmethod
    def back_to_back(
        cls, problem: Problem, airtime_s: Floats, power_dbm: Floats, mode_index: Ints | None = None
    ) -> "Schedule":
        """Each packet starts as soon as it can."""
        previous = np.append(-np.inf, departures(problem.arrival, airtime_s)[:-1])
        return cls(problem, np.maximum(problem.arrival, previous), airtime_s, power_dbm, mode_index)

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def trace(self) -> Trace:
        return self.problem.trace

    @property
    def departure_s(self) -> Floats:
        return self.start_s + self.airtime_s

    @property
    def mode(self) -> list[str] | None:
        """Each packet's mode, for a discrete radio."""
        if self.mode_index is None:
            return None
        return [self.problem.modal.modes[index].name for index in self.mode_index.tolist()]

    @cached_property
    def late(self) -> Bools:
        deadline = self.problem.deadline
        return self.departure_s > deadline + time_tolerance(deadline)

    @cached_property
    def energy_j(self) -> Floats:
        """Each packet's energy, from its commanded power."""
        return self.airtime_s * self.problem.radio.supply_w(self.power_dbm)

    @property
    def total_energy_j(self) -> float:
        return float(self.energy_j.sum())
