"""Decide, before any interpolation, what the sites are and which cells each one fills."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Booleans, Floats
from ..base.errors import RockheadError
from ..base.feedback import Feedback, list_names
from ..model.raster import Bounds, Frame
from ..model.sites import group_stations
from ..reading.formats.sheet import Sheet
from ..reading.georeferencing.crs import Geo
from .footprint import cells_among, cells_near
from .inputs import MapInputs, areas, fault_lines
from .interpolation.faults import bounds_of
from .interpolation.layout import StationLayout, choose_frame, nearest_gap_m
from .options import MapOptions
from .products.ties import share_an_origin
from .samples import Samples

SHAPE_INPUTS = ("faults", "mask", "volume_areas", "well_area")
# A mask is filled up to this many spread lengths from a station.
MASK_REACH_IN_LENGTHS = 3


@dataclass(frozen=True, eq=False)
class MapSite:
    """Stations that are mapped together, and how far from them a cell may be."""

    samples: Samples
    layout: StationLayout
    reach_m: float

    @property
    def bounds(self) -> Bounds:
        """The box around all that may be mapped."""
        return bounds_of(self.samples.known.points, self.reach_m)


def prepare_map(
    points: Floats,
    options: MapOptions,
    given: MapInputs,
    sheets: Sequence[Sheet | None],
    crs: str,
    geo: Geo,
    feedback: Feedback,
) -> MapInputs:
    """The inputs, with the layers of SHAPE_INPUTS moved into `crs`.

    A cell size or an extent that cannot work for geophones at `points` is refused at once.
    """
    faults = fault_lines(sheets[0], crs, geo, feedback)
    mask, volume_areas, well_areas = (areas(sheet, crs, geo, feedback) for sheet in sheets[1:])
    inputs = replace(
        given, faults=faults, mask=mask, volume_areas=volume_areas, well_areas=well_areas
    )
    points = points[np.isfinite(points).all(axis=1)]
    if len(points):
        spacing_m = nearest_gap_m(points)
        masked_m = 1.5 * float(np.ptp(points, axis=0).max()) if inputs.mask else 0.0
        reach_m = options.max_distance_m or max(2 * spacing_m, masked_m)
        _frame(bounds_of(points, reach_m), spacing_m, options, inputs)
    return inputs


def find_sites(
    samples: Samples, crs: str, options: MapOptions, inputs: MapInputs, feedback: Feedback
) -> list[MapSite]:
    """Groups of spreads near enough to each other to be one surface."""

    def reach_m(layout: StationLayout) -> float:
        usual_m = MASK_REACH_IN_LENGTHS * layout.length_m if inputs.mask else layout.margin_m
        return options.max_distance_m or usual_m

    if not crs:
        _require_places(samples)
    whole, sites = StationLayout.of(samples.points, samples.spread), []
    # Sites are joined where the cells that they are to fill could meet.
    for rows in group_stations(samples.points, _lengths_m(samples, whole), 2.5 * reach_m(whole)):
        feedback.check()
        own = samples.take(rows)
        if len(known := own.known):
            layout = StationLayout.of(known.points, known.spread)
            sites.append(MapSite(own, layout, reach_m(layout)))
        else:
            feedback.warning(
                f"Spreads {own.list_spreads()} have no depth to {samples.subject}, so their site "
                "is not mapped."
            )
    return sites


def _lengths_m(samples: Samples, layout: StationLayout) -> Floats:
    """The length of each station's spread; for a station that has none, the usual length."""
    corners = np.full((2, len(samples.spread_names), 2), np.nan)
    np.fmin.at(corners[0], samples.spread, samples.points)
    np.fmax.at(corners[1], samples.spread, samples.points)
    length_m = np.hypot(*(corners[1] - corners[0]).T)[samples.spread]
    return np.where(length_m > 0, length_m, layout.length_m)


def _require_places(samples: Samples) -> None:
    if share_an_origin([samples.points[samples.spread == n] for n in np.unique(samples.spread)]):
        raise RockheadError(
            f"Spreads {samples.list_spreads()} have chainages but no place on the map, so they "
            "cannot be mapped together. Georeference them with a line, end points or a GPS table."
        )


def plan_frame(
    sites: list[MapSite], options: MapOptions, inputs: MapInputs, feedback: Feedback
) -> Frame:
    """The cells of the map, with a warning where the survey cannot give what users may expect."""
    corners = np.reshape([site.bounds for site in sites], (-1, 2))
    spacing_m = float(np.median([site.layout.spacing_m for site in sites]))
    frame = _frame(bounds_of(corners), spacing_m, options, inputs)
    feedback.info(f"The map has {frame.columns} by {frame.rows} cells of {frame.cell_m:g} m.")
    if len(sites) > 1:
        feedback.info(f"The spreads form {len(sites)} separate sites, each mapped by itself.")
    if not options.max_distance_m and not inputs.mask:
        feedback.info(
            "Gaps wider than a spread's length are not mapped. To map more or less, set "
            f"{options.named('max_distance_m')}, or give a mask."
        )
    if frame.cell_m > 2 * spacing_m and not options.cell_size_m:
        feedback.warning(
            f"The survey is so wide that its cells are {frame.cell_m:g} m, against stations "
            f"{spacing_m:.3g} m apart. For detail, map one site at a time: select its stations, "
            "or give an extent."
        )
    if lines := [site.samples.list_spreads() for site in sites if site.layout.is_corridor]:
        feedback.warning(
            f"The stations of {list_names(lines)} lie along one straight line, so the map there is "
            "a corridor that says nothing of the dip across it. Add a crossing spread."
        )
    return frame


def _frame(reach: Bounds, spacing_m: float, options: MapOptions, inputs: MapInputs) -> Frame:
    bounds = reach
    if inputs.mask:
        around = bounds_of(np.concatenate([area.vertices for area in inputs.mask]))
        bounds = _overlap(reach, around, "mask")
    if inputs.extent is not None:
        _overlap(bounds, inputs.extent, "extent")
        bounds = inputs.extent
    return choose_frame(bounds, spacing_m, options.cell_size_m, snap=inputs.extent is None)


def _overlap(reach: Bounds, given: Bounds, role: str) -> Bounds:
    low, high = np.maximum(reach[:2], given[:2]), np.minimum(reach[2:], given[2:])
    if not (np.all(low < high) and np.isfinite(given).all()):
        raise RockheadError(
            f"The {role} ({_describe(given)}) covers none of the survey ({_describe(reach)}). "
            "Check its place and its CRS."
        )
    return bounds_of(np.array([low, high]))


def _describe(bounds: Bounds) -> str:
    return "east {0:.8g} to {2:.8g}, north {1:.8g} to {3:.8g}".format(*np.round(bounds, 3))


def site_cells(
    site: MapSite, frame: Frame, options: MapOptions, inputs: MapInputs, feedback: Feedback
) -> Booleans:
    """The cells of a frame that the site fills."""
    points = site.samples.known.points
    if not inputs.mask and not options.max_distance_m:
        return cells_among(frame, points, site.layout, feedback)
    allowed = np.full(frame.shape, not inputs.mask)
    for area in inputs.mask:
        feedback.check()
        window = frame.window(bounds_of(area.vertices, frame.cell_m))
        allowed[window] |= area.cells(frame.part(*window))
    return cells_near(frame, points, site.reach_m, allowed, feedback)
