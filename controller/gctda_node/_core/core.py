"""The core: the one queue, and the decision for its first row.

A live `Node` runs it on the board's clock, and a replay on simulated time. Either tells it how
much time has passed (`elapse`), asks what to do (`step`), and for each frame calls `start` and
then `finish` or `retry`. Times are ticks from now.

The queue holds, in this order: the row on the air, urgent packets, ordinary ones, announcements.
The optional parts only read it and advise. Whatever may allocate comes before any change, so an
exception leaves the core as it was.
"""

from .._layout import (
    ANNOUNCED,
    ARRIVAL,
    BIAS,
    BITS,
    DEADLINE,
    DEADLINE_ROOM,
    FAILURES,
    FULFILLED,
    HEAD,
    LAP,
    LAPS,
    LEVEL,
    MASK,
    MAX_TICKS,
    MODE,
    NOW,
    NOW_LAPS,
    PLAN,
    POWER,
    RATE,
    RATE_FRACTION,
    READY,
    RESERVE,
    SEND,
    SETUP,
    SLOT,
    STRIDE,
    STRONGEST,
    TAIL,
    TIMER,
    TYPE_CHECKING,
    TYPICAL,
    URGENT,
    WAIT,
    WAKE,
    WEAKEST,
    WINDOW_END,
    ptr32,
)
from .._plan import advance, copy, describe, draft, first_critical, imagine, observe, room

if TYPE_CHECKING:
    from typing import Any

    from ..table import Table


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


