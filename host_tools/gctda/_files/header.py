"""Finding a CSV file's header and delimiter, or that it has no header."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

from .grid import key_of

HEADER_WITHIN = 1000  # lines
_MAX_TITLES = 1000
_SURE_SCORE = 4
_DELIMITERS = ",;\t| "
_COMMA_LAST = "\t;|, "  # in a row of data, a comma beside one of the others is a decimal mark
_QUOTED = re.compile(r'"[^"]*"')
_VALUE = re.compile(r"\s*([+-]?\d[\d.,:/TZ+\- ]*|[A-Z][a-z]{2} +\d\d?, \d{4} .*)")

# Rates a row's keys as a header.
Score = Callable[[list[str]], float]


class Header(NamedTuple):
    line: int  # the rows follow it
    delimiter: str
    cells: list[str]
    is_data: bool = False  # there is no header, and `cells` is the first row


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _delimiters(line: str, following: str) -> list[str]:
    """Spaces part cells only where nothing else does, and if they part the next line too."""
    found = [delimiter for delimiter in _DELIMITERS if delimiter in line or delimiter == ","]
    alone = not re.search(r"[,;\t|]", _QUOTED.sub("", line))
    if " " in found and not (alone and re.search("[ #]", following)):
        found.remove(" ")
    return found


def _is_a_row(cells: list[str], beside: list[str]) -> bool:
    """A row of values with a word such as "node", which a row beside it has in the same place."""
    pairs = list(zip(cells, beside, strict=False))
    values = [other for cell, other in pairs if _VALUE.fullmatch(cell)]
    repeated = any(cell == other and cell.strip().isalpha() for cell, other in pairs)
    return repeated and bool(values) and all(map(_VALUE.fullmatch, values))


def _best(lines: list[tuple[int, str]], score: Score) -> tuple[float, Header]:
    best_rank, best = (-1.0, False, False), Header(0, ",", [])
    for at, (number, line) in enumerate(lines):
        following = lines[at + 1][1] if at + 1 < len(lines) else " "
        neighbours = [other for _, other in lines[max(at - 1, 0) : at] + lines[at + 1 : at + 2]]
        for delimiter in _delimiters(line, following):
            cells = _split(line, delimiter)
            keys = [key_of(cell) for cell in cells[:_MAX_TITLES]]
            points = score(keys)
            if points and any(_is_a_row(cells, _split(row, delimiter)) for row in neighbours):
                points = 0
            rank = points, not cells[0].startswith("#"), delimiter != " "
            if rank > best_rank:
                best_rank, best = rank, Header(number, delimiter, cells)
        if best_rank >= (_SURE_SCORE, True, True):
            break
    return best_rank[0], best


def _above_the_data(lines: list[tuple[int, str]]) -> Header | None:
    """With no title to go by: the line above the first row of values, if it is as wide."""
    above = None
    for number, line in lines:
        if line.lstrip().startswith("#"):
            continue
        unquoted = _QUOTED.sub("", line).strip()
        delimiter = next((mark for mark in _COMMA_LAST if mark in unquoted), ",")
        if delimiter == " " and _VALUE.fullmatch(line) and line.count(" ") == 1 and ":" in line:
            delimiter = ","  # one column of dates with their times
        cells = _split(line, delimiter)
        values = sum(_VALUE.fullmatch(cell) is not None for cell in cells)
        if values and (delimiter != " " or 2 * values >= len(cells)):
            if len(cells) > 1 and cells == [str(index) for index in range(len(cells))]:
                return Header(number, delimiter, cells)  # the titles that pandas makes up
            if above and len(titles := _split(above[1], delimiter)) >= len(cells):
                return Header(above[0], delimiter, titles)
            return Header(number - 1, delimiter, cells, is_data=True)
        above = number, line
    return None


def find_header(first_lines: list[str], score: Score, optional: bool) -> Header | None:
    """The first row with the best score. None for an empty file."""
    lines = [(number, line) for number, line in enumerate(first_lines, 1) if line.strip()]
    if not lines:
        return None
    points, best = _best(lines, score)
    remark = best.cells[0].startswith("#")
    if not optional or (points >= 1 and not remark) or not (other := _above_the_data(lines)):
        return best
    if remark and points >= 1:  # some loggers put the header in a comment
        parted = other.delimiter not in (best.delimiter, ",") and len(other.cells) > 1
        return other if other.is_data and parted and best.delimiter != " " else best
    return other if not points or len(other.cells) > len(best.cells) else best
