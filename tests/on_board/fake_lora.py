"""micropython-lib's lora modems, as far as the adapter and the examples use them.

tests/on_board/real_lora.py holds the real drivers to the same checks.
"""


def airtime_us(sf, size, preamble=8):
    """Semtech's formula, at 125 kHz with coding rate 4/5, a header and a CRC."""
    per_block = 4 * (sf - (2 if sf >= 11 else 0))
    blocks = -(-(8 * size - 4 * sf + 44) // per_block)
    return (17 + 4 * (preamble + 8 + 5 * blocks)) * (8 << sf) // 4


class Frame:
    """What went on the air."""

    def __init__(self, data, sf, dbm, crc, ends_us):
        self.data, self.sf, self.dbm, self.crc, self.ends_us = data, sf, dbm, crc, ends_us


class RxPacket(bytearray):
    pass


class SX1262:
    """`listen(sf, timeout_ms)` gives what `recv` hears: its bytes, RSSI and SNR, or None."""

    least_sf = 6
    crc = True
    _bw_hz = 125_000

    def __init__(self, time, lora_cfg):
        self.time = time
        self.sf, self.dbm, self.preamble, self._rf_freq_hz = 7, 14, 12, 0
        self.receiving = self.stuck = False
        self.asleep_since = self.ends_us = None
        self.frames = []
        self.wakes = 0
        self.listen = None
        self.configure(lora_cfg)

    @property
    def chip(self):
        return self

    @property
    def asleep(self):
        return self.asleep_since is not None

    def _tx_hp(self):
        return True

    def _power(self, dbm):
        return max(-9, min(dbm, 22))

    def _command(self):
        """Any command wakes the chip, unless it comes too soon, and then none ever does."""
        if self.asleep:
            self.stuck = self.time.us - self.asleep_since < 500
            self.asleep_since = None
            self.wakes += 1
            self.time.us += 1340
        if self.stuck:
            raise RuntimeError("BUSY timeout")
        self.time.us += 1000

    def standby(self):
        self._command()
        self.receiving = False
        self.ends_us = None

    def sleep(self):
        self.standby()
        self.asleep_since = self.time.us

    def configure(self, lora_cfg):
        if self.receiving:
            raise RuntimeError("Receiving")
        self._command()
        self.sf = lora_cfg.get("sf", self.sf)
        if not self.least_sf <= self.sf <= 12:
            raise ValueError("Invalid lora_cfg sf")
        self.preamble = lora_cfg.get("preamble_len", self.preamble)
        self._bw_hz = int(lora_cfg.get("bw", 0)) * 1000 or self._bw_hz
        self._rf_freq_hz = lora_cfg.get("freq_khz", 0) * 1000 or self._rf_freq_hz
        if "output_power" in lora_cfg:
            self.dbm = self._power(int(lora_cfg["output_power"]))

    def get_time_on_air_us(self, payload_len):
        return airtime_us(self.sf, payload_len, self.preamble) * 125_000 // self._bw_hz

    def start_recv(self, timeout_ms=None, continuous=False):
        self._command()
        self.receiving = True

    def recv(self, timeout_ms=None):
        assert self.ends_us is None, "the driver would wait for ever"
        self._command()
        heard = self.listen(self.sf, timeout_ms)
        if not heard:
            return None
        packet = RxPacket(heard[0])
        packet.rssi, packet.snr = round(heard[1]), round(4 * heard[2])
        return packet

    def send(self, packet):
        self.prepare_send(packet)
        self.start_send()
        self.time.us, self.ends_us = self.ends_us, None

    def prepare_send(self, packet):
        if len(packet) > 255:
            raise ValueError("packet too long")
        self._command()
        self.packet = bytes(packet)[: len(packet)]  # it takes items for bytes

    def start_send(self):
        assert self.ends_us is None
        self.ends_us = self.time.us + self.get_time_on_air_us(len(self.packet))
        self.frames.append(Frame(self.packet, self.sf, self.dbm, self.crc, self.ends_us))

    def poll_send(self):
        if self.ends_us is None:
            return False
        if self.time.us < self.ends_us:
            return True
        self.ends_us = None
        return 1  # a timestamp, which may equal True


class SX1261(SX1262):
    def _tx_hp(self):
        return False

    def _power(self, dbm):
        return max(-17, min(dbm, 15 if self._rf_freq_hz >= 400_000_000 else 14))


class WL55SubGhzModem(SX1261):
    def __init__(self, time, lora_cfg):
        self._hp = lora_cfg.get("tx_ant") == "PA_BOOST"
        super().__init__(time, lora_cfg)


class SX1276(SX1262):
    least_sf = 7
    crc = False  # the chip's own setting, whatever the driver believes
    _crc_en = True
    _pa_boost = False

    def configure(self, lora_cfg):
        self._pa_boost = self._pa_boost or lora_cfg.get("tx_ant") == "PA_BOOST"
        if "crc_en" in lora_cfg:
            self.crc = self._crc_en = lora_cfg["crc_en"]
        super().configure(lora_cfg)

    def _power(self, dbm):
        if self._pa_boost:
            return 10 if dbm >= 20 else max(2, min(dbm, 17))
        return min(dbm, 15) if dbm > 0 else max(dbm, -4) - 0.2
