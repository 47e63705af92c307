# viper
"""A radio with a continuous rate: shortest airtime and transmit power from the one shared curve.

Point k of the curve is a time per bit and the signal it needs, in millionths of a dB above that
of point 0. Only every 16th need is stored: the points between are placed at even steps of need.
The need is convex in the time per bit, so a straight line between two points lies on the safe
side: interpolation can only lengthen an airtime or raise a power.
"""

from ._compat import const, ptr32
from ._real import quotient, real, ticks

# Viper folds only a module's own constants, so these repeat _layout.py.
_WEAKEST = const(4)
_TOP_POWER = const(6)
_GRID_STEP = const(7)
_BODY = const(9)
_POINTS = const(1000)
_KNOTS = const(64)
_NEEDS = const(_BODY + _POINTS)
_SHORTEST = const(2)
_SIZE = const(3)
_OFFSET = const(4)
_BITS = const(4)
_LEVEL = const(5)
_AIRTIME = const(0)
_POWER = const(1)
_PER_BIT = const(2)


def admit(table: ptr32, queue: ptr32, row: int, _work: ptr32) -> int:
    """Fill in a row from its bits and gain. Returns the airtime at full power."""
    signal = queue[row + _LEVEL] - table[_WEAKEST]
    low = 0
    step = _KNOTS >> 1
    while step:
        if table[_NEEDS + low + step] <= signal:
            low += step
        step >>= 1
    need = table[_NEEDS + low]
    step = (table[_NEEDS + low + 1] - need) >> 4
    need = signal - need
    point = need // step
    share = ((need - point * step) << 12) // step
    point += _BODY + (low << 4)
    slow = table[point]
    fast = table[point + 1]
    exponent = fast >> 20
    mantissa = (slow & 0xFFFFF) << ((slow >> 20) - exponent)
    mantissa -= ((mantissa - (fast & 0xFFFFF)) * share) >> 12
    if mantissa >> 20:
        mantissa = (mantissa + 1) >> 1
        exponent += 1

    size = int(real(queue[row + _BITS]))
    shortest = int(ticks(size, exponent << 20 | mantissa, 0))
    step = table[_GRID_STEP]
    queue[row + _SHORTEST] = shortest
    queue[row + _SIZE] = size
    queue[row + _OFFSET] = (signal + (step >> 1)) // step
    return shortest


def settle(table: ptr32, queue: ptr32, row: int, airtime: int, limit: int, result: ptr32) -> int:
    """Fix a planned airtime within `limit`, and find the least power that carries it."""
    shortest = queue[row + _SHORTEST]
    if airtime > limit:
        airtime = limit
    if airtime < shortest:
        airtime = shortest
    per_bit = int(quotient(real(airtime), queue[row + _SIZE]))
    low = 0
    high = _POINTS - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if table[_BODY + middle] >= per_bit:
            low = middle
        else:
            high = middle
    slow = table[_BODY + low]
    fast = table[_BODY + high]
    need = table[_NEEDS + (low >> 4)]
    step = (table[_NEEDS + 1 + (low >> 4)] - need) >> 4
    need += step * (low & 15)
    if per_bit < fast:
        limit = shortest
    elif per_bit < slow:
        exponent = fast >> 20
        mantissa = (slow & 0xFFFFF) << ((slow >> 20) - exponent)
        slope = (step << 12) // (mantissa - (fast & 0xFFFFF)) + 1
        mantissa -= (per_bit & 0xFFFFF) << ((per_bit >> 20) - exponent)
        need += (slope * mantissa + 0xFFF) >> 12

    spare = queue[row + _LEVEL] - table[_WEAKEST] - need
    if spare < 0 or limit == shortest:
        spare = 0
    result[_AIRTIME] = airtime
    result[_POWER] = table[_TOP_POWER] - spare
    result[_PER_BIT] = per_bit
    return airtime
