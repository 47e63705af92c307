"""Traces on which a careless baseline would credit scheduling with a saving."""

from dataclasses import replace

import numpy as np
import pytest

from gctda._model.workloads import workload
from kit import inside, reference
from kit.verdicts import BITS, GAINS_DB, cheapest, document, verdict

NONE = pytest.approx(0, abs=1e-6)


def _minutes(count):
    return 60.0 * np.arange(count)


@pytest.mark.parametrize("radio", ["circuit", "dvbs2"])
def test_one_hopeless_packet_does_not_pin_the_baseline_at_full_power(radio):
    arrival, patience = _minutes(500), np.where(np.arange(500) == 250, 0.001, 10)
    found = verdict(inside.Trace(arrival, arrival + patience, 4096, channel=["mid"] * 500), radio)
    assert found.saving_percent == NONE
    assert np.flatnonzero(found.fixed.late).tolist() == [250]
    usual_j = cheapest(document(radio), 4096, document(radio)["channels"]["mid"])[1]
    assert np.delete(found.fixed.energy_j, 250) == pytest.approx(usual_j, rel=1e-5)


@pytest.mark.parametrize("radio", ["narrow", "circuit", "dvbs2"])
@pytest.mark.parametrize(
    ("patience_s", "every"), [(0, 2), (0.001, 3), (0.001, 1), (0.6, 25), (0.8, 200)]
)
def test_nor_do_many_hopeless_packets_or_a_few_tight_ones(radio, patience_s, every):
    arrival, patience = _minutes(200), np.where(np.arange(200) % every, 10, patience_s)
    trace = inside.Trace(arrival, arrival + patience, 4096, channel=["mid"] * 200)
    assert verdict(trace, radio).saving_percent == NONE


@pytest.mark.parametrize("radio", ["narrow", "circuit", "dvbs2"])
@pytest.mark.parametrize("count", [5, 19, 20])
def test_nor_does_one_tight_packet_in_a_short_trace(radio, count):
    arrival, patience = _minutes(count), np.where(np.arange(count) == 2, 0.6, 10)
    trace = inside.Trace(arrival, arrival + patience, 4096, channel=["mid"] * count)
    assert verdict(trace, radio).saving_percent == NONE


@pytest.mark.parametrize("radio", ["circuit", "dvbs2"])
def test_nor_does_a_burst_that_overloads_the_radio(radio):
    arrival = np.sort(np.append(_minutes(200), np.full(100, 6000.0)))
    found = verdict(inside.Trace(arrival, arrival + 10, 4096, channel=["mid"] * 300), radio)
    assert found.saving_percent == NONE
    assert found.fixed.late.sum() == found.schedule.late.sum() > 20


@pytest.mark.parametrize("radio", ["narrow", "circuit", "dvbs2"])
@pytest.mark.parametrize("count", [128, 129, 1000])
@pytest.mark.parametrize("named", [False, True])
def test_a_gain_for_each_packet_is_no_saving(radio, count, named):
    arrival, gain_db = _minutes(count), np.linspace(*GAINS_DB[radio], count)
    channel = [f"node {number}" for number in range(count)] if named else None
    trace = inside.Trace(arrival, arrival + 10, 4096, channel=channel, gain_db=gain_db)
    assert verdict(trace, radio).saving_percent == NONE


@pytest.mark.parametrize("radio", ["circuit", "dvbs2", "sx1262", "esp32c3"])
def test_no_saving_where_none_waits_and_the_cheapest_setting_is_in_time(radio):
    """With any sizes, gains, channels, deadlines and setup time."""
    profile, described = inside.load_profile(radio), document(radio)
    for seed in range(12):
        random = np.random.default_rng(seed)
        count, setup_s = random.integers(1, 160), random.choice([0, 0.02])
        bits = 8 * random.integers(1, BITS[radio] // 8, count)
        gain_db = random.choice(random.uniform(*GAINS_DB[radio], random.integers(1, 200)), count)
        names = random.integers(0, random.integers(1, 200), count).astype(str).tolist()
        each = [cheapest(described, *packet) for packet in zip(bits, gain_db, strict=True)]
        airtime_s, energy_j = np.transpose(each)
        gap_s, patience_s = (airtime_s + setup_s) * (1.002 + random.pareto(1, (2, count)))
        arrival = np.cumsum(gap_s) - gap_s
        channel = names if seed % 2 else None
        trace = inside.Trace(arrival, arrival + patience_s, bits, channel=channel, gain_db=gain_db)
        controller = replace(profile.controller, setup_s=setup_s)
        found = verdict(trace, replace(profile, controller=controller))
        assert found.saving_percent == NONE, seed
        assert found.fixed.total_energy_j == pytest.approx(energy_j.sum(), rel=1e-5), seed
        assert not found.fixed.late.any(), seed


@pytest.mark.parametrize("radio", ["narrow", "dvbs2"])
@pytest.mark.parametrize("named", [False, True])
def test_one_more_gain_or_channel_barely_moves_a_real_saving(radio, named):
    arrival = workload("bursty", 400, 1).arrival_s
    gain_db = np.random.default_rng(1).uniform(*GAINS_DB[radio], 129)
    savings = []
    for count in (128, 129):
        # The last link takes over one packet, so the traces hardly differ.
        link = np.append(np.arange(399) % (128), count - 1)
        channel = link.astype(str).tolist() if named else None
        trace = inside.Trace(arrival, arrival + 10, 4096, channel=channel, gain_db=gain_db[link])
        savings.append(verdict(trace, radio).saving_percent)
    assert savings[1] == pytest.approx(savings[0], abs=0.5)
    assert min(savings) > 0.5


def test_the_saving_of_a_burst_among_lone_packets():
    """One rate must clear the burst, and the lone packets could take ten times as long."""
    arrival = np.append(np.zeros(10), _minutes(11)[1:])
    found = verdict(inside.Trace(arrival, arrival + 10, 4096, channel=["mid"] * 20), "narrow")
    fast_j, slow_j = reference.energy_j(document("narrow")["radio"], 4096, -100, np.array([1, 10]))
    assert found.fixed.total_energy_j == pytest.approx(20 * fast_j)
    assert found.saving_percent == pytest.approx(50 * (1 - slow_j / fast_j))
