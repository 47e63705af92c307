"""What a packet costs a live node on a board, from `submit` to sent, and the node's heap."""

import numpy as np

from gctda._board.remote import Remote
from gctda._files.profiles import load_profile
from gctda._model.tables import build_image

from .markdown import table
from .runners import ON_BOARD, PATIENCE_S, Runner, on_board, results

_CASES = (("bytecode", "narrow"), ("viper", "narrow"), ("viper", "dvbs2"))
_CHANNELS = (["mid"], ["near", "mid", "far", "edge"])


def _heap_bytes(port: str) -> int:
    """Each reading is a command of its own, so that no stale pointer on the stack counts."""
    reading = ["exec", "import gc; gc.collect(); print(gc.mem_alloc())"]
    commands = [["soft-reset"], ["run", str(ON_BOARD / "memory.py")], reading]
    before, after = Remote(port).run([*commands, ["exec", "n = build()"], reading], PATIENCE_S)
    return int(after) - int(before)


def _cost(run: Runner, channels: list[str]) -> list[str]:
    submit, poll, garbage = results(run, ["packet_cost"], f"cost({channels}, 128, 10_000)").T
    whole = submit + poll
    times = (np.median(submit), np.median(poll), np.median(whole), whole.max())
    return [*(f"{us / 1000:.2f}" for us in times), str(garbage.max())]


def main(port: str | None) -> None:
    if not port:
        print("\nThe cost of a packet needs a board: give --port.")
        return
    costs, heaps = [], []
    for form, name in _CASES:
        run = on_board(port, form, build_image(load_profile(name)))
        heaps.append([form, name, f"{_heap_bytes(port):,}"])
        costs += [[form, name, len(each), *_cost(run, each)] for each in _CHANNELS]
    header = ["Form", "Table", "Channels", "`submit`", "`poll`", "Whole", "Worst", "Garbage"]
    table("One packet with 16 waiting, in ms", header, costs)
    table("Bytes of heap", ["Form", "Table", "Heap"], heaps)
