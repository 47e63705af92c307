"""The build: constants written out, modules joined, and what a node loads."""

import ast
import re

import pytest

from gctda._board.compiler import SOURCES
from gctda._board.inlining import with_numbers
from gctda._board.linking import joined
from kit.interpreters import run_unix

SOURCE = """\
from .._layout import (
    BODY,
    ptr32,
)

_TWICE = 2 * BODY
_NAMES = ("BODY",)


def first(words: ptr32):
    return "é", words[BODY], -_TWICE**2, _NAMES
"""


def test_constants_become_numbers_and_lines_stay():
    built, names = with_numbers(SOURCE), {"ptr32": list}
    exec(built, names)
    assert names["first"](range(20)) == ("é", 9, -324, ("BODY",))
    assert names["first"].__code__.co_firstlineno == 10 and "_TWICE" not in names


def test_modules_that_define_one_name_twice_are_not_joined():
    with pytest.raises(ValueError, match="step more than once"):
        joined({"plan/a": "def step(): pass", "plan/b": "def step(): pass"})


def test_no_other_file_defines_a_constant_of_the_layout():
    def constants(path):
        targets = [
            node.targets for node in ast.parse(path.read_text()).body if hasattr(node, "targets")
        ]
        return {name.id.lstrip("_") for (name, *_) in targets if isinstance(name, ast.Name)}

    shared = constants(SOURCES / "_layout.py") - {"TYPE_CHECKING"}
    others = [path for path in SOURCES.rglob("*.py") if path.name != "_layout.py"]
    assert len(shared) > 100 and not [path.name for path in others if constants(path) & shared]


START = """
import sys
from gctda_node.node import Node
from gctda_node.table import Table
class Radio:
    def send(self, *arguments): pass
"""


def test_a_traceback_names_each_file_and_line(micropython, folder):
    program = "try: node = Node(Radio(), Table('modes.bin')); node.set_gain('x', -290)\n"
    program += "except ValueError as error: sys.print_exception(error)"
    places = re.findall(
        r'"gctda_node/(.+)", line (\d+)', run_unix(micropython, folder, "-c", START + program)
    )
    lines = [(SOURCES / name).read_text().splitlines()[int(line) - 1] for name, line in places]
    assert [name for name, _ in places] == ["node.py", "node.py", "_core/core.py"]
    assert "_set_gain(" in lines[0] and "_core.set_gain(" in lines[1] and "raise" in lines[2]


@pytest.mark.parametrize(
    ("making", "parts"),
    [
        ("Node(Radio(), Table('narrow.bin'))", "shannon"),
        ("Node(Radio(), Table('modes.bin'), retries=1)", "modes retries"),
        ("Node(Radio(), Table('lora_sensor.bin'))", "modes"),
        (
            "Node.configured(Radio(), Table('espnow_sensor.bin'))",
            "modes sharing framing pacing holding resting",
        ),
    ],
)
def test_optional_parts_load_only_when_used(micropython, folder, making, parts):
    program = f"node = {making}; node.submit(b'x', 'near', 9); node.poll(); print(*sys.modules)"
    loaded = run_unix(micropython, folder, "-c", START + program).split()
    inner = {name.split(".")[2] for name in loaded if name.count(".") == 2}
    always = {"core", "clock", "reals", "rows", "guard", "search", "outcome", "forecast"}
    assert inner - always == set(parts.split())
