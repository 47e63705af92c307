"""The checks behind `verified`. The physics is in floats and shares nothing with the tables."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._model.modes import ModalRadio
from ..._model.problem import Problem, time_tolerance
from ..._model.schedule import Schedule
from ..._model.ticks import rounded_full_power
from ..._model.trace import Trace
from ..._model.types import Bools, Floats
from ..._solvers.solve import Solution, solve_problem
from .driver import Decisions

_FLOAT_ERROR = 1e-9
_POWER_UNIT_DB = 1.001e-6
_RATE_ERROR = 1e-5

# Which packets fail a check, and how to describe one of them.
_Check = tuple[Bools, Callable[[int], str]]


def _first_failure(problem: Problem, checks: Iterator[_Check]) -> list[str]:
    failures = [(int(bad.argmax()), describe) for bad, describe in checks if bad.any()]
    if not failures:
        return []
    index, describe = min(failures, key=lambda failure: failure[0])
    return [f"packet {problem.trace.packet[index]}: {describe(index)}"]


def same_decisions(problem: Problem, board: Decisions, host: Decisions) -> list[str]:
    def check(name: str) -> _Check:
        theirs, ours = getattr(board, name), getattr(host, name)
        return theirs != ours, lambda i: f"the board's {name} is {theirs[i]}, the host's {ours[i]}"

    return _first_failure(problem, map(check, Decisions._fields[1:-1]))


def _timing(schedule: Schedule, tick_s: float) -> Iterator[_Check]:
    problem, start, end = schedule.problem, schedule.start_s, schedule.departure_s
    tolerance = time_tolerance(end)
    yield ~(schedule.airtime_s > 0), lambda i: "it has no airtime"
    yield start < problem.arrival - tolerance, lambda i: "it starts before it arrives"
    overlap = start < np.append(-np.inf, end[:-1]) - tolerance
    yield overlap, lambda i: "it starts before the packet ahead of it has left"
    over = end - np.maximum(problem.deadline, rounded_full_power(problem, tick_s))
    yield (
        over > tolerance,
        lambda i: f"it leaves {over[i]:.6g} s after both its deadline and its time at full power",
    )


def _wrong_rate(rate: Floats, right: Floats) -> _Check:
    wrong = np.abs(rate - right) > _RATE_ERROR * right + 2**-16
    return wrong, lambda i: f"its rate is {rate[i]:.7g} bit/s and should be {right[i]:.7g}"


def _continuous(schedule: Schedule, rate: Floats) -> Iterator[_Check]:
    problem, power = schedule.problem, schedule.power_dbm
    radio = problem.shannon
    snr = 10 ** ((power + problem.gain_db - radio.noise_dbm) / 10)
    capacity = radio.bandwidth_hz * np.log1p(snr) / np.log(2)
    needed = problem.bits / np.maximum(schedule.airtime_s, 1e-12)
    yield (
        needed > capacity * (1 + _FLOAT_ERROR),
        lambda i: f"{power[i]:.6g} dBm carries {capacity[i]:.7g} bit/s, not {needed[i]:.7g}",
    )
    limit = np.inf if radio.max_power_dbm is None else radio.max_power_dbm
    yield power > limit + _FLOAT_ERROR, lambda i: f"{power[i]:.9g} dBm is over the power limit"
    yield _wrong_rate(rate, needed)


def _discrete(schedule: Schedule, rate: Floats, decisions: Decisions) -> Iterator[_Check]:
    problem, power = schedule.problem, schedule.power_dbm
    radio = problem.modal
    known = np.isin(decisions.mode, [mode.id for mode in radio.modes])
    yield ~known, lambda i: f"the profile has no mode {decisions.mode[i]}"
    on_step = np.zeros(len(power), dtype=bool)
    for step_dbm in radio.steps_dbm:
        on_step |= np.abs(power - step_dbm) <= _POWER_UNIT_DB
    yield ~on_step, lambda i: f"{power[i]:.9g} dBm is not one of the power steps"
    need, limit, airtime, right = np.zeros((4, len(power)))
    for mode in radio.modes:
        used = decisions.mode == mode.id
        need[used] = mode.sensitivity_dbm + radio.margin_db
        limit[used], right[used] = mode.max_power_dbm, mode.rate_bps
        airtime[used] = mode.airtime_s(problem.bits[used])
    missing = need - power - problem.gain_db
    yield missing > _FLOAT_ERROR, lambda i: f"the link is {missing[i]:.6g} dB short for its mode"
    yield power > limit + _FLOAT_ERROR, lambda i: f"{power[i]:.9g} dBm is over its mode's limit"
    yield (
        schedule.airtime_s < airtime * (1 - 1e-12),
        lambda i: f"its mode takes {airtime[i]:.9g} s, not {schedule.airtime_s[i]:.9g}",
    )
    yield _wrong_rate(rate, right)


def physics(schedule: Schedule, decisions: Decisions, tick_s: float) -> list[str]:
    """Order, no overlap, the guarantee, enough power for each rate, and the power limit."""

    def checks() -> Iterator[_Check]:
        yield from _timing(schedule, tick_s)
        rate = decisions.rate_bps + decisions.rate_fraction / 65536
        if isinstance(schedule.problem.radio, ModalRadio):
            yield from _discrete(schedule, rate, decisions)
        else:
            yield from _continuous(schedule, rate)

    return _first_failure(schedule.problem, checks())


def energy(schedule: Schedule, offline: Solution, max_gap_percent: float | None) -> list[str]:
    problem, spent = schedule.problem, schedule.total_energy_j
    reference = "optimum" if offline.exact else "lower bound"
    least = offline.lower_bound_j
    if spent < least * (1 - _FLOAT_ERROR) and (schedule.departure_s > problem.due).any():
        # Time taken beyond a deadline, if only by rounding, saves energy too: allow it to both.
        deadline = np.maximum(problem.deadline, schedule.departure_s)
        relaxed = Trace(problem.arrival, deadline, problem.bits, gain_db=problem.gain_db)
        least = solve_problem(Problem(relaxed, problem.profile)).lower_bound_j
    if spent < least * (1 - _FLOAT_ERROR):
        return [f"the energy, {spent:.9g} J, is below the {reference}, {least:.9g} J"]
    gap = offline.gap_percent(schedule)
    if max_gap_percent is not None and gap > max_gap_percent:
        return [
            f"the energy is {gap:.4g}% above the {reference}; the limit is {max_gap_percent:g}%"
        ]
    return []
