"""The board's clock, in a table's ticks."""

import time

from ._compat import const

_MASK = const(0x3FFFFFFF)
_LONG_MS = const(250_000)  # well inside the 536 s for which a difference of ticks_us is valid


class Clock:
    """Counts ticks modulo 2**30. Across a long sleep it falls back on the millisecond clock."""

    def __init__(self, tick_us: int) -> None:
        self._tick_us = tick_us
        self._us = time.ticks_us()
        self._ms = time.ticks_ms()
        self._spare_us = 0
        self._now = 0

    def now(self) -> int:
        us = time.ticks_us()
        ms = time.ticks_ms()
        elapsed_ms = time.ticks_diff(ms, self._ms)
        if 0 <= elapsed_ms < _LONG_MS:
            spare = self._spare_us + time.ticks_diff(us, self._us)
            elapsed = spare // self._tick_us
            self._spare_us = spare % self._tick_us
        else:  # count it high: that can only hurry a packet
            elapsed = self.ticks(elapsed_ms + 2) + 1 if elapsed_ms > 0 else 1 << 28
        self._us = us
        self._ms = ms
        self._now = add(self._now, elapsed)
        return self._now

    def ticks(self, ms: int) -> int:
        """Milliseconds as ticks, rounded down; anything beyond 2**28 ticks comes out near that."""
        whole = min(ms // self._tick_us, 268_436)
        return whole * 1000 + ms % self._tick_us * 1000 // self._tick_us

    def ms(self, ticks: int) -> int:
        """Ticks as milliseconds, rounded down and at most about a minute."""
        return min(ticks, 60_000_000 // self._tick_us) * self._tick_us // 1000


def add(time: int, ticks: int) -> int:
    """`time + ticks` modulo 2**30, with no intermediate that would allocate."""
    return (time - _MASK - 1 + ticks) & _MASK
