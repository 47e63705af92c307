"""`Node.heard`, judged by the frames that a LoRa modem sends."""

from support import ROUNDS, FakeTime, Random, refused, table

from gctda_node.node import Node

STRONGEST = (12, 22)
# What a link can count on, where an SX1262 radiates less than it is asked for (tables/sx1262.toml).
RADIATED_DBM = {14: 11.52, 15: 14.69, 16: 15.6, 17: 14.63, 18: 17.7, 19: 18.8, 20: 18.92}
RADIATED_DBM.update({21: 20.47, 22: 21.22})


class Link:
    """A node, and the spreading factor and power of its next packet."""

    def __init__(self, name="sx1262"):
        self.time = FakeTime()
        self.node = Node(self, table(name), slack_ms=30_000, capacity=2)

    def send(self, payload, destination, decision):
        self.setting = decision.mode, decision.power_udbm // 1_000_000

    def hear(self, gain_db, times=1, snr_db=None):
        for _ in range(times):
            self.node.heard("peer", gain_db + 14, 14, snr_db)
        self.node.submit(b"reading", "peer", 60_000)
        self.time.drain(self.node)
        return self.setting

    def reach_db(self):
        sf, dbm = self.setting
        return -124.5 - 2.5 * (sf - 7) - RADIATED_DBM.get(dbm, dbm)


def faded(random, gain_db):
    """Twelve uniform draws sum to a nearly normal one, here with a deviation of 2 dB."""
    return gain_db + (sum(random.below(1000) for _ in range(12)) - 5994) / 500


def test_under_one_packet_in_a_hundred_is_lost_even_from_the_first_readings():
    random = Random(77)
    for links, packets in ((1, 5 * ROUNDS), (2 * ROUNDS, 2)):
        lost = margin_db = 0
        for _ in range(links):
            link, gain_db = Link(), faded(random, -120)
            for _ in range(packets):
                link.hear(round(gain_db))
                gain_db = faded(random, -120)
                lost += gain_db < link.reach_db()
                margin_db += (-120 - link.reach_db()) / (links * packets)
        assert lost <= 1 or lost < links * packets / 100
        assert 4.65 < margin_db < 9  # the least is the normal distribution's 1% point


def test_a_steady_link_needs_little_margin():
    assert Link().hear(-120, 100) == (7, -1)  # 3 dB above -124.5 + 120


def test_out_of_range_gives_the_strongest_setting_and_the_link_recovers():
    for fades in (1, 50):
        link = Link()
        usual = link.hear(-120, 200)
        assert link.hear(-170, fades) == STRONGEST
        assert link.hear(-120) == STRONGEST or fades == 1
        sf, dbm = link.hear(-120)
        assert sf == 7 and usual[1] <= dbm <= usual[1] + 1


def test_a_fall_is_believed_at_once_and_one_strong_reading_is_not():
    link = Link()
    usual = link.hear(-120, 200)
    assert usual <= link.hear(-80) <= (7, usual[1] + 1)
    link.hear(-120)
    link.hear(-140)
    assert -146 < link.reach_db() <= -143


def test_waiting_packets_follow_and_other_destinations_do_not():
    link = Link()
    for destination, setting in (("near", STRONGEST), ("mid", (7, 14))):
        link.node.submit(b"reading", destination, 60_000)
        link.node.heard("near", -200, 14)
        link.time.drain(link.node)
        assert link.setting == setting


def test_the_noise_is_taken_out_of_an_rssi():
    """A signal under noise of -117 dBm, as RSSI and SNR and as itself. SF7's steps are 1 dB."""
    for signal_dbm, rssi_dbm in ((-127, -116.59), (-117, -113.99), (-112, -110.81), (-97, -96.96)):
        _, clean_dbm = Link().hear(-115.3)
        noisy = Link()
        noisy.node.heard("peer", rssi_dbm, signal_dbm + 115.3, signal_dbm + 117)
        assert -1 <= noisy.hear(0, 0)[1] - clean_dbm <= 1


def test_any_reading_keeps_to_small_integers_and_a_bad_one_changes_nothing():
    for name in ("sx1262", "narrow"):
        link, random = Link(name), Random(5)
        for _ in range(ROUNDS):
            link.node.heard("peer", *[(-300, 100, -90)[random.below(3)] for _ in range(3)])
            state = link.node._links["peer"].__dict__.values()
            assert all(v is None or (isinstance(v, int) and abs(v) < 1 << 29) for v in state)
    link = Link()
    usual = link.hear(-120, 200)
    for name, reading in (("rssi", (-301, 0)), ("tx", (-90, 101)), ("snr", (-90, 0, float("nan")))):
        assert refused(name, link.node.heard, "peer", *reading)
    assert link.hear(0, 0) == usual
