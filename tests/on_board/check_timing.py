"""A node among radios and clocks that do not keep to the plan."""

from array import array

from radios import BusyRadio, Radio
from support import ROUNDS, SECOND, FakeTime, Random, refused, table

from gctda_node.lookahead import LookaheadNode
from gctda_node.node import Node

DAY_MS = 86_400_000


def test_a_send_that_returns_a_little_early_is_charged_once():
    time = FakeTime()
    radio = Radio(time, blocks=0.999)
    node = Node(radio, table("narrow"), slack_ms=1000)
    for _ in range(6):
        node.submit(bytes(200), "mid", 2000)
    time.drain(node)
    assert radio.frames[-1].end <= 2 * SECOND and (node.sent, node.late) == (6, 0)
    assert not radio.faults


def test_a_start_that_outlasts_the_airtime_is_not_followed_at_once():
    time = FakeTime()
    radio = Radio(time, start_us=1000)
    node = Node(radio, table("esp32c3"))
    for _ in range(5):
        node.submit(b"x", "near", 100)
    time.drain(node)
    assert radio.frames[0].airtime < 1000 and node.sent == 5 and not radio.faults


def test_a_poll_sends_once_at_most():
    time = FakeTime()
    radio = Radio(time, start_us=3000, blocks=1)
    node = Node(radio, table("narrow"), slack_ms=5000)
    for _ in range(10):
        node.submit(bytes(100), "mid", 6000)
    for count in range(1, 10):
        assert node.poll() == 0 and len(radio.frames) == count


def test_deadlines_hold_however_send_returns_within_its_allowance():
    random = Random(5)
    for _ in range(ROUNDS // 6):
        time = FakeTime()
        radio = (Radio, BusyRadio)[random.below(2)](time)
        node = Node(radio, table("narrow"), slack_ms=1000, setup_us=5000)
        due = []
        for _ in range(1 + random.below(12)):  # at full power, each takes under 0.1 s
            deadline_ms = 2200 + random.below(2000)
            node.submit(bytes(1 + random.below(200)), "far", deadline_ms)
            due.append(deadline_ms * 1000)
        while len(node):
            radio.start_us = random.below(4750)  # this loop oversleeps by up to 250 us
            radio.blocks = (0, 0.5, 0.99, 1)[random.below(4)]
            sleep_ms = node.poll()
            time.us += max(sleep_ms * 1000, 250)
        assert all(frame.end <= by for frame, by in zip(radio.frames, due))
        assert (node.sent, node.late, radio.faults) == (len(due), 0, [])


def test_a_payload_is_sized_in_bytes():
    time = FakeTime()
    radio = Radio(time)
    radio.max_payload = 255
    node = Node(radio, table("narrow"))
    wide = array("H", range(100))
    for payload in (bytes(200), wide, memoryview(wide), "é" * 100):
        node.submit(payload, "mid", 1000)
    time.drain(node)
    assert len(radio.frames) == 4 and len({frame.airtime for frame in radio.frames}) == 1
    assert refused("255", node.submit, array("H", range(200)), "mid", 1000)


def test_frames_that_fail_count_as_airtime():
    time = FakeTime()
    radio = Radio(time)
    radio.fails = lambda frame: True
    node = Node(radio, table("narrow"), slack_ms=5000)
    for _ in range(10):
        node.submit(bytes(100), "mid", 8000)
    time.drain(node)
    assert node.airtime_ms == sum(frame.airtime for frame in radio.frames) // 1000 > 5000
    assert (node.sent, node.failed) == (0, 10)


def test_an_interrupt_in_send_keeps_the_packet():
    def interrupt(frame):
        radio.fails = lambda frame: False
        raise KeyboardInterrupt

    time = FakeTime()
    radio = Radio(time)
    radio.fails = interrupt
    node = Node(radio, table("narrow"))
    node.submit(b"one", "mid", 1000)
    try:
        node.poll()
    except KeyboardInterrupt:
        time.drain(node)
    assert len(radio.frames) == 2 and (node.sent, node.failed) == (1, 0)


def test_far_deadlines_are_accepted_at_the_shortest_tick():
    time = FakeTime()
    node = Node(Radio(time), table("narrow"), slack_ms=60_000)
    for deadline_ms in (300_000, DAY_MS, (1 << 30) - 1):
        assert node.submit(bytes(100), "mid", deadline_ms)
    time.drain(node)
    assert (node.sent, node.late) == (3, 0)


def test_expired_tickets_make_way():
    time = FakeTime()
    node = LookaheadNode(Radio(time), table("narrow"), lookahead_ms=100, capacity=2)
    assert node.announce(10, "near", 50, 100) and node.announce(10, "near", 50, 100)
    time.us += SECOND
    assert node.submit(b"x", "near", 1000) and (node.expired, node.refused) == (2, 0)


def test_slept_makes_up_only_what_the_clock_missed():
    for counted_s in (0, 2, 5):
        time = FakeTime()
        radio = Radio(time, wake_us=2000)
        node = Node.configured(radio, table("lora_sensor"), slack_ms=1000)
        node.submit(b"reading", "near", 60_000)
        before_ms = node.poll()
        time.us += counted_s * SECOND
        node.slept(5000)
        assert abs(before_ms - 5000 - node.poll()) <= 1


class ZephyrTime(FakeTime):
    """Its microseconds come from 32 bits of cycles at 64 MHz."""

    def ticks_us(self):
        return self.us % 67_108_864


def test_microseconds_that_wrap_at_an_odd_count_lose_no_time():
    def departures(time, before_us):
        time.us = time.began = 67_108_864 - before_us
        radio = Radio(time, start_us=2500)
        node = Node(radio, table("narrow"), slack_ms=5000, setup_us=4000)
        for _ in range(3):
            node.submit(bytes(100), "mid", 2000)
        time.drain(node)
        assert (node.late, node.overruns, radio.faults) == (0, 0, [])
        return [frame.end for frame in radio.frames]

    for before_us in (0, 750, 2400, 2600, 100_000, 500_000):
        pairs = zip(departures(ZephyrTime(), before_us), departures(FakeTime(), before_us))
        assert all(abs(odd - even) < 3000 for odd, even in pairs)
