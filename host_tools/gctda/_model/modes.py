"""A radio with a few modes and a few power steps."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .types import Bools, Floats, Ints

# A link that closes exactly, on paper, must close here too.
CLOSING_TOLERANCE_DB = 1e-9


@dataclass(frozen=True)
class Mode:
    id: int
    name: str
    rate_bps: float
    sensitivity_dbm: float
    overhead_s: float = 0.0
    max_power_dbm: float = math.inf
    block_bits: int = 1
    extra_bits: int = 0

    def airtime_s(self, bits: Floats) -> Floats:
        blocks = np.ceil((bits + self.extra_bits) / self.block_bits)
        return self.overhead_s + blocks * self.block_bits / self.rate_bps

    def always_beats(self, other: "Mode") -> bool:
        """No slower for any size, and usable at every power and gain at which `other` is."""
        if self.sensitivity_dbm > other.sensitivity_dbm or self.max_power_dbm < other.max_power_dbm:
            return False
        same_blocks = (
            other.block_bits % self.block_bits == 0 and self.extra_bits <= other.extra_bits
        )
        padding = self.extra_bits + self.block_bits - 1
        return self.rate_bps >= other.rate_bps and (
            (same_blocks and self.overhead_s <= other.overhead_s)
            or self.overhead_s + (1 + padding) / self.rate_bps
            <= other.overhead_s + (1 + other.extra_bits) / other.rate_bps
        )


@dataclass(frozen=True)
class Options:
    """What each mode (column) offers each packet (row). An unusable mode has infinite values."""

    airtime_s: Floats
    energy_j: Floats
    power_dbm: Floats


@dataclass(frozen=True)
class ModalRadio:
    modes: tuple[Mode, ...]
    steps_dbm: tuple[float, ...]  # rising
    steps_supply_w: tuple[float, ...]
    margin_db: float = 0.0
    max_payload_bytes: int | None = None

    def without_useless_modes(self) -> "ModalRadio":
        """Drop each mode that another beats for every size and gain."""
        kept = list(self.modes)
        for mode in reversed(self.modes):
            if any(other is not mode and other.always_beats(mode) for other in kept):
                kept.remove(mode)
        return replace(self, modes=tuple(kept))

    def step_count(self, mode: Mode) -> int:
        """How many of the power steps, from the lowest, a mode may use."""
        return sum(dbm <= mode.max_power_dbm for dbm in self.steps_dbm)

    def least_gain_db(self, mode: Mode) -> float:
        return mode.sensitivity_dbm + self.margin_db - self.steps_dbm[self.step_count(mode) - 1]

    @cached_property
    def _least_gains_db(self) -> Floats:
        return np.array([self.least_gain_db(mode) for mode in self.modes])

    @property
    def weakest_gain_db(self) -> float:
        return float(self._least_gains_db.min())

    def reaches(self, mode_index: Ints | int, gain_db: Floats) -> Bools:
        return gain_db >= self._least_gains_db[mode_index] - CLOSING_TOLERANCE_DB

    def options(self, bits: Floats, gain_db: Floats) -> Options:
        """Each mode at the cheapest power step that closes the link."""
        airtime, energy, power = np.empty((3, len(bits), len(self.modes)))
        for column, mode in enumerate(self.modes):
            count = self.step_count(mode)
            supply = np.array([*self.steps_supply_w[:count], np.inf])
            dbm = np.array([*self.steps_dbm[:count], np.inf])
            cheapest = np.array([first + np.argmin(supply[first:]) for first in range(count + 1)])
            needed = mode.sensitivity_dbm + self.margin_db - gain_db - CLOSING_TOLERANCE_DB
            step = cheapest[np.searchsorted(dbm, needed)]
            airtime[:, column] = np.where(step < count, mode.airtime_s(bits), np.inf)
            energy[:, column] = airtime[:, column] * supply[step]
            power[:, column] = dbm[step]
        return Options(airtime, energy, power)

    def fastest(self, bits: Floats, gain_db: Floats) -> tuple[Floats, Ints]:
        """Each packet's shortest airtime, and the index of the mode that gives it."""
        shortest = np.full(len(bits), np.inf)
        choice = np.zeros(len(bits), dtype=np.int64)
        for index, mode in enumerate(self.modes):
            airtime = mode.airtime_s(bits)
            better = self.reaches(index, gain_db) & (airtime < shortest)
            shortest[better] = airtime[better]
            choice[better] = index
        return shortest, choice

    def shortest_s(self, bits: Floats, gain_db: Floats) -> Floats:
        return self.fastest(bits, gain_db)[0]

    def supply_w(self, power_dbm: Floats) -> Floats:
        """The draw at the step nearest to each power."""
        steps = np.array(self.steps_dbm)
        nearest = np.searchsorted((steps[1:] + steps[:-1]) / 2, power_dbm)
        return np.array(self.steps_supply_w)[nearest]
