"""MoveRight (El Gamal and others, 2002), the iterative method that the paper compares with.

Each packet starts out ending as early as it usefully can. A pass then visits each pair of
neighbours and puts the boundary between them where the two cost least. That is NE(i, i + 1),
solved by the routine that GCTDA uses; a pair is skipped if nothing near it has moved.

The original has no power limit, and its boundaries only move right. Here one may also move back,
after a packet that was at the limit comes off it.
"""

import numpy as np

from .._model.problem import Problem
from .._model.types import Floats, Progress
from .equations import Group, energy_functions

_SETTLED = 1e-11  # of a pair's time


class _Passes:
    def __init__(self, problem: Problem) -> None:
        self.function, self.size = energy_functions(problem)
        self.shortest: list[float] = problem.shortest.tolist()
        self.earliest: list[float] = problem.earliest.tolist()
        self.latest: list[float] = problem.latest.tolist()
        self.arrival: list[float] = problem.arrival.tolist()
        self.end = list(self.earliest)
        self.price: list[float | None] = [None] * len(problem)
        self.pairs = [task for task in range(len(problem)) if self.end[task] < self.latest[task]]
        self.stale = [True] * (len(problem) + 1)

    def start(self, task: int) -> float:
        return max(self.arrival[task], self.end[task - 1]) if task else self.arrival[0]

    def balance(self, left: int, right: int) -> bool:
        """Share time between two packets. Any between them keep their airtimes and slide along."""
        end = self.end
        start = self.start(left)
        duration = end[left] - start + end[right] - end[right - 1]
        one, other = self.function[left], self.function[right]
        if one == other:
            airtime = duration * self.size[left] / (self.size[left] + self.size[right])
        else:
            pair = Group([(one, self.size[left]), (other, self.size[right])])
            self.price[left] = price = pair.price(duration, self.price[left])
            airtime = self.size[left] / one.u_at(price)
        move = start + airtime - end[left]
        for task in range(left, right):
            move = max(min(move, self.latest[task] - end[task]), self.earliest[task] - end[task])
        if abs(move) <= _SETTLED * duration:
            return False
        for task in range(left, right):
            end[task] += move
        if right > left + 1:
            self.stale[left:right] = [True] * (right - left)
        self.stale[left - 1] = self.stale[right] = True
        return True

    def at_limit(self, task: int) -> bool:
        return self.end[task] - self.start(task) <= self.shortest[task] * (1 + 1e-7)

    def run(self) -> bool:
        """One pass. Returns whether anything moved."""
        moved = False
        for left in self.pairs:
            if self.stale[left]:
                self.stale[left] = False
                moved |= self.balance(left, left + 1)
            # A packet held at the power limit has no time to give, so reach past it.
            right = left + 1
            while self.earliest[right] < self.latest[right] and self.at_limit(right):
                right += 1
            if right > left + 1:
                moved |= self.balance(left, right)
        return moved


def solve(problem: Problem, passes: int, progress: Progress) -> tuple[Floats, int, bool]:
    """Airtimes without circuit power, the passes made, and whether nothing moves any more."""
    state = _Passes(problem)
    made, moving = 0, True
    while moving and made < passes:
        moving = state.run()
        made += 1
        progress("passes", made, passes)
    end = np.array(state.end)
    start = np.maximum(problem.arrival, np.append(-np.inf, end[:-1]))
    return np.maximum(end - start, problem.shortest), made, not moving
