"""What follows from finished rasters: dip, volumes, and where a check hole would help most."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.arrays import Booleans, Floats, batches
from ...base.feedback import Feedback
from ...base.table import Table
from ...model.interpretation import NORMAL_90
from ...model.map_schemas import PROPOSED_HOLES, VOLUMES
from ...model.raster import Frame, Raster
from ..conversion.boreholes import ErrorCorrelation
from ..footprint import Area
from ..interpolation.faults import bounds_of

MOST_CANDIDATES = 1500
# A polygon is counted on cells at least this many to its longer side.
FINEST_DIVISION = 400


def dip_and_direction(
    elevation: Raster, broken: Booleans, feedback: Feedback
) -> tuple[Floats, Floats]:
    """Dip from the horizontal and its direction from grid north, in degrees.

    Differences are central, or one-sided beside a fault or the edge of the map. The cells that a
    fault passes through have no dip.
    """
    frame = elevation.frame
    padded = np.pad(np.where(broken, np.nan, elevation.values), 1, constant_values=np.nan)
    dip_deg, direction_deg = np.empty((2, *frame.shape), dtype=np.float32)
    for rows in batches(frame.rows, 1 + 500_000 // frame.columns):
        feedback.check()
        strip = padded[rows.start : rows.stop + 2] / np.float64(frame.cell_m)
        middle = strip[1:-1, 1:-1]
        east = _mean_step(middle - strip[1:-1, :-2], strip[1:-1, 2:] - middle)
        north = _mean_step(middle - strip[2:, 1:-1], strip[:-2, 1:-1] - middle)
        slope = np.hypot(east, north)
        dip_deg[rows] = np.degrees(np.arctan(slope))
        downhill_deg = np.degrees(np.arctan2(-east, -north)) % 360
        direction_deg[rows] = np.where(slope > 1e-6, downhill_deg, np.nan)
    return dip_deg, direction_deg


def _mean_step(before: Floats, after: Floats) -> Floats:
    return (np.fmin(before, after) + np.fmax(before, after)) / 2


def volumes(depth: Raster, sd: Raster, areas: Sequence[Area], feedback: Feedback) -> Table:
    """The volume above the surface in each polygon, or with none over the whole map.

    The interval lets every cell err the same way, as they do when the velocity is wrong.
    """
    if not areas:
        mapped = np.isfinite(depth.values)
        cell_m2, west_south_east_north = depth.frame.cell_m**2, depth.frame.bounds
        row = _volume(depth.values[mapped], sd.values[mapped], mapped.sum() * cell_m2)
        middle = np.reshape(west_south_east_north, (2, 2)).mean(axis=0)
        return Table.build(VOLUMES, 1, row | {"name": "whole map"}, [middle])
    rows = []
    for area in areas:
        feedback.check()
        shape, points = area.shape, _points_in(area, depth.frame.cell_m)
        row = _volume(depth.sample(points), sd.sample(points), shape.area) | {"name": area.name}
        middle = area.vertices[0] if shape.is_empty else shape.representative_point().coords[0]
        rows.append(Table.build(VOLUMES, 1, row, [np.array(middle)]))
    return Table.concatenate(VOLUMES, rows)


def _points_in(area: Area, cell_m: float) -> Floats:
    """An even grid of points in a polygon, however small or large it is against the cells."""
    west_m, south_m, east_m, north_m = bounds_of(area.vertices, 1e-6)
    size_m = np.array([north_m - south_m, east_m - west_m])
    step_m = float(np.clip(cell_m, size_m.max() / 1000, size_m.max() / FINEST_DIVISION))
    frame = Frame(west_m, north_m, step_m, *np.ceil(size_m / step_m).astype(int).tolist())
    return frame.centres(np.flatnonzero(area.cells(frame)))


def _volume(depth_m: Floats, sd_m: Floats, area_m2: float) -> dict[str, Any]:
    mapped = np.isfinite(depth_m)
    if not mapped.any():
        return {"area_m2": area_m2, "mapped_percent": 0.0}
    depth_m, half_m, each_m2 = depth_m[mapped], NORMAL_90 * sd_m[mapped], area_m2 / len(mapped)
    return {
        "area_m2": area_m2,
        "mapped_percent": 100 * mapped.mean(),
        "mean_depth_m": depth_m.mean(dtype=float),
        "volume_m3": each_m2 * depth_m.sum(dtype=float),
        "volume_lo_m3": each_m2 * np.maximum(depth_m - half_m, 0).sum(dtype=float),
        "volume_hi_m3": each_m2 * (depth_m + half_m).sum(dtype=float),
    }


def propose_holes(
    depth: Raster, sd: Raster, alike: ErrorCorrelation, count: int, feedback: Feedback
) -> Table:
    """Places, chosen one by one, whose drilling would most reduce the variance summed over the map.

    That favours the middle of a wide uncertain area over the single worst cell, on the map's edge.
    """
    mapped = np.isfinite(sd.values)
    stride = max(1, int(np.sqrt(mapped.sum() / MOST_CANDIDATES)))
    row, column = np.nonzero(mapped[::stride, ::stride])
    cells = (row * sd.frame.columns + column) * stride if len(row) else np.flatnonzero(mapped)
    cells = cells[:: 1 + len(cells) // (2 * MOST_CANDIDATES)]
    if not count or not len(cells):
        return Table.build(PROPOSED_HOLES, 0, {})
    points, sd_m = sd.frame.centres(cells), sd.values.flat[cells].astype(float)
    covariance = np.empty((len(cells), len(cells)))
    for part in batches(len(cells), 200):
        feedback.check()
        covariance[part] = np.outer(sd_m[part], sd_m) * alike(points[part], points)
    total, chosen, gains = np.trace(covariance), [], []
    for _ in range(min(count, len(cells))):
        feedback.check()
        variance = np.maximum(np.diag(covariance), 1e-6 * total / len(cells) + 1e-12)
        gain = np.einsum("ij,ij->i", covariance, covariance) / variance
        best = int(np.argmax(gain))
        covariance -= np.outer(covariance[best], covariance[best] / variance[best])
        chosen.append(best)
        gains.append(100 * gain[best] / max(total, 1e-12))
    values = {
        "rank": np.arange(1, len(chosen) + 1),
        "depth_m": depth.values.flat[cells[chosen]],
        "depth_sd_m": sd_m[chosen],
        "reduction_percent": gains,
    }
    return Table.build(PROPOSED_HOLES, len(chosen), values, points[chosen])


def log_findings(volume: Table, proposed: Table, feedback: Feedback) -> None:
    """Put the volumes and the proposed holes in the log, for those who keep neither table."""
    for row, name in enumerate(volume["name"]):
        low, best, high = (volume[f"volume{end}_m3"][row] for end in ("_lo", "", "_hi"))
        percent = volume["mapped_percent"][row]
        if percent:
            feedback.info(f"Volume, {name}: {best:,.0f} m³ ({low:,.0f} to {high:,.0f}).")
        if percent < 99.5:
            feedback.warning(f"Only {percent:.0f} % of area {name} is mapped, and counted.")
    if len(proposed):
        places = "; ".join(f"{x:.0f}, {y:.0f}" for x, y in proposed.points())
        feedback.info(
            f"Check holes would reduce the map's uncertainty most at: {places}. These are not "
            "places to drill for water."
        )
