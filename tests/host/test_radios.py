"""The bundled radios, and profiles as users write them."""

import numpy as np
import pytest

import gctda
from gctda_node.scheduler import Scheduler
from gctda_node.table import Table
from kit import inside, reference
from kit.cases import CASES, profile

NARROW = (CASES / "narrow.toml").read_text()
TWO_MODES = """
[radio]
margin_db = 2
power_steps = [{dbm = 0, supply_w = 0.01}, {dbm = 10, supply_w = 0.05}, {dbm = 20, supply_w = 0.4}]
[[modes]]
name = "slow"
rate_bps = 1000
sensitivity_dbm = -120
overhead_s = 0.001
[[modes]]
name = "fast"
rate_bps = 8000
sensitivity_dbm = -108
overhead_s = 0.1
max_power_dbm = 10
[[modes]]
name = "useless"
rate_bps = 900
sensitivity_dbm = -119
overhead_s = 0.001
"""


def load(tmp_path, text):
    path = tmp_path / "radio.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return inside.load_profile(path)


def test_the_reference_gives_the_published_lora_airtime():
    assert reference.lora_airtime_s(12, 14) == pytest.approx(1.155072)


@pytest.mark.parametrize("sf", range(7, 13))
def test_lora_airtime_is_never_underestimated(sf):
    lora = inside.load_profile("sx1262")
    gain_db = -124.5 - 2.5 * (sf - 7) - 21.22  # at full power, this just closes the link
    sizes = np.arange(1, 256)
    table = Table(inside.build_image(lora))
    scheduler = Scheduler(table)
    (mode,) = (mode for mode in lora.radio.modes if mode.id == sf)
    for size, host_s in zip(sizes.tolist(), mode.airtime_s(8 * sizes), strict=True):
        assert host_s == pytest.approx(reference.lora_airtime_s(sf, size), rel=1e-12)
        scheduler.add(0, 0, 0, 8 * size, round(gain_db * 1e6))
        decision = scheduler.decide(0)
        true_s = reference.lora_airtime_s(decision.mode, size)
        assert decision.mode >= sf
        assert true_s <= decision.airtime * table.tick_us / 1e6 <= true_s * 1.0001 + 16e-6


@pytest.mark.parametrize(
    ("bits", "gain_db", "mode", "dbm"),
    [
        (8, -100, "slow", 0),
        (4000, -100, "fast", 0),
        (4000, -107, "fast", 10),
        (4000, -117, "slow", 0),
    ],
)
def test_overhead_margin_and_a_modes_own_limit_count(tmp_path, bits, gain_db, mode, dbm):
    radio = load(tmp_path, TWO_MODES)
    assert radio.dropped_modes == ("useless",)
    trace = inside.Trace([0], [0], bits, gain_db=gain_db)
    for schedule in (inside.solve(trace, radio, name).schedule for name in ("fast", "gctda-tl")):
        assert (schedule.mode, schedule.power_dbm.tolist()) == ([mode], [dbm])


def test_a_channel_out_of_reach_says_what_is_missing(tmp_path):
    with pytest.raises(gctda.InputError, match=r"'moon'.* 3\.5 dB are missing"):
        load(tmp_path, TWO_MODES + "[channels]\nmoon = -141.5")


def test_a_profile_may_have_a_byte_order_mark_and_crlf(tmp_path):
    saved = load(tmp_path, NARROW.replace("\n", "\r\n").encode("utf-8-sig"))
    assert inside.build_image(saved) == inside.build_image(profile("narrow"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "bandwidth_hz",
            "bandwith_hz",
            "radio.bandwith_hz: unknown key; did you mean 'bandwidth_hz'",
        ),
        ("noise_dbm = -110\n", "", "radio.noise_dbm: this key is missing"),
        ("2000", "nan", "radio.bandwidth_hz: must be a number"),
        ("2000", '"2000"', "radio.bandwidth_hz: must be a number"),
        ("-95", "95", "'near'.*path loss"),
        ("[radio]", "[radio", "not valid TOML.*line 1"),
        ("[radio]", "format = 2\n[radio]", "reads format 1"),
        ("[channels]", "[controller]\npolicy = 'fast'\n[channels]", "controller.policy"),
    ],
)
def test_a_bad_profile_names_the_key(tmp_path, old, new, message):
    with pytest.raises(gctda.InputError, match=f"radio.toml.*{message}"):
        load(tmp_path, NARROW.replace(old, new))
