"""Making one module of a package and the files that its `__init__.py` imports.

Each module that a board loads costs about 500 bytes of heap, whatever it holds.
"""

import ast
from collections.abc import Mapping

VIPER = "# viper"  # the first line of a file that can be machine code


def _sibling_imports(source: str) -> list[ast.ImportFrom]:
    return [
        statement
        for statement in ast.parse(source).body
        if isinstance(statement, ast.ImportFrom) and statement.level == 1 and statement.module
    ]


def members(name: str, source: str) -> list[str]:
    """The modules that this one is made of, if it is a package's `__init__`."""
    folder, _, last = name.rpartition("/")
    imports = _sibling_imports(source) if folder and last == "__init__" else []
    return [f"{folder}/{statement.module}" for statement in imports]


def joined(sources: Mapping[str, str]) -> str:
    """The modules in one text, without their imports of one another. The first keeps its lines."""
    siblings = {name.rpartition("/")[2] for name in sources}
    lines: list[str] = []
    defined: list[str] = []
    for source in sources.values():
        own = source.split("\n")
        for statement in _sibling_imports(source):
            if statement.module in siblings:
                for index in range(statement.lineno - 1, statement.end_lineno or 0):
                    own[index] = ""
        lines += own
        defined += [
            node.name for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)
        ]
    if twice := {name for name in defined if defined.count(name) > 1}:
        raise ValueError(f"{', '.join(sources)} define {', '.join(sorted(twice))} more than once")
    return "\n".join(lines)
