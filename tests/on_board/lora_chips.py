"""LoRa chips at the SPI bus. They follow Semtech's datasheets, and know nothing of the driver."""

from fake_lora import Frame, airtime_us


class Pin:
    IN = OUT = IRQ_RISING = 0

    def __init__(self, drive=None, mode=None):
        self.drive = drive if callable(drive) else lambda *level: 0

    def __call__(self, *level):
        return self.drive(*level)

    def init(self, mode, value=None):
        pass


class Chip:
    """An SPI slave. `answer` is asked for each byte, and `finish` gets each whole transfer."""

    def __init__(self, time):
        self.time = time
        self.heard = None
        self.frames = []
        self.ends_us = None
        self.listen = None  # as on a fake modem

    def select(self, level):
        if not level:
            self.heard = bytearray()
        elif self.heard is not None:
            heard, self.heard = self.heard, None
            self.finish(heard)

    def write_readinto(self, data, into):
        for index, byte in enumerate(bytes(data)):
            self.heard.append(byte)
            into[index] = self.answer(self.heard)

    def write(self, data):
        self.heard.extend(bytes(data))

    def readinto(self, into, filler):
        self.write_readinto(bytes([filler]) * len(into), into)

    def transmit(self, data, sf, dbm, crc, preamble):
        self.ends_us = self.time.us + airtime_us(sf, len(data), preamble)
        self.frames.append(Frame(bytes(data), sf, dbm, bool(crc), self.ends_us))

    def done(self):
        return self.ends_us is not None and self.time.us >= self.ends_us


class Sx126x(Chip):
    # The datasheet's table 13-21: the dBm of each amplifier setting, and the power that gives it.
    OPTIMAL = (
        (b"\x04\x07\x00", 22, 22), (b"\x03\x05\x00", 20, 22), (b"\x02\x03\x00", 17, 22),
        (b"\x02\x02\x00", 14, 22), (b"\x06\x00\x01", 15, 14), (b"\x04\x00\x01", 14, 14),
        (b"\x01\x00\x01", 10, 13),
    )  # fmt: skip

    def __init__(self, time):
        super().__init__(time)
        self.asleep = False
        self.ready_us = 0
        self.last = {}
        self.flags = 0
        self.received = None

    def busy(self):
        return self.asleep or self.time.us < self.ready_us

    def answer(self, heard):
        if len(heard) == 2:
            return 0x20  # in standby, with no error
        command, place = heard[0], len(heard) - 3
        if command == 0x12 and place >= 0:
            return (self.flags | int(self.done())).to_bytes(2, "big")[place]
        if command in (0x13, 0x14, 0x1E) and place >= 0:
            data, rssi_dbm, snr_db = self.received
            status = (round(-2 * rssi_dbm), round(4 * snr_db) & 255, 0)
            return {0x13: (len(data), 0), 0x14: status, 0x1E: b" " + data}[command][place]
        return 0

    def finish(self, heard):
        if self.asleep:
            if self.time.us >= self.ready_us:
                self.asleep, self.ready_us = False, self.time.us + 340
            return
        if not heard:
            return
        command = heard[0]
        self.last[command] = heard[1:]
        if command == 0x84:
            assert heard[1] & 4, "a cold sleep loses the settings"
            self.asleep, self.ready_us = True, self.time.us + 500
        elif command == 0x80 or (command == 0x02 and self.done()):
            self.ends_us = None
        elif command == 0x02:
            self.flags = 0
        elif command == 0x82:
            timeout_ms = int.from_bytes(heard[1:], "big") // 64
            self.received = self.listen and self.listen(self.last[0x8B][0], timeout_ms or None)
            self.flags = (2 if self.received else 512) if self.listen else 0
        elif command == 0x83:
            last = self.last
            power = (last[0x8E][0] ^ 128) - 128
            (dbm,) = [top - at + power for pa, top, at in self.OPTIMAL if pa == last[0x95][:3]]
            _, preamble, _, size, crc, _ = last[0x8C]
            self.transmit(last[0x0E][1 : 1 + size], last[0x8B][0], dbm, crc, preamble)


class Sx127x(Chip):
    def __init__(self, time):
        super().__init__(time)
        self.registers = bytearray(128)
        for address, value in (
            (0x01, 0x09), (0x09, 0x4F), (0x1E, 0x70), (0x21, 8), (0x42, 0x12), (0x4D, 0x84)
        ):  # fmt: skip
            self.registers[address] = value

    @property
    def asleep(self):
        return not self.registers[1] & 7

    def answer(self, heard):
        if self.done():
            self.ends_us = None
            self.registers[0x12] |= 8
            self.registers[1] ^= 2  # back to standby
        return self.registers[heard[0] & 127]

    def dbm(self):
        value = self.registers[0x09]
        if value & 128:
            return (20 if self.registers[0x4D] == 0x87 else 17) - 15 + (value & 15)
        return (108 + 6 * (value >> 4)) / 10 - 15 + (value & 15)

    def finish(self, heard):
        registers, address = self.registers, heard[0] - 128
        if address == 0:
            assert not self.asleep, "the FIFO cannot be written in sleep"
            self.fifo = heard[1:]
        elif address == 0x12:
            registers[address] &= ~heard[1]
        elif address > 0:
            registers[address : address + len(heard) - 1] = heard[1:]
            if address == 1 and heard[1] & 7 == 3:
                data, config = self.fifo[: registers[0x22]], registers[0x1E]
                self.transmit(data, config >> 4, self.dbm(), config & 4, registers[0x21])
