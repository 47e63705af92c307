# viper
"""Positive real numbers in small integers, for times per bit and rates.

A *real* is `exponent << 20 | mantissa` and means `mantissa * 2 ** (exponent - 50)`, with the
mantissa in [2**19, 2**20). Reals compare like the numbers they stand for.
"""

_TOO_LONG = 1 << 28


def real(number: int) -> int:
    """A positive integer as a real: exact below 2**20, rounded down above."""
    exponent = 50
    while number >> 20:
        number >>= 1
        exponent += 1
    while number < 0x80000:
        number <<= 1
        exponent -= 1
    return exponent << 20 | number


def quotient(dividend: int, divisor: int) -> int:
    """The quotient of two reals, rounded down."""
    exponent = (dividend >> 20) - (divisor >> 20) + 30
    divisor &= 0xFFFFF
    dividend = (dividend & 0xFFFFF) << 10
    high = dividend // divisor
    mantissa = high << 10 | ((dividend - high * divisor) << 10) // divisor
    if mantissa >> 20:
        return (exponent + 1) << 20 | mantissa >> 1
    return exponent << 20 | mantissa


def ticks(bits: int, per_bit: int, fraction: int) -> int:
    """`bits * per_bit + fraction / 65536` rounded up, for two reals; at most 2**28 + 1."""
    shift = 90 - (bits >> 20) - (per_bit >> 20)
    if shift < 2:
        return _TOO_LONG
    per_bit &= 0xFFFFF
    product = (bits >> 10 & 0x3FF) * per_bit + (((bits & 0x3FF) * per_bit + 0x3FF) >> 10)
    if shift > 16:
        product = 1 + ((product - 1) >> (shift - 16)) if shift < 46 else 1
        shift = 16
    whole = product >> shift
    return whole + ((((product - (whole << shift)) << (16 - shift)) + fraction + 0xFFFF) >> 16)
