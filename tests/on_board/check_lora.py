"""The LoRa adapter. `make` gives a fake modem here, and the real driver in real_lora.py."""

from array import array

import fake_lora
from support import FakeTime, refused, table

from gctda_node import lora_radio
from gctda_node.lora_radio import LoRaRadio
from gctda_node.node import Node
from gctda_node.scheduler import Decision

EUROPE = {"freq_khz": 868_100, "bw": "125", "coding_rate": 5, "preamble_len": 8}
AIRTIMES_US = {sf: fake_lora.airtime_us(sf, 32) for sf in range(7, 13)}


class Time(FakeTime):
    def sleep_us(self, us):
        self.us += us


def make(kind, time, lora_cfg):
    return getattr(fake_lora, kind)(time, lora_cfg)


def modem(kind="SX1262", **settings):
    time = lora_radio.time = Time()
    return time, make(kind, time, dict(EUROPE, **settings))


def send(time, radio, payload, dbm, sf=7):
    decision = Decision(1000)
    decision.airtime, decision.mode, decision.power_udbm = 9100, sf, int(dbm * 1000) * 1000
    radio.send(payload, "anyone", decision)
    while radio.busy():
        time.us += 20_000


def test_the_spreading_factor_and_the_power_close_the_link():
    time, driver = modem()
    driver.start_recv(continuous=True)
    node = Node(LoRaRadio(driver), table("sx1262"), slack_ms=5000, setup_us=20_000)
    for destination in ("near", "edge"):
        node.submit(b"x" * 255, destination, 20_000)
    time.drain(node)
    assert (node.sent, node.late, node.failed) == (2, 0, 0)
    for frame, gain_db in zip(driver.chip.frames, (-120, -156)):
        assert 0 <= frame.dbm + gain_db - (-124.5 - 2.5 * (frame.sf - 7)) <= 2


def test_every_modem_gives_each_power_that_it_accepts_with_a_crc():
    for kind, settings, options, least, most in (
        ("SX1262", {}, {}, -9, 22),
        ("SX1262", {}, {"max_dbm": 14}, -9, 14),
        ("SX1261", {}, {}, -17, 15),
        ("SX1261", {"freq_khz": 169_400}, {}, -17, 14),
        ("WL55SubGhzModem", {}, {}, -17, 15),
        ("SX1276", {"tx_ant": "PA_BOOST"}, {"max_dbm": 20}, 2, 17),
        ("SX1276", {}, {"rfo": True}, -4.2, 15),
    ):
        time, driver = modem(kind, **settings)
        radio = LoRaRadio(driver, **options)
        radio.check_table([most * 1_000_000], AIRTIMES_US, False)
        mend = "max_power_dbm = %d" % most
        assert refused(mend, radio.check_table, [0, most * 1_000_000 + 1], AIRTIMES_US, False)
        for half_dbm in range(-40, 2 * most + 1, 3):
            send(time, radio, b"hello", half_dbm / 2, 7 + half_dbm % 6)
            frame = driver.chip.frames.pop()
            assert (frame.data, frame.sf, frame.crc) == (b"hello", 7 + half_dbm % 6, True)
            assert half_dbm / 2 <= frame.dbm <= min(max(half_dbm / 2 + 1, least + 0.01), most)


def test_a_modem_that_would_be_driven_wrongly_is_refused():
    assert refused("PA_BOOST", LoRaRadio, modem("SX1276")[1])
    assert refused("too weakly", LoRaRadio, modem("WL55SubGhzModem", tx_ant="PA_BOOST")[1])
    check = LoRaRadio(modem("SX1276", tx_ant="PA_BOOST")[1]).check_table
    assert refused("would send 2 dBm", check, [0], AIRTIMES_US, False)
    assert refused("no SF6", check, [9_000_000], {6: 99_000}, False)
    assert refused("with modes", check, [9_000_000], {}, False)
    check = LoRaRadio(modem(preamble_len=12)[1]).check_table
    assert refused("preamble_len", check, [0], AIRTIMES_US, False)
    check = LoRaRadio(modem(bw="250")[1]).check_table
    assert refused("wider", check, [0], AIRTIMES_US, False)
    check([0], {7: AIRTIMES_US[7] // 2}, False)


def test_a_power_limit_that_the_table_ignores_is_refused_at_the_start():
    _, driver = modem()
    assert refused("max_power_dbm = 14", Node, LoRaRadio(driver, max_dbm=14), table("sx1262"))
    assert not driver.chip.frames


def test_a_payload_of_wide_items_goes_whole():
    time, driver = modem()
    readings = array("H", range(1000, 1100))
    for payload in (readings, memoryview(readings)):
        send(time, LoRaRadio(driver), payload, 0)
        assert driver.chip.frames.pop().data == bytes(readings)
    assert refused("too long", send, time, LoRaRadio(driver), array("H", range(128)), 0)


def test_a_wake_straight_after_a_sleep_works_and_keeps_the_settings():
    for kind in ("SX1262", "SX1261", "WL55SubGhzModem", "SX1276"):
        time, driver = modem(kind)
        radio = LoRaRadio(driver, rfo=True)
        radio.check_table([9_000_000], AIRTIMES_US, True)
        for _ in range(2):
            assert driver.chip.asleep
            radio.wake()
            assert not driver.chip.asleep
            began_us = time.us
            send(time, radio, b"hello", 9, 9)
            frame = driver.chip.frames.pop()
            assert 0 <= frame.ends_us - began_us - fake_lora.airtime_us(9, 5) < 10_000
            radio.sleep()
            radio.sleep()
