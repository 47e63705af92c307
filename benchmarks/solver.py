"""The fast solver against Clarabel, and against itself on ten times the packets."""

import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path

import numpy as np

import gctda
from gctda._api.classes import inner_trace
from gctda._files.outputs import write_trace
from gctda._files.profiles import bundled_folder
from gctda._model.workloads import workload
from gctda._studies.paper import FIRST_SEED
from tests.kit.reference import convex_program

from .markdown import table

SHAPES = ("poisson", "bursty", "one busy period", "rising load", "falling load")


def _trace(shape: str, count: int) -> gctda.Trace:
    random = np.random.default_rng(FIRST_SEED)
    if shape.endswith("load"):
        arrival = np.cumsum(np.linspace(3, 0.3, count)[:: 1 if shape == "rising load" else -1])
    else:
        arrival = workload(shape if shape == "bursty" else "poisson", count, FIRST_SEED).arrival_s
    deadline = arrival[-1] + 10 if shape == "one busy period" else arrival + 10
    return gctda.Trace(arrival, deadline, 4096, gain_db=random.uniform(-110, -95, count).round(2))


def _best_of(repeats: int, action: Callable[[], object]) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def _against_clarabel(shape: str) -> list[str]:
    trace, narrow = _trace(shape, 50_000), gctda.load_profile("narrow")
    energy_j = gctda.solve(trace, narrow).schedule.total_energy_j
    fast_s = _best_of(5, lambda: gctda.solve(trace, narrow))
    with tempfile.TemporaryDirectory() as folder:
        write_trace(Path(folder, "in.csv"), inner_trace(trace))
        command = [sys.executable, "-m", "gctda", "solve", "in.csv", "--radio", "narrow"]
        command += ["-o", "out.csv"]
        command_s = _best_of(5, lambda: subprocess.check_output(command, cwd=folder))
    radio = tomllib.loads((bundled_folder() / "narrow.toml").read_text())["radio"]
    program = convex_program(radio, trace, energy_j / len(trace))
    program.solve("CLARABEL")
    their_s = program.solver_stats.solve_time
    return [
        shape,
        f"{their_s:.2f} s",
        f"{1000 * fast_s:.0f} ms",
        f"{their_s / fast_s:.0f}",
        f"{command_s:.2f} s",
        f"{their_s / command_s:.1f}",
        f"{abs(program.value / len(trace) - 1):.0e}",
    ]


def _scaling(shape: str) -> list[str]:
    narrow = gctda.load_profile("narrow")
    small, large = _trace(shape, 100_000), _trace(shape, 1_000_000)
    small_s = _best_of(5, lambda: gctda.solve(small, narrow))
    large_s = _best_of(3, lambda: gctda.solve(large, narrow))
    gap = abs(gctda.solve(large, narrow).duality_gap)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1 if sys.platform == "darwin" else 1e-3
    )
    cells = (
        f"{small_s:.3f} s",
        f"{large_s:.2f} s",
        f"{large_s / small_s:.1f}",
        f"{peak / 1e6:.0f} MB",
    )
    return [shape, *cells, f"{gap:.0e}"]


def main() -> None:
    # A process for each shape, so that its peak memory is its own.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        header = ["Traffic", "100,000", "1,000,000", "Ratio", "Peak memory", "Duality gap"]
        table("The fast solver against trace length", header, pool.imap(_scaling, SHAPES))
    header = [
        "Traffic",
        "Clarabel",
        "`fast`",
        "Ratio",
        "Whole command",
        "Ratio",
        "Energies differ by",
    ]
    table("50,000 packets with a gain each", header, map(_against_clarabel, SHAPES[:2]))
