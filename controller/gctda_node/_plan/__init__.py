"""The arithmetic: airtimes, the guard, and GCTDA_TL, over the rows of a queue.

A file that starts with `# viper` keeps to the subset of Python that viper accepts, so it runs as
machine code, as bytecode and on CPython. Viper's `ptr32` reads a negative word differently on
64-bit machines, so no stored word is negative. No value reaches 2**30.

What every node needs is imported here, and the build makes one module of it. So code outside
those files imports it from here.
"""

from .forecast import imagine, observe
from .guard import room
from .outcome import describe
from .reals import quotient, real, ticks
from .rows import advance, copy, draft
from .search import first_critical, walk

__all__ = [
    "advance", "copy", "describe", "draft", "first_critical", "imagine", "observe", "quotient",
    "real", "room", "ticks", "walk",
]  # fmt: skip
