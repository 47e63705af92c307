"""A level for each group, by a beam search that lower bounds guide.

It knows only some windows: `loads[group, level, window]` is a share of a window's time. Any prices
for the windows bound what a partial choice can cost when it is complete (weak duality), and the
beam keeps the choices whose highest bound, over many sets of prices, is lowest.
"""

import numpy as np

from ..._model.types import Floats, Ints

_ASCENTS = 96
_SCALES = (0, 0.4, 0.6, 0.8, 0.9, 1.1, 1.25, 1.6, 2.5)


def _prices(energy: Floats, loads: Floats) -> tuple[Floats, Floats]:
    """Sets of prices near the best, a column each, and the best. Subgradient steps find them."""
    groups, windows = np.arange(len(energy)), loads.shape[2]
    price = best = direction = np.zeros(windows)
    highest, pace, tried = -np.inf, 1.0, []
    for _ in range(_ASCENTS):
        cost = energy + loads @ price
        level = cost.argmin(axis=1)
        bound = cost[groups, level].sum() - price.sum()
        if bound > highest:
            highest, best = bound, price
        else:
            pace *= 0.97
        direction = loads[groups, level].sum(axis=0) - 1 + 0.5 * direction
        direction[(price == 0) & (direction < 0)] = 0
        step = pace * max(1 - bound, 0) / max(direction @ direction, 1e-12)
        price = np.maximum(price + step * direction, 0)
        tried.append(price)
    return np.transpose([*tried[::3], best, *(scale * best for scale in _SCALES)]), best


def cheaper_than_1(energy: Floats, loads: Floats, width: int) -> Ints | None:
    """The cheapest choice found that fits the windows, if `energy[group, level]` sums below 1."""
    prices, best = _prices(energy, loads)
    regret = energy + loads @ best
    room = 1 - regret.min(axis=1).sum() + best.sum()
    useful = regret - regret.min(axis=1, keepdims=True) < room
    if not useful.any():
        return None
    # A column for each window's load and for each bound. A choice is dropped when one passes 1.
    costs = np.dstack([loads, energy[:, :, None] + loads @ prices])
    costs[~useful] = np.inf
    least, windows = costs.min(axis=1), loads.shape[2]
    state = least.sum(axis=0)[None] - np.append(np.zeros(windows), prices.sum(axis=0))
    choice = np.zeros((1, len(energy)), dtype=np.int16)
    for group in np.argsort(-np.ptp(energy, axis=1), kind="stable"):
        levels = np.flatnonzero(useful[group])
        state = (state[:, None] + (costs[group, levels] - least[group])).reshape(-1, state.shape[1])
        kept = np.flatnonzero(state.max(axis=1) <= 1)
        if not len(kept):
            return None
        kept = kept[np.argsort(state[kept, windows:].max(axis=1), kind="stable")[:width]]
        state, choice = state[kept], choice[kept // len(levels)]
        choice[:, group] = levels[kept % len(levels)]
    return choice[0].astype(np.int64)
