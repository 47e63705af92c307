# viper
"""Imagined packets after the window, at the rate seen so far. They shape the plan, not the guard.

The constants were chosen on simulated traffic; docs/algorithm.md says which.
"""

from ._compat import const, ptr32
from ._kernel import move

# The traffic array: four running means, each followed by what its division left over.
_GAP = const(0)
_PATIENCE = const(2)  # from arrival to deadline
_MEAN_BITS = const(4)
_MEAN_LEVEL = const(6)
_SEEN = const(8)
_WEIGHT = const(9)  # how many samples the mean gap stands for
_SLOWER = const(10)  # evidence that the traffic has slowed
_QUICKER = const(11)  # evidence that it has quickened

_MEMORY = const(64)
_SHORT_MEMORY = const(8)
_LONGEST_REACH = const(1 << 27)

# Viper folds only a module's own constants, so these repeat _layout.py.
_SHORTEST = const(2)
_SCALE = const(4)
_BITS = const(6)
_LEVEL = const(7)
_DUE = const(8)
_STRIDE = const(0)
_SETUP = const(1)
_FULL_FINISH = const(5)
_MAX_TICKS = const((1 << 28) - 1)


def _blend(traffic: ptr32, index: int, sample: int, weight: int) -> int:
    """Update a running mean. The result lies between the old mean and the sample."""
    carried = traffic[index + 1]
    if carried >= weight:
        carried = 0
    sample += carried - traffic[index]
    change = sample // weight
    traffic[index + 1] = sample - change * weight
    traffic[index] = traffic[index] + change
    return traffic[index]


def observe(traffic: ptr32, queue: ptr32, row: int, typical: int, gap: int, patience: int) -> int:
    """Count the packet in `row`, and put the mean size and gain in the row `typical`."""
    seen = traffic[_SEEN]
    if seen < _MEMORY:
        seen += 1
    traffic[_SEEN] = seen
    if patience > _MAX_TICKS:
        patience = _MAX_TICKS
    patience = int(_blend(traffic, _PATIENCE, patience, seen))
    queue[typical + _BITS] = int(_blend(traffic, _MEAN_BITS, queue[row + _BITS], seen))
    queue[typical + _LEVEL] = int(_blend(traffic, _MEAN_LEVEL, queue[row + _LEVEL], seen))

    # Packets further apart than a deadline do not affect each other, so an idle spell of any
    # length counts as one deadline.
    if gap > patience:
        gap = patience
    if gap < 0:
        gap = 0
    mean = traffic[_GAP]
    weight = traffic[_WEIGHT]
    if weight:
        slower = traffic[_SLOWER] + gap - mean - (mean >> 1)
        quicker = traffic[_QUICKER] + (mean >> 1) - gap
        if slower > 2 * patience or quicker > patience:  # the rate has changed: forget faster
            slower = 0
            quicker = 0
            if weight > _SHORT_MEMORY:
                weight = _SHORT_MEMORY
        traffic[_SLOWER] = slower if slower > 0 else 0
        traffic[_QUICKER] = quicker if quicker > 0 else 0
    if weight < _MEMORY:
        weight += 1
    traffic[_WEIGHT] = weight
    return int(_blend(traffic, _GAP, gap, weight))


def imagine(
    queue: ptr32, row: int, state: ptr32, traffic: ptr32, typical: int, newest: int, horizon: int
) -> int:
    """Append imagined packets at `row`, and return the new end of the queue.

    One row is the next packet. A second stands for about two deadlines' worth of those after
    it: they are alike and evenly spaced, so only the last one's deadline can bind.
    """
    patience = traffic[_PATIENCE]
    shortest = queue[typical + _SHORTEST]
    setup = state[_SETUP]
    gap = traffic[_GAP]
    if gap < shortest + setup:
        gap = shortest + setup
    arrival = newest + gap
    if arrival < horizon + (gap >> 1):
        arrival = horizon + (gap >> 1)
    finish = state[_FULL_FINISH]
    if finish < arrival:
        finish = arrival
    if gap >= patience - (patience >> 2) or gap > _LONGEST_REACH:
        return row  # sparse traffic
    if finish + gap > _MAX_TICKS:
        return row

    doublings = 0
    reach = gap
    while reach <= patience and reach <= _LONGEST_REACH >> 1 and doublings < 6:
        reach <<= 1
        doublings += 1
    stride = state[_STRIDE]
    rest = row + stride
    move(queue, typical, row, stride)
    move(queue, typical, rest, stride)
    # Aim to leave the backlog at half a deadline, which keeps room for a burst. Lookahead gives
    # warning of bursts, so it allows more. Whatever happens, never call for full power.
    backlog = (patience + (horizon >> 1)) >> 1
    if backlog > patience:
        backlog = patience
    unhurried = (shortest + setup + gap) >> 1
    due = arrival + patience
    if due < finish + unhurried:
        due = finish + unhurried
    queue[row] = arrival
    queue[row + _DUE] = due if due < _MAX_TICKS else _MAX_TICKS

    due = arrival + reach + backlog
    finish += unhurried + (unhurried << doublings)
    if due < finish:
        due = finish
    if due > _MAX_TICKS:
        return rest
    queue[rest] = arrival + gap
    queue[rest + _DUE] = due + setup - (setup << doublings)
    queue[rest + _SHORTEST] = shortest << doublings
    queue[rest + _SCALE] = queue[typical + _SCALE] - doublings
    return rest + stride
