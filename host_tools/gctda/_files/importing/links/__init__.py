"""What a captured frame's link-layer header says: addresses, signal, and size on the air.

Only these few fields are read, because a full dissection is too slow for millions of frames.
A header that the capture cut short gives what it still holds.
"""

import math
from collections.abc import Callable
from functools import partial

from .ble import Ble
from .frame import FCS_ADDED, Frame
from .lora import loratap
from .network import ethernet, ip
from .ppi import ppi
from .wifi import FCS_UNKNOWN, radiotap, wifi
from .wpan import tap, wpan

# Loopback, raw IP and Linux's "any" interface, with the bytes that come before IP.
_IP_START = {0: 4, 101: 0, 108: 4, 113: 16, 228: 0, 229: 0, 276: 20}


def decoders() -> dict[int, Callable[[bytes], Frame]]:
    """By link type, for one capture."""
    ble = Ble()
    return {
        **{link: partial(ip, start=start, link_type=link) for link, start in _IP_START.items()},
        1: ethernet,
        105: lambda data: wifi(data, 0, math.nan, FCS_UNKNOWN),
        127: radiotap,
        192: lambda data: ppi(data, ble.packet),
        195: wpan,
        215: lambda data: wpan(data[6:], -6),  # a profile's overhead counts the PHY header
        230: lambda data: wpan(data, 2, remark=FCS_ADDED),
        251: ble.packet,
        256: ble.with_rf_header,
        270: loratap,
        272: ble.from_nrf_sniffer,
        283: tap,
    }
