"""The solvers against Clarabel and HiGHS, and against themselves on ten times the packets."""

import itertools
import json
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import gctda
from gctda._api.classes import inner_trace
from gctda._files.outputs import write_trace
from gctda._files.profiles import bundled_folder
from gctda._model.workloads import workload
from gctda._studies.paper import FIRST_SEED
from tests.kit.reference import convex_program
from tests.kit.relaxation import linear_program

from .markdown import table

SHAPES = ("poisson", "bursty", "one busy period", "rising load", "falling load")
MODAL_SHAPES = ("bursty", "one deadline", "long deadlines")
GAINS = ("4 channels", "each its own")
_HIGHS_PACKETS = 10_000


def _trace(shape: str, count: int) -> gctda.Trace:
    random = np.random.default_rng(FIRST_SEED)
    if shape.endswith("load"):
        arrival = np.cumsum(np.linspace(3, 0.3, count)[:: 1 if shape == "rising load" else -1])
    else:
        arrival = workload(shape if shape == "bursty" else "poisson", count, FIRST_SEED).arrival_s
    deadline = arrival[-1] + 10 if shape == "one busy period" else arrival + 10
    return gctda.Trace(arrival, deadline, 4096, gain_db=random.uniform(-110, -95, count).round(2))


def _modal_trace(shape: str, gains: str, count: int, radio: str = "dvbs2") -> gctda.Trace:
    """Traffic that strains dvbs2, with gains in the range of a radio's channels."""
    random = np.random.default_rng(FIRST_SEED)
    bursty = workload("bursty", count, FIRST_SEED)
    arrival, patience_s = {
        "bursty": (bursty.arrival_s, 10),
        "one deadline": (np.zeros(count), 0.7 * count),
        "long deadlines": (np.cumsum(random.exponential(0.75, count)).round(6), 300),
    }[shape]
    if gains == GAINS[0]:
        return gctda.Trace(arrival, arrival + patience_s, 4096, channel=bursty.channel)
    known_db = gctda.load_profile(radio).channels.values()
    gain_db = random.uniform(min(known_db), max(known_db), count).round(2)
    return gctda.Trace(arrival, arrival + patience_s, 4096, gain_db=gain_db)


def _cpu_s() -> float:
    """Of this process, and of the commands that it has run."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _best_of(repeats: int, action: Callable[[], object]) -> float:
    times = []
    for _ in range(repeats):
        began = _cpu_s()
        action()
        times.append(_cpu_s() - began)
    return min(times)


def _peak_mb(who: int) -> str:
    return (
        f"{resource.getrusage(who).ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB"
    )


def _command(repeats: int, trace: gctda.Trace, radio: str) -> tuple[float, dict[str, Any]]:
    """The whole command's time, and its summary."""
    with tempfile.TemporaryDirectory() as folder:
        write_trace(Path(folder, "in.csv"), inner_trace(trace))
        command = [sys.executable, "-m", "gctda", "solve", "in.csv", "--radio", radio]
        command += ["-o", "out.csv", "--json"]
        said: list[bytes] = []
        took_s = _best_of(
            repeats, lambda: said.append(subprocess.check_output(command, cwd=folder))
        )
        return took_s, json.loads(said[-1])


def _document(radio: str) -> dict[str, Any]:
    return tomllib.loads((bundled_folder() / f"{radio}.toml").read_text())


