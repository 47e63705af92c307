"""What the on-board tests share. They run on MicroPython, and on CPython too."""

import sys

from gctda_node._live import Clock
from gctda_node.table import Table

MASK = 0x3FFFFFFF
SECOND = 1_000_000
# A microcontroller makes fewer rounds of the random tests.
ROUNDS = 300 if sys.platform in ("linux", "darwin", "win32") else 12

_clock = sys.modules[Clock.__module__]
_folder = [""]
_tables = {}


def path(name):
    return _folder[0] + name


def table(name):
    if name not in _tables:
        _tables[name] = Table(path(name + ".bin"))
    return _tables[name]


class Random:
    """Two small multiplicative generators: the same on every port, and with no garbage."""

    def __init__(self, seed):
        self._high = self._low = seed

    def below(self, limit):
        self._high = self._high * 219 % 32749
        self._low = self._low * 172 % 30307
        return (self._high << 15 | self._low) % limit


def refused(text, function, *arguments, **options):
    try:
        function(*arguments, **options)
    except ValueError as error:
        return text in str(error)
    return False


class FakeTime:
    """Takes the place of the board's clock, shortly before it wraps."""

    def __init__(self):
        self.us = self.began = MASK - 300_000
        _clock.time = self

    def ticks_us(self):
        return self.us & MASK

    def ticks_ms(self):
        return self.us // 1000 & MASK

    def ticks_diff(self, later, earlier):
        return ((later - earlier + (1 << 29)) & MASK) - (1 << 29)

    def elapsed(self):
        return self.us - self.began

    def drain(self, node):
        while len(node):
            sleep_ms = node.poll()
            if len(node):
                self.us += max(sleep_ms * 1000, 250)


def run(module, folder):
    _folder[0] = folder
    real_time = _clock.time
    for name in sorted(dir(module)):
        if name.startswith("test_"):
            try:
                getattr(module, name)()
            finally:
                _clock.time = real_time
            print(name, "ok")
