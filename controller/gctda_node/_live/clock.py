"""The board's clock, which moves a core's time."""

import time

from .._layout import LAP, MASK, TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from .._core import Core

_LAP_THOUSANDS = LAP // 1000


class Clock:
    """Milliseconds say roughly how long it has been, and microseconds say it exactly.

    Neither is enough alone: `ticks_us` wraps within 18 minutes, and on Zephyr at an odd count.
    """

    def __init__(self, core: "Core", tick_us: int) -> None:
        self._core = core
        self._tick_us = tick_us
        self._spare_us = 0
        self._us: "Any" = time.ticks_us()  # the readings that the core has been brought up to
        self.ms: "Any" = time.ticks_ms()

    def advance(self) -> int:
        """Bring the core up to now. Returns the ticks until its radio is free, or minus since."""
        us: "Any" = time.ticks_us()
        ms: "Any" = time.ticks_ms()
        elapsed_us = (us - self._us) & MASK
        elapsed_ms = (ms - self.ms) & MASK
        self._us = us
        self.ms = ms
        if elapsed_us < LAP and -2 <= elapsed_ms - elapsed_us // 1000 <= 2:
            elapsed_us += self._spare_us
            self._spare_us = elapsed_us % self._tick_us
            return self._core.elapse(elapsed_us // self._tick_us, 0)
        # Modulo 8192, the two differ by under a millisecond. If not, counting high is the safe way.
        odd_us = ((elapsed_us & 8191) - (elapsed_ms & 1023) * 1000 + 4096) % 8192 - 4096
        return self.skip(elapsed_ms, odd_us if -1100 < odd_us < 1100 else 1000)

    def behind_us(self) -> int:
        """The time since `advance`, at less cost. It is far too long if the clock wrapped oddly."""
        return (time.ticks_us() - self._us) & MASK

    def skip(self, ms: int, us: int) -> int:
        """Move the core on by that long."""
        tick_us = self._tick_us
        us += ms % tick_us * 1000 + self._spare_us
        if us < 0 and not ms:
            us = 0
        self._spare_us = us % tick_us
        ms //= tick_us
        return self._core.elapse(ms % _LAP_THOUSANDS * 1000 + us // tick_us, ms // _LAP_THOUSANDS)
