"""What a packet costs a live node, from `submit` to sent.

The installed table is used. The clock is simulated, so that the queue is the same on any board.
"""

import gc
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WAITING = 16
SAMPLES = 30
WARM_UP = 10
MASK = 0x3FFFFFFF


class SimulatedTime:
    def __init__(self) -> None:
        self.ms = 0

    def ticks_us(self) -> int:
        return self.ms * 1000 & MASK

    def ticks_ms(self) -> int:
        return self.ms


class SilentRadio:
    def send(self, payload: bytes, destination: str, decision: object) -> None:
        pass


def filled_node(channels: "list[str]", payload: bytes, deadline_ms: int) -> "Any":
    from gctda_node.node import Node

    node = Node(SilentRadio(), slack_ms=8000)
    while len(node) < WAITING:
        node.submit(payload, channels[len(node) % len(channels)], deadline_ms)
    node.poll()
    return node


def cost(channels: "list[str]", size: int, deadline_ms: int) -> None:
    """Print the µs of each `submit`, of the `poll` after it, and the bytes that they leave."""
    clock = SimulatedTime()
    sys.modules["time"] = clock  # type: ignore[assignment]
    payload = bytes(size)
    node = filled_node(channels, payload, deadline_ms)
    del sys.modules["time"]
    sleep_ms = node.poll()
    gc.collect()
    for index in range(WARM_UP + SAMPLES):
        clock.ms += sleep_ms + 1
        channel = channels[index % len(channels)]
        heap = gc.mem_alloc()
        began = time.ticks_us()
        node.submit(payload, channel, deadline_ms)
        submitted = time.ticks_us()
        sleep_ms = node.poll()
        polled = time.ticks_us()
        garbage = gc.mem_alloc() - heap
        assert (node.sent, len(node), node.late) == (index + 1, WAITING, 0)
        if index >= WARM_UP:
            times = time.ticks_diff(submitted, began), time.ticks_diff(polled, submitted)
            print("=", times + (garbage,))
