"""A file of traces, known by its headers. Samples are read only when they are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Booleans, Floats, Integers
from ...base.errors import RockheadError
from ...model.record import Record
from ..formats.limits import MOST_STATIONS_IN_SPREAD, check_limit
from ..formats.text import opened

MOST_TRACES_IN_FILE = 500_000
MOST_SAMPLES_IN_RECORD = 25_000_000
IBM_FLOAT, PACKED_20_BIT = "ibm", "p20"
DEGREES = "degrees"
VERTICAL, HORIZONTAL = "V", "H"

# `record` tells a file's shots apart. Places are x, y and elevation, in the file's unit, with NaN
# for what is not given; `stations` are the shot's and the geophone's numbers. `component` is
# VERTICAL, HORIZONTAL, or "" where the header does not say.
TRACE = np.dtype(
    [
        ("byte", "i8"),
        ("count", "i8"),
        ("coding", "U3"),
        ("scale", "f8"),
        ("interval_ms", "f8"),
        ("start_ms", "f8"),
        ("is_seismic", "?"),
        ("component", "U1"),
        ("record", "i8"),
        ("shot", "f8", 3),
        ("geophone", "f8", 3),
        ("shot_depth", "f8"),
        ("stations", "f8", 2),
    ]
)
_INTERVALS_MS = (0.001, 20.0)
_LONGEST_DELAY_MS = 100_000.0
_LARGEST_SAMPLE = 1e30


@dataclass(frozen=True, eq=False)
class RecordFile:
    """`traces` has a row of TRACE for each channel. `unit` is that of places, or "" if unstated.

    `loss` tells the user what is missing from a file that was cut short.
    """

    path: Path
    layout: str
    byte_order: str
    unit: str
    traces: NDArray[np.void]
    loss: str = ""

    def __post_init__(self) -> None:
        own = self.traces[self.traces["is_seismic"]]
        if not own["count"].any():
            raise RockheadError(
                f"{self.path.name} holds no seismic trace: its headers list "
                f"{np.sum(~self.traces['is_seismic'])} auxiliary ones. Leave it out."
            )
        low, high = _INTERVALS_MS
        wrong = own["interval_ms"][~((own["interval_ms"] >= low) & (own["interval_ms"] <= high))]
        if len(wrong) and not 0 < wrong[0] < np.inf:
            raise damaged(self.path, f"its sample interval is {wrong[0]:g} ms")
        if len(wrong):
            raise RockheadError(
                f"{self.path.name} has a sample every {wrong[0]:g} ms, but first breaks are picked "
                f"only at intervals from {low:g} to {high:g} ms. Check that it is a shot record."
            )
        if not np.all(np.abs(own["start_ms"]) < _LONGEST_DELAY_MS):
            raise RockheadError(
                f"{self.path.name} starts {np.abs(own['start_ms']).max():g} ms from its shot, too "
                "far to hold first breaks. Correct the delay in its headers."
            )

    @property
    def channels(self) -> Integers:
        """The channels to pick, from 1: the seismic ones, less the horizontals of any verticals."""
        is_seismic, component = self.traces["is_seismic"], self.traces["component"]
        is_vertical = is_seismic & (component == VERTICAL)
        is_unnamed = is_seismic & (component == "")
        if not (is_vertical | is_unnamed).any():
            return np.flatnonzero(is_seismic) + 1
        if is_vertical.any() and (component == HORIZONTAL).any():
            # Among named components, one with no name is dead, or a hydrophone. It is kept only
            # to stand for a missing vertical, so that the other geophones keep their numbers.
            taken = set(self._sensors(is_vertical))
            for row, sensor in zip(
                np.flatnonzero(is_unnamed), self._sensors(is_unnamed), strict=True
            ):
                is_unnamed[row] = sensor not in taken
                taken.add(sensor)
        return np.flatnonzero(is_vertical | is_unnamed) + 1

    def _sensors(self, chosen: Booleans) -> list[tuple[float, ...]]:
        """The shot and the geophone's place of each of these traces."""
        own = self.traces[chosen]
        both = np.column_stack([shot_numbers(self.traces)[chosen], np.nan_to_num(own["geophone"])])
        return list(map(tuple, both.tolist()))

    def read(self, channels: Sequence[int] | Integers | None = None) -> Record:
        """These channels, counted from 1, or else all of them. A short trace ends in zeros."""
        count = len(self.traces)
        rows = np.arange(count) if channels is None else np.asarray(channels, dtype=int) - 1
        if not len(rows) or rows.min() < 0 or rows.max() >= count:
            raise RockheadError(f"{self.path.name} has only channels 1 to {count}. Ask for those.")
        traces = self.traces[rows]
        interval_ms, start_ms = float(traces["interval_ms"][0]), float(traces["start_ms"].min())
        if not (interval_ms > 0 and np.allclose(traces["interval_ms"], interval_ms)):
            raise unsupported(self.path, "has channels with different sample intervals")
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


