"""Tables with a good checksum and random contents must be refused, or be safe for viper."""

import struct

from support import SECOND, Random

from gctda_node._storage.crc import crc30
from gctda_node.scheduler import Scheduler
from gctda_node.table import Table

random = Random(3)
loaded = refused = 0
for name in ("narrow", "modes", "sx1262"):
    with open(name + ".bin", "rb") as stream:
        good = stream.read()
    for _ in range(150):
        image = bytearray(good)
        for _ in range(1 + random.below(2)):
            span = (56, 120, len(image) - 4)[random.below(3)]
            image[4 + random.below(span - 4)] ^= 1 << random.below(8)
        struct.pack_into("<I", image, len(image) - 4, crc30(0, image, 0, len(image) - 4))
        try:
            table = Table(image)
        except ValueError:
            refused += 1
            continue
        loaded += 1
        scheduler = Scheduler(table, capacity=6, slack=5 * SECOND)
        for _ in range(6):
            try:
                scheduler.add(0, 0, 9 * SECOND, 1 + random.below(9000), -random.below(160_000_000))
            except ValueError:
                pass
        while len(scheduler):
            assert scheduler.decide(0).airtime > 0
print(loaded, refused)
