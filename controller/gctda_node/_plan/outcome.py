# viper
"""What a settled airtime comes to: its rate, and its margin."""

from .._layout import (
    DEADLINE,
    HEAD,
    LAPS,
    MAX_TICKS,
    PER_BIT,
    RATE,
    RATE_FRACTION,
    SETUP,
    TICKS_PER_SECOND,
    TIMER,
    ptr32,
)
from .reals import quotient


def describe(queue: ptr32, table: ptr32, airtime: int) -> int:
    """Set RATE, RATE_FRACTION and TIMER for the first row. Returns its margin to the deadline."""
    rate = int(quotient(table[TICKS_PER_SECOND], queue[PER_BIT]))
    shift = 50 - (rate >> 20)
    rate &= 0xFFFFF
    if shift > 16:
        rate = rate >> (shift - 16) if shift < 36 else 0
        shift = 16
    elif shift < 0:
        rate <<= 0 - shift
        shift = 0
    queue[RATE] = rate >> shift
    queue[RATE_FRACTION] = (rate & (0xFFFF >> 16 - shift)) << 16 - shift
    end = queue[SETUP] + airtime
    queue[TIMER] = MAX_TICKS + end
    row = queue[HEAD]
    return (MAX_TICKS if queue[row + LAPS] else queue[row + DEADLINE]) - end