def unsupported(path: Path | str, feature: str) -> RockheadError:
    """The error for a sound file of a kind that is not read."""
    return RockheadError(
        f"{Path(path).name} {feature}, which Rockhead does not read. Export it as SEG-2, or as "
        "SEG-Y with IEEE floats and one sample interval."
    )


def shot_numbers(traces: NDArray[np.void], files: Integers | int = 0) -> Integers:
    """Each trace's shot, by its file, record number and place, from 0 in the order given."""
    keys = np.broadcast_to(files, len(traces)), traces["record"], traces["shot"][:, :2]
    return _numbered(np.nan_to_num(np.column_stack(keys)))


def geophone_numbers(traces: NDArray[np.void]) -> Integers:
    """Each geophone of one shot, from 0 in the order of the channels.

    Each trace has its own, unless every place has two or three traces, which are its components.
    """
    numbers = _numbered(np.nan_to_num(traces["geophone"]))
    counts = np.bincount(numbers)
    has_components = len(counts) > 1 and set(counts) in ({2}, {3})
    return numbers if has_components else np.arange(len(traces))


def _numbered(rows: Floats) -> Integers:
    _, firsts, numbers = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[numbers.ravel()]


def whole_shots(
    path: Path | str, traces: NDArray[np.void], whole: int, fault: str, traces_in_shot: int = 0
) -> tuple[NDArray[np.void], str]:
    """The shots of a file that breaks off after `whole` traces, and what to tell the user.

    `traces` may end with the one that is broken. The last shot counts as whole if that trace is
    not its own, and it is as long as the file says that shots are, or as the one before it.
    """
    if not whole:
        raise damaged(path, fault)
    shots = shot_numbers(traces)
    last, sizes = shots[whole - 1], np.bincount(shots[:whole])
    if len(traces) > whole and not last:
        is_whole = shots[whole] != last and sizes[last] >= traces_in_shot
    else:
        usual = sizes[last - 1] if last else traces_in_shot or np.inf
        is_whole = last not in shots[whole:] and sizes[last] >= usual
    kept = whole if is_whole else int(np.argmax(shots == last))
    if not kept:
        raise damaged(path, fault)
    count = len(set(shots[:kept]))
    return traces[:kept], (
        f"{Path(path).name} is damaged: {fault}. Only its first "
        f"{'shot' if count == 1 else f'{count} shots'} could be read. Copy it from the "
        "seismograph again."
    )


def read_at(file: BinaryIO, byte: int, size: int) -> bytes:
    """Exactly `size` bytes."""
    file.seek(byte)
    content = file.read(size)
    if len(content) < size:
        raise damaged(file.name, "it is cut off")
    return content


def byte_count(coding: str, count: int) -> int:
    """The room that samples take. A coding is IBM_FLOAT, PACKED_20_BIT, or a kind and a size."""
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
    if coding in ("i3", "u3"):
        # numpy has no integer of three bytes.
        weights = 256.0 ** np.arange(3)[:: 1 if byte_order == "<" else -1]
        unsigned = np.frombuffer(content, "u1").reshape(-1, 3) @ weights
        return unsigned - 2**24 * ((unsigned >= 2**23) & (coding == "i3"))
    return np.frombuffer(content, f"{byte_order}{coding}").astype(float)
