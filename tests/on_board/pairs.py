"""Runs an example sensor and its receiver, unchanged, on simulated boards and a simulated channel.

Its argument is JSON: `sensor`, `minutes`, `gains` (the mean gain from each minute on), and perhaps
`answers`, `lost_acks` (one in so many) and `real_driver`. It prints what happened, as JSON.
"""

import json
import math
import sys

import fake_espnow
import fake_lora
import lora_chips

MASK = 0x3FFFFFFF
NOISE_DBM = -117
case = json.loads(sys.argv[1])
log = {"taken": [], "received": [], "frames": [], "printed": [], "asleep_us": 0}


class Stop(BaseException):
    pass


class Module:
    def __init__(self, **members):
        for name, member in members.items():
            setattr(self, name, member)


class Clock:
    """The module `time`. Its milliseconds wrap ten minutes in."""

    def __init__(self):
        self.us = self.began = (MASK - 600_000) * 1000

    def elapsed(self):
        return self.us - self.began

    def ticks_us(self):
        self.us += 50  # so that a busy loop ends
        return self.us & MASK

    def ticks_ms(self):
        return self.us // 1000 & MASK

    def ticks_add(self, ticks, delta):
        return (ticks + delta) & MASK

    def ticks_diff(self, later, earlier):
        return ((later - earlier + (1 << 29)) & MASK) - (1 << 29)

    def sleep_us(self, us):
        self.us += us

    def sleep_ms(self, ms):
        self.us += 1000 * ms


time = sys.modules["time"] = Clock()
random = __import__("support").Random(11)


def gain_db():
    """Fading with a deviation of 2 dB, cut off at twice that: within the profiles' margin."""
    mean = [gain for minute, gain in case["gains"] if minute * 60e6 <= time.elapsed()][-1]
    return mean + max(-4, min((sum(random.below(1000) for _ in range(12)) - 5994) / 500, 4))


def read_sensor():
    if time.elapsed() >= case["minutes"] * 60e6:
        raise Stop
    log["taken"].append([time.elapsed(), random.below(65536)])
    return log["taken"][-1][1]


def run(name, printed):
    with open(name + ".py") as file:
        source = file.read()
    if case.get("answers"):
        source = source.replace("ANSWERS = False", "ANSWERS = True")
    try:
        exec(source, {"print": printed})
    except Stop:
        pass


def note_reading(*words):
    if words[0] == "reading":
        log["received"].append([air.arrived_us - time.began, words[1], words[3]])


class LoRa:
    """The receiver keeps nothing between frames, so it is started afresh for each."""

    def __init__(self):
        self.sensor = self.chip = self.answer = None
        self.inbox = []
        machine.Pin, machine.SPI = self.pin_class(), self.bus
        if case.get("real_driver"):
            sys.modules["stm"] = Module()  # the package loads every driver that is installed
        else:
            sys.modules["lora"] = Module(SX1262=self.fake_modem)

    def pin_class(air):
        class Pin(lora_chips.Pin):
            def __init__(self, number):
                chip = air.chip
                super().__init__({3: chip.select, 2: chip.busy}.get(number) if number < 4 else None)

        return Pin

    def bus(self, *_, **__):
        self.chip = lora_chips.Sx126x(time)
        self.attach(self.chip)
        return self.chip

    def fake_modem(self, *, lora_cfg, **_):
        modem = fake_lora.SX1262(time, lora_cfg)
        self.attach(modem)
        return modem

    def attach(self, chip):
        self.attached = chip
        chip.listen = self.at_receiver if self.inbox else self.at_sensor
        if not self.inbox:
            self.sensor = chip

    def carry(self, frame, sf):
        # What an SX1262 radiates where that is less than it is asked for: tables/sx1262.toml.
        signal = {14: 11.52}.get(frame.dbm, frame.dbm) + gain_db()
        if sf != frame.sf or not frame.crc or signal < -124.5 - 2.5 * (sf - 7):
            return None
        rssi = 10 * math.log10(10 ** (signal / 10) + 10 ** (NOISE_DBM / 10))
        return frame.data, rssi, min(signal - NOISE_DBM, 12)

    def at_receiver(self, sf, timeout_ms):
        frame = self.inbox.pop() if self.inbox else None
        if not frame:
            raise Stop
        time.us = self.arrived_us = frame.ends_us
        heard = self.carry(frame, sf)
        log["frames"].append([time.elapsed(), frame.sf, frame.dbm, len(frame.data), bool(heard)])
        if not heard:
            raise Stop
        return heard

    def at_sensor(self, sf, timeout_ms):
        self.settle()
        answer, self.answer = self.answer, None
        wait_us = answer and answer.ends_us - fake_lora.airtime_us(answer.sf, 1) - time.us
        heard = answer and 0 <= wait_us < timeout_ms * 1000 and self.carry(answer, sf)
        time.us = answer.ends_us if heard else time.us + timeout_ms * 1000
        return heard or None

    def settle(self):
        """Let the receiver have the frames that the sensor has sent."""
        now = time.us
        while self.sensor.frames:
            self.inbox.append(self.sensor.frames.pop(0))
            run("lora_receiver", note_reading)
            self.answer = (self.attached.frames or [None])[0]
        time.us = now

    def awake(self):
        return not self.sensor.asleep


class EspNow:
    """The receiver is run once to learn its settings, and again over all that reached it."""

    def __init__(self):
        self.inbox = []
        machine.Pin = lambda number: None
        sys.modules["network"] = Module(STA_IF=0, WLAN=self.station)
        sys.modules["espnow"] = Module(ESPNow=self.link)
        run("espnow_receiver", note_reading)
        self.receiver = self.wlan

    def station(self, interface):
        self.wlan = fake_espnow.Wlan(time)
        return self.wlan

    def link(self):
        self.espnow = fake_espnow.EspNow(self.wlan, self.carry)
        self.espnow.recv = self.recv
        return self.espnow

    def carry(self, data):
        _, rate, dbm, channel = self.espnow.frames.pop()
        heard = dbm + gain_db() >= fake_espnow.SENSITIVITY_DBM[rate]
        heard = heard and self.receiver.on and channel == self.receiver.channel
        log["frames"].append([time.elapsed(), rate, dbm, len(data), heard])
        if heard:
            self.inbox.append((time.us, data))
        return heard and len(log["frames"]) % case.get("lost_acks", MASK) > 0

    def recv(self, timeout_ms):
        if not self.inbox:
            raise Stop
        self.arrived_us, data = self.inbox.pop(0)
        return [b"sensor", data]

    def finish(self):
        run("espnow_receiver", note_reading)

    def awake(self):
        return self.wlan.on


def lightsleep(ms):
    assert ms > 0
    if isinstance(air, LoRa):
        air.settle()
    else:
        assert not air.awake(), "Wi-Fi is on in a light sleep"
    log["asleep_us"] += 0 if air.awake() else 1000 * ms
    time.us += 1000 * ms + 700  # waking takes a while


machine = sys.modules["machine"] = Module(
    lightsleep=lightsleep, idle=lambda: None, ADC=lambda pin: Module(read_u16=read_sensor)
)
air = LoRa() if case["sensor"].startswith("lora") else EspNow()
run(case["sensor"], lambda *words: log["printed"].append(repr(words)))
if isinstance(air, EspNow):
    air.finish()
print(json.dumps(log))
