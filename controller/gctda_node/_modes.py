# viper
"""A radio with discrete modes and power steps.

Which modes are worth using depends on a packet's size as well as its gain, because overheads
differ. So each packet gets its own *ladder* when it is queued: the lower convex hull of airtime
against energy, cheapest first. A rung holds an airtime and the highest price at which it is the
best choice. The ladder only shapes the plan; `settle` picks from all modes, with exact airtimes.
"""

from ._compat import const, ptr32
from ._real import real, ticks

# Viper folds only a module's own constants, so these repeat _layout.py.
_TOP_POWER = const(6)
_MODE_COUNT = const(7)
_STEP_COUNT = const(8)
_BODY = const(9)
_MODE_WORDS = const(8)
_MODE_PER_BIT = const(1)
_MODE_BLOCK = const(2)
_MODE_EXTRA = const(3)
_MODE_OVERHEAD = const(4)
_MODE_FRACTION = const(5)
_MODE_NEED = const(6)
_MODE_TOP_STEP = const(7)
_TOP_RUNG = const(511)
_SHORTEST = const(2)
_SIZE = const(3)
_BITS = const(4)
_LEVEL = const(5)
_LADDER = const(10)
_AIRTIME = const(0)
_POWER = const(1)
_PER_BIT = const(2)
_MODE = const(3)
_OPTIONS = const(4)
_MAX_AIRTIME = const(1 << 27)

# An option is four words of the work array: airtime, energy, mode and power step.
_OPTION_WORDS = const(4)


def _options(table: ptr32, work: ptr32, bits: int, level: int) -> int:
    """List the modes that close the link, each at its cheapest sufficient step.

    Returns the end of the list. `work[_AIRTIME]` gets the shift that brings airtimes to 15 bits.
    """
    steps = _BODY + table[_MODE_COUNT] * _MODE_WORDS
    steps_end = steps + 2 * table[_STEP_COUNT]
    end = _OPTIONS
    shift = 0
    mode = _BODY
    while mode < steps:
        spare = level - table[mode + _MODE_NEED]
        best = 0
        step = steps + 2 * table[mode + _MODE_TOP_STEP]
        while step < steps_end and table[step] <= spare:
            if best == 0 or table[step + 1] <= table[best + 1]:
                best = step
            step += 2
        if best:
            block = table[mode + _MODE_BLOCK]
            padded = (bits + table[mode + _MODE_EXTRA] + block - 1) // block * block
            airtime = table[mode + _MODE_OVERHEAD] + int(
                ticks(real(padded), table[mode + _MODE_PER_BIT], table[mode + _MODE_FRACTION])
            )
            if airtime <= _MAX_AIRTIME:
                while airtime >> shift >> 15:
                    shift += 1
                work[end] = airtime
                work[end + 2] = mode
                work[end + 3] = best
                end += _OPTION_WORDS
        mode += _MODE_WORDS
    option = _OPTIONS
    while option < end:
        work[option + 1] = (((work[option] - 1) >> shift) + 1) * table[work[option + 3] + 1]
        option += _OPTION_WORDS
    work[_AIRTIME] = shift
    return end


def _cheapest(work: ptr32, end: int, limit: int) -> int:
    """The option of least energy within `limit`, or else the fastest."""
    best = _OPTIONS
    option = best + _OPTION_WORDS
    while option < end:
        if work[best] > limit or work[option + 1] == work[best + 1]:
            if work[option] < work[best]:
                best = option
        elif work[option] <= limit and work[option + 1] < work[best + 1]:
            best = option
        option += _OPTION_WORDS
    return best


def admit(table: ptr32, queue: ptr32, row: int, work: ptr32) -> int:
    """Fill in a row and its ladder from its bits and gain. Returns the shortest airtime."""
    end = int(_options(table, work, queue[row + _BITS], queue[row + _LEVEL]))
    if end == _OPTIONS:
        queue[row + _SHORTEST] = _MAX_AIRTIME + 1
        return _MAX_AIRTIME + 1
    shift = work[_AIRTIME]
    current = int(_cheapest(work, end, _MAX_AIRTIME))
    rung = row + _LADDER
    while current:
        # The next rung is the faster option that saves time at the least cost for each tick.
        following = 0
        lowest = 0x3FFFFFFF
        option = _OPTIONS
        while option < end:
            if work[option] < work[current]:
                cost = work[option + 1] - work[current + 1]
                cost //= ((work[current] - work[option] - 1) >> shift) + 1
                if cost < lowest:
                    lowest = cost
                    following = option
            option += _OPTION_WORDS
        price = _TOP_RUNG
        if following:
            price = 0
            if lowest > 0:  # a logarithm with 16 steps to the octave
                lowest = int(real(lowest))
                price = ((lowest >> 20) - 31) << 4 | lowest >> 15 & 15
        queue[rung] = (int(real(work[current])) >> 5) << 9 | price
        queue[row + _SHORTEST] = work[current]
        rung += 1
        current = following
    queue[row + _SIZE] = int(real(1))  # a rung holds a whole airtime
    return queue[row + _SHORTEST]


def settle(table: ptr32, queue: ptr32, row: int, airtime: int, limit: int, result: ptr32) -> int:
    """Choose the cheapest mode and power step that take no longer than planned, or `limit`."""
    airtime += (airtime >> 12) + 1  # the ladder's airtimes are rounded down to 15 bits
    if airtime > limit:
        airtime = limit
    end = _options(table, result, queue[row + _BITS], queue[row + _LEVEL])
    best = int(_cheapest(result, end, airtime))
    mode = result[best + 2]
    result[_AIRTIME] = result[best]
    result[_POWER] = table[_TOP_POWER] - table[result[best + 3]]
    result[_PER_BIT] = table[mode + _MODE_PER_BIT]
    result[_MODE] = table[mode]
    return result[best]
