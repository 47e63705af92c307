"""Putting payloads in a shared frame. `receiver.unpack` takes them out."""

from .._layout import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    Members = list[tuple[tuple[Any, bytes], int]]


def keep(payload: "Any") -> "tuple[Any, bytes]":
    """A payload and its present bytes: it may be held for hours, and its buffer used again."""
    return payload, bytes(payload)


def pack(members: "Members") -> bytes:
    return b"".join([bytes([len(data)]) + data for (_, data), _ in members])


def payload_of(members: "Members", index: int) -> "Any":
    return members[index][0][0]
