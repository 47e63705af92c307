"""Drive a node from asyncio."""

import asyncio

from .node import Node

_TIMEOUT_MS = 5  # a timeout takes a board this long to deliver, so a plain sleep ends each wait


async def run(node: Node) -> None:
    """Poll `node` until cancelled. Submitting a packet wakes it."""
    event = asyncio.Event()
    node.on_change(event.set)
    try:
        while True:
            sleep_ms = node.poll()
            event.clear()
            if sleep_ms <= _TIMEOUT_MS:
                await asyncio.sleep_ms(sleep_ms)
            else:
                try:
                    await asyncio.wait_for_ms(event.wait(), sleep_ms - _TIMEOUT_MS)
                except asyncio.TimeoutError:
                    pass
    finally:
        node.on_change(None)
