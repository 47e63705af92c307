"""Seeded runs of the controller. The host makes the same runs and compares the decisions."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterator

    from gctda_node.table import Table

_MASK = 0x3FFFFFFF
_PACKETS = 20


class GctdaRun:
    """Its own random numbers, and a digest of what was decided. Both stay within small integers."""

    def __init__(self, seed: int) -> None:
        self._state = seed
        self.count = self.digest = 0

    def below(self, limit: int) -> int:
        self._state = self._state * 219 % 32749
        return self._state % limit

    def record(self, *values: int) -> None:
        self.count += 1
        for value in values:
            self.digest = (self.digest * 61 + value % 8388593) % 8388593


class GctdaRadio:
    def send(self, payload: bytes, destination: str, decision: object) -> None:
        pass


def gctda_unit(table: "Table", gain: int) -> int:
    """About a packet's airtime, to which a run's times are scaled."""
    from gctda_node.scheduler import Scheduler

    scheduler = Scheduler(table, capacity=1)
    scheduler.add(0, 0, 0, 64, gain)
    decision = scheduler.decide(0)
    assert decision is not None
    return min(decision.airtime, 1 << 20)


def gctda_scheduled(
    table: "Table", weakest: int, run: GctdaRun, policy: str, ahead: int, slack: int, gap: int
) -> None:
    """Packets of mixed sizes, gains and deadlines through a small queue, while the clock wraps."""
    from gctda_node.scheduler import Scheduler

    weakest += run.below(4) * 9_000_000
    try:
        unit = gctda_unit(table, weakest + 6_000_000)
    except ValueError:  # a table of very few gains
        return
    scheduler = Scheduler(
        table, capacity=6, policy=policy, lookahead=ahead * unit, slack=slack * unit, setup=1
    )
    now = arrival = -9 * unit
    added = 0
    while added < _PACKETS or len(scheduler):
        while added < _PACKETS and len(scheduler) < 6 and arrival <= now + ahead * unit:
            deadline = arrival + (slack + run.below(24)) * unit
            bits, gain = 8 + run.below(160), weakest + run.below(16_000) * 1000
            try:
                scheduler.add(now & _MASK, arrival & _MASK, deadline & _MASK, bits, gain)
            except ValueError:
                pass
            added += 1
            arrival += run.below(gap) * unit
        chosen = scheduler.decide(now & _MASK)
        if chosen:
            run.record(chosen.airtime, chosen.power_udbm, chosen.mode, chosen.rate_bps)
        now += min(chosen.airtime, 16 * unit) if chosen else unit


def gctda_runs(table: "Table", weakest: int) -> "Iterator[tuple[int, int]]":
    """The number of decisions in each run, and their digest."""
    for seed, options in enumerate(
        (
            ("guarded", 0, 30, 4),
            ("guarded", 0, 3, 3),
            ("guarded", 40, 0, 6),
            ("guarded", 6, 12, 9),
            ("paper", 12, 0, 7),
            ("paper", 60, 8, 12),
        )
    ):
        run = GctdaRun(1000 + seed)
        gctda_scheduled(table, weakest, run, *options)
        yield run.count, run.digest


def gctda_forget() -> None:
    """Drop any controller that is loaded, so that the next import reads the files."""
    for name in list(sys.modules):
        if name.split(".")[0] == "gctda_node":
            del sys.modules[name]
    gc.collect()


def gctda_self_test(weakest: int, adapters: "list[str]") -> None:
    gctda_forget()
    try:
        import gctda_node

        print("=", ("frozen", str(gctda_node.__path__).startswith(".frozen")))
        from gctda_node import _server, lookahead  # noqa: F401  # they must load too
        from gctda_node.node import Node
        from gctda_node.table import installed_table

        for outcome in gctda_runs(installed_table(), weakest):
            print("=", ("run", outcome))
        for name in adapters:
            __import__("gctda_node." + name)
        Node.configured(GctdaRadio(), capacity=2)  # with each part that the table asks for
    except Exception as error:
        print("=", ("error", "%s: %s" % (type(error).__name__, error)))
    finally:
        gctda_forget()
