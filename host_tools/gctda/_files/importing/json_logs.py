"""Reading JSON: a LoRaWAN server's events, or else flat records."""

from collections.abc import Iterable
from typing import IO

from ..._model.errors import InputError
from ..._model.types import Progress
from .json_records import RecordGrid, Records
from .json_text import JsonText, Tally
from .logs import read_grid
from .observed import Observed
from .request import Request
from .servers.export import Export


def read_json(
    files: Iterable[tuple[IO[bytes], str]], name: str, request: Request, progress: Progress
) -> Observed:
    """`files` are each one's stream and name."""
    export, flat, tally = Export(name, request), Records(), Tally()
    for stream, file in files:
        for line, record in JsonText(stream, file, request.csv.encoding, tally).records():
            export.add(record, file, line)
            if not export.uplinks:
                flat.add(file, line, record)
            if not tally.records % 4096:
                progress("reading", tally.records, 0)
    if not tally.records:
        raise InputError(f"{name}: there are no JSON records")
    if export.is_from_a_server:
        seen = export.observed()
    elif not flat.lines:
        raise InputError(f"{name}: these are no server's uplinks, and they have no flat fields")
    else:
        grid = RecordGrid(flat, name, request.csv)
        grid.guessed_encoding = tally.guessed_encoding
        if nested := tally.records - len(flat.lines):
            grid.notes.append(f"skipped {nested:,} records with no flat fields")
        seen = read_grid(grid, request, progress)
    seen.notes.extend(tally.notes[:8])
    return seen