def _against_clarabel(shape: str) -> list[str]:
    trace, narrow = _trace(shape, 50_000), gctda.load_profile("narrow")
    energy_j = gctda.solve(trace, narrow).schedule.total_energy_j
    fast_s = _best_of(5, lambda: gctda.solve(trace, narrow))
    command_s = _command(5, trace, "narrow")[0]
    program = convex_program(_document("narrow")["radio"], trace, energy_j / len(trace))
    began, began_cpu = time.perf_counter(), _cpu_s()
    program.solve("CLARABEL")
    # Clarabel reports elapsed time, which a busy computer stretches.
    running = min((_cpu_s() - began_cpu) / (time.perf_counter() - began), 1)
    their_s = program.solver_stats.solve_time * running
    return [
        shape,
        f"{their_s:.2f} s",
        f"{1000 * fast_s:.0f} ms",
        f"{their_s / fast_s:.0f}",
        f"{command_s:.2f} s",
        f"{their_s / command_s:.1f}",
        f"{abs(program.value / len(trace) - 1):.0e}",
    ]


def _against_highs(case: tuple[str, str]) -> list[str]:
    trace, dvbs2 = _modal_trace(*case, _HIGHS_PACKETS), gctda.load_profile("dvbs2")
    solution = gctda.solve(trace, dvbs2)
    our_s = _best_of(3, lambda: gctda.solve(trace, dvbs2))
    solve_program = linear_program(_document("dvbs2"), trace)
    began = _cpu_s()
    their_j = solve_program()
    their_s = _cpu_s() - began
    return [
        *case,
        f"{their_s:.2f} s",
        f"{our_s:.2f} s",
        f"{their_s / our_s:.1f}",
        f"{abs(solution.lower_bound_j / their_j - 1):.0e}",
        f"{100 * (solution.schedule.total_energy_j / their_j - 1):.3f}%",
    ]


def _whole_command(case: tuple[str, str]) -> list[str]:
    rate_s, small_s = (
        _command(2, _modal_trace(*case, 100_000, radio), radio)[0] for radio in ("narrow", "dvbs2")
    )
    large_s, summary = _command(1, _modal_trace(*case, 1_000_000), "dvbs2")
    return [
        *case,
        f"{rate_s:.2f} s",
        f"{small_s:.2f} s",
        f"{small_s / rate_s:.1f}",
        f"{large_s:.1f} s",
        f"{large_s / small_s:.1f}",
        _peak_mb(resource.RUSAGE_CHILDREN),
        f"{summary['gap_percent']:.3f}%",
    ]


def _scaling(shape: str) -> list[str]:
    small, large = _trace(shape, 100_000), _trace(shape, 1_000_000)
    narrow = gctda.load_profile("narrow")
    small_s = _best_of(5, lambda: gctda.solve(small, narrow))
    large_s = _best_of(3, lambda: gctda.solve(large, narrow))
    gap = abs(gctda.solve(large, narrow).duality_gap)
    times = (f"{small_s:.3f} s", f"{large_s:.2f} s", f"{large_s / small_s:.1f}")
    return [shape, *times, _peak_mb(resource.RUSAGE_SELF), f"{gap:.0e}"]


def main() -> None:
    cases = list(itertools.product(MODAL_SHAPES, GAINS))
    # A process for each shape, so that its peak memory is its own.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        header = ["100,000", "1,000,000", "Ratio", "Peak memory", "Duality gap"]
        rows = pool.imap(_scaling, SHAPES)
        table("The fast solver against trace length", ["Traffic", *header], rows)
        header = ["`narrow`, 100,000", "`dvbs2`, 100,000", "Ratio", "`dvbs2`, 1,000,000", "Ratio"]
        header = ["Traffic", "Gains", *header, "Peak memory", "Above the bound"]
        table("The whole command with modes", header, pool.imap(_whole_command, cases))
    header = ["Clarabel", "`fast`", "Ratio", "Whole command", "Ratio", "Energies differ by"]
    title = "50,000 packets with a gain each"
    table(title, ["Traffic", *header], map(_against_clarabel, SHAPES[:2]))
    header = ["HiGHS", "`solve`", "Ratio", "Bounds differ by", "Schedule above the bound"]
    title = f"{_HIGHS_PACKETS:,} packets on dvbs2: HiGHS on the LP relaxation alone"
    table(title, ["Traffic", "Gains", *header], map(_against_highs, cases))
