"""The released names' internal counterparts, for tests that also look behind the API."""

from gctda._board.replay.run import replay
from gctda._files.profiles import load_profile
from gctda._files.traces import read_trace
from gctda._model.problem import Problem
from gctda._model.tables import build_image
from gctda._model.trace import Trace
from gctda._solvers.solve import duality_gap, solve_problem

__all__ = ["Trace", "build_image", "duality_gap", "load_profile", "read_trace", "replay", "solve"]


def solve(trace, profile, *algorithm, **options):
    return solve_problem(Problem(trace, profile), *algorithm, **options)
