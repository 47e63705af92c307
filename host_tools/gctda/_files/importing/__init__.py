"""Turning captures and logs into traces.

`sources` picks a reader, each reader gives an `Observed`, and `conversion` makes the trace.
"""
