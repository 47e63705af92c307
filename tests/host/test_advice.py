"""A replay's advice is tested by following it."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from gctda._board.replay.driver import simulate
from gctda._board.replay.settings import resolve
from gctda._files.outputs import write_trace
from gctda._model.problem import Problem
from gctda._model.workloads import workload
from gctda._solvers.baselines.fixed import best_fixed
from gctda._studies import remedies
from kit import inside
from kit.cases import CASES, rows


def bursts(packets=80, tight=(), urgent=()):
    trace = workload("bursty", packets, 3)
    trace.deadline_s[list(tight)] = trace.arrival_s[list(tight)] + 0.5
    trace.urgent = np.isin(np.arange(packets), urgent) if urgent else None
    return trace


def readings():
    return workload("poisson", 40, 1, bits=80, deadline_s=120, channels=["near"])


def one_burst():
    return inside.Trace(np.zeros(40), 60, 4096, channel=["mid"] * 40)


@pytest.mark.parametrize(
    ("trace", "radio", "options", "named"),
    [
        (bursts, "dvbs2", ("--lookahead", 3), "--slack"),
        (bursts, "narrow", ("--slack", 0), "--lookahead"),
        (bursts, "circuit", ("--policy", "paper", "--lookahead", 1), "--policy guarded"),
        (lambda **marks: bursts(tight=[30], **marks), "dvbs2", (), "packet 30"),
        (one_burst, "narrow", ("--capacity", 4), "--capacity 64"),
        (readings, CASES / "espnow_sensor.toml", ("--slack", 0), "--slack"),
    ],
)
def test_a_loss_is_stated_and_each_remedy_does_what_it_says(cli, trace, radio, options, named):
    write_trace("in.csv", trace())
    command = ("replay", "in.csv", "--radio", radio, *options)
    text, before = cli(*command).out, cli(*command, "--json").json

    def saving_percent(result):
        least_j = min(result["best_fixed_energy_j"], result["timer_energy_j"] or np.inf)
        return 100 * (1 - result["energy_j"] / least_j)

    stated = re.findall(r"([\d.,]+)% more than the best fixed", text)
    assert max(float(each.replace(",", "")) for each in stated) == pytest.approx(
        -saving_percent(before), rel=0.006
    )
    assert named in text and before["remedies"]
    for remedy in before["remedies"]:
        marks = {"urgent": remedy["urgent_packets"]} if remedy["urgent_packets"] else {}
        write_trace("in.csv", trace(**marks))
        after = cli(*command, *remedy["options"].split(), "--json").json
        assert remedy["options"] in text and after["verified"] and after["late"] <= before["late"]
        assert after["energy_j"] < before["energy_j"]
        assert saving_percent(after) == pytest.approx(remedy["saving_percent"], abs=0.01)


def test_what_does_not_help_is_not_advised():
    problem = Problem(bursts(), inside.load_profile("narrow"))
    settings = resolve(problem, slack_s=0)
    found = remedies.remedies(simulate(problem, settings), settings).found
    assert found and not any(each.change.capacity or each.change.urgent_within_s for each in found)


def test_a_long_trace_is_tried_on_a_stretch_and_the_remedy_holds_for_all_of_it(monkeypatch):
    monkeypatch.setattr(remedies, "STRETCH_PACKETS", 100)
    problem = Problem(bursts(600), inside.load_profile("circuit"))
    settings = resolve(problem, lookahead_s=0)
    before, lengths = simulate(problem, settings), []

    def counting(part, *rest):
        lengths.append(len(part))
        return simulate(part, *rest)

    monkeypatch.setattr(remedies, "simulate", counting)
    tried = remedies.remedies(before, settings)
    assert tried.packets == max(lengths) == 100 and len(lengths) < 12
    change, fixed_j = tried.found[0].change, best_fixed(problem).total_energy_j
    after = simulate(problem, resolve(problem, None, change.lookahead_s, change.slack_s))
    assert after.total_energy_j < 1.05 * fixed_j < before.total_energy_j / 10


@pytest.mark.parametrize(
    ("trace", "base", "options", "hindsight"),
    [
        (bursts, "narrow", (), ["slack_s"]),
        (bursts, "dvbs2", ("--lookahead", 1.2345678, "--slack", 99, "--capacity", 5), []),
        (bursts, "circuit", ("--policy", "paper", "--lookahead", 4, "--tick-us", 7), []),
        (bursts, "narrow", ("--setup", 0.0123, "--tick-us", 30), ["slack_s"]),
        (readings, "lora-sensor", ("--slack", 20), []),
    ],
)
def test_the_controller_lines_reproduce_the_replay(cli, trace, base, options, hindsight):
    write_trace("in.csv", trace())
    text = cli("replay", "in.csv", "--radio", base, *options, "-o", "first.csv").out
    lines = text[text.index("[controller]") :]
    assert re.findall(r"(\w+) = .*# hindsight", lines) == hindsight
    assert ("No setup time" in text) == (tomllib.loads(lines)["controller"]["setup_s"] == 0)

    Path("mine.toml").write_text(f'base = "{base}"\n{lines}')
    again = cli("replay", "in.csv", "--radio", "mine.toml", "-o", "again.csv", "--json").json
    assert again["controller"] == tomllib.loads(lines)["controller"] and not again["hindsight"]
    first, second = (
        [{**row, "decision_us": 0} for row in rows(name)] for name in ("first.csv", "again.csv")
    )
    assert first == second


def test_what_a_live_node_would_refuse(cli):
    write_trace("in.csv", inside.Trace(np.zeros(200), 5, 160, channel=["near"] * 200))
    assert cli("replay", "in.csv", "--radio", "esp32c3", "--json").json["would_refuse"] == 136
    assert "would refuse 136 packets" in cli("replay", "in.csv", "--radio", "esp32c3").out
    assert "refuse" not in cli("replay", "in.csv", "--radio", "esp32c3", "--capacity", 200).out
