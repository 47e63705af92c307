"""Flat JSON records as the rows of a grid."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from ..._model.errors import InputError
from ..._model.types import Progress, no_progress
from ..grid import CHUNK, SEPARATOR, CsvOptions, Grid
from .json_text import Record


def clean(text: str) -> str:
    """JSON's escapes can spell a NUL, or half a character, which no text file holds."""
    return text.replace(SEPARATOR, " ").encode("utf-8", "replace").decode()


class _Field:
    """Only the rows that have the field take memory."""

    def __init__(self) -> None:
        self.rows = array("i")
        self._chunks: list[str] = []
        self._values: list[str] = []

    def add(self, row: int, value: str) -> None:
        self.rows.append(row)
        self._values.append(value if value.isascii() and SEPARATOR not in value else clean(value))
        if len(self._values) == CHUNK:
            self._chunks.append(SEPARATOR.join(self._values))
            self._values = []

    def chunks(self, count: int) -> list[str]:
        chunks = self._chunks + ([SEPARATOR.join(self._values)] if self._values else [])
        if len(self.rows) == count:
            return chunks
        cells = [""] * count
        for row, value in zip(self.rows, SEPARATOR.join(chunks).split(SEPARATOR), strict=True):
            cells[row] = value
        return [SEPARATOR.join(cells[at : at + CHUNK]) for at in range(0, count, CHUNK)]


class Records:
    """Gathers the fields that hold one value. Lists and objects are passed over."""

    def __init__(self) -> None:
        self.fields: dict[str, _Field] = {}
        self.lines = array("q")
        self.files: list[str] = []
        self.file_starts: list[int] = []

    def add(self, file: str, line: int, record: Record) -> None:
        row, has_values = len(self.lines), False
        for title, value in record.items():
            if isinstance(value, str | bool):
                if title not in self.fields:
                    self.fields[title] = _Field()
                self.fields[title].add(row, str(value))
                has_values = True
        if has_values:
            self.lines.append(line)
            if self.files[-1:] != [file]:
                self.files.append(file)
                self.file_starts.append(row)


class RecordGrid(Grid):
    def __init__(self, records: Records, name: str, options: CsvOptions) -> None:
        super().__init__(name, options, map(clean, records.fields))
        self._records = records

    def load(
        self, columns: Iterable[int], numeric: Iterable[int], progress: Progress = no_progress
    ) -> None:
        fields, count = list(self._records.fields.values()), len(self._records.lines)
        self.chunks = {column: fields[column].chunks(count) for column in columns}
        self.lines = np.arange(count)  # which record it is, so that `place` can name its file
        self._records.fields.clear()

    def place(self, row: int) -> str:
        records, index = self._records, int(self.lines[row])
        file = records.files[bisect_right(records.file_starts, index) - 1]
        return f"{file}: line {records.lines[index]}"

    def missing(self, what: str) -> InputError:
        found = ", ".join(repr(title[:30]) for title in self.titles[:20])
        return self.header_error(
            f"no column {what}; these are no server's uplinks, and their flat fields are {found}"
        )
