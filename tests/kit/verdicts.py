"""Bundled radios as plain data, and what `solve` says of a trace."""

import tomllib
from typing import NamedTuple

import numpy as np

from gctda._files.profiles import bundled_folder
from gctda._model.problem import Problem
from gctda._model.schedule import Schedule
from gctda._solvers.baselines.fixed import best_fixed
from gctda._solvers.solve import solve_problem

from . import inside, reference

# Gains that each radio reaches with time to spare, and a packet's size.
GAINS_DB = {
    "narrow": (-110, -95),
    "circuit": (-110, -95),
    "dvbs2": (-132, -118),
    "sx1262": (-150, -110),
    "esp32c3": (-110, -70),
}
BITS = {"narrow": 4096, "circuit": 4096, "dvbs2": 4096, "sx1262": 400, "esp32c3": 1600}


class Verdict(NamedTuple):
    schedule: Schedule
    fixed: Schedule
    bound_j: float

    @property
    def saving_percent(self):
        return 100 * (1 - self.schedule.total_energy_j / self.fixed.total_energy_j)


def verdict(trace, radio):
    problem = Problem(trace, inside.load_profile(radio) if isinstance(radio, str) else radio)
    solution = solve_problem(problem)
    return Verdict(solution.schedule, best_fixed(problem), solution.lower_bound_j)


def document(radio):
    return tomllib.loads((bundled_folder() / f"{radio}.toml").read_text())


def cheapest(document, bits, gain_db):
    """Airtime and energy of one packet that has no deadline."""
    if "modes" in document:
        return min(
            (option[1:] for option in reference.mode_options(document, bits, gain_db)),
            key=lambda option: option[::-1],
        )
    radio = document["radio"]
    airtime = reference.shortest_s(radio, bits, gain_db) * np.geomspace(1, 100, 4000)
    energy = reference.energy_j(radio, bits, gain_db, airtime)
    return airtime[energy.argmin()], energy.min()
