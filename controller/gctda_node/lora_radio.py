"""The radio interface for micropython-lib's `lora` modems. Not tried on the air."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from .scheduler import Decision

    class _Modem(Protocol):
        """The driver's low-level API. It publishes no stubs."""

        def configure(self, lora_cfg: dict[str, int]) -> None: ...
        def standby(self) -> None: ...
        def get_time_on_air_us(self, payload_len: int) -> int: ...
        def prepare_send(self, packet: bytes) -> None: ...
        def start_send(self) -> object: ...
        def poll_send(self) -> bool | int: ...


class LoRaRadio:
    """Sends without blocking. A mode's id is its spreading factor.

    The driver clamps a power that is out of range without a word, so `max_dbm` says where that
    starts: 22 for an SX1262, 14 for an SX1261, 17 for an SX127x on PA_BOOST.
    """

    max_payload = 255

    def __init__(self, modem: "_Modem", *, max_dbm: int = 22) -> None:
        self._modem = modem
        self._max_dbm = max_dbm

    def send(self, payload: bytes, destination: str, decision: "Decision") -> None:
        """Starts the transmission, ending any receive. LoRa has no addresses of its own."""
        dbm = -(-decision.power_udbm // 1_000_000)  # the driver would truncate
        if dbm > self._max_dbm:
            raise ValueError("the modem sends at most %d dBm" % self._max_dbm)
        modem = self._modem
        modem.standby()  # configure() refuses while receiving
        modem.configure({"sf": decision.mode, "output_power": dbm})
        if modem.get_time_on_air_us(len(payload)) > decision.airtime * decision.tick_us:
            raise ValueError("the modem is slower than the profile: check bw and preamble_len")
        modem.prepare_send(payload)
        modem.start_send()

    def busy(self) -> bool:
        return self._modem.poll_send() is True  # when done it gives a timestamp, then False

    def abort(self) -> None:
        self._modem.standby()
