"""Trying a failed frame again, as if its link were weaker."""

from .._layout import BITS, LEVEL, MAX_TICKS, REACH, TYPE_CHECKING, WEAKEST

if TYPE_CHECKING:
    from . import Core

_STEP = 3_000_000  # each try has at least 3 dB more margin than the last, while the radio has it


class Retries:
    def __init__(self, count: int, discrete: bool) -> None:
        self.count = count
        self._discrete = discrete

    def next_level(self, core: "Core", row: int) -> int:
        """The level to plan for, after the setting that the core last settled on has failed."""
        queue = core.queue
        level = max(queue[REACH] - _STEP, core.words[WEAKEST])
        if core.shortest(queue[row + BITS], level) > core.longest:
            level = max(queue[REACH] - 1, core.words[WEAKEST])
        fits = core.shortest(queue[row + BITS], level) <= core.longest
        return level if fits else queue[row + LEVEL]

    def reserve(self, core: "Core", bits: int, level: int) -> int:
        """The longest that a frame's retries take at full power."""
        # A mode can reach far below the level that it was chosen for, so allow for the slowest.
        level = 0 if self._discrete else level - self.count * _STEP
        airtime = min(core.shortest(bits, max(level, core.words[WEAKEST])), core.longest)
        return min(core.setup + airtime, MAX_TICKS // self.count) * self.count
