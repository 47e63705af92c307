"""Drive a node from asyncio."""

import asyncio

from .node import Node


async def run(node: Node) -> None:
    """Poll `node` until cancelled. Submitting a packet wakes it."""
    event = asyncio.Event()
    node._wake = event.set
    try:
        while True:
            event.clear()
            sleep_ms = node.poll()
            if len(node):  # the radio is in use, so a new packet has to wait anyway
                await asyncio.sleep_ms(sleep_ms)
            else:
                try:
                    await asyncio.wait_for_ms(event.wait(), sleep_ms)
                except asyncio.TimeoutError:
                    pass
    finally:
        node._wake = None
