# viper
"""Keeping the rows of a queue: their places, and their times."""

from .._layout import (
    ARRIVAL,
    BITS,
    DEADLINE,
    FAILURES,
    HEAD,
    LAP,
    LAPS,
    LEVEL,
    LIMIT,
    MAX_TICKS,
    NEWEST,
    NOW,
    NOW_LAPS,
    SLOT,
    STRIDE,
    TAIL,
    TIMER,
    TYPICAL,
    ptr32,
)

_ALL_PAST_LAPS = 6  # after this many, any time without laps of its own has passed


def copy(queue: ptr32, source: int, target: int, words: int) -> int:
    """Copy words within the queue. The ranges may overlap only if `target` is the lower."""
    words += source
    while source < words:
        queue[target] = queue[source]
        source += 1
        target += 1
    return 0


def move(queue: ptr32, row: int, target: int) -> int:
    """Move a row to the place of another. Those between shift by one, and keep their order."""
    stride = queue[STRIDE]
    step = stride if target > row else 0 - stride
    spare = queue[TAIL]
    copy(queue, row, spare, stride)
    while row != target:
        copy(queue, row + step, row, stride)
        row += step
    copy(queue, spare, row, stride)
    return 0


def _set_deadline(queue: ptr32, row: int, ticks: int, laps: int) -> int:
    while laps < 0 and ticks > 0:
        ticks -= LAP
        laps += 1
    while laps > 0 and ticks <= MAX_TICKS - LAP:
        ticks += LAP
        laps -= 1
    queue[row + DEADLINE] = ticks if ticks > 0 else 0
    queue[row + LAPS] = laps if laps > 0 else 0
    return 0


def draft(queue: ptr32, bits: int, level: int, arrival: int, deadline: int, laps: int) -> int:
    """Write a packet in the free row at TAIL, and return that row. It is not yet in the queue."""
    row = queue[TAIL]
    if row == queue[LIMIT]:
        first = TYPICAL + 2 * queue[STRIDE]
        row -= queue[HEAD]
        copy(queue, queue[HEAD], first, row)
        row += first
        queue[HEAD] = first
        queue[TAIL] = row
    queue[row + BITS] = bits
    queue[row + LEVEL] = level
    queue[row + FAILURES] = 0
    queue[row + ARRIVAL] = arrival if arrival > 0 else 0
    _set_deadline(queue, row, deadline, laps)
    return row


def enter(queue: ptr32, slot: int, ahead_of: int) -> int:
    """Put the draft in the queue, ahead of that many of the last rows."""
    row = queue[TAIL]
    queue[row + SLOT] = slot
    queue[TAIL] = row + queue[STRIDE]
    if ahead_of:
        move(queue, row, row - ahead_of * queue[STRIDE])
    return 0


def arriving_after(queue: ptr32, arrival: int, most: int) -> int:
    """How many of the last rows arrive later than that, up to `most`."""
    count = 0
    while count < most and queue[queue[TAIL] - (count + 1) * queue[STRIDE] + ARRIVAL] > arrival:
        count += 1
    return count


def advance(queue: ptr32, ticks: int, laps: int) -> int:
    """Move "now" forward. Returns the ticks until the radio is free, or minus those since."""
    now = queue[NOW] + ticks
    queue[NOW] = now % LAP
    queue[NOW_LAPS] = queue[NOW_LAPS] + laps + now // LAP
    passed = ticks + LAP * (laps if laps < _ALL_PAST_LAPS else _ALL_PAST_LAPS)
    row = queue[HEAD]
    while row < queue[TAIL]:
        time = queue[row + ARRIVAL] - passed
        queue[row + ARRIVAL] = time if time > 0 else 0
        if queue[row + LAPS]:
            _set_deadline(queue, row, queue[row + DEADLINE] - ticks, queue[row + LAPS] - laps)
        else:
            time = queue[row + DEADLINE] - passed
            queue[row + DEADLINE] = time if time > 0 else 0
        row += queue[STRIDE]
    time = queue[NEWEST] - passed
    queue[NEWEST] = time if time > 0 else 0
    time = queue[TIMER] - passed
    queue[TIMER] = time if time > 0 else 0
    return queue[TIMER] - MAX_TICKS
