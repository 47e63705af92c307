"""What `Node.heard` loses in fading, and what its margin costs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gctda._files.profiles import load_profile
from gctda._model.modes import ModalRadio
from gctda._model.types import Floats
from gctda_node._live.hearing import follow

from .markdown import table

SEEDS = range(1000, 1200)  # the constants were tuned on seeds 0 to 199
_PACKETS = 500
_FIRST = 10
_BITS = 160.0
_SILENCE_DB = -200  # as in examples/lora_following.py, no answer counts as out of range
_GRID_DB = np.arange(-310, 0, 0.05)


class Case(NamedTuple):
    profile: str
    gain_db: float
    fading_db: float  # the standard deviation; each packet draws anew
    path: str = "steady"


CASES = (
    Case("sx1262", -120, 2),
    Case("sx1262", -135, 2),
    Case("sx1262", -148, 2),
    Case("esp32c3", -95, 2),
    Case("sx1262", -120, 0),
    Case("sx1262", -120, 4),
    Case("sx1262", -120, 2, "swings 10 dB each way in 200 packets"),
    Case("sx1262", -120, 2, "falls 15 dB for 100 packets"),
)


class Settings:
    """The cheapest setting for each gain, by the host's model, or the strongest out of range."""

    def __init__(self, radio: ModalRadio) -> None:
        gains = np.maximum(_GRID_DB, radio.weakest_gain_db)
        options = radio.options(np.full(len(gains), _BITS), gains)
        mode = options.energy_j.argmin(axis=1)
        chosen = np.arange(len(gains)), mode
        link_dbm = np.take(radio.steps_link_dbm, radio.step_index(options.power_dbm[chosen]))
        self.energy_j: Floats = options.energy_j[chosen]
        self.reach_db: Floats = np.take([m.sensitivity_dbm for m in radio.modes], mode) - link_dbm


def _index(gain_db: Any) -> Any:
    return np.searchsorted(_GRID_DB, gain_db + 1e-6) - 1


def _mean_gains(case: Case) -> Floats:
    packet = np.arange(_PACKETS + 1)
    if case.path.startswith("swings"):
        return case.gain_db + 10 * np.sin(2 * np.pi * packet / 200)
    return case.gain_db - 15.0 * (case.path.startswith("falls") & (packet // 100 == 2))


def _heard(settings: Settings, gains_db: Floats) -> Floats:
    """The gain that each packet is planned for. Only one that arrives gives a reading."""
    links: dict[str, Any] = {}
    planned = [follow(links, "", round(gains_db[0]), 0, None) / 1e6]
    for gain_db in gains_db[1:-1].tolist():
        arrived = gain_db >= settings.reach_db[_index(planned[-1])]
        reading = round(gain_db) if arrived else _SILENCE_DB
        planned.append(follow(links, "", reading, 0, None) / 1e6)
    return np.maximum(planned, _GRID_DB[0])


def measure(case: Case, seeds: range = SEEDS) -> dict[str, tuple[float, float, float]]:
    """For each way to plan: the share lost, that of the first packets, and the mean energy."""
    radio = load_profile(case.profile).radio
    assert isinstance(radio, ModalRadio)
    settings, mean_db = Settings(radio), _mean_gains(case)
    draws = [np.random.default_rng(seed).standard_normal(len(mean_db)) for seed in seeds]
    gains_db = mean_db + case.fading_db * np.array(draws)
    ways: dict[str, Callable[[Floats], Floats]] = {
        "heard": lambda run: _heard(settings, run),
        "last reading": lambda run: run[:-1].round(),
        "hindsight": lambda _: mean_db[1:] - 2.326 * case.fading_db,  # the normal's 1% point
    }
    results = {}
    for name, plan in ways.items():
        index = _index(np.array([plan(run) for run in gains_db]))
        lost = gains_db[:, 1:] < settings.reach_db[index] - 1e-9
        results[name] = lost.mean(), lost[:, :_FIRST].mean(), settings.energy_j[index].mean()
    return results


def _row(case: Case, seeds: range) -> list[str]:
    heard, last, hindsight = measure(case, seeds).values()
    return [
        f"`{case.profile}`, {case.gain_db:g} dB, {case.path}",
        f"{case.fading_db:g} dB",
        *(f"{share:.2%}" for share in (heard[0], heard[1])),
        f"{last[0]:.0%}",
        *(f"{heard[2] / other[2] - 1:+.0%}" for other in (last, hindsight)),
    ]


def main(seeds: range = SEEDS) -> None:
    header = ["Link", "Fading", "Lost", f"Of the first {_FIRST}", "Lost with no margin"]
    header += ["Energy over no margin", "Over hindsight"]
    table("Following the RSSI", header, (_row(case, seeds) for case in CASES))
