"""SEG-Y, and Seismic Unix's SU, which is its traces without the file's headers."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...base.arrays import Floats
from ..formats.limits import check_limit
from .segy_header import (
    LONGEST_INTERVAL_US,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    FileHeader,
    is_first_extension,
    is_text,
    read_file_header,
)
from .traces import (
    DEGREES,
    HORIZONTAL,
    MOST_TRACES_IN_FILE,
    TRACE,
    VERTICAL,
    RecordFile,
    byte_count,
    whole_shots,
)

LONGEST_SU_TRACE_BYTES = TRACE_HEADER_BYTES + 4 * 65_535

# Each field's type, and its first byte as the standard counts them, from 1.
_FIELDS = {
    "record": ("i4", 9),
    "kind": ("i2", 29),
    "geophone_z": ("i4", 41),
    "shot_z": ("i4", 45),
    "shot_depth": ("i4", 49),
    "z_scalar": ("i2", 69),
    "scalar": ("i2", 71),
    "shot_x": ("i4", 73),
    "shot_y": ("i4", 77),
    "geophone_x": ("i4", 81),
    "geophone_y": ("i4", 85),
    "unit": ("i2", 89),
    "delay_ms": ("i2", 109),
    "interval_us": ("u2", 117),
    "weighting": ("i2", 169),
    "time_scalar": ("i2", 215),
}
# Revision 2's first extension. Each of these that is not 0 replaces the header's, with no scalar.
_EXTENSION_FIELDS = {
    "record": ("i8", 17),
    "geophone_z": ("f8", 33),
    "shot_z": ("f8", 49),
    "shot_depth": ("f8", 57),
    "shot_x": ("f8", 97),
    "shot_y": ("f8", 105),
    "geophone_x": ("f8", 113),
    "geophone_y": ("f8", 121),
    "interval_us": ("f8", 145),
}
# Counted from 0: the number of samples, and in the extension, that and the number of extra headers.
_COUNT_AT, _EXTENDED_COUNT_AT, _EXTRA_HEADERS_AT = 114, 136, 156
_NO_EXTENSION = bytes(TRACE_HEADER_BYTES)

# Dummy, time break, uphole, sweep, timing, water break and gun traces; then a vibrator's reaction
# mass, baseplate, ground force and reference, and pairs of times and velocities.
_NOT_SEISMIC = (*range(3, 11), *range(18, 23))
# Depth tables, and gravity, electromagnetic and rotation sensors. Revision 1 leaves these free.
_NOT_SEISMIC_IN_SECOND = range(23, 42)
# As planted, and as rotated.
_VERTICAL_KINDS, _HORIZONTAL_KINDS = (12, 15), (13, 14, 16, 17)
_ANGULAR_UNITS = (2, 3, 4)


def read(file: BinaryIO, start: bytes, size: int) -> RecordFile:
    """The headers of a SEG-Y file."""
    return _read_traces(file, size, "SEG-Y", read_file_header(file, start, size))


def matches_su(start: bytes, size: int) -> bool:
    """Whether a file is SU, which has no mark but that its trace headers recur."""
    return bool(_su_byte_order(start, size))


def _su_byte_order(start: bytes, size: int) -> str:
    fitting = []
    for order in "<>" if len(start) > TRACE_HEADER_BYTES else "":
        count, interval_us = struct.unpack_from(f"{order}HH", start, _COUNT_AT)
        step = TRACE_HEADER_BYTES + 4 * count
        own, following = start[_COUNT_AT:][:4], start[step + _COUNT_AT :][:4]
        is_binary = b"\0\0" in start[:_COUNT_AT]
        if is_binary and count and 0 < interval_us <= LONGEST_INTERVAL_US:
            fitting += [(step, order)] * (size == step or own == following)
    return min(fitting, default=(0, ""))[1]


def read_su(file: BinaryIO, start: bytes, size: int) -> RecordFile:
    """The headers of an SU file."""
    return _read_traces(file, size, "SU", FileHeader(_su_byte_order(start, size), coding="f4"))


@dataclass
class _Walk:
    """The headers met on the way through a file, and each trace's first byte and sample count.

    If the file `is_cut`, the last of them may be that of the trace that is not all there.
    """

    headers: bytearray = field(default_factory=bytearray)
    extensions: bytearray = field(default_factory=bytearray)
    places: list[tuple[int, int]] = field(default_factory=list)
    whole_traces: int = 0
    is_cut: bool = False


def _read_traces(file: BinaryIO, size: int, layout: str, header: FileHeader) -> RecordFile:
    walk = _walk(file, size, header, every_count=0)
    # Some programs shorten the traces, and correct only the file's count of samples.
    if walk.is_cut and header.samples and any(own != header.samples for _, own in walk.places):
        even = _walk(file, size, header, every_count=header.samples)
        walk = walk if even.is_cut else even
    headers = _parsed(walk.headers, _FIELDS, header.byte_order)
    extensions = _parsed(walk.extensions, _EXTENSION_FIELDS, header.byte_order)
    traces = _described(headers, extensions, header)
    traces["byte"], traces["count"] = np.reshape(walk.places, (-1, 2)).T
    loss = ""
    if walk.is_cut:
        fault = f"it is cut off or garbled in trace {walk.whole_traces + 1}"
        traces, loss = whole_shots(
            file.name, traces, walk.whole_traces, fault, traces_in_shot=header.traces_in_shot
        )
    unit = DEGREES if np.isin(headers["unit"], _ANGULAR_UNITS).all() else header.unit
    return RecordFile(Path(file.name), layout, header.byte_order, unit, traces, loss)


def _walk(file: BinaryIO, size: int, header: FileHeader, every_count: int) -> _Walk:
    """Step from trace to trace, by each one's own count of samples unless `every_count` is set."""
    walk, byte, order = _Walk(), header.first_byte, header.byte_order
    head_bytes = TRACE_HEADER_BYTES * (2 if header.extra_headers else 1)
    while byte not in (size, size - TEXT_BYTES * header.trailers):
        file.seek(byte)
        head = file.read(head_bytes)
        if walk.places and _is_trailer(head, size - byte, walk, header):
            break
        if len(head) < head_bytes or _is_blank_end(file, head, walk):
            walk.is_cut = True
            return walk
        own, extension = head[:TRACE_HEADER_BYTES], head[TRACE_HEADER_BYTES:]
        extension = extension if is_first_extension(extension) else _NO_EXTENSION
        count = (
            every_count
            or struct.unpack_from(f"{order}I", extension, _EXTENDED_COUNT_AT)[0]
            or struct.unpack_from(f"{order}H", own, _COUNT_AT)[0]
            or header.samples
        )
        [extra_headers] = struct.unpack_from(f"{order}H", extension, _EXTRA_HEADERS_AT)
        byte += TRACE_HEADER_BYTES * (1 + (extra_headers or header.extra_headers))
        walk.places.append((byte, count))
        walk.headers += own
        walk.extensions += extension if header.extra_headers else b""
        check_limit(len(walk.places), MOST_TRACES_IN_FILE, "traces or more", Path(file.name).name)
        byte += byte_count(header.coding, count)
        if byte > size or not count:
            walk.is_cut = True
            return walk
        walk.whole_traces += 1
    walk.is_cut = walk.whole_traces < max(header.traces, 1)
    return walk


