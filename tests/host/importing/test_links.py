"""LoRaTap, Bluetooth LE and ESP-NOW, in frames that tshark dissects too."""

import contextlib
import random
import struct

import pytest

from gctda._files.importing.links import decoders
from kit import captures as build
from kit.captures import ble, ble_rf, espnow, loratap, lorawan, nrf, pcap, radiotap
from kit.importing import LOGS

A, B = bytes([1, 0, 0, 0, 0, 0xC2]), bytes([2, 0, 0, 0, 0, 0xC2])
NAME_A, NAME_B, EVERYONE = "c2:00:00:00:00:01", "c2:00:00:00:00:02", "ff:ff:ff:ff:ff:ff"
ADVERT = ble(2, A + bytes(3))
CONNECT = ble(5, B + A + struct.pack("<I", 0x50654A27) + bytes(18))
DATA = ble(2, bytes(5), 0x50654A27)


def timed(frames):
    return [(index * 10**9, frame) for index, frame in enumerate(frames)]


@pytest.mark.parametrize(
    ("file", "size", "rssi", "sender", "channel"),
    [
        ("loratap.pcap", 20, -100, "01000001", "network"),
        ("ble_rf.pcap", 18, -60, NAME_A, EVERYONE),
        ("nrf_sniffer.pcap", 18, -60, NAME_A, EVERYONE),
        ("espnow.pcap", 10, -95, "02:00:00:00:00:01", "02:00:00:00:00:02"),
        ("espnow_240.pcap", 240, -95, "02-00-00-00-00-01", "02:00:00:00:00:02"),
    ],
)
def test_the_samples(imported, file, size, rssi, sender, channel):
    result = imported(LOGS / file, "--tx-power-dbm", 0, "--sender", sender)
    assert (result.sizes, result.gains, result.channels) == ([size] * 5, [rssi] * 5, [channel] * 5)


LORA = {
    "version 1": ({"gateway": 7}, -100),
    "a later version": ({"gateway": 7, "more": bytes(6)}, -100),
    "no packet RSSI": ({"gateway": 7, "rssi": (255, 255, 30)}, -109),
    "below the noise": ({"rssi": (24, 24, 24), "snr_db": -15.25}, -130.25),
    "in quarters": ({"rssi": (96, 25, 24), "snr_db": -15}, -130),
    "beside a jammer": ({"rssi": (70, 70, 69), "snr_db": -3}, -72),
}


@pytest.mark.parametrize("case", LORA)
def test_loratap(imported, case):
    header, signal = LORA[case]
    result = imported(pcap(270, [(0, loratap(lorawan(9), **header))]), "--tx-power-dbm", 14)
    assert result.packets == [(0, 20, "network")] and result.gains == [signal - 14]


def test_only_lorawan_has_addresses(imported):
    frames = [loratap(lorawan(0x26011BDA, kind=3)), loratap(lorawan(5), sync=0x12)]
    assert imported(pcap(270, timed(frames))).channels == ["0x26011bda", "unaddressed"]


def test_a_frame_that_two_gateways_captured_is_one_packet(imported):
    heard = [(1, 1, 30), (1, 2, 40), (2, 1, 31)]
    frames = [loratap(lorawan(9, count), (rssi,) * 3, gateway=gw) for count, gw, rssi in heard]
    result = imported(pcap(270, timed(frames)), "--tx-power-dbm", 0)
    assert result.times == [0, 2] and result.gains == [-99, -108]


CONNECTIONS = {
    "RF header": (
        256,
        [
            ble_rf(f, -60, 3 | way << 7)
            for f, way in ((ADVERT, 0), (CONNECT, 0), (DATA, 2), (DATA, 3))
        ],
    ),
    **{
        f"nRF Sniffer {version}": (
            272,
            [nrf(frame, -60, version, 2 if version == 3 else 6) for frame in (ADVERT, CONNECT)]
            + [nrf(DATA, -60, version, 6, flags) for flags in (3, 1)]
            + [nrf(b"", -1, version, message=0x0E)],
        )
        for version in range(4)
    },
}


@pytest.mark.parametrize("case", CONNECTIONS)
def test_a_ble_connection_has_the_addresses_of_its_request(imported, case):
    link_type, frames = CONNECTIONS[case]
    capture = pcap(link_type, timed(frames))
    result = imported(capture, "--tx-power-dbm", 4)
    assert result.sizes == [18, 43, 14, 14] and result.gains == [-64] * 4
    assert result.channels == [EVERYONE, NAME_A, NAME_A, NAME_B]
    assert imported(capture, "--sender", NAME_A).times == [0, 3]


def test_extended_advertising_on_the_coded_phy(imported):
    packet = ble(7, bytes([13, 3]) + A + B, coded=True)
    for link_type, frame in ((256, ble_rf(packet, -70, 0x8003)), (272, nrf(packet, -70, flags=33))):
        assert imported(pcap(link_type, [(0, frame)]), "--sender", NAME_A).packets == [
            (0, 23, NAME_B)
        ]


@pytest.mark.parametrize("frame", [ble_rf(ADVERT, -60, flags=1), ble_rf(ADVERT, 0)])
def test_a_signal_that_was_not_measured_is_not_used(imported, frame):
    assert "no packet has an RSSI" in imported(pcap(256, [(0, frame)]), "--tx-power-dbm", 4).err


def test_ppi_is_not_counted(imported):
    common = struct.pack("<QHHHHBBbb", 0, 1, 2, 2412, 0, 0, 0, -71, -95)
    frames = [
        build.ppi(105, 2, common, build.wifi(1, 2) + bytes(4)),
        build.ppi(147, 30006, bytes(12), ADVERT),
    ]
    result = imported(pcap(192, timed(frames)), "--tx-power-dbm", 0, "--gain-db", -90)
    assert result.sizes == [48, 18] and result.gains == [-71, -90]


@pytest.mark.parametrize(
    ("capture", "size"),
    [
        (pcap(105, [(0, espnow(10))]), 10),
        (pcap(105, [(0, espnow(10) + bytes(4))]), 10),
        (pcap(127, [(0, radiotap(espnow(250), -60))], snap=80), 250),
        (pcap(127, [(0, radiotap(espnow(250, 250, 100), -60))]), 600),
        (pcap(127, [(0, radiotap(espnow(10).replace(b"\x18\xfe", b"\0\x50"), -60))]), 53),
    ],
    ids=["no checksum", "checksum", "truncated", "version 2", "another vendor"],
)
def test_espnow_counts_its_payload(imported, capture, size):
    assert imported(capture).sizes == [size]


def test_no_header_is_too_short_or_too_odd_to_decode():
    generator = random.Random(1)
    wpan = build.wpan(1, 2)
    samples = [
        loratap(lorawan(1), gateway=1), ble_rf(CONNECT, -1), nrf(ble(7, b"\x0d\3" + A + B), -1),
        radiotap(espnow(3, 4), -1), espnow(3, 4), build.ethernet(build.zep(wpan, ipv6=True)),
        build.zep(wpan), build.ppi(105, 2, bytes(20), espnow(1)),
    ]  # fmt: skip
    for sample in samples:
        for end in range(len(sample) + 1):
            changed = bytearray(sample[:end])
            with contextlib.suppress(ValueError):
                changed[generator.randrange(end)] = generator.randrange(256)
            for decode in decoders().values():
                assert decode(sample[:end]).sender and decode(bytes(changed)).destination
