"""The host's side of `device/selftest.py`."""

from contextlib import suppress

from gctda_node.scheduler import Scheduler
from gctda_node.table import Table

from ..._model.errors import BoardError
from ..device.selftest import gctda_runs
from ..remote import Remote, TransferError
from .survey import Survey

# The longest silence. An emulated board that has to compile the controller takes most of 150 s.
_QUIET_S = {"viper": 45, "bytecode": 90, "source": 150}


class SelfTestError(BoardError):
    """The board finished the self-test, and failed it."""

    def __init__(self, port: str, finding: str, advice: str) -> None:
        super().__init__(f"{port}: {finding}; {advice}")
        self.finding = finding


def weakest_gain_udb(table: Table) -> int:
    """The least whole gain at which the table can send a packet."""
    scheduler = Scheduler(table, capacity=1)
    for gain in range(-300_000_000, 100_000_000, 1_000_000):
        with suppress(ValueError):
            scheduler.add(0, 0, 0, 64, gain)
            break
    return gain


def self_test(remote: Remote, survey: Survey, image: bytes, form: str, adapters: list[str]) -> int:
    """Returns the number of decisions that the board made, all equal to this computer's."""
    table = Table(image)
    gain = weakest_gain_udb(table)
    try:
        pairs = remote.call("selftest.py", f"gctda_self_test({gain}, {adapters})", _QUIET_S[form])
    except TransferError as error:
        hint = "; --form bytecode may help" if form == "viper" else ""
        raise TransferError(f"{error} (in the self-test{hint})") from None
    facts = dict(pairs)
    if facts.get("frozen"):
        raise BoardError(
            f"{remote.port}: the board loads a frozen controller and not the copy in "
            f"{survey.folder}; build the firmware without it, or copy only a table to the board"
        )
    if "error" in facts:
        advice = "flash again, or update the firmware"
        if facts["error"].startswith("MemoryError"):
            advice = "the board's heap is too small: freeze the controller into its firmware"
        raise SelfTestError(remote.port, f"the self-test raised {facts['error']}", advice)
    expected = list(gctda_runs(table, gain))
    if [value for key, value in pairs if key == "run"] != expected:
        finding = "the self-test's decisions differ from this computer's"
        raise SelfTestError(remote.port, finding, "do not use this board until a flash passes")
    return sum(count for count, _ in expected)
