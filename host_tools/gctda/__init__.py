"""Least-energy packet scheduling with deadlines: the host's side. docs/python.md describes it.

Only the names in `__all__` are public.
"""

from ._board.replay.run import Replay, replay
from ._files.profiles import load_profile
from ._files.sheet import CsvOptions
from ._files.traces import read_trace
from ._model.errors import BoardError, InputError
from ._model.profile import Profile
from ._model.schedule import Schedule
from ._model.tables import build_image
from ._model.trace import Trace
from ._solvers.solve import Solution, duality_gap, solve

__all__ = [
    "BoardError",
    "CsvOptions",
    "InputError",
    "Profile",
    "Replay",
    "Schedule",
    "Solution",
    "Trace",
    "build_image",
    "duality_gap",
    "load_profile",
    "read_trace",
    "replay",
    "solve",
]
