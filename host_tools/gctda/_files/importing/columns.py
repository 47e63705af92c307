"""Which column of a log holds what, going by the titles that people use."""

import re
from collections.abc import Callable
from itertools import islice, product

from ..grid import Grid, key_of
from ..times import UNITS
from ..traces import BITS_PER_UNIT, timed_keys
from .request import NO_COLUMN, ROLES, option_of

IN_SECONDS = ("frametimerelative",)
SINCE_1970 = ("frametimeepoch", "epochtime", "unixtime")
GATEWAY = (
    "gateway", "gatewayid", "gatewayeui", "gatewayname", "gw", "gwid", "gweui", "gwname",
    "gatewaymac", "hotspot", "hotspotname", "hotspotid", "gtw", "gtwid", "gwaddr", "gwmac",
    "basestation", "basestationid",
)  # fmt: skip
FRAME_COUNTER = ("fcnt", "fcntup", "framecounter", "framecount", "uplinkcounter", "deduplicationid")
ANY_COUNTER = (
    "sequence", "seq", "seqno", "seqnum", "seqnumber", "sequencenumber", "counter", "cnt",
    "packetid", "packetnumber", "packetcounter", "msgid", "messageid",
)  # fmt: skip
PAYLOAD = ("phypayload", "frmpayload", "payloadhex", "payloadbase64", "payload", "data")
_SENDERS = ("src", "source", "sender", "tx", "node", "device", "enddevice", "sensor", "tag")

# The keys that each column is known by, the likeliest first. Two columns with one of them are
# an error, and so is a cell that cannot be read.
_KEYS = {
    "time": (
        *timed_keys("arrival", "arrivaltime"), "datetime", "utctime", "receivedat",
        "frametimeepoch", *IN_SECONDS, "epochtime", "unixtime", *timed_keys("time"), "frametime",
        "date", *timed_keys("timestamp", "ts", "t"),
    ),
    "size": (*BITS_PER_UNIT, "length", "len", "size", "framelen", "packetlength", "payloadsize"),
    "sender": ("source", "src", "sender", "from", "transmitter", "devaddr", "deveui", "device"),
    "destination": ("destination", "dst", "dest", "to", "receiver", "gateway", "channel"),
    "rssi": ("rssi", "rssidbm", "signal", "signaldbm", "signalstrength", "signalstrengthdbm"),
}  # fmt: skip
# Keys that are tried next, and passed over if they fit two columns.
_MORE_KEYS = {
    "time": (
        "createdat", "publishedat", "reportedat", "rxtime", "epoch", "unix", "millis", "micros",
        *timed_keys("ticks", "uptime", "elapsed"), "ms", "milliseconds", "seconds", "secs", "tmst",
        *timed_keys("tick", "runtime", "timesinceboot", "timesincestart"),
    ),
    "size": (
        "payloadlength", "payloadlen", "packetsize", "packetlen", "pktlen", "pktsize", "framesize",
        "framelength", "datalen", "datalength", "datasize", "msglen", "nbytes", "numbytes",
        "packetbytes", "lenbytes", "octets",
    ),
    "sender": (
        "deviceid", "deviceeui", "devicename", "devid", "deviceaddress", "enddeviceidsdeviceid",
        "deviceinfodeveui", "node", "nodeid", "nodename", "sensorid", "senderid", "sourceid",
        "srcaddr", "srcmac", "sourceaddress", "mac", "macaddress", "wlanta", "wlansa", "wpansrc16",
        "wpansrc64", "ethsrc", "btleadvertisingaddress", "lorawanfhdrdevaddr", "mote", "moteid",
        *map("".join, product(_SENDERS, ("id", "name", "addr", "address", "mac", "eui"))),
        "enddevice", "txnode", "eui",
    ),
    "rssi": ("radiotapdbmantsignal", "wlanradiosignaldbm", "btlerfsignaldbm", "wpantaprss", "rss"),
    "snr": ("snr", "snrdb", "lsnr", "lorasnr"),
    "tx_power": (
        "txpowerdbm", "transmitpowerdbm", "transmissionpowerdbm", "txpwrdbm", "txdbm", "ptxdbm",
        "txpowermw", "txpower", "transmitpower", "transmissionpower", "txpwr", "ptx",
        "txpowdbm", "txpow", "txpdbm", "txp", "tpdbm", "outputpowerdbm",
    ),
    "counter": FRAME_COUNTER,
}  # fmt: skip
# Last, any one title that has one of the first words and none of the second.
_NOT_A_READING = "floor|margin|std|stddev|deviation|var|limit|required|threshold|offset"
_WORDS = {
    "time": (
        "time|timestamp|datetime|date|millis|micros|ticks|uptime|epoch",
        "air|delta|diff|hold|duration|interval|since|zone|response|trip|sleep|wait|processing",
    ),
    "size": (
        "(payload|packet|pkt|frame|message|msg|data) (size|length|len|bytes)",
        "max|min|mean|avg|total|limit|kb|down|downlink",
    ),
    "rssi": (r"\w*rssi\w*|received signal strength", _NOT_A_READING + "|noise"),
    "snr": (r"\w*snr\w*|signal (to )?noise", _NOT_A_READING + "|rssi"),
    "tx_power": ("(tx|transmit) (power|pwr)|txpower", "index|idx|max|min|level|gateway|gw"),
    "counter": ("f cnt|fcnt", "down|last"),
}
_UNIT_WORDS = {"millis": "ms", "millisecs": "ms", "micros": "us", "tmst": "us"}


