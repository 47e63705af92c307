"""Why something is refused. These words take memory, so they load only when needed."""

from .._layout import MAX_AIRTIME, MAX_BITS, STRONGEST, WEAKEST, ptr32


def require(name: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, int) or not low <= value <= high:
        raise ValueError("%s must be an integer from %d to %d, not %r" % (name, low, high, value))


def bad_packet(table: ptr32, level: int, longest: int) -> ValueError:
    if level < table[WEAKEST]:
        missing = (table[WEAKEST] - level + 9999) // 10000
        return ValueError("link is %d.%02d dB too weak" % (missing // 100, missing % 100))
    if level > table[STRONGEST]:
        return ValueError("gain is above the table's range")
    if longest < MAX_AIRTIME:
        return ValueError("airtime is over the duty cycle's limit for a whole hour")
    return ValueError("airtime is over 2**27 ticks: use a longer tick_us")


def bad_arguments(arrival: int, deadline: int, bits: int, gain: int) -> ValueError:
    """Why `Scheduler.add` refuses these."""
    require("bits", bits, 1, MAX_BITS)
    if not isinstance(gain, int):
        return ValueError("a gain must be an integer, in millionths of a dB")
    if deadline < arrival:
        return ValueError("deadline is before the arrival")
    return ValueError("deadline is 2**28 ticks or more away: use a longer tick_us")
