"""Profiles and seeded traces."""

import csv
import tomllib
from pathlib import Path

import numpy as np

from kit import inside

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"


def profile(name):
    return inside.load_profile(CASES / f"{name}.toml")


def settings(name):
    """A profile as plain data, for references that must not go through the product."""
    return tomllib.loads((CASES / f"{name}.toml").read_text())


def rows(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def random_trace(seed, packets=20, gains=(-110, -95), gap_s=None):
    """Ties, deadlines in any order and, at the shorter gaps, overload."""
    random = np.random.default_rng(seed)
    gap_s = gap_s or random.choice([0.1, 0.5, 2.0])
    arrival = np.cumsum(random.exponential(gap_s, packets) * (random.random(packets) > 0.2))
    deadline = arrival + random.uniform(0.3, 8, packets)
    bits = random.integers(200, 6000, packets)
    return inside.Trace(arrival, deadline, bits, gain_db=random.uniform(*gains, packets).round(2))
