"""The gctda packet scheduler for MicroPython. The same files run on CPython.

Import the modules you need (`node`, `scheduler`, `table`, ...): nothing loads here, so that a
board pays only for what it uses. Only what docs/node.md describes is public.
"""

import sys


def _unload(name: str) -> None:
    """Let the heap have back a module of this package that is needed only at the start."""
    if sys.implementation.name == "micropython" and name in sys.modules:
        del sys.modules[name]
        package, module = name.rsplit(".", 1)
        delattr(sys.modules[package], module)
