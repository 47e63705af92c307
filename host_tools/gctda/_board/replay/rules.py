"""What the rules of the independent check share."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from ..._model.problem import Problem
from ..._model.schedule import Schedule
from ..._model.types import Bools, Ints

FLOAT_ERROR = 1e-9

# Which packets break a rule, and how to describe one of them.
Rule: TypeAlias = tuple[Bools, Callable[[int], str]]


def first_failure(problem: Problem, rules: Iterable[Rule]) -> list[str]:
    """The earliest packet that breaks any rule, with the first rule that it breaks."""
    failures = [(int(bad.argmax()), describe) for bad, describe in rules if bad.any()]
    if not failures:
        return []
    index, describe = min(failures, key=lambda failure: failure[0])
    return [f"packet {problem.trace.packet[index]}: {describe(index)}"]


def frame_of(schedule: Schedule) -> Ints:
    """Each packet's frame. Indexing with it gives each packet its frame's value."""
    return np.arange(len(schedule)) if schedule.frame is None else schedule.frame
