"""The records of a JSON file, read as they come: JSON Lines, an array, or an array in an object.

Numbers stay text, so that they keep every digit and read as they do in a CSV file.
"""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Any

from ..._model.errors import InputError
from .. import text

Record = dict[str, Any]

MAX_DEPTH = 64
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
# What mosquitto_sub and event streams put before a record: its topic, and perhaps a date and time.
_TOPIC = r"(?:[^\s,;{}\[\]\"]{1,300}+[ \t]){1,3}(?=\{)"
_COMMENT = r"(?:#|//)[^\n]*+"
_START = re.compile(rf"(?:\s|\x1e|{_COMMENT})*+(?:(?:{_TOPIC})?\{{\s*[\"}}]|\[\s*[\[\]{{])")
_SPACE = re.compile(r"\s*+")
_BETWEEN = re.compile(rf"(?:[\s,\x1e\x1a\0\ufeff]++|{_COMMENT}|{_TOPIC})*+")
_STUB = re.compile(r"[^\]}]{0,8}+\s*+")  # what a cut leaves of a number, a word or an escape
_LISTS = {
    "result", "results", "data", "records", "items", "events", "uplinks", "messages", "feeds",
    "rows", "logs", "packets", "frames", "entries", "rxpk", "readings", "samples", "measurements",
}  # fmt: skip


def is_json(head: bytes) -> bool:
    start = head.decode(text.marked_encoding(head) or "latin-1", "replace")
    return _START.match(start) is not None


def embedded(value: Any) -> Any:
    """The object in a string, which is how an MQTT logger may keep a message; or else `value`."""
    if isinstance(value, str) and value.startswith("{"):
        with suppress(ValueError, RecursionError):
            return _DECODER.decode(value)
    return value


@dataclass
class Tally:
    """What the files of one import have come to, since the limits hold for them together."""

    size_bytes: int = 0
    lines: int = 0
    records: int = 0
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list)


class _TooLong(Exception):
    """The value does not end within the limit of a record."""


class _CutShort(Exception):
    """The file ends inside a value."""


def _too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    return bool(level)


def _holds_the_records(record: Record) -> bool:
    return any(
        isinstance(value, list) and (not value or isinstance(value[0], dict))
        for key, value in record.items()
        if len(record) == 1 or (key in _LISTS and value)
    )


