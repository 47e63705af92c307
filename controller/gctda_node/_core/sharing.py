"""Which packets share a frame. The planner sees a frame as one row."""

from .._layout import (
    BITS,
    DEADLINE,
    FAILURES,
    LAP,
    LAPS,
    LEVEL,
    MAX_TICKS,
    RESERVE,
    SHORTEST,
    SLOT,
    TAIL,
    TIMER,
    TYPE_CHECKING,
    TYPICAL,
    ptr32,
)
from .._plan.holding import cheapest

if TYPE_CHECKING:
    from typing import Any

    from . import Core

_LEAST_BITS = 16  # a byte and its length


def _deadline(queue: ptr32, row: int) -> int:
    return queue[row + DEADLINE] + queue[row + LAPS] * LAP


class Sharing:
    """A frame's members are pairs: a payload, and its deadline by `Core.now`."""

    def __init__(self, frame_bytes: int) -> None:
        self._most_bits = 8 * frame_bytes

    def is_full(self, queue: ptr32, row: int) -> bool:
        return queue[row + BITS] + _LEAST_BITS > self._most_bits

    def is_sooner(self, queue: ptr32, row: int, other: int) -> bool:
        return _deadline(queue, row) <= _deadline(queue, other)

    def frame_for(self, core: "Core", packet: int, destination: "Any") -> int:
        """The row that the drafted packet may join, or 0. Only the last keeps the order."""
        queue = core.queue
        frame = queue[TAIL] - (core.announced + 1) * core.stride
        if frame < core.first_waiting() + core.urgent * core.stride or queue[frame + FAILURES]:
            return 0
        bits = queue[frame + BITS] + queue[packet + BITS]
        if bits > self._most_bits or core.destinations[queue[frame + SLOT]] != destination:
            return 0
        level = min(queue[frame + LEVEL], queue[packet + LEVEL])
        airtime = core.shortest(bits, level)
        # No slower than apart, so that neither this packet nor a later one leaves any later.
        apart = queue[frame + SHORTEST] + core.setup + queue[packet + SHORTEST]
        if airtime > min(apart, core.longest):
            return 0
        if core.pacing and core.pacing.throttled:  # the limit rules, and shared frames stretch it
            return frame
        return frame if self._is_in_time(core, packet, frame, bits, level) else 0

    def _is_in_time(self, core: "Core", packet: int, frame: int, bits: int, level: int) -> bool:
        """Whether the frame's members can wait for the packet. The trial row holds them all.

        A packet with time to spare must not force a faster rate on them, nor use up the time that
        they have for their retries.
        """
        queue = core.queue
        hurried = self.is_sooner(queue, packet, frame)

        def time(row: int) -> int:
            if hurried:
                return core.setup + queue[row + SHORTEST]
            return cheapest(queue, core.words, row)

        left = _deadline(queue, frame) - max(queue[TIMER] - MAX_TICKS, 0)
        if core.pacing and not core.pacing.awake:
            left -= core.pacing.wake
        reserved = 0
        for row in range(core.first_waiting(), frame, core.stride):
            left -= time(row)
            reserved += queue[row + RESERVE]
        together = time(TYPICAL + core.stride)
        if together > left:
            return False
        if not queue[frame + RESERVE] or time(frame) + queue[frame + RESERVE] > left - reserved:
            return True
        return together + core.retries.reserve(core, bits, level) <= left - reserved

    def late(self, core: "Core", members: "list[tuple[Any, int]]") -> int:
        """How many members of the frame that has just ended were due before that."""
        ended = core.now() + core.queue[TIMER] - MAX_TICKS
        return sum(deadline < ended for _, deadline in members)
