"""The report's maps."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...model import map_schemas as maps
from ...model import schemas
from ...model.raster import Raster
from ..colours import ColourScale, stepped_scale
from ..maps.plan import SiteMap
from ..pen import Box, Pen
from ..theme import DEPTH_RAMP, ERROR_RAMP, VELOCITY_RAMP
from ..units import crs_name
from .blocks import Block, Figure, Heading, Paragraph, paragraphs_of
from .evidence import Evidence

# The least and the most of a page that a map takes. Two small ones share a page.
LARGE, SMALL = (0.7, 0.8), (0.42, 0.445)
# The raster, the part that leaves it out, and its title, colours and caption.
_SURFACES = (
    (maps.DEPTH, "maps", "Depth to bedrock", DEPTH_RAMP,
     "Vertical depth below ground, interpolated between the spreads. Blank ground is not mapped."),
    (maps.DEPTH_SD, "uncertainty-map", "Uncertainty of depth", ERROR_RAMP,
     "One standard deviation; the 90 % interval reaches 1.64 times this to each side."),
    (maps.ELEVATION, "elevation-map", "Bedrock elevation", DEPTH_RAMP[::-1],
     "Ground elevation less the mapped depth."),
    (maps.VELOCITY, "velocity-map", "Bedrock velocity", VELOCITY_RAMP,
     "P-wave velocity at the top of bedrock."),
)  # fmt: skip


def map_figure(
    evidence: Evidence,
    caption: str,
    fill: Callable[[SiteMap], float],
    shares: tuple[float, float] = SMALL,
) -> Figure:
    """A map of the site. `fill` adds its layers, and returns what `SiteMap.finish` does."""

    def draw(pen: Pen, box: Box) -> float:
        extent = evidence.rasters.get(maps.DEPTH.name)
        return fill(SiteMap(pen, box, evidence.site, evidence.units, extent))

    crs = evidence.results.crs
    north = "; the arrow points to grid north" * bool(crs)
    return Figure(f"{caption} Coordinates: {crs_name(crs)}{north}.", draw, *shares)


def site_chapter(evidence: Evidence) -> Iterator[Block]:
    """The user's description of the site, and where the spreads are."""
    described = paragraphs_of(evidence.options.site_description)
    if described or evidence.wants("location"):
        yield Heading("The site" if described else "Location")
    yield from described
    if not evidence.wants("location"):
        return
    if not evidence.site.has_map:
        yield Paragraph("The spreads have no map coordinates, so this report has no maps.")
        return

    def fill(chart: SiteMap) -> float:
        if ground := _ground(evidence):
            title = f"Ground contour ({evidence.units.symbol})"
            scale = stepped_scale(title, ground.values * evidence.units.per_metre, DEPTH_RAMP)
            chart.add_surface(ground, scale, filled=False)
        return chart.finish(name_spreads=True)

    yield map_figure(evidence, "Location of the spreads.", fill, (0.45, 0.8))


def _ground(evidence: Evidence) -> Raster | None:
    """The ground's elevation, where it is mapped and has some relief."""
    depth, level = (evidence.rasters.get(kind.name) for kind in (maps.DEPTH, maps.ELEVATION))
    if not (depth and level and depth.frame == level.frame):
        return None
    ground = Raster(depth.frame, depth.values + level.values)
    return ground if np.nanmax(ground.values) - np.nanmin(ground.values) > 0.5 else None


def maps_chapter(evidence: Evidence) -> Iterator[Block]:
    """Depth, and the other surfaces that are wanted."""
    if not (evidence.site.has_map and evidence.wants("maps")):
        return
    figures = [*_station_depths(evidence)]
    for kind, part, title, ramp, caption in _SURFACES:
        if (raster := evidence.rasters.get(kind.name)) and evidence.wants(part):
            label = f"{title} ({kind.unit.replace('m', evidence.units.symbol)})"
            values = raster.values * evidence.units.per_metre
            least_range = 0.25 * np.nanmean(values) if kind is maps.VELOCITY else 0.5
            fill = _surface(raster, stepped_scale(label, values, ramp, least_range), kind)
            shares = LARGE if kind is maps.DEPTH else SMALL
            figures.append(map_figure(evidence, f"{title}. {caption}", fill, shares))
    if figures:
        yield Heading("Maps")
    yield from figures


def _surface(
    raster: Raster, scale: ColourScale, kind: maps.RasterKind
) -> Callable[[SiteMap], float]:
    def fill(chart: SiteMap) -> float:
        chart.add_surface(raster, scale)
        return chart.finish(drilled_depths=kind is maps.DEPTH)

    return fill


def _station_depths(evidence: Evidence) -> Iterator[Figure]:
    """What stands in for a depth raster."""
    depth_m, units = evidence.results[schemas.STATIONS]["depth_m"], evidence.units
    if maps.DEPTH.name in evidence.rasters or np.isnan(depth_m).all():
        return

    def fill(chart: SiteMap) -> float:
        title = f"Depth to bedrock ({units.symbol})"
        chart.add_stations(stepped_scale(title, depth_m * units.per_metre, DEPTH_RAMP))
        return chart.finish(drilled_depths=True)

    shares = LARGE if len(evidence.site.names) > 3 else SMALL
    yield map_figure(evidence, "Depth to bedrock under each geophone.", fill, shares)
