"""Finding the header and the rows of a CSV file, as people save them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, repeat
from typing import IO, Literal

import numpy as np

from .._model.errors import InputError
from .._model.types import Ints, Progress, no_progress
from .names import from_cell
from .text import MAX_LINE_BYTES, decode, read_lines_of_bytes

_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 1000  # lines
_SURE_SCORE = 4
_CHUNK = 32_768  # rows
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[^\W\d][\w/]*[!?]|##+)")
# What other code pages, and UTF-8, turn into when they are read as Windows-1252.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[\x80-\x9f]|[ÂÃ][^\0-\x7f]|^[^\0-\x7f]{2}$")
SEPARATOR = "\0"  # between a chunk's cells; text never holds one


@dataclass(frozen=True, kw_only=True)
class CsvOptions:
    """Settles what a CSV file leaves ambiguous. None means: tell from the file, or refuse."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    comments: bool | None = None


def key_of(title: str) -> str:
    """A column's title without its case, spacing and punctuation: "Arrival (µs)" is arrivalus."""
    return re.sub(r"[\W_]+", "", title.casefold().replace("\u03bc", "u"))


def _blocks(text: str, start: int = 0) -> Iterator[list[str]]:
    while start < len(text):
        end = text.find("\n", start + (1 << 20)) + 1 or len(text)
        yield text[start:end].removesuffix("\n").split("\n")
        start = end


def _lines(text: str) -> Iterator[str]:
    return chain.from_iterable(_blocks(text))


def _find_header(
    text: str, name: str, score: Callable[[list[str]], int]
) -> tuple[int, str, list[str]]:
    """The header's line number, delimiter and cells."""
    best_rank, best = (-1, False, False), None
    for number, line in enumerate(islice(_lines(text), _HEADER_WITHIN), 1):
        for delimiter in _DELIMITERS if line.strip() else "":
            if delimiter in line or delimiter == ",":
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                keys = [key_of(cell) for cell in cells[:_HEADER_WITHIN]]
                rank = score(keys), not cells[0].startswith("#"), delimiter != " "
                if rank > best_rank:
                    best_rank, best = rank, (number, delimiter, cells)
        if best_rank >= (_SURE_SCORE, True, True):
            break
    if best is None:
        raise InputError(f"{name}: the file is empty")
    return best


