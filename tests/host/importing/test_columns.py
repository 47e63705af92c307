"""Logs with columns: their titles, sizes, signals, senders and gateways."""

import random

import pytest

from kit.cases import rows
from kit.importing import LOGS, advice

POWER = ("--tx-power-dbm", 14)


def test_wiresharks_export(imported):
    result = imported(
        '"No.","Time","Source","Destination","Protocol","Length","RSSI","Info"\n'
        '"1","0.000000","0x0001","Broadcast","ZigBee","50","-61 dBm","Command, ""x"""\n'
        '"2","0.250000","","","IEEE 802.15.4","5","","Ack"\n',
        *("--tx-power-dbm", 3),
    )
    assert result.packets == [(0, 50, "Broadcast"), (0.25, 5, "unaddressed")]
    assert result.gains == [-64, -64]


def test_a_log_with_dates_and_no_size(imported):
    log = "Date Time;Gateway;Timestamp;RSSI\n"
    log += "23/01/2024 18:13;b;99;-115,5\n23/01/2024 18:02;a;7;-119\n"
    assert "--bytes" in imported(log).err
    result = imported(log, "--bytes", 24, *POWER)
    assert result.packets == [(0, 24, "a"), (660, 24, "b")] and result.gains == [-133, -129.5]
    assert "--destination-column none" in result.err
    assert len(set(imported(log, "--bytes", 24, "--destination-column", "none").channels)) == 1


def test_columns_can_be_named(imported):
    options = ("--time-column", "when (ms)", "--size-column", "n", "--destination-column", 3)
    result = imported("when (ms),n,peer\n10,3,x\n35,4,y\n", *options)
    assert result.packets == [(0, 3, "x"), (0.025, 4, "y")]


@pytest.mark.parametrize(
    ("file", "options", "span_s", "signals"),
    [
        ("snr.csv", (), 3000, [-130, -130, -130, -130, -132, -127]),
        ("gateways.csv", (), 1800, [-95, -96, -97, -98]),
        ("gw_rssi.csv", (), 240, [-100, -101, -102, -103, -104]),
        ("rf_channel.csv", (), 300, [-110, -111, -112, -113, -114, -115]),
        ("two_antennas.csv", (), 4, [-60, -61, -62, -63, -64]),
        ("spaces_in_titles.csv", ("--bytes", 20), 240, [-90, -91, -92, -93, -94]),
    ],
)
def test_the_samples_are_one_link_each(imported, file, options, span_s, signals):
    result = imported(LOGS / file, *POWER, *options)
    assert result.gains == [signal - 14 for signal in signals]
    assert result.times[-1] == span_s and len(set(result.channels)) == 1


def test_a_signal_below_the_noise_gets_a_mode_that_is_heard(imported, cli):
    imported(LOGS / "snr.csv", *POWER)
    assert cli("solve", "out.csv", "--radio", "sx1262", "-o", "plan.csv").status == 0
    sensitivity_dbm = {f"SF{sf}": -117 - 2.5 * (sf - 4) for sf in range(5, 13)}
    for row, gain_db in zip(rows("plan.csv"), [-144] * 4 + [-146, -141], strict=True):
        assert float(row["power_dbm"]) + gain_db >= sensitivity_dbm[row["mode"]]


def test_no_header(imported):
    stopped = imported(LOGS / "no_header.csv")
    assert "no header" in stopped.err and "2 is '20', 3 is '-100'" in stopped.err
    numbers = ("--time-column", 1, "--size-column", 2, "--rssi-column", 3)
    result = imported(LOGS / "no_header.csv", *numbers, *POWER)
    assert (result.times[-1], result.sizes, result.gains[0]) == (240, [20] * 5, -114)


@pytest.mark.parametrize(
    "content",
    [
        "1,2\n3,20\n",
        "A test of node 7\n\n1;2;-99,5\n3;20;-98,5\n",
        "# seconds, bytes\n1\t2\tgateway\n3\t20\tgateway\n",
        "1 2\n3 20\n",
        "0,1\n1,2\n3,20\n",
    ],
)
def test_the_first_row_of_values_is_no_header(imported, content):
    first = 0 if content.startswith("0,1") else 1
    result = imported(
        content, "--time-column", first, "--size-column", first + 1, "--time-unit", "s"
    )
    assert (result.times, result.sizes) == ([0, 2], [2, 20])


