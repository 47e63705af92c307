"""Each example sensor with its receiver, on MicroPython, over a simulated channel."""

import json
import os
import shutil
from pathlib import Path

import pytest

from kit import inside
from kit.cases import ROOT
from kit.interpreters import lay_out, passed_all, run_unix

EXAMPLES = ROOT / "examples"
PROFILES = {
    "lora_sensor": str(EXAMPLES / "lora_sensor.toml"),
    "lora_following": str(EXAMPLES / "lora_following.toml"),
    "espnow_sensor": "espnow-sensor",
}
LORA_PACKAGES = ("lora", "lora-sync", "lora-sx126x", "lora-sx127x", "lora-stm32wl5")
LORA_DEADLINE_S, ESPNOW_DEADLINE_S = 900, 120


@pytest.fixture(scope="module")
def folder(micropython, tmp_path_factory):
    path = tmp_path_factory.mktemp("examples")
    lay_out(path, micropython.mpy, "viper")
    shutil.copytree(EXAMPLES, path, dirs_exist_ok=True)
    return path


@pytest.fixture(scope="module")
def real_driver(folder):
    """micropython-lib's drivers are no part of this project, and on no package index."""
    source = os.environ.get("GCTDA_LORA_DRIVER")
    if not source:
        pytest.skip("set GCTDA_LORA_DRIVER to the folder micropython/lora of micropython-lib")
    for package in LORA_PACKAGES:
        shutil.copytree(Path(source, package, "lora"), folder / "lora", dirs_exist_ok=True)
    return True


@pytest.fixture(params=["fake", "real"])
def driver(request):
    return {"real_driver": request.param == "real" and request.getfixturevalue("real_driver")}


@pytest.fixture
def run(micropython, folder):
    def call(sensor, minutes, gains, profile=None, **case):
        image = inside.build_image(inside.load_profile(profile or PROFILES[sensor]))
        (folder / "gctda_table.bin").write_bytes(image)
        case = json.dumps({"sensor": sensor, "minutes": minutes, "gains": gains, **case})
        output = run_unix(micropython, folder, "pairs.py", case, heap="4M")
        assert output.startswith("{"), output
        return json.loads(output) | {"seconds": 60 * minutes}

    return call


def missing(log, deadline_s):
    """The readings that fell due and never came. All others came once, whole and in time."""
    numbers = [number for _, number, _ in log["received"]]
    assert numbers == sorted(set(numbers))
    for received_us, number, value in log["received"]:
        taken_us, taken = log["taken"][number]
        assert value == taken and 0 < received_us - taken_us <= deadline_s * 1e6
    due = [us for us, _ in log["taken"] if us / 1e6 + deadline_s < log["seconds"]]
    assert len(due) > 100
    return sorted(set(range(len(due))) - set(numbers))


def asleep_share(log):
    """Of the time, with both the processor and the radio asleep."""
    return log["asleep_us"] / 1e6 / log["seconds"]


def test_lora(run, driver):
    log = run("lora_sensor", 240, [[0, -130]], **driver)
    assert not missing(log, LORA_DEADLINE_S) and not log["printed"]
    assert len(log["frames"]) <= 16 and asleep_share(log) > 0.999
    # It needs -129.5 + 130 + 5 dBm, and the step at 14 draws less than that at 6.
    assert {(sf, dbm) for _, sf, dbm, *_ in log["frames"]} == {(9, 14)}


def test_the_channel_loses_what_is_too_weak_or_on_another_spreading_factor(run, tmp_path):
    assert not run("lora_sensor", 60, [[0, -146]])["received"]
    (tmp_path / "any.toml").write_text('base = "lora-sensor"\n[channels]\nhome = -120')
    log = run("lora_sensor", 60, [[0, -100]], str(tmp_path / "any.toml"))
    assert log["frames"] and not log["received"]


def test_lora_follows_the_link_and_finds_it_again(run, driver):
    steady = run("lora_following", 600, [[0, -125]], answers=True, **driver)
    assert not missing(steady, LORA_DEADLINE_S) and asleep_share(steady) > 0.998
    first, *later = (dbm for _, _, dbm, *_ in steady["frames"])
    assert first == 13 and all(-1 <= dbm <= 7 for dbm in later)  # -4.5 dBm would just reach

    fallen = run("lora_following", 300, [[0, -115], [100, -137]], answers=True, **driver)
    assert [heard for *_, heard in fallen["frames"]].count(False) == 1
    assert len(missing(fallen, LORA_DEADLINE_S)) == 15


def test_espnow(run):
    log = run("espnow_sensor", 40, [[0, -95]])
    assert not missing(log, ESPNOW_DEADLINE_S) and not log["printed"]
    assert len(log["frames"]) <= 20 and asleep_share(log) > 0.999


def test_espnow_retries_through_a_fade_and_lost_acknowledgements(run):
    log = run("espnow_sensor", 40, [[0, -95], [10, -101], [30, -95]], lost_acks=7)
    assert not missing(log, ESPNOW_DEADLINE_S)
    assert not all(heard for *_, heard in log["frames"])


def test_espnow_reports_each_reading_that_it_loses(run):
    log = run("espnow_sensor", 40, [[0, -95], [11, -130], [15, -95]])
    assert len(missing(log, ESPNOW_DEADLINE_S)) == len(log["printed"]) >= 24


def test_the_real_lora_drivers_pass_what_the_fakes_pass(micropython, folder, real_driver):
    assert passed_all("check_lora", run_unix(micropython, folder, "real_lora.py", heap="1M"))
