"""Finding and opening a serial port, and getting its REPL's attention."""

import errno
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial
from serial.tools import list_ports

from .._model.errors import BoardError, InputError

PROMPT = b">>> "
INTERRUPT = b"\r\x03"

_WAKE_S = 5.0  # an ESP32 that resets when its port opens has booted by then
_POLL_S = 0.02


def only_attached_port() -> str:
    attached = [port for port in sorted(list_ports.comports()) if port.vid is not None]
    if not attached:
        raise BoardError("no USB serial port is attached; plug in a board, or give --port")
    if len(attached) > 1:
        choices = ", ".join(f"{port.device} ({port.description})" for port in attached)
        raise InputError(f"several ports are attached; choose one with --port: {choices}")
    return attached[0].device


def _advice(error: OSError) -> str:
    cause = error.__context__
    number = error.errno or (cause.errno if isinstance(cause, OSError) else None)
    if number in (errno.EACCES, errno.EPERM):
        return "permission denied; join the port's group (dialout or uucp) and log in again"
    if number in (errno.EBUSY, errno.EAGAIN) or "Access is denied" in str(error):
        return "the port is busy; close the program that has it open"
    if number in (errno.ENOENT, errno.ECONNREFUSED):
        return "no such port; check that the board is plugged in (mpremote devs lists ports)"
    return f"cannot open it as a serial port ({error}); check --port"


class Port:
    """A pyserial port on which nothing blocks for long and every failure is a BoardError."""

    def __init__(self, name: str) -> None:
        self.name = name
        try:
            self._serial = serial.serial_for_url(
                name, baudrate=115200, timeout=_POLL_S, write_timeout=2, exclusive=True
            )
        except OSError as error:
            raise BoardError(f"{name}: {_advice(error)}") from None
        except (ValueError, KeyError) as error:
            raise InputError(f"--port {name}: not a device or a pyserial URL ({error})") from None

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise BoardError(
                f"{self.name}: lost the port ({error}); plug the board in again and retry"
            ) from None

    def read(self, count: int) -> bytes:
        with self._guarded():
            return self._serial.read(count)

    def write(self, data: bytes | bytearray) -> None:
        with self._guarded():
            self._serial.write(data)

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()

    def wake(self) -> None:
        """Stop whatever runs on the board, and leave it at the normal REPL."""
        heard = b""
        give_up = time.monotonic() + _WAKE_S
        while PROMPT not in heard:
            if time.monotonic() > give_up:
                what = "does not answer like a MicroPython REPL" if heard else "is silent"
                raise BoardError(
                    f"{self.name}: the port {what}; check that it is the right one and that the "
                    "board has MicroPython, then reset the board"
                )
            self.write(INTERRUPT + b"\x03\x02")
            again = time.monotonic() + 0.5
            while PROMPT not in heard and time.monotonic() < again:
                heard = heard[-len(PROMPT) :] + self.read(256)
        while self.read(256) and time.monotonic() < give_up:  # each key gave a prompt of its own
            pass
