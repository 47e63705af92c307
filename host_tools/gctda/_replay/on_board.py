"""A controller at the other end of a link."""

from collections.abc import Sequence

from gctda_node import _frames as frames
from gctda_node.table import Table

from .._board.link import Link
from .._errors import BoardError
from .._types import Progress
from .driver import MASK, Controller, Packet
from .settings import Settings

_TABLE_BYTES = 3 * (frames.MAX_REQUEST_WORDS - 4)
_WITH_ADD = (frames.MAX_REQUEST_WORDS - 2) // 4
_WITH_DECIDE = (frames.MAX_REQUEST_WORDS - 4) // 4


def load_table(link: Link, image: bytes, progress: Progress) -> None:
    """Put a table in the board's memory. Its stored table stays as it is."""
    for offset in range(0, len(image), _TABLE_BYTES):
        data = frames.pack_bytes(image[offset : offset + _TABLE_BYTES])
        (checksum,) = link.request(frames.TABLE, [len(image), offset, *data], 1)
        progress("loading the table", offset, len(image))
    if checksum != Table(image).checksum:
        raise BoardError(f"{link.name}: the table did not arrive whole; reset the board and retry")


def _words(packets: list[Packet]) -> list[int]:
    return [word & MASK for packet in packets for word in packet]


def _signed(word: int) -> int:
    return word - MASK - 1 if word >> 29 else word


def on_board(link: Link, settings: Settings) -> Controller:
    paper = int(settings.policy == "paper")
    link.request(frames.START, [settings.capacity, paper, settings.lookahead, settings.slack], 0)

    def decide(now: int, packets: list[Packet], left_out: int | None) -> Sequence[int]:
        while len(packets) > _WITH_DECIDE:
            link.request(frames.ADD, [now, *_words(packets[:_WITH_ADD])], 0)
            packets = packets[_WITH_ADD:]
        words = [now, int(left_out is not None), left_out or 0, *_words(packets)]
        airtime, power, rate, fraction, mode, queued, us = link.request(frames.DECIDE, words, 7)
        return airtime, _signed(power), rate, fraction, _signed(mode), queued, us

    return decide
