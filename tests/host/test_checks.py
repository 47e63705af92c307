"""The independent check of a schedule: one that keeps a rule passes, one that breaks it fails."""

from dataclasses import replace

import numpy as np
import pytest

from gctda._board.replay.checks import energy, physics
from gctda._files.profiles import load_profile
from gctda._model.problem import Problem
from gctda._model.schedule import Schedule
from gctda._model.trace import Trace
from gctda._solvers.solve import solve_problem
from kit.cases import CASES
from kit.round_radio import PLAIN, SENSOR, failure, frame, problem_of, schedule_of

# Two readings share a frame, a third goes elsewhere, and a fourth comes after a sleep.
READINGS = [(0, 20, "near"), (5, 20, "near"), (6, 20, "far"), (30, 40, "near")]
GOOD = [frame([0, 1], 10, woke=True), frame([2], 12, dbm=10), frame([3], 35, woke=True)]


def changed(place, **changes):
    return [each | changes if at == place else each for at, each in enumerate(GOOD)]


def test_a_good_schedule_passes():
    assert failure(READINGS, GOOD) == ""


@pytest.mark.parametrize(
    ("frames", "packet", "message"),
    [
        (changed(0, start=5.49), 1, "setup starts before it arrives"),
        (changed(1, start=10.69), 2, "before the packet ahead of it has left"),
        (changed(0, woke=False), 0, "starts asleep"),
        (changed(1, woke=True, start=12.69), 2, "wake after the frame before"),
        (changed(2, start=32.49), 3, "wake after the first arrival"),
        (changed(2, start=39.91), 3, "leaves 0.01 s after both its deadline"),
        (changed(0, airtime=0.19), 0, "its mode takes 0.2 s"),
        (changed(0, airtime=0), 0, "no airtime"),
        (changed(1, start=np.nan), 2, "not a finite number"),
        (changed(1, dbm=0), 2, "5 dB short"),
        (changed(1, dbm=11), 2, "not one of the power steps"),
        (changed(1, dbm=14), 2, "1 dB short"),  # that step radiates 4 dBm
        (changed(1, dbm=15), 2, "17 dBm is over its mode's limit"),
        (changed(1, mode=-1), 2, "no mode"),
        ([frame([0, 1, 2], 10, woke=True, dbm=10), GOOD[2]], 2, "another destination"),
        ([frame([2], 9, woke=True, dbm=10), frame([0, 1], 12), GOOD[2]], 2, "came before it"),
    ],
)
def test_each_broken_rule_names_its_packet(frames, packet, message):
    found = failure(READINGS, frames)
    assert found.startswith(f"packet {packet}: ") and message in found


@pytest.mark.parametrize(
    "frames",
    [
        changed(0, start=5.5),  # the wake began while only the first packet waited
        changed(1, start=10.7),
        changed(1, woke=True, start=12.7),
        changed(2, start=32.5),
        changed(2, start=39.9),
    ],
)
def test_a_schedule_right_on_a_limit_passes(frames):
    assert failure(READINGS, frames) == ""


def test_a_frame_has_one_number_start_and_setting():
    good = schedule_of(problem_of(READINGS), GOOD)
    for field in ("start_s", "airtime_s", "power_dbm", "mode_index", "woke"):
        values = getattr(good, field).copy()
        values[1] = not values[1]
        assert "packet 1: " in physics(replace(good, **{field: values}))[0]
    assert "numbered 3" in physics(replace(good, frame=np.array([0, 0, 1, 3])))[0]


def test_a_frames_size_counts_the_bytes_of_length():
    def sent(last_bytes):
        packets = [(0, 20, "near", 9), (0, 20, "near", 9), (0, 20, "near", last_bytes)]
        return failure(packets, [frame([0, 1, 2], 5, woke=True)])

    assert sent(9) == "" and "has 31 bytes; the limit is 30" in sent(10)


def test_a_frame_must_reach_its_weakest_packet():
    problem = Problem(Trace([0, 0], 20, 72, gain_db=[-95, -103]), SENSOR)
    (found,) = physics(schedule_of(problem, [frame([0, 1], 5, woke=True)]))
    assert found == "packet 1: the link is 3 dB short for its mode"


def test_frames_and_wakes_need_their_keys():
    assert "no share_frames" in failure(READINGS[:2], [frame([0, 1], 10)], PLAIN)
    assert "no [sleep]" in failure(READINGS[:1], [frame([0], 10, woke=True)], PLAIN)


def test_full_power_counts_the_wake_the_setup_and_a_boards_rounding():
    def sent(start, **options):
        return failure([(0, 0, "near")], [frame([0], start, woke=True)], **options)

    assert sent(2.5) == "" and "after both" in sent(2.500001)
    assert sent(2.506, tick_s=1e-3) == "" and "after both" in sent(2.5061, tick_s=1e-3)
    assert "no time to wake" in sent(2.4999, tick_s=1e-3)


def test_the_commanded_rate_is_the_modes():
    assert failure(READINGS, GOOD, rate_bps=np.full(4, 800.0)) == ""
    assert "packet 2: its rate" in failure(READINGS, GOOD, rate_bps=np.array([800, 800, 801, 800]))


def test_a_continuous_rate_must_carry_the_whole_frame():
    narrow = load_profile(CASES / "narrow.toml")
    sharing = replace(narrow.controller, share_frames=True)
    problem = Problem(Trace([0, 0], 9, 992, gain_db=-110), replace(narrow, controller=sharing))

    def check(airtime_s, dbm=0.0, **options):  # at 0 dBm the signal equals the noise: 2000 bit/s
        both = np.ones(2)
        together = np.zeros(2, dtype=int)
        schedule = Schedule(problem, both, both * airtime_s, both * dbm, frame=together)
        return "".join(physics(schedule, **options))

    assert check(1, rate_bps=np.full(2, 2000.0)) == ""
    assert "carries 2000 bit/s" in check(0.999)
    assert "its rate" in check(1, rate_bps=np.full(2, 1000.0))
    assert "over the power limit" in check(1, dbm=99)


def test_energy_is_held_to_the_bound_and_the_gap():
    problem = problem_of(READINGS)
    offline, good = solve_problem(problem), schedule_of(problem, GOOD)
    assert energy(good, offline, None) == [] and "the limit is 0%" in energy(good, offline, 0)[0]
    free = replace(good, start_s=np.array([10, 10, 10.7, 11.3]), woke=np.zeros(4, dtype=bool))
    assert "below the lower bound" in energy(free, offline, None)[0]


def test_energy_that_lateness_saves_is_no_fault_of_the_energy():
    problem = problem_of([(0, 5, "near"), (50, 55, "near")])
    offline, late = solve_problem(problem), schedule_of(problem, [frame([0, 1], 51, woke=True)])
    assert late.total_energy_j < offline.lower_bound_j and energy(late, offline, None) == []

    narrow = load_profile(CASES / "narrow.toml")
    problem = Problem(Trace([0], 2, 2000, gain_db=-110), narrow.with_setup(1))
    offline, one = solve_problem(problem), np.ones(1)
    slow_dbm = 10 * np.log10(2**0.5 - 1)  # carries 1000 bit/s
    assert energy(Schedule(problem, one, 2 * one, slow_dbm * one), offline, None) == []
    cheat = Schedule(problem, one, 2 * one, slow_dbm * one - 0.01)
    assert "below the optimum" in energy(cheat, offline, None)[0]
