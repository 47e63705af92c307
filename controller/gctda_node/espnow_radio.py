"""The radio interface for MicroPython's `espnow` on an ESP32. Not tried on the air."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Sequence

    from espnow import ESPNow
    from network import WLAN

    from .scheduler import Decision

# esp_wifi_set_max_tx_power() takes quarters of a dB and rounds down to one of these. Its "8 dBm"
# and "16 dBm" steps are 34 and 66: asking for txpower=8 would give 7 dBm.
_QUARTER_DB_STEPS = (8, 20, 28, 34, 44, 52, 56, 60, 66, 72, 80)


def _quarters(power_udbm: int) -> int:
    for quarters in _QUARTER_DB_STEPS:
        if quarters * 250_000 >= power_udbm:
            return quarters
    raise ValueError(
        "ESP-NOW sends at most 20 dBm: put max_power_dbm = 20 in the profile's [radio]"
    )


def _rate_was_set(error: Exception, wlan: "WLAN") -> bool:
    """MicroPython 1.26 sets the station's rate, and then fails on the inactive access point.

    On the chips with Wi-Fi 6 the first of the two calls fails.
    """
    machine = getattr(sys.implementation, "_machine", "").replace("-", "")
    return (
        sys.implementation.version[:2] == (1, 26)
        and error.args[:1] == (1,)  # ESP_FAIL
        and "ESP32C5" not in machine
        and "ESP32C6" not in machine
        and wlan is type(wlan)(0)
    )


class EspNowRadio:
    """Sends with an active ESPNow and its active WLAN. A mode's id is its `wifi_phy_rate_t`.

    `peers` maps each destination to a MAC address that was given to `add_peer`.
    """

    max_payload = 250  # newer firmware sends more, but older receivers cannot take it

    def __init__(self, espnow: "ESPNow", wlan: "WLAN", peers: "dict[str, bytes]") -> None:
        self._espnow = espnow
        self._wlan = wlan
        self._peers = peers
        self._sets_rate = True
        self._asleep = False
        self._channel = 0
        if hasattr(wlan, "active"):  # a node that never sleeps needs only `config`
            self._note_channel()

    def _note_channel(self) -> None:
        # After a wake that failed half way, the WLAN is active on a channel that is not the user's.
        if not self._asleep and self._wlan.active():
            self._channel = self._wlan.config("channel")

    def _set_rate(self, mode: int) -> None:
        try:
            self._espnow.config(rate=mode)
        except (OSError, TypeError) as error:
            if not _rate_was_set(error, self._wlan):
                raise ValueError(
                    "ESP-NOW cannot set rate %d (%s). It needs an active WLAN, and may fail on an "
                    'ESP32-C6 or MicroPython 1.26: there, put use_modes = ["1 Mbit/s"] in [radio]'
                    % (mode, error)
                ) from None

    def check_table(
        self, powers_udbm: "Sequence[int]", airtimes_us: "dict[int, int]", sleeps: bool
    ) -> None:
        """Raise ValueError unless the chip can do all that the node may ask of it."""
        if not airtimes_us:
            raise ValueError("ESP-NOW needs a profile with modes, such as esp32c3")
        _quarters(max(powers_udbm))
        if max(powers_udbm) < 2_000_000:  # the top power may be a legal limit
            raise ValueError("ESP-NOW sends at least 2 dBm: raise max_power_dbm to that")
        if sleeps:
            self.wake()
        try:
            if not hasattr(self._wlan, "active") or self._wlan.active():
                for mode in airtimes_us:
                    self._set_rate(mode)
        except ValueError:
            if list(airtimes_us) != [0]:
                raise
            self._sets_rate = False  # it stays at 1 Mbit/s
        if sleeps:
            self.sleep()

    def send(self, payload: bytes, destination: str, decision: "Decision") -> None:
        """Blocks until the peer acknowledges. Raises OSError if it does not."""
        if decision.mode < 0:
            raise ValueError("ESP-NOW needs a profile with modes")
        if destination not in self._peers:
            raise ValueError("peers has no address for %r" % destination)
        if not isinstance(payload, (bytes, bytearray)):
            payload = bytes(payload)
        if len(payload) > self.max_payload:
            raise ValueError("ESP-NOW sends at most %d bytes" % self.max_payload)
        # Both settings belong to the whole interface, so other code may have changed them.
        self._wlan.config(txpower=_quarters(decision.power_udbm) / 4)
        if self._sets_rate:
            self._set_rate(decision.mode)
        if not self._espnow.send(self._peers[destination], payload, True):
            raise OSError("no acknowledgement")

    def wake(self) -> None:
        """Blocks until Wi-Fi has started, and gives it back its channel."""
        if self._asleep or not self._wlan.active():
            self._asleep = True
            self._wlan.active(True)
            if self._channel:
                self._wlan.config(channel=self._channel)
            self._asleep = False

    def sleep(self) -> None:
        """Stops Wi-Fi. ESPNow stays active, since stopping it would lose its peers and keys."""
        self._note_channel()
        self._asleep = True
        self._wlan.active(False)
