"""Times decisions. It runs after float_baseline.py, with the narrow profile's table installed."""

import gc
from time import ticks_diff, ticks_us

from gctda_node.scheduler import Scheduler
from gctda_node.table import installed_table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from float_baseline import Baseline

GAINS_DB = (-95, -100, -105, -110)
QUEUED = 16


def stream(arrivals: "list[int]", channels: "list[int]", baseline_every: int) -> None:
    """Keep the next 16 packets of a trace queued, and time each decision both ways."""
    baseline = Baseline(2000, [10 ** ((-140 - gain) / 10) for gain in GAINS_DB])
    scheduler = Scheduler(installed_table(), lookahead=11_000_000)
    now = shown = 0
    log = []
    for first in range(len(arrivals) - QUEUED):
        now = max(now, arrivals[first])
        while shown < first + QUEUED:
            arrival, gain = arrivals[shown], GAINS_DB[channels[shown]] * 1_000_000
            began = ticks_us()
            scheduler.add(now, arrival, arrival + 10_000_000, 4096, gain)
            add_us = ticks_diff(ticks_us(), began)
            shown += 1
        began = ticks_us()
        decision = scheduler.decide(now)
        decide_us = ticks_diff(ticks_us(), began)
        assert decision is not None
        log.append((now, decision.airtime, decide_us, add_us))
        now += decision.airtime

    # A pass of its own, so that neither method pushes the other out of the processor's caches.
    for first, (now, airtime, decide_us, add_us) in enumerate(log):
        baseline_us, airtime_s = 0, 0.0
        if first % baseline_every == 0:
            times = [(arrival - now) / 1e6 for arrival in arrivals[first : first + QUEUED]]
            packets = [(at, at + 10, 4096, kind) for at, kind in zip(times, channels[first:])]
            gc.collect()
            began = ticks_us()
            airtime_s = baseline.decide(packets)
            baseline_us = ticks_diff(ticks_us(), began)
        print("=", (decide_us, add_us, baseline_us, airtime_s * 1e6 / airtime))


def growth(lengths: "list[int]", repeats: int) -> None:
    """The worst case: every packet has arrived and all share a deadline, so each walk is whole."""
    table = installed_table()
    for length in lengths:
        gc.collect()
        scheduler = Scheduler(table, capacity=length, slack=250_000_000)
        times = []
        for _ in range(repeats):
            while len(scheduler) < length:
                scheduler.add(
                    0, 0, 240_000 * length, 1024, GAINS_DB[len(scheduler) % 4] * 1_000_000
                )
            began = ticks_us()
            scheduler.decide(0)
            times.append(ticks_diff(ticks_us(), began))
        print("=", (length, sorted(times)[repeats // 2], max(times)))
        del scheduler