def test_a_sentence_above_the_header_is_not_the_header(imported):
    assert imported("The time size and rssi of each node\ntime_s,bytes\n0,5\n").sizes == [5]
    assert imported("RSSI survey, start time\ntime_s,bytes\n0,5\n").sizes == [5]


def test_several_rssi_columns_are_not_chosen_among(imported):
    log = "time_s,bytes,ED RSSI,ED SNR,GW RSSI,GW SNR\n0,20,-100,-1,-110,-5\n"
    assert "--rssi-column, such as one of 'ED RSSI', 'GW RSSI'" in imported(log, *POWER).err
    assert imported(log, *POWER, "--rssi-column", "GW RSSI").gains == [-129]
    assert "--rssi-column" in imported("time_s,bytes,level\n0,20,-99\n", *POWER).err


@pytest.mark.parametrize(
    ("titles", "cells", "gain"),
    [
        ("rxInfo.rssi,loRaSNR", "-110,-5", -129),
        ("pktRssi,Gateway SNR (dB)", "-110 dBm,-5 dB", -129),
        ("rssi,snr", "-110,", -124),
        ("rssi,SensNr,snr_margin", "-110,-5,-5", -124),
        ("Noise RSSI,packet RSSI", "-120,-110", -124),
    ],
)
def test_signal_titles(imported, titles, cells, gain):
    assert imported(f"time_s,bytes,{titles}\n0,20,{cells}\n", *POWER).gains == [gain]


def test_a_bad_signal_matters_only_if_it_is_used(imported):
    log = "time_s,bytes,rssi,snr\n0,20,-110,-128\n"
    assert imported(log, "--gain-db", -99).gains == [-99]
    assert "line 2: snr" in imported(log, *POWER).err
    assert imported(log, *POWER, "--snr-column", "none").gains == [-124]


def test_each_rows_own_power(imported):
    log = "time_s,bytes,rssi,tx_power_dbm\n0,20,-100,2\n1,20,-90,10\n2,20,,20\n"
    assert imported(log).gains == imported(log, *POWER).gains == [-102, -100, -101]
    assert imported(log, "--gain-db", -80).gains == [-80] * 3
    log += "3,20,-90,\n"
    assert "give --tx-power-dbm for the rows with no power" in imported(log).err
    assert imported(log, *POWER).gains[3] == -104
    assert imported("time_s,bytes,rssi,TX power (mW)\n0,20,-100,100\n").gains == [-120]


def test_a_power_that_may_be_an_index_is_used_only_if_named(imported):
    log = "time_s,bytes,rssi,txPower\n0,20,-100,0\n1,20,-104,2\n"
    result = imported(log, *POWER)
    assert result.gains == [-114, -118] and "--tx-power-column" in result.err
    assert imported(log, "--tx-power-column", "txPower").gains == [-100, -106]


def test_the_payload_itself_gives_the_size(imported):
    assert imported(LOGS / "hex_payload.csv", "--size-column", "payload").sizes == [2] * 5
    assert imported("time_s,data\n0,0a 1b 2c\n1,ff\n").sizes == [3, 1]
    assert imported("time_s,payload\n0,AQIDBA==\n1,AQID\n").sizes == [4, 3]
    assert imported("time_s,frm_payload\n0,AAAA\n1,\n").sizes == [16, 13]
    assert imported("time_s,payload\n0,12\n1,51\n", "--size-column", "payload").sizes == [12, 51]
    assert imported("time_s,length\n0,0020\n", "--overhead-bytes", 13).sizes == [33]


def test_digits_that_may_be_hex_are_in_doubt(imported):
    log, column = "time_s,payload\n0,1167\n1,1168\n", ("--size-column", "payload")
    assert imported(log, *column, *advice(imported(log, *column), "--size-format")).sizes == [2, 2]
    assert imported(log, *column, "--size-format", "number").sizes == [1167, 1168]
    assert imported("time_s,payload\n0,né\n", "--size-format", "text").sizes == [3]


