"""Choosing a core's optional parts. Each is imported only if the settings call for it."""

from .._layout import (
    CHEAP_WAKE,
    HOLDS,
    MAX_AIRTIME,
    SET_DUTY_PPM,
    SET_FLAGS,
    SET_FRAME_BYTES,
    SET_LINGER_US,
    SET_RETRIES,
    SHARES,
    SLEEPS,
    TYPE_CHECKING,
)

if TYPE_CHECKING:
    from typing import Any, Sequence

    from ..table import Table


def optional_parts(table: "Table", settings: "Sequence[int]", wake: int) -> "dict[str, Any]":
    flags = settings[SET_FLAGS]
    parts: "dict[str, Any]" = {}
    if flags & SHARES:
        from .sharing import Sharing

        parts["sharing"] = Sharing(settings[SET_FRAME_BYTES])
    if settings[SET_RETRIES]:
        from .retries import Retries

        parts["retries"] = Retries(settings[SET_RETRIES], table.discrete)
    if settings[SET_DUTY_PPM]:
        from .duty import Ledger

        parts["duty"] = Ledger(settings[SET_DUTY_PPM], table.tick_us)
        parts["longest"] = min(parts["duty"].budget, MAX_AIRTIME)
    if flags & (SLEEPS | HOLDS) or "duty" in parts:
        from .pacing import Pacing

        parts["pacing"] = Pacing(
            table.tick_us,
            holds=bool(flags & HOLDS),
            by_frames=bool(flags & SHARES and flags & CHEAP_WAKE),
            sleeps=bool(flags & SLEEPS),
            wake=wake,
            linger=settings[SET_LINGER_US] // table.tick_us,
            ledger=parts.get("duty"),
        )
    return parts
