"""The arithmetic: airtimes, the guard, and GCTDA_TL, over the rows of a queue.

A file that starts with `# viper` keeps to the subset of Python that viper accepts, so it runs as
machine code, as bytecode and on CPython. Viper's `ptr32` reads a negative word differently on
64-bit machines, so no stored word is negative. No value reaches 2**30.
"""
