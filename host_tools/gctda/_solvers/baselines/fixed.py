"""The two schedules that need no scheduler."""

import copy
import functools
from typing import Protocol, TypeVar

import numpy as np

from ..._model.modes import ModalRadio
from ..._model.problem import Problem, departures
from ..._model.schedule import Schedule
from ..._model.types import Floats, Ints
from ..precision import plainly_precise, rounding_s
from . import scope
from .radios import Continuous, Discrete
from .windows import Timeline

_CASCADE = 8
_MOST_EXCEPTIONS = 0.2  # of the packets, for the sake of a few pressed ones

_Settings = TypeVar("_Settings", Floats, Ints)


class _Radio(Protocol[_Settings]):
    group: Ints
    fastest_s: Floats

    @property
    def scheduled(self) -> _Settings: ...
    def airtime_s(self, settings: _Settings) -> Floats: ...
    def choose(self, kept: Ints, timeline: Timeline) -> _Settings: ...
    def schedule(self, problem: Problem, settings: _Settings) -> Schedule: ...


def full_power(problem: Problem) -> Schedule | None:
    """Every packet as fast and as loud as the radio goes; None if it has no power limit."""
    radio = problem.radio
    if isinstance(radio, ModalRadio):
        choice = radio.fastest(problem.bits, problem.gain_db)[1]
        top_dbm = np.array([radio.steps_dbm[radio.strongest_step(mode)] for mode in radio.modes])
        return Schedule.back_to_back(problem, problem.shortest, top_dbm[choice], choice)
    if radio.max_power_dbm is None:
        return None
    power_dbm = np.full(len(problem), radio.max_power_dbm)
    return Schedule.back_to_back(problem, problem.shortest, power_dbm)


@functools.lru_cache(maxsize=1)
def airtimes_only(problem: Problem) -> Problem:
    """With the wake and the setups taken out of the times, and every packet alone and in order."""
    if problem.framed:
        problem = copy.copy(problem)
        for cached in ("latest", "earliest", "latest_start"):
            vars(problem).pop(cached, None)
        problem.framed = False
        problem.arrival, problem.wake_s = problem.arrival + problem.wake_s, 0.0
        problem.full = departures(problem.arrival, problem.shortest + problem.setup_s)
        problem.due = np.maximum(problem.deadline, problem.full)
    return problem.without_setup()


def timeline_of(problem: Problem) -> Timeline:
    """Of a problem that has `airtimes_only`."""
    return Timeline(problem.arrival, problem.due, rounding_s(problem))


def _chosen(radio: _Radio[_Settings], whole: Timeline) -> _Settings:
    """The groups' settings, which neither hopeless packets nor a few pressed ones dictate."""
    kept = scope.with_time_to_spare(whole, radio.fastest_s)
    if not len(kept):
        return radio.scheduled
    strict = whole.only(kept)
    if eased := scope.eased(strict, radio.group[kept], radio.fastest_s[kept]):
        settings = radio.choose(kept, eased)
        if strict.to_blame(radio.airtime_s(settings)[kept]).mean() <= _MOST_EXCEPTIONS:
            return settings
    return radio.choose(kept, strict)


def _best(problem: Problem, radio: _Radio[_Settings]) -> Schedule:
    """Packets that their settings make late, and those ahead of them, go as they are scheduled."""
    plain = airtimes_only(problem)
    if not plainly_precise(plain):
        _ = radio.scheduled  # the solver refuses times that are too coarse
    timeline = timeline_of(plain)
    settings = _chosen(radio, timeline)
    for done in range(_CASCADE + 1):
        airtime_s = radio.airtime_s(settings)
        changed = timeline.to_blame(airtime_s)
        if not changed.any():
            break
        if done == _CASCADE:  # a packet that slows down can make the next late, so none does
            changed &= radio.airtime_s(radio.scheduled) < airtime_s
        settings = np.where(changed, radio.scheduled, settings)
    return radio.schedule(problem, settings)


@functools.lru_cache(maxsize=1)
def best_fixed(problem: Problem) -> Schedule:
    """One rate or mode for each channel and gain, chosen with hindsight for the same deadlines."""
    plain, group = airtimes_only(problem), scope.groups(problem)
    if isinstance(problem.radio, ModalRadio):
        return _best(problem, Discrete(plain, group))
    return _best(problem, Continuous(plain, group))
