"""A sensor that reports five times a second. Each reading must leave within a second.

After `gctda flash --radio wide`, run it with `mpremote run examples/sensor_node.py`.
"""

import time

from gctda_node.node import Node
from gctda_node.scheduler import Decision


class PrintingRadio:
    """Put your driver here: set the rate and the power, then start sending."""

    def send(self, payload: bytes, destination: str, decision: Decision) -> None:
        print(
            destination, len(payload), "B", decision.rate_bps, "bit/s", decision.power_udbm, "udBm"
        )


# Full power would send each reading in under 10 ms, so 900 ms of slack is a safe promise.
node = Node(PrintingRadio(), slack_ms=900, setup_us=20_000)
node.set_gain("far", -103)  # from an RSSI reading, say; "near" keeps the table's gain

for reading in range(10):
    destination = "near" if reading % 2 else "far"
    if not node.submit(bytes([reading]) * 200, destination, deadline_ms=1000):
        print("the queue is full")
    next_reading = time.ticks_add(time.ticks_ms(), 200)
    while (left_ms := time.ticks_diff(next_reading, time.ticks_ms())) > 0:
        time.sleep_ms(min(node.poll(), left_ms))

while len(node):
    time.sleep_ms(min(node.poll(), 100))
print("sent", node.sent, "late", node.late, "refused", node.refused, "failed", node.failed)
