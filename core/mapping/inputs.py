"""What a map may be given besides the stations, moved into the working CRS."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..base.memo import Memo, NoMemo
from ..base.table import Table
from ..model.boreholes import Boreholes
from ..model.raster import Bounds, Sampler
from ..reading.formats.sheet import Sheet
from ..reading.georeferencing.crs import Geo, reproject
from .conversion.known_depths import KnownPlaces
from .footprint import Area

_NAME_HEADERS = ("name", "label", "area_name", "zone", "id")


@dataclass(frozen=True, eq=False)
class MapInputs:
    """All optional. `dem` gives ground elevation, and `velocity_raster` an average velocity.

    `control` is the inversion's table of the holes that its sections honour, and `known_depths`
    are the interpreter's among them. Well sites are kept within `well_areas`, and none is offered
    if their file has been lost.
    """

    dem: Sampler | None = None
    boreholes: Boreholes | None = None
    faults: tuple[Floats, ...] = ()
    mask: tuple[Area, ...] = ()
    extent: Bounds | None = None
    volume_areas: tuple[Area, ...] = ()
    velocity_raster: Sampler | None = None
    control: Table | None = None
    known_depths: KnownPlaces | None = None
    memo: Memo = field(default_factory=NoMemo)
    well_areas: tuple[Area, ...] = ()
    well_areas_are_lost: bool = False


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
