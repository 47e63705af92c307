"""What the traffic has been like: the running means that the forecast works from.

This is not on a decision's path, so it stays bytecode, which takes a third of viper's memory.
The constants were chosen on simulated traffic; docs/algorithm.md says which.
"""

from ._compat import const, ptr32

# The traffic array: four running means, each followed by what its division left over.
_GAP = const(0)
_PATIENCE = const(2)
_MEAN_BITS = const(4)
_MEAN_LEVEL = const(6)
_SEEN = const(8)
_WEIGHT = const(9)  # how many samples the mean gap stands for
_SLOWER = const(10)  # evidence that the traffic has slowed
_QUICKER = const(11)  # evidence that it has quickened

_MEMORY = const(64)
_SHORT_MEMORY = const(8)

# The compiler folds only a module's own constants, so these repeat _layout.py.
_BITS = const(4)
_LEVEL = const(5)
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


def observe(
    traffic: ptr32, queue: ptr32, typical: int, bits: int, level: int, gap: int, patience: int
) -> None:
    """Count a packet, and put the mean size and gain in the row `typical`."""
    seen = traffic[_SEEN]
    if seen < _MEMORY:
        seen += 1
    traffic[_SEEN] = seen
    if patience > _MAX_TICKS:
        patience = _MAX_TICKS
    patience = _blend(traffic, _PATIENCE, patience, seen)
    queue[typical + _BITS] = _blend(traffic, _MEAN_BITS, bits, seen)
    queue[typical + _LEVEL] = _blend(traffic, _MEAN_LEVEL, level, seen)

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
    _blend(traffic, _GAP, gap, weight)
