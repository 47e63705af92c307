"""Running the programs of `on_board/` on a fresh MicroPython."""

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
from gctda._board.virtual import Interpreter, install
from gctda._model.types import Floats
from gctda_node._storage.store import SLOTS

ON_BOARD = Path(__file__).parent / "on_board"
FORMS = ("bytecode", "viper")
PATIENCE_S = 900

# Runs a program, and gives the lines that it prints.
Runner = Callable[[str], list[str]]


def results(run: Runner, scripts: list[str], call: str) -> Floats:
    program = "\n".join((ON_BOARD / f"{name}.py").read_text() for name in scripts) + call
    return np.array([ast.literal_eval(line[2:]) for line in run(program) if line[:2] == "= "])


def on_unix(interpreter: Interpreter, form: str, image: bytes) -> Runner:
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


def on_board(port: str, form: str, image: bytes) -> Runner:
    """This flashes the board."""
    flash(port, image, form=form)

    def run(program: str) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "main.py")
            path.write_text(program)
            return Remote(port).run([["soft-reset"], ["run", str(path)]], PATIENCE_S)

    return run
