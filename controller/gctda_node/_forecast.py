# viper
"""Imagined packets after the window, at the rate seen so far. They shape the plan, not the guard.

The constants were chosen on simulated traffic; docs/algorithm.md says which.
"""

from ._compat import const, ptr32
from ._kernel import move

_LONGEST_REACH = const(1 << 27)

# Viper folds only a module's own constants, so these repeat _layout.py.
_GAP = const(0)
_PATIENCE = const(2)
_SHORTEST = const(2)
_SIZE = const(3)
_DUE = const(6)
_STRIDE = const(0)
_SETUP = const(1)
_FULL_FINISH = const(4)
_MAX_TICKS = const((1 << 28) - 1)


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
    queue[rest + _SIZE] = queue[typical + _SIZE] + (doublings << 20)
    return rest + stride
