"""Timing a decision, on MicroPython and on CPython."""

import time

from .._layout import MASK


def _host_us() -> int:
    return int(time.perf_counter() * 1e6)  # type: ignore[attr-defined]


read_us = getattr(time, "ticks_us", _host_us)


def since_us(began: int) -> int:
    return (read_us() - began) & MASK
