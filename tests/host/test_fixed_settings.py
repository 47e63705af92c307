"""The settings that are printed, typed into a radio that is modelled from its profile."""

import re

import numpy as np
import pytest

from gctda._model.problem import Problem
from gctda._model.workloads import workload
from gctda._solvers.baselines.fixed import best_fixed
from gctda._solvers.baselines.settings import channel_settings
from kit import inside, reference
from kit.cases import ROOT
from kit.verdicts import BITS, GAINS_DB, document


def _typed(described, setting, bits, gain_db):
    """A packet's airtime at a setting, or None if it would not be heard."""
    radio = described["radio"]
    if setting.mode is None:
        assert setting.power_dbm <= radio["max_power_dbm"]
        airtime = bits / setting.rate_bps
        least = reference.shortest_s(radio | {"max_power_dbm": setting.power_dbm}, bits, gain_db)
        return airtime if airtime >= least * (1 - 1e-9) else None
    (step,) = (each for each in radio["power_steps"] if each["dbm"] == setting.power_dbm)
    (mode,) = (each for each in described["modes"] if each["name"] == setting.mode)
    only = {"radio": radio | {"power_steps": [step]}, "modes": [mode]}
    return next((each[1] for each in reference.mode_options(only, bits, gain_db)), None)


def _sent(radio, trace):
    """The settings, and each packet's airtime at its channel's."""
    settings = channel_settings(Problem(trace, inside.load_profile(radio)))
    named, described = {setting.name: setting for setting in settings}, document(radio)
    packets = zip(trace.channel, trace.bits, trace.gain_db, strict=True)
    airtimes = [_typed(described, named[name], *packet) for name, *packet in packets]
    return settings, np.array(airtimes, dtype=float)


@pytest.mark.parametrize("radio", ["narrow", "circuit", "dvbs2"])
def test_with_no_exceptions_the_settings_meet_every_deadline(radio):
    for seed in range(3):
        bursty = workload("bursty", 100, seed)
        gain_db = [document(radio)["channels"][name] for name in bursty.channel]
        times = bursty.arrival_s, bursty.arrival_s + 8
        trace = inside.Trace(*times, 4096, channel=bursty.channel, gain_db=gain_db)
        settings, airtime_s = _sent(radio, trace)
        assert not any(setting.exceptions for setting in settings)
        assert (reference.departures(trace.arrival_s, airtime_s) <= trace.deadline_s + 1e-9).all()


@pytest.mark.parametrize("radio", GAINS_DB)
def test_the_exceptions_are_the_packets_that_are_unheard_or_late(radio):
    counted = 0
    for seed in range(3):
        random = np.random.default_rng(seed)
        arrival, names = 600.0 * np.arange(90), random.choice(["a", "b", "b", "c"], 90)
        patience_s = np.where(random.random(90) < 0.03, 0.6, 30)
        links = {"channel": names.tolist(), "gain_db": random.uniform(*GAINS_DB[radio], 90)}
        trace = inside.Trace(arrival, arrival + patience_s, BITS[radio], **links)
        settings, airtime_s = _sent(radio, trace)
        due_s = Problem(trace, inside.load_profile(radio)).due - arrival
        failed = ~(airtime_s <= due_s + 1e-9)
        for setting in settings:
            own = names == setting.name
            assert (setting.packets, setting.exceptions) == (own.sum(), failed[own].sum()), seed
        assert [each.packets for each in settings] == sorted(each.packets for each in settings)[
            ::-1
        ]
        counted += failed.sum()
    assert counted


@pytest.mark.parametrize("radio", ["narrow", "dvbs2"])
def test_on_bursts_with_fading_only_the_exceptions_need_another_setting(radio):
    for seed in range(2):
        bursty = workload("bursty", 100, seed)
        gain_db = np.random.default_rng(seed).normal(np.mean(GAINS_DB[radio]), 2, 100)
        times = bursty.arrival_s, bursty.arrival_s + 8
        trace = inside.Trace(*times, 4096, channel=bursty.channel, gain_db=gain_db)
        settings, airtime_s = _sent(radio, trace)
        own_s = best_fixed(Problem(trace, inside.load_profile(radio))).airtime_s
        changed = np.isnan(airtime_s)
        airtime_s[changed] = own_s[changed]
        # Mend the first late packet's busy period, until none is late.
        while (late := (end := reference.departures(times[0], airtime_s)) > times[1] + 1e-9).any():
            last = late.argmax()
            first = np.flatnonzero(np.append(True, end[:last] <= times[0][1 : last + 1]))[-1]
            slower = first + np.flatnonzero((airtime_s > own_s)[first : last + 1])
            changed[slower[-1]], airtime_s[slower[-1]] = True, own_s[slower[-1]]
        assert 0 < changed.sum() <= sum(setting.exceptions for setting in settings), seed


def _solved(cli, log, *options):
    how = "--deadline", 60, "--tx-power-dbm", 14
    cli("trace", "import", ROOT / "tests/logs" / log, *how, "-o", "in.csv")
    return cli("solve", "in.csv", "--radio", "sx1262", *options)


def test_a_wide_range_of_gains_gives_one_setting_and_counts_the_rest(cli):
    """Two of the six were logged at -132 and -138 dBm, far below what SF7 hears."""
    line = r"SF7 at \d+ dBm; of 6 packets, 2 need another setting"
    assert re.search(line, _solved(cli, "wide_range.csv").out)


def test_many_channels_are_listed_in_part_and_in_full_as_json(cli):
    text = _solved(cli, "many_channels.csv").out
    assert len(re.findall(r"gw-\d+ +SF7 at -?\d+ dBm\n", text)) == 6 and "8 more" in text
    settings = _solved(cli, "many_channels.csv", "--json").json["fixed_settings"]
    assert [setting["name"] for setting in settings] == [f"gw-{number}" for number in range(14)]
    described = document("sx1262")
    for number, setting in enumerate(settings):
        options = reference.mode_options(described, 160, -114 - number)
        mode, airtime_s, energy_j = min(options, key=lambda option: option[2])
        draws = {step["dbm"]: step["supply_w"] for step in described["radio"]["power_steps"]}
        assert (setting["mode"], setting["exceptions"]) == (mode, 0)
        assert draws[setting["power_dbm"]] * airtime_s == pytest.approx(energy_j)
