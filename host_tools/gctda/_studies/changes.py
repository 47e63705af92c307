"""A change to a replay's options, its profile or its trace."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._model.problem import Problem
from .._model.types import Floats


@dataclass(frozen=True)
class Change:
    """What to do differently. None leaves a setting as it was."""

    policy: str | None = None
    hold: bool | None = None
    lookahead_s: float | None = None
    slack_s: float | None = None
    capacity: int | None = None
    tick_us: int | None = None
    urgent_within_s: float | None = None  # mark the packets that are due this soon as urgent

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


def patience_s(problem: Problem) -> Floats:
    """Each packet's time from arrival to deadline, less the noise of the subtraction."""
    return np.round(problem.deadline - problem.arrival, 6)


def changed(problem: Problem, change: Change) -> Problem:
    trace, profile = problem.trace, problem.profile
    if change.urgent_within_s is not None:
        trace = copy.copy(trace)
        trace.urgent = problem.urgent | (patience_s(problem) <= change.urgent_within_s)
    if change.hold:
        profile = replace(profile, controller=replace(profile.controller, hold=True))
    unchanged = trace is problem.trace and profile is problem.profile
    return problem if unchanged else Problem(trace, profile)


def together(changes: list[Change]) -> Change:
    """Where two changes set the same thing, the larger value."""
    merged: dict[str, Any] = {}
    for change in changes:
        for name, value in change.given().items():
            merged[name] = max(value, merged.get(name, value))
    return Change(**merged)
