"""What a map may be given besides the stations, moved into the working CRS."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import RockheadError
from ..feedback import SILENT, Feedback
from ..formats.sheet import Sheet
from ..survey.boreholes import Boreholes
from ..survey.crs import Geo, move, reproject
from ..survey.dem import HIGHEST_GROUND, LOWEST_GROUND, Dem
from .footprint import Area
from .layout import MOST_CELLS
from .raster import Bounds, Frame, Raster, Sampler, batches

_NAME_HEADERS = ("name", "label", "area_name", "zone", "id")


@dataclass(frozen=True, eq=False)
class MapInputs:
    """All optional. `dem` gives ground elevation, and `velocity_raster` an average velocity."""

    dem: Sampler | None = None
    boreholes: Boreholes | None = None
    faults: tuple[Floats, ...] = ()
    mask: tuple[Area, ...] = ()
    extent: Bounds | None = None
    volume_areas: tuple[Area, ...] = ()
    velocity_raster: Sampler | None = None


def fault_lines(sheet: Sheet | None, crs: str, geo: Geo, feedback: Feedback) -> tuple[Floats, ...]:
    """Every part of every feature of a line layer."""
    features = _features(sheet, "line", crs, geo, feedback)
    return tuple(part for _, parts in features for part in parts)


def areas(sheet: Sheet | None, crs: str, geo: Geo, feedback: Feedback) -> tuple[Area, ...]:
    """The features of a polygon layer, named by a name field or else by their row."""
    if sheet is None:
        return ()
    features = _features(sheet, "polygon", crs, geo, feedback)
    if not features:
        raise RockheadError(f"{sheet.name} has no polygon. Draw or select one, or leave it out.")
    headers = [header.lower() for header in sheet.headers]
    column = next((headers.index(name) for name in _NAME_HEADERS if name in headers), None)
    names = sheet.rows if column is None else sheet.cells[column]
    return tuple(
        Area(str(sheet.rows[row] if names[row] in (None, "") else names[row]), rings)
        for row, rings in features
    )


def _features(
    sheet: Sheet | None, kind: str, crs: str, geo: Geo, feedback: Feedback
) -> list[tuple[int, tuple[Floats, ...]]]:
    """Row and parts of each feature. A layer with no CRS is taken to be in the working one."""
    if sheet is None or not len(sheet):
        return []
    if sheet.kind != kind:
        raise RockheadError(f"{sheet.name} holds no {kind}s. Give a {kind} layer.")
    features, fewest = [], 3 if kind == "polygon" else 2
    for row, shape in enumerate(reproject(sheet, crs, geo, crs).shapes):
        parts = tuple(part[:, :2] for part in shape if len(part) >= fewest)
        if parts and all(np.isfinite(part).all() for part in parts):
            features.append((row, parts))
        else:
            feedback.warning(f"{sheet.where(row)} has no usable geometry, and is left out.")
    return features


def sampler(source: Dem, crs: str, geo: Geo, factor: float = 1.0) -> Sampler:
    """Values of a raster at points in `crs`. A raster with no CRS is taken to be in that one."""

    def sample(points: Floats) -> Floats:
        if source.crs and not crs:
            raise RockheadError(
                f"{source.name} has a CRS, but what is being mapped has none. Give that its CRS, "
                f"or leave {source.name} out."
            )
        moved = move(points, crs, source.crs, geo, source.name) if source.crs else points
        return factor * source.sample(moved)

    return sample


def whole_raster(source: Dem, feedback: Feedback = SILENT) -> Raster:
    """All of a raster, in its own CRS and on its own cells."""
    width, skew, west, other_skew, height, top = source.transform[:6]
    rows, columns = source.shape
    if skew or other_skew or width <= 0:
        raise RockheadError(f"{source.name} is rotated. Warp it to a north-up raster first.")
    if rows * columns > MOST_CELLS:
        raise RockheadError(
            f"{source.name} has {rows * columns:,} cells, and the most is {MOST_CELLS:,}. "
            "Clip it, or resample it to larger cells."
        )
    values = np.empty(source.shape, dtype=np.float32)
    for part in batches(rows, 1 + 1_000_000 // columns):
        feedback.check()
        strip = source.read(part.start, 0, part.stop - part.start, columns)
        values[part] = np.where((strip > LOWEST_GROUND) & (strip < HIGHEST_GROUND), strip, np.nan)
    frame = Frame(west, max(top, top + rows * height), width, rows, columns, abs(height) / width)
    return Raster(frame, values if height < 0 else values[::-1], crs=source.crs)
