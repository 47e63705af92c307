"""The bundled sensor profiles and their trace."""

import math
import random

import pytest

import gctda
from kit.cases import ROOT

SENSOR_TRACE = ROOT / "tables" / "sensor.csv"


def sensor_trace():
    """Poisson readings, one a minute. One in ten is due sooner; one in a hundred is an alarm."""
    draw = random.Random(1).random  # the one method whose sequence Python keeps
    lines, arrival_s = ["arrival_s,deadline_s,bytes,channel,urgent"], 0
    for index in range(500):
        arrival_s += round(-60 * math.log(1 - draw()), 3)
        size, wait_s = 4 + int(9 * draw()), 60 if draw() < 0.1 else 900
        alarm = index % 100 == 70
        if alarm:
            size, wait_s = 2, 2
        lines.append(f"{arrival_s:.3f},{arrival_s + wait_s:.3f},{size},mid,{alarm:d}")
    return "\n".join(lines) + "\n"


def test_the_sensor_trace_is_its_recipe():
    assert SENSOR_TRACE.read_text() == sensor_trace()


def one_packet(name, gain_db):
    trace = gctda.Trace([0], [100], 80, gain_db=gain_db)
    schedule = gctda.solve(trace, gctda.load_profile(name)).schedule
    return schedule.mode[0], schedule.power_dbm[0]


@pytest.mark.parametrize(
    ("needed_dbm", "asked_dbm"),
    [(5, 5), (5.1, 14), (11.5, 14), (11.6, 17), (14.6, 17), (14.65, 15), (17.5, 20), (19, 21)],
)
def test_sx1262_takes_the_cheapest_step_that_really_closes_the_link(needed_dbm, asked_dbm):
    assert one_packet("sx1262", -124.5 - needed_dbm) == ("SF7", asked_dbm)


def test_lora_sensor_keeps_its_margin_under_the_bands_limit():
    assert one_packet("lora-sensor", -137 + 5 - 13) == ("SF12", 13)  # 14 radiates less than 13
    with pytest.raises(gctda.InputError, match="dB are missing"):
        one_packet("lora-sensor", -137 + 5 - 13.1)
