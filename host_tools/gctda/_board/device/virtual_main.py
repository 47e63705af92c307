"""The virtual board's program. It shows a prompt wherever a real board would be at its REPL."""

import sys

from gctda_node._server import serve

while True:
    sys.stdout.write("\r\n>>> ")
    if sys.implementation.name == "cpython":
        sys.stdout.flush()
    if not serve():
        break
