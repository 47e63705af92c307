"""The receding-horizon controller: a queue of packets, and a decision for the first of them.

Times are ticks of the table (`table.tick_us`), modulo 2**30. Gains are millionths of a dB.
"""

import sys

from ._compat import const, zeros
from ._forecast import imagine
from ._kernel import advance, first_critical, guard, move
from ._real import quotient
from ._traffic import observe
from .table import Table, _unload

_MASK = const(0x3FFFFFFF)

# The compiler folds only a module's own constants, so these repeat _layout.py.
_DEADLINE = const(1)
_BITS = const(4)
_LEVEL = const(5)
_PLAN = const(7)
_LADDER = const(10)
_STRIDE = const(0)
_SETUP = const(1)
_WINDOW_END = const(3)
_STATE_WORDS = const(5)
_TRAFFIC_WORDS = const(12)
_TICKS_PER_SECOND = const(1)
_WEAKEST = const(4)
_STRONGEST = const(5)
_MODE_COUNT = const(7)
_BIAS = const(300_000_000)
_POWER = const(1)
_PER_BIT = const(2)
_MODE = const(3)
_MAX_TICKS = const((1 << 28) - 1)
_MAX_AIRTIME = const(1 << 27)
_MAX_BITS = const(1_000_000)


def _since(later: int, earlier: int) -> int:
    ticks = (later - earlier) & _MASK
    return ticks - _MASK - 1 if ticks >> 29 else ticks


class Decision:
    """How to send one packet. The scheduler reuses this object for the next decision."""

    def __init__(self, tick_us: int) -> None:
        self.tick_us = tick_us
        self.airtime = 0  # ticks
        self.power_udbm = 0  # millionths of a dBm
        self.rate_bps = 0  # the rate is rate_bps + rate_fraction / 65536
        self.rate_fraction = 0
        self.mode = -1  # the mode's id in the profile; -1 for a continuous radio
        self.margin = 0  # ticks from the departure to the deadline; negative if late


