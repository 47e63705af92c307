"""Airtimes of nanoseconds, far into a trace: a true bound, or a refusal that names the cause."""

import numpy as np
import pytest

import gctda

_LINK = "[channels]\nmid = -70\n"
_RATE = "[radio]\nbandwidth_hz = 2e9\nnoise_dbm = -80\nmax_power_dbm = 30\n"
RADIOS = {
    "continuous": _RATE + _LINK,
    "circuit": _RATE + "circuit_power_w = 1e-5\n" + _LINK,
    "modes": "[radio]\npower_steps = [{dbm = 0, supply_w = 0.01}, {dbm = 10, supply_w = 0.1}]\n"
    + _LINK
    + '[[modes]]\nname = "slow"\nid = 0\nrate_bps = 3e8\nsensitivity_dbm = -70\n'
    + '[[modes]]\nname = "fast"\nid = 1\nrate_bps = 1e9\nsensitivity_dbm = -60\n',
}


@pytest.fixture(params=RADIOS)
def burst(request, tmp_path):
    """Solves a seeded burst that comes so long after a first packet."""
    (tmp_path / "radio.toml").write_text(RADIOS[request.param])
    profile = gctda.load_profile(tmp_path / "radio.toml")

    def solve(seed, after_s):
        random = np.random.default_rng(seed)
        arrival = np.append(0, after_s + np.cumsum(random.exponential(30e-9, 200)))
        bits = random.integers(32, 128, 201) // (8 if request.param == "modes" else 1)
        trace = gctda.Trace(arrival, arrival + 150e-9, bits, channel=["mid"] * 201)
        return gctda.solve(trace, profile)

    return solve


@pytest.mark.parametrize("after_s", [1e3, 1e5])
def test_the_bound_holds_and_the_energy_is_that_of_the_same_burst_near_0(burst, after_s):
    for seed in range(3):
        early, late = burst(seed, 1e-3), burst(seed, after_s)
        assert late.lower_bound_j <= late.schedule.total_energy_j
        assert late.lower_bound_j == pytest.approx(early.lower_bound_j, rel=1e-3)


@pytest.mark.parametrize("after_s", [3e7, 1e8])
def test_a_burst_whose_times_are_lost_in_rounding_is_refused(burst, after_s):
    for seed in range(20):
        with pytest.raises(gctda.InputError, match=r"too little precision.* exact only to"):
            burst(seed, after_s)
