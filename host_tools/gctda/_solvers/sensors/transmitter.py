"""A radio that takes one frame after another, within the duty cycle, asleep where that pays."""

from math import inf
from typing import Any, NamedTuple

from ..._model.problem import Problem
from .duty import Ledger

_ROUNDING_S = 1e-10


class Frame(NamedTuple):
    head: int  # its packets' places in their queue
    stop: int
    wake_from: float
    ready: float
    limit: float  # the latest end that keeps the frames behind it in time
    due: float
    setting: tuple[Any, ...]  # a row of a Setting; the airtime comes first


class Slot(NamedTuple):
    begin: float
    woke: bool
    held: bool  # by the duty cycle


class Transmitter:
    """`free` is when its last frame ended."""

    def __init__(self, problem: Problem, budget_s: float | None) -> None:
        self._setup_s, self._sleep = problem.setup_s, problem.profile.sleep
        self._ledger = Ledger(budget_s)
        self.free = self._backlog_until = -inf
        self._urgent_s = 0.0  # since the radio last stood idle

    def slot(self, frame: Frame) -> Slot:
        """When this frame's setup could begin, if it went next."""
        airtime_s, sleep = frame.setting[0], self._sleep
        wanted = max(frame.ready, self.free)
        begin = max(wanted, self._ledger.earliest_start(airtime_s) - self._setup_s)
        if sleep:
            woken = max(begin, max(self.free, frame.wake_from) + sleep.wake_s)
            harmless = (
                woken == begin or woken + self._setup_s + airtime_s <= frame.limit + _ROUNDING_S
            )
            if self.free == -inf or (
                harmless and sleep.wake_j < sleep.idle_w * (begin - self.free)
            ):
                return Slot(woken, True, begin > wanted)
        return Slot(begin, False, begin > wanted)

    def delays(self, frame: Frame, slot: Slot) -> bool:
        """Whether the duty cycle held this frame, or one that it had to wait for."""
        return slot.held or frame.ready < self._backlog_until

    def end_s(self, frame: Frame, slot: Slot) -> float:
        return slot.begin + self._setup_s + frame.setting[0]

    def excused_s(self, slot: Slot) -> float:
        """The delay that the guarantee allows a frame for the urgent ones before it."""
        return self._urgent_s if slot.begin <= self.free else 0.0

    def send(self, frame: Frame, slot: Slot, urgent: bool) -> None:
        self._urgent_s = self.excused_s(slot) + urgent * (self._setup_s + frame.setting[0])
        self._ledger.add(slot.begin + self._setup_s, frame.setting[0])
        self.free = self.end_s(frame, slot)
        if self.delays(frame, slot):
            self._backlog_until = self.free
