"""A short run of the controller. The host makes the same run and compares the decisions."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from gctda_node.table import Table


def gctda_decisions(table: "Table", gain: int) -> "list[tuple[int, int, int]]":
    from gctda_node.scheduler import Scheduler

    scheduler = Scheduler(table, capacity=1)
    scheduler.add(0, 0, 0, 64, gain)
    decision = scheduler.decide(0)
    assert decision is not None
    unit = min(decision.airtime, 1 << 20)
    decisions = []
    for policy in ("guarded", "paper"):
        scheduler = Scheduler(table, capacity=6, policy=policy, lookahead=100 * unit)
        now = 0x3FFFFFFF - 10 * unit  # the clock wraps on the way
        for index in range(6):
            scheduler.add(now, now, now + (index + 1) * 9 * unit, 64 - 8 * index, gain)
        while decision := scheduler.decide(now):
            decisions.append((decision.airtime, decision.power_udbm, decision.mode))
            now = (now + decision.airtime) & 0x3FFFFFFF
    return decisions


def gctda_forget() -> None:
    """Drop any controller that is loaded, so that the next import reads the files."""
    for name in list(sys.modules):
        if name.split(".")[0] == "gctda_node":
            del sys.modules[name]
    gc.collect()


def gctda_self_test(gain: int) -> None:
    gctda_forget()
    try:
        from gctda_node import _server, lookahead  # noqa: F401  # they must load too
        from gctda_node.table import installed_table

        print("=", ("module", getattr(lookahead, "__file__", "")))
        table = installed_table()
        print("=", ("table", table._source))
        print("=", ("decisions", gctda_decisions(table, gain)))
    finally:
        gctda_forget()
