"""Least-energy packet scheduling with deadlines: the host's side. docs/python.md describes it.

Only the names in `__all__` are public.
"""

from ._errors import BoardError, InputError
from ._files.profiles import load_profile
from ._files.sheet import CsvOptions
from ._files.traces import read_trace
from ._radio.profile import Profile
from ._replay.run import Replay, replay
from ._schedule import Schedule
from ._solve import Solution, duality_gap, solve
from ._tables import build_image
from ._trace import Trace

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
