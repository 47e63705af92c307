"""The radio interface for MicroPython's `espnow` on an ESP32. Not tried on the air."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from espnow import ESPNow
    from network import WLAN

    from .scheduler import Decision

# esp_wifi_set_max_tx_power() takes quarters of a dB and rounds down to one of these. Its "8 dBm"
# and "16 dBm" steps are 34 and 66: asking for txpower=8 would give 7 dBm.
_QUARTER_DB_STEPS = (8, 20, 28, 34, 44, 52, 56, 60, 66, 72, 80)


class EspNowRadio:
    """Sends with an active ESPNow and its active WLAN. A mode's id is its `wifi_phy_rate_t`.

    `peers` maps each destination to a MAC address that was given to `add_peer`.
    """

    max_payload = 250  # newer firmware sends more, but older receivers cannot take it

    def __init__(self, espnow: "ESPNow", wlan: "WLAN", peers: "dict[str, bytes]") -> None:
        self._espnow = espnow
        self._wlan = wlan
        self._peers = peers

    def send(self, payload: bytes, destination: str, decision: "Decision") -> None:
        """Blocks until the peer acknowledges. Raises OSError if it does not."""
        if decision.mode < 0:
            raise ValueError("ESP-NOW needs a profile with modes")
        for quarters in _QUARTER_DB_STEPS:
            if quarters * 250_000 >= decision.power_udbm:
                break
        else:
            raise ValueError("ESP-NOW sends at most 20 dBm")
        # Both settings belong to the whole interface, so other code may have changed them.
        self._wlan.config(txpower=quarters / 4)
        self._espnow.config(rate=decision.mode)
        if not self._espnow.send(self._peers[destination], payload, True):
            raise OSError("no acknowledgement")
