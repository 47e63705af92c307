"""The paper's online workloads, seeded."""

from collections.abc import Sequence

import numpy as np

from .trace import Trace
from .types import Floats

CHANNELS = ("near", "mid", "far", "edge")


def poisson_arrivals(random: np.random.Generator, packets: int, mean_gap_s: float = 5) -> Floats:
    return np.cumsum(random.exponential(mean_gap_s, packets))


def bursty_arrivals(random: np.random.Generator, packets: int) -> Floats:
    """Bursts of 10 to 20 packets U[0, 1] s apart, with pauses of U[8, 12] s between them."""
    gaps = random.uniform(0, 1, packets)
    starts = np.cumsum(random.integers(10, 21, packets // 10 + 1))
    starts = starts[starts < packets]
    gaps[starts] = random.uniform(8, 12, len(starts))
    return np.cumsum(gaps)


def workload(
    kind: str,
    packets: int = 500,
    seed: int = 0,
    *,
    bits: int = 4096,
    deadline_s: float = 10,
    channels: Sequence[str] = CHANNELS,
) -> Trace:
    """`poisson` or `bursty` traffic, with a channel drawn for each packet."""
    random = np.random.default_rng(seed)
    arrivals = {"poisson": poisson_arrivals, "bursty": bursty_arrivals}
    arrival = np.round(arrivals[kind](random, packets), 6)
    channel = [channels[index] for index in random.integers(len(channels), size=packets).tolist()]
    return Trace(arrival, np.round(arrival + deadline_s, 9), bits, channel=channel, source=kind)
