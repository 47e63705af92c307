"""Discrete modes: prices for a lower bound, and a good feasible schedule. Neither is exact."""

import functools

from ..._model.problem import Problem
from ..._model.schedule import Schedule
from ..._model.types import Floats, Progress, no_progress
from ..precision import check_precision
from .menu import Menu
from .relaxation import Relaxed, relax, rounded
from .search import Effort, improve

# A short trace can afford a finer search.
_SLOTS_IN_ALL, _FEWEST_SLOTS, _MOST_SLOTS = 2_000_000, 48, 192


def _relaxed(problem: Problem, menu: Menu) -> Relaxed:
    relaxed = relax(problem, menu)
    check_precision(problem, relaxed.price_w, float(menu.energy_j(relaxed.faster).sum()))
    return relaxed


def relaxed_prices(problem: Problem) -> Floats:
    """The optimal prices, in watts, if a packet could mix two modes."""
    return _relaxed(problem, Menu.of(problem)).price_w


@functools.lru_cache(maxsize=1)
def _found(problem: Problem) -> list[tuple[Schedule, Floats]]:
    """A place for the last problem's result, which the baseline may ask for again."""
    return []


def solve(problem: Problem, progress: Progress = no_progress) -> tuple[Schedule, Floats]:
    """A schedule that meets every deadline that can be met, and `relaxed_prices`."""
    found = _found(problem)
    if not found:
        menu = Menu.of(problem)
        relaxed = _relaxed(problem, menu)
        slots = min(max(_SLOTS_IN_ALL // len(problem), _FEWEST_SLOTS), _MOST_SLOTS)
        efforts = [Effort(slots, modes=10, reach=1), Effort(slots, modes=6, reach=0.3)]
        start = rounded(problem, menu, relaxed)
        choice = improve(problem, menu, relaxed.price_w, start, efforts, progress)
        found.append((menu.schedule(problem, choice), relaxed.price_w))
    return found[0]
