"""The adapters, against fakes that reject what the real drivers reject."""

from support import FakeTime, table

from gctda_node.espnow_radio import EspNowRadio
from gctda_node.lora_radio import LoRaRadio
from gctda_node.node import Node

PEER = b"\x02\x00\x00\x00\x00\x01"


class Modem:
    """micropython-lib's low-level lora API, for an SX1262 at 125 kHz."""

    def __init__(self, time, preamble=8):
        self.time = time
        self.preamble = preamble
        self.receiving = True
        self.sf = self.dbm = self.packet = self.ends = None
        self.log = []

    def standby(self):
        self.receiving = False
        self.ends = None

    def configure(self, lora_cfg):
        if self.receiving:
            raise RuntimeError("Receiving")
        if not 5 <= lora_cfg["sf"] <= 12:
            raise ValueError("sf")
        self.sf = lora_cfg["sf"]
        self.dbm = max(-9, min(int(lora_cfg["output_power"]), 22))

    def get_time_on_air_us(self, payload_len):
        per_block = 4 * (self.sf - (2 if self.sf >= 11 else 0))
        blocks = -(-(8 * payload_len - 4 * self.sf + 44) // per_block)
        return (17 + 4 * (self.preamble + 8 + 5 * blocks)) * (8 << self.sf) // 4

    def prepare_send(self, packet):
        if len(packet) > 255:
            raise ValueError("packet too long")
        self.packet = packet

    def start_send(self):
        assert self.ends is None
        self.ends = self.time.us + self.get_time_on_air_us(len(self.packet))
        self.log.append((self.sf, self.dbm))

    def poll_send(self):
        if self.ends is None:
            return False
        if self.time.us < self.ends:
            return True
        self.ends = None
        return 1  # a timestamp, which may equal True


class Wlan:
    dbm = None

    def config(self, *, txpower):
        quarters = int(txpower * 4)
        if not 8 <= quarters <= 84:
            raise OSError("Wifi Invalid Argument")
        self.dbm = max(q for q in (8, 20, 28, 34, 44, 52, 56, 60, 66, 72, 80) if q <= quarters) / 4


class EspNow:
    acknowledged = True

    def __init__(self, wlan):
        self.wlan = wlan
        self.log = []

    def config(self, *, rate):
        if not isinstance(rate, int) or rate == 4 or not 0 <= rate < 43:
            raise OSError("ESP_ERR_INVALID_ARG")
        self.rate = rate

    def send(self, mac, message, sync=True):
        if mac != PEER:
            raise OSError(-12393, "ESP_ERR_ESPNOW_NOT_FOUND")
        if len(message) > 250:
            raise OSError(-12390, "ESP_ERR_ESPNOW_ARG")
        self.log.append((self.rate, self.wlan.dbm))
        return self.acknowledged or not sync


def test_lora_gets_a_spreading_factor_and_a_power_that_close_the_link():
    time = FakeTime()
    modem = Modem(time)
    node = Node(LoRaRadio(modem), table("sx1262"), slack_ms=5000)
    for destination in ("near", "edge"):
        node.submit(b"x" * 255, destination, 20_000)
    time.drain(node)
    assert (node.sent, node.late, node.failed) == (2, 0, 0)
    for (sf, dbm), gain_db in zip(modem.log, (-120, -156)):
        assert 0 <= dbm + gain_db - (-124.5 - 2.5 * (sf - 7)) < 1


def test_lora_refuses_what_the_driver_would_get_wrong():
    time = FakeTime()
    for radio, text in (
        (LoRaRadio(Modem(time, preamble=12)), "slower"),
        (LoRaRadio(Modem(time), max_dbm=14), "14 dBm"),
    ):
        node = Node(radio, table("sx1262"))
        node.submit(b"hello", "edge", 5000)
        time.drain(node)
        assert node.failed == 1 and text in str(node.last_error) and not radio._modem.log
    try:
        node.submit(b"x" * 256, "near", 5000)
    except ValueError:
        return
    raise AssertionError


def test_espnow_never_rounds_the_power_down():
    time = FakeTime()
    wlan = Wlan()
    espnow = EspNow(wlan)
    node = Node(EspNowRadio(espnow, wlan, {"peer": PEER}), table("esp32c3"), slack_ms=50)
    sensitivity = {0: -98.4, 1: -96, 11: -93.8, 10: -91, 9: -85.8, 12: -76.6}
    for gain_db in range(-118, -78, 3):
        node.set_gain("peer", gain_db)
        node.submit(b"x" * 250, "peer", 100)
        time.drain(node)
        rate, dbm = espnow.log[-1]
        assert dbm + gain_db >= sensitivity[rate] - 1e-4
    assert node.sent == len(espnow.log) == 14


def test_espnow_failures_are_counted():
    time = FakeTime()
    wlan = Wlan()
    espnow = EspNow(wlan)
    espnow.acknowledged = False
    node = Node(EspNowRadio(espnow, wlan, {"near": PEER, "far": bytes(6)}), table("esp32c3"))
    for destination in ("near", "far", "mid"):
        node.submit(b"x", destination, 100)
    time.drain(node)
    assert (node.sent, node.failed) == (0, 3)
