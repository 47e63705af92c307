"""The heap that the scheduler, its table and a full queue take, code included."""

import gc


def free() -> int:
    gc.collect()
    return gc.mem_free()


def measure() -> None:
    before = free()
    from gctda_node.scheduler import Scheduler
    from gctda_node.table import installed_table

    scheduler = Scheduler(installed_table(), slack=1_000_000)
    while scheduler.add(0, 0, 100_000_000, 4096, -100_000_000):
        pass
    scheduler.decide(0)
    print("=", (before - free(),))
