"""When to wake, send and sleep: holding, the duty cycle's waits, and the radio's rest."""

from .._layout import (
    ARRIVAL,
    DEADLINE,
    FAILURES,
    HEAD,
    LAP,
    LAPS,
    PLAN,
    SEND,
    SHORTEST,
    SLEEP,
    TAIL,
    TYPE_CHECKING,
    WAIT,
    WAKE,
)
from .._plan.holding import tightest

if TYPE_CHECKING:
    from . import Core
    from .duty import Ledger

_POLL_ERROR_US = 2000  # a caller sleeps whole milliseconds, once to the wake and once through it


class Pacing:
    """With `by_frames` a wake is cheaper than a frame, so each frame goes when it is full or due.

    Otherwise all that waits goes in one wake.
    """

    def __init__(
        self,
        tick_us: int,
        *,
        holds: bool,
        by_frames: bool,
        sleeps: bool,
        wake: int,
        linger: int,
        ledger: "Ledger | None",
    ) -> None:
        self.sleeps = sleeps
        self.wake = wake
        self.awake = not sleeps
        self.throttled = False  # the duty cycle has delayed what is waiting, or on the air
        self.wait = 0  # after WAIT: the ticks until there is something to do, or 0 for no end
        self._holds = holds
        self._by_frames = by_frames
        self._linger = linger
        self._ledger = ledger
        self._poll_error = -(-_POLL_ERROR_US // tick_us)
        self._flushing = False
        self._idle_until = -1

    def flush(self) -> None:
        """Hold nothing until the queue is empty."""
        self._flushing = True

    def step(self, core: "Core") -> int:
        queue = core.queue
        now = core.now()
        if self._ledger:
            self._ledger.update(now)
        wait = soon = 0
        blocked = False
        if core.waiting > core.announced:
            wait = soon = self._hold(core)
            if not wait and self._ledger:
                wait = soon = self._ledger.wait(now, queue[queue[HEAD] + SHORTEST])
                blocked = wait > 0
            if not wait:
                self._idle_until = -1
                action = SEND if self.awake else WAKE
                self.awake = True
                return action
        else:
            self._flushing = False
            if core.announced:
                soon = max(queue[queue[HEAD] + ARRIVAL], self._room(core), 1)
        self.throttled = blocked
        if self.sleeps and self.awake:
            if self._idle_until < 0:
                self._idle_until = now + self._linger
            if not 0 < soon < self._idle_until - now:
                self.awake = False
                return SLEEP
            wait = wait or self._idle_until - now
        self.wait = wait
        return WAIT

    def _hold(self, core: "Core") -> int:
        """The ticks for which the first row should still wait."""
        queue = core.queue
        head = queue[HEAD]
        if self._flushing or queue[head + FAILURES]:
            return 0
        frames = (queue[TAIL] - head) // core.stride - core.announced
        if self._by_frames and (frames > 1 or core.sharing.is_full(queue, head)):
            return 0
        nearly_full = core.waiting >= core.capacity - (core.capacity + 7) // 8
        room = 0 if core.urgent or nearly_full else self._room(core)
        self._flushing = not (room or self._by_frames)
        return room

    def _room(self, core: "Core") -> int:
        """The time until the last safe moment to wake.

        A packet that arrives meanwhile finds only the backlog ahead of it. So as long as the
        backlog takes no longer than the slack, only the deadlines limit the wait.
        """
        queue = core.queue
        row = self._holds and tightest(queue, core.words, core.horizon + core.slack)
        if not row:
            return 0
        # One more setup time is kept in hand, for a caller that oversleeps within its allowance.
        lead = self.wake + core.setup + self._poll_error + queue[row + PLAN]
        return max(queue[row + DEADLINE] + queue[row + LAPS] * LAP - lead, 0)
