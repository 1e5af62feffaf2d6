"""Geometry from the headers of one spread's records, and from a spacing and shot chainages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.options import mention
from ..formats.cells import parse_list
from ..georeferencing.polyline import usual_gap_m
from ..log import Log
from ..options import AUTOMATIC, METRES_PER_UNIT, ReadingOptions
from ..tables.columns import taken_as_metres
from .placement import PlacedRecord, split_records
from .traces import DEGREES, RecordFile, geophone_numbers, shot_numbers

GEOMETRY = mention("Geometry table", "geometry")
_METRES_PER_UNIT = METRES_PER_UNIT | {"in": 0.0254}
# No crew plants geophones closer or further apart, and no chainage is as large as a map coordinate.
_SPACINGS_M = (0.1, 200.0)
_LEAST_MAP_COORDINATE = 20_000


def from_headers(
    files: Sequence[RecordFile],
    spread: str,
    options: ReadingOptions,
    log: Log,
    shots_m: Floats | None = None,
) -> list[PlacedRecord]:
    """`shots_m`, or else the listed shot chainages, replace the headers' record by record."""
    channels = [file.channels for file in files]
    traces = np.concatenate(
        [file.traces[own - 1] for file, own in zip(files, channels, strict=True)]
    )
    file_of = np.repeat(np.arange(len(files)), [len(own) for own in channels])
    blow = shot_numbers(traces, file_of)
    if shots_m is None:
        shots_m = parse_list(options.layout.shot_chainages)
    places = _Headers(traces, blow, files[0].unit, spread, options, log).places(shots_m)
    return [
        record
        for index, file in enumerate(files)
        for record in split_records(
            file,
            spread,
            channels[index],
            {name: own[file_of == index] for name, own in places.items()},
        )
    ]


def is_blank(file: RecordFile, *, with_shot: bool) -> bool:
    """Whether a file's headers lack the geophones' positions, or the shot's if that is needed."""
    traces = file.traces[file.channels - 1]
    has_shot = np.isfinite(traces["shot"][:, 0]).all() or not with_shot
    return not (has_shot and np.ptp(np.nan_to_num(traces["geophone"]), axis=0).any())


