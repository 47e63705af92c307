"""Waking a radio and putting it to sleep, when either may fail."""

from .._layout import TYPE_CHECKING, WAKE

if TYPE_CHECKING:
    from typing import Any

    from .._core import Decision


class Resting:
    """Stands in front of a radio's `send`, so that a wake that failed is made up for there."""

    def __init__(self, radio: "Any") -> None:
        self._radio = radio
        self._wake = getattr(radio, "wake", None)
        self._sleep = getattr(radio, "sleep", None)
        self._woken = False

    def do(self, action: int) -> "Exception | None":
        """Wake or sleep. Returns what the radio raised."""
        self._woken = False
        call = self._wake if action == WAKE else self._sleep
        try:
            if call:
                call()
        except Exception as error:
            return error
        self._woken = action == WAKE
        return None

    def send(self, payload: "Any", destination: str, decision: "Decision") -> None:
        if self._wake and not self._woken:
            self._wake()
            self._woken = True
        self._radio.send(payload, destination, decision)
