"""The changes to a queue that only a live node makes."""

from ._compat import const
from ._kernel import move
from .scheduler import Scheduler

# The compiler folds only a module's own constants, so these repeat _layout.py.
_BITS = const(4)
_LEVEL = const(5)
_BIAS = const(300_000_000)


class EditableScheduler(Scheduler):
    def _insert(
        self, place: int, arrival: int, deadline: int, bits: int, gain: int, new: bool = True
    ) -> bool:
        if not self._append(arrival, deadline, bits, gain, new):
            return False
        queue, stride = self._queue, self._stride
        row, last = self._head + place * stride, self._tail - stride
        if row < last:
            move(queue, last, self._limit, stride)
            for source in range(last - stride, row - 1, -stride):
                move(queue, source, source + stride, stride)
            move(queue, self._limit, row, stride)
        return True

    def _remove(self, place: int) -> None:
        row = self._head + place * self._stride
        self._tail -= self._stride
        move(self._queue, row + self._stride, row, self._tail - row)

    def _set_gain(self, bits_at: "dict[int, int]", gain: int) -> None:
        """Change the gain of the packets at these places: of all, or on ValueError of none."""
        self._admit(max([1] + list(bits_at.values())), gain)
        for place, bits in bits_at.items():
            row = self._head + place * self._stride
            self._queue[row + _BITS] = bits
            self._queue[row + _LEVEL] = gain + _BIAS
            self._admit_row(self._table._words, self._queue, row, self._work)
