"""A file of traces, known by its headers. Samples are read only when they are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...model.record import Record
from ..formats.limits import MOST_STATIONS_IN_SPREAD, check_limit
from ..formats.text import opened

MOST_TRACES_IN_FILE = 500_000
MOST_SAMPLES_IN_RECORD = 25_000_000
IBM_FLOAT, PACKED_20_BIT = "ibm", "p20"
DEGREES = "degrees"

# `record` tells a file's shots apart. Places are x, y and elevation, in the file's unit, with NaN
# for what is not given; `stations` are the shot's and the geophone's numbers.
TRACE = np.dtype([
    ("byte", "i8"), ("count", "i8"), ("coding", "U3"), ("scale", "f8"), ("interval_ms", "f8"),
    ("start_ms", "f8"), ("is_seismic", "?"), ("record", "i8"), ("shot", "f8", 3),
    ("geophone", "f8", 3), ("shot_depth", "f8"), ("stations", "f8", 2),
])  # fmt: skip
_INTERVALS_MS = (0.001, 20.0)
_LONGEST_DELAY_MS = 100_000.0
_LARGEST_SAMPLE = 1e30


@dataclass(frozen=True, eq=False)
class RecordFile:
    """`traces` has a row of TRACE for each channel. `unit` is that of places, or "" if unstated."""

    path: Path
    layout: str
    byte_order: str
    unit: str
    traces: NDArray[np.void]

    def __post_init__(self) -> None:
        own = self.traces[self.traces["is_seismic"]]
        low, high = _INTERVALS_MS
        wrong = own["interval_ms"][~((own["interval_ms"] >= low) & (own["interval_ms"] <= high))]
        if len(wrong):
            raise damaged(self.path, f"its sample interval is {wrong[0]:g} ms")
        if not np.all(np.abs(own["start_ms"]) < _LONGEST_DELAY_MS):
            raise damaged(self.path, f"its delay is {np.abs(own['start_ms']).max():g} ms")
        if not own["count"].any():
            raise damaged(self.path, "it holds no seismic trace")

    def read(self, channels: Sequence[int] | Integers | None = None) -> Record:
        """These channels, counted from 1, or else all of them. A short trace ends in zeros."""
        count = len(self.traces)
        rows = np.arange(count) if channels is None else np.asarray(channels, dtype=int) - 1
        if not len(rows) or rows.min() < 0 or rows.max() >= count:
            raise RockheadError(f"{self.path.name} has only channels 1 to {count}. Ask for those.")
        traces = self.traces[rows]
        interval_ms, start_ms = float(traces["interval_ms"][0]), float(traces["start_ms"].min())
        if not (interval_ms > 0 and np.allclose(traces["interval_ms"], interval_ms)):
            raise damaged(self.path, "its channels have different sample intervals")
        firsts = np.round((traces["start_ms"] - start_ms) / interval_ms).astype(np.int64)
        length = max(int((firsts + traces["count"]).max()), 1)
        check_limit(len(rows), MOST_STATIONS_IN_SPREAD, "channels in a record", self.path.name)
        check_limit(
            len(rows) * length, MOST_SAMPLES_IN_RECORD, "samples in a record", self.path.name
        )
        samples = np.zeros((len(rows), length), np.float32)
        with opened(self.path) as file, np.errstate(all="ignore"):
            for row, first, trace in zip(samples, firsts, traces, strict=True):
                size = byte_count(trace["coding"], trace["count"])
                content = read_at(file, trace["byte"], size)
                values = _decoded(content, trace["coding"], self.byte_order)[: trace["count"]]
                values = values * trace["scale"]
                row[first : first + len(values)] = np.where(
                    abs(values) < _LARGEST_SAMPLE, values, 0
                )
        return Record(samples, interval_ms, start_ms)


def damaged(path: Path | str, fault: str) -> RockheadError:
    """The error for a record that breaks its format's rules."""
    return RockheadError(
        f"{Path(path).name} is damaged: {fault}. Copy it from the seismograph again."
    )


def read_at(file: BinaryIO, byte: int, size: int) -> bytes:
    """Exactly `size` bytes."""
    file.seek(byte)
    content = file.read(size)
    if len(content) < size:
        raise damaged(file.name, "it is cut off")
    return content


def byte_count(coding: str, count: int) -> int:
    """The room that samples take. A coding is a numpy type, IBM_FLOAT or PACKED_20_BIT."""
    if coding == PACKED_20_BIT:
        return 10 * ((int(count) + 3) // 4)
    return int(count) * (4 if coding == IBM_FLOAT else int(coding[1]))


def _decoded(content: bytes, coding: str, byte_order: str) -> Floats:
    if coding == IBM_FLOAT:
        # A sign bit, seven bits of a power of 16 biased by 64, and 24 bits of fraction.
        words = np.frombuffer(content, f"{byte_order}u4").astype(np.int64)
        power = (4 * ((words >> 24 & 127) - 64) - 24).astype(np.int32)
        return np.ldexp((words & 0xFFFFFF) * (1.0 - 2 * (words >> 31)), power)
    if coding == PACKED_20_BIT:
        # One word of four powers of 2, and then four words in one's complement.
        groups = np.frombuffer(content, f"{byte_order}i2").reshape(-1, 5).astype(np.int32)
        powers, values = groups[:, :1] >> np.array([0, 4, 8, 12]) & 15, groups[:, 1:]
        return ((values + (values < 0)) * 2.0**powers).ravel()
    return np.frombuffer(content, f"{byte_order}{coding}").astype(float)