def _is_trailer(head: bytes, bytes_left: int, walk: _Walk, header: FileHeader) -> bool:
    """Trailers whose number is not stated are known by the count of traces, or by being text."""
    is_counted_out = walk.whole_traces == header.traces and bytes_left % TEXT_BYTES == 0
    return is_counted_out or (b"\0" not in head[:8] and is_text(head))


def _is_blank_end(file: BinaryIO, head: bytes, walk: _Walk) -> bool:
    """A copy that fails may leave a file of the right size, which ends in zeros."""
    if any(head) or not any(walk.headers[-TRACE_HEADER_BYTES:]):
        return False
    return not any(file.read(LONGEST_SU_TRACE_BYTES))


def _parsed(content: bytearray, fields: Mapping[str, tuple[str, int]], order: str) -> np.ndarray:
    layout = {
        "names": list(fields),
        "formats": [order + kind for kind, _ in fields.values()],
        "offsets": [first - 1 for _, first in fields.values()],
        "itemsize": TRACE_HEADER_BYTES,
    }
    return np.frombuffer(content, np.dtype(layout))  # type: ignore[call-overload]


def _described(headers: np.ndarray, extensions: np.ndarray, file: FileHeader) -> np.ndarray:
    """Rows of TRACE, but for where their samples are."""

    def value(name: str, factor: Floats | int = 1) -> np.ndarray:
        plain = headers[name] * factor
        if not len(extensions):
            return plain
        extended = extensions[name]
        return np.where((extended != 0) & np.isfinite(extended), extended, plain)

    traces: np.ndarray = np.zeros(len(headers), TRACE)
    across, up = _factor(headers["scalar"]), _factor(headers["z_scalar"])
    for role in ("shot", "geophone"):
        traces[role] = np.column_stack(
            [value(f"{role}_x", across), value(f"{role}_y", across), value(f"{role}_z", up)]
        )
    traces["shot_depth"] = value("shot_depth", up)
    traces["stations"] = np.nan
    traces["record"] = value("record")
    traces["coding"] = file.coding
    traces["scale"] = 0.5 ** np.clip(headers["weighting"], 0, 64)
    traces["interval_ms"] = _interval_us(value("interval_us"), file.interval_us) / 1000
    traces["start_ms"] = headers["delay_ms"]
    if file.revision:
        is_scaled = np.isin(np.abs(headers["time_scalar"]), (10, 100, 1000, 10_000))
        traces["start_ms"] *= _factor(headers["time_scalar"] * is_scaled)
    kind = headers["kind"]
    traces["is_seismic"] = ~np.isin(kind, _NOT_SEISMIC)
    if file.revision == 2:
        traces["is_seismic"] &= ~np.isin(kind, _NOT_SEISMIC_IN_SECOND)
    traces["component"][np.isin(kind, _VERTICAL_KINDS)] = VERTICAL
    traces["component"][np.isin(kind, _HORIZONTAL_KINDS)] = HORIZONTAL
    return traces


def _factor(scalar: np.ndarray) -> Floats:
    """A positive scalar multiplies, a negative one divides, and 0 does nothing."""
    return np.maximum(np.abs(scalar.astype(float)), 1) ** np.sign(scalar)


def _interval_us(own_us: np.ndarray, file_us: float) -> Floats:
    """Each trace's own, or else the file's, which in revision 2 may have a fraction that it lacks.

    Seismographs sample at 62.5 and 31.25 µs, which older headers can hold only rounded.
    """
    is_rounded = (own_us % 1 == 0) & (np.abs(own_us - file_us) < 1)
    interval_us = np.where((own_us == 0) | is_rounded, file_us, own_us)
    is_known = [np.isin(interval_us, (62, 63)), interval_us == 31]
    return np.select(is_known, [62.5, 31.25], interval_us)
