"""The offline solvers behind one function."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._model.errors import InputError
from .._model.modes import ModalRadio
from .._model.problem import Problem, runs, time_tolerance
from .._model.profile import Profile
from .._model.schedule import Schedule
from .._model.trace import Trace
from .._model.types import Bools, Floats, Progress, no_progress
from . import certificate, discrete, fast, gctda, lookup, moveright
from .baselines.fixed import best_fixed

Algorithm = Literal["fast", "gctda", "gctda-tl", "moveright"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
DEFAULT_PASSES = 10_000


def duality_gap(schedule: Schedule, price_w: ArrayLike) -> float:
    """How far a feasible schedule's energy can at most be above the optimum, as a share of it.

    The answer holds for any prices: the closer they are to the optimal ones, the tighter it is.
    """
    prices = np.asarray(price_w, dtype=float)
    if prices.shape != (len(schedule),) or not (np.isfinite(prices) & (prices >= 0)).all():
        raise InputError("price_w must have one finite price of 0 or more for each packet")
    return 1 - certificate.lower_bound(schedule.problem, prices) / schedule.total_energy_j


@dataclass(frozen=True, eq=False)
class Solution:
    """A schedule, and the proof of how good it is. Indices count packets in sending order.

    `exact` says that the schedule is the optimum. `price_w` is what one second less of each
    packet's airtime costs in the optimum; for a discrete radio, if packets could mix modes.
    """

    schedule: Schedule
    algorithm: str
    exact: bool
    price_w: Floats = field(repr=False)
    passes: int | None = None
    converged: bool = True

    @cached_property
    def lower_bound_j(self) -> float:
        """No schedule that meets the same deadlines takes less energy."""
        return certificate.lower_bound(self.schedule.problem, self.price_w)

    @property
    def reference_j(self) -> float:
        """What gaps are measured from: the optimum if this is it, or else the lower bound."""
        return self.schedule.total_energy_j if self.exact else self.lower_bound_j

    def gap_percent(self, other: Schedule) -> float:
        return 100 * (other.total_energy_j / self.reference_j - 1)

    @property
    def duality_gap(self) -> float:
        return 1 - self.lower_bound_j / self.schedule.total_energy_j

    @property
    def busy_periods(self) -> list[tuple[int, int]]:
        """(first, last) of each run of packets with no idle time between them."""
        return runs(~self._runs_on)

    @property
    def left_critical(self) -> list[int]:
        """Packets that leave just as the next arrives, after which the price rises."""
        return self._critical(self.schedule.problem.arrival[1:], 1)

    @property
    def right_critical(self) -> list[int]:
        """Packets that leave just at their deadline, after which the price falls."""
        return self._critical(self.schedule.problem.due[:-1], -1)

    @property
    def _runs_on(self) -> Bools:
        following = self.schedule.problem.arrival[1:]
        return self.schedule.departure_s[:-1] >= following - 100 * time_tolerance(following)

    def _critical(self, bound: Floats, direction: int) -> list[int]:
        on_bound = np.abs(self.schedule.departure_s[:-1] - bound) <= 100 * time_tolerance(bound)
        turns = direction * np.diff(self.price_w) > 1e-7 * self.price_w[1:]
        found: list[int] = np.flatnonzero(on_bound & turns & self._runs_on).tolist()
        return found


def schedule_of(problem: Problem, airtime_s: Floats) -> Schedule:
    """The price never falls below Pc: past that point a packet finishes early."""
    radio = problem.shannon
    if radio.circuit_power_w:
        floor = math.log(radio.circuit_power_w)
        airtime_s = np.minimum(airtime_s, radio.airtime_s(problem.bits, problem.gain_db, floor))
    power_dbm = radio.power_dbm(problem.bits, problem.gain_db, airtime_s)
    if radio.max_power_dbm is not None:
        power_dbm = np.minimum(power_dbm, radio.max_power_dbm)
    return Schedule.back_to_back(problem, airtime_s, power_dbm)


def _with_a_loose_limit(problem: Problem, optimal_airtime_s: Floats) -> Problem:
    """A table needs a power limit, so P1 gets one that its optimum stays well below."""
    peak_dbm = float(schedule_of(problem, optimal_airtime_s).power_dbm.max())
    radio = replace(problem.shannon, max_power_dbm=math.ceil(peak_dbm) + 10)
    return Problem(problem.trace, replace(problem.profile, radio=radio))


def _continuous(problem: Problem, algorithm: str, passes: int, progress: Progress) -> Solution:
    airtime_s, log_price = (
        gctda.solve(problem, progress) if algorithm == "gctda" else fast.solve(problem)
    )
    price_w = np.maximum(np.exp(log_price) - problem.shannon.circuit_power_w, 0)
    if algorithm == "gctda-tl":
        limited = problem if problem.limited else _with_a_loose_limit(problem, airtime_s)
        schedule = replace(lookup.solve(limited, progress), problem=problem)
        return Solution(schedule, algorithm, False, price_w)
    if algorithm == "moveright":
        airtime_s, made, converged = moveright.solve(problem, passes, progress)
        schedule = schedule_of(problem, airtime_s)
        return Solution(schedule, algorithm, False, price_w, made, converged)
    return Solution(schedule_of(problem, airtime_s), algorithm, True, price_w)


def _discrete(problem: Problem, algorithm: str, progress: Progress) -> Solution:
    if algorithm in ("gctda", "moveright"):
        raise InputError(
            f"{problem.profile.name}: {algorithm} needs a continuous rate; "
            "for a radio with modes use fast or gctda-tl"
        )
    price_w = discrete.relaxed_prices(problem)
    if algorithm == "gctda-tl":
        return Solution(lookup.solve(problem, progress), algorithm, False, price_w)
    searched = discrete.schedule_of(problem, discrete.choose_modes(problem, price_w, progress))
    best = min(searched, best_fixed(problem), key=lambda schedule: schedule.total_energy_j)
    return Solution(best, algorithm, False, price_w)


def solve_problem(
    problem: Problem,
    algorithm: str = "fast",
    passes: int = DEFAULT_PASSES,
    progress: Progress = no_progress,
) -> Solution:
    if algorithm not in ALGORITHMS:
        raise InputError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {algorithm!r}")
    if not isinstance(passes, int) or passes < 1:
        raise InputError(f"passes must be a whole number of 1 or more, not {passes!r}")
    if isinstance(problem.radio, ModalRadio):
        return _discrete(problem, algorithm, progress)
    return _continuous(problem, algorithm, passes, progress)


def solve(
    trace: Trace, profile: Profile, algorithm: Algorithm = "fast", *, passes: int = DEFAULT_PASSES
) -> Solution:
    """Schedule a whole trace at the least energy. `passes` limits MoveRight.

    A packet that not even full power can send in time leaves when full power would send it.
    """
    return solve_problem(Problem(trace, profile), algorithm, passes)
