"""The Generalized Critical Task Decomposition Algorithm, as in section III.B of the paper.

The paper compares derivatives, sigma. This compares prices, -sigma, so each inequality is turned
round. With a power limit the bounds are first tightened to what full power allows.
"""

import math
from typing import NamedTuple

import numpy as np

from .._model.problem import Problem
from .._model.types import Floats, Progress
from .equations import EnergyFunction, Group, energy_functions
from .precision import check_optimum


class _Tasks(NamedTuple):
    function: list[EnergyFunction]  # omega_i
    size: list[float]  # v_i
    deadline: list[float]  # d_i
    earliest_end: list[float]  # T_2(n, i): the next arrival, or the last task's deadline
    tolerance_s: float


class _Critical(NamedTuple):
    task: int
    price: float  # of the tasks up to and including it
    departure: float


def first_critical(tasks: _Tasks, first: int, last: int, start: float) -> _Critical:
    """Theorem 3.1, for tasks p = `first` to n = `last` from T_1 = `start`.

    Returns the last task if none is critical.
    """
    group = Group()
    right = _Critical(first, -math.inf, math.nan)  # R_i: its deadline asks for the highest price
    left = _Critical(first, math.inf, math.nan)  # L_i: the next arrival allows the lowest
    to_deadline = to_arrival = None
    for task in range(first, last + 1):
        group.add(tasks.function[task], tasks.size[task])
        deadline, earliest_end = tasks.deadline[task], tasks.earliest_end[task]
        to_deadline = group.price(deadline - start, to_deadline)
        if earliest_end - start <= group.shortest + tasks.tolerance_s:
            to_arrival = math.inf  # no price ends it sooner than that
        else:
            to_arrival = group.price(earliest_end - start, to_arrival)
        if to_arrival < right.price:
            return right
        if to_deadline > left.price:
            return left
        if to_deadline >= right.price:
            right = _Critical(task, to_deadline, deadline)
        if to_arrival <= left.price:
            left = _Critical(task, to_arrival, earliest_end)
    return _Critical(last, right.price, tasks.deadline[last])


def solve(problem: Problem, progress: Progress) -> tuple[Floats, Floats]:
    """Airtimes and log prices of the optimum without circuit power."""
    tolerance_s = 4 * float(np.spacing(np.abs(problem.latest).max()))
    tasks = _Tasks(
        *energy_functions(problem), problem.latest.tolist(), problem.earliest.tolist(), tolerance_s
    )
    prices = np.empty(len(problem))
    airtimes = np.empty(len(problem))
    for first, last in problem.busy_periods():
        start = float(problem.arrival[first])
        while first <= last:
            critical = first_critical(tasks, first, last, start)
            for task in range(first, critical.task + 1):
                prices[task] = critical.price
                airtimes[task] = tasks.size[task] / tasks.function[task].u_at(critical.price)
            first, start = critical.task + 1, critical.departure
            progress("solving", first, len(problem))
    check_optimum(problem, airtimes, prices)
    return airtimes, prices
