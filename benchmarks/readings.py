"""Seeded traffic of a battery sensor."""

from typing import NamedTuple

import numpy as np

from gctda._model.trace import Trace


class Readings(NamedTuple):
    """With `tight_s`, one reading in ten has that deadline."""

    least_bytes: int
    most_bytes: int
    gap_s: float
    deadline_s: float
    tight_s: float | None = None
    periodic: bool = False

    def trace(self, count: int, seed: int, channel: str = "near") -> Trace:
        random = np.random.default_rng(seed)
        gap_s = random.exponential(self.gap_s, count)
        arrival = np.round(self.gap_s * np.arange(count) if self.periodic else np.cumsum(gap_s), 3)
        bits = 8 * random.integers(self.least_bytes, self.most_bytes + 1, count)
        tight = random.random(count) < 0.1
        window_s = np.where(tight, self.tight_s or self.deadline_s, self.deadline_s)
        return Trace(arrival, arrival + window_s, bits, channel=[channel] * count)


LORA = Readings(4, 12, 60, 900)
LORA_MIXED = LORA._replace(tight_s=60)
LORA_SPARSE = Readings(23, 23, 600, 3600)
ESPNOW = Readings(8, 40, 10, 120)
ESPNOW_MIXED = ESPNOW._replace(tight_s=5)


def with_alarms(readings: Trace, count: int, seed: int) -> tuple[Trace, Trace]:
    """The readings with urgent packets of 4 bytes among them, due in 1 s; and those alone."""
    assert readings.channel is not None
    channel = readings.channel[:1]
    random = np.random.default_rng([seed, 1])
    at_s = np.round(
        np.sort(random.uniform(readings.arrival_s[0], readings.arrival_s[-1], count)), 3
    )
    both = Trace(
        np.append(readings.arrival_s, at_s),
        np.append(readings.deadline_s, at_s + 1),
        np.append(readings.bits, [32] * count),
        channel=channel * (len(readings) + count),
        urgent=np.arange(len(readings) + count) >= len(readings),
    )
    return both, Trace(at_s, at_s + 1, 32, channel=channel * count, urgent=True)
