"""Notes on columns that were not used. Each note's advice is followed."""

import re

import pytest

POWER = ("--tx-power-dbm", 14)


def log(header, rows):
    return header + "".join(f"\n{','.join(map(str, row))}" for row in rows) + "\n"


def follow(result, title):
    """The option that the note on a column names, with that column."""
    return re.search(rf"note: .*'{title}'.* name it with (--[\w-]+)", result.err)[1], title


@pytest.mark.parametrize("title", ["TP", "Power (dBm)", "eirp"])
def test_a_column_that_may_be_the_power(imported, title):
    text = log(f"time_s,bytes,rssi,{title}", [(0, 9, -90, 2), (9, 9, -90, 20)])
    option, _ = follow(imported(text, *POWER), re.escape(title))
    assert imported(text, option, title).gains == [-92, -110]


def test_a_power_with_no_rssi(imported):
    assert "'tx_power_dbm' is not used" in imported("time_s,bytes,tx_power_dbm\n0,9,14\n").err


def test_weak_readings_with_no_snr(imported):
    text = log("time_s,bytes,rssi,field2", [(0, 9, -115, -15)])
    assert "name it with --snr-column" in imported(text, *POWER).err
    assert imported(text, *POWER, "--snr-column", "field2").gains == [-144]
    assert "--snr-column" not in imported(text, *POWER, "--snr-column", "none").err
    assert "--snr-column" not in imported(text.replace("-115", "-70"), *POWER).err


def test_a_column_that_may_be_the_sender(imported):
    text = log("time_s,bytes,sensor", [(second, 9, "ab"[second % 2]) for second in range(4)])
    assert imported(text, *follow(imported(text), "sensor"), "--sender", "a").times == [0, 2]
    assert "--sender" not in imported(log("time_s,bytes,id", [(n, 9, n) for n in range(4)])).err


def test_a_column_that_may_count_the_packets(imported):
    heard = [(0, 9, 1, -99), (0.1, 9, 1, -90), (60, 9, 2, -91), (60.1, 9, 2, -99)]
    text = log("time_s,bytes,seq,rssi", heard)
    result = imported(text, *POWER, *follow(imported(text), "seq"))
    assert (result.times, result.gains) == ([0, 60], [-104, -105])


def test_a_size_that_may_lack_lorawans_header(imported):
    text = "time_s,fcnt,payload_size\n0,1,8\n"
    assert "give --overhead-bytes 13" in imported(text).err
    result = imported(text, "--overhead-bytes", 13)
    assert result.sizes == [21] and "--overhead-bytes" not in result.err


def test_the_spread_of_the_gains(imported):
    result = imported(log("time_s,bytes,rssi", [(n, 9, -80 - n) for n in range(21)]), *POWER)
    assert "is -104 dB; 9 packets in 10 have -112 dB or more" in result.err
    assert "the weakest has -114 dB" in result.err
