"""The gctda packet scheduler for MicroPython. The same files run on CPython.

Import the modules you need (`node`, `scheduler`, `table`, ...): nothing loads here, so that a
board pays only for what it uses. Names that start with an underscore are private.
"""
