"""The LoRa adapter on micropython-lib's real drivers, which are no part of this project."""

import os
import shutil
from pathlib import Path

import pytest

from kit.interpreters import lay_out, passed_all, run_unix

PACKAGES = ("lora", "lora-sync", "lora-sx126x", "lora-sx127x", "lora-stm32wl5")


def test_the_real_drivers_pass_what_the_fakes_pass(micropython, tmp_path):
    folder = os.environ.get("GCTDA_LORA_DRIVER")
    if not folder:
        pytest.skip("set GCTDA_LORA_DRIVER to the folder micropython/lora of micropython-lib")
    lay_out(tmp_path, micropython.mpy, "viper")
    for package in PACKAGES:
        shutil.copytree(Path(folder, package, "lora"), tmp_path / "lora", dirs_exist_ok=True)
    assert passed_all("check_lora", run_unix(micropython, tmp_path, "real_lora.py", heap="1M"))
