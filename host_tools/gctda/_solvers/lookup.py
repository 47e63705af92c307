"""GCTDA_TL over a whole trace, with the controller's own kernel and tables."""

from typing import Any

import numpy as np

from gctda_node import _kernel, _modes, _shannon
from gctda_node import _layout as layout
from gctda_node.table import Table

from .._model.problem import Problem
from .._model.schedule import Schedule
from .._model.tables import build_bare_image
from .._model.ticks import Ticked, fitting_tick_us
from .._model.types import Progress


def _rows(ticked: Ticked, stride: int, admit: Any, work: list[int]) -> Any:
    """The whole trace as one queue. A list, unlike a board's array, holds any absolute time."""
    queue = [0] * (len(ticked.bits) * stride)
    queue[layout.ARRIVAL :: stride] = ticked.arrival
    queue[layout.BITS :: stride] = ticked.bits
    queue[layout.LEVEL :: stride] = [gain + layout.BIAS for gain in ticked.gain]
    finish = 0
    for row, deadline in zip(range(0, len(queue), stride), ticked.deadline, strict=True):
        finish = max(finish, queue[row]) + admit(ticked.table._words, queue, row, work)
        queue[row + layout.DUE] = max(deadline, finish)
    for row in range(len(queue) - stride, 0, -stride):  # the guard's backward pass
        latest_start = queue[row + layout.DUE] - queue[row + layout.SHORTEST]
        queue[row - stride + layout.DUE] = min(queue[row - stride + layout.DUE], latest_start)
    return queue


def solve(problem: Problem, progress: Progress) -> Schedule:
    reach_s = float((problem.deadline - problem.arrival).max())
    tick_us = problem.profile.controller.tick_us or fitting_tick_us(problem, reach_s)
    table = Table(build_bare_image(problem.profile, tick_us))
    ticked = Ticked(problem, table)
    words = table._words
    modes = words[layout.MODE_COUNT] if table._discrete else 0
    radio: Any = _modes if modes else _shannon
    stride = layout.LADDER + modes
    work = [0] * (4 + 4 * modes)
    state: Any = [0] * layout.STATE_WORDS
    state[layout.STRIDE] = stride
    queue = _rows(ticked, stride, radio.admit, work)

    sent = []
    now = 0
    last = -1
    for row in range(0, len(queue), stride):
        now = max(now, queue[row])
        if row > last:
            critical = _kernel.first_critical(queue, row, now, len(queue), state, words)
            # The grid can misplace a critical packet by about 2% of the way to it, so follow only
            # part of each plan. A mode leaves time over, which is worth planning again at once.
            last = row if modes else row + (critical - row) // stride // 3 * stride
            progress("solving", row // stride, len(problem))
        limit = min(queue[row + layout.DUE] - now, layout.MAX_TICKS)
        airtime = radio.settle(words, queue, row, queue[row + layout.PLAN] - now, limit, work)
        sent.append((now, airtime, work[layout.POWER] - layout.BIAS, work[layout.MODE]))
        now += airtime
    return ticked.schedule(*np.array(sent).T)
