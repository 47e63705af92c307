"""Clocks that step back, and times as logs write them."""

import random

import pytest

from kit.captures import pcap, wpan
from kit.importing import LOGS, advice


def log(title, times):
    return f"{title},bytes\n" + "".join(f'"{time}",20\n' for time in times)


def of_day(seconds):
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def test_the_samples(imported):
    wrapped = imported(LOGS / "clock_wrap.csv")
    assert wrapped.times == [0, 60, 120, 180, 240, 300] and "wrapped at 2^30" in wrapped.err
    assert imported(LOGS / "millis.csv").times[-1] == 20
    assert imported(LOGS / "zone_name.csv").times == [0, 1, 2, 3, 4]
    stopped = imported(LOGS / "clock_reset.csv")
    assert "line 5" in stopped.err and "4 times" in stopped.err
    joined = imported(LOGS / "clock_reset.csv", *advice(stopped, "--clock"))
    assert joined.times[-1] == pytest.approx(12.8 + 12.805 + 12.79 + 2.81 + 7.795 - 2.8)


MINUTES = range(0, 600, 60)
WRAPS = {
    "millis": ("millis", [(2**32 - 200_000 + 1000 * s) % 2**32 for s in MINUTES]),
    "signed": ("millis", [(2**32 - 200_000 + 1000 * s) % 2**32 - 2**31 for s in MINUTES]),
    "ticks_us": ("ticks_us", [(10**9 + 10**6 * s) % 2**30 for s in MINUTES]),
    "divided": ("time_s", [(2**32 - 200_000 + 1000 * s) % 2**32 / 1000 for s in MINUTES]),
    "midnight": ("time", [of_day(86_200 + s) for s in MINUTES]),
    "seconds of the day": ("time_s", [(86_200 + s) % 86_400 for s in MINUTES]),
}


@pytest.mark.parametrize("order", ["oldest first", "newest first", "swapped at the wrap"])
@pytest.mark.parametrize("case", WRAPS)
def test_a_certain_wrap_is_mended(imported, case, order):
    title, times = WRAPS[case]
    times = times[::-1] if order == "newest first" else list(times)
    if order == "swapped at the wrap":
        times[3:5] = times[4], times[3]
    result = imported(log(title, times))
    assert result.times == pytest.approx(list(MINUTES)) and "was mended" in result.err


def test_many_wraps(imported):
    seconds = list(range(0, 3 * 86_400, 900))
    assert imported(log("tmst", [s * 10**6 % 2**32 for s in seconds])).times == seconds
    assert imported(log("time", map(of_day, seconds))).times == seconds


IN_DOUBT = {
    "one restart": ("time_s", [500, 505, 510, 3, 8, 13], [0, 5, 10, 13, 18, 23]),
    "a slow start": ("time_s", [28, 29, 30, 28, 29, 30], [0, 1, 2, 30, 31, 32]),
    "a longer second run": ("uptime_s", [3, 8, 3, 8, 13, 18], [0, 5, 8, 13, 18, 23]),
    "just short of 2^16": (
        "millis",
        [41_000, 51_000, 61_000, 2000, 12_000],
        [0, 10, 20, 22, 32],
    ),
    "midnight after the first row": ("time_s", [86_000, 700, 1000, 1400], [0, 1100, 1400, 1800]),
    "in the last row": ("time_s", [3, 8, 13, 3], [0, 5, 10, 13]),
    "a night's silence": (
        "time",
        ["16:59:00", "17:00:00", "09:00:00", "09:01:00"],
        [0, 60, 57_660, 57_720],
    ),
    "a silence at the wrap": (
        "ticks_ms",
        [2**30 - 20_001_000, 2**30 - 20_000_000, 5000, 6000],
        [0, 1, 20_006, 20_007],
    ),
    "a calendar that was reset": (
        "time",
        [
            "2026-03-01 10:00:00",
            "2026-03-01 10:01:00",
            "2000-01-01 00:00:09",
            "2000-01-01 00:01:09",
        ],
        [0, 60, 120, 180],
    ),
    "a calendar that was set late": ("time_s", [5, 65, 1772359200, 1772359260], [0, 60, 120, 180]),
}


@pytest.mark.parametrize("case", IN_DOUBT)
def test_what_is_in_doubt_stops_with_advice_that_is_right(imported, case):
    title, times, expected = IN_DOUBT[case]
    stopped = imported(log(title, times))
    assert imported(log(title, times), *advice(stopped, "--clock")).times == expected
    assert "--clock sorted" in stopped.err


def test_the_user_can_say_that_the_rows_are_only_out_of_order(imported):
    assert imported(log("time_s", [7, 8, 1, 2]), "--clock", "sorted").times == [0, 1, 6, 7]


