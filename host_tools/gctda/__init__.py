"""Least-energy packet scheduling with deadlines: the host's side. docs/python.md describes it.

Only the names in `__all__` are public.
"""

from ._api.classes import Profile, Replay, Schedule, Solution, Trace
from ._api.functions import build_image, duality_gap, load_profile, read_trace, replay, solve
from ._files.sheet import CsvOptions
from ._model.errors import BoardError, InputError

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
