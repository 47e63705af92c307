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
        self.ticks_us: "Any" = time.ticks_us
        self._ticks_ms: "Any" = time.ticks_ms
        self.us: "Any" = self.ticks_us()  # the readings that the core has been brought up to
        self.ms: "Any" = self._ticks_ms()

    def advance(self) -> int:
        """Bring the core up to now. Returns the ticks until its radio is free, or minus since."""
        us = self.us
        ms = self.ms
        self.us = now = self.ticks_us()
        us = (now - us) & MASK
        self.ms = now = self._ticks_ms()
        ms = (now - ms) & MASK
        if us < LAP and -2 <= ms - us // 1000 <= 2:
            us += self._spare_us
            self._spare_us = us % self._tick_us
            return self._core.elapse(us // self._tick_us, 0)
        # Modulo 8192, the two differ by under a millisecond. If not, counting high is the safe way.
        us = ((us & 8191) - (ms & 1023) * 1000 + 4096) % 8192 - 4096
        return self.skip(ms, us if -1100 < us < 1100 else 1000)

    def skip(self, ms: int, us: int) -> int:
        """Move the core on by that long."""
        tick_us = self._tick_us
        us += ms % tick_us * 1000 + self._spare_us
        if us < 0 and not ms:
            us = 0
        self._spare_us = us % tick_us
        ms //= tick_us
        return self._core.elapse(ms % _LAP_THOUSANDS * 1000 + us // tick_us, ms // _LAP_THOUSANDS)
