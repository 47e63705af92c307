"""The changes to a queue that only a live node makes."""

from ._compat import const
from ._kernel import move
from .scheduler import Scheduler

# The compiler folds only a module's own constants, so these repeat _layout.py.
_BITS = const(5)
_LEVEL = const(6)
_BIAS = const(300_000_000)


class EditableScheduler(Scheduler):
    def _remove(self, place: int) -> None:
        row = self._head + place * self._stride
        self._tail -= self._stride
        move(self._queue, row + self._stride, row, self._tail - row)

    def _set_gain(self, places: "list[int]", gain: int) -> None:
        """Change the gain of the packets at `places`: of all, or on ValueError of none."""
        queue = self._queue
        rows = [self._head + place * self._stride for place in places]
        self._admit(max([1] + [queue[row + _BITS] for row in rows]), gain)
        for row in rows:
            queue[row + _LEVEL] = gain + _BIAS
            self._admit_row(self._table._words, queue, row, self._work)
