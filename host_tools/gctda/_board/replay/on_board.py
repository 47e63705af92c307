"""A controller at the other end of a link."""

from collections.abc import Sequence
from contextlib import ExitStack

from gctda_node import _frames as frames
from gctda_node.table import Table

from ..._model.errors import BoardError
from ..._model.ticks import Ticked
from ..._model.types import Progress
from ..link import Identity, Link, connect
from ..virtual import virtual_board
from .driver import MASK, Controller, Decisions, Packet, drive
from .settings import Settings

_TABLE_BYTES = 3 * (frames.MAX_REQUEST_WORDS - 4)
_WITH_ADD = (frames.MAX_REQUEST_WORDS - 2) // 4
_WITH_DECIDE = (frames.MAX_REQUEST_WORDS - 4) // 4


def _load_table(link: Link, image: bytes, progress: Progress) -> None:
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


def run_on_board(
    port: str | None,
    ticked: Ticked,
    settings: Settings,
    stored: bytes,
    loadable: bytes,
    progress: Progress,
) -> tuple[Decisions, Identity, list[str]]:
    """Replay on the board at `port`, or on a virtual one. Also returns notes for the user.

    `stored` is the image that the board should have, and `loadable` is sent if it has not.
    """
    notes = []
    with ExitStack() as stack:
        if port is None:
            port, caveat = stack.enter_context(virtual_board(stored))
            notes += [caveat] if caveat else []
        link, identity = stack.enter_context(connect(port))
        if identity.table_checksum != ticked.table.checksum:
            _load_table(link, loadable, progress)
            state = "has no table" if identity.table_checksum is None else "stores another table"
            notes.append(f"the board {state}, so this one was loaded for this run only")
        decisions = drive(ticked, settings, on_board(link, settings), "replaying", progress)
    return decisions, identity, notes
