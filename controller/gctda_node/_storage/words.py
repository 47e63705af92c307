"""Arrays of 32-bit words."""

from array import array

from .._layout import ptr32


def zeros(count: int) -> ptr32:
    """An array that is made without a temporary copy of its size."""
    words = array("i", range(count))
    for index in range(count):
        words[index] = 0
    return words