OUT_OF_ORDER = {
    "neighbours": [0, 60, 180, 120, 240],
    "the first two": [10, 0, 20, 30],
    "one early row": [0, 300, 60, 120, 180],
    "one late row": [0, 60, 120, 180, 10, 240],
    "newest first": [240, 180, 120, 60, 0],
    "jitter": [0, 1.1, 1.2, 0.2, 0.3, 2, 5, 4, 6, 8, 7, 9, 10, 11, 12, 13, 14, 15, 16],
    "shuffled": random.Random(1).sample(range(500), 500),
    "two receivers' files": [1772359200 + s for s in (0, 60, 120, 1, 61, 121)],
}


@pytest.mark.parametrize("case", OUT_OF_ORDER)
def test_rows_that_are_out_of_order_are_sorted(imported, case):
    times = OUT_OF_ORDER[case]
    result = imported(log("time_s", times))
    assert result.times == [time - min(times) for time in sorted(times)] and "sorted" in result.err


def test_one_sender_after_another_is_no_restart(imported):
    rows = "".join(f"{time + n},20,n{n}\n" for n in range(3) for time in (0, 60, 120))
    assert imported("time_s,bytes,node\n" + rows).times == [0, 1, 2, 60, 61, 62, 120, 121, 122]


def test_senders_with_clocks_of_their_own(imported):
    rows = "".join(f"{9_000_000 + ms},20,a\n{ms},20,b\n" for ms in (1000, 3000, 5000, 7000))
    assert "its own clock" in imported("millis,bytes,node\n" + rows).err
    assert imported("millis,bytes,node\n" + rows, "--sender", "a").times == [0, 2, 4, 6]


def test_a_clock_that_starts_again_for_each_row_cannot_be_mended(imported):
    stopped = imported(log("millis", [2810, 2795, 2802, 2790, 2815, 2791]))
    assert "deep sleep" in stopped.err and "--clock" not in stopped.err


def test_a_sniffer_that_restarted(imported):
    capture = pcap(195, [(s * 10**9, wpan(1, 2)) for s in (2, 4, 6, 2, 4)])
    assert imported(capture, *advice(imported(capture), "--clock")).times == [0, 2, 4, 6, 8]


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("ticks_ms", [1000, 3500]),
        ("uptimeMs", [1000, 3500]),
        ("Elapsed (s)", [1, 3.5]),
        ("micros", [10**6, 3_500_000]),
        ("time_millis", [1000, 3500]),
        ("created_at", ["2026-03-01 10:00:00 UTC", "2026-03-01 10:00:02.5 UTC"]),
        ("created_at", [1772359200, 1772359202.5]),
        ("timestamp", [1772359200000, 1772359202500]),
        ("unixtime", [1772359200000, 1772359202500]),
        ("Local Time", ["10:00:00", "10:00:02.5"]),
        ("time", ["2026-03-01 11:00:00 +0100 CET", "2026-03-01 10:00:02.5 GMT+0000"]),
        ("frame.time", ["Mar 29, 2026 01:59:59 CET", "Mar 29, 2026 03:00:01.5 CEST"]),
        ("frame.time", ["Nov  1, 2026 01:59:59 CDT", "Nov  1, 2026 01:00:01.5 CST"]),
        ("frame.time", ["Mar  1, 2026 10:00:00 IST", "Mar  1, 2026 10:00:02.5 IST"]),
        (
            "frame.time",
            [
                "Mar 29, 2026 01:59:59 W. Europe Standard Time",
                "Mar 29, 2026 03:00:01.5 W. Europe Daylight Time",
            ],
        ),
    ],
)
def test_times_as_people_write_them(imported, title, times):
    assert imported(log(title, times)).times == [0, 2.5]


def test_an_unknown_zone_that_changes_is_refused(imported):
    times = ["2026-03-01 10:00:00 ACST", "2026-03-01 10:00:00 ACDT"]
    assert "line 3: time: the time zone changes" in imported(log("time", times)).err


def test_the_end_of_summer_time_is_noted(imported):
    times = [f"2026-10-25 {time}:00" for time in ("02:40", "02:50", "02:00", "02:10")]
    assert "summer time" in imported(log("time", times)).err


def test_a_unit_is_never_guessed_from_small_numbers(imported):
    stopped = imported(log("timestamp", [3000, 8000]))
    assert stopped.status == 2 and "--time-unit if" in stopped.err and "_s'" not in stopped.err
    epoch = log("timestamp", [1772359200, 1772359260])
    assert "began on 2026-03-01, it is --time-unit s" in imported(epoch).err
    assert imported(epoch, "--time-unit", "s").times == [0, 60]


@pytest.mark.parametrize("header", ["Date,Time", "date,timestamp", "Log date,time"])
def test_a_date_and_a_time_in_two_columns(imported, header):
    rows = "2026-03-01,10:00:00,20\n2026-03-03,10:00:05,20\n"
    assert imported(f"{header},bytes\n{rows}").times == [0, 172_805]


def test_a_spreadsheets_days_are_not_advised_as_seconds(imported):
    assert "format them as dates" in imported(log("Time", [46082.41667, 46082.41736])).err


def test_a_browsers_narrow_space(imported):
    assert imported(log("time", ["11:59:59\u202fAM", "12:00:01\u202fPM"])).times == [0, 2]