def test_many_senders(imported):
    result = imported(LOGS / "senders.csv")
    assert "6 senders" in result.err and "--sender" in result.err and "'node-0' (2)" in result.err
    one = imported(LOGS / "senders.csv", "--sender", "node-3")
    assert one.times == [0, 60] and "one transmitter" not in one.err


def test_a_numbered_channel_can_be_the_destination(imported):
    named = imported(LOGS / "rf_channel.csv", "--destination-column", "channel")
    assert len(set(named.channels)) == 5
    plain = imported("time_s,bytes,channel\n0,9,1\n1,9,2\n")
    assert plain.channels == ["1", "2"] and "--destination-column none" in plain.err
    assert imported("time_s,bytes,rssi,channel\n0,9,-9,a\n1,9,-9,b\n").channels == ["a", "b"]


@pytest.mark.parametrize("counter", ["fcnt", "Sequence", "note"])
def test_receptions_become_the_uplinks_that_were_sent(imported, counter):
    generator = random.Random(2)
    lines, sent = [], []
    for index in range(200):
        device, count = index % 2, index // 2 % 30  # the counter starts again after each join
        time_s = 1772359200 + 30 * (index // 2) + device / 4
        gateways = generator.sample("abcd", generator.randint(1, 4))
        heard = [(generator.randint(-120, -100), generator.randint(-15, 5)) for _ in gateways]
        sent.append((time_s - 1772359200, max(rssi + min(snr, 0) for rssi, snr in heard) - 14))
        for late, (gateway, (rssi, snr)) in enumerate(zip(gateways, heard, strict=True)):
            lines.append(f"{time_s + late / 8},d{device},{count},20,{gateway},{rssi},{snr}\n")
    generator.shuffle(lines)
    result = imported(f"time_s,device,{counter},bytes,gateway,rssi,snr\n" + "".join(lines), *POWER)
    assert list(zip(result.times, result.gains, strict=True)) == sent
    assert set(result.channels) == {"network"}


def test_a_repeat_is_a_packet_but_a_join_or_a_downlink_is_not(imported):
    result = imported(
        "time_s,type,fcnt,bytes,gateway\n0,JoinRequest,,,a\n"
        "1,UnconfirmedDataUp,1,20,a\n2,UnconfirmedDataDown,1,12,a\n6,UnconfirmedDataUp,1,20,a\n"
    )
    assert result.times == [0, 5] and "1 'JoinRequest'" in result.err and "sent again" in result.err


@pytest.mark.parametrize(
    "content",
    [b"\x7fELF\2\1\1" + bytes(200) + b"\0\xd8" * 9, random.Random(3).randbytes(999), b"\1\0" * 99],
    ids=["program", "noise", "numbers"],
)
def test_a_binary_file_is_called_that(imported, content):
    assert "not a text file" in imported(content).err


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("RSSIpkt,SNRpkt", "-110,-10"),
        ("Received Signal Strength,Signal-to-noise ratio (dB)", "-110,-10"),
        ("rssi,SNR above the noise", "-110,-10"),
        ("Signal RSSI,avgsnr", "-110,-10"),
        ("rx.0.channel_rssi,rx.0.rssi,rx.0.signal_rssi,rx.0.snr", "-110,-110,-120,-10"),
    ],
)
def test_more_titles_of_the_signal(imported, titles, cells):
    result = imported(f"tick_ms,Payload size (B),{titles}\n0,9,{cells}\n", *POWER)
    assert (result.sizes, result.gains) == ([9], [-134])


@pytest.mark.parametrize("title", ["channel_rssi", "signal_rssi"])
def test_the_noise_is_taken_out_once(imported, title):
    text = "time_s,bytes,channel_rssi,signal_rssi,snr\n0,9,-110,-120,-10\n"
    assert title in imported(text, *POWER).err
    assert imported(text, *POWER, "--rssi-column", title).gains == [-134]


def test_words_in_the_rows_are_no_header(imported):
    text = "".join(f"2026-03-01T10:00:0{second}Z,node,RSSI,-99,20\n" for second in range(3))
    assert "there is no header" in imported(text).err
    assert imported(text, "--time-column", 1, "--size-column", 5).times == [0, 1, 2]
