"""Names that MicroPython's compiler knows and CPython does not.

The compiler folds `const()` and reads viper's pointer annotations by name, whatever they are
bound to. Importing `const` from `micropython` would fail on a PC that has the unix port's wheel.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    ptr8 = bytes | bytearray
    ptr32 = array[int]
else:
    ptr8 = ptr32 = array


def const(value: int) -> int:
    return value


def zeros(count: int) -> "array[int]":
    """An array of 32-bit words, made without a temporary copy of its size."""
    words = array("i", range(count))
    for index in range(count):
        words[index] = 0
    return words
