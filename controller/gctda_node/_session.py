"""The board's side of a replay: it answers the requests of docs/protocol.md."""

import gc
import sys

from ._crc import echo
from ._frames import (
    ADD,
    BYE,
    DECIDE,
    ERROR,
    HELLO,
    PROTOCOL,
    START,
    TABLE,
    pack_bytes,
    unpack_bytes,
)
from .scheduler import Scheduler
from .table import Table, installed_table

try:
    from time import ticks_diff, ticks_us
except ImportError:  # CPython stands in where no MicroPython is to be had
    from time import perf_counter_ns  # type: ignore[attr-defined]

    def ticks_us() -> int:  # type: ignore[misc]
        return int(perf_counter_ns() // 1000)

    def ticks_diff(later: int, earlier: int) -> int:  # type: ignore[misc, no-redef]
        return later - earlier


def describe() -> str:
    """The interpreter's own description of itself."""
    if sys.implementation.name != "micropython":
        return "CPython " + sys.version.split()[0]
    return (
        sys.version.split("; ")[-1] + "; " + getattr(sys.implementation, "_machine", sys.platform)
    )


def runs_viper() -> bool:
    return echo(True) is not True


class Session:
    def __init__(self) -> None:
        self.ended = False
        self._table: "Table | None" = None
        self._image = bytearray()
        self._scheduler: "Scheduler | None" = None
        self._last: "list[int]" = [0]

    def answer(self, request: "list[int]") -> "list[int]":
        """The reply to a request. A repeated request gets the same reply and has no effect."""
        header = request[0]
        if header != self._last[0]:
            try:
                self._last = [header] + self._handle(header & 15, request[1:])
            except Exception as error:
                text = "%s: %s" % (type(error).__name__, error)
                return [header & ~15 | ERROR] + pack_bytes(text.encode()[:120])
        return self._last

    def _handle(self, kind: int, words: "list[int]") -> "list[int]":
        if kind == HELLO:
            return self._hello()
        if kind == TABLE:
            data = unpack_bytes(words[2:])
            if words[1] == 0:
                self._table = None
                gc.collect()
                self._image = bytearray(words[0])
            self._image[words[1] : words[1] + len(data)] = data
            if words[1] + len(data) == words[0]:
                self._table = Table(self._image)
                return [self._table.checksum]
            return [0]
        if kind == START:
            if self._table is None:
                raise OSError("no table; was the board reset?")
            self._scheduler = None
            gc.collect()
            capacity, paper, lookahead, slack = words
            policy = "paper" if paper else "guarded"
            self._scheduler = Scheduler(
                self._table, capacity=capacity, policy=policy, lookahead=lookahead, slack=slack
            )
            return []
        if kind == BYE:
            self.ended = True
            return []
        if self._scheduler is None:
            raise OSError("no replay is under way; was the board reset?")
        if kind == ADD:
            _add(self._scheduler, words[0], words[1:])
            return []
        if kind == DECIDE:
            _add(self._scheduler, words[0], words[3:])
            return _decide(self._scheduler, words[0], words[2] if words[1] else None)
        raise ValueError("unknown request")

    def _hello(self) -> "list[int]":
        self._scheduler = self._table = None
        try:
            self._table = installed_table()
        except ValueError:
            pass
        stored = [1, self._table.checksum] if self._table else [0, 0]
        return [PROTOCOL] + stored + [int(runs_viper())] + pack_bytes(describe().encode()[:120])


def _add(scheduler: Scheduler, now: int, words: "list[int]") -> None:
    for at in range(0, len(words), 4):
        gain = words[at + 3]
        if gain >> 29:
            gain = gain - 0x3FFFFFFF - 1
        if not scheduler.add(now, words[at], words[at + 1], words[at + 2], gain):
            raise ValueError("the queue is full")


def _decide(scheduler: Scheduler, now: int, left_out: "int | None") -> "list[int]":
    queued = len(scheduler)
    began = ticks_us()
    decision = scheduler.decide(now, left_out)
    elapsed = ticks_diff(ticks_us(), began)
    if decision is None:
        raise ValueError("no packet has arrived")
    return [
        decision.airtime,
        decision.power_udbm & 0x3FFFFFFF,
        decision.rate_bps,
        decision.rate_fraction,
        decision.mode & 0x3FFFFFFF,
        queued,
        elapsed,
    ]
