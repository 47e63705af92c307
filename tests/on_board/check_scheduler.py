import math
import sys

from support import MASK, ROUNDS, SECOND, Random, refused, table

from gctda_node.scheduler import Scheduler

LONGEST = (1 << 28) - 1


def needed_dbm(bits, airtime_s, gain_db):
    """Shannon's law for the narrow profile."""
    return -110 - gain_db + 10 * math.log(2 ** (bits / 2000 / airtime_s) - 1) / math.log(10)


def run_from(start, name, policy):
    scheduler = Scheduler(table(name), policy=policy, lookahead=5 * SECOND, slack=SECOND)
    random = Random(5)
    now = start
    decisions = []
    for _ in range(4):
        for index in range(3):
            arrival = (now + index * 300_000) & MASK
            scheduler.add(
                now, arrival, (arrival + 9 * SECOND) & MASK, 1 + random.below(4096), "far"
            )
        while len(scheduler):
            decision = scheduler.decide(now)
            if decision:
                decisions.append((decision.airtime, decision.power_udbm, decision.mode))
            now = (now + (decision.airtime if decision else 100_000)) & MASK
    return decisions


def test_a_lone_packet_takes_all_its_time_at_the_power_that_shannon_asks():
    scheduler = Scheduler(table("narrow"), slack=20 * SECOND, forecast=False)
    assert scheduler.add(0, 0, 4 * SECOND, 4096, "mid")
    decision = scheduler.decide(0)
    assert decision.airtime == 4 * SECOND and decision.margin == 0 and decision.mode == -1
    assert abs(decision.rate_bps + decision.rate_fraction / 65536 - 1024) < 0.01
    assert -0.0001 < decision.power_udbm / 1e6 - needed_dbm(4096, 4, -100) < 0.001
    assert len(scheduler) == 0 and scheduler.decide(0) is None


def test_without_lookahead_or_slack_it_uses_full_power():
    shortest = 4096 / 2000 / (math.log(1 + 10**4) / math.log(2)) * SECOND
    for policy in ("guarded", "paper"):
        scheduler = Scheduler(table("narrow"), policy=policy)
        scheduler.add(0, 0, 10 * SECOND, 4096, -100_000_000)
        decision = scheduler.decide(0)
        assert decision.power_udbm == 30_000_000
        assert shortest - 0.1 <= decision.airtime <= shortest * 1.0001 + 1


def test_a_packet_waits_for_its_arrival():
    scheduler = Scheduler(table("narrow"), lookahead=SECOND)
    scheduler.add(0, 500, SECOND, 100, "near")
    assert scheduler.decide(499) is None
    assert scheduler.decide(500) is not None


def test_the_clock_may_wrap():
    for name in ("narrow", "modes"):
        for policy in ("guarded", "paper"):
            plain = run_from(0, name, policy)
            assert plain == run_from(MASK - 3 * SECOND, name, policy)
            assert plain == run_from((1 << 29) - 3 * SECOND, name, policy)


def test_a_packet_that_waited_across_a_wrap_is_overdue():
    scheduler = Scheduler(table("narrow"), slack=5 * SECOND)
    scheduler.add(0, 0, 10 * SECOND, 4096, "near")
    decision = scheduler.decide(MASK - 5)
    assert decision.margin < 0 and decision.power_udbm == 30_000_000


def test_a_full_queue_refuses_and_loses_nothing():
    capacity = 1024 if ROUNDS > 100 else 16
    scheduler = Scheduler(table("narrow"), capacity=capacity)
    for index in range(capacity):
        assert scheduler.add(0, 0, SECOND, 1 + index, -100_000_000)
    assert not scheduler.add(0, 0, SECOND, 1, -100_000_000)
    airtimes = [scheduler.decide(0).airtime]
    assert scheduler.add(0, 0, SECOND, 5000, -100_000_000)
    airtimes += [scheduler.decide(0).airtime for _ in range(capacity)]
    assert airtimes == sorted(set(airtimes)) and scheduler.decide(0) is None


def test_what_is_outside_the_limits_is_refused():
    narrow = table("narrow")
    assert refused("capacity", Scheduler, narrow, capacity=1025)
    assert refused("policy", Scheduler, narrow, policy="fast")
    assert refused("slack", Scheduler, narrow, lookahead=LONGEST, slack=1)
    scheduler = Scheduler(narrow)
    add = scheduler.add
    assert refused("bits", add, 0, 0, 9, 0, "near")
    assert refused("bits", add, 0, 0, 9, 1_000_001, "near")
    assert refused("before the arrival", add, 0, 10, 9, 8, "near")
    assert refused("tick_us", add, 0, 0, LONGEST + 1, 8, "near")
    assert refused("unknown channel", add, 0, 0, 9, 8, "nowhere")
    assert refused("integer", add, 0, 0, 9, 8, -100.0)
    assert refused("too weak", add, 0, 0, 9, 8, -200_000_000)
    assert refused("airtime", add, 0, 0, 9, 1_000_000, -170_000_000)
    assert len(scheduler) == 0 and add(0, 100, 900, 8, "near")
    assert refused("order", add, 0, 99, 900, 8, "near")
    assert refused("4.65 dB", Scheduler(table("modes")).add, 0, 0, 9, 8, -150_000_000)


def test_nothing_is_allocated():
    if sys.implementation.name != "micropython":
        return
    import micropython

    random = Random(1)
    for name, weakest in (("narrow", -130), ("modes", -128)):
        for policy in ("guarded", "paper"):
            scheduler = Scheduler(
                table(name), capacity=8, policy=policy, lookahead=1 << 27, slack=(1 << 27) - 1
            )
            now = MASK - SECOND
            for _ in range(ROUNDS):
                deadline = (now + (LONGEST >> random.below(12))) & MASK
                bits = 1 + random.below(500_000 >> random.below(18))
                gain = (weakest + random.below(60)) * 1_000_000
                decide = random.below(5) < 3
                micropython.heap_lock()
                try:
                    scheduler.add(now, now, deadline, bits, gain)
                    decision = scheduler.decide(now) if decide else None
                finally:
                    micropython.heap_unlock()
                assert not decide or decision.airtime > 0
                now = (now + random.below(1 << random.below(30))) & MASK
