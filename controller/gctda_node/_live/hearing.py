"""Following a link's gain from the signal strengths that were heard on it."""

from .._layout import BIAS, STRONGEST, TYPE_CHECKING, WEAKEST, ptr32

if TYPE_CHECKING:
    from typing import Callable

# All are millionths of a dB. The margin is a multiple of the mean deviation, which is 0.8 of the
# standard one: 3.5 of them leave about one packet in 200 below the sensitivity in normal fading.
_MARGIN_HALVES = 7
_LEAST_MARGIN = 3_000_000
_FIRST_DEVIATION = 2_000_000
_GAIN_MEMORY = 8
_DEVIATION_MEMORY = 32


def _udb(name: str, decibels: "int | float") -> int:
    if not -300 <= decibels <= 100:
        raise ValueError("%s must be from -300 to 100" % name)
    return int(decibels * 1_000_000)


def follow(
    links: "dict[str, tuple[int, int, int]]",
    destination: str,
    rssi_dbm: "int | float",
    tx_dbm: "int | float",
    snr_db: "int | float | None",
) -> int:
    """Count a reading, and return the gain to plan for."""
    sample = _udb("rssi_dbm", rssi_dbm) - _udb("tx_dbm", tx_dbm)
    if snr_db is not None:  # below the noise, the RSSI is mostly noise
        sample += min(_udb("snr_db", snr_db), 0)
    mean, deviation, count = links.get(destination) or (sample, _FIRST_DEVIATION, 0)
    error = sample - mean
    usual = max(deviation * _MARGIN_HALVES // 2, _LEAST_MARGIN)
    if count:
        deviation += (min(abs(error), 2 * usual) - deviation) // _DEVIATION_MEMORY
    if error < -usual - usual // 4:  # a fall that the margin does not cover is believed at once
        count = 0
    count = min(count + 1, _GAIN_MEMORY)
    mean += error // count
    links[destination] = mean, deviation, count
    return min(mean - max(deviation * _MARGIN_HALVES // 2, _LEAST_MARGIN), sample)


def set_nearest(
    set_gain: "Callable[[str, int], None]", table: ptr32, destination: str, gain: int
) -> None:
    """Set the nearest gain that the radio serves. Out of range, that is its strongest setting."""
    strongest = table[STRONGEST] - BIAS
    for served in range(max(gain, table[WEAKEST] - BIAS), strongest, 1_000_000):
        try:
            set_gain(destination, served)
            return
        except ValueError:  # a waiting frame would take too long
            pass
    set_gain(destination, strongest)
