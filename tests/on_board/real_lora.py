"""check_lora.py with micropython-lib's real drivers, on chips modelled at the SPI bus."""

import sys

import check_lora
import support
from lora_chips import Pin, Sx126x, Sx127x


class Board:
    """Takes the place of `machine`, `stm` and the driver's `time`."""

    Pin = Pin

    def __getattr__(self, name):
        return getattr(self.time, name)

    def sleep_ms(self, ms):
        self.time.us += 1000 * ms

    def SPI(self, name, baudrate):
        return self.chip

    def subghz_irq(self, handler):
        pass


def make(kind, time, lora_cfg):
    chip = board.chip = (Sx127x if kind == "SX1276" else Sx126x)(time)
    board.time = time
    if kind == "SX1276":
        modem = lora.SX1276(chip, Pin(chip.select), lora_cfg=lora_cfg)
    elif kind == "WL55SubGhzModem":
        board.subghz_cs, board.subghz_is_busy = chip.select, chip.busy
        modem = lora.WL55SubGhzModem(lora_cfg)
    else:
        modem = getattr(lora, kind)(chip, Pin(chip.select), Pin(chip.busy), lora_cfg=lora_cfg)
    modem.chip = chip
    return modem


board = sys.modules["machine"] = sys.modules["stm"] = sys.modules["time"] = Board()
lora = __import__("lora")
check_lora.make = make
support.run(check_lora, "")
