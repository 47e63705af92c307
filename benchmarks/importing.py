"""`trace import` on ten times the uplinks: its time and memory should grow in step."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from .markdown import table

UPLINKS = (20_000, 200_000)


def _event(count: int) -> str:
    heard = [
        {"gateway_ids": {"gateway_id": f"gw-{n}"}, "rssi": -100 - (count + n) % 17, "snr": n - 1.5}
        for n in range(3)
    ]
    return json.dumps(
        {
            "end_device_ids": {"device_id": f"node-{count % 50}"},
            "received_at": datetime.fromtimestamp(1_772_359_200 + count, UTC).isoformat(),
            "uplink_message": {"f_cnt": count // 50, "frm_payload": "AQID", "rx_metadata": heard},
        }
    )


def _lines(uplinks: int) -> Iterator[str]:
    return (_event(count) + "\n" for count in range(uplinks))


def _array(uplinks: int) -> Iterator[str]:
    yield from (("," if count else "[") + _event(count) for count in range(uplinks))
    yield "]"


def _flat(uplinks: int) -> Iterator[str]:
    for count in range(uplinks):
        yield json.dumps({"time_s": count, "bytes": 20, "rssi": -100 - count % 17}) + "\n"


FORMS: dict[str, Callable[[int], Iterator[str]]] = {
    "The Things Stack, JSON Lines": _lines,
    "The same, as an array on one line": _array,
    "Flat records": _flat,
}


def _cost(*arguments: str) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of Python with these arguments."""
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([sys.executable, *arguments], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, arguments)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.json")
        command = ("-m", "gctda", "trace", "import", str(log), "-o", f"{folder}/trace.csv")
        for form, text in FORMS.items():
            costs = []
            for uplinks in (1, *UPLINKS):
                with log.open("w") as file:
                    file.writelines(text(uplinks))
                costs.append(_cost(*command, "--deadline", "9", "--tx-power-dbm", "14"))
            (idle_s, _), (few_s, few_mb), (many_s, many_mb) = costs
            rows.append(
                (
                    form,
                    f"{(many_s - idle_s) / (few_s - idle_s):.1f}x",
                    f"{(many_mb - few_mb) * 1e6 / (UPLINKS[1] - UPLINKS[0]):.0f} B",
                    f"{many_s:.1f} s",
                )
            )
    header = ("Log", "Time for 10x the records", "Memory a record", "200,000")
    table("Importing JSON", header, rows)
