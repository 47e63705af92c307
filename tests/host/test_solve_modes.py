"""`solve` with modes, and its bound, against HiGHS."""

import numpy as np
import pytest

from kit import inside, reference
from kit.cases import profile, random_trace, settings
from kit.relaxation import linear_program
from kit.verdicts import GAINS_DB, document, verdict


def test_schedule_and_bound_enclose_the_integer_optimum():
    described = settings("modes")
    for seed in range(6):
        trace = random_trace(seed, 6, (-132, -118))
        solution = inside.solve(trace, profile("modes"))
        optimum_j = reference.integer_optimum_j(described, trace)
        assert not solution.exact
        assert solution.lower_bound_j <= optimum_j * (1 + 1e-7)
        assert optimum_j * (1 - 1e-6) <= solution.schedule.total_energy_j <= optimum_j * 1.005
        reference.assert_feasible(solution.schedule, reference.fastest_modes_s(described, trace))


def test_the_bound_is_the_optimum_of_the_linear_relaxation():
    for seed in range(6):
        trace = random_trace(seed, 60, (-135, -118))
        optimum_j = linear_program(settings("modes"), trace)()
        assert verdict(trace, profile("modes")).bound_j == pytest.approx(optimum_j, rel=1e-6), seed


def test_a_deep_queue_mixes_the_two_modes_either_side_of_its_rate():
    count, described = 10_000, document("dvbs2")
    options = reference.mode_options(described, 4096, described["channels"]["mid"])
    mixed_j = min(
        count * fast_j + (7000 - count * fast_s) // (slow_s - fast_s) * (slow_j - fast_j)
        for _, fast_s, fast_j in options
        for _, slow_s, slow_j in options
        if fast_s <= 0.7 < slow_s
    )
    found = verdict(inside.Trace(np.zeros(count), 7000, 4096, channel=["mid"] * count), "dvbs2")
    assert found.bound_j <= found.schedule.total_energy_j <= mixed_j * (1 + 1e-9)
    assert (round(found.schedule.total_energy_j), round(found.bound_j, 1)) == (8276, 8275.8)
    assert round(found.fixed.total_energy_j) == 9165 and not found.schedule.late.any()


@pytest.mark.parametrize("shape", ["one deadline", "long deadlines", "staggered deadlines"])
def test_deep_queues_of_mixed_packets_come_close_to_the_bound(shape):
    count, random = 3000, np.random.default_rng(0)
    ramp = np.cumsum(random.exponential(0.75, count))
    arrival, deadline = {
        "one deadline": (0 * ramp, ramp[-1]),
        "long deadlines": (ramp, ramp + 300),
        "staggered deadlines": (0 * ramp, ramp + 30),
    }[shape]
    gain_db = random.uniform(*GAINS_DB["dvbs2"], count)
    trace = inside.Trace(arrival, deadline, random.integers(1000, 7000, count), gain_db=gain_db)
    found = verdict(trace, "dvbs2")
    assert 1 <= found.schedule.total_energy_j / found.bound_j < 1.0075
    finish = reference.departures(arrival, found.schedule.airtime_s)
    assert (finish <= trace.deadline_s + 1e-8).all()
