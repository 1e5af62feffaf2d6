"""SEG-2, which most engineering seismographs write."""

from __future__ import annotations

import math
import struct
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..formats.cells import number_of
from .traces import (
    HORIZONTAL,
    PACKED_20_BIT,
    TRACE,
    VERTICAL,
    RecordFile,
    byte_count,
    damaged,
    read_at,
    whole_shots,
)

_BYTE_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_FIXED_BYTES = 32
_TRACE_MARK = 0x4422
_MOST_TEXT_BYTES = 65_536
_CODINGS = {1: "i2", 2: "i4", 3: PACKED_20_BIT, 4: "f4", 5: "f8"}
_UNITS = {"MET": "m", "FEE": "ft", "FOO": "ft", "FT": "ft", "CEN": "cm", "INC": "in"}
_NOT_SEISMIC = ("TEST", "UPHOLE", "RADAR", "AUX", "TIME", "SWEEP", "PILOT")
_DIRECTION_KEYWORDS = ("REGISTRATION_DIRECTION", "COMPONENT", "RECEIVER_COMPONENT", "ORIENTATION")
_HORIZONTAL_LETTERS = ("X", "Y", "N", "E", "L", "T", "R", "H", "H1", "H2", "NS", "EW")
_HORIZONTAL_WORDS = ("HORI", "NORTH", "EAST", "LONG", "TRANS", "RADIAL", "IN", "CROSS")


def matches(start: bytes, _size: int) -> bool:
    """Whether a file starts as SEG-2 does. Text may start with the same two letters."""
    return start[:2] in _BYTE_ORDERS and b"\0" in start[:_FIXED_BYTES]


def read(file: BinaryIO, start: bytes, size: int) -> RecordFile:
    """The headers of a file."""
    order = _BYTE_ORDERS[start[:2]]
    pointer_bytes, count, end_bytes, end = struct.unpack_from(
        f"{order}HHB2s", read_at(file, 0, _FIXED_BYTES), 4
    )
    if not 0 < 4 * count <= pointer_bytes:
        raise damaged(file.name, f"it lists {count} traces in room for {pointer_bytes // 4}")
    terminator = end[:end_bytes] if end_bytes in (1, 2) else b"\0"
    pointers = struct.unpack(f"{order}{count}I", read_at(file, _FIXED_BYTES, 4 * count))
    text_byte = _FIXED_BYTES + pointer_bytes
    text_size = min(max(min(pointers) - text_byte, 0), _MOST_TEXT_BYTES)
    shared = _keywords(read_at(file, text_byte, text_size), order, terminator)
    rows, spent, whole = [], 0, 0
    for channel, pointer in enumerate(pointers, 1):
        if pointer + _FIXED_BYTES > size:
            break
        fixed = read_at(file, pointer, _FIXED_BYTES)
        mark, header_bytes, _, samples, code = struct.unpack_from(f"{order}HHIIB", fixed)
        if mark != _TRACE_MARK or header_bytes < _FIXED_BYTES or code not in _CODINGS:
            raise damaged(file.name, f"the header of channel {channel} cannot be read")
        if pointer + header_bytes > size:
            break
        own = _keywords(file.read(header_bytes - _FIXED_BYTES), order, terminator)
        rows.append((pointer + header_bytes, samples, _CODINGS[code], *_described(shared | own)))
        trace_bytes = header_bytes + byte_count(_CODINGS[code], samples)
        spent += trace_bytes
        if max(pointer + trace_bytes, spent) > size:
            break
        whole += 1
    traces, loss = np.array(rows, dtype=TRACE), ""
    if whole < count:
        fault = f"it is cut off in channel {whole + 1} of {count}"
        traces, loss = whole_shots(file.name, traces, whole, fault)
    unit = _UNITS.get(shared.get("UNITS", "")[:3].upper(), "")
    return RecordFile(Path(file.name), "SEG-2", order, unit, traces, loss)


def _keywords(block: bytes, order: str, terminator: bytes) -> dict[str, str]:
    """Each string is its length in two bytes, a keyword, a value and the file's terminator."""
    found, at = {}, 0
    while at + 2 < len(block) and (length := struct.unpack_from(f"{order}H", block, at)[0]):
        # Some programs count an accented letter as one byte and write two, so the next string
        # starts a little further on.
        if at + length > len(block):
            at += 1
            continue
        text = block[at + 2 : at + length].split(b"\0")[0]
        # A terminator that is blank also parts the words, and is stripped with the other blanks.
        if terminator.strip(b" \t"):
            text = text.split(terminator.rstrip(b"\0") or b"\0")[0]
        words = text.decode("latin-1").split(None, 1)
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
        _component(keywords),
        0,
        numbers("SOURCE_LOCATION", 3),
        numbers("RECEIVER_LOCATION", 3),
        math.nan,
        numbers("SOURCE_STATION_NUMBER") + numbers("RECEIVER_STATION_NUMBER"),
    )


def _component(keywords: dict[str, str]) -> str:
    """The standard has "RECEIVER VERTICAL_GEOPHONE" and the like. Makers have their own words."""
    if "HORIZONTAL" in (sensor := keywords.get("RECEIVER", "").upper()):
        return HORIZONTAL
    for keyword in _DIRECTION_KEYWORDS:
        direction = keywords.get(keyword, "").upper()
        if direction in ("Z", "V", "UP") or direction.startswith("VERT"):
            return VERTICAL
        if direction in _HORIZONTAL_LETTERS or direction.startswith(_HORIZONTAL_WORDS):
            return HORIZONTAL
    return VERTICAL if "VERTICAL" in sensor else ""


def _number(word: str) -> float:
    number = number_of(word.rstrip(",;"))
    return math.nan if number is None else number
