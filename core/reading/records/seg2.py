"""SEG-2, which most engineering seismographs write."""

from __future__ import annotations

import math
import struct
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..formats.cells import number_of
from .traces import PACKED_20_BIT, TRACE, RecordFile, byte_count, damaged, read_at

_BYTE_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_FIXED_BYTES = 32
_TRACE_MARK = 0x4422
_MOST_TEXT_BYTES = 65_536
_CODINGS = {1: "i2", 2: "i4", 3: PACKED_20_BIT, 4: "f4", 5: "f8"}
_UNITS = {"MET": "m", "FEE": "ft", "FOO": "ft", "FT": "ft", "CEN": "cm", "INC": "in"}
_NOT_SEISMIC = ("TEST", "UPHOLE", "RADAR", "AUX", "TIME")


def matches(start: bytes, _size: int) -> bool:
    """Whether a file starts as SEG-2 does. Text may start with the same two letters."""
    return start[:2] in _BYTE_ORDERS and b"\0" in start[:_FIXED_BYTES]


def read(file: BinaryIO, start: bytes, size: int) -> RecordFile:
    """The headers of a file."""
    order = _BYTE_ORDERS[start[:2]]
    pointer_bytes, count = struct.unpack_from(f"{order}HH", read_at(file, 0, _FIXED_BYTES), 4)
    if not 0 < 4 * count <= pointer_bytes:
        raise damaged(file.name, f"it lists {count} traces in room for {pointer_bytes // 4}")
    pointers = struct.unpack(f"{order}{count}I", read_at(file, _FIXED_BYTES, 4 * count))
    text_byte = _FIXED_BYTES + pointer_bytes
    text_size = min(max(min(pointers) - text_byte, 0), _MOST_TEXT_BYTES)
    shared = _keywords(read_at(file, text_byte, text_size), order)
    rows, spent = [], 0
    for channel, pointer in enumerate(pointers, 1):
        fixed = read_at(file, pointer, _FIXED_BYTES)
        mark, header_bytes, _, samples, code = struct.unpack_from(f"{order}HHIIB", fixed)
        if mark != _TRACE_MARK or header_bytes < _FIXED_BYTES or code not in _CODINGS:
            raise damaged(file.name, f"the header of channel {channel} cannot be read")
        trace_bytes = header_bytes + byte_count(_CODINGS[code], samples)
        spent += trace_bytes
        if max(pointer + trace_bytes, spent) > size:
            raise damaged(file.name, f"it is cut off in channel {channel} of {count}")
        own = _keywords(file.read(header_bytes - _FIXED_BYTES), order)
        rows.append((pointer + header_bytes, samples, _CODINGS[code], *_described(shared | own)))
    unit = _UNITS.get(shared.get("UNITS", "")[:3].upper(), "")
    return RecordFile(Path(file.name), "SEG-2", order, unit, np.array(rows, dtype=TRACE))


def _keywords(block: bytes, order: str) -> dict[str, str]:
    """Each string is its length in two bytes, a keyword and a value."""
    found, at = {}, 0
    while at + 2 < len(block) and (length := struct.unpack_from(f"{order}H", block, at)[0]):
        # Some programs count an accented letter as one byte and write two, so the next string
        # starts a little further on.
        if at + length > len(block):
            at += 1
            continue
        words = block[at + 2 : at + length].split(b"\0")[0].decode("latin-1").split(None, 1)
        if words:
            found[words[0].upper()] = "".join(words[1:]).strip()
        at += length
    return found


def _described(keywords: dict[str, str]) -> tuple[Any, ...]:
    """The fields of TRACE from `scale` on."""

    def numbers(keyword: str, count: int = 1, otherwise: float = math.nan) -> list[float]:
        given = [_number(word) for word in keywords.get(keyword, "").split()[:count]]
        return given + [otherwise] * (count - len(given))

    [scale], [delay_s] = numbers("DESCALING_FACTOR"), numbers("DELAY", otherwise=0.0)
    # DMT's Summit X writes the length of its pre-trigger as a positive delay.
    if "UNIT_UNIQUE_ID" in keywords:
        delay_s = -abs(delay_s)
    return (
        scale if 0 < abs(scale) < math.inf else 1.0,
        1000 * numbers("SAMPLE_INTERVAL")[0],
        1000 * delay_s,
        not keywords.get("TRACE_TYPE", "").upper().startswith(_NOT_SEISMIC),
        0,
        numbers("SOURCE_LOCATION", 3),
        numbers("RECEIVER_LOCATION", 3),
        math.nan,
        numbers("SOURCE_STATION_NUMBER") + numbers("RECEIVER_STATION_NUMBER"),
    )


def _number(word: str) -> float:
    number = number_of(word.rstrip(",;"))
    return math.nan if number is None else number
