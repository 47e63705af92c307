"""The cheapest single rate for each channel of a continuous radio: a small convex program."""

from collections.abc import Callable

import numpy as np

from ..._model.problem import Problem, departures, time_tolerance
from ..._model.schedule import Schedule
from ..._model.types import Bools, Floats, Ints
from .windows import overrun_windows

_ROUNDS = 60


class _Energy:
    """The energy of some channels, against each one's 1/u (its airtime for a size of 1)."""

    def __init__(self, amplifier: Floats, circuit: Floats) -> None:
        self.amplifier = amplifier
        self.circuit = circuit

    def value(self, x: Floats) -> float:
        return float(x @ (self.amplifier * np.expm1(1 / x) + self.circuit))

    def slope_and_curvature(self, x: Floats) -> tuple[Floats, Floats]:
        u = 1 / x
        growth = np.expm1(u)
        slope = self.amplifier * (growth - u * (growth + 1)) + self.circuit
        return slope, self.amplifier * (growth + 1) * u**3


def _minimise(energy: _Energy, rows: Floats, limits: Floats, x: Floats) -> Floats:
    """Least energy with `rows @ x < limits`, by a barrier method from a point inside."""

    def merit(x: Floats, weight: float) -> float:
        room = limits - rows @ x
        if room.min() <= 0:
            return np.inf
        return float(np.log(energy.value(x)) - weight * np.log(room).sum())

    for weight in np.geomspace(1e-2, 1e-8, 4) / len(limits):
        for _ in range(100):
            slope, curvature = energy.slope_and_curvature(x)
            scale = 1 / energy.value(x)
            scaled = rows / (limits - rows @ x)[:, None] * x
            gradient = slope * scale * x + weight * scaled.sum(axis=0)
            hessian = np.diag(curvature * scale * x**2) + weight * scaled.T @ scaled
            step = -np.linalg.lstsq(hessian, gradient, rcond=1e-15)[0]
            gain = -float(gradient @ step)
            if gain < weight / 10:
                break
            length = min(1, 0.99 / max(float((scaled @ step).max()), 1e-9))
            now = merit(x, weight)
            while length > 1e-9 and merit(x * (1 + length * step), weight) > now:
                length /= 2
            if length <= 1e-9:
                break
            x = x * (1 + length * step)
    return x


def _furthest(problem: Problem, airtime_at: Callable[[float], Floats]) -> Floats:
    """The airtimes at the largest share from 0 to 1 at which the deadlines hold."""
    low, high = 0.0, 1.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (
            (low, middle) if overrun_windows(problem, airtime_at(middle)) else (middle, high)
        )
    return airtime_at(low)


def _free_channels(problem: Problem, group: Ints, airtime: Floats) -> Bools:
    """Those with no packet in a window that `airtime` already fills."""
    latest_start = -departures(-problem.due[::-1], airtime[::-1])[::-1]
    room = latest_start + airtime - departures(problem.arrival, airtime)
    return np.bincount(group, room <= 4 * time_tolerance(problem.due)) == 0


def _airtimes(problem: Problem, group: Ints) -> Floats:
    radio = problem.shannon
    size = radio.size(problem.bits)
    count = int(group.max()) + 1
    fastest, slowest = np.zeros(count), np.full(count, np.inf)
    np.maximum.at(fastest, group, problem.shortest / size)
    np.minimum.at(slowest, group, (problem.due - problem.arrival) / size)
    base = size * fastest[group]
    if overrun_windows(problem, base):  # the rate that a channel's weakest packet allows is too low
        return _furthest(problem, lambda share: np.maximum(base * share, problem.shortest))
    free = _free_channels(problem, group, base)
    if not free.any():
        return base

    amplifier = np.bincount(group, size * np.exp(-radio.offset(problem.gain_db))).astype(float)
    circuit = np.bincount(group, size).astype(float) * radio.circuit_power_w
    energy = _Energy(amplifier[free], circuit[free])
    low, high = fastest[free], slowest[free]
    rows = np.vstack([-np.eye(len(low)), np.eye(len(low))])
    limits = np.concatenate([-low, high])
    x = fastest.copy()
    x[free] = high
    for _ in range(_ROUNDS):
        move = x[free] - low
        pushes = rows @ move
        share = ((limits - rows @ low)[pushes > 0] / pushes[pushes > 0]).min()
        x[free] = _minimise(energy, rows, limits, low + 0.98 * min(share, 1) * move)
        airtime: Floats = size * x[group]
        windows = overrun_windows(problem, airtime)
        if not windows:
            return airtime
        loads = np.array([np.bincount(group[part], size[part], count) for part, _ in windows])
        budgets = np.array([budget_s for _, budget_s in windows])
        rows = np.vstack([rows, loads[:, free]])
        limits = np.append(limits, budgets - loads[:, ~free] @ fastest[~free])
    return _furthest(problem, lambda share: base + share * (airtime - base))


def best_rates(problem: Problem, group: Ints) -> Schedule:
    airtime = _airtimes(problem, group)
    power_dbm = problem.shannon.power_dbm(problem.bits, problem.gain_db, airtime)
    return Schedule.back_to_back(problem, airtime, power_dbm)