class Sheet:
    """A CSV file. `score` rates a row's keys as a header: the first best row is taken."""

    def __init__(
        self, stream: IO[bytes], name: str, options: CsvOptions, score: Callable[[list[str]], int]
    ) -> None:
        self.name = name
        self.options = options
        self.notes: list[str] = []
        self._text, self._guessed = decode(
            read_lines_of_bytes(stream, name), name, options.encoding
        )
        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
        self._header_line, self.delimiter, self._header = _find_header(self._text, name, score)
        if self.delimiter == " " and self._header[0] == "#":
            del self._header[0]
        self.titles = [cell.strip() for cell in self._header]
        self.keys = [key_of(title) for title in self.titles]
        self.lines: Ints = np.zeros(0, dtype=np.int64)
        self.chunks: dict[int, list[str]] = {}

    def find(self, keys: Iterable[str]) -> int | None:
        """The column with the first of these keys that the header has."""
        for key in keys:
            if self.keys.count(key) > 1:
                title = self.titles[self.keys.index(key)]
                raise self.header_error(f"two columns are named {title!r}; rename one")
            if key in self.keys:
                return self.keys.index(key)
        return None

    def header_error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: line {self._header_line}: {cause}")

    def missing(self, what: str) -> InputError:
        found = ", ".join(repr(title[:30]) for title in self.titles[:20])
        return self.header_error(f"no column {what}; the header has {found}")

    def error(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"{self.name}: line {self.lines[row]}: {self.titles[column]}: {cause}")

    def load(
        self, columns: Iterable[int], numeric: Iterable[int], progress: Progress = no_progress
    ) -> None:
        """Read these columns into `chunks`, and each row's line number into `lines`."""
        self.chunks = {column: [] for column in columns}
        if not self._load_plain(progress):
            self.chunks = {column: [] for column in self.chunks}
            self._load_any(0 in numeric, progress)
        self._text = ""
        if not len(self.lines):
            raise InputError(f"{self.name}: there are no rows below the header")

    def _load_plain(self, progress: Progress) -> bool:
        """The quick way, for a file of full rows with no quotes, comments or repeated headers."""
        text, delimiter, width = self._text, self.delimiter, len(self._header)
        start = sum(len(line) + 1 for line in islice(_lines(text), self._header_line))
        if delimiter == " " or max(text.find('"', start), text.find("#", start)) >= 0:
            return False
        count, total = 0, text.count("\n")
        for lines in _blocks(text, start):
            if set(map(str.count, lines, repeat(delimiter))) != {width - 1}:
                return False
            cells = delimiter.join(lines).split(delimiter)
            if not {"", self.titles[0]}.isdisjoint(map(str.strip, cells[::width])):
                return False
            for column, chunks in self.chunks.items():
                chunks.append(SEPARATOR.join(cells[column::width]))
            count += len(lines)
            progress("reading", count, total)
        self.lines = np.arange(count) + self._header_line + 1
        return True

    def _load_any(self, first_is_numeric: bool, progress: Progress) -> None:
        total = self._text.count("\n")
        lines = [self.lines]
        rows = self._rows(first_is_numeric)
        while chunk := list(islice(rows, _CHUNK)):
            lines.append(np.array([row.pop() for row in chunk], dtype=np.int64))
            for column, chunks in self.chunks.items():
                chunks.append(SEPARATOR.join([row[column] for row in chunk]))
            progress("reading", int(lines[-1][-1]), total)
        self.lines = np.concatenate(lines)

    def _rows(self, first_is_numeric: bool) -> Iterator[list]:  # type: ignore[type-arg]
        """Each row's cells, and after them its line number."""
        width = len(self._header)
        start = 0  # the line on which the row under way began

        def feed() -> Iterator[str]:
            nonlocal start
            lines = enumerate(_lines(self._text), 1)
            for number, line in islice(lines, self._header_line, None):
                if not start:
                    if "#" in line and self._is_comment(number, line, first_is_numeric):
                        continue
                    start = number
                yield line + "\n"
            if start:
                raise InputError(f"{self.name}: line {start}: a quote is never closed")

        try:
            for row in csv.reader(feed(), delimiter=self.delimiter, skipinitialspace=True):
                if len(row) != width:
                    if "".join(row[width:]).strip():
                        raise InputError(
                            f"{self.name}: line {start}: {len(row)} cells, but the header has "
                            f"{width} (quote a cell that holds a {self.delimiter!r})"
                        )
                    row = (row + [""] * width)[:width]
                if row != self._header and (row[0].strip() or "".join(row).strip()):
                    row.append(start)  # type: ignore[arg-type]
                    yield row
                start = 0
        except csv.Error as error:
            raise InputError(f"{self.name}: line {start}: {error}; is a quote open?") from None

    def _is_comment(self, number: int, line: str, first_is_numeric: bool) -> bool:
        line = line.lstrip(" ")
        if self.options.comments is False or not line.startswith(("#", '"#')):
            return False
        cells = next(csv.reader([line], delimiter=self.delimiter))
        if len(cells) > 1 and _SPREADSHEET_ERROR.fullmatch(cells[0]) and not self.options.comments:
            return False
        like_a_row = len(cells) == len(self._header) and re.search(r"\d", "".join(cells[1:]))
        if first_is_numeric or self.options.comments or not like_a_row:
            return True
        if line.startswith('"'):
            return False
        raise InputError(
            f"{self.name}: line {number}: {cells[0][:30]!r} may start a comment or a row; "
            "say which with --comments or --no-comments"
        )

    def cells(self, column: int) -> Iterator[str]:
        for chunk in self.chunks[column]:
            yield from chunk.split(SEPARATOR)

    def is_blank(self, column: int) -> bool:
        return not any(chunk.replace(SEPARATOR, "").strip() for chunk in self.chunks[column])

    def names(self, column: int, blank: str | None = None) -> list[str]:
        """A column of names. An empty cell gets `blank`, or is an error."""
        known = {cell: from_cell(cell) or blank or "" for cell in dict.fromkeys(self.cells(column))}
        names = [known[cell] for cell in self.cells(column)]
        if "" in known.values():
            raise self.error(names.index(""), column, "the cell is empty")
        if self._guessed and (garbled := next(filter(_NOT_WESTERN.search, known.values()), None)):
            cause = "the file is not UTF-8; name its code page with --encoding, such as cp1251"
            raise self.error(names.index(garbled), column, cause)
        foreign = next((name for name in known.values() if not name.isascii()), None)
        if self._guessed and foreign:
            self.notes.append(
                f"{self.name}: not UTF-8, so read as Windows-1252; "
                f"if {foreign!r} is wrong, name the code page with --encoding"
            )
        return names
