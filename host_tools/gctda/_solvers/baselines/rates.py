"""The cheapest single rate for each of a few groups of packets: a small convex program."""

from dataclasses import dataclass

import numpy as np

from ..._model.types import Floats, Ints
from .windows import Timeline

_ROUNDS = 60
_WINDOWS_A_ROUND = 48


@dataclass(frozen=True)
class Rates:
    """Groups of packets on a continuous radio. A group's x is 1/u: its airtime for a size of 1."""

    timeline: Timeline
    # For each packet.
    group: Ints
    size: Floats
    # For each group.
    amplifier: Floats
    circuit: Floats
    fastest: Floats  # leaves every packet time to spare
    slowest: Floats

    def airtime_s(self, x: Floats) -> Floats:
        return self.size * x[self.group]

    def energy_j(self, x: Floats) -> float:
        return float(x @ (self.amplifier * np.expm1(1 / x) + self.circuit))

    def slope_and_curvature(self, x: Floats) -> tuple[Floats, Floats]:
        u = 1 / x
        growth = np.expm1(u)
        slope = self.amplifier * (growth - u * (growth + 1)) + self.circuit
        return slope, self.amplifier * (growth + 1) * u**3


def _minimise(rates: Rates, rows: Floats, limits: Floats, x: Floats) -> Floats:
    """Least energy with `rows @ x < limits`, by a barrier method from a point inside."""

    def merit(x: Floats, weight: float) -> float:
        room = limits - rows @ x
        if room.min() <= 0:
            return np.inf
        return float(np.log(rates.energy_j(x)) - weight * np.log(room).sum())

    for weight in np.geomspace(1e-2, 1e-8, 4) / len(limits):
        for _ in range(100):
            slope, curvature = rates.slope_and_curvature(x)
            scale = 1 / rates.energy_j(x)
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


def furthest(rates: Rates, x: Floats) -> Floats:
    """The point on the way from the fastest rates to `x` up to which the deadlines hold."""
    low, high = 0.0, 1.0
    for _ in range(30):
        middle = (low + high) / 2
        trial = rates.airtime_s(rates.fastest + middle * (x - rates.fastest))
        low, high = (low, middle) if rates.timeline.late(trial).any else (middle, high)
    return rates.fastest + low * (x - rates.fastest)


def few_rates(rates: Rates) -> Floats:
    low, x = rates.fastest, rates.slowest
    rows = np.vstack([-np.eye(len(low)), np.eye(len(low))])
    limits = np.concatenate([-low, x])
    for _ in range(_ROUNDS):
        move = x - low
        pushes = rows @ move
        share = ((limits - rows @ low)[pushes > 0] / pushes[pushes > 0]).min()
        x = _minimise(rates, rows, limits, low + 0.98 * min(share, 1) * move)
        windows = rates.timeline.overrun(rates.airtime_s(x)).worst(_WINDOWS_A_ROUND)
        if not windows:
            return x
        loads = [np.bincount(rates.group[part], rates.size[part], len(x)) for part, _ in windows]
        rows = np.vstack([rows, *loads])
        limits = np.append(limits, [budget_s for _, budget_s in windows])
    return furthest(rates, x)
