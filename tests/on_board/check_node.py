from support import SECOND, FakeTime, refused, table

from gctda_node.lookahead import LookaheadNode
from gctda_node.node import Node


class Radio:
    """Starts a transmission, and notes when it will end."""

    def __init__(self, time, start_us=0):
        self.time = time
        self.start_us = start_us
        self.log = []

    def send(self, payload, destination, decision):
        self.time.us += self.start_us
        if payload == b"bad":
            raise OSError("no carrier")
        start = self.time.elapsed()
        self.log.append((payload, start, start + decision.airtime, decision.power_udbm))


class SlowRadio(Radio):
    extra_us = 2 * SECOND
    aborted = False

    def busy(self):
        return self.time.elapsed() < self.log[-1][2] + self.extra_us

    def abort(self):
        self.aborted = True


def test_packets_leave_in_order_and_in_time_with_the_setup_counted():
    for name in ("narrow", "modes"):
        time = FakeTime()
        radio = Radio(time, 19_000)
        node = Node(radio, table(name), slack_ms=9000, setup_us=20_000)
        payloads = [bytes([index]) * 100 for index in range(5)]
        for payload in payloads:
            assert node.submit(payload, "far", 2000)
        time.drain(node)
        assert [entry[0] for entry in radio.log] == payloads
        assert all(one[2] <= other[1] for one, other in zip(radio.log, radio.log[1:]))
        assert 1.5 * SECOND < radio.log[-1][2] <= 2 * SECOND
        assert (node.sent, node.late, node.refused, node.failed) == (5, 0, 0, 0)
        assert node.airtime_ms == sum(entry[2] - entry[1] for entry in radio.log) // 1000


def test_poll_says_how_long_to_sleep():
    time = FakeTime()
    radio = Radio(time)
    node = Node(radio, table("narrow"), slack_ms=5000, setup_us=4000)
    assert node.poll() >= 1000
    node.submit(b"x" * 100, "near", 3000)
    assert node.poll() == (4000 + radio.log[0][2]) // 1000


def test_a_full_queue_refuses_to_the_caller():
    time = FakeTime()
    node = Node(Radio(time), table("narrow"), capacity=2)
    assert [node.submit(b"x", "near", 500) for _ in range(3)] == [True, True, False]
    assert refused("unknown channel", node.submit, b"x", "nowhere", 500)
    assert refused("payload", node.submit, b"", "near", 500)
    time.drain(node)
    assert (node.sent, node.refused) == (2, 1)


def test_a_radio_that_raises_hands_the_packet_back():
    time = FakeTime()
    failures = []
    node = Node(Radio(time), table("narrow"), on_failure=lambda *args: failures.append(args))
    for payload in (b"one", b"bad", b"two"):
        node.submit(payload, "near", 500)
    time.drain(node)
    assert (node.sent, node.failed) == (2, 1)
    assert failures == [(b"bad", "near", node.last_error)]


def test_a_radio_that_finishes_late_is_waited_for_and_counted():
    time = FakeTime()
    radio = SlowRadio(time)
    radio.extra_us = 400_000
    node = Node(radio, table("narrow"))
    node.submit(b"one", "near", 300)
    node.submit(b"two", "near", 3000)
    time.drain(node)
    assert radio.log[1][1] >= radio.log[0][2] + 400_000
    assert (node.sent, node.late, node.overruns) == (2, 1, 2)


def test_a_radio_that_never_finishes_is_stopped():
    time = FakeTime()
    radio = SlowRadio(time)
    node = Node(radio, table("narrow"))
    node.submit(b"one", "near", 300)
    time.drain(node)
    assert radio.aborted and (node.sent, node.failed) == (0, 1)


def test_a_new_gain_reaches_waiting_packets():
    for gain_db in (-100, -106):
        time = FakeTime()
        radio = Radio(time)
        node = Node(radio, table("narrow"), slack_ms=9000)
        node.submit(b"x" * 200, "mid", 2000)
        node.set_gain("mid", gain_db)
        assert refused("too weak", node.set_gain, "mid", -250)
        time.drain(node)
        _, start, end, power_udbm = radio.log[0]
        snr = 10 ** ((power_udbm / 1e6 + gain_db + 110) / 10)
        assert abs(snr / (2 ** (1600 * SECOND / (end - start) / 2000) - 1) - 1) < 1e-3


def test_a_new_gain_changes_the_mode():
    time = FakeTime()
    radio = Radio(time)
    node = Node(radio, table("modes"))
    for gain_db in (-120, -145):
        node.set_gain("roamer", gain_db)
        node.submit(b"x" * 100, "roamer", 5000)
        time.drain(node)
    airtimes = [(entry[2] - entry[1]) / SECOND - 0.045 for entry in radio.log]
    assert abs(airtimes[0] - 800 / 8906.1) < 1e-4 and abs(airtimes[1] - 800 / 980.5) < 1e-4


def test_hours_of_sleep_do_no_harm():
    time = FakeTime()
    node = Node(Radio(time), table("narrow"), slack_ms=500)
    for _ in range(3):
        node.submit(b"x" * 50, "near", 1000)
        time.drain(node)
        time.us += 5 * 3600 * SECOND + 12345
    node.submit(b"x" * 50, "near", 1000)
    time.us += (1 << 30) + 5  # ticks_us alone would show 5 us
    time.drain(node)
    assert (node.sent, node.late) == (4, 1)


def test_an_announcement_makes_room_for_its_packet():
    time = FakeTime()
    radio = Radio(time)
    node = LookaheadNode(radio, table("narrow"), lookahead_ms=8000)
    ticket = node.announce(500, "edge", 1000, 1500)
    node.submit(b"a" * 100, "near", 6000)
    node.poll()
    assert radio.log[0][2] <= 1.01 * SECOND
    time.us = time.began + SECOND
    node.fulfil(ticket, b"b" * 500)
    time.drain(node)
    assert radio.log[1][2] <= 1.5 * SECOND and (node.sent, node.late) == (2, 0)
    assert refused("used", node.fulfil, ticket, b"b")


def test_real_packets_and_announcements_keep_their_own_sizes_and_gains():
    time = FakeTime()
    radio = Radio(time)
    node = LookaheadNode(radio, table("narrow"))  # no window, so all go at full power
    late = node.announce(300, "far", 900, 5000)
    early = node.announce(200, "far", 500, 5000)
    node.submit(b"a" * 100, "far", 5000)
    node.set_gain("far", -100)
    node.fulfil(late, b"c" * 300)
    node.submit(b"b" * 50, "far", 5000)
    node.cancel(early)
    time.drain(node)
    assert [entry[0][:1] for entry in radio.log] == [b"a", b"c", b"b"]
    for payload, start, end, _ in radio.log:
        assert abs(8 * len(payload) * SECOND / (end - start) - 26_575.7) < 5


def test_an_announcement_that_never_comes_holds_nobody_up():
    time = FakeTime()
    node = LookaheadNode(Radio(time), table("narrow"), lookahead_ms=1000, capacity=3)
    node.announce(10, "near", 0, 100)
    node.cancel(node.announce(10, "near", 50, 9000))
    node.submit(b"real", "near", 2000)
    time.drain(node)
    time.us += SECOND
    node.poll()
    assert (node.sent, node.late, node.expired) == (1, 0, 1)
