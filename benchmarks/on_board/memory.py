"""Builds the scheduler with its table and a full queue, so that their heap can be measured."""


def build() -> object:
    from gctda_node.scheduler import Scheduler
    from gctda_node.table import installed_table

    scheduler = Scheduler(installed_table(), slack=1_000_000)
    while scheduler.add(0, 0, 100_000_000, 4096, -100_000_000):
        pass
    scheduler.decide(0)
    return scheduler
