# viper
"""CRC-30/CDMA. Its 30 bits stay a small integer, and `binascii.crc32` is not on every board."""

from .._layout import MASK, ptr8

_POLYNOMIAL = 0x2030B9C7


def crc30(crc: int, data: ptr8, index: int, end: int) -> int:
    """Extend `crc` (0 to begin) over `data[index:end]`."""
    crc ^= MASK
    while index < end:
        crc ^= data[index] << 22
        bit = 8
        while bit:
            if crc >> 29:
                crc = ((crc & 0x1FFFFFFF) << 1) ^ _POLYNOMIAL
            else:
                crc <<= 1
            bit -= 1
        index += 1
    return crc ^ MASK


def echo(value: int) -> int:
    """Return the argument. Compiled as viper, `echo(True)` comes back as the integer 1."""
    return value
