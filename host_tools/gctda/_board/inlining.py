"""Writing the controller's constants into its source, so that each is defined only once.

MicroPython folds only a module's own `const()` values. An imported name would be looked up at
each use, which viper cannot do at speed, and would take heap in every module.
"""

import ast
import re

from gctda_node import _layout

_OWN_CONSTANT = re.compile(r"_[A-Z][A-Z_]*")


def _own_constant(statement: ast.stmt, known: dict[str, int]) -> tuple[str, int] | None:
    """The name and the value, if this is `_UPPER_CASE = ` an integer that is known by now."""
    match statement:
        case ast.Assign([ast.Name(name)], value) if _OWN_CONSTANT.fullmatch(name):
            used = {node.id for node in ast.walk(value) if isinstance(node, ast.Name)}
            if used <= known.keys():
                number = eval(ast.unparse(value), {"__builtins__": {}}, dict(known))
                return (name, number) if isinstance(number, int) else None
    return None


def with_numbers(source: str) -> str:
    """The source with its constants written out, and every line where it was."""
    lines = source.encode().split(b"\n")  # the parser counts columns in bytes
    known: dict[str, int] = {}
    uses: list[ast.Name] = []
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.ImportFrom) and statement.module == "_layout":
            values = {alias.name: getattr(_layout, alias.name) for alias in statement.names}
            # The rest are pointer types, which viper reads by name and bytecode ignores.
            known |= {name: value for name, value in values.items() if isinstance(value, int)}
        elif constant := _own_constant(statement, known):
            known.update([constant])
        else:
            uses += [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
            continue
        for index in range(statement.lineno - 1, statement.end_lineno or 0):
            lines[index] = b""
    for use in sorted(uses, key=lambda node: node.col_offset, reverse=True):
        if use.id in known:
            line, number = lines[use.lineno - 1], f"({known[use.id]})".encode()
            lines[use.lineno - 1] = line[: use.col_offset] + number + line[use.end_col_offset :]
    return b"\n".join(lines).decode()