class Core:
    """`assembly.py` makes one. Others may read its plain fields, and only it writes them."""

    def __init__(
        self, table: "Table", queue: ptr32, capacity: int, setup: int, parts: "dict[str, Any]"
    ) -> None:
        self.queue = queue
        self.words = table.words
        self.stride = queue[STRIDE]
        self.setup = setup
        self.capacity = capacity
        self.horizon: int = parts["lookahead"]
        self.slack: int = parts["slack"]
        self.sharing: "Any" = parts.get("sharing")
        self.pacing: "Any" = parts.get("pacing")
        self._duty: "Any" = parts.get("duty")
        self.retries: "Any" = parts.get("retries")
        self._paper: "Any" = parts.get("paper")
        self._forecasts: bool = parts["forecast"]
        self._admit: "Any" = parts["admit"]
        self._settle: "Any" = parts["settle"]
        self.longest: int = parts["longest"]  # the most airtime that a frame may need
        # By slot: a payload or, with sharing, a frame's members. A free slot holds the next one.
        self.items: "list[Any]" = list(range(1, capacity + 3))
        self.destinations: "list[Any]" = [None] * (capacity + 2)
        self._free = 0
        self.waiting = 0  # packets and announcements that are not on the air
        self.urgent = self.announced = 0  # how many of those are of each kind
        self.on_air = 0  # packets
        self.overshoot = 0  # ticks by which the frame on the air outlasts its plan
        self._alarm = False  # whether that frame is urgent
        self.decision = Decision(table.tick_us)

    def elapse(self, ticks: int, laps: int) -> int:
        """Returns the ticks until the radio is free, or minus those since."""
        return advance(self.queue, ticks, laps)

    def now(self) -> int:
        """The time so far. This can be a long integer, so only the optional parts ask."""
        return self.queue[NOW_LAPS] * LAP + self.queue[NOW]

    def look_ahead(self, horizon: int) -> None:
        """Say up to when every arrival is in the queue: in the past, if one was left out."""
        self.horizon = horizon

    def add(
        self,
        kind: int,
        item: "Any",
        destination: "Any",
        bits: int,
        gain: int,
        arrival: int,
        deadline: int,
        laps: int,
    ) -> bool:
        """Queue a packet. Returns False if the queue is full; raises ValueError if it cannot go."""
        queue = self.queue
        words = self.words
        sharing = self.sharing
        level = gain + BIAS
        if sharing:
            bits += 8
        if level < words[WEAKEST] or level > words[STRONGEST]:
            raise self._refusal(level)
        while laps and deadline <= MAX_TICKS - LAP:
            deadline += LAP
            laps -= 1
        row = draft(queue, bits, level, arrival, deadline, laps)
        if self._admit(queue, words, row) > self.longest:
            raise self._refusal(level)
        if self.waiting >= self.capacity and kind != FULFILLED:
            return False
        if self.retries:
            queue[row + RESERVE] = self.retries.reserve(self, bits, level)
            queue[row + FAILURES] = 0
        frame = 0
        if sharing and kind != ANNOUNCED:
            item = [(item, self.now() + deadline + laps * LAP)]
            if kind != URGENT:
                frame = sharing.frame_for(self, row, destination)
            if frame:
                self._join(frame, row, item[0])

        if kind < URGENT and self._forecasts and observe(queue, row, arrival, deadline, laps):
            self._admit(queue, words, TYPICAL)
        self.waiting += 1
        if not frame:
            items = self.items
            queue[row + SLOT] = slot = self._free
            self._free = items[slot]
            items[slot] = item
            self.destinations[slot] = destination
            queue[TAIL] = row + self.stride
            if kind != READY or self.announced:
                self._place(row, kind)
        return True

    def withdraw(self, item: "Any") -> None:
        """Remove an announcement."""
        queue = self.queue
        row = queue[TAIL] - self.announced * self.stride
        while self.items[queue[row + SLOT]] is not item:
            row += self.stride
        slot = queue[row + SLOT]
        self.items[slot] = self._free
        self._free = slot
        queue[TAIL] -= self.stride
        copy(queue, row + self.stride, row, queue[TAIL] - row)
        self.announced -= 1
        self.waiting -= 1

    def set_gain(self, destination: "Any", gain: int) -> None:
        """Change the gain of a destination's waiting rows: of all, or on ValueError of none."""
        queue = self.queue
        level = gain + BIAS
        rows = [
            row
            for row in range(self.first_waiting(), queue[TAIL], self.stride)
            if self.destinations[queue[row + SLOT]] == destination
            and (not self.retries or not queue[row + FAILURES] or level < queue[row + LEVEL])
        ]
        if self.shortest(max([1] + [queue[row + BITS] for row in rows]), level) > self.longest:
            raise self._refusal(level)
        for row in rows:
            self._change(row, queue[row + BITS], level)

    def step(self) -> int:
        """What to do now, with nothing on the air. After WAIT, `pacing.wait` says how long."""
        action = WAIT
        if self.pacing:
            if self.queue[TIMER] > MAX_TICKS:
                return WAIT
            action = self.pacing.step(self)
            if action == SEND:
                return SEND
        elif self.waiting > self.announced:
            return SEND
        self.queue[TIMER] = MAX_TICKS + self.pacing.wake if action == WAKE else 0
        return action

    def start(self, catch_up: bool) -> Decision:
        """Decide how to send the first row, whose setup begins now.

        With `catch_up`, where there is no time to spare, the time by which the caller is behind
        comes out of the setup. Otherwise those delays would add up along the queue.
        """
        queue = self.queue
        words = self.words
        horizon = self.horizon
        row = queue[HEAD]
        forecasts = self._forecasts
        duty = self._duty
        spare = room(queue, horizon, self.slack, forecasts)
        behind = 0
        if not spare and catch_up and (self.slack + horizon > 0 or not queue[DEADLINE_ROOM]):
            behind = MAX_TICKS - queue[TIMER]
        if duty:
            spare = duty.allow(queue, spare)
        airtime = MAX_TICKS
        alarm = self.urgent > 0
        if alarm:
            spare = 0
        elif spare:
            if self._paper:
                self._paper(queue, words, horizon)
            else:
                end = imagine(queue, horizon) if forecasts else queue[WINDOW_END]
                first_critical(queue, words, row, 0, end)
            airtime = queue[row + PLAN] - queue[SETUP]
        decision = self.decision
        decision.airtime = airtime = self._settle(queue, words, row, airtime, spare)
        decision.margin = describe(queue, words, airtime)
        decision.power_udbm = queue[POWER] - BIAS
        decision.rate_bps = queue[RATE]
        decision.rate_fraction = queue[RATE_FRACTION]
        decision.mode = queue[MODE] - 1
        if behind > 0 and behind <= self.setup:
            queue[TIMER] -= behind
            decision.margin += behind
        if duty:
            duty.charge(airtime)
        self.on_air = packets = len(self.items[queue[row + SLOT]]) if self.sharing else 1
        self.waiting -= packets
        self.overshoot = 0
        self._alarm = alarm
        if alarm:
            self.urgent -= 1
        return decision

    def postpone(self, ticks: int) -> None:
        """The frame on the air ends this much later than was thought, or earlier."""
        self.queue[TIMER] += ticks
        self.overshoot += ticks

    def finish(self, sent: bool) -> int:
        """Take the frame on the air off the queue. Returns how many of its packets were late."""
        queue = self.queue
        row = queue[HEAD]
        slot = queue[row + SLOT]
        late = 0
        if sent and self.overshoot > self.decision.margin:
            late = self.sharing.late(self, self.items[slot]) if self.sharing else 1
        queue[HEAD] = row + self.stride
        self.on_air = 0
        self.items[slot] = self._free
        self._free = slot
        return late

    def retry(self) -> bool:
        """The frame on the air has failed. Queue it again, unless that was its last try."""
        queue = self.queue
        row = queue[HEAD]
        if not self.retries or queue[row + FAILURES] == self.retries.count:
            return False
        self._change(row, queue[row + BITS], self.retries.next_level(self, row))
        queue[row + FAILURES] += 1
        self.recall()
        return True

    def recall(self) -> None:
        """Put the frame on the air back, behind only what is more urgent."""
        if self._alarm:
            self.urgent += 1
        else:
            self._move(self.queue[HEAD], self.queue[HEAD] + self.urgent * self.stride)
        self.waiting += self.on_air
        self.on_air = 0
        self.queue[TIMER] = 0

    def first_waiting(self) -> int:
        return self.queue[HEAD] + (self.stride if self.on_air else 0)

    def shortest(self, bits: int, level: int) -> int:
        """The airtime at full power of a packet, which stays in the row after TYPICAL."""
        if not self.words[WEAKEST] <= level <= self.words[STRONGEST]:
            return MASK
        row = TYPICAL + self.stride
        self.queue[row + BITS] = bits
        self.queue[row + LEVEL] = level
        airtime: int = self._admit(self.queue, self.words, row)
        return airtime

    def _change(self, row: int, bits: int, level: int) -> None:
        queue = self.queue
        queue[row + BITS] = bits
        queue[row + LEVEL] = level
        self._admit(queue, self.words, row)
        if self.retries:
            queue[row + RESERVE] = self.retries.reserve(self, bits, level)

    def _join(self, frame: int, row: int, member: "tuple[Any, int]") -> None:
        """Put a drafted packet in a frame."""
        queue = self.queue
        sooner = self.sharing.is_sooner(queue, row, frame)
        self.items[queue[frame + SLOT]].append(member)
        if sooner:
            queue[frame + DEADLINE] = queue[row + DEADLINE]
            queue[frame + LAPS] = queue[row + LAPS]
        bits = queue[frame + BITS] + queue[row + BITS]
        self._change(frame, bits, min(queue[frame + LEVEL], queue[row + LEVEL]))

    def _place(self, row: int, kind: int) -> None:
        """Move the last row to where its kind belongs."""
        queue = self.queue
        place = row - self.announced * self.stride
        if kind == URGENT:
            place = self.first_waiting() + self.urgent * self.stride
            self.urgent += 1
        elif kind == ANNOUNCED:
            while place < row and queue[place + ARRIVAL] <= queue[row + ARRIVAL]:
                place += self.stride
            self.announced += 1
        self._move(row, place)

    def _move(self, row: int, place: int) -> None:
        """Move a row to the place of another. Those between shift by one, and keep their order."""
        queue = self.queue
        stride = self.stride
        copy(queue, row, queue[TAIL], stride)
        if place < row:
            copy(queue, place, place + stride, row - place)
        else:
            copy(queue, row + stride, row, place - row)
        copy(queue, queue[TAIL], place, stride)

    def _refusal(self, level: int) -> ValueError:
        from .limits import bad_packet

        return bad_packet(self.words, level, self.longest)
