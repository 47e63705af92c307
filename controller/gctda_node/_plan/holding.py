# viper
"""How long a queue can be left alone."""

from .._layout import (
    DEADLINE,
    HEAD,
    LAP,
    LAPS,
    LOWEST_PRICE,
    MAX_TICKS,
    PLAN,
    RESERVE,
    STRIDE,
    TAIL,
    ptr32,
)
from . import walk

_DECISIVE_LAPS = 5  # no difference in ticks outweighs this many laps


def cheapest(queue: ptr32, table: ptr32, row: int) -> int:
    """The setup time and the airtime of a row at its cheapest setting."""
    walk(queue, row, 0, table, row + queue[STRIDE], table[LOWEST_PRICE], PLAN)
    return queue[row + PLAN]


def tightest(queue: ptr32, table: ptr32, clear_by: int) -> int:
    """The row that can wait least, if all go at their cheapest and need all their retries.

    Its PLAN gets how long after the start it would leave. Returns 0 if the queue cannot wait at
    all, because it would take longer than `clear_by` to send.
    """
    best = 0
    work = 0
    reserved = 0
    row = queue[HEAD]
    while row < queue[TAIL]:
        work += int(cheapest(queue, table, row))
        reserved += queue[row + RESERVE]
        if work > clear_by or work + reserved > MAX_TICKS:
            return 0
        queue[row + PLAN] = work + reserved
        if not best:
            best = row
        sooner = queue[best + LAPS] - queue[row + LAPS]
        if sooner >= _DECISIVE_LAPS:
            best = row
        elif sooner > 0 - _DECISIVE_LAPS:
            least = queue[best + DEADLINE] - queue[best + PLAN] + sooner * LAP
            if queue[row + DEADLINE] - queue[row + PLAN] < least:
                best = row
        row += queue[STRIDE]
    return best
