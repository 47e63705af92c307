"""The time of one decision on MicroPython, against the paper's method in floats."""

import numpy as np

from gctda._board.virtual import find_micropython
from gctda._files.profiles import load_profile
from gctda._model.tables import build_image
from gctda._model.workloads import workload
from gctda._studies.paper import FIRST_SEED

from .markdown import table
from .runners import FORMS, Runner, on_board, on_unix, results

_LENGTHS = [16, 64, 256, 1024]


def _speed(run: Runner, decisions: int, baseline_every: int, repeats: int) -> list[list[str]]:
    trace = workload("bursty", decisions + 16, FIRST_SEED)
    arrivals = np.round(trace.arrival_s * 1e6).astype(int).tolist()
    channels = [["near", "mid", "far", "edge"].index(name) for name in trace.channel or ()]
    call = f"stream({arrivals}, {channels}, {baseline_every})"
    decide, add, baseline, agreement = results(run, ["float_baseline", "timing"], call).T
    both = baseline > 0
    assert abs(np.median(agreement[both]) - 1) < 0.05, "the baseline solves another problem"
    growth = results(run, ["timing"], f"growth({_LENGTHS}, {repeats})")
    times = (np.median(decide), decide.max(), np.median(add), np.median(baseline[both]))
    ratio = baseline[both].sum() / decide[both].sum()
    return [[f"{value:,.0f}" for value in row] for row in ((*times, ratio), growth[:, 1])]


def main(port: str | None) -> None:
    image = build_image(load_profile("narrow"))
    speeds = {}
    if interpreter := find_micropython():
        for form in FORMS:
            speeds["unix port", form] = _speed(on_unix(interpreter, form, image), 600, 1, 51)
    if port:
        speeds["board", "viper"] = _speed(on_board(port, "viper", image), 100, 20, 3)
    header = ["Median", "Worst", "One `add`", "Float baseline", "Times faster"]
    rows = [[*key, *speed] for key, (speed, _) in speeds.items()]
    table("One decision with 16 packets queued, in µs", ["Interpreter", "Form", *header], rows)
    rows = [[*key, *growth] for key, (_, growth) in speeds.items()]
    table("Median µs against queue length", ["Interpreter", "Form", *map(str, _LENGTHS)], rows)
