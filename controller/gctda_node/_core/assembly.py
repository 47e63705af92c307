"""Making a core, with only the parts that its settings call for."""

from .. import _unload
from .._layout import (
    HEAD,
    HOLDS,
    LADDER,
    LIMIT,
    MAX_AIRTIME,
    MAX_CAPACITY,
    MAX_SETUP,
    MAX_TICKS,
    MODE_COUNT,
    OPTION_WORDS,
    PAPER,
    PLAIN_STRIDE,
    SET_CAPACITY,
    SET_DUTY_PPM,
    SET_FLAGS,
    SET_LOOKAHEAD,
    SET_RETRIES,
    SET_SETUP_US,
    SET_SLACK,
    SET_WAKE_US,
    SETUP,
    SHARES,
    SLEEPS,
    STRIDE,
    TAIL,
    TYPE_CHECKING,
    TYPICAL,
    ptr32,
)
from .._storage.words import zeros
from . import Core
from .limits import require

if TYPE_CHECKING:
    from typing import Any, Sequence

    from ..table import Table

_unload("gctda_node._storage.words")


def allowance(us: int, tick_us: int) -> int:
    """The ticks that cover a delay, from a clock that is read up to a tick short."""
    return (us + 2 * tick_us - 2) // tick_us if us else 0


def new_queue(table: "Table", rows: int, setup: int, plain: bool = False) -> ptr32:
    modes = table.words[MODE_COUNT] if table.discrete else 0
    stride = PLAIN_STRIDE if plain and not modes else LADDER + modes
    first = TYPICAL + 2 * stride
    limit = first + rows * stride
    queue = zeros(limit + 2 * stride + modes * OPTION_WORDS)
    queue[STRIDE] = stride
    queue[SETUP] = setup
    queue[HEAD] = queue[TAIL] = first
    queue[LIMIT] = limit
    return queue


def plain_parts(
    table: "Table", policy: str, lookahead: int, slack: int, forecast: bool
) -> "dict[str, Any]":
    require("lookahead", lookahead, 0, MAX_TICKS)
    require("slack", slack, 0, MAX_TICKS - lookahead)
    if table.discrete:
        from .._plan.modes import admit, settle
    else:
        from .._plan.shannon import admit, settle
    parts = {"admit": admit, "settle": settle, "longest": MAX_AIRTIME, "lookahead": lookahead}
    if policy == "paper":
        from .._plan.paper import plan

        parts.update({"paper": plan, "slack": 0, "forecast": False})
    elif policy == "guarded":
        parts.update({"slack": slack, "forecast": bool(forecast)})
    else:
        raise ValueError("policy must be guarded or paper")
    return parts


def new_core(table: "Table", capacity: int, setup: int, parts: "dict[str, Any]") -> Core:
    require("capacity", capacity, 1, MAX_CAPACITY)
    require("setup", setup, 0, MAX_SETUP)
    plain = not ("sharing" in parts or "pacing" in parts or "retries" in parts)
    # Beyond the capacity: the row on the air, and a payload that is replacing its announcement.
    return Core(table, new_queue(table, capacity + 2, setup, plain), capacity, setup, parts)


def configured_core(table: "Table", settings: "Sequence[int]", forecast: bool = True) -> Core:
    """The core of a live node, and of a replay."""
    tick_us = table.tick_us
    flags = settings[SET_FLAGS]
    lookahead = min(settings[SET_LOOKAHEAD], MAX_TICKS)  # to promise less is always safe
    slack = min(settings[SET_SLACK], MAX_TICKS - lookahead)
    parts = plain_parts(table, "paper" if flags & PAPER else "guarded", lookahead, slack, forecast)
    if flags & (SHARES | SLEEPS | HOLDS) or settings[SET_RETRIES] or settings[SET_DUTY_PPM]:
        from .parts import optional_parts

        _unload("gctda_node._core.parts")
        wake = allowance(settings[SET_WAKE_US], tick_us) if flags & SLEEPS else 0
        require("wake", wake, 0, MAX_AIRTIME)
        parts.update(optional_parts(table, settings, wake))
    setup = allowance(settings[SET_SETUP_US], tick_us)
    return new_core(table, settings[SET_CAPACITY], setup, parts)
