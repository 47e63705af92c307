"""A node that is told of packets before they exist, and plans around them."""

from ._clock import add
from ._compat import const
from ._limits import require
from .node import Node
from .scheduler import _since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .table import Table

_MAX_TICKS = const((1 << 28) - 1)  # as in _layout.py


class _Ticket:
    def __init__(self, size: int, destination: str, arrival: int, deadline: int) -> None:
        self.size = size
        self.destination = destination
        self.arrival = arrival
        self.deadline = deadline


class LookaheadNode(Node):
    """A Node with announcements. `lookahead_ms` promises that every packet gets that much notice.

    An announcement holds a place in the queue, behind all real packets, so a payload that comes
    late holds nobody up. One that outlives its deadline is withdrawn and counted in `expired`.
    """

    def __init__(
        self, radio: "Any", table: "Table | None" = None, *, lookahead_ms: int = 0, **options: "Any"
    ) -> None:
        super().__init__(radio, table, **options)
        require("lookahead_ms", lookahead_ms, 0, 0x3FFFFFFF)
        lookahead = self._clock.ticks(lookahead_ms)
        require("lookahead", lookahead, 0, _MAX_TICKS - self._scheduler._slack)
        self._scheduler._lookahead = lookahead
        self._tickets: "list[_Ticket]" = []
        self._blind = 0  # ticks for which a refused announcement may still arrive
        self._checked = self._clock.now()
        self.expired = 0

    def announce(self, size: int, destination: str, in_ms: int, deadline_ms: int) -> object:
        """Announce `size` bytes that will be ready in `in_ms` and must leave within `deadline_ms`.

        Both count from now. Returns a ticket for `fulfil`, or None if the queue is full.
        """
        require("in_ms", in_ms, 0, 0x3FFFFFFF)
        require("deadline_ms", deadline_ms, in_ms, 0x3FFFFFFF)
        now = self._expire()
        ahead = self._clock.ticks(in_ms)
        index = sum(_since(ticket.arrival, now) <= ahead for ticket in self._tickets)
        if not self._queue(len(self._waiting) + index, size, destination, in_ms, deadline_ms):
            self._blind = max(self._blind, ahead)
            return None
        now = self._scheduler._now
        ticket = _Ticket(
            size, destination, add(now, ahead), add(now, self._clock.ticks(deadline_ms))
        )
        self._tickets.insert(index, ticket)
        return ticket

    def fulfil(self, ticket: object, payload: "Any") -> None:
        """Hand over an announced payload. Raises ValueError if the ticket is used or expired."""
        if isinstance(payload, str):
            payload = payload.encode()
        now = self._expire()
        index = self._index(ticket)
        announced = self._tickets[index]
        require("payload length", len(payload), 1, getattr(self._radio, "max_payload", 125_000))
        scheduler = self._scheduler
        gain = self._gain(announced.destination)
        scheduler._admit(8 * len(payload), gain)  # raises while the ticket is still good
        self._withdraw(index)
        scheduler._advance(now)
        due = _since(announced.deadline, now)
        scheduler._insert(len(self._waiting), 0, due, 8 * len(payload), gain, False)
        self._accept(payload, announced.destination)

    def cancel(self, ticket: object) -> None:
        """Withdraw an announcement. Raises ValueError if the ticket is used or expired."""
        self._withdraw(self._index(ticket))

    def poll(self) -> int:
        self._expire()
        return super().poll()

    def _index(self, ticket: object) -> int:
        for index, held in enumerate(self._tickets):
            if held is ticket:
                return index
        raise ValueError("the ticket is used or has expired")

    def _withdraw(self, index: int) -> None:
        self._scheduler._remove(len(self._waiting) + index)
        self._tickets.pop(index)

    def _expire(self) -> int:
        now = self._clock.now()
        self._blind = max(0, self._blind - ((now - self._checked) & 0x3FFFFFFF))
        self._checked = now
        index = len(self._tickets)
        while index:
            index -= 1
            if _since(self._tickets[index].deadline, now) < 0:
                self._withdraw(index)
                self.expired += 1
        return now

    def _sizes(self) -> "list[tuple[int, str]]":
        return super()._sizes() + [(ticket.size, ticket.destination) for ticket in self._tickets]

    def _left_out(self, now: int) -> "int | None":
        """A refused announcement may yet be submitted, so until then nothing ahead is certain."""
        return now if self._blind else None
