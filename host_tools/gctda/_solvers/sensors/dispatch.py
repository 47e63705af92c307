"""Send given frames at given times as a node would: urgent packets next, within the duty cycle,
and asleep whenever that is cheaper."""

from bisect import bisect_right
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..._model.problem import Problem
from ..._model.schedule import Schedule
from ..._model.types import Floats
from .duty import Ledger
from .frames import Frames, frame_reach, latest_ends
from .offers import Offers, Setting


class _Frame(NamedTuple):
    head: int  # its packets' places in their queue
    stop: int
    wake_from: float
    ready: float
    limit: float  # the latest end that keeps the frames behind it in time
    due: float
    setting: tuple[Any, ...]  # a row of a Setting; the airtime comes first


class _Slot(NamedTuple):
    begin: float
    woke: bool
    held: bool  # by the duty cycle


class _Radio:
    def __init__(self, problem: Problem, budget_s: float | None) -> None:
        self._setup_s, self._sleep = problem.setup_s, problem.profile.sleep
        self._ledger = Ledger(budget_s)
        self.free = self._backlog_until = -inf

    def slot(self, frame: _Frame) -> _Slot:
        airtime_s, sleep = frame.setting[0], self._sleep
        wanted = max(frame.ready, self.free)
        begin = max(wanted, self._ledger.earliest_start(airtime_s) - self._setup_s)
        if sleep:
            woken = max(begin, max(self.free, frame.wake_from) + sleep.wake_s)
            harmless = woken == begin or woken + self._setup_s + airtime_s <= frame.limit + 1e-10
            if self.free == -inf or (
                harmless and sleep.wake_j < sleep.idle_w * (begin - self.free)
            ):
                return _Slot(woken, True, begin > wanted)
        return _Slot(begin, False, begin > wanted)

    def delays(self, frame: _Frame, slot: _Slot) -> bool:
        """Whether the duty cycle held this frame, or one that it had to wait for."""
        return slot.held or frame.ready < self._backlog_until

    def send(self, frame: _Frame, slot: _Slot) -> None:
        self._ledger.add(slot.begin + self._setup_s, frame.setting[0])
        self.free = slot.begin + self._setup_s + frame.setting[0]
        if self.delays(frame, slot):
            self._backlog_until = self.free


def _listed(frames: Frames, setting: Setting, ready_s: Floats, limit_s: Floats) -> list[_Frame]:
    latest = latest_ends(limit_s, setting.airtime_s + frames.problem.setup_s)
    columns = frames.head, frames.head + frames.size, frames.first_arrival, ready_s, latest, limit_s
    rows = zip(*(column.tolist() for column in setting), strict=True)
    return list(map(_Frame, *(column.tolist() for column in columns), rows))


class _Ordinary:
    """The ordinary frames. Those that are late in any case may be cut anew from what waits."""

    def __init__(self, frames: Frames, planned: list[_Frame], recut: bool) -> None:
        self._problem, self._packet, self._planned = frames.problem, frames.packet, planned
        self._heads = frames.head.tolist()
        self._recut = recut and frames.problem.profile.controller.share_frames
        if self._recut:
            self._arrival = frames.problem.arrival[frames.packet].tolist()
            self._reach = frame_reach(frames.problem, frames.packet).tolist()

    def _densest(self, head: int, least: int, most: int, like: _Frame) -> _Frame:
        """The frame from `head` with the least airtime for each bit, among some lengths."""
        packet = self._packet[head:most]
        bits = np.cumsum(self._problem.bits[packet])
        offers = Offers(self._problem, bits, np.minimum.accumulate(self._problem.gain_db[packet]))
        density = np.where(offers.fits, offers.shortest_s / bits, inf)
        best = least - head - 1 + int(density[least - head - 1 :].argmin())
        setting = tuple(column[best].item() for column in offers.fastest())
        stop = head + best + 1
        ready = max(like.ready, self._arrival[stop - 1])
        return _Frame(head, stop, self._arrival[head], ready, like.limit, like.due, setting)

    def next(self, head: int, radio: _Radio) -> tuple[_Frame | None, _Slot]:
        if head == len(self._packet):
            return None, _Slot(inf, True, False)
        frame = self._planned[bisect_right(self._heads, head) - 1]
        if frame.head < head:
            frame = self._densest(head, frame.stop, frame.stop, frame)
        slot = radio.slot(frame)
        if self._recut and slot.begin > frame.due and radio.delays(frame, slot):
            most = min(self._reach[head], bisect_right(self._arrival, slot.begin))
            if most > frame.stop:
                frame = self._densest(head, frame.stop, most, frame)
                slot = radio.slot(frame)
        return frame, slot


def dispatch(
    frames: Frames, setting: Setting, ready_s: Floats, budget_s: float | None, recut: bool = False
) -> Schedule:
    """`frames` hold the ordinary packets, and none begins before `ready_s`.

    No hour has more airtime than `budget_s`. With `recut`, frames that this makes late take on
    the packets that wait behind them.
    """
    problem, radio = frames.problem, _Radio(frames.problem, budget_s)
    ordinary = _Ordinary(frames, _listed(frames, setting, ready_s, frames.due), recut)
    alarms = Frames(problem, np.flatnonzero(problem.urgent))
    full = problem.full[alarms.packet]
    urgent = _listed(alarms, alarms.offers().fastest(), alarms.last_arrival, full)[::-1]
    queues = frames.packet.tolist(), alarms.packet.tolist()
    packets: list[int] = []
    sent = []
    head = 0
    while head < len(frames.packet) or urgent:
        frame, slot = ordinary.next(head, radio)
        if overtakes := bool(urgent and urgent[-1].ready <= slot.begin):
            frame = urgent.pop()
            if slot.woke:  # the wake may be under way already
                frame = frame._replace(wake_from=min(frame.ready, slot.begin - problem.wake_s))
            else:
                frame = frame._replace(limit=min(frame.limit, slot.begin))
            slot = radio.slot(frame)
        assert frame is not None
        delayed = radio.delays(frame, slot)
        radio.send(frame, slot)
        sent.append((len(packets), slot.begin, slot.woke, delayed, *frame.setting))
        packets += queues[overtakes][frame.head : frame.stop]
        head = head if overtakes else frame.stop
    heads, begin_s, woke, was_delayed, *columns = map(np.array, zip(*sent, strict=True))
    result = Frames(problem, np.array(packets), heads)
    return result.schedule(Setting(*columns), begin_s, woke, was_delayed)
