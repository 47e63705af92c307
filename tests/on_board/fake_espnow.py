"""An ESP32's WLAN and ESPNow, after MicroPython's network_wlan.c and modespnow.c."""

SENSITIVITY_DBM = {0: -98.4, 1: -96, 11: -93.8, 10: -91, 9: -85.8, 12: -76.6}


class Wlan:
    """The station. Stopping it loses its channel and its power."""

    PM_NONE = 0
    mac = b"\x02\x00\x00\x00\x00\x01"

    def __init__(self, time):
        self.time = time
        self.on = False
        self.channel, self.dbm = 1, 20
        self.wakes = 0
        self.refusals = 0  # of a new channel

    def active(self, on=None):
        if on and not self.on:
            self.time.us += 45_000
            self.wakes += 1
        elif on is False:
            self.channel, self.dbm = 1, 20
        self.on = self.on if on is None else on
        return self.on

    def config(self, name=None, *, txpower=None, channel=None, pm=None):
        if not self.on:
            raise OSError("Wifi Not Started")
        if txpower is not None:
            quarters = int(txpower * 4)
            if not 8 <= quarters <= 84:
                raise OSError("Wifi Invalid Argument")
            steps = (8, 20, 28, 34, 44, 52, 56, 60, 66, 72, 80)
            self.dbm = max(step for step in steps if step <= quarters) / 4
        if channel is not None:
            if self.refusals:
                self.refusals -= 1
                raise OSError("Wifi Internal Error")
            self.channel = channel
        return name and getattr(self, name)


class EspNow:
    """`deliver(data)` says whether a frame is acknowledged. Stopping it loses its peers."""

    def __init__(self, wlan, deliver):
        self.wlan, self.deliver = wlan, deliver
        self.peers = []
        self.rate = 0
        self.fault = None  # "after" or "before" the station's rate is set
        self.frames = []

    def active(self, on):
        self.peers = self.peers if on else []

    def add_peer(self, mac):
        if mac in self.peers:
            raise OSError(-12395, "ESP_ERR_ESPNOW_EXIST")
        self.peers.append(mac)

    def config(self, *, rate):
        if rate == 4 or not 0 <= rate < 43:
            raise OSError(22, "ESP_ERR_INVALID_ARG")
        if self.wlan.on and self.fault != "before":
            self.rate = rate
        if self.fault or not self.wlan.on:
            raise OSError(1, "ESP_FAIL")

    def send(self, mac, message, sync=True):
        if mac not in self.peers:
            raise OSError(-12393, "ESP_ERR_ESPNOW_NOT_FOUND")
        if not self.wlan.on:
            raise OSError(-12396, "ESP_ERR_ESPNOW_IF")
        data = bytes(message)
        self.frames.append((data, self.rate, self.wlan.dbm, self.wlan.channel))
        self.wlan.time.us += 1000 + 8 * len(data) * (self.rate < 2)
        acknowledged = self.deliver(data)
        if not acknowledged:
            self.wlan.time.us += 26_000
        return acknowledged or not sync
