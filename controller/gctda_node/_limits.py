"""Why the scheduler refuses something. These words take memory, so they load only when needed."""

from ._compat import const, ptr32

# The compiler folds only a module's own constants, so these repeat _layout.py.
_WEAKEST = const(4)
_STRONGEST = const(5)
_BIAS = const(300_000_000)
_MAX_TICKS = const((1 << 28) - 1)
_MAX_BITS = const(1_000_000)
_MAX_CAPACITY = const(1024)
_MAX_SETUP = const(1 << 20)


def require(name: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, int) or not low <= value <= high:
        raise ValueError("%s must be an integer from %d to %d, not %r" % (name, low, high, value))


def options(capacity: int, policy: str, lookahead: int, slack: int, setup: int) -> None:
    require("capacity", capacity, 1, _MAX_CAPACITY)
    require("lookahead", lookahead, 0, _MAX_TICKS)
    require("slack", slack, 0, _MAX_TICKS - lookahead)
    require("setup", setup, 0, _MAX_SETUP)
    if policy not in ("guarded", "paper"):
        raise ValueError("policy must be guarded or paper")


def bad_times(arrival: int, deadline: int) -> ValueError:
    if deadline < arrival:
        return ValueError("deadline is before the arrival")
    return ValueError("deadline is 2**28 ticks or more away: use a longer tick_us")


def bad_packet(table: ptr32, bits: int, gain: int) -> ValueError:
    require("bits", bits, 1, _MAX_BITS)
    if not isinstance(gain, int):
        return ValueError("a gain must be an integer, in millionths of a dB")
    if gain < table[_WEAKEST] - _BIAS:
        missing = (table[_WEAKEST] - _BIAS - gain + 9999) // 10000
        return ValueError("link is %d.%02d dB too weak" % (missing // 100, missing % 100))
    if gain > table[_STRONGEST] - _BIAS:
        return ValueError("gain is above the table's range")
    return ValueError("airtime is over 2**27 ticks: use a longer tick_us")
