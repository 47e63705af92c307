"""A packet's size: from a count, or from the payload itself."""

import re
from collections.abc import Callable, Collection

import numpy as np

from ..._model.types import Floats
from ..grid import Grid
from ..numbers import Numbers
from .request import SizeFormat

LORAWAN_BYTES = 13  # MHDR 1, DevAddr 4, FCtrl 1, FCnt 2, FPort 1 and MIC 4

_HEX = re.compile(r"(?:0[xX])?((?:[0-9a-fA-F]{2}[ :-]?)*+)")
_BASE64 = re.compile(r"([A-Za-z0-9+/_-]*+)={0,2}")
_COUNTS = re.compile("bit|byte|octet|len|size")
_PAYLOAD = re.compile("payload|data|raw|hex|frame|packet|message|msg")


def hex_bytes(text: str) -> int | None:
    match = _HEX.fullmatch(text)
    return len(re.sub("[ :-]", "", match[1])) // 2 if match else None


def base64_bytes(text: str) -> int | None:
    match = _BASE64.fullmatch(text)
    return len(match[1]) * 3 // 4 if match and len(match[1]) % 4 != 1 else None


def is_hex_not_base64(payloads: Collection[str]) -> bool:
    """Hex is valid base64 too. Base64 of small values has A to F, but few digits or a to f."""
    if any(hex_bytes(text) is None for text in payloads):
        return False
    unpadded = any(len(text) % 4 for text in payloads)
    return unpadded or sum(len(re.sub("[A-F]", "", text)) for text in payloads) >= 8


_MEASURES: dict[str, Callable[[str], int | None]] = {
    "hex": hex_bytes,
    "base64": base64_bytes,
    "text": lambda text: len(text.encode()),
}


def lorawan_note(overhead_bytes: int) -> str:
    return (
        f"each size is the payload plus {overhead_bytes} bytes for LoRaWAN's header and MIC; "
        "--overhead-bytes sets that"
    )


def size_format(grid: Grid, column: int, named: bool) -> SizeFormat | None:
    """How a column gives the size. None if its cells leave that in doubt."""
    key = grid.keys[column]
    if _COUNTS.search(key):
        return "number"
    cells = {cell.strip().removeprefix("'") for cell in grid.cells(column)} - {""}
    is_hex = all(hex_bytes(cell) is not None for cell in cells)
    is_base64 = all(base64_bytes(cell) is not None for cell in cells)
    if is_base64 and re.search("base64|b64|frmpayload|phypayload", key):
        return "hex" if "64" not in key and is_hex_not_base64(cells) else "base64"
    if is_hex and "hex" in key:
        return "hex"
    if not any(re.search("[A-Za-z=]", cell) for cell in cells):
        padded = is_hex and any(cell.startswith("0") for cell in cells)
        if _PAYLOAD.search(key) and is_hex and (padded or min(map(len, cells), default=0) > 2):
            return "hex" if padded and (named or "payload" in key) else None
        return "number" if named and not padded else None
    if is_hex:
        return "hex" if is_hex_not_base64(cells) or not is_base64 else None
    if is_base64 and any(cell.endswith("=") for cell in cells):
        return "base64"
    return "number" if named and not _PAYLOAD.search(key) else None


def read_bits(grid: Grid, numbers: Numbers, column: int, form: SizeFormat) -> Floats:
    title, key = grid.titles[column], grid.keys[column]
    if form != "number":
        grid.notes.append(f"read {title!r} as the payload itself, in {form}")
        measure = _MEASURES[form]
        sizes = [measure(cell.strip().removeprefix("'")) for cell in grid.cells(column)]
        if None in sizes:
            raise grid.error(sizes.index(None), column, f"this is not {form}")
        return 8 * np.array(sizes, dtype=float)
    if not re.search("bit|byte|octet", key):
        other = "; if it is the payload, give --size-format" if _PAYLOAD.search(key) else ""
        grid.notes.append(
            f"assumed that {title!r} counts bytes{'' if _COUNTS.search(key) else other}"
        )
    bits = numbers.floats(column) * (1 if "bit" in key else 8)
    bad = ~((bits >= 0) & (bits == np.floor(bits)))
    if bad.any():
        raise grid.error(int(bad.argmax()), column, "a size must be a whole number, 0 or more")
    return bits
