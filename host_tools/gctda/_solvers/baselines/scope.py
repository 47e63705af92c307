"""Which packets share a setting, and which deadlines have a say in it."""

import numpy as np

from ..._model.problem import Problem
from ..._model.types import Floats, Ints
from .windows import Timeline

RARE = 20  # at most one packet in so many is an outlier
_FAR = 1.5  # an outlier needs this many times the speed of the most pressed ordinary packet


def gain_band(problem: Problem) -> Ints:
    """Each packet's gain, to the nearest dB."""
    return np.rint(problem.gain_db).astype(np.int64)


def renumbered(keys: Ints) -> Ints:
    """The same classes, numbered from 0 with no gaps."""
    return np.unique(keys, return_inverse=True)[1]


def groups(problem: Problem) -> Ints:
    """The packets of one channel and one band of gain share a setting."""
    band = gain_band(problem)
    band -= band.min()
    return renumbered(problem.destination * (band.max() + 1) + band)


def with_time_to_spare(timeline: Timeline, fastest_s: Floats) -> Ints:
    """The packets that could take longer than they do at the fastest settings."""
    return np.flatnonzero(timeline.room_s(fastest_s) > 4 * timeline.spare_s + 1e-6 * fastest_s)


def eased(timeline: Timeline, group: Ints, fastest_s: Floats) -> Timeline | None:
    """With later deadlines for the few packets far more pressed than their group, if any are."""
    patience_s = np.maximum(timeline.due - timeline.arrival, fastest_s)
    pressure = np.log(fastest_s / patience_s)
    others = np.bincount(group)[group] - 1
    usual = (np.bincount(group, pressure)[group] - pressure) / np.maximum(others, 1)
    excess = np.where(others > 0, pressure - usual, 0)
    place = len(excess) - 1 - max(len(excess) // RARE, 1)
    ordinary = np.partition(excess, place)[place]  # below 0 if the outliers raise the means
    outlier = excess - max(ordinary, 0) > np.log(_FAR)
    if not outlier.any():
        return None
    later = timeline.arrival + patience_s * np.exp(excess - ordinary)
    return Timeline(timeline.arrival, np.where(outlier, later, timeline.due), timeline.spare_s)
