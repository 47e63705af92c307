"""The steps that the beam searches over modes share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model.types import Floats, Ints


def best_of_each_stretch(states: Ints, score: Floats, width: int) -> Ints:
    """Cut ordered states into `width` stretches and keep the lowest score of each."""
    stretch = np.arange(len(states)) * width // len(states)
    order = np.lexsort((score, stretch))
    return states[order[np.append(True, stretch[1:] != stretch[:-1])]]


def trace_back(history: Sequence[NDArray[Any]], state: int, modes: int) -> Ints:
    """The mode of each step that led to `state`. Each step holds `earlier state * modes + mode`."""
    choice = np.empty(len(history), dtype=np.int64)
    for step in reversed(range(len(history))):
        state, choice[step] = divmod(int(history[step][state]), modes)
    return choice
