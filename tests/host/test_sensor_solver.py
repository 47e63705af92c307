"""The schedule, the bound and the baselines of framed problems, against trying everything."""


import numpy as np
import pytest

from gctda._board.replay.checks import physics
from gctda._solvers.sensors.deadlines import guaranteed_s
from gctda._solvers.solve import solve_problem
from kit import exhaustive, framed


def seeded(seed, folder, packets, urgent_share=0.0, gap_s=None, **kind):
    """A profile as plain data, and its problem."""
    random = np.random.default_rng(seed)
    while True:
        document = framed.random_document(random, **kind)
        trace = framed.random_trace(random, packets, urgent_share, gap_s)
        problem = framed.problem_of(document, trace, folder)
        if problem.framed:
            return document, problem


def packets_of(problem, deadline_s):
    columns = problem.trace.bits, problem.gain_db, problem.destination, problem.urgent
    listed = (each.tolist() for each in (problem.arrival, deadline_s, *columns))
    return list(map(exhaustive.Packet, *listed))


def against_the_optimum(seed, folder, urgent_share):
    """The bound and the schedule's energy, as shares of the least energy."""
    document, problem = seeded(seed, folder, 5, urgent_share)
    solution = solve_problem(problem)
    assert physics(solution.schedule) == [], seed
    deadline_s = np.maximum(guaranteed_s(problem), solution.schedule.departure_s)
    least_j = exhaustive.least_energy_j(document, packets_of(problem, deadline_s))
    bound, found = solution.lower_bound_j / least_j, solution.schedule.total_energy_j / least_j
    assert bound <= 1 + 1e-9 <= found + 2e-9, seed
    return bound, found


@pytest.mark.parametrize("urgent_share", [0, 0.3])
def test_the_optimum_lies_between_the_bound_and_the_schedule(urgent_share, tmp_path):
    shares = [against_the_optimum(seed, tmp_path, urgent_share) for seed in range(30)]
    bound, found = np.mean(shares, axis=0)
    assert bound > 0.9
    assert found < 1.05
