"""NE(i, j; t1, t2): the one price at which some packets exactly fill an interval.

GCTDA and MoveRight share this plain-Python routine, so that their times compare fairly.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .._model.problem import Problem

_SQRT2 = math.sqrt(2)


def _log_g(u: float) -> float:
    if u < 1e-3:
        return math.log(u * u / 2 * (1 + u * (2 / 3 + u * (1 / 4 + u / 15))))
    return u + math.log(u + math.expm1(-u))


def _inverse_log_g(y: float) -> tuple[float, float]:
    """u, and the slope of ln u against y."""
    u = math.log1p(_SQRT2 * math.exp(y / 2)) if y < 2 else y
    while True:
        value = _log_g(u)
        slope = math.exp(value - u) / (u * u)
        step = (y - value) * slope
        u *= math.exp(step)
        if abs(step) < 1e-7:
            return u, slope


class EnergyFunction(NamedTuple):
    """omega_i. Packets with one gain share one."""

    offset: float
    top_u: float

    def u_at(self, price: float) -> float:
        y = price + self.offset
        return self.top_u if y >= _log_g(self.top_u) else _inverse_log_g(y)[0]

    def price_at(self, u: float) -> float:
        return _log_g(u) - self.offset


def energy_functions(problem: Problem) -> tuple[list[EnergyFunction], list[float]]:
    """Each packet's energy function and size."""
    radio = problem.shannon
    offsets, tops = radio.offset(problem.gain_db).tolist(), radio.top_u(problem.gain_db).tolist()
    functions = [EnergyFunction(*pair) for pair in zip(offsets, tops, strict=True)]
    return functions, radio.size(problem.bits).tolist()


class Group:
    """Packets that are to share a price. Sizes add up within an energy function."""

    def __init__(self, packets: Iterable[tuple[EnergyFunction, float]] = ()) -> None:
        self.sizes: dict[EnergyFunction, float] = {}
        self.shortest = 0.0
        self.top_price = -math.inf  # from here up, all are at the power limit
        for function, size in packets:
            self.add(function, size)

    def add(self, function: EnergyFunction, size: float) -> None:
        if function not in self.sizes:
            self.top_price = max(self.top_price, function.price_at(function.top_u))
        self.sizes[function] = self.sizes.get(function, 0.0) + size
        self.shortest += size / function.top_u

    def price(self, duration: float, guess: float | None = None) -> float:
        """The logarithm of -sigma: the least price at which the packets fit in `duration`."""
        if duration <= self.shortest:
            return self.top_price
        if len(self.sizes) == 1:  # identical energy functions make NE linear
            ((function, size),) = self.sizes.items()
            return function.price_at(size / duration)
        if guess is None or not math.isfinite(guess):
            guess = next(iter(self.sizes)).price_at(sum(self.sizes.values()) / duration)
        # The logarithm of the total airtime is convex and falling, so Newton's method is safe.
        price = min(guess, self.top_price - 1e-6)
        for _ in range(200):
            total = fall = 0.0
            for function, size in self.sizes.items():
                u, slope = _inverse_log_g(price + function.offset)
                if u < function.top_u:
                    total += size / u
                    fall += size / u * slope
                else:
                    total += size / function.top_u
            if not fall:
                return self.top_price
            step = math.log(total / duration) * total / fall
            price += max(step, -12.0)
            if abs(step) < 1e-10 or abs(total - duration) < 1e-14 * duration:
                return price
        raise ArithmeticError("NE did not converge")
