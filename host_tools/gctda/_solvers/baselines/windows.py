"""Windows: runs of packets whose airtimes must fit between an arrival and a deadline.

A setting meets every deadline exactly when it fits every window. There are too many to list, so
the searches add those that a trial setting overruns (cutting planes).
"""

from typing import NamedTuple

import numpy as np

from ..._model.problem import Problem, departures, time_tolerance
from ..._model.types import Floats

_PER_ROUND = 48


class Window(NamedTuple):
    packets: slice
    budget_s: float


def overrun_windows(problem: Problem, airtime_s: Floats) -> list[Window]:
    """The worst window of each of the worst busy periods; none if every deadline holds."""
    arrival, due = problem.arrival, problem.due
    finish = departures(arrival, airtime_s)
    late = np.flatnonzero(finish > due + time_tolerance(due) / 2)
    if not len(late):
        return []
    heads = np.flatnonzero(np.append(True, finish[:-1] <= arrival[1:]))
    first = heads[np.searchsorted(heads, late, "right") - 1]
    share = (finish[late] - due[late]) / (finish[late] - arrival[first])
    order = np.argsort(-share, kind="stable")
    worst = order[np.sort(np.unique(first[order], return_index=True)[1])[:_PER_ROUND]]
    return [
        Window(slice(start, end + 1), float(due[end] - arrival[start]))
        for start, end in zip(first[worst].tolist(), late[worst].tolist(), strict=True)
    ]
