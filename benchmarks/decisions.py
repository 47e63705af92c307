"""Decision time and memory on MicroPython, against the paper's method in floats."""

import ast
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from gctda._board import compiler
from gctda._board.flash import flash
from gctda._board.remote import Remote
from gctda._board.virtual import Interpreter, find_micropython, install
from gctda._files.profiles import load_profile
from gctda._model.tables import build_image
from gctda._model.types import Floats
from gctda._model.workloads import workload
from gctda._studies.paper import FIRST_SEED
from gctda_node._storage.store import SLOTS

from .markdown import table

_ON_BOARD = Path(__file__).parent / "on_board"
_LENGTHS = [16, 64, 256, 1024]
_FORMS = ("viper", "bytecode")

# Runs a program on a fresh interpreter, and gives the lines that it prints.
Runner = Callable[[str], list[str]]


def _results(run: Runner, scripts: list[str], call: str) -> Floats:
    program = "\n".join((_ON_BOARD / f"{name}.py").read_text() for name in scripts) + call
    return np.array([ast.literal_eval(line[2:]) for line in run(program) if line[:2] == "= "])


def _unix(interpreter: Interpreter, form: str, image: bytes) -> Runner:
    def run(program: str) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            install(Path(folder), compiler.build(interpreter.mpy, compiler.module_names(), form))
            Path(folder, SLOTS[0]).write_bytes(image)
            Path(folder, "main.py").write_text(program)
            command = [*interpreter.command, "-X", "heapsize=1M", "main.py"]
            environment = {**os.environ, "MICROPYPATH": folder}
            output = subprocess.check_output(command, cwd=folder, env=environment, text=True)
        return output.splitlines()

    return run


def _board(port: str) -> Runner:
    def run(program: str) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "main.py").write_text(program)
            return Remote(port)._run([["soft-reset"], ["run", str(Path(folder, "main.py"))]], 900)

    return run


def _heap_bytes(port: str) -> int:
    """Each reading is a command of its own, so that no stale pointer on the stack counts."""
    reading = ["exec", "import gc; gc.collect(); print(gc.mem_alloc())"]
    commands = [["soft-reset"], ["run", str(_ON_BOARD / "memory.py")], reading]
    before, after = Remote(port)._run([*commands, ["exec", "kept = build()"], reading], 900)
    return int(after) - int(before)


def _speed(run: Runner, decisions: int, baseline_every: int, repeats: int) -> list[list[str]]:
    trace = workload("bursty", decisions + 16, FIRST_SEED)
    arrivals = np.round(trace.arrival_s * 1e6).astype(int).tolist()
    channels = [["near", "mid", "far", "edge"].index(name) for name in trace.channel or ()]
    call = f"stream({arrivals}, {channels}, {baseline_every})"
    decide, add, baseline, agreement = _results(run, ["float_baseline", "timing"], call).T
    both = baseline > 0
    assert abs(np.median(agreement[both]) - 1) < 0.05, "the baseline solves another problem"
    growth = _results(run, ["timing"], f"growth({_LENGTHS}, {repeats})")
    times = (np.median(decide), decide.max(), np.median(add), np.median(baseline[both]))
    ratio = baseline[both].sum() / decide[both].sum()
    return [[f"{value:,.0f}" for value in row] for row in ((*times, ratio), growth[:, 1])]


def main(port: str | None) -> None:
    narrow = load_profile("narrow")
    image = build_image(narrow)
    results = {}
    if interpreter := find_micropython():
        for form in _FORMS:
            results["unix port", form] = _speed(_unix(interpreter, form, image), 600, 1, 51)
    heap = []
    many = build_image(narrow.with_channels({f"node {n}": -100 for n in range(500)}))
    for form in _FORMS[::-1] if port else ():
        assert port is not None
        used = []
        for content in (many, image):
            flash(port, content, form=form)
            used.append(f"{_heap_bytes(port):,}")
        heap.append([form, *used[::-1]])
        results["board", form] = _speed(_board(port), 100, 20, 3)
    header = ["Median", "Worst", "One `add`", "Float baseline", "Times faster"]
    rows = [[*key, *speed] for key, (speed, _) in results.items()]
    table("One decision with 16 packets queued, in µs", ["Interpreter", "Form", *header], rows)
    rows = [[*key, *growth] for key, (_, growth) in results.items()]
    table("Median µs against queue length", ["Interpreter", "Form", *map(str, _LENGTHS)], rows)
    if heap:
        table("Bytes of heap", ["Form", "4 channels", "500 channels"], heap)
