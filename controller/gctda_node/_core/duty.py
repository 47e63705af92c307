"""The duty cycle: a ledger of airtime, in bins of a minute."""

from .._layout import HEAD, SHORTEST, ptr32

_BINS = 61  # the present one is only partly over, so the other 60 must span the hour
_BIN_US = 60_100_000  # a little long, for a clock that runs fast


class Ledger:
    """A frame is entered after it has ended, and may start only if all the bins leave room for it.

    So every frame that overlaps the hour before a start is counted whole.
    """

    def __init__(self, ppm: int, tick_us: int) -> None:
        self.budget = ppm * 3600 // tick_us
        self._bin_ticks = -(-_BIN_US // tick_us)
        self._bins = [0] * _BINS
        self._origin = -1  # the bins count from the first entry
        self._present = 0
        self._unentered = 0
        self._used = 0

    def update(self, now: int) -> None:
        if self._origin < 0:
            if not self._unentered:
                return
            self._origin = now
        present = (now - self._origin) // self._bin_ticks
        for index in range(max(self._present, present - _BINS), present):
            self._bins[(index + 1) % _BINS] = 0
        self._present = present
        self._bins[present % _BINS] += self._unentered
        self._unentered = 0
        self._used = sum(self._bins)

    def wait(self, now: int, airtime: int) -> int:
        """The ticks until that much airtime is allowed. The ledger must be up to date."""
        over = self._used + airtime - self.budget
        index = self._present
        while over > 0:
            index += 1
            over -= self._bins[index % _BINS]
        return self._origin + index * self._bin_ticks - now if index > self._present else 0

    def allow(self, queue: ptr32, spare: int) -> int:
        """How much of `spare` the first row may use. Only half the budget goes on slow rates."""
        return max(min(spare, self.budget // 2 - self._used - queue[queue[HEAD] + SHORTEST]), 0)

    def charge(self, airtime: int) -> None:
        self._unentered += airtime
