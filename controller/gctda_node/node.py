"""A live radio node: submit payloads, and call `poll` to have them sent at the least energy."""

from ._clock import Clock, add
from ._compat import const
from ._editing import EditableScheduler
from ._limits import require
from .scheduler import _since
from .table import Table, installed_table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    Packet = tuple[Any, str]

_IDLE_MS = const(60_000)
_STUCK_MS = const(1000)


class Node:
    """Runs the scheduler on the board's clock, and sends through `radio`.

    A radio needs `send(payload, destination, decision)`, which may block or only start the
    transmission. It may have `busy()`, `abort()` and `max_payload`; docs/node.md has the rules.
    `on_failure(payload, destination, error)` is handed each packet that the radio failed to send.
    """

    def __init__(
        self,
        radio: "Any",
        table: "Table | None" = None,
        *,
        slack_ms: int = 0,
        setup_us: int = 3000,
        capacity: int = 64,
        policy: str = "guarded",
        on_failure: "Callable[[Any, str, Exception], object] | None" = None,
    ) -> None:
        require("slack_ms", slack_ms, 0, 0x3FFFFFFF)
        require("setup_us", setup_us, 0, 0x3FFFFFFF)
        self._table = table = table or installed_table()
        self._clock = clock = Clock(table.tick_us)
        self._setup = -(-setup_us // table.tick_us) + 1  # the clock is read up to a tick short
        self._scheduler = EditableScheduler(
            table, capacity=capacity, policy=policy, slack=clock.ticks(slack_ms), setup=self._setup
        )
        self._radio = radio
        self._busy = getattr(radio, "busy", None)
        self._on_failure = on_failure
        self._wake: "Callable[[], object] | None" = None
        self._gains: "dict[str, int]" = {}
        self._waiting: "list[Packet]" = []
        self._on_air: "Packet | None" = None
        self._began = self._finish = self._planned = self._deadline = self._airtime = 0
        self._overran = False
        self._spare_us = 0
        self.sent = self.late = self.refused = self.failed = self.overruns = self.airtime_ms = 0
        self.last_error: "Exception | None" = None

    def __len__(self) -> int:
        """Packets that are waiting or on the air."""
        return len(self._waiting) + (self._on_air is not None)

    def __bool__(self) -> bool:
        return True

    def submit(self, payload: "Any", destination: str, deadline_ms: int) -> bool:
        """Queue a payload to leave within `deadline_ms`. Returns False if the queue is full.

        The payload is not copied. Raises ValueError if the packet is outside the limits.
        """
        if isinstance(payload, str):
            payload = payload.encode()
        require("deadline_ms", deadline_ms, 0, 0x3FFFFFFF)
        if not self._queue(len(self._waiting), len(payload), destination, 0, deadline_ms):
            return False
        self._accept(payload, destination)
        return True

    def set_gain(self, destination: str, gain_db: "int | float") -> None:
        """Set a destination's gain, for waiting packets too. It need not be in the table.

        Raises ValueError, and changes nothing, if the radio cannot serve that gain.
        """
        if not -300 <= gain_db <= 100:
            raise ValueError("gain_db must be from -300 to 100")
        gain = int(gain_db * 1_000_000)
        queued = enumerate(self._sizes())
        bits_at = {place: 8 * size for place, (size, name) in queued if name == destination}
        self._scheduler._set_gain(bits_at, gain)
        self._gains[destination] = gain

    def poll(self) -> int:
        """Do whatever is due. Returns the milliseconds that the caller may sleep."""
        while True:
            if self._on_air is not None:
                sleep_ms = self._watch(self._on_air)
                if sleep_ms >= 0:
                    return sleep_ms
            if not self._waiting:
                return _IDLE_MS
            self._start()
            if self._on_air is None:  # it failed: let the caller run before the next try
                return 0

    def _sizes(self) -> "list[tuple[int, str]]":
        """The size and destination of everything in the scheduler's queue."""
        return [(len(payload), destination) for payload, destination in self._waiting]

    def _gain(self, destination: str) -> int:
        if destination not in self._gains:
            self._gains[destination] = self._table.gain_udb(destination)
        return self._gains[destination]

    def _queue(self, place: int, size: int, destination: str, in_ms: int, by_ms: int) -> bool:
        require("payload length", size, 1, getattr(self._radio, "max_payload", 125_000))
        clock = self._clock
        scheduler = self._scheduler
        scheduler._advance(clock.now())
        gain = self._gain(destination)
        if scheduler._insert(place, clock.ticks(in_ms), clock.ticks(by_ms), 8 * size, gain):
            return True
        self.refused += 1
        return False

    def _accept(self, payload: "Any", destination: str) -> None:
        self._waiting.append((payload, destination))
        if self._wake:
            self._wake()

    def _left_out(self, now: int) -> "int | None":
        return None

    def _start(self) -> None:
        now = self._clock.now()
        decision = self._scheduler.decide(now, self._left_out(now))
        assert decision is not None
        self._on_air = packet = self._waiting.pop(0)
        self._airtime = airtime = decision.airtime
        self._planned = add(now, self._setup + airtime)
        self._deadline = add(now, self._setup + airtime + decision.margin)
        self._overran = False
        self._began = self._clock.now()
        try:
            self._radio.send(packet[0], packet[1], decision)
        except Exception as error:
            self._fail(packet, error)
            return
        now = self._clock.now()
        blocked = _since(now, self._began) >= airtime and not self._busy
        self._finish = now if blocked else add(now, airtime)

    def _watch(self, packet: "Packet") -> int:
        """Milliseconds to wait for the packet on the air, or -1 once it is done with."""
        clock = self._clock
        now = clock.now()
        left = _since(self._finish, now)
        if self._busy:
            try:
                if self._busy():
                    if left > 0:
                        return clock.ms(left)
                    self._overran = True
                    if -left <= self._airtime + clock.ticks(_STUCK_MS):
                        return min(clock.ms(-left) >> 3, 10)
                    if hasattr(self._radio, "abort"):
                        self._radio.abort()
                    raise OSError("the radio did not finish")
            except Exception as error:
                self._fail(packet, error)
                return -1
            if self._overran or left > 0:
                self._finish = now
        elif left > 0:
            return clock.ms(left)

        self._on_air = None
        self.sent += 1
        self.late += _since(self._finish, self._deadline) > 0
        self.overruns += _since(self._finish, self._planned) > 0
        tick_us = self._table.tick_us
        spare_us = self._spare_us + self._airtime % 1000 * tick_us
        self.airtime_ms += self._airtime // 1000 * tick_us + spare_us // 1000
        self._spare_us = spare_us % 1000
        return -1

    def _fail(self, packet: "Packet", error: Exception) -> None:
        self._on_air = None
        self.failed += 1
        self.last_error = error
        if self._on_failure:
            self._on_failure(packet[0], packet[1], error)
