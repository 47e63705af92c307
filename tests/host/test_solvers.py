from dataclasses import replace

import numpy as np
import pytest

from gctda._model.workloads import workload
from gctda._studies.paper import TABLES, table_trace
from kit import inside, reference
from kit.cases import CASES, profile, random_trace, rows, settings

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

KNOWN = [
    ("critical", "narrow", 0.00317495128, []),
    ("deadline_order", "narrow", 0.00230881046, []),
    ("power_limit", "weak", 0.00594565439, []),
    ("overload", "weak", 0.00956606617, [2]),
    ("sleep", "circuit", 0.0371914182, []),
]


@pytest.mark.parametrize(
    ("algorithm", "error"),
    [("fast", 1e-6), ("gctda", 1e-6), ("moveright", 1e-6), ("gctda-tl", 1e-3)],
)
@pytest.mark.parametrize(("case", "radio", "energy_j", "late"), KNOWN)
def test_known_optima(case, radio, energy_j, late, algorithm, error):
    schedule = inside.solve(
        inside.read_trace(CASES / f"{case}.csv"), profile(radio), algorithm
    ).schedule
    airtimes = [float(row["optimal_airtime_s"]) for row in rows(CASES / f"{case}.csv")]
    assert schedule.total_energy_j == pytest.approx(energy_j, rel=error)
    assert schedule.airtime_s == pytest.approx(airtimes, rel=30 * error)
    assert np.flatnonzero(schedule.late).tolist() == late


@pytest.mark.parametrize("name", ["narrow", "weak", "circuit"])
def test_against_cvxpy(name):
    """Not on the wide profile: its energy is too flat for Clarabel to reach 1e-6."""
    radio = settings(name)["radio"]
    for seed in range(6):
        trace = random_trace(seed)
        shortest = reference.shortest_s(radio, trace.bits, trace.gain_db)
        optimum_j = None
        for algorithm in ("fast", "gctda", "moveright"):
            solution = inside.solve(trace, profile(name), algorithm)
            schedule = solution.schedule
            reference.assert_feasible(schedule, shortest)
            energy_j = reference.energy_j(
                radio, trace.bits, trace.gain_db, schedule.airtime_s
            ).sum()
            optimum_j = optimum_j or reference.convex_optimum_j(radio, trace, energy_j / len(trace))
            assert schedule.total_energy_j == pytest.approx(energy_j, rel=1e-9)
            assert energy_j == pytest.approx(optimum_j, rel=1e-6), (seed, algorithm)
            assert abs(solution.duality_gap) < 1e-7


def test_the_bound_holds_for_any_prices_and_exposes_a_poor_schedule():
    trace, narrow = random_trace(1, gap_s=2), profile("narrow")
    best = inside.solve(trace, narrow)
    random = np.random.default_rng(0)
    for _ in range(50):
        assert (
            inside.duality_gap(best.schedule, best.price_w * random.uniform(0, 3, len(trace))) > 0
        )
    poor = inside.solve(trace, narrow, "moveright", passes=1).schedule
    excess = 1 - best.schedule.total_energy_j / poor.total_energy_j
    assert inside.duality_gap(poor, best.price_w) == pytest.approx(excess) and excess > 1e-3


def test_without_a_power_limit_every_deadline_holds():
    weak = profile("weak")
    unlimited = replace(weak, radio=replace(weak.radio, max_power_dbm=None))
    solution = inside.solve(inside.read_trace(CASES / "overload.csv"), unlimited)
    assert not solution.schedule.late.any() and abs(solution.duality_gap) < 1e-9
    assert solution.schedule.power_dbm.max() > weak.radio.max_power_dbm
    tabled = inside.solve(solution.schedule.trace, unlimited, "gctda-tl")
    assert not tabled.schedule.late.any() and 0 < tabled.duality_gap < 1e-3


def test_critical_packets_and_busy_periods():
    """From the known airtimes: packet 1 leaves as packet 2 arrives, packet 3 at its deadline."""
    solution = inside.solve(inside.read_trace(CASES / "critical.csv"), profile("narrow"), "gctda")
    assert solution.busy_periods == [(0, 4), (5, 5)]
    assert (solution.left_critical, solution.right_critical) == ([1], [3])


@pytest.mark.parametrize("name", ["narrow", "wide"])
@pytest.mark.parametrize("shape", ["bursty", "one deadline", "rising", "falling"])
def test_long_traces_are_solved_exactly(shape, name):
    count = 40_000
    random = np.random.default_rng(0)
    gaps = {"rising": np.linspace(3, 0.3, count), "falling": np.linspace(0.3, 3, count)}
    arrival = np.cumsum(gaps[shape]) if shape in gaps else workload("bursty", count).arrival_s
    deadline = arrival[-1] + 10 if shape == "one deadline" else arrival + 10
    trace = inside.Trace(arrival, deadline, 4096, gain_db=random.uniform(-110, -95, count))
    solution = inside.solve(trace, profile(name))
    assert abs(solution.duality_gap) < 1e-8 and not solution.schedule.late.any()


@pytest.mark.parametrize("table", TABLES)
def test_the_tables_lose_under_a_thousandth(table):
    for seed in range(7, 11):
        solution = inside.solve(table_trace(TABLES[table], seed), profile("narrow"), "gctda-tl")
        assert 0 < solution.duality_gap < 1e-3 and not solution.schedule.late.any(), seed
