"""A node as an asyncio task, in real time."""

import asyncio

from gctda_node import aio
from gctda_node.node import Node
from gctda_node.table import Table


class Radio:
    def send(self, payload, destination, decision):
        print(payload.decode())


async def main():
    node = Node(Radio(), Table("narrow.bin"), slack_ms=50)
    task = asyncio.create_task(aio.run(node))
    for payload in ("one", "two", "three"):
        await asyncio.sleep_ms(30)  # the task is asleep by now, so submitting has to wake it
        node.submit(payload, "near", 5000)
    while len(node):
        await asyncio.sleep_ms(10)
    task.cancel()
    print(node.sent, node.late)


asyncio.run(main())
