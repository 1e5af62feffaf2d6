"""The working CRS, in which a metre on the map is a metre on the ground."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ..formats.numeric import MAP_COORDINATE
from ..formats.sheet import Sheet
from ..options import named, refusal
from .dem import Dem

WGS84 = "EPSG:4326"
# National grids stay within this inside their countries. Web Mercator does nowhere.
SCALE_TOLERANCE = 0.003
_EQUATOR_M = 6378137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
_STEP_M = 100.0
# A transverse Mercator zone is stretched this much some 2,000 km from its meridian.
_OUTSIDE_ZONE = 0.05
# A site spans less than this, and people use a CRS this far outside its area.
_SITE_DEGREES = 0.5


@dataclass(frozen=True)
class CrsInfo:
    """A CRS. `metres_per_unit` is 0 for degrees. `area` is where it is used, if known."""

    wkt: str
    name: str
    metres_per_unit: float
    area: tuple[float, float, float, float] | None = None
    """West, south, east and north, in degrees."""


class Geo(Protocol):
    """What QGIS, or pyproj and geopandas, do for the readers. A CRS is any text they know."""

    def describe(self, crs: str) -> CrsInfo:
        """Raises RockheadError if the CRS is unknown."""

    def transform(self, points: Floats, source: str, target: str) -> Floats:
        """Easting or longitude comes first. A point that cannot be moved is not finite."""

    def layer_names(self, path: Path) -> list[str]:
        """The layers or worksheets in a file that GDAL reads."""

    def read_layer(self, path: Path, layer: str) -> Sheet:
        """One of those layers."""


def missing_crs(name: str, may_be_profile: bool = False) -> RockheadError:
    """The error for coordinates that belong to no known system."""
    profile = {"x is chainage and y is elevation": {"file_coordinates": "profile"}}
    return refusal(
        f"{name} has coordinates but no CRS. Give it in {named('crs')}, such as EPSG:32632, or set "
        "the layer's CRS.",
        (profile if may_be_profile else {}) | {"they are a site grid": {"local_coordinates": True}},
    )


def fitting_crs(points: Floats, dem: Dem | None, project_crs: str, geo: Geo) -> tuple[str, str]:
    """The DEM's or the project's CRS, if coordinates with none plainly fit it, and the reason."""
    points = points[np.isfinite(points).all(axis=1)]
    if dem and dem.crs and len(points) and dem.covers(points):
        return dem.crs, f"it lies within {dem.name} in that CRS"
    if not (len(points) and project_crs and _suits(points, project_crs, geo)):
        return "", ""
    if dem and dem.crs and not dem.covers(geo.transform(points[:1000], project_crs, dem.crs)):
        return "", ""
    return project_crs, "that is the project's, and the coordinates fit it"


def _suits(points: Floats, crs: str, geo: Geo) -> bool:
    """Any numbers are somewhere in Web Mercator, and a site grid is somewhere in degrees."""
    described, middle = geo.describe(crs), np.median(points, axis=0)[None]
    if not described.metres_per_unit:
        return could_be_degrees(points) and 0 < np.ptp(points, axis=0).max() < _SITE_DEGREES
    if described.area is None or np.abs(middle).min() < MAP_COORDINATE:
        return False
    degrees = geo.transform(middle, crs, WGS84)[0]
    low, high = np.reshape(described.area, (2, 2))
    if not np.all((low - _SITE_DEGREES <= degrees) & (degrees <= high + _SITE_DEGREES)):
        return False
    scale = ground_per_map_metre(middle, crs, geo) / described.metres_per_unit
    return bool(np.abs(scale - 1).max() <= SCALE_TOLERANCE)


def unknown_crs(crs: str) -> RockheadError:
    """The error for text that names no CRS on the Earth."""
    return RockheadError(
        f"The CRS {crs[:60]!r} is not a known map CRS. Give one by its code, such as EPSG:32632."
    )


def could_be_degrees(points: Floats) -> bool:
    """Whether most of the points are within the range of longitude and latitude."""
    known = points[np.isfinite(points).all(axis=1)]
    return not len(known) or bool(np.all(np.median(np.abs(known), axis=0) <= (360, 90)))


def move(points: Floats, source: str, target: str, geo: Geo, name: str) -> Floats:
    """Points in another CRS; NaN for any that cannot be moved. `name` is for messages."""
    if not source and not target:
        return points
    if not source:
        raise missing_crs(name)
    if not target:
        raise RockheadError(
            f"{name} is on the map, but the survey is in local coordinates. Place the survey on "
            f"the map with a line, end points or a GPS table, or leave {name} out."
        )
    described = geo.describe(source)
    if described.wkt == geo.describe(target).wkt:
        return points
    known = np.isfinite(points).all(axis=1)
    moved = np.full(points.shape, np.nan)
    if known.any() and (described.metres_per_unit or could_be_degrees(points)):
        moved[known] = geo.transform(points[known], source, target)
    moved[~np.isfinite(moved).all(axis=1)] = np.nan
    if known.any() and np.isnan(moved).all():
        raise _impossible(name, points[known][0], described)
    return moved


def _impossible(name: str, point: Floats, crs: CrsInfo) -> RockheadError:
    return RockheadError(
        f"{name} has coordinates such as {point[0]:.10g}, {point[1]:.10g}, which are impossible in "
        f"{crs.name} or far from the survey. Correct its CRS or {named('crs')}, and check that "
        "easting and northing are not swapped."
    )


def reproject(sheet: Sheet, working_crs: str, geo: Geo, fallback_crs: str = "") -> Sheet:
    """A layer with its shapes in the working CRS. Z is left as it is."""
    parts = [part for shape in sheet.shapes for part in shape]
    if not parts:
        return replace(sheet, crs=working_crs)
    vertices = np.vstack(parts)
    source = sheet.crs or (fallback_crs if working_crs else "")
    vertices[:, :2] = move(vertices[:, :2], source, working_crs, geo, sheet.name)
    moved = iter(np.split(vertices, np.cumsum([len(part) for part in parts])[:-1]))
    shapes = [tuple(next(moved) for _ in shape) for shape in sheet.shapes]
    return replace(sheet, shapes=shapes, crs=working_crs)


def ground_per_map_metre(points: Floats, crs: str, geo: Geo) -> Floats:
    """At each point, the least and the greatest ground length of one unit on the map."""
    steps = np.array([[0, 0], [_STEP_M, 0], [0, _STEP_M]])
    degrees = geo.transform((points[:, None] + steps).reshape(-1, 2), crs, WGS84)
    longitude, latitude = np.radians(np.where(np.isfinite(degrees), degrees, np.nan)).T
    radius_m = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    geocentric_m = np.column_stack(
        [
            radius_m * np.cos(latitude) * np.cos(longitude),
            radius_m * np.cos(latitude) * np.sin(longitude),
            radius_m * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude),
        ]
    ).reshape(-1, 3, 3)
    axes = np.nan_to_num(geocentric_m[:, 1:] - geocentric_m[:, :1]) / _STEP_M
    return np.linalg.svd(axes, compute_uv=False)[:, ::-1]


def choose_working_crs(
    points: Floats, crs: str, geo: Geo, feedback: Feedback = SILENT, name: str = "The input"
) -> str:
    """`crs` as WKT if its metres are true at these points, and otherwise their UTM zone."""
    if not crs:
        return ""
    described = geo.describe(crs)
    known = points[np.isfinite(points).all(axis=1)]
    if not len(known):
        raise RockheadError(f"{name} has no coordinates. Check its geometry, or its x and y.")
    # A real point: the median of each axis could lie between two distant sites.
    middle = known[[np.argmin(np.abs(known - np.median(known, axis=0)).sum(axis=1))]]
    longitude, latitude = move(middle, crs, WGS84, geo, name)[0]
    if described.metres_per_unit:
        scale = ground_per_map_metre(middle, crs, geo) / described.metres_per_unit
        stretch = np.abs(scale - 1).max()
        if described.metres_per_unit == 1 and stretch <= SCALE_TOLERANCE:
            return described.wkt
        if stretch > _OUTSIDE_ZONE and re.search("Transverse.Mercator", described.wkt):
            raise _impossible(name, middle[0], described)
    utm_zone = int((longitude + 180) % 360 // 6) + 1
    zone = geo.describe(f"EPSG:{(32600 if latitude >= 0 else 32700) + utm_zone}")
    feedback.info(
        f"{described.name} does not measure true metres here, so the work is done and the results "
        f"are written in {zone.name}."
    )
    return zone.wkt