def words_of(title: str) -> list[str]:
    """The words of "loRaSNR (dB)" are lo, ra, snr, d and b."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:200])
    return [word for word in map(key_of, re.split(r"[\W_]+", parted)) if word]


def unit_in(title: str) -> str:
    """The unit of time that a title names outright."""
    key = key_of(title)
    last_word = key_of(re.split(r"[\W_]+", title.strip(")] "))[-1])
    known = timed_keys("arrival", "arrivaltime", "time", "timestamp", "t").get(key)
    return "" if key == "ts" else known or (last_word if last_word in UNITS else "")


def unit_implied_by(title: str) -> str:
    words = words_of(title)
    implied = [_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS]
    if key_of(title) in IN_SECONDS:
        return "s"
    if implied or len(words) < 2:
        return implied[0] if implied else timed_keys("ticks", "uptime").get(key_of(title), "")
    return words[-1] if words[-1] in UNITS else ""


def header_score(named: dict[str, str]) -> Callable[[list[str]], float]:
    """A known title counts for more than one that only has a known word, as a sentence may."""
    groups = {role: {*_KEYS.get(role, ()), *_MORE_KEYS.get(role, ())} for role in ROLES}
    groups |= {role: {key_of(title)} for role, title in named.items() if not title.isdigit()}

    def score(keys: list[str]) -> float:
        found = [role for role, group in groups.items() if not group.isdisjoint(keys)]
        if "time" not in found and any(key[:1].isdigit() for key in keys) and len(found) < 2:
            return 0  # a row of values, with a word among them
        text = " ".join(keys) if len(keys) > 1 else ""
        return len(found) + 0.3 * sum(word in text for word in ("time", "rssi", "snr"))

    return score


class Columns:
    """Each role's column, or None."""

    def __init__(self, grid: Grid, named: dict[str, str]) -> None:
        self._grid = grid
        self._named = named
        self._words = [" ".join(words_of(re.sub(r"[(\[].*", "", t) or t)) for t in grid.titles]

    def is_named(self, role: str) -> bool:
        return role in self._named

    def first(self, keys: tuple[str, ...]) -> int | None:
        known = self._grid.keys
        return next((known.index(key) for key in keys if known.count(key) == 1), None)

    def with_word(self, role: str) -> list[int]:
        wanted, unwanted = (re.compile(rf"\b({words})\b") for words in _WORDS[role])
        return [
            column
            for column, words in enumerate(self._words)
            if wanted.search(" ".join(words_of(self._grid.titles[column])))
            and not unwanted.search(words)
        ]

    def _by_name(self, role: str) -> int | None:
        grid, title = self._grid, self._named[role]
        if grid.titles.count(title) == 1:
            return grid.titles.index(title)
        if (column := grid.find([key_of(title)])) is not None:
            return column
        if title.isdecimal() and len(title) < 9 and 1 <= int(title) <= len(grid.titles):
            return int(title) - 1
        if title.casefold() == NO_COLUMN:
            return None
        raise grid.missing(f"{title!r}, which {option_of(role)} names")

    def find(self, role: str) -> int | None:
        if role in self._named:
            return self._by_name(role)
        column = self._grid.find(_KEYS.get(role, ()))
        if column is None:
            column = self.first(_MORE_KEYS.get(role, ()))
        if column is None and role in _WORDS and len(found := self.with_word(role)) == 1:
            column = found[0]
        if column is None and role == "rssi":
            column = self._plain_rssi()
        if column is None and role == "counter" and self.gateway() is not None:
            column = self.first(ANY_COUNTER)
        return column

    def _plain_rssi(self) -> int | None:
        """A flattened export has rx_metadata.0.rssi beside its channel_rssi and signal_rssi."""
        keys = self._grid.keys
        plain = [
            at for at in self.with_word("rssi") if not re.search("(channel|signal)rssi$", keys[at])
        ]
        return plain[0] if len(plain) == 1 else None

    def gateway(self) -> int | None:
        nested = (key for key in self._grid.keys if key.endswith(("gatewayid", "gatewayeui")))
        return self.first((*GATEWAY, *islice(nested, 1)))

    def is_usual(self, role: str, column: int) -> bool:
        """Whether the title leaves no doubt about the column's role."""
        return role in self._named or self._grid.keys[column] in _KEYS.get(role, ())

    def is_signal(self, rssi: int) -> bool:
        """Whether the receiver has taken the noise out of this RSSI, and left it in another."""
        keys = self._grid.keys
        has_channel = any(key.endswith(("channelrssi", "rssic")) for key in keys)
        return has_channel and keys[rssi].endswith(("signalrssi", "rssis"))

    def listed(self, columns: list[int]) -> str:
        return ", ".join(repr(self._grid.titles[column][:40]) for column in columns[:8])
