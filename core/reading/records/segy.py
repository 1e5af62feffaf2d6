"""SEG-Y, and Seismic Unix's SU, which is its traces without the file's headers."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...base.arrays import Floats
from ..formats.limits import check_limit
from .traces import (
    DEGREES,
    IBM_FLOAT,
    MOST_TRACES_IN_FILE,
    TRACE,
    RecordFile,
    byte_count,
    damaged,
    read_at,
)

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240
LONGEST_SU_TRACE_BYTES = TRACE_HEADER_BYTES + 4 * 65_535

# Codes 9 and 10 are left out: they are rare, and UTF-16 text has them as tabs and line ends.
_CODINGS = {
    1: IBM_FLOAT, 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 11: "u2",
    16: "u1",
}  # fmt: skip
# Each field's type, and its first byte as the standard counts them, from 1.
_FIELDS = {
    "record": ("i4", 9), "kind": ("i2", 29), "geophone_z": ("i4", 41), "shot_z": ("i4", 45),
    "shot_depth": ("i4", 49), "z_scalar": ("i2", 69), "scalar": ("i2", 71), "shot_x": ("i4", 73),
    "shot_y": ("i4", 77), "geophone_x": ("i4", 81), "geophone_y": ("i4", 85), "unit": ("i2", 89),
    "delay_ms": ("i2", 109), "count": ("u2", 115), "interval_us": ("u2", 117),
    "weighting": ("i2", 169), "time_scalar": ("i2", 215),
}  # fmt: skip
_COUNT_BYTE = 114
# Dummy, time break, uphole, sweep, timing, water break and gun traces.
_NOT_SEISMIC = range(3, 11)
_ANGULAR_UNITS = (2, 3, 4)
_LONGEST_INTERVAL_US = 20_000


def matches(start: bytes, _size: int) -> bool:
    """Whether a file has SEG-Y's binary header. Its text header may hold anything."""
    return bool(_byte_order(start))


def _byte_order(start: bytes) -> str:
    for order in "><" if len(start) >= FILE_HEADER_BYTES else "":
        interval_us, _, count, _, code = struct.unpack_from(f"{order}5H", start, 3216)
        has_text = start[:1] in (b"C", b"\xc3") and b"\0" not in start[:80]
        if code in _CODINGS and (has_text or (count and 0 < interval_us <= _LONGEST_INTERVAL_US)):
            return order
    return ""


def read(file: BinaryIO, start: bytes, size: int) -> RecordFile:
    """The headers of a SEG-Y file."""
    order = _byte_order(start)
    interval_us, _, count, _, code = struct.unpack_from(f"{order}5H", start, 3216)
    revision, _, extra_texts = struct.unpack_from(f"{order}HHh", start, 3500)
    first_byte = FILE_HEADER_BYTES + TEXT_BYTES * max(extra_texts, 0) * bool(revision)
    # Where the file's count of samples fits its size, it overrules the traces' own.
    is_even = (size - first_byte) % (TRACE_HEADER_BYTES + byte_count(_CODINGS[code], count)) == 0
    traces, headers = _walk(file, order, _CODINGS[code], first_byte, size, count * is_even)
    traces["interval_ms"] = _interval_ms(
        np.where(headers["interval_us"], headers["interval_us"], interval_us)
    )
    if revision:
        is_scaled = np.isin(np.abs(headers["time_scalar"]), (10, 100, 1000, 10_000))
        traces["start_ms"] *= _factor(headers["time_scalar"] * is_scaled)
    unit = {1: "m", 2: "ft"}.get(struct.unpack_from(f"{order}H", start, 3254)[0], "")
    unit = DEGREES if np.isin(headers["unit"], _ANGULAR_UNITS).all() else unit
    return RecordFile(Path(file.name), "SEG-Y", order, unit, traces)


def matches_su(start: bytes, size: int) -> bool:
    """Whether a file is SU, which has no mark but that its trace headers recur."""
    return bool(_su_byte_order(start, size))


def _su_byte_order(start: bytes, size: int) -> str:
    fitting = []
    for order in "<>" if len(start) > TRACE_HEADER_BYTES else "":
        count, interval_us = struct.unpack_from(f"{order}HH", start, _COUNT_BYTE)
        step = TRACE_HEADER_BYTES + 4 * count
        own, following = start[_COUNT_BYTE:][:4], start[step + _COUNT_BYTE :][:4]
        is_binary = b"\0\0" in start[:_COUNT_BYTE]
        if is_binary and count and 0 < interval_us <= _LONGEST_INTERVAL_US:
            fitting += [(step, order)] * (size == step or own == following)
    return min(fitting, default=(0, ""))[1]


def read_su(file: BinaryIO, start: bytes, size: int) -> RecordFile:
    """The headers of an SU file."""
    order = _su_byte_order(start, size)
    traces, headers = _walk(file, order, "f4", 0, size, 0)
    unit = DEGREES if np.isin(headers["unit"], _ANGULAR_UNITS).all() else ""
    return RecordFile(Path(file.name), "SU", order, unit, traces)


def _walk(
    file: BinaryIO, order: str, coding: str, byte: int, size: int, every_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Rows of TRACE, and the headers that they came from."""
    content, places = bytearray(), []
    while byte < size:
        header = read_at(file, byte, TRACE_HEADER_BYTES)
        count = every_count or struct.unpack_from(f"{order}H", header, _COUNT_BYTE)[0]
        places.append((byte + TRACE_HEADER_BYTES, count))
        byte += TRACE_HEADER_BYTES + byte_count(coding, count)
        if byte > size or not count:
            raise damaged(file.name, f"it is cut off or garbled in trace {len(places)}")
        check_limit(len(places), MOST_TRACES_IN_FILE, "traces or more", Path(file.name).name)
        content += header
    layout = {
        "names": list(_FIELDS),
        "formats": [order + kind for kind, _ in _FIELDS.values()],
        "offsets": [first - 1 for _, first in _FIELDS.values()],
        "itemsize": TRACE_HEADER_BYTES,
    }
    headers = np.frombuffer(content, np.dtype(layout))  # type: ignore[call-overload]
    traces = _described(headers)
    traces["coding"] = coding
    traces["byte"], traces["count"] = np.reshape(places, (-1, 2)).T
    return traces, headers


def _described(headers: np.ndarray) -> np.ndarray:
    traces = np.zeros(len(headers), TRACE)
    across, up = _factor(headers["scalar"]), _factor(headers["z_scalar"])
    for role in ("shot", "geophone"):
        x, y, z = (headers[f"{role}_{axis}"] for axis in "xyz")
        traces[role] = np.column_stack([x * across, y * across, z * up])
    traces["shot_depth"], traces["stations"] = headers["shot_depth"] * up, np.nan
    traces["scale"] = 0.5 ** np.clip(headers["weighting"], 0, 64)
    traces["interval_ms"], traces["start_ms"] = (
        _interval_ms(headers["interval_us"]),
        headers["delay_ms"],
    )
    traces["is_seismic"], traces["record"] = (
        ~np.isin(headers["kind"], _NOT_SEISMIC),
        headers["record"],
    )
    return traces


def _factor(scalar: np.ndarray) -> Floats:
    """A positive scalar multiplies, a negative one divides, and 0 does nothing."""
    return np.maximum(np.abs(scalar.astype(float)), 1) ** np.sign(scalar)


def _interval_ms(whole_us: np.ndarray) -> Floats:
    """Seismographs sample at 62.5 and 31.25 µs, which the headers can hold only rounded."""
    return np.select([np.isin(whole_us, (62, 63)), whole_us == 31], [62.5, 31.25], whole_us) / 1000
