"""Payloads that are not plain bytes."""

from .._layout import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any


def measure(payload: "Any") -> "tuple[Any, int]":
    """A payload as it is sent, and its size in bytes: an item may be wider than one."""
    if isinstance(payload, str):
        payload = payload.encode()
    try:
        return payload, len(payload) * len(bytes(memoryview(payload)[:1]))
    except TypeError:  # it is no buffer, but the radio may know what to do with it
        return payload, len(payload)