class Scheduler:
    """Decides each packet's airtime, rate and power. Nothing is allocated after construction.

    `lookahead` promises that every packet is added that long before it arrives. `slack` promises
    that at full power every packet would finish that long before its deadline. `setup` is the
    time from a decision to the start of the airtime.
    """

    def __init__(
        self,
        table: Table,
        *,
        capacity: int = 64,
        policy: str = "guarded",
        lookahead: int = 0,
        slack: int = 0,
        setup: int = 0,
        forecast: bool = True,
    ) -> None:
        loaded = list(sys.modules)
        from ._limits import options

        _unload(loaded)
        options(capacity, policy, lookahead, slack, setup)
        self._paper = None
        if policy == "paper":
            from ._paper import plan

            self._paper = plan
            slack = 0
            forecast = False
        modes = table._words[_MODE_COUNT] if table._discrete else 0
        if modes:
            from ._modes import admit, settle
        else:
            from ._shannon import admit, settle  # type: ignore[assignment]
        self._admit_row = admit
        self._settle = settle
        self._table = table
        self._lookahead = lookahead
        self._slack = slack
        self._stride = stride = _LADDER + modes
        # After the packets come two rows for imagined ones, and one for the typical one. Between
        # decisions the second is spare, and a new packet is checked there.
        self._queue = zeros((capacity + 3) * stride)
        self._limit = capacity * stride
        self._head = self._tail = 0
        self._state = zeros(_STATE_WORDS)
        self._state[_STRIDE] = stride
        self._state[_SETUP] = setup
        self._work = zeros(4 + 4 * modes)
        self._traffic = zeros(_TRAFFIC_WORDS) if forecast else None
        self._now = 0
        self._newest = -_MAX_TICKS  # the latest arrival so far
        self._decision = Decision(table.tick_us)

    def __len__(self) -> int:
        return (self._tail - self._head) // self._stride

    def add(self, now: int, arrival: int, deadline: int, bits: int, channel: "str | int") -> bool:
        """Queue a packet after those already there. Returns False if the queue is full.

        `channel` is a name in the table, or a gain. Raises ValueError outside the limits.
        """
        self._advance(now)
        arrival = _since(arrival, now)
        if self._tail > self._head and self._queue[self._tail - self._stride] > max(arrival, 0):
            raise ValueError("arrivals are out of order")
        gain = self._table.gain_udb(channel) if isinstance(channel, str) else channel
        return self._append(arrival, _since(deadline, now), bits, gain, True)

    def decide(self, now: int, left_out: "int | None" = None) -> "Decision | None":
        """Take the first packet off the queue and say how to send it, starting now.

        Returns None if no packet has arrived. `left_out` is the arrival of the first packet that
        did not fit in the queue and will be added later: the window ends there.
        """
        self._advance(now)
        queue = self._queue
        head = self._head
        tail = self._tail
        if head == tail or queue[head]:
            return None
        state = self._state
        words = self._table._words
        traffic = self._traffic
        horizon = self._lookahead
        if left_out is not None:
            horizon = min(horizon, _since(left_out, now))
        clear_by = horizon + self._slack
        if horizon < 0:
            horizon = 0
        limit = guard(queue, head, tail, state, horizon, clear_by, traffic is not None)

        if self._paper:
            departure = self._paper(queue, head, horizon, state, words)
        else:
            end = state[_WINDOW_END]
            if traffic is not None and end == tail:
                typical = self._limit + 2 * self._stride
                end = imagine(queue, end, state, traffic, typical, self._newest, horizon)
            first_critical(queue, head, 0, end, state, words)
            departure = queue[head + _PLAN]

        work = self._work
        setup = state[_SETUP]
        decision = self._decision
        decision.airtime = airtime = self._settle(
            words, queue, head, departure - setup, limit, work
        )
        decision.power_udbm = work[_POWER] - _BIAS
        decision.margin = queue[head + _DEADLINE] - setup - airtime
        if self._table._discrete:
            decision.mode = work[_MODE]
        rate = quotient(words[_TICKS_PER_SECOND], work[_PER_BIT])
        shift = 50 - (rate >> 20)
        rate &= 0xFFFFF
        if shift > 16:
            rate >>= shift - 16
            shift = 16
        elif shift < 0:
            rate <<= -shift
            shift = 0
        decision.rate_bps = rate >> shift
        decision.rate_fraction = (rate & (0xFFFF >> 16 - shift)) << 16 - shift
        self._head = head + self._stride
        return decision

    def _advance(self, now: int) -> None:
        elapsed = (now - self._now) & _MASK
        if elapsed:
            self._now = now & _MASK
            if elapsed > _MAX_TICKS:
                elapsed = _MAX_TICKS
            newest = self._newest - elapsed
            self._newest = newest if newest > -_MAX_TICKS else -_MAX_TICKS
            advance(self._queue, self._head, elapsed, self._tail, self._stride)

    def _admit(self, bits: int, gain: int) -> int:
        """Check a packet and build its row in the spare place, which is returned."""
        words = self._table._words
        if (
            isinstance(bits, int)
            and isinstance(gain, int)
            and 0 < bits <= _MAX_BITS
            and words[_WEAKEST] - _BIAS <= gain <= words[_STRONGEST] - _BIAS
        ):
            queue = self._queue
            row = self._limit + self._stride
            queue[row + _BITS] = bits
            queue[row + _LEVEL] = gain + _BIAS
            if self._admit_row(words, queue, row, self._work) <= _MAX_AIRTIME:
                return row
        from ._limits import bad_packet

        raise bad_packet(words, bits, gain)

    def _append(self, arrival: int, deadline: int, bits: int, gain: int, new: bool) -> bool:
        """Queue a packet, with times counted from now. The forecast counts it if it is `new`."""
        if not arrival <= deadline <= _MAX_TICKS:
            from ._limits import bad_times

            raise bad_times(arrival, deadline)
        spare = self._admit(bits, gain)
        queue = self._queue
        stride = self._stride
        row = self._tail
        if row == self._limit:
            if not self._head:
                return False
            row -= self._head
            move(queue, self._head, 0, row)
            self._head = 0
        move(queue, spare, row, stride)
        queue[row] = arrival if arrival > 0 else 0
        queue[row + _DEADLINE] = deadline if deadline > 0 else 0
        self._tail = row + stride

        if new and self._traffic is not None:
            gap = arrival - self._newest
            if gap > 0:
                self._newest = arrival
            typical = spare + stride
            observe(self._traffic, queue, typical, bits, gain + _BIAS, gap, deadline - arrival)
            self._admit_row(self._table._words, queue, typical, self._work)
        return True