class JsonText:
    def __init__(self, stream: IO[bytes], name: str, encoding: str | None, tally: Tally) -> None:
        self._stream, self._name, self._encoding, self._tally = stream, name, encoding, tally
        self._decoder: codecs.IncrementalDecoder | None = None
        self._text = ""  # a window on the file
        self._at = 0
        self._line = 1
        self._ended = False

    def _error(self, cause: str, lines_on: int = 0) -> InputError:
        return InputError(f"{self._name}: line {self._line + lines_on}: {cause}")

    def _decoded(self, block: bytes) -> str:
        if self._decoder is None:
            self._encoding = text.marked_encoding(block) or self._encoding
            try:
                b"{".decode(self._encoding or "utf-8", "replace")
            except LookupError:
                raise text.unknown_encoding(self._encoding) from None
            self._decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")()
        try:
            return self._decoder.decode(block, not block)
        except UnicodeError:
            if self._encoding:
                raise InputError(f"{self._name}: not valid {self._encoding} text") from None
            self._tally.guessed_encoding = True
            self._decoder = codecs.getincrementaldecoder("cp1252")("replace")
            return self._decoder.decode(block)

    def _fill(self) -> None:
        """Have more than the longest record in the window."""
        while not self._ended and len(self._text) - self._at <= text.MAX_LINE_BYTES:
            block = self._stream.read(text.MAX_LINE_BYTES)
            self._ended = not block
            self._tally.size_bytes += len(block)
            self._tally.lines += block.count(b"\n")
            if self._tally.size_bytes > text.MAX_FILE_BYTES:
                raise text.too_large(self._name, text.MAX_FILE_BYTES)
            if self._tally.lines > text.MAX_LINES:
                raise InputError(f"{self._name}: more than the limit of {text.MAX_LINES:,} lines")
            self._text, self._at = self._text[self._at :] + self._decoded(block), 0

    def _move_to(self, end: int) -> None:
        self._line += self._text.count("\n", self._at, end)
        self._at = end

    def _next(self, skipped: re.Pattern[str] = _SPACE) -> str:
        """The first character after `skipped`; empty at the end of the file."""
        while True:
            self._fill()
            start, match = self._at, skipped.match(self._text, self._at)
            assert match
            self._move_to(match.end())
            if self._at == start:
                return self._text[start : start + 1]
            if self._at - start > text.MAX_LINE_BYTES and "\n" not in match[0]:
                raise self._error("longer than the limit of 1 MiB")

    def _peek_value(self) -> tuple[Any, int]:
        """The value that starts here, and where it ends."""
        start, too_deep = self._at, f"nested deeper than the limit of {MAX_DEPTH} levels"
        try:
            value, end = _DECODER.raw_decode(self._text, start)
        except RecursionError:
            raise self._error(too_deep) from None
        except json.JSONDecodeError as error:
            open_string = error.msg.startswith("Unterminated")
            if (len(self._text) if open_string else error.pos) - start >= text.MAX_LINE_BYTES - 8:
                raise _TooLong from None
            if self._ended and (open_string or _STUB.fullmatch(self._text, error.pos)):
                raise _CutShort from None
            lines_on = self._text.count("\n", start, error.pos)
            within = f", in the record that starts on line {self._line}" if lines_on else ""
            raise self._error(f"not valid JSON: {error.msg.lower()}{within}", lines_on) from None
        if end - start > text.MAX_LINE_BYTES:
            raise _TooLong
        brackets = self._text.count("{", start, end) + self._text.count("[", start, end)
        if brackets > MAX_DEPTH and isinstance(value, dict | list) and _too_deep(value):
            raise self._error(too_deep)
        return value, end

    def _value(self) -> Any:
        value, end = self._peek_value()
        self._move_to(end)
        return value

    def _array(self, depth: int = 1) -> Iterator[tuple[int, Record]]:
        self._at += 1
        while (first := self._next(_BETWEEN)) != "]":
            if first == "[" and depth < MAX_DEPTH:  # pages of an export
                yield from self._array(depth + 1)
            elif first == "[":
                raise self._error(f"nested deeper than the limit of {MAX_DEPTH} levels")
            else:
                yield self._line, self._record(first)
        self._at += 1

    def _record(self, first: str) -> Record:
        if not first:
            raise _CutShort
        if first != "{":
            found = self._text[self._at : self._at + 20].partition("\n")[0]
            raise self._error(f"a record must be a JSON object with named fields, not {found!r}")
        record: Record = self._value()
        return record

    def _wrapper(self) -> Iterator[tuple[int, Record]]:
        """The records in an object such as {"result": [...]}, which may be of any size."""
        self._at += 1
        members = found = 0
        while self._next(_BETWEEN) != "}":
            key = self._value()
            if self._next() != ":" or not isinstance(key, str):
                raise self._error("not valid JSON: expecting a name and ':'")
            self._at += 1
            starts_list = self._next() == "[" and _START.match(self._text, self._at)
            if starts_list and (key in _LISTS or not members):
                found += 1
                yield from self._array()
            else:
                self._value()
            members += 1
        if not found:
            raise _TooLong
        self._at += 1

    def _top_level(self, first: str) -> Iterator[tuple[int, Record]]:
        if first == "[":
            yield from self._array()
            return
        if first != "{":
            self._record(first)
        try:
            record, end = self._peek_value()
        except _TooLong:
            record = None
        if record is None or _holds_the_records(record):
            yield from self._wrapper()
        else:
            yield self._line, record
            self._move_to(end)

    def records(self) -> Iterator[tuple[int, Record]]:
        """Each record, after the line on which it starts."""
        count = 0
        while first := self._next(_BETWEEN):
            line = self._line
            try:
                for numbered in self._top_level(first):
                    count += 1
                    self._tally.records += 1
                    if self._tally.records > text.MAX_LINES:
                        raise self._error(f"more than the limit of {text.MAX_LINES:,} records")
                    yield numbered
            except _TooLong:
                raise self._error("a record is longer than the limit of 1 MiB") from None
            except _CutShort:
                last_line = "\n" not in self._text[self._at :].rstrip()
                if not (count and first == "{" and line == self._line and last_line):
                    raise self._error("the JSON is cut short, or not valid at its end") from None
                self._tally.notes.append(
                    f"{self._name}: line {line} is cut short; all before that is kept"
                )
                return
