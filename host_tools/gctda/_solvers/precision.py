"""How finely floats tell a trace's times apart, and how much energy hangs on that."""

import numpy as np

from .._model.problem import Problem
from .._model.types import Floats
from .circuit import cheapest_airtime_s

_MOST_DOUBT = 1e-3  # of the energy
_PLAINLY_ENOUGH = 1e7  # roundings in the shortest time that any packet has


def _furthest_s(problem: Problem) -> float:
    return float(max(abs(problem.arrival[0]), abs(problem.latest[-1])))


def rounding_s(problem: Problem) -> float:
    """By how much a solver's departure may pass its bound."""
    return 4 * float(np.spacing(_furthest_s(problem)))


def plainly_precise(problem: Problem) -> bool:
    return bool((problem.latest - problem.arrival).min() > _PLAINLY_ENOUGH * rounding_s(problem))


def doubt_j(problem: Problem, price_w: Floats) -> float:
    """What it would save if every bound at which the price changes gave way by a rounding."""
    following_w = np.append(price_w[1:] * (problem.latest[:-1] >= problem.arrival[1:]), 0)
    return rounding_s(problem) * float(np.abs(price_w - following_w).sum())


def check_precision(problem: Problem, price_w: Floats, energy_j: float) -> None:
    """Refuse a problem whose least energy depends on how its times were rounded."""
    if plainly_precise(problem) or doubt_j(problem, price_w) <= _MOST_DOUBT * energy_j:
        return
    furthest_s = _furthest_s(problem)
    room_s = np.where(price_w > 0, problem.latest - problem.arrival, np.inf)
    tightest = int(room_s.argmin())
    raise problem.trace.error(
        tightest,
        f"too little precision: times that reach {furthest_s:.3g} s are exact only to "
        f"{np.spacing(furthest_s):.1g} s, and this packet has "
        f"{max(room_s[tightest], problem.shortest[tightest]):.2g} s to go in; "
        "cut the trace into shorter ones, with times that start near 0",
    )


def check_optimum(problem: Problem, airtime_s: Floats, log_price: Floats) -> None:
    """`check_precision`, for a continuous radio's optimum without circuit power."""
    if plainly_precise(problem):
        return
    radio = problem.shannon
    airtime_s = np.minimum(airtime_s, cheapest_airtime_s(problem))
    price_w = np.maximum(np.exp(log_price) - radio.circuit_power_w, 0)
    energy_j = radio.energy_j(problem.bits, problem.gain_db, airtime_s)
    check_precision(problem, price_w, float(energy_j.sum()))