class _Headers:
    """The headers of a spread's traces. `blow` numbers each trace's record, from 0."""

    def __init__(
        self,
        traces: np.ndarray,
        blow: Integers,
        unit: str,
        spread: str,
        options: ReadingOptions,
        log: Log,
    ) -> None:
        self.traces, self.blow, self.unit = traces, blow, unit
        self.spread, self.options, self.log = spread, options, log
        self.shots, self.geophones = _along_line(traces["shot"], traces["geophone"])
        self.gap = usual_gap_m(self.geophones[blow == 0])
        self.geophone_numbers = np.zeros(len(traces), int)
        order = np.argsort(blow, kind="stable")
        for rows in np.split(order, np.cumsum(np.bincount(blow))[:-1]):
            self.geophone_numbers[rows] = geophone_numbers(traces[rows])

    def places(self, shots_m: Floats) -> dict[str, Floats]:
        """The fields of `PlacedRecord.places`, for every trace."""
        spacing_m, count = self.options.layout.spacing_m, self.blow.max() + 1
        if len(shots_m) not in (0, count):
            raise RockheadError(
                f"{ReadingOptions.named('shot_chainages')} has {len(shots_m)} values, but there "
                f"are {count} records. Give one for each record, in the order of their names."
            )
        fault = self._geophone_fault() or ("" if len(shots_m) else self._shot_fault())
        if fault and not (spacing_m and len(shots_m)):
            raise RockheadError(
                f"The records' headers {fault}. Give a {GEOMETRY} with the columns file, shot_m, "
                f"first_geophone_m and spacing_m; or set {ReadingOptions.named('spacing_m')} and "
                f"{ReadingOptions.named('shot_chainages')}."
            )
        if spacing_m and len(shots_m):
            self._say("Channel 1 was put at chainage 0, and the rest by the given spacing.")
            return {
                "shot_chainage_m": shots_m[self.blow],
                "geophone_chainage_m": spacing_m * self.geophone_numbers,
            }
        if spacing_m:
            return self._respaced(spacing_m)
        return self._as_written(shots_m)

    def _say(self, text: str) -> None:
        self.log.info(text, self.spread)

    def _geophone_fault(self) -> str:
        x, y, _ = self.traces["geophone"].T
        is_angle = np.all((np.abs(x) <= 180) & (np.abs(y) <= 90) & (y != 0))
        if self.unit == DEGREES or (is_angle and np.ptp(x) + np.ptp(y) < 0.05):
            return "hold longitudes and latitudes, which are too rough for distances along a spread"
        apart = np.unique(np.column_stack([self.blow, self.geophones]), axis=0)
        listed = np.unique(np.column_stack([self.blow, self.geophone_numbers]), axis=0)
        if not np.isfinite(x).all() or len(apart) < 0.75 * len(listed) or not self.gap:
            return "do not say where the geophones were"
        return ""

    def _shot_fault(self) -> str:
        if not np.isfinite(self.shots).all():
            return "do not say where the shots were"
        excess = np.column_stack([self.shots, self.geophones]) - self.traces["stations"]
        # Shots that are numbered as they were fired say nothing of their place among the geophones.
        if np.ptp(self.shots) and np.mean(excess == excess[0, 1], axis=0).min() > 0.75:
            return "hold station numbers, not positions"
        return ""

    def _respaced(self, spacing_m: float) -> dict[str, Floats]:
        factor = spacing_m / self.gap
        if abs(factor / self._metres_per_unit() - 1) < 0.01:
            return self._as_written(np.empty(0))
        self._say(f"The headers' positions were scaled to the given spacing of {spacing_m:g} m.")
        first = self.geophones.min()
        return {
            "shot_chainage_m": factor * (self.shots - first),
            "geophone_chainage_m": factor * (self.geophones - first),
        }

    def _metres_per_unit(self) -> float:
        given = self.options.units.length_unit
        factor = _METRES_PER_UNIT.get(self.unit if given == AUTOMATIC else given, 1.0)
        if factor * self.gap < _SPACINGS_M[0] <= self.gap:
            text = f"The headers name {self.unit} as their unit, but can only be in metres."
            self.log.warning(text, self.spread)
            return 1.0
        return factor

    def _as_written(self, shots_m: Floats) -> dict[str, Floats]:
        factor = self._metres_per_unit()
        spacing_m, spacing = factor * self.gap, ReadingOptions.named("spacing_m")
        if not _SPACINGS_M[0] <= spacing_m <= _SPACINGS_M[1]:
            raise RockheadError(
                f"The records' headers put the geophones {spacing_m:g} m apart, which cannot be "
                f"right. Set {spacing}, or give a {GEOMETRY}."
            )
        if self.gap == 1 and np.all(self.geophones % 1 == 0):
            self.log.warning(
                "The headers put the geophones exactly 1 apart. If those are station numbers, "
                f"every depth will be wrong: set {spacing}, or give a {GEOMETRY}.",
                self.spread,
            )
        in_unit = "" if factor == 1 else ", converted to metres"
        is_stated = self.unit or self.options.units.length_unit != AUTOMATIC
        if not is_stated and not self.options.layout.spacing_m:
            self.log.warning(taken_as_metres(), self.spread)
        taken = "Geophone positions" if len(shots_m) else "Shot and geophone positions"
        self._say(f"{taken} come from the headers{in_unit}: a spacing of {spacing_m:.3g} m.")
        places = {"geophone_chainage_m": factor * self.geophones}
        if len(shots_m):
            return places | {"shot_chainage_m": shots_m[self.blow]}
        return places | {"shot_chainage_m": factor * self.shots} | self._surveyed(factor)

    def _surveyed(self, factor: float) -> dict[str, Floats]:
        """Elevations, shot depths and map coordinates, where the headers have them all."""
        found: dict[str, Floats] = {}
        both = {role: self.traces[role] for role in ("shot", "geophone")}
        x, y, z = np.concatenate(list(both.values())).T
        if np.all(np.abs(z) > 0) and np.ptp(z) > 0:
            self._say("Elevations come from the headers.")
            found |= {f"{role}_z_m": factor * own[:, 2] for role, own in both.items()}
        if np.any(self.traces["shot_depth"] > 0):
            self._say("Shot depths come from the headers.")
            found["shot_depth_m"] = factor * np.maximum(self.traces["shot_depth"], 0)
        if np.all(np.hypot(x, y) > _LEAST_MAP_COORDINATE) and y.any():
            crs = ReadingOptions.named("crs")
            self._say(f"The headers hold map coordinates, which place the line if {crs} is set.")
            for role, own in both.items() if self.options.crs else ():
                found |= {f"{role}_x": own[:, 0], f"{role}_y": own[:, 1]}
        return found


def _along_line(shots: Floats, geophones: Floats) -> tuple[Floats, Floats]:
    """x itself on a line that runs along it; otherwise the distance along the geophones' trend."""
    plane = np.nan_to_num(geophones[:, :2])
    extent_x, extent_y = np.ptp(plane, axis=0)
    if extent_y <= 0.1 * extent_x and np.abs(plane[:, 1]).max() < _LEAST_MAP_COORDINATE:
        return shots[:, 0], geophones[:, 0]
    centred = plane - plane.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    along = plane @ (axis := -axis if centred[0] @ axis > 0 else axis)
    return shots[:, :2] @ axis - along.min(), along - along.min()
