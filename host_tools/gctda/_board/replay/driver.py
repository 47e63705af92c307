"""Simulated time: showing a controller the packets in its window, and asking for each decision."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gctda_node._layout import MAX_TICKS
from gctda_node.scheduler import Scheduler
from gctda_node.table import Table

from ..._model.problem import Problem
from ..._model.schedule import Schedule
from ..._model.tables import build_bare_image
from ..._model.ticks import Ticked
from ..._model.types import Ints, Progress, no_progress
from .settings import Settings

MASK = 2**30 - 1

Packet = tuple[int, int, int, int]  # arrival, deadline, bits, gain
# Given (now, new packets, the arrival of the first one left out), it gives a row of Decisions
# from the airtime on.
Controller = Callable[[int, list[Packet], int | None], Sequence[int]]


class Decisions(NamedTuple):
    start: Ints
    airtime: Ints
    power_udbm: Ints
    rate_bps: Ints
    rate_fraction: Ints
    mode: Ints
    queued: Ints
    decision_us: Ints

    def schedule(self, ticked: Ticked) -> Schedule:
        return ticked.schedule(self.start, self.airtime, self.power_udbm, self.mode)


def on_host(table: Table, settings: Settings, forecast: bool = True) -> Controller:
    """The board's own code, in this process."""
    scheduler = Scheduler(
        table,
        capacity=settings.capacity,
        policy=settings.policy,
        lookahead=settings.lookahead,
        slack=settings.slack,
        forecast=forecast,
    )

    def decide(now: int, packets: list[Packet], left_out: int | None) -> Sequence[int]:
        for packet in packets:
            scheduler.add(now, *packet)
        queued = len(scheduler)
        made = scheduler.decide(now, left_out)
        assert made is not None
        return (
            made.airtime,
            made.power_udbm,
            made.rate_bps,
            made.rate_fraction,
            made.mode,
            queued,
            0,
        )

    return decide


def drive(
    ticked: Ticked, settings: Settings, controller: Controller, task: str, progress: Progress
) -> Decisions:
    arrival, count = ticked.arrival, len(ticked.arrival)
    rows = np.empty((count, len(Decisions._fields)), dtype=np.int64)
    now = shown = 0
    for index in range(count):
        now = max(now, arrival[index])
        oldest = now - MAX_TICKS  # anything older would wrap, and is as overdue as this
        packets = []
        left_out = None
        while shown < count and arrival[shown] <= now + settings.lookahead:
            arrived = max(arrival[shown], oldest) & MASK
            if shown - index == settings.capacity:
                left_out = arrived
                break
            deadline = max(ticked.deadline[shown], oldest) & MASK
            packets.append((arrived, deadline, ticked.bits[shown], ticked.gain[shown]))
            shown += 1
        answer = controller(now & MASK, packets, left_out)
        rows[index] = (now, *answer)
        now += answer[0]
        if not index % 16:
            progress(task, index, count)
    return Decisions(*rows.T)


def simulate(problem: Problem, settings: Settings, forecast: bool = True) -> Schedule:
    """What a board would do, without a board."""
    table = Table(build_bare_image(problem.profile, settings.tick_us))
    ticked = Ticked(problem, table, settings.lookahead)
    controller = on_host(table, settings, forecast)
    return drive(ticked, settings, controller, "", no_progress).schedule(ticked)
